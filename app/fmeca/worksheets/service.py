"""A study out as a worksheet, and a worksheet into a study."""

from collections.abc import Sequence

from app.core.batch import Tally, atomic_batch
from app.core.errors import InvalidInputError, unreadable_as_invalid
from app.fmeca.approved import analysis_of
from app.fmeca.completeness import wrong_numbers
from app.fmeca.observed_failures import draw_on_history
from app.fmeca.records import SCORES
from app.fmeca.schemas import WorksheetOptions, WorksheetQuery, WorksheetReport
from app.fmeca.store import OpenStudy, editing
from app.fmeca.worksheets.cells import CellReader
from app.fmeca.worksheets.forms import Forms, is_printed_form
from app.fmeca.worksheets.full_form import full_sheets, import_full_form, is_full_form
from app.fmeca.worksheets.layout import Layout, find_layout, heading_score
from app.fmeca.worksheets.merging import Merger, check_rows, inherited
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.sheets.grid import Grid
from app.sheets.reading import read_grids
from app.sheets.writing import Sheet

_SHORT_SCALE = 5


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
    layout = None
    with atomic_batch(scope.session, options) as tally, editing(scope, study_id) as study:
        if is_full_form(grids):
            import_full_form(study, grids, LazyTree(scope), tally, replace=options.replace)
        else:
            with unreadable_as_invalid():
                layout = find_layout(grids, sheet=options.sheet, header_row=options.header_row)
            _merge_worksheet(study, layout, options, tally)
            draw_on_history(scope, study, add_modes=False)
        tally.warnings += [finding.message for finding in wrong_numbers(analysis_of(study))]
    read = {index for indexes in layout.columns.values() for index in indexes} if layout else set()
    return WorksheetReport(
        **dict(tally.report()),
        sheet=layout.grid.sheet if layout else None,
        columns={name: "; ".join(map(layout.label, found)) for name, found in layout.columns.items()} if layout else {},
        ignored_columns=[layout.label(i) for i, heading in enumerate(layout.headings) if heading and i not in read]
        if layout
        else [],
    )


def _merge_worksheet(study: OpenStudy, layout: Layout, options: WorksheetOptions, tally: Tally) -> None:
    settings = study.document.settings
    columns = layout.columns
    if options.standard and "severity" in columns and not columns.keys() & {"category", "occurrence", "detection"}:
        columns["category"] = columns.pop("severity")
    effects_lead = "end_effect" in columns and columns["end_effect"] < columns["failure_mode"]
    rows = list(inherited(CellReader(layout, settings, options, tally).rows(), tally, effects_lead=effects_lead))
    if rows and is_printed_form(layout.headings, [row.get("code", "") for _, row in rows]):
        message = "This is one of our printed forms, which join several records in a cell. Download form=full instead."
        raise InvalidInputError.at("file", None, message)
    check_rows(rows, tally)
    Merger(study.document, study.asset.name, tally).merge(rows)
    tally.warnings += layout.grid.notes
    scores = [row[name] for _, row in rows for name in SCORES if name in row]
    if scores and max(scores) <= _SHORT_SCALE < settings.worst_score:
        tally.warnings.append(
            f"No score is above {_SHORT_SCALE}, and the study's scales run to {settings.worst_score}. "
            "Scores are kept as given. "
            'If the sheet uses scales of 1 to 5, set the study\'s "scales" to "custom", with a maximum of 5.'
        )
    if not rows and not tally.faults:
        tally.warnings.append("The worksheet has headings but no failure modes.")
