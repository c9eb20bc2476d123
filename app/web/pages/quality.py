"""What may distort the ranking."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.evidence.quality.schemas import FindingKind, FindingQuery
from app.evidence.quality.service import finding_records, quality_report
from app.history.schemas import WindowQuery
from app.plants.asset_search import list_assets
from app.plants.dependencies import AsViewer
from app.plants.schemas import AssetQuery
from app.ranking.service import Prioritisation, prioritise
from app.web.guard import plant_pages
from app.web.paging import Paged
from app.web.rendering import render

router = plant_pages("/data-quality")

# The checks read every asset, and every record of the window. Past this many of them they wait to be asked for.
_QUICK = 10_000
_TITLES: dict[FindingKind, str] = {
    "missing_downtime": "Records with no downtime",
    "missing_cost": "Records with no cost",
    "zero_downtime": "Stops with a downtime of zero",
    "excess_downtime": "More downtime than the stop lasted",
    "overlapping_stops": "Stops that overlap",
    "dominant_downtime": "One downtime that stands in most records",
    "dominant_cost": "One cost that stands in most records",
    "decisive_outliers": "Single records that decide a band",
    "future_dates": "Dates in the future",
    "outside_service": "Failures of assets that were not in service",
    "duplicate_assets": "Assets that may be the same one",
    "duplicate_records": "Records that may be repeated",
    "unattributed": "Records that name no part",
    "quiet_source": "No recent records",
}


class QualityView(WindowQuery):
    run: bool = False


class FindingView(Paged, WindowQuery):
    pass


def is_small(whole: Prioritisation, *, most: int = _QUICK) -> bool:
    return whole.totals.record_count + list_assets(whole.scope, query=AssetQuery(limit=1)).total <= most


@router.get("")
def show_quality(access: AsViewer, request: Request, view: Annotated[QualityView, Query()]) -> Response:
    with access.reading() as scope:
        whole = prioritise(scope, view)
        report = quality_report(whole, query=view) if view.run or is_small(whole) else None
        return render(
            request,
            "quality.html",
            scope,
            titles=_TITLES,
            report=report,
            window=whole.window,
            records=whole.totals.record_count,
        )


@router.get("/{finding}")
def show_finding(
    access: AsViewer, request: Request, finding: FindingKind, view: Annotated[FindingView, Query()]
) -> Response:
    query = FindingQuery.model_validate(view.model_dump(exclude={"page"}) | view.bounds)
    with access.reading() as scope:
        return render(
            request,
            "finding.html",
            scope,
            title=_TITLES[finding],
            records=view.shown(finding_records(scope, finding, query=query)),
        )
