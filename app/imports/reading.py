"""From a file's bytes to its fields' values, with an account of how it was understood. It needs no database."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import compress
from operator import and_, ne
from statistics import median
from typing import Any

from app.core.errors import InvalidInputError, unreadable_as_invalid
from app.core.quantities import amount_of, hours_of
from app.core.text import some_of
from app.imports.field_values import FieldReader, FieldValues
from app.imports.fields import FIELDS
from app.imports.filters import apply_filters, unfiltered_warnings, work_types
from app.imports.matching import HeaderJudge, Matching, match_columns
from app.imports.schemas import Profile, Understanding
from app.imports.summary_rows import summary_rows
from app.imports.vocabulary import Vocabulary
from app.sheets.layout import find_table, misaligned
from app.sheets.reading import read_grids
from app.sheets.table import Table

_FIRST_ROWS = 5
_RAGGED = "This row has another number of cells than the headings. Check that its values are in the right columns."


@dataclass(frozen=True)
class ReadFile:
    """`kept` and `left_out` are positions in the table and in each field's values. Other positions are no records."""

    profile: Profile
    table: Table
    fields: Mapping[str, FieldValues]
    kept: Sequence[int]
    left_out: Sequence[int]
    currency: str | None
    warnings: Sequence[str]
    row_warnings: Mapping[str, Sequence[int]]
    understanding: Understanding

    def column(self, name: str, rows: Sequence[int], default: object = None) -> Sequence[Any]:
        if name not in self.fields:
            return [default] * len(rows)
        values = self.fields[name].values
        chosen = values if len(rows) == len(values) else [values[row] for row in rows]
        return chosen if default is None else [default if value is None else value for value in chosen]

    def lines(self, rows: Sequence[int]) -> Sequence[int]:
        lines = self.table.lines
        return lines if len(rows) == len(lines) else [lines[row] for row in rows]


def read_file(
    content: bytes, profile: Profile, vocabulary: Vocabulary, *, progress: Callable[[float], None] = lambda _: None
) -> ReadFile:
    judge = HeaderJudge(profile, vocabulary)
    with unreadable_as_invalid():
        grids = read_grids(content, score=judge.score, encoding=profile.encoding)
        table = find_table(
            grids, score=judge.score, is_enough=judge.is_enough, sheet=profile.sheet, header_row=profile.header_row
        )
    progress(0.4)
    if (kind := judge.kind_of(table.written_headings)) != profile.kind:
        profile = profile.model_copy(update={"kind": kind})
    warnings = list(table.grid.notes)
    is_kept = apply_filters(table, profile, warnings)
    table.blank_out(range(len(table.headings)), profile.missing)
    matching = match_columns(table, profile, vocabulary)
    reader = FieldReader(table, profile, matching, vocabulary, is_kept)
    readings = []
    for name in reader.names():
        readings.append(reader.read(name))
        progress(0.4 + 0.6 * len(readings) / len(reader.names()))

    is_data = [True] * len(table.lines)
    for row, passed in summary_rows(table, kind, matching, reader.fields, vocabulary).items():
        table.passed_over[passed].append(table.lines[row])
        is_data[row] = False
    row_warnings = {**reader.row_warnings, _RAGGED: _sort_out_ragged(table, is_data)}
    is_kept = list(map(and_, is_data, is_kept))
    kept = list(compress(range(len(is_kept)), is_kept))
    types = (
        work_types(table, vocabulary, read=matching.used(), is_data=is_data, is_kept=is_kept)
        if kind == "failures"
        else {}
    )
    warnings += [
        *matching.notes,
        *_about_hours(reader),
        *unfiltered_warnings(table, profile, types),
        *_about_passed(table),
    ]
    return ReadFile(
        profile=profile,
        table=table,
        fields=reader.fields,
        kept=kept,
        left_out=list(compress(range(len(is_kept)), map(ne, is_data, is_kept))),
        currency=reader.currency,
        warnings=warnings,
        row_warnings={text: [table.lines[row] for row in rows if is_kept[row]] for text, rows in row_warnings.items()},
        understanding=Understanding(
            kind=kind,
            format=table.grid.format,
            encoding=table.grid.encoding,
            separator=table.grid.separator,
            sheet=table.grid.sheet,
            header_row=table.header_line,
            columns=readings,
            ignored_columns=[name for index, name in enumerate(table.headings) if index not in matching.used()],
            first_rows=[_as_read(table, profile, reader.fields, row) for row in kept[:_FIRST_ROWS]],
            passed_over={passed: len(lines) for passed, lines in table.passed_over.items() if lines},
            work_types=list(types.values()),
            profile=_as_profile(table, profile, matching, reader),
        ),
    )


