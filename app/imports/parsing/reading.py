"""From a file's cells to its fields' values, with a summary of how it was understood. It needs no database."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from operator import and_, ne
from typing import Any

from app.core.batch import Tally
from app.core.errors import unreadable_as_invalid
from app.core.quantities import amount_of, hours_of
from app.imports.columns.candidates import Candidates, by_heading
from app.imports.columns.filters import MOST_VALUES, apply_filters, work_types
from app.imports.columns.header_judge import HeaderJudge, table_in
from app.imports.columns.matching import match_columns
from app.imports.columns.vocabulary import Vocabulary
from app.imports.fields import FIELDS
from app.imports.parsing.conventions import Conventions
from app.imports.parsing.field_cells import FieldValues, Reading
from app.imports.parsing.field_values import read_field
from app.imports.parsing.sanity_checks import check_sanity
from app.imports.parsing.summary import FIRST_ROWS, ParseSummary, summary_of
from app.imports.parsing.summary_rows import summary_rows
from app.imports.profile_schemas import Profile
from app.imports.schemas import Understanding
from app.methods.totals import MEASURES
from app.sheets.grid import Grid, row_number
from app.sheets.layout import misaligned
from app.sheets.table import Table

_RAGGED = "This row has another number of cells than the headings. Check that its values are in the right columns."


@dataclass(frozen=True)
class ReadFile:
    """`kept` and `left_out` are positions in the table and in each field's values. Other positions are no records."""

    profile: Profile
    table: Table
    fields: Mapping[str, FieldValues]
    kept: Sequence[int]
    left_out: Sequence[int]
    row_warnings: Mapping[str, Sequence[int]]
    summary: ParseSummary
    weighs_totals: bool
    # Each row's site, where a Maximo export gives it.
    sites: Sequence[str] | None

    @property
    def understanding(self) -> Understanding:
        return self.summary.understanding

    @property
    def warnings(self) -> list[str]:
        return self.summary.warnings(self.table, self.profile)

    def column(self, name: str, rows: Sequence[int], default: object = None) -> Sequence[Any]:
        if name not in self.fields:
            return [default] * len(rows)
        values = self.fields[name].values
        chosen = values if len(rows) == len(values) else [values[row] for row in rows]
        return chosen if default is None else [default if value is None else value for value in chosen]

    def lines(self, rows: Sequence[int]) -> Sequence[int]:
        lines = self.table.lines
        return lines if len(rows) == len(lines) else [lines[row] for row in rows]


def read_file(grids: Sequence[Grid], profile: Profile, vocabulary: Vocabulary) -> ReadFile:
    judge = HeaderJudge(profile, vocabulary)
    with unreadable_as_invalid():
        table = table_in(grids, profile, judge)
    return read_table(table, profile, vocabulary, judge, earlier={})


