"""Like systems, nodes and modes across a fleet, and their records."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.core.schemas import Code, Name
from app.history.listing import list_failures
from app.history.schemas import FailureQuery, WindowQuery
from app.methods.totals import MEASURES, Measure
from app.plants.dependencies import AsViewer
from app.ranking.components import By, Component, ComponentQuery, components, record_filters
from app.ranking.service import prioritise
from app.web.charts import MOST_BARS, component_chart
from app.web.guard import plant_pages
from app.web.pages.quality import is_small
from app.web.paging import Paged
from app.web.rendering import Visit, render

router = plant_pages("/components")


class ComponentsView(Paged, WindowQuery):
    by: By = "system"
    parent: Code | None = None
    measure: Measure | None = None
    run: bool = False


class RecordsView(Paged, WindowQuery):
    asset: Code | None = None
    beneath: bool = False
    system: Name | None = None
    node: Name | None = None
    failure_mode: Name | None = None
    q: Name | None = None


@router.get("")
def show_components(access: AsViewer, request: Request, view: Annotated[ComponentsView, Query()]) -> Response:
    with access.reading() as scope:
        whole = prioritise(scope, view)
        if not (view.run or is_small(whole)):
            return render(request, "components_wait.html", scope, window=whole.window)
        query = ComponentQuery.model_validate(view.model_dump(exclude={"page", "measure", "run"}))
        found, visit = components(whole, query), Visit(request, scope)
        recorded = (name for name in reversed(MEASURES) if any(getattr(item, name) for item in found.items))
        measure = view.measure or next(recorded, "failures")
        items = sorted(found.items, key=lambda item: -getattr(item, measure))
        window = {"from": found.window.start, "to": found.window.end}

        def link(item: Component) -> str:
            filters = record_filters(view.by, name=item.name, system=item.system, parent=view.parent)
            return visit.url("/components/records", **filters | window)

        return render(
            request,
            "components.html",
            scope,
            found=found,
            rows=view.cut(items),
            measure=measure,
            records_of=link,
            chart=component_chart(items, measure, currency=scope.plant.currency, link=link),
            most_bars=MOST_BARS,
            files=visit.url("/files/components", by=view.by, parent=view.parent, **window),
        )


@router.get("/records")
def show_records(access: AsViewer, request: Request, view: Annotated[RecordsView, Query()]) -> Response:
    query = FailureQuery.model_validate(view.model_dump(exclude={"page"}) | view.bounds)
    with access.reading() as scope:
        records = view.shown(list_failures(scope, query=query, newest_first=True))
        return render(request, "component_records.html", scope, view=view, records=records)
