from typing import Literal

from pydantic import Field

from app.core import descriptions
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

FINDING_MEANINGS = (
    "`missing_downtime` and `missing_cost`: none is recorded. `zero_downtime`: it is 0, though the stop took time. "
    "`excess_downtime`: it is longer than the stop. `overlapping_stops`: stops of one unit overlap. "
    "`dominant_downtime` and `dominant_cost`: one value fills over half of the records. "
    "`decisive_outliers`: a huge record changes a band. `future_dates`: it begins after today. "
    "`outside_service`: its asset was not in service. `duplicate_assets`: codes that look alike. "
    "`duplicate_records`: it seems to be recorded twice. "
    "`unattributed`: it is booked on an area, or on an asset that has parts. "
    "`quiet_source`: a source has stopped sending."
)


class Finding(Schema):
    kind: FindingKind = Field(description=f"What was found. {FINDING_MEANINGS}")
    message: str = Field(
        description="What was found and what it does to the ranking, in words.",
        examples=["412 of 1,030 records have no downtime. They count as 0 hours."],
    )
    count: int = Field(description="How many records it is about.", examples=[412])
    share: Number | None = Field(
        description=(
            "Their share of the window's records, from 0 to 1. Null if the finding is not limited to the window."
        ),
        examples=[0.4],
    )
    totals: TotalsOut = Field(description="The failures, downtime and cost that those records hold.")
    assets: list[str] = Field(
        description="The codes of up to 100 assets concerned, those with most records first.", examples=[["U1"]]
    )
    records: list[FailureOut] = Field(description="The first ten of the records.")
    all_records: str = Field(
        description="The API path that lists them all.",
        examples=["/api/v1/plants/shop/data-quality/missing_downtime?from=2017-01-01&to=2017-12-31"],
    )


class QualityReport(Schema):
    window: WindowOut = Field(description=descriptions.WINDOW)
    records: int = Field(
        description="How many failure records the window has, apart from planned and cancelled ones.", examples=[1030]
    )
    findings: list[Finding] = Field(description="What may distort the ranking. Empty if nothing was found.")


class FindingQuery(PageQuery, WindowQuery):
    pass
