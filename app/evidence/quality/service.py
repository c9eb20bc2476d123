"""Runs the checks."""

from collections import Counter
from collections.abc import Callable
from urllib.parse import quote, urlencode

from app.core.paging import Page
from app.evidence.quality import plant_checks, record_checks
from app.evidence.quality.records import Found, Records
from app.evidence.quality.schemas import Finding, FindingKind, FindingQuery, QualityReport
from app.history.listing import describe_failures
from app.history.schemas import FailureOut, WindowQuery
from app.history.totals import totals_of_records
from app.plants.scope import PlantScope
from app.ranking.schemas import TotalsOut, WindowOut
from app.ranking.service import Prioritisation, prioritise

_CHECKS: dict[FindingKind, Callable[[Records], Found]] = {
    "missing_downtime": record_checks.missing_downtime,
    "missing_cost": record_checks.missing_cost,
    "zero_downtime": record_checks.zero_downtime,
    "excess_downtime": record_checks.excess_downtime,
    "overlapping_stops": record_checks.overlapping_stops,
    "dominant_downtime": record_checks.dominant_downtime,
    "dominant_cost": record_checks.dominant_cost,
    "decisive_outliers": record_checks.decisive_outliers,
    "future_dates": plant_checks.future_dates,
    "outside_service": plant_checks.outside_service,
    "duplicate_assets": plant_checks.duplicate_assets,
    "duplicate_records": record_checks.duplicate_records,
    "unattributed": plant_checks.unattributed,
    "quiet_source": plant_checks.quiet_source,
}
_FIRST_RECORDS = 10
_MOST_ASSETS = 100


def quality_report(whole: Prioritisation, *, query: WindowQuery) -> QualityReport:
    records = Records(whole, asked_end=query.end)
    results = {kind: check(records) for kind, check in _CHECKS.items()}
    return QualityReport(
        window=WindowOut.of(records.whole.window),
        records=len(records.rows),
        findings=[
            _finding(records, kind, found, query) for kind, found in results.items() if found.rows or found.assets
        ],
    )


def finding_records(scope: PlantScope, kind: FindingKind, *, query: FindingQuery) -> Page[FailureOut]:
    records = Records(prioritise(scope, query), asked_end=query.end)
    rows = _CHECKS[kind](records).rows
    items = describe_failures(scope, query.cut(rows))
    return Page(items=items, total=len(rows))


def _finding(records: Records, kind: FindingKind, found: Found, query: WindowQuery) -> Finding:
    scope, rows = records.whole.scope, found.rows
    totals = totals_of_records(
        sum(row.counts for row in rows),
        sum(row.downtime_ms or 0 for row in rows),
        sum(row.cost_units or 0 for row in rows),
    )
    busiest = [
        records.code(asset_id) for asset_id, _ in Counter(row.asset_id for row in rows).most_common(_MOST_ASSETS)
    ]
    window = urlencode(query.model_dump(exclude_none=True))
    return Finding(
        kind=kind,
        message=found.message,
        count=len(rows),
        share=len(rows) / len(records.rows) if found.is_in_window and records.rows else None,
        totals=TotalsOut.of(totals),
        assets=list(found.assets[:_MOST_ASSETS]) or busiest,
        records=describe_failures(scope, rows[:_FIRST_RECORDS]),
        all_records=f"/api/v1/plants/{quote(scope.plant.code)}/data-quality/{kind}?{window}".rstrip("?"),
    )
