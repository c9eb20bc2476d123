from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from app.core.paging import PageQuery
from app.core.schemas import (
    AnyDay,
    Code,
    Count,
    Day,
    Hours,
    Moment,
    Money,
    Name,
    Note,
    Number,
    Schema,
    code_of,
    example,
)

Source = Annotated[str, code_of(100)]

_FAILURE = {
    "id": "WO-101",
    "source": "api",
    "asset": "U1-S5-N1",
    "occurred_at": "2018-01-15T08:30:00+03:00",
    "restored_at": "2018-01-15T11:00:00+03:00",
    "downtime_hours": 2.5,
    "repair_cost": 1200.5,
    "counts": True,
    "stops_unit": True,
    "planned": False,
    "cancelled": False,
    "failure_mode": "LEAK",
    "description": "Oil on the floor under the pump",
    "updated_at": "2018-01-16T07:00:00+03:00",
}
_STATISTIC = {
    "asset": "U1",
    "period_start": "2017-01-01",
    "period_end": "2017-12-31",
    "failures": 60,
    "downtime_hours": 41,
    "repair_cost": 150000000,
    "estimated": False,
}


CodedBy = Literal["answer", "model", "vocabulary"]
GUESSES: tuple[CodedBy, ...] = ("model", "vocabulary")


class CodedAs(Schema):
    """Where a record counts, and under which mode, now that it is coded from its text."""

    model_config = example(asset="U1/Hydraulics/Pump", failure_mode="Leaks", by="model")

    asset: str
    failure_mode: str | None
    by: CodedBy = Field(description="`model` and `vocabulary` are guesses.")
    planned: bool = Field(
        default=False,
        exclude_if=lambda planned: not planned,
        description="Given only where an answer calls the work planned, so that it adds nothing.",
    )


class FailureIn(Schema):
    model_config = example(**_FAILURE)

    id: Code = Field(description="With `source`, what identifies the record. Letter case matters.")
    source: Source = "api"
    asset: Code
    occurred_at: Moment = Field(description="Without an offset, the plant's local time.")
    restored_at: Moment | None = None
    downtime_hours: Hours | None = Field(default=None, description="Else the time from start to restoration.")
    repair_cost: Money | None = Field(default=None, description="Negative for a credit.")
    counts: bool = Field(default=True, description="False adds downtime and cost but no failure.")
    stops_unit: bool = Field(default=True, description="False gives the unit only the cost.")
    planned: bool = Field(default=False, description="Planned work adds nothing.")
    cancelled: bool = Field(default=False, description="A cancelled record adds nothing.")
    failure_mode: Name | None = None
    description: Note | None = None
    updated_at: Moment | None = Field(default=None, description="A version older than the stored one is skipped.")
    coded: CodedAs | None = Field(
        default=None, description="Not stored. It lets a listed record be sent back as it is."
    )


class FailureOut(Schema):
    model_config = example(**_FAILURE, coded=None)

    id: str
    source: str
    asset: str
    occurred_at: datetime
    restored_at: datetime | None
    downtime_hours: Number | None
    repair_cost: Number | None
    counts: bool
    stops_unit: bool
    planned: bool
    cancelled: bool
    failure_mode: str | None
    description: str | None
    updated_at: datetime | None
    coded: CodedAs | None


class StatisticIn(Schema):
    model_config = example(**_STATISTIC)

    asset: Code
    period_start: Day
    period_end: Day
    failures: Count | None = None
    downtime_hours: Hours | None = None
    repair_cost: Money | None = None
    estimated: bool = Field(default=False, description="An expert's estimate rather than a record.")


class StatisticOut(Schema):
    model_config = example(id=1, **_STATISTIC)

    id: int
    asset: str
    period_start: date
    period_end: date
    failures: Number | None
    downtime_hours: Number | None
    repair_cost: Number | None
    estimated: bool


class WindowQuery(Schema):
    start: AnyDay | None = Field(default=None, alias="from", description="The first day, in the plant's time zone.")
    end: AnyDay | None = Field(default=None, alias="to", description="The last day, included.")


class HistoryQuery(PageQuery, WindowQuery):
    asset: Code | None = Field(default=None, description="Only this asset's own records.")
    beneath: bool = Field(default=False, description="With `asset`, also those of everything beneath it.")


class FailureQuery(HistoryQuery):
    source: Source | None = None
    id: Code | None = None
    q: Name | None = Field(default=None, description="Words that the description holds, in any case and order.")
    system: Name | None = Field(default=None, description="Only those that count in a system of this name.")
    node: Name | None = Field(default=None, description="Only those that count in a node of this name.")
    failure_mode: Name | None = Field(default=None, description="Only those of this mode, as sent or as coded.")
