"""The list of analyses, and each one's results."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.core.errors import validated
from app.core.http.requests import PathId
from app.core.schemas import Code
from app.fmeca.records import FunctionalFailure
from app.fmeca.wording import chance
from app.plants.dependencies import AsPlanner, AsViewer
from app.safety import service
from app.safety.in_study import StudyAnalyses
from app.safety.kinds import KINDS, Outcome
from app.safety.presentation import present
from app.safety.routes import TheSolver
from app.safety.schemas import AnalysisIn, AnalysisQuery
from app.safety.testability.confidence_tree import confidence_tree
from app.safety.testability.schemas import TestabilityResult
from app.safety.trees.drawing import draw
from app.safety.trees.schemas import CutSetQuery
from app.web.fields import FormField, by_name
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.study.context import StudyPage, StudyView
from app.web.pages.study.record_fields import link_field
from app.web.paging import Paged
from app.web.rendering import Visit, go_to, render

router = plant_pages()

_TITLES = {kind: handling.title for kind, handling in KINDS.items()}
_FIELDS = by_name(
    FormField("kind", "Kind", "choice", list(_TITLES.items()), blank=None),
    FormField("asset", "Asset code", is_required=True),
    FormField("title", "Title"),
)
_LINKS = (FormField("study_id", "Study"), FormField("functional_failure_id", "Functional failure"))


class ListView(Paged):
    asset: Code | None = None


class ResultView(CutSetQuery):
    gate: Code | None = None
    system: Code | None = None


@router.get("/analyses")
def show_analyses(access: AsViewer, request: Request, view: Annotated[ListView, Query()]) -> Response:
    with access.reading() as scope:
        analyses = view.shown(service.list_analyses(scope, query=AnalysisQuery(asset=view.asset, **view.bounds)))
        return render(
            request, "analysis/listing.html", scope, analyses=analyses, titles=_TITLES, fields=_FIELDS, asset=view.asset
        )


@router.post("/analyses")
def create_analysis(access: AsPlanner, request: Request, form: Posted) -> Response:
    wanted = validated(AnalysisIn, form.values([*_FIELDS.values(), *_LINKS]))
    with access.writing() as scope:
        made = service.create_analysis(scope, wanted=wanted).about.id
    if wanted.functional_failure_id:
        return go_to(
            request,
            f"/analyses/{made}",
            "In this first tree, any one cause is enough. Where several must coincide, add an AND gate under Model.",
        )
    return go_to(request, f"/analyses/{made}/model", "The analysis is made. Fill in its model, or import one.")


@router.get("/analyses/{analysis_id}")
def show_results(
    access: AsViewer, solver: TheSolver, request: Request, analysis_id: PathId, view: Annotated[ResultView, Query()]
) -> Response:
    with access.reading() as scope:
        analysis, visit = service.load_analysis(scope, analysis_id), Visit(request, scope)
        outcome = analysis.work_out(solver, view)
        return render(
            request,
            "analysis/results.html",
            scope,
            analysis=analysis,
            handling=KINDS[outcome.kind],
            view=view,
            chance=chance,
            result=outcome.result,
            shown=present(outcome, start=view.gate, address=lambda gate: visit.here(gate=gate)),
            **_confidence(outcome, view.system),
        )


def _confidence(outcome: Outcome, system: str | None) -> dict[str, object]:
    if not isinstance(result := outcome.result, TestabilityResult):
        return {"confidence": None}
    level = result.systems.get(system or "") or next(iter(result.systems.values()), result.unit)
    return {"confidence": draw(confidence_tree(result, level.code)), "level": level}


@router.get("/studies/{study_id}/analyses")
def show_study_analyses(
    access: AsViewer, solver: TheSolver, request: Request, study_id: PathId, view: Annotated[StudyView, Query()]
) -> Response:
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id, view.revision)
        return page.render(
            "analyses",
            included=[(about, present(outcome)) for about, outcome in StudyAnalyses(scope, page.opened, solver).all],
            titles=_TITLES,
            failure=link_field(_LINKS[1], page.document, FunctionalFailure).but(blank=None),
        )
