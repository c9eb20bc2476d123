"""The seven steps of RCM, one mode and one step at a time."""

from typing import Annotated

from fastapi import Query, Request, Response
from pydantic import Field

from app.core.errors import InvalidInputError
from app.core.http.requests import PathId
from app.evidence.life import LifeQuery
from app.fmeca.decisions import POLICY_WORDS, STEP_NAMES, rcm_rows
from app.fmeca.editing import require_record
from app.fmeca.records import Mode
from app.fmeca.scales import LEVEL_WORDS
from app.fmeca.schemas import RevisionQuery
from app.plants.dependencies import AsPlanner, AsViewer
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.study.context import StudyPage, StudyView
from app.web.pages.study.saving import save_records
from app.web.rendering import go_to
from app.workflow.mode_life import mode_life

router = plant_pages("/studies/{study_id}/steps")

_TASK_STEP = 6
_LINKS = ("function_id", "functional_failure_id")


class StepView(RevisionQuery):
    step: int | None = Field(default=None, ge=1, le=len(STEP_NAMES))


@router.get("")
def show_progress(
    access: AsViewer, request: Request, study_id: PathId, view: Annotated[StudyView, Query()]
) -> Response:
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id, view.revision)
        rows = sorted(rcm_rows(page.analysis), key=lambda row: row.priority or 4)
        return page.render("progress", rows=view.cut(rows), steps=STEP_NAMES, policies=POLICY_WORDS)


@router.get("/{mode_id}")
def show_step(
    access: AsViewer, request: Request, study_id: PathId, mode_id: PathId, view: Annotated[StepView, Query()]
) -> Response:
    """With no step named, the first that is left to do."""
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id, view.revision)
        mode = require_record(page.document, Mode, mode_id)
        result, row = next(
            pair for pair in zip(page.analysis.modes, rcm_rows(page.analysis), strict=True) if pair[0].id == mode_id
        )
        step = view.step or (STEP_NAMES.index(row.steps_left[0]) + 1 if row.steps_left else 1)
        return page.render(
            "step",
            life=mode_life(scope, page.analysis, mode_id, LifeQuery()) if step == _TASK_STEP else None,
            mode=mode,
            result=result,
            row=row,
            function=page.document.function_of(mode),
            step=step,
            steps=STEP_NAMES,
            levels=LEVEL_WORDS,
            policies=POLICY_WORDS,
        )


@router.post("/{mode_id}")
def save_step(
    access: AsPlanner,
    request: Request,
    study_id: PathId,
    mode_id: PathId,
    view: Annotated[StepView, Query()],
    form: Posted,
) -> Response:
    relinked = [name for name in _LINKS if form.has_changes(f"record.{mode_id}.{name}")]
    others = (prefix for kind in ("record", "function", "functional_failure") for prefix, _ in form.numbered(kind))
    if relinked and any(form.has_changes(prefix) for prefix in others if prefix != f"record.{mode_id}."):
        message = "The fields beneath are not this one's. Either choose another here, or change them, and save between."
        raise InvalidInputError.at(f"record.{mode_id}.{relinked[0]}", None, message)
    with access.writing() as scope:
        notice = "Saved." if save_records(scope, study_id, form) else None
    step = (view.step or 1) + (form.text("then") == "next")
    if step > len(STEP_NAMES):
        return go_to(request, f"/studies/{study_id}/steps", notice)
    return go_to(request, f"/studies/{study_id}/steps/{mode_id}", notice, step=step)
