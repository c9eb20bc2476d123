"""Turns the cells of a field's columns into values, a whole column at a time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from app.core.errors import InvalidInputError
from app.core.text import CODE_LENGTH, NAME_LENGTH, NOTE_LENGTH, clean_code, clean_text, code_key
from app.imports.fields import FIELDS, PLACE_FIELDS, FieldType
from app.imports.parsing.field_cells import FieldValues, Reading, Source, joined, read_each
from app.imports.parsing.quantity_values import added, read_amounts, read_durations
from app.imports.parsing.time_values import read_days, read_moments
from app.imports.schemas import ColumnReading
from app.sheets.flags import read_flag
from app.sheets.grid import Cell, text_of
from app.sheets.headings import parse_heading
from app.sheets.numbers import read_number

_SOURCE_LENGTH = 100
_DITTO = re.compile(r"""[-–—"'“”„«»/\\.?〃 ]+|ditto|dito|idem|то же|same as above""", re.IGNORECASE)


def read_field(reading: Reading, name: str) -> ColumnReading:
    table, indexes = reading.table, reading.matching.columns.get(name, [])
    sources = [_source(reading, name, index) for index in indexes]
    if sources and name in reading.profile.fill_down:
        sources[0] = _filled_down(reading, name, sources[0])
    found = _read_values(reading, name, sources or [Source([reading.profile.constants[name]] * len(table.lines))])
    reading.fields[name] = found
    for index in reading.matching.fallbacks.get(name, ()):
        _fall_back(reading, name, index)
    if name in PLACE_FIELDS and reading.profile.spellings:
        spellings = {code_key(other): usual for other, usual in reading.profile.spellings.items()}
        usual = {code: spellings.get(code_key(code), code) for code in set(found.values) if code}
        found.values = list(map(usual.get, found.values))
    if name in PLACE_FIELDS and name != "code":
        _refuse_dittos(found, is_required=name in ("asset", "unit"))
    if name == "downtime_hours" and sources and reading.matching.derived_downtime is not None:
        _leave_to_times(reading, found, sources[0], table.cells(reading.matching.derived_downtime))
    headings = [table.headings[index] for index in indexes]
    return ColumnReading(field=name, headings=headings, unit=found.unit, format=found.format)


def _source(reading: Reading, name: str, index: int) -> Source:
    table = reading.table
    cells, continued = table.cells(index), table.grid.merged.get(index)
    if continued and name in ("downtime_hours", "repair_cost", "failures"):
        # A name merged down several rows holds for each. An amount counts once.
        cells = ["" if line in continued else cell for line, cell in zip(table.lines, cells, strict=True)]
    return Source(cells, index, parse_heading(table.written_headings[index]))


def _leave_to_times(reading: Reading, found: FieldValues, source: Source, derived: Sequence[Cell]) -> None:
    """A downtime that came from the times, and that nobody has changed, is worked out from them again."""
    ends = reading.fields["restored_at"].values if "restored_at" in reading.fields else ()
    for row, end in enumerate(ends):
        if end and derived[row] != "" and derived[row] == source.cells[row]:
            found.values[row] = None


def _filled_down(reading: Reading, name: str, source: Source) -> Source:
    """A row with neither a date nor a machine of its own is left as it is, as it may be a total or a remark."""
    columns = reading.matching.columns
    others = [
        columns[each][0] for each in ("occurred_at", "description", *PLACE_FIELDS) if each in columns.keys() - {name}
    ]
    cells, above = list(source.cells), ""
    for row, cell in enumerate(cells):
        if cell != "" and not _DITTO.fullmatch(text_of(cell)):
            above = text_of(cell)
        elif any(reading.table.cells(index)[row] for index in others):
            cells[row] = above
    return replace(source, cells=cells)


def _read_values(reading: Reading, name: str, sources: list[Source]) -> FieldValues:
    kind = FIELDS[reading.profile.kind][name]
    if kind in ("code", "name", "note"):
        return _texts(name, kind, sources)
    if kind in ("moment", "day"):
        return (read_moments if kind == "moment" else read_days)(reading, name, sources)
    if kind in ("duration", "money"):
        return added([(read_durations if kind == "duration" else read_amounts)(reading, each) for each in sources])
    if len(sources) > 1:
        raise InvalidInputError.at(f"columns.{name}", None, "This field cannot be joined from several columns.")
    [source] = sources
    if kind == "number":
        mark = reading.conventions.mark(source.cells, index=source.index)
        return read_each(source.cells, partial(read_number, mark=mark or "."))
    found = read_each(source.cells, read_flag if kind == "flag" else lambda cell: int(read_flag(cell)))
    is_ticks = {"x", "X"} & set(source.cells) or reading.vocabulary.tier("tick", source.heading) is not None
    if kind == "flag" and is_ticks:
        # In a column of ticks, no tick means no.
        found.values, found.format = [bool(value) for value in found.values], "X or empty"
    return found


def _fall_back(reading: Reading, name: str, index: int) -> None:
    found = reading.fields[name]
    empty = [row for row, value in enumerate(found.values) if value is None and row not in found.errors]
    if not empty:
        return
    other = _read_values(reading, name, [_source(reading, name, index)])
    if found.days_only is not None or other.days_only is not None:
        own = set(range(len(found.values))) if found.days_only is None else found.days_only
        found.days_only = own.union(empty) if other.days_only is None else own.difference(empty)
    warning = f"{name} is empty, so {reading.table.headings[index]!r} is read in its place."
    for row in empty:
        found.values[row] = other.values[row]
        if row in other.errors:
            found.errors[row] = other.errors[row]
        elif other.values[row] is not None:
            reading.row_warnings[warning].append(row)


def _refuse_dittos(found: FieldValues, *, is_required: bool) -> None:
    marks = {code for code in set(found.values) if code and _DITTO.fullmatch(code)}
    if marks:
        for row, code in enumerate(found.values):
            if code in marks:
                found.values[row] = None
                if is_required or code.strip("-–—"):
                    found.errors[row] = (code, "This is a mark, not a code. Write the code itself.")


def _texts(name: str, kind: FieldType, sources: Sequence[Source]) -> FieldValues:
    texts = joined(sources, "/" if kind == "code" else " ")
    longest = _SOURCE_LENGTH if name == "source" else {"code": CODE_LENGTH, "name": NAME_LENGTH}.get(kind, NOTE_LENGTH)
    is_printable = texts.joined.replace("\x00", " ", len(texts) - 1).isprintable()
    if (
        is_printable
        and max(map(len, texts), default=0) <= longest
        and not (kind == "code" and "+" in texts.joined and "E+" in texts.joined)
    ):
        return FieldValues(list(texts) if all(texts) else [text or None for text in texts])

    def read(text: str) -> str | None:
        if kind == "code" and re.fullmatch(r"\d[.,]\d+E\+\d\d", text):
            raise ValueError("A spreadsheet has rounded this code. Export it again with the column formatted as text.")
        return clean_code(text, longest=longest) if kind == "code" else clean_text(text, longest=longest)

    return read_each(texts, read)
