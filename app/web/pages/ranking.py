"""Ranked lists, and the map of the plant."""

from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response

from app.core.schemas import Code, Id, Name
from app.core.text import code_key
from app.history.schemas import WindowQuery
from app.imports.runs import describe_import, require_import
from app.methods import Band
from app.methods.totals import MEASURES, Measure
from app.plants.dependencies import AsViewer
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode
from app.ranking.exports import basis_notes, list_title
from app.ranking.responses import by_loss, describe_list
from app.ranking.schemas import RankedItem, RankingOut
from app.ranking.service import prioritise
from app.web.charts import MOST_BARS, Figure, pareto_chart
from app.web.guard import plant_pages
from app.web.paging import Paged
from app.web.rendering import Visit, render
from app.web.treemap import treemap

router = plant_pages()

_RISING_FIRST = ("position", "name")


class ListView(Paged):
    parent: Code | None = None
    measure: Measure | None = None
    band: Band | None = None
    q: Name | None = None
    sort: Literal["position", "name", "rpn", "severity", "occurrence", "detection", "loss_share", Measure] = "position"
    order: Literal["up", "down"] | None = None

    @property
    def is_falling(self) -> bool:
        return self.order == "down" if self.order else self.sort not in _RISING_FIRST

    def arranged(self, items: list[RankedItem]) -> list[RankedItem]:
        words = code_key(self.q or "").split()
        matching = [
            item
            for item in items
            if self.band in (None, item.band) and all(word in code_key(f"{item.code} {item.name}") for word in words)
        ]
        if self.sort == "name":
            return sorted(matching, key=lambda item: code_key(item.name), reverse=self.is_falling)
        return sorted(matching, key=lambda item: getattr(item, self.sort) or 0, reverse=self.is_falling)


class RankingView(ListView, WindowQuery):
    formula: Literal["so"] | None = None
    # The import that led here.
    imported: Id | None = None


class MapView(WindowQuery):
    parent: Code | None = None
    measure: Measure | None = None


def first_measure(ranking: RankingOut) -> Measure:
    """Cost, else downtime, else failures: real logs nearly always lack one."""
    return next((each for each in MEASURES[::-1] if any(getattr(item, each) > 0 for item in ranking.items)), "failures")


def chart_of(request: Request, scope: PlantScope, ranking: RankingOut, measure: Measure) -> Figure | None:
    visit, chosen = Visit(request, scope), request.query_params.get("measure")

    def link(item: RankedItem) -> str:
        return (
            visit.view("/ranking", parent=item.code, measure=chosen)
            if item.child_count
            else visit.view(f"/assets/{item.id}")
        )

    return pareto_chart(ranking.items, measure, currency=scope.plant.currency, link=link)


def list_context(ranking: RankingOut, view: ListView) -> dict[str, Any]:
    """What ranked_list.html needs, but for its chart."""
    return {
        "ranking": ranking,
        "title": list_title(ranking),
        "view": view,
        "measure": view.measure or first_measure(ranking),
        "rows": view.cut(view.arranged(by_loss(ranking.items))),
        "notes": [note for note in basis_notes(ranking) if note[0] != "Warning"],
        "most_bars": MOST_BARS,
    }


@router.get("/ranking")
def show_ranking(access: AsViewer, request: Request, view: Annotated[RankingView, Query()]) -> Response:
    with access.reading() as scope:
        whole = prioritise(scope, view)
        parent = whole.tree.require(view.parent, field="parent") if view.parent else None
        ranked = whole.ranked(parent, by_so=view.formula == "so")
        context = list_context(describe_list(whole, ranked), view)
        return render(
            request,
            "ranking.html",
            scope,
            **context,
            chart=chart_of(request, scope, context["ranking"], context["measure"]),
            above=whole.tree.above(parent) if parent else [],
            areas=[node for node in whole.tree.children(parent) if node.level == "area"],
            imported=describe_import(require_import(scope, view.imported)) if view.imported else None,
            is_of_units=ranked.is_of_units,
            has_history=whole.recorded is not None,
        )


@router.get("/map")
def show_map(access: AsViewer, request: Request, view: Annotated[MapView, Query()]) -> Response:
    with access.reading() as scope:
        whole, visit = prioritise(scope, view), Visit(request, scope)
        parent = whole.tree.require(view.parent, field="parent") if view.parent else None
        measure = view.measure or first_measure(describe_list(whole, whole.ranked(parent)))

        def link(node: AssetNode) -> str:
            return visit.here(parent=node.code) if whole.tree.child_count(node) else visit.view(f"/assets/{node.id}")

        return render(
            request,
            "map.html",
            scope,
            window=whole.window,
            parent=parent,
            above=whole.tree.above(parent) if parent else [],
            measure=measure,
            chart=treemap(whole, parent, measure, link=link),
        )
