"""Frozen prioritisations, and their comparison."""

from typing import Annotated

from fastapi import Query, Request, Response
from pydantic import Field

from app.core.errors import validated
from app.core.http.requests import PathId
from app.core.paging import PageQuery
from app.core.schemas import Code, Id
from app.history.schemas import WindowQuery
from app.history.windows import choose_window
from app.plants.dependencies import AsPlanner, AsViewer
from app.ranking.cycles import service
from app.ranking.cycles.comparison import compare_cycles
from app.ranking.cycles.schemas import ComparisonQuery, CycleIn
from app.ranking.schemas import RankedItem
from app.web.charts import pareto_chart
from app.web.fields import FormField, by_name
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.ranking import ListView, list_context
from app.web.paging import Paged
from app.web.rendering import Visit, go_to, render

router = plant_pages("/cycles")

_FIELDS = by_name(
    FormField("name", "Name", hint="The window, unless given."),
    FormField("from", "From", "date"),
    FormField("to", "To", "date"),
)


class CyclesView(Paged, WindowQuery):
    pass


class ComparisonView(Paged):
    cycle: Id
    other: Id = Field(alias="with")
    parent: Code | None = None


@router.get("")
def show_cycles(access: AsViewer, request: Request, view: Annotated[CyclesView, Query()]) -> Response:
    with access.reading() as scope:
        cycles = view.shown(service.list_cycles(scope, query=PageQuery(**view.bounds)))
        return render(request, "cycles.html", scope, cycles=cycles, fields=_FIELDS, window=choose_window(scope, view))


@router.post("")
def freeze(access: AsPlanner, request: Request, form: Posted) -> Response:
    with access.writing() as scope:
        cycle = service.freeze_cycle(scope, wanted=validated(CycleIn, form.values(_FIELDS.values())))
    return go_to(request, f"/cycles/{cycle.id}", "The cycle is frozen. It will never change.")


@router.get("/comparison")
def show_comparison(access: AsViewer, request: Request, view: Annotated[ComparisonView, Query()]) -> Response:
    query = ComparisonQuery.model_validate({"with": view.other, "parent": view.parent} | view.bounds)
    with access.reading() as scope:
        comparison = compare_cycles(scope, cycle_id=view.cycle, query=query)
        return render(
            request, "comparison.html", scope, comparison=comparison, rows=view.shown(comparison), parent=view.parent
        )


@router.get("/{cycle_id}")
def show_cycle(access: AsViewer, request: Request, cycle_id: PathId, view: Annotated[ListView, Query()]) -> Response:
    with access.reading() as scope:
        cycle, visit = service.require_cycle(scope, cycle_id), Visit(request, scope)
        context, currency = (
            list_context(service.frozen_list(scope, cycle, parent=view.parent), view),
            service.settings_of(cycle).currency,
        )

        def link(item: RankedItem) -> str | None:
            return visit.url(f"/cycles/{cycle_id}", parent=item.code) if item.child_count else None

        chart = pareto_chart(context["ranking"].items, context["measure"], currency=currency, link=link)
        return render(
            request, "cycle.html", scope, **context, cycle=service.summarise(cycle), chart=chart, currency=currency
        )
