from typing import Annotated, Any

from fastapi import Body, Query, Request

from app.core.http.requests import PathId
from app.core.http.responses import ALSO_AS_FILES, linked
from app.core.paging import Page, PageQuery
from app.plants.dependencies import AsPlanner, AsViewer, plant_router
from app.ranking.cycles import service
from app.ranking.cycles.comparison import compare_cycles
from app.ranking.cycles.schemas import Comparison, ComparisonQuery, CycleIn, CycleOut, CycleSummary
from app.ranking.routes import in_asked_format
from app.ranking.schemas import ListQuery, RankingOut

router = plant_router(tag="Cycles")


@router.post("/cycles", status_code=201)
def freeze_cycle(access: AsPlanner, wanted: Annotated[CycleIn, Body(default_factory=CycleIn)]) -> CycleOut:
    """Freeze a prioritisation: its window, settings, scales, totals, assessments and results. It never changes."""
    with access.writing() as scope:
        return service.describe_cycle(scope, service.freeze_cycle(scope, wanted=wanted))


@router.get("/cycles")
def list_cycles(access: AsViewer, request: Request, query: Annotated[PageQuery, Query()]) -> Page[CycleSummary]:
    """List cycles, newest first."""
    with access.reading() as scope:
        return linked(service.list_cycles(scope, query=query), request, query)


@router.get("/cycles/{cycle_id}")
def read_cycle(access: AsViewer, cycle_id: PathId) -> CycleOut:
    """Show a cycle's settings, its ranking of units and its drill-down, as they were frozen."""
    with access.reading() as scope:
        return service.describe_cycle(scope, service.require_cycle(scope, cycle_id))


@router.get("/cycles/{cycle_id}/ranking", response_model=RankingOut, responses=ALSO_AS_FILES)
def read_cycle_ranking(
    access: AsViewer, cycle_id: PathId, request: Request, query: Annotated[ListQuery, Query()]
) -> Any:
    """Show any list of a cycle, as it was frozen."""
    with access.reading() as scope:
        cycle = service.require_cycle(scope, cycle_id)
        ranking = service.frozen_ranking(scope, cycle, query=query)
    return in_asked_format(ranking, service.settings_of(cycle), request, query)


@router.get("/cycles/{cycle_id}/comparison")
def read_comparison(
    access: AsViewer, cycle_id: PathId, request: Request, query: Annotated[ComparisonQuery, Query()]
) -> Comparison:
    """Compare two cycles: who entered or left the critical band, and which factors moved.

    Pareto scales are relative, so an RPN can rise while the asset improves. Each item therefore also has its raw
    totals, and its later totals scored on the earlier scales.
    """
    with access.reading() as scope:
        return linked(compare_cycles(scope, cycle_id=cycle_id, query=query), request, query)
