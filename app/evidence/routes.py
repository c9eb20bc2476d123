from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Query, Request

from app.access.guard import AnyCaller, api_router
from app.core.batch import BatchOptions, BatchReport, atomic_batch
from app.core.batch_parts import LongBatch
from app.core.http.requests import PathId
from app.core.http.responses import ALSO_AS_FILES, download, linked
from app.core.paging import Page, PageQuery
from app.evidence import calculations
from app.evidence.asset_selection import with_warnings
from app.evidence.backtest import Backtest, BacktestQuery, backtest
from app.evidence.calculations import ReplacementIn, ReplacementOut, TrendIn, TrendOut, WeibullIn, WeibullOut
from app.evidence.forecast import Forecast, ForecastQuery, forecast
from app.evidence.jack_knife import JackKnife, JackKnifeQuery, jack_knife
from app.evidence.life import LifeEvidence, LifeQuery, life_evidence
from app.evidence.reliability import Reliability, reliability
from app.evidence.schemas import Format, LevelQuery, ListQuery, View
from app.evidence.stability import Stability, stability
from app.evidence.tables import sheets_of
from app.evidence.trends import Trends, trends
from app.plants.dependencies import AsPlanner, AsViewer, plant_router
from app.plants.lazy_tree import LazyTree
from app.plants.references import parts_by_asset
from app.plants.scope import PlantAccess, PlantScope
from app.ranking import prices
from app.ranking.prices import DowntimeCostIn, DowntimeCostOut
from app.ranking.service import prioritise

router = plant_router(tag="Evidence")
calculations_router = api_router("/calculations", tag="Calculations")


def in_format(view: Any, scope: PlantScope, file_format: Format) -> Any:
    if file_format == "json":
        return view
    sheets = sheets_of(view, scope.plant.currency, file_format)
    return download(sheets, name=f"{sheets[0].name.lower()}-{scope.plant.code}", file_format=file_format)


def _list_view(access: PlantAccess, request: Request, query: ListQuery, make: Callable[..., View[Any]]) -> Any:
    with access.reading() as scope:
        whole = prioritise(scope, query)
        view = with_warnings(make(whole, query), whole)
    if query.format == "json":
        view.items = query.cut(view.items)
    return in_format(linked(view, request, query), scope, query.format)


@router.get("/backtest", response_model=Backtest, responses=ALSO_AS_FILES)
def read_backtest(access: AsViewer, query: Annotated[BacktestQuery, Query()]) -> Any:
    """Cut the history every so many months, choose the top share by each rule from the past, and see what followed."""
    with access.reading() as scope:
        return in_format(backtest(scope, query), scope, query.format)


@router.get("/forecast", response_model=Forecast, responses=ALSO_AS_FILES)
def read_forecast(access: AsViewer, request: Request, query: Annotated[ForecastQuery, Query()]) -> Any:
    """Give next year's failures, downtime, repair cost and loss with 80% intervals, and where the RPN disagrees."""
    return _list_view(access, request, query, forecast)


@router.get("/stability", response_model=Stability, responses=ALSO_AS_FILES)
def read_stability(access: AsViewer, request: Request, query: Annotated[ListQuery, Query()]) -> Any:
    """Resample the window's records, rank again, and say how often each item is critical."""
    return _list_view(access, request, query, stability)


@router.get("/jack-knife", response_model=JackKnife, responses=ALSO_AS_FILES)
def read_jack_knife(access: AsViewer, request: Request, query: Annotated[JackKnifeQuery, Query()]) -> Any:
    """Class assets or failure modes as chronic (they fail often), acute (they stay down long), both or neither."""
    return _list_view(access, request, query, jack_knife)


@router.get("/reliability", response_model=Reliability, responses=ALSO_AS_FILES)
def read_reliability(access: AsViewer, request: Request, query: Annotated[LevelQuery, Query()]) -> Any:
    """Give MTBF with its bounds, MTTR and availability."""
    return _list_view(access, request, query, reliability)


@router.get("/trends", response_model=Trends, responses=ALSO_AS_FILES)
def read_trends(access: AsViewer, request: Request, query: Annotated[LevelQuery, Query()]) -> Any:
    """Test each item for a trend, by Laplace and Crow-AMSAA. Without `from`, over the last three years."""
    return _list_view(access, request, query, trends)


@router.get("/assets/{asset_id}/life", response_model=LifeEvidence, responses=ALSO_AS_FILES)
def read_asset_life(access: AsViewer, asset_id: PathId, query: Annotated[LifeQuery, Query()]) -> Any:
    """Fit a Weibull distribution to an asset's lives between failures, and find the best age to replace it."""
    with access.reading() as scope:
        tree = LazyTree(scope)
        return in_format(life_evidence(scope, tree, tree.by_id(asset_id), query), scope, query.format)


@router.post("/downtime-costs")
def send_downtime_costs(
    access: AsPlanner, rows: LongBatch[DowntimeCostIn], options: Annotated[BatchOptions, Query()]
) -> BatchReport:
    """Give assets a cost for an hour of downtime, in place of the plant's. It holds beneath them too."""
    with access.writing() as scope, atomic_batch(scope.session, options) as tally:
        for part in parts_by_asset(scope, tally, rows):
            prices.store_prices(scope, tally, rows=part)
    return tally.report()


@router.get("/downtime-costs")
def list_downtime_costs(
    access: AsViewer, request: Request, query: Annotated[PageQuery, Query()]
) -> Page[DowntimeCostOut]:
    """List the assets that have a cost of their own."""
    with access.reading() as scope:
        return linked(prices.list_prices(scope, query=query), request, query)


@calculations_router.post("/weibull")
def calculate_weibull(_: AnyCaller, lives: WeibullIn) -> WeibullOut:
    """Fit a Weibull distribution by maximum likelihood, with suspensions, bounds and a probability plot."""
    return calculations.weibull(lives)


@calculations_router.post("/trend")
def calculate_trend(_: AnyCaller, given: TrendIn) -> TrendOut:
    """Test the failures of one repairable item for a trend, by Laplace and Crow-AMSAA."""
    return calculations.trend(given)


@calculations_router.post("/replacement-age")
def calculate_replacement_age(_: AnyCaller, given: ReplacementIn) -> ReplacementOut:
    """Find the age of planned replacement that costs least, or say why none is worthwhile."""
    return calculations.replacement(given)
