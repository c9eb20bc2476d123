"""Columns of downtime and money. They come out in milliseconds and ten-thousandths, as they are stored."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from itertools import compress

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
from app.core.text import some_of
from app.imports.parsing.field_cells import FieldValues, Reading, Source, read_each
from app.sheets import numbers
from app.sheets.grid import Cell, text_of
from app.sheets.units import CURRENCIES, SECONDS_IN, TIME_UNIT_NAMES, TIME_UNITS, could_be_one_currency

_MARK_WORDS = {".": "decimal point", ",": "decimal comma", None: None}
# How a spreadsheet's accounting format shows nothing.
_DASH = re.compile(r"(R?[$€£₽] *)?[-–—]( *[$€£₽])?")


def read_durations(reading: Reading, source: Source) -> FieldValues:
    mark = reading.conventions.mark(source.cells, index=source.index)
    stated = source.heading.time_unit or _implied_unit(reading, source, "seconds")
    fixed = reading.profile.downtime_unit or stated
    if fixed and _is_contradicted(reading, fixed, stated):
        reading.warnings.append(
            f"Downtime is read in {fixed}, as `downtime_unit` says, but the file gives another unit."
        )

    def read(cell: Cell, unit: int) -> int | None:
        if _DASH.fullmatch(text_of(cell)):
            return None
        if source.heading.is_clock:
            cell = re.sub(r"^(\d+)[.,](\d\d)$", r"\1:\2", f"{cell:.2f}" if isinstance(cell, Decimal) else cell)
        return duration_ms(numbers.read_seconds(cell, mark=mark or ".", unit=unit) / 3600)

    if fixed is None and reading.matching.time_unit is not None:
        words = reading.table.texts(reading.matching.time_unit)
        pairs = [(cell, word) if cell != "" else "" for cell, word in zip(source.cells, words, strict=True)]
        found = read_each(pairs, lambda pair: read(pair[0], _seconds_in(pair[1], pair[0])))
        found.unit = f"as in {reading.table.headings[reading.matching.time_unit]!r}"
    else:
        found_unit = fixed or "hours"
        scale = SECONDS_IN[found_unit] * MS_PER_HOUR // 3600
        plain = None if source.heading.is_clock else _plain(source.cells, mark, scale, duration_ms)
        found = plain or read_each(source.cells, partial(read, unit=SECONDS_IN[found_unit]))
        found.unit = found_unit
        has_bare = any(numbers.is_bare(cell) for cell in compress(source.cells, reading.is_kept))
        reading.assumed_hours |= has_bare and not (
            fixed or _implied_unit(reading, source, "hours") or source.index is None
        )
    found.format = _MARK_WORDS[mark]
    return found


def _is_contradicted(reading: Reading, unit: str, in_heading: str | None) -> bool:
    if reading.profile.downtime_unit is None or in_heading or reading.matching.time_unit is None:
        return in_heading not in (None, unit)
    words = set(reading.table.texts(reading.matching.time_unit))
    return any(TIME_UNIT_NAMES.get(word.casefold(), unit) != unit for word in words)


def _implied_unit(reading: Reading, source: Source, unit: str) -> str | None:
    return unit if reading.vocabulary.tier(f"in_{unit}", source.heading) is not None else None


def read_amounts(reading: Reading, source: Source) -> FieldValues:
    mark, multiplier = reading.conventions.mark(source.cells, index=source.index), source.heading.multiplier
    currencies: dict[Cell, str] = {}
    rounded: set[Cell] = set()

    def read(cell: Cell) -> int | None:
        if _DASH.fullmatch(text_of(cell)):
            return None
        value, currency, is_scaled = numbers.read_amount(cell, mark=mark or ".")
        units = money_units(value := value if is_scaled else value * multiplier)
        currencies.update({cell: currency} if currency else {})
        rounded.update([cell] if loses_digits(value) else [])
        return units

    found = _plain(source.cells, mark, UNITS_PER_WHOLE * multiplier, money_units) or read_each(source.cells, read)
    if example := reading.conventions.borrowed_fractions.get(source.index):
        reading.warnings.append(
            f"A cost of {example!r} is read with three decimals, as other columns use {mark!r}. If it is in thousands, "
            "write the column without grouping."
        )
    if rounded:
        reading.row_warnings[ROUNDED] += [row for row, cell in enumerate(source.cells) if cell in rounded]
    named = (
        {currencies[cell] for cell in compress(source.cells, reading.is_kept) if cell in currencies}
        if currencies
        else set()
    )
    if reading.matching.currency is not None:
        beside = zip(reading.table.texts(reading.matching.currency), found.values, reading.is_kept, strict=True)
        named |= {
            CURRENCIES.get(word.casefold(), word) for word, units, is_kept in beside if word and units and is_kept
        }
    _settle_currency(reading, named | {each for each in (source.heading.currency, reading.currency) if each})
    found.unit = " ".join(filter(None, (f"× {multiplier:,}" if multiplier > 1 else None, reading.currency))) or None
    found.format = _MARK_WORDS[mark]
    return found


def _settle_currency(reading: Reading, named: set[str]) -> None:
    if len(named) > 2 or not all(could_be_one_currency(first, second) for first in named for second in named):
        message = (
            f"The costs are in several currencies ({some_of(sorted(named))}), and we convert none. "
            "Convert them to one, or choose one with `keep`."
        )
        raise InvalidInputError.at("repair_cost", None, message)
    reading.currency = max(named, key=len, default=None)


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


def added(parts: Sequence[FieldValues]) -> FieldValues:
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
