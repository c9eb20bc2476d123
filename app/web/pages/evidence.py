"""How far the ranking can be trusted, and what lies ahead."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Query, Request, Response
from pydantic import Field

from app.core.batch import BatchOptions, atomic_batch
from app.core.http.requests import PathId
from app.core.schemas import Schema
from app.evidence.asset_selection import with_warnings
from app.evidence.backtest import BacktestQuery, backtest
from app.evidence.forecast import ForecastQuery, forecast
from app.evidence.jack_knife import JackKnifeQuery, jack_knife
from app.evidence.life import LifeQuery, life_evidence
from app.evidence.reliability import reliability
from app.evidence.schemas import LOSS_WORDS, LevelQuery, ListQuery, View
from app.evidence.stability import stability
from app.evidence.tables import loss_title, sheets_of
from app.evidence.trends import trends
from app.plants.dependencies import AsPlanner, AsViewer
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantAccess
from app.plants.tree import asset_by_id
from app.ranking.prices import own_price, prices_of, store_prices
from app.ranking.service import prioritise
from app.sheets.number_formats import as_text_table
from app.web import evidence_charts as charts
from app.web.fields import FormField
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.paging import Paged
from app.web.rendering import Visit, render, stay

router = plant_pages()

# Months from one cut of the backtest to the next.
_STEP = 3
_PRICE = FormField(
    "cost_per_hour",
    "Its own cost of an hour of downtime",
    "number",
    hint="Leave it empty to use that of the asset above, or the plant's.",
)


class _OnPage(Schema):
    page: int = Field(default=1, ge=1, le=10**7)


class ForecastView(_OnPage, ForecastQuery):
    pass


class ListView(_OnPage, ListQuery):
    pass


class JackKnifeView(_OnPage, JackKnifeQuery):
    pass


class LevelView(_OnPage, LevelQuery):
    pass


def _list_page(
    access: PlantAccess,
    request: Request,
    name: str,
    query: Any,
    make: Callable[..., View[Any]],
    chart: Callable[..., Any] | None = None,
) -> Response:
    with access.reading() as scope:
        whole, visit = prioritise(scope, query), Visit(request, scope)
        view, parent = with_warnings(make(whole, query), whole), whole.tree.find(query.parent) if query.parent else None

        def beneath(item: Any) -> str | None:
            has_children = item.id and whole.tree.child_count(whole.tree.by_id(item.id))
            return visit.here(parent=item.code, level=None, page=None) if has_children else None

        shown = Paged(page=query.page).cut(view.items)
        [sheet, *_] = sheets_of(view.model_copy(update={"items": shown.items}), visit.currency, "xlsx")
        return render(
            request,
            "evidence/listed.html",
            scope,
            tab=name,
            view=view,
            query=query,
            parent=parent,
            above=whole.tree.above(parent) if parent else [],
            shown=shown,
            table=as_text_table(sheet, most=len(shown.items)),
            beneath=beneath,
            measure_of={loss_title(measure, visit.currency): measure for measure in LOSS_WORDS},
            chart=chart(view, link=beneath) if chart and view.items else None,
        )


@router.get("/evidence")
def show_backtest(access: AsViewer, request: Request, query: Annotated[BacktestQuery, Query()]) -> Response:
    with access.reading() as scope:
        view = backtest(scope, query.model_copy(update={"step_months": query.step_months or min(_STEP, query.months)}))
        [sheet, *_] = sheets_of(view, scope.plant.currency, "xlsx")
        chart = charts.backtest_chart(view) if view.cuts else None
        return render(
            request,
            "evidence/backtest.html",
            scope,
            view=view,
            query=query,
            chart=chart,
            table=as_text_table(sheet, most=len(view.cuts)),
        )


@router.get("/evidence/forecast")
def show_forecast(access: AsViewer, request: Request, query: Annotated[ForecastView, Query()]) -> Response:
    return _list_page(access, request, "forecast", query, forecast, charts.forecast_chart)


@router.get("/evidence/stability")
def show_stability(access: AsViewer, request: Request, query: Annotated[ListView, Query()]) -> Response:
    return _list_page(access, request, "stability", query, stability, charts.stability_chart)


@router.get("/evidence/jack-knife")
def show_jack_knife(access: AsViewer, request: Request, query: Annotated[JackKnifeView, Query()]) -> Response:
    return _list_page(access, request, "jack-knife", query, jack_knife, charts.jack_knife_chart)


@router.get("/evidence/reliability")
def show_reliability(access: AsViewer, request: Request, query: Annotated[LevelView, Query()]) -> Response:
    return _list_page(access, request, "reliability", query, reliability)


@router.get("/evidence/trends")
def show_trends(access: AsViewer, request: Request, query: Annotated[LevelView, Query()]) -> Response:
    return _list_page(access, request, "trends", query, trends)


@router.get("/assets/{asset_id}/life")
def show_life(access: AsViewer, request: Request, asset_id: PathId, query: Annotated[LifeQuery, Query()]) -> Response:
    with access.reading() as scope:
        node = (tree := LazyTree(scope)).by_id(asset_id)
        life, prices = life_evidence(scope, tree, node, query), prices_of(scope, tree, [node])
        return render(
            request,
            "evidence/life.html",
            scope,
            asset=node,
            query=query,
            life=life,
            plot=charts.probability_plot(life.weibull) if life.weibull.plot else None,
            timeline=charts.failures_in_time(life.lives),
            price_field=_PRICE,
            own_price=own_price(scope, asset_id),
            price=float(prices.per_hour[0]) if prices.is_given[0] else None,
        )


@router.post("/assets/{asset_id}/life")
def set_price(access: AsPlanner, request: Request, asset_id: PathId, form: Posted) -> Response:
    with access.writing() as scope, atomic_batch(scope.session, BatchOptions()) as tally:
        node, changes = asset_by_id(scope, asset_id), form.changes([_PRICE], {_PRICE.name: own_price(scope, asset_id)})
        form.require_no_conflict()
        store_prices(scope, tally, rows=[(1, {"asset": node.code, **changes})] if changes else [])
    return stay(request, "Saved.")
