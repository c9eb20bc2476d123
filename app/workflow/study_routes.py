"""The routes of a study that take in its safety analyses, or the evidence of its history."""

from typing import Annotated, Any

from fastapi import Body, Query, Request, Response
from fastapi.responses import HTMLResponse

from app.core.errors import InvalidInputError
from app.core.http.requests import IfMatch, PathId
from app.core.http.responses import ALSO_AS_FILES, AS_HTML, linked, versioned
from app.core.paging import Page
from app.evidence.life import LifeEvidence, LifeQuery
from app.evidence.routes import in_format
from app.fmeca.approved import analysis_of
from app.fmeca.critical_lists import critical_items
from app.fmeca.revisions import Step
from app.fmeca.schemas import CriticalItem, Finding, RecordQuery, RevisionQuery, StudyOut, Verdict
from app.fmeca.service import describe_study
from app.fmeca.store import load_study
from app.plants.dependencies import AsPlanner, AsViewer, plant_router
from app.safety.in_study import StudyAnalyses
from app.safety.routes import TheSolver
from app.workflow import studies
from app.workflow.mode_life import mode_life
from app.workflow.reports.study_report import study_report

steps_router = plant_router(tag="Studies")
results_router = plant_router(tag="Study results")

Paged = Annotated[RecordQuery, Query()]

_STEP_DESCRIPTIONS: dict[Step, str] = {
    "submit": "Send a draft for review. It is refused while the completeness check finds errors.",
    "return": "Return a study in review to its authors, as a draft.",
    "approve": "Approve a study in review. That revision never changes, but actions' progress can be recorded.",
    "revise": "Start the next revision of an approved study, as a draft. The approved one stays in force.",
}


@steps_router.delete("/studies/{study_id}", status_code=204)
def delete_study(access: AsPlanner, study_id: PathId, if_match: IfMatch = None) -> None:
    """Delete a study that was never approved. Its content stays in the change log."""
    with access.writing() as scope:
        studies.delete_study(scope, study_id, if_match=if_match)


def _add_step(step: Step, description: str) -> None:
    @steps_router.post(f"/studies/{{study_id}}/{step}", name=f"{step}_study", description=description)
    def take_step(
        access: AsPlanner,
        solver: TheSolver,
        study_id: PathId,
        verdict: Annotated[Verdict, Body(default_factory=Verdict)],
        response: Response,
        if_match: IfMatch = None,
    ) -> StudyOut:
        studies.prepare_step(access, study_id, step, solver)
        with access.writing() as scope:
            study = studies.take_step(scope, study_id, step, solver, note=verdict.note, if_match=if_match)
            return versioned(describe_study(scope, study), response)


for _step, _description in _STEP_DESCRIPTIONS.items():
    _add_step(_step, _description)


@results_router.get("/studies/{study_id}/critical-items")
def list_critical_items(
    access: AsViewer, solver: TheSolver, study_id: PathId, request: Request, query: Paged
) -> Page[CriticalItem]:
    """List the critical items with their reasons. One leaves the list when an action on it has a `proof`."""
    with access.reading() as scope:
        study = load_study(scope, study_id, revision=query.revision)
        of_trees = StudyAnalyses(scope, study, solver).tree_reasons()
    return linked(query.page_of(critical_items(study, analysis_of(study), of_trees)), request, query)


@results_router.get("/studies/{study_id}/check")
def check_study(access: AsViewer, solver: TheSolver, study_id: PathId, request: Request, query: Paged) -> Page[Finding]:
    """Say what is missing or inconsistent, errors first, and where newer failures disagree with the study."""
    with access.reading() as scope:
        study = load_study(scope, study_id, revision=query.revision)
        return linked(query.page_of(studies.check_study(scope, study, analysis_of(study), solver)), request, query)


@results_router.get(
    "/studies/{study_id}/report",
    response_class=HTMLResponse,
    responses=AS_HTML,
)
def read_study_report(
    access: AsViewer, solver: TheSolver, study_id: PathId, query: Annotated[RevisionQuery, Query()]
) -> HTMLResponse:
    """Give a study's report with its criticality matrix, as one printable HTML file that needs nothing else."""
    with access.reading() as scope:
        return HTMLResponse(study_report(scope, load_study(scope, study_id, revision=query.revision), solver))


@results_router.get("/studies/{study_id}/modes/{record_id}/life", response_model=LifeEvidence, responses=ALSO_AS_FILES)
def read_mode_life(access: AsViewer, study_id: PathId, record_id: PathId, query: Annotated[LifeQuery, Query()]) -> Any:
    """Give the evidence of a mode's history for or against a scheduled task, at the costs in its policy."""
    with access.reading() as scope:
        if life := mode_life(scope, analysis_of(load_study(scope, study_id)), record_id, query):
            return in_format(life, scope, query.format)
    raise InvalidInputError.at("record_id", record_id, "The mode's item has no history. Give it an asset.")
