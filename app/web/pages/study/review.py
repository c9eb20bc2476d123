"""Review, approval and revisions."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.core.errors import ConflictError, validated
from app.core.http.requests import PathId
from app.core.schemas import Id
from app.fmeca import revisions
from app.fmeca.approvers import is_barred
from app.fmeca.schemas import Verdict
from app.fmeca.store import load_study, require_study
from app.plants.dependencies import AsPlanner, AsViewer
from app.safety.routes import TheSolver
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.study.context import StudyPage, StudyView
from app.web.rendering import go_to
from app.workflow import studies

router = plant_pages("/studies/{study_id}")

_DONE: dict[revisions.Step, str] = {
    "submit": "The study is in review.",
    "return": "The study is a draft again.",
    "approve": "The study is approved. Its tasks are in the maintenance plan.",
    "revise": "A new revision is open. The approved one stays in force.",
}


class ReviewView(StudyView):
    before: Id | None = None


@router.get("/review")
def show_review(
    access: AsViewer, solver: TheSolver, request: Request, study_id: PathId, view: Annotated[ReviewView, Query()]
) -> Response:
    """By default it compares with the approved revision before the one shown."""
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id, view.revision)
        before = view.before or page.opened.revision - 1
        differences = (
            list(revisions.differences(load_study(scope, study_id, revision=before), page.opened)) if before else []
        )
        return page.render(
            "review",
            findings=studies.check_study(scope, page.opened, page.analysis, solver),
            revisions=revisions.list_revisions(scope, study_id),
            last_step=revisions.last_step(scope, study_id),
            before=before,
            is_barred=page.opened.state == "in_review" and is_barred(scope, study_id),
            differences=view.cut(differences),
        )


@router.post("/review/{step}")
def take_step(
    access: AsPlanner, solver: TheSolver, request: Request, study_id: PathId, step: revisions.Step, form: Posted
) -> Response:
    note = validated(Verdict, {"note": form.text("note")}).note
    studies.prepare_step(access, study_id, step, solver)
    with access.writing() as scope:
        # Otherwise one could approve a study that was returned, changed and submitted again since the page was read.
        if form.text("version") != str(require_study(scope, study_id).version):
            raise ConflictError(
                "Someone has changed the study's state or settings since you opened this page. Reload it."
            )
        studies.take_step(scope, study_id, step, solver, note=note, if_match=None)
    return go_to(request, f"/studies/{study_id}" + ("" if step == "revise" else "/review"), _DONE[step])


@router.post("/delete")
def delete(access: AsPlanner, request: Request, study_id: PathId, form: Posted) -> Response:
    with access.writing() as scope:
        studies.delete_study(scope, study_id, if_match=form.text("version"))
    return go_to(request, "/studies", "The study is deleted. Its content stays in the change log.")
