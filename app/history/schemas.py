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

CODED_BY_MEANINGS = (
    "`answer` is a person's answer, `model` is a guess learnt from examples, and `vocabulary` is a guess from lists "
    "of words."
)
_RECORD_ID = "The record's number in its source, such as the work order's. Letter case matters."
_SOURCE = "The system that the record comes from. Together with `id`, it identifies the record."
_COUNTS = "Whether it counts as a failure. If not, it adds only its downtime and cost."
_STOPS_UNIT = (
    "Whether the unit stopped. If not, it counts in full for its system and node, but the unit gets only the cost."
)
_PLANNED = "Whether the work was planned. Planned work adds nothing to the totals."
_CANCELLED = "Whether the record was cancelled. It then adds nothing to the totals."
_START = "The first day of the period."
_END = "The last day of the period, which is included."
_ESTIMATED = "Whether the figures are an expert's estimate rather than records."


class CodedAs(Schema):
    """Where a record counts, and under which mode, now that it is coded from its text."""

    model_config = example(asset="U1/Hydraulics/Pump", failure_mode="Leaks", by="model")

    asset: str = Field(description="The code of the asset on which the record now counts.")
    failure_mode: str | None = Field(description="The failure mode under which it counts. Null if it has none.")
    by: CodedBy = Field(description=f"What coded it. {CODED_BY_MEANINGS}")
    planned: bool = Field(
        default=False,
        exclude_if=lambda planned: not planned,
        description="True if an answer calls the work planned, so that it adds nothing. Otherwise it is left out.",
    )


class FailureIn(Schema):
    model_config = example(**_FAILURE)

    id: Code = Field(description=_RECORD_ID)
    source: Source = Field(default="api", description=_SOURCE)
    asset: Code = Field(description="The code of the asset that failed.")
    occurred_at: Moment = Field(description="When the failure began. A time with no offset is the plant's local time.")
    restored_at: Moment | None = Field(default=None, description="When the asset was working again.")
    downtime_hours: Hours | None = Field(
        default=None, description="The hours of downtime. By default, the time from `occurred_at` to `restored_at`."
    )
    repair_cost: Money | None = Field(
        default=None, description="What the repair cost, in the plant's currency. A credit is negative."
    )
    counts: bool = Field(default=True, description=_COUNTS)
    stops_unit: bool = Field(default=True, description=_STOPS_UNIT)
    planned: bool = Field(default=False, description=_PLANNED)
    cancelled: bool = Field(default=False, description=_CANCELLED)
    failure_mode: Name | None = Field(default=None, description="How it failed, as the CMMS's failure code or a name.")
    description: Note | None = Field(
        default=None, description="The record's own text, from which its system, node and mode can be coded."
    )
    updated_at: Moment | None = Field(
        default=None,
        description="When the source last changed the record. A version older than the stored one is skipped.",
    )
    coded: CodedAs | None = Field(
        default=None, description="Ignored. It is accepted so that a listed record can be sent back as it is."
    )


class FailureOut(Schema):
    model_config = example(**_FAILURE, coded=None)

    id: str = Field(description=_RECORD_ID)
    source: str = Field(description=_SOURCE)
    asset: str = Field(description="The code of the asset that it was booked on.")
    occurred_at: datetime = Field(description="When the failure began, in the plant's time.")
    restored_at: datetime | None = Field(description="When the asset was working again. Null if not recorded.")
    downtime_hours: Number | None = Field(
        description="The hours of downtime, as sent or from the two times. Null if unknown."
    )
    repair_cost: Number | None = Field(
        description="What the repair cost, in the plant's currency. A credit is negative. Null if not recorded."
    )
    counts: bool = Field(description=_COUNTS)
    stops_unit: bool = Field(description=_STOPS_UNIT)
    planned: bool = Field(description=_PLANNED)
    cancelled: bool = Field(description=_CANCELLED)
    failure_mode: str | None = Field(description="The failure code or mode as it was sent. Null if none was.")
    description: str | None = Field(description="The record's own text. Null if it has none.")
    updated_at: datetime | None = Field(description="When the source last changed the record. Null if it did not say.")
    coded: CodedAs | None = Field(
        description="Where it counts since it was coded from its text. Null if it is not coded."
    )


class StatisticIn(Schema):
    model_config = example(**_STATISTIC)

    asset: Code = Field(description="The code of the asset that the totals are for.")
    period_start: Day = Field(description=_START)
    period_end: Day = Field(description=_END)
    failures: Count | None = Field(
        default=None, description="The number of failures in the period. If not given, it counts as 0."
    )
    downtime_hours: Hours | None = Field(
        default=None, description="The hours of unplanned downtime in the period. If not given, it counts as 0."
    )
    repair_cost: Money | None = Field(
        default=None,
        description="The repair cost in the period, in the plant's currency. If not given, it counts as 0.",
    )
    estimated: bool = Field(default=False, description=_ESTIMATED)


class StatisticOut(Schema):
    model_config = example(id=1, **_STATISTIC)

    id: int = Field(description="The row's id.")
    asset: str = Field(description="The code of the asset that the totals are for.")
    period_start: date = Field(description=_START)
    period_end: date = Field(description=_END)
    failures: Number | None = Field(
        description="The number of failures in the period. Null if not given, which counts as 0."
    )
    downtime_hours: Number | None = Field(
        description="The hours of unplanned downtime in the period. Null if not given, which counts as 0."
    )
    repair_cost: Number | None = Field(
        description="The repair cost in the period, in the plant's currency. Null if not given, which counts as 0."
    )
    estimated: bool = Field(description=_ESTIMATED)


class WindowQuery(Schema):
    start: AnyDay | None = Field(
        default=None,
        alias="from",
        description=(
            "The first day to cover, in the plant's time zone. By default a ranking goes back by the plant's "
            "`window_months`, while lists of records, studies, backtests and lives take all the history."
        ),
    )
    end: AnyDay | None = Field(
        default=None,
        alias="to",
        description="The last day to cover, which is included. By default, as far as the records go.",
    )


class HistoryQuery(PageQuery, WindowQuery):
    asset: Code | None = Field(default=None, description="Only the records of the asset with this code.")
    beneath: bool = Field(default=False, description="With `asset`, also the records of everything beneath it.")


class FailureQuery(HistoryQuery):
    source: Source | None = Field(default=None, description="Only the records from this source.")
    id: Code | None = Field(default=None, description="Only the records with exactly this id.")
    q: Name | None = Field(
        default=None, description="Only the records whose description holds all these words, in any case and order."
    )
    system: Name | None = Field(default=None, description="Only the records that count in a system of this name.")
    node: Name | None = Field(default=None, description="Only the records that count in a node of this name.")
    failure_mode: Name | None = Field(
        default=None, description="Only the records of this failure mode, as sent or as coded."
    )
