"""The criticality matrix, the critical lists and the completeness check."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.core.http.requests import PathId
from app.fmeca.critical_lists import critical_items, critical_processes
from app.fmeca.records import KINDS
from app.fmeca.scales import LEVEL_SHARES, LEVEL_WORDS
from app.fmeca.schemas import Finding
from app.fmeca.service import refresh_study
from app.history.schemas import WindowQuery
from app.plants.dependencies import AsPlanner, AsViewer
from app.safety.in_study import StudyAnalyses
from app.safety.routes import TheSolver
from app.web.guard import plant_pages
from app.web.pages.study.context import StudyPage, StudyView
from app.web.rendering import Visit, go_to
from app.workflow.studies import check_study

router = plant_pages("/studies/{study_id}")

_PLURALS = {stored.kind: plural for plural, (_, stored, _) in KINDS.items()}
# The step at which each finding about a mode is mended. The rest are about its task.
_STEPS = {
    **dict.fromkeys(
        (
            "mode_without_cause",
            "scores_incomplete",
            "severity_below_effect",
            "loop_of_causes",
            "occurrence_contradicted",
            "occurrence_understated",
            "detection_not_monitored",
        ),
        3,
    ),
    **dict.fromkeys(
        (
            "mode_without_effect",
            "mode_without_category",
            "effects_without_probability",
            "losses_incomplete",
            "effects_over_one",
            "link_not_upward",
        ),
        4,
    ),
    "mode_without_probability": 5,
    "figure_corrected": 5,
    "change_without_action": 7,
}


@router.get("/matrix")
def show_matrix(
    access: AsViewer, solver: TheSolver, request: Request, study_id: PathId, view: Annotated[StudyView, Query()]
) -> Response:
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id, view.revision)
        items = view.cut(page.analysis.items)
        return page.render(
            "matrix",
            levels=LEVEL_WORDS,
            shares=LEVEL_SHARES,
            items=items,
            critical_items=critical_items(
                page.opened, page.analysis, StudyAnalyses(scope, page.opened, solver).tree_reasons()
            ),
            processes=critical_processes(page.opened),
        )


@router.get("/check")
def show_check(
    access: AsViewer, solver: TheSolver, request: Request, study_id: PathId, view: Annotated[StudyView, Query()]
) -> Response:
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id, view.revision)

        def where_to_mend(finding: Finding) -> str:
            if finding.record == "analysis":
                return Visit(request, scope).url(f"/analyses/{finding.record_id}")
            if finding.record == "mode":
                return page.url(f"/steps/{finding.record_id}", step=_STEPS.get(finding.kind, 6))
            if finding.record and finding.record != "item":
                return page.url(f"/records/{_PLURALS[finding.record]}/{finding.record_id}")
            return page.url("/settings" if finding.kind == "no_service_life" else "")

        found = check_study(scope, page.opened, page.analysis, solver)
        return page.render(
            "check", findings=view.cut(found), errors=sum(each.is_error for each in found), where=where_to_mend
        )


@router.post("/refresh")
def refresh(access: AsPlanner, request: Request, study_id: PathId) -> Response:
    with access.writing() as scope:
        refresh_study(scope, study_id, query=WindowQuery())
    return go_to(request, f"/studies/{study_id}/check", "The draft now draws on all of the history.")
