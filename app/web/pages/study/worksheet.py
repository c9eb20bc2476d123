"""The editable worksheet: one grid from function to task."""

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar

from fastapi import Query, Request, Response

from app.core.errors import Fault, InvalidInputError, validated
from app.core.http.requests import PathId
from app.core.schemas import Name
from app.core.text import code_key, counted
from app.fmeca.accepting import Accepted, accept_proposals
from app.fmeca.classifier_schemas import Acceptance
from app.fmeca.decisions import POLICY_WORDS
from app.fmeca.edit_batch import stale_edit
from app.fmeca.editing import editor_of
from app.fmeca.grid.rows import PART_COLUMNS, Cells, GridReader, RowKey
from app.fmeca.grid.saving import RowEdit, save_rows
from app.fmeca.records import Mode
from app.fmeca.store import OpenStudy, load_study, require_draft
from app.fmeca.suggestions import add_suggested_modes, suggestions
from app.plants.dependencies import AsPlanner, AsViewer
from app.plants.scope import PlantScope
from app.web.fields import FormField
from app.web.forms import Posted, Submitted
from app.web.guard import is_from_our_script, plant_pages
from app.web.nested_rows import FIRST_BLANK
from app.web.pages.study.context import StudyPage, StudyView
from app.web.pages.study.grid_columns import GROUPS, derived_cells, grid_columns
from app.web.pages.study.record_fields import RecordFields
from app.web.rendering import stay

router = plant_pages("/studies/{study_id}")

_MOST_SUGGESTIONS, _MOST_ITEMS_OFFERED = 60, 300
_DELETED = "Someone else has deleted this mode. To keep what you typed, copy the row, then delete this one."


class WorksheetView(StudyView):
    size: ClassVar[int] = 100

    q: Name | None = None


@router.get("")
def show_worksheet(
    access: AsViewer, request: Request, study_id: PathId, view: Annotated[WorksheetView, Query()]
) -> Response:
    with access.reading() as scope:
        return _grid_page(request, scope, study_id, view)


@router.post("")
def save_worksheet(
    access: AsPlanner, request: Request, study_id: PathId, view: Annotated[WorksheetView, Query()], form: Posted
) -> Response:
    """Our script gets the new grid as the answer, and puts it in place of the old."""
    with access.writing() as scope:
        notice = _save(scope, load_study(scope, study_id), form)
    if not is_from_our_script(request):
        return stay(request, notice)
    with access.reading() as scope:
        return _grid_page(request, scope, study_id, view, notice)


def _grid_page(request: Request, scope: PlantScope, study_id: int, view: WorksheetView, notice: str = "") -> Response:
    page, words = StudyPage(request, scope, study_id, view.revision), code_key(view.q or "").split()
    modes = [
        each
        for each in page.analysis.modes
        if all(word in code_key(f"{each.item} {each.function or ''} {each.code} {each.name}") for word in words)
    ]
    reader = GridReader(page.document)
    return page.render(
        "worksheet",
        modes=view.cut(modes),
        q=view.q,
        reader=reader,
        columns=grid_columns(page.fields, scope.plant.currency),
        groups=GROUPS,
        derived_cells=derived_cells,
        part_columns=PART_COLUMNS,
        item_labels=list(reader.item_labels.values())[:_MOST_ITEMS_OFFERED],
        first_blank=FIRST_BLANK,
        policies=POLICY_WORDS,
        suggestions=[] if page.is_locked else suggestions(scope, page.document)[:_MOST_SUGGESTIONS],
        saved=notice,
    )


def _save(scope: PlantScope, study: OpenStudy, form: Submitted) -> str:
    require_draft(study.row)
    reader = GridReader(study.document)
    columns = grid_columns(RecordFields(scope, study), scope.plant.currency)
    edits = _read_rows(form, study, reader, [column.field for column in columns if column.field])
    form.require_no_conflict()
    suggested = [
        validated(Acceptance, {"item_id": item_id, "name": name})
        for item_id, _, name in (each.partition(" ") for each in form.texts("suggestion"))
    ]
    mode_id, _, policy = form.text("accept").partition(" ")
    with editor_of(scope, study) as editor:
        save_rows(editor, reader, edits)
        if suggested:
            add_suggested_modes(scope, editor, suggested)
        shown = {int(mode_id): policy} if mode_id.isascii() and mode_id.isdigit() and len(mode_id) < 12 else None
        accepted = accept_proposals(editor, shown) if shown or mode_id == "all" else None
    count = len(suggested) + sum(bool(edit.cells) or edit.deletion is not None for edit in edits)
    return " ".join(_notices(count, accepted, is_of_one=bool(shown))) or "Nothing was changed."


def _read_rows(form: Submitted, study: OpenStudy, reader: GridReader, fields: Sequence[FormField]) -> list[RowEdit]:
    edits, faults = [], list[Fault]()
    for place, _ in form.numbered("row"):
        key = RowKey.parse(form.text(f"{place}of"))
        if f"{place}delete" in form:
            edits.append(RowEdit(place, key, {}, form.text(f"{place}delete")))
            continue
        changed = [field for field in fields if form.is_changed(place + field.name)]
        if key and changed and study.document.get(Mode, key.mode_id) is None:
            raise stale_edit(place + changed[0].name, _DELETED)
        stored, cells = reader.cells(key) if key and changed else {}, Cells()
        for field in changed:
            try:
                cells |= form.changes([field], stored, prefix=place) if key else form.values([field], prefix=place)
            except InvalidInputError as error:
                faults += error.faults
        edits.append(RowEdit(place, key, cells))
    if faults:
        raise InvalidInputError.of(faults)
    return edits


def _notices(rows: int, accepted: Accepted | None, *, is_of_one: bool) -> Iterator[str]:
    if rows:
        yield f"Saved {counted(rows, 'row')}."
    if accepted and is_of_one and not accepted.accepted:
        yield "The proposal has changed, so it was not accepted. Look at it again."
    elif accepted:
        yield f"Accepted {counted(len(accepted.accepted), 'proposal')}."
    if accepted and accepted.left and not is_of_one:
        yield f"That leaves {counted(len(accepted.left), 'mode')} with no policy: give each one's consequence first."
