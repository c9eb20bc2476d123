from typing import Literal

from pydantic import Field

from app.core.paging import PageQuery
from app.core.schemas import Number, Schema
from app.history.schemas import FailureOut, WindowQuery
from app.ranking.schemas import TotalsOut, WindowOut

FindingKind = Literal[
    "missing_downtime",
    "missing_cost",
    "zero_downtime",
    "excess_downtime",
    "overlapping_stops",
    "dominant_downtime",
    "dominant_cost",
    "decisive_outliers",
    "future_dates",
    "outside_service",
    "duplicate_assets",
    "duplicate_records",
    "unattributed",
    "quiet_source",
]


class Finding(Schema):
    kind: FindingKind
    message: str = Field(examples=["412 of 1,030 records have no downtime. They count as 0 hours."])
    count: int = Field(description="How many records it is about.", examples=[412])
    share: Number | None = Field(description="Of the window's records; null if it reaches past them.", examples=[0.4])
    totals: TotalsOut = Field(description="What those records hold.")
    assets: list[str] = Field(
        description="The codes of their assets, those with most first; 100 at most.", examples=[["U1"]]
    )
    records: list[FailureOut] = Field(description="The first ten.")
    all_records: str = Field(
        description="Where to list them all.",
        examples=["/api/v1/plants/shop/data-quality/missing_downtime?from=2017-01-01&to=2017-12-31"],
    )


class QualityReport(Schema):
    window: WindowOut
    records: int = Field(
        description="The window's failure records, but for planned and cancelled ones.", examples=[1030]
    )
    findings: list[Finding]


class FindingQuery(PageQuery, WindowQuery):
    pass
