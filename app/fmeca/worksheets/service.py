"""A study out as a worksheet, and a worksheet into a study."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from app.core.batch import Numbered, Tally, atomic_batch
from app.core.errors import InvalidInputError, unreadable_as_invalid, validated
from app.fmeca.approved import analysis_of
from app.fmeca.completeness import wrong_numbers
from app.fmeca.observed_failures import draw_on_history
from app.fmeca.owners import link_owners
from app.fmeca.records import SCORES
from app.fmeca.settings import StudySettings
from app.fmeca.store import OpenStudy, editing
from app.fmeca.worksheets.cells import CellReader, stated_worst
from app.fmeca.worksheets.choosing import NO_HEADINGS, Choice, choose_sheets
from app.fmeca.worksheets.columns import Columns, crossed_scores, require_no_ties
from app.fmeca.worksheets.forms import Forms, is_printed_form
from app.fmeca.worksheets.full_form import full_sheets, import_full_form, is_full_form
from app.fmeca.worksheets.layout import heading_score
from app.fmeca.worksheets.levels import key_to_letters
from app.fmeca.worksheets.merging import Merger
from app.fmeca.worksheets.proposal import Reading, assumed
from app.fmeca.worksheets.rows import Row, check_rows, inherited, tell_modes_apart
from app.fmeca.worksheets.schemas import (
    FIELDS,
    NamedColumns,
    WorksheetOptions,
    WorksheetQuery,
    WorksheetReading,
    WorksheetReport,
)
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.sheets.grid import Grid, SheetRow, row_number
from app.sheets.reading import read_grids
from app.sheets.writing import Sheet

_SHORT_SCALE, _ROWS_SHOWN = 5, 8


def worksheet_sheets(study: OpenStudy, query: WorksheetQuery, *, plant_name: str) -> list[Sheet]:
    if query.form == "full":
        return full_sheets(study, query.format)
    forms = Forms(study, analysis_of(study), query.lang)
    return [forms.sheet(query.form), forms.title_sheet(plant_name)]


def read_worksheet(content: bytes, options: WorksheetOptions) -> list[Grid]:
    with unreadable_as_invalid():
        return read_grids(content, score=heading_score, encoding=options.encoding)


def import_worksheet(
    scope: PlantScope, study_id: int, grids: Sequence[Grid], options: WorksheetOptions
) -> WorksheetReport:
    named = validated(NamedColumns, {"columns": options.columns} if options.columns else {}).columns
    reading, rows = WorksheetReading(), []
    try:
        with atomic_batch(scope.session, options) as tally, editing(scope, study_id) as study:
            if is_full_form(grids):
                import_full_form(study, grids, LazyTree(scope), tally, replace=options.replace)
            else:
                with unreadable_as_invalid():
                    choice = choose_sheets(grids, dict(named.items()), study.document.settings, options)
                reading = _describe(choice, options)
                rows = list(_read_rows(choice, grids, study.document.settings, options, tally))
                tally.warnings[:0] = assumed(reading.questions) if options.accept else _left_open(reading)
                _merge_rows(study, rows, tally)
                draw_on_history(scope, study, add_modes=False)
            link_owners(scope, study.document)
            tally.warnings += [finding.message for finding in wrong_numbers(analysis_of(study))]
    except InvalidInputError as error:
        error.extensions |= reading.model_dump(mode="json") if reading.headings else {}
        raise
    return WorksheetReport(**dict(tally.report()), **dict(reading), first_rows=list(map(_shown, rows[:_ROWS_SHOWN])))


def _describe(choice: Choice, options: WorksheetOptions) -> WorksheetReading:
    first = choice.readings[0]
    layout, columns = first.layout, first.proposed if options.accept else first.certain
    read = {index for indexes in columns.values() for index in indexes}
    sheets = [reading.layout.grid.sheet for reading in choice.readings]
    proposal: dict[str, Any] = {"sheet": sheets if sheets[1:] else sheets[0]}
    # Another sheet, or another answer about the sheets, may have other headings.
    if len({tuple(reading.layout.headings) for reading in choice.readings}) == 1:
        proposal["columns"] = first.whole(first.proposed)
    if len(sheets) == 1 and not choice.question:
        proposal["header_row"] = layout.heading_line
    proposal |= options.model_dump(include={"rate_unit", "standard", "decimal", "encoding"})
    questions = {question.text: question for reading in choice.readings for question in reading.questions()}
    return WorksheetReading(
        sheet=sheets[0],
        columns={name: "; ".join(map(layout.label, found)) for name, found in columns.items()},
        ignored_columns=[
            layout.label(index) for index, stack in enumerate(layout.stacks) if stack and index not in read
        ],
        headings=[layout.label(index) for index, stack in enumerate(layout.stacks) if stack or layout.texts(index)],
        proposal={name: value for name, value in proposal.items() if value},
        questions=[*filter(None, [choice.question]), *questions.values()],
    )


def _left_open(reading: WorksheetReading) -> list[str]:
    return [f"{each.text} This is left open: see `questions`, or add accept=true." for each in reading.questions]


def _read_rows(
    choice: Choice, grids: Sequence[Grid], settings: StudySettings, options: WorksheetOptions, tally: Tally
) -> Iterator[Numbered[Row]]:
    if choice.question and not options.accept:
        names = max(choice.question.options, key=lambda option: option.rows).label
        message = f"Several sheets hold an FMEA: {names}. Name those to read in `sheet`, or add accept=true."
        raise InvalidInputError.at("sheet", None, message)
    letters = key_to_letters(grids)
    for position, reading in enumerate(choice.readings):
        layout, columns = reading.layout, _columns_to_read(reading, options)
        if choice.readings[1:]:
            lines = [SheetRow(line, layout.grid.sheet or "", position) for line in layout.grid.lines]
            merged: dict[int, set[int]] = {
                index: {line for line in lines if line.number in own} for index, own in layout.grid.merged.items()
            }
            layout = replace(layout, grid=replace(layout.grid, lines=lines, merged=merged))
        before = sorted((name for name in columns if columns[name] < columns["failure_mode"]), key=columns.__getitem__)
        cells = CellReader(layout, columns, settings, options, tally, letters=letters).rows()
        rows = list(inherited(cells, tally, before_modes=before))
        if rows and is_printed_form(layout.headings, [row.get("code", "") for _, row in rows]):
            message = (
                "This is one of our printed forms, which join several records in a cell. Download form=full instead."
            )
            raise InvalidInputError.at("file", None, message)
        notes = (*reading.notes, *layout.grid.notes, *_about_scales(reading, columns, rows, settings))
        tally.warnings += [note for note in notes if note not in tally.warnings]
        for line, row in rows:
            if choice.has_several and (options.accept or choice.readings[1:]):
                row["path"] = [layout.grid.sheet, *row["path"]]
            elif choice.has_several:
                row["sheet"] = layout.grid.sheet
            yield line, row


def _columns_to_read(reading: Reading, options: WorksheetOptions) -> Columns:
    layout, columns = reading.layout, dict(reading.proposed if options.accept else reading.certain)
    if "failure_mode" not in columns or not (columns.keys() - {"failure_mode"} or reading.given or options.accept):
        raise InvalidInputError.at("header_row", options.header_row, NO_HEADINGS)
    require_no_ties(layout, columns)
    if (crossed := crossed_scores(layout, columns)) and not (options.accept or reading.given.keys() & set(SCORES)):
        message = (
            f"{layout.label(crossed[0])!r} repeats a score before {layout.label(crossed[1])!r} gives its first. "
            "Name the columns of the scores in `columns`."
        )
        raise InvalidInputError.at("header_row", None, message, row=layout.heading_line)
    is_only_score = "severity" in columns and not columns.keys() & {"category", "occurrence", "detection"}
    if options.standard and is_only_score and "severity" not in reading.given:
        columns["category"] = columns.pop("severity")
    return columns


def _about_scales(
    reading: Reading, columns: Columns, rows: Sequence[Numbered[Row]], settings: StudySettings
) -> Iterator[str]:
    layout, scores = reading.layout, [row[name] for _, row in rows for name in SCORES if name in row]
    over = layout.grid.rows[max(0, layout.first_heading_row - 1) : layout.first_data_row]
    texts = (str(row[index]) for name in SCORES for index in columns.get(name, ()) for row in over if index < len(row))
    stated = max(filter(None, map(stated_worst, texts)), default=None)
    worst = stated or (_SHORT_SCALE if max(scores, default=0) <= _SHORT_SCALE else settings.worst_score)
    if scores and worst < settings.worst_score:
        yield (
            f"No score is above {worst}, and the study's scales run to {settings.worst_score}. "
            f"Scores are kept as given. If the sheet uses scales of 1 to {worst}, "
            f'set the study\'s "scales" to "custom", with a maximum of {worst}.'
        )


def _merge_rows(study: OpenStudy, rows: Sequence[Numbered[Row]], tally: Tally) -> None:
    tell_modes_apart(rows)
    check_rows(rows, tally)
    Merger(study.document, study.asset.name, tally).merge(rows)
    if not rows and not tally.faults:
        tally.warnings.append("The worksheet has headings but no failure modes.")


def _shown(numbered: Numbered[Row]) -> dict[str, Any]:
    line, row = numbered
    values = row | {"parent": row["path"]}
    return {"row": row_number(line)} | {name: values[name] for name in FIELDS if values.get(name)}