def read_table(
    table: Table, profile: Profile, vocabulary: Vocabulary, judge: HeaderJudge, *, earlier: Mapping[int, str]
) -> ReadFile:
    """`earlier` has the decimal marks and date orders that other chunks of the file showed."""
    if (kind := judge.kind_of(table.written_headings)) != profile.kind:
        profile = profile.model_copy(update={"kind": kind})
    reading = _start_reading(table, profile, vocabulary, judge, earlier)
    matching, fields = reading.matching, reading.fields
    names = [name for name in FIELDS[kind] if name in matching.columns or name in profile.constants]
    columns = [read_field(reading, name) for name in names]

    is_data = [True] * len(table.lines)
    for row, passed in summary_rows(reading).items():
        table.passed_over[passed].append(table.lines[row])
        is_data[row] = False
    reading.row_warnings[_RAGGED] = _sort_out_ragged(table, is_data)
    is_all_kept = all(is_data) and all(reading.is_kept)
    is_kept = is_data if is_all_kept else list(map(and_, is_data, reading.is_kept))
    kept: Sequence[int] = range(len(is_kept)) if is_all_kept else list(compress(range(len(is_kept)), is_kept))
    left_out = [] if is_all_kept else list(compress(range(len(is_kept)), map(ne, is_data, is_kept)))
    check_sanity(reading, judge, kept)
    types = (
        work_types(table, vocabulary, read=matching.used(), is_data=is_data, is_kept=is_kept)
        if kind == "failures"
        else []
    )
    site = Candidates(table, vocabulary).site
    sites = None if site is None else table.texts(site)
    understanding = Understanding(
        kind=kind,
        format=table.grid.format,
        encoding=table.grid.encoding,
        separator=table.grid.separator,
        sheet=table.grid.sheet,
        header_row=table.header_line,
        columns=columns,
        ignored_columns=[name for index, name in enumerate(table.headings) if index not in matching.used()],
        first_rows=[_as_read(table, profile, fields, row) for row in kept[:FIRST_ROWS]],
        passed_over=table.count_passed_over(),
        work_types=types,
        profile=_as_profile(reading),
        left_out=len(left_out),
        sites=sorted(set(sites or ()) - {""})[:MOST_VALUES],
        date_system=table.grid.date_system,
    )
    return ReadFile(
        profile=profile,
        table=table,
        fields=fields,
        kept=kept,
        left_out=left_out,
        row_warnings={
            text: [table.lines[row] for row in rows if is_kept[row]] for text, rows in reading.row_warnings.items()
        },
        summary=summary_of(reading, understanding, kept=len(kept), left_out=len(left_out)),
        weighs_totals=reading.weighs_totals,
        sites=sites,
    )


def tally_reading(tally: Tally, file: ReadFile) -> None:
    """Enter what is wrong with single rows."""
    for line, message in file.table.broken.items():
        tally.reject(line, None, None, message)
    kept = set(file.kept) if any(found.errors for found in file.fields.values()) else set()
    for name, found in file.fields.items():
        for row in found.errors.keys() & kept:
            tally.reject(file.table.lines[row], name, *found.errors[row])
    for message, lines in file.row_warnings.items():
        for line in lines:
            tally.warn(line, message)


def _start_reading(
    table: Table, profile: Profile, vocabulary: Vocabulary, judge: HeaderJudge, earlier: Mapping[int, str]
) -> Reading:
    unmatched: dict[str, str] = {}
    is_kept = apply_filters(table, profile, unmatched)
    table.blank_out(range(len(table.headings)), profile.missing)
    matching = match_columns(table, profile, vocabulary, likely_kind=judge.likely_kind(table.written_headings))
    quantities = [index for name in MEASURES for index in matching.columns.get(name, ())]
    conventions = Conventions(table, profile, is_kept, quantities=quantities, read=matching.used(), earlier=earlier)
    warnings = table.grid.notes + table.notes + matching.notes
    return Reading(table, profile, matching, vocabulary, conventions, is_kept, warnings=warnings, unmatched=unmatched)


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
    return {"row": row_number(table.lines[row])} | {
        name: shown[types[name]](value) if value is not None and types[name] in shown else value
        for name, value in values.items()
    }


def _as_profile(reading: Reading) -> dict[str, Any]:
    """The sheet and the header row are left to be found again, as they move from one export to the next."""
    table, profile, matching = reading.table, reading.profile, reading.matching
    found: dict[str, Any] = {
        "columns": by_heading(table, matching.columns),
        "fallbacks": by_heading(table, matching.fallbacks),
        "encoding": None if (table.grid.encoding or "utf").startswith("utf") else table.grid.encoding,
        "downtime_unit": "hours" if reading.assumed_hours else None,
    }
    for key, used in (("decimal", reading.conventions.marks), ("date_order", reading.conventions.orders)):
        found[key] = next(iter(used)) if len(used) == 1 else None
    given = profile.model_dump(mode="json", exclude_unset=True)
    return {"kind": profile.kind} | given | {key: value for key, value in found.items() if value}
