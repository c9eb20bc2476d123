"""Turns the cells of a field's columns into values, a whole column at a time.

Durations come out in milliseconds and money in ten-thousandths, as they are stored.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import partial
from itertools import compress
from typing import Any, TypeVar

from app.core.clock import FIRST_YEAR, LAST_YEAR, check_year
from app.core.errors import InvalidInputError
from app.core.quantities import (
    MOST_MONEY,
    MS_PER_HOUR,
    ROUNDED,
    UNITS_PER_WHOLE,
    duration_ms,
    loses_digits,
    money_units,
)
from app.core.text import CODE_LENGTH, NAME_LENGTH, NOTE_LENGTH, clean_code, clean_text, some_of
from app.imports.conventions import Conventions
from app.imports.fields import FIELDS, FieldType
from app.imports.matching import Matching
from app.imports.schemas import ColumnReading, Profile
from app.imports.vocabulary import Vocabulary
from app.sheets import dates, numbers
from app.sheets.flags import read_flag
from app.sheets.grid import Cell, TextColumn, text_of, texts_of
from app.sheets.headings import Heading, parse_heading
from app.sheets.table import Table
from app.sheets.units import CURRENCIES, SECONDS_IN, TIME_UNITS, could_be_one_currency

Key = TypeVar("Key", bound=Hashable)

_MARK_WORDS = {".": "decimal point", ",": "decimal comma", None: None}
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first", None: None}
_SOURCE_LENGTH = 100


@dataclass
class FieldValues:
    """A value for each row: None where the cell is empty or bad. `errors` are by position, with the cell."""

    values: list[Any]
    errors: dict[int, tuple[str, str]] = field(default_factory=dict)
    unit: str | None = None
    format: str | None = None


@dataclass(frozen=True)
class _Source:
    """One column, or a constant, which has no `index`."""

    cells: Sequence[Cell]
    index: int | None = None
    heading: Heading = field(default_factory=Heading)


class FieldReader:
    def __init__(
        self, table: Table, profile: Profile, matching: Matching, vocabulary: Vocabulary, is_kept: Sequence[bool]
    ) -> None:
        self.fields: dict[str, FieldValues] = {}
        self.notes: list[str] = []
        self.row_warnings: dict[str, list[int]] = defaultdict(list)
        self.currency: str | None = None
        self.assumed_hours = False
        self._table, self._profile, self._matching, self._vocabulary = table, profile, matching, vocabulary
        self._is_kept, self._types = is_kept, FIELDS[profile.kind]
        is_quantity = {name for name, kind in self._types.items() if kind in ("duration", "money", "number")}
        quantities = [index for name in is_quantity for index in matching.columns.get(name, ())]
        self.conventions = Conventions(table, profile, is_kept, quantities=quantities, read=matching.used())

    def names(self) -> list[str]:
        return [name for name in self._types if name in self._matching.columns or name in self._profile.constants]

    def read(self, name: str) -> ColumnReading:
        indexes = self._matching.columns.get(name, [])
        sources = list(map(self._source, indexes)) or [
            _Source([self._profile.constants[name]] * len(self._table.lines))
        ]
        found = self.fields[name] = self._read(name, sources)
        if name in self._matching.fallbacks:
            self._fall_back(name, found, self._matching.fallbacks[name])
        headings = [self._table.headings[index] for index in indexes]
        return ColumnReading(field=name, headings=headings, unit=found.unit, format=found.format)

    def _source(self, index: int) -> _Source:
        return _Source(self._table.cells(index), index, parse_heading(self._table.written_headings[index]))

    def _read(self, name: str, sources: list[_Source]) -> FieldValues:
        kind: FieldType = self._types[name]
        if kind in ("code", "name", "note"):
            return _texts(name, kind, sources)
        if kind in ("moment", "day"):
            found = self._moments(name, sources)
            if kind == "day":
                found.values = [moment and moment.date() for moment in found.values]
            return found
        if kind in ("duration", "money"):
            return _added([(self._durations if kind == "duration" else self._amounts)(source) for source in sources])
        if len(sources) > 1:
            raise InvalidInputError.at(f"columns.{name}", None, "This field cannot be joined from several columns.")
        if kind == "number":
            mark = self.conventions.mark(sources[0].cells, index=sources[0].index)
            return _each(sources[0].cells, partial(numbers.read_number, mark=mark or "."))
        found = _each(sources[0].cells, read_flag if kind == "flag" else lambda cell: int(read_flag(cell)))
        is_ticks = {"x", "X"} & set(sources[0].cells) or self._vocabulary.tier("tick", sources[0].heading) is not None
        if kind == "flag" and is_ticks:
            # In a column of ticks, no tick means no.
            found.values, found.format = [bool(value) for value in found.values], "X or empty"
        return found

    def _fall_back(self, name: str, found: FieldValues, index: int) -> None:
        empty = [row for row, value in enumerate(found.values) if value is None and row not in found.errors]
        if not empty:
            return
        other = self._read(name, [self._source(index)])
        for row in empty:
            found.values[row] = other.values[row]
            if row in other.errors:
                found.errors[row] = other.errors[row]
            elif other.values[row] is not None:
                self.row_warnings[f"{name} is empty, so {self._table.headings[index]!r} is read in its place."].append(
                    row
                )

    def _moments(self, name: str, sources: list[_Source]) -> FieldValues:
        first = sources[0]
        if len(sources) == 1 and name == "restored_at" and dates.holds_clocks(first.cells):
            return self._ends_by_clock(first)
        if len(sources) == 2 and dates.holds_clocks(first.cells) and not dates.holds_clocks(sources[1].cells):
            return self._moments(name, sources[::-1])
        if len(sources) >= 3:
            parts = list(zip(*(map(text_of, source.cells) for source in sources[:3]), strict=True))
            found = _each(parts, lambda ymd: check_year(dates.read_year_month_day(*ymd)) if any(ymd) else None)
        else:
            found = self._dates(first)
        if clock_sources := sources[3:] if len(sources) >= 3 else sources[1:]:
            clocks = _each(_joined(clock_sources, ":", digits=2), dates.read_clock)
            found.errors |= {row: error for row, error in clocks.errors.items() if found.values[row]}
            found.values = [
                clock.on(day) if day and clock else day for day, clock in zip(found.values, clocks.values, strict=True)
            ]
        if any(source.heading.is_utc for source in sources):
            found.values = [each.replace(tzinfo=UTC) if each and not each.tzinfo else each for each in found.values]
            found.unit = "UTC"
        return found

    def _dates(self, source: _Source) -> FieldValues:
        if dates.is_iso(source.cells):
            with suppress(ValueError, TypeError):
                values = [datetime.fromisoformat(cell) if cell else None for cell in source.cells]  # type: ignore[arg-type]
                ends = (extreme(filter(None, source.cells), default=FIRST_YEAR) for extreme in (min, max))
                if all(FIRST_YEAR <= int(str(end)[:4]) <= LAST_YEAR for end in ends):
                    return FieldValues(values, format=_ORDER_WORDS["ymd"])
        order = self.conventions.order(source.cells, index=source.index)

        def read(cell: Cell) -> datetime | None:
            moment = dates.read_moment(cell, order=order or "dmy")
            return moment and check_year(moment)

        found = _each(source.cells, read)
        found.format = _ORDER_WORDS[order]
        return found

    def _ends_by_clock(self, source: _Source) -> FieldValues:
        """A shift log gives one date, a start and an end. An end before the start is on the next day."""
        found = _each(source.cells, dates.read_clock)
        starts = self.fields["occurred_at"].values
        for row, (start, clock) in enumerate(zip(starts, found.values, strict=True)):
            end = clock.on(start).replace(tzinfo=start.tzinfo) if start and clock else None
            found.values[row] = end + timedelta(days=1) if end and end < start else end
        found.format = "time of day"
        return found

    def _durations(self, source: _Source) -> FieldValues:
        mark = self.conventions.mark(source.cells, index=source.index)
        fixed = self._profile.downtime_unit or source.heading.time_unit or self._implied_unit(source, "seconds")

        def read(cell: Cell, unit: int) -> int:
            return duration_ms(numbers.read_seconds(cell, mark=mark or ".", unit=unit) / 3600)

        if fixed is None and self._matching.time_unit is not None:
            words = self._table.texts(self._matching.time_unit)
            pairs = [(cell, word) if cell != "" else "" for cell, word in zip(source.cells, words, strict=True)]
            found = _each(pairs, lambda pair: read(pair[0], _seconds_in(pair[1], pair[0])))
            found.unit = f"as in {self._table.headings[self._matching.time_unit]!r}"
        else:
            found_unit = fixed or "hours"
            scale = SECONDS_IN[found_unit] * MS_PER_HOUR // 3600
            found = _plain(source.cells, mark, scale, duration_ms) or _each(
                source.cells, partial(read, unit=SECONDS_IN[found_unit])
            )
            found.unit = found_unit
            has_bare = any(numbers.is_bare(cell) for cell in compress(source.cells, self._is_kept))
            self.assumed_hours |= has_bare and not (
                fixed or self._implied_unit(source, "hours") or source.index is None
            )
        found.format = _MARK_WORDS[mark]
        return found

    def _implied_unit(self, source: _Source, unit: str) -> str | None:
        return unit if self._vocabulary.tier(f"in_{unit}", source.heading) is not None else None

    def _amounts(self, source: _Source) -> FieldValues:
        mark, multiplier = self.conventions.mark(source.cells, index=source.index), source.heading.multiplier
        currencies: dict[Cell, str] = {}
        rounded: set[Cell] = set()

        def read(cell: Cell) -> int:
            value, currency, is_scaled = numbers.read_amount(cell, mark=mark or ".")
            units = money_units(value := value if is_scaled else value * multiplier)
            currencies.update({cell: currency} if currency else {})
            rounded.update([cell] if loses_digits(value) else [])
            return units

        found = _plain(source.cells, mark, UNITS_PER_WHOLE * multiplier, money_units) or _each(source.cells, read)
        if rounded:
            self.row_warnings[ROUNDED] += [row for row, cell in enumerate(source.cells) if cell in rounded]
        named = (
            {currencies[cell] for cell in compress(source.cells, self._is_kept) if cell in currencies}
            if currencies
            else set()
        )
        if self._matching.currency is not None:
            beside = zip(self._table.texts(self._matching.currency), found.values, self._is_kept, strict=True)
            named |= {
                CURRENCIES.get(word.casefold(), word) for word, units, is_kept in beside if word and units and is_kept
            }
        self._settle_currency(named | {each for each in (source.heading.currency, self.currency) if each})
        found.unit = " ".join(filter(None, (f"× {multiplier:,}" if multiplier > 1 else None, self.currency))) or None
        found.format = _MARK_WORDS[mark]
        return found

    def _settle_currency(self, named: set[str]) -> None:
        if len(named) > 2 or not all(could_be_one_currency(first, second) for first in named for second in named):
            message = (
                f"The costs are in several currencies ({some_of(sorted(named))}), and we convert none. "
                "Convert them to one, or choose one with `keep`."
            )
            raise InvalidInputError.at("repair_cost", None, message)
        self.currency = max(named, key=len, default=None)


def _each(cells: Sequence[Key], read: Callable[[Key], Any]) -> FieldValues:
    """Read each distinct cell once."""
    values: dict[Key, Any] = dict.fromkeys(cells)
    messages = {}
    for cell in values:
        try:
            values[cell] = None if cell == "" else read(cell)
        except ValueError as error:
            messages[cell] = str(error)
    errors = (
        {row: (_shown(cell), messages[cell]) for row, cell in enumerate(cells) if cell in messages} if messages else {}
    )
    return FieldValues(list(map(values.__getitem__, cells)), errors)


def _plain(cells: Sequence[Cell], mark: str | None, scale: int, check: Callable[[Decimal], int]) -> FieldValues | None:
    """A short cut for a column of plain numbers that all pass `check`. Anything else is left to the general reader."""
    values = numbers.plain_numbers(cells, scale=scale) if mark != "," else None
    present = list(filter(None, values or ()))
    whole = MS_PER_HOUR if check is duration_ms else UNITS_PER_WHOLE
    try:
        for extreme in (min(present, default=0), max(present, default=0)):
            check(Decimal(extreme) / whole)
    except ValueError:
        return None
    return None if values is None else FieldValues(values)


def _texts(name: str, kind: FieldType, sources: Sequence[_Source]) -> FieldValues:
    texts = _joined(sources, "/" if kind == "code" else " ")
    longest = _SOURCE_LENGTH if name == "source" else {"code": CODE_LENGTH, "name": NAME_LENGTH}.get(kind, NOTE_LENGTH)
    is_printable = texts.joined.replace("\x00", "", len(texts) - 1).isprintable()
    if is_printable and max(map(len, texts), default=0) <= longest and not (kind == "code" and "E+" in texts.joined):
        return FieldValues(list(texts) if all(texts) else [text or None for text in texts])

    def read(text: str) -> str | None:
        if kind == "code" and re.fullmatch(r"\d[.,]\d+E\+\d\d", text):
            raise ValueError("A spreadsheet has rounded this code. Export it again with the column formatted as text.")
        return clean_code(text, longest=longest) if kind == "code" else clean_text(text, longest=longest)

    return _each(texts, read)


def _joined(sources: Sequence[_Source], separator: str, *, digits: int = 0) -> TextColumn:
    columns = [texts_of(source.cells) for source in sources]
    if len(columns) == 1:
        return columns[0]
    return TextColumn(
        separator.join(part.zfill(digits) for part in parts if part) for parts in zip(*columns, strict=True)
    )


def _added(parts: Sequence[FieldValues]) -> FieldValues:
    """Several columns for one quantity, such as labour and materials, are added."""
    total = parts[0]
    for part in parts[1:]:
        total.errors = part.errors | total.errors
        pairs = zip(total.values, part.values, strict=True)
        total.values = [second if first is None else first + (second or 0) for first, second in pairs]
        for row, value in enumerate(total.values):
            if value and abs(value) >= MOST_MONEY * UNITS_PER_WHOLE:
                total.values[row], total.errors[row] = None, ("", "The sum of these columns is too large.")
    return total


def _seconds_in(word: str, cell: Cell) -> int:
    unit = TIME_UNITS.get(word.casefold().rstrip("."))
    if unit is None and numbers.is_bare(cell):
        raise ValueError("The unit beside this is empty or unknown. Write h or min there, or set `downtime_unit`.")
    return unit or SECONDS_IN["hours"]


def _shown(cell: object) -> str:
    return " ".join(map(str, cell)) if isinstance(cell, tuple) else str(cell)