def _sort_out_ragged(table: Table, is_data: list[bool]) -> list[int]:
    """Some tools leave off empty cells at the end of a row. In a file that writes them, a short row has lost one."""
    ragged = (
        [row for row, line in enumerate(table.lines) if line in table.ragged and is_data[row]] if table.ragged else []
    )
    if not ragged or not table.grid.separator:
        return []
    last, width = table.raw_columns[-1], len(table.headings)
    if len(ragged) == sum(is_data) and min(table.ragged[table.lines[row]] for row in ragged) >= width:
        return []
    if not any(is_data[row] and line not in table.ragged and last[row] == "" for row, line in enumerate(table.lines)):
        return ragged
    for row in ragged:
        line = table.lines[row]
        table.broken[line], is_data[row] = misaligned(table.ragged[line], width, table.grid.separator), False
    return []


def _about_hours(reader: FieldReader) -> Iterator[str]:
    if not reader.assumed_hours:
        return
    names = ("downtime_hours", "occurred_at", "restored_at")
    rows = zip(*(reader.fields[name].values if name in reader.fields else () for name in names), strict=False)
    ratios = [
        timedelta(milliseconds=downtime) / (end - start)
        for downtime, start, end in rows
        if downtime and start and end and (start.tzinfo is None) == (end.tzinfo is None) and end > start
    ]
    if ratios and median(ratios) > 30:
        message = (
            "Read as hours, downtime is many times the time from start to end. Set `downtime_unit` in the profile."
        )
        raise InvalidInputError.at("downtime_unit", None, message)
    yield "The file gives no unit for downtime, so it is read as hours. If it is not, set `downtime_unit`."


def _about_passed(table: Table) -> Iterator[str]:
    """Rows that stand among the records are named, in case one of them was a record."""
    kinds = ("total_rows", "group_rows", "titles")
    lines = sorted(line for kind in kinds for line in table.passed_over[kind] if line > (table.header_line or 0))  # type: ignore[index]
    if lines:
        yield f"Passed over as totals, group labels or titles: {'row' if len(lines) == 1 else 'rows'} {some_of(lines)}."


def _as_read(table: Table, profile: Profile, fields: Mapping[str, FieldValues], row: int) -> dict[str, Any]:
    shown: dict[str, Callable[[Any], Any]] = {
        "duration": hours_of,
        "money": amount_of,
        "number": float,
        "moment": lambda moment: moment.isoformat(),
        "day": str,
    }
    types = FIELDS[profile.kind]
    values = {name: found.values[row] for name, found in fields.items()}
    return {"row": table.lines[row]} | {
        name: shown[types[name]](value) if value is not None and types[name] in shown else value
        for name, value in values.items()
    }


def _as_profile(table: Table, profile: Profile, matching: Matching, reader: FieldReader) -> dict[str, Any]:
    """The sheet and the header row are left to be found again, as they move from one export to the next."""
    names = table.headings
    found: dict[str, Any] = {
        "columns": {
            name: names[indexes[0]] if len(indexes) == 1 else [names[index] for index in indexes]
            for name, indexes in matching.columns.items()
        },
        "fallbacks": {name: names[index] for name, index in matching.fallbacks.items()},
        "encoding": None if (table.grid.encoding or "utf").startswith("utf") else table.grid.encoding,
        "downtime_unit": "hours" if reader.assumed_hours else None,
    }
    for key, used in (("decimal", reader.conventions.marks), ("date_order", reader.conventions.orders)):
        found[key] = next(iter(used)) if len(used) == 1 else None
    given = profile.model_dump(mode="json", exclude_unset=True)
    return {"kind": profile.kind} | given | {key: value for key, value in found.items() if value}
