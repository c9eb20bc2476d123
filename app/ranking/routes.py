from typing import Annotated, Any

from fastapi import Query, Request, Response

from app.core.http.requests import PathId
from app.core.http.responses import ALSO_AS_FILES, download, linked
from app.core.paging import Page
from app.history.schemas import WindowQuery
from app.plants.dependencies import AsViewer, plant_router
from app.plants.schemas import PlantOut
from app.plants.service import describe_plant
from app.ranking.components import ComponentQuery, Components, component_sheet, components
from app.ranking.explanation import explain
from app.ranking.exports import ranking_sheets
from app.ranking.flat import FlatQuery, FlatRow, flat_sheet, flat_table
from app.ranking.responses import describe_drilldown, requested_ranking
from app.ranking.schemas import DrilldownOut, DrilldownQuery, Explanation, ListQuery, RankingOut, RankingQuery
from app.ranking.service import prioritise

router = plant_router(tag="Ranking")


def in_asked_format(ranking: RankingOut, plant: PlantOut, request: Request, query: ListQuery) -> RankingOut | Response:
    if query.format == "json":
        return linked(ranking, request, query)
    name = f"ranking-{plant.code}-{ranking.parent.code if ranking.parent else 'units'}-{ranking.window.end}"
    return download(ranking_sheets([ranking], plant, query.format), name=name, file_format=query.format)


@router.get("/ranking", response_model=RankingOut, responses=ALSO_AS_FILES)
def read_ranking(access: AsViewer, request: Request, query: Annotated[RankingQuery, Query()]) -> Any:
    """Rank all units, an area's units, or the children of `parent`, with the window, scales and factors used.

    Units are ranked by S × O. Systems and nodes are ranked by S × O × D, or provisionally by S × O until assessed.
    The default window is the plant's last 12 months of data.
    """
    with access.reading() as scope:
        ranking = requested_ranking(prioritise(scope, query), query)
    return in_asked_format(ranking, describe_plant(scope.plant), request, query)


@router.get("/flat-ranking", response_model=Page[FlatRow], responses=ALSO_AS_FILES)
def read_flat_ranking(access: AsViewer, request: Request, query: Annotated[FlatQuery, Query()]) -> Any:
    """Give every unit, system, node and part as a row of one table, with its place in the tree, for BI tools."""
    with access.reading() as scope:
        table = flat_table(prioritise(scope, query), query)
    if query.format == "json":
        return linked(table, request, query)
    return download([flat_sheet(table.items)], name=f"ranking-{scope.plant.code}", file_format=query.format)


@router.get("/components", response_model=Components, responses=ALSO_AS_FILES)
def read_components(access: AsViewer, request: Request, query: Annotated[ComponentQuery, Query()]) -> Any:
    """Add up like systems, nodes or failure modes across units, to show which cost a fleet most."""
    with access.reading() as scope:
        found = components(prioritise(scope, query), query)
    if query.format == "json":
        return linked(found.model_copy(update={"items": query.cut(found.items)}), request, query)
    sheet = component_sheet(found, plant_name=scope.plant.name)
    return download([sheet], name=f"components-{scope.plant.code}", file_format=query.format)


@router.get("/drilldown")
def read_drilldown(access: AsViewer, query: Annotated[DrilldownQuery, Query()]) -> DrilldownOut:
    """Follow the critical units to their critical systems and nodes. The ends of those branches are the targets."""
    with access.reading() as scope:
        return describe_drilldown(prioritise(scope, query), is_by_loss=bool(query.order))


@router.get("/assets/{asset_id}/explanation")
def explain_rank(access: AsViewer, asset_id: PathId, query: Annotated[WindowQuery, Query()]) -> Explanation:
    """Say in plain words why an asset has its rank, which records are behind it, and what would change its band."""
    with access.reading() as scope:
        return explain(prioritise(scope, query), asset_id=asset_id)
