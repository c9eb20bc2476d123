"""Frozen cycles store these shapes, so a field added here needs a default, and none may be renamed or removed."""

from datetime import date
from typing import Literal

from pydantic import Field

from app.core.paging import Page, PageQuery
from app.core.quantities import plain
from app.core.schemas import Code, Number, Schema, example
from app.history.schemas import FailureOut, StatisticOut, WindowQuery
from app.methods import Band, Totals, Window
from app.methods.next_band import Direction
from app.methods.scoring import Formula
from app.methods.totals import MEASURES, Measure
from app.plants.levels import Level


class WindowOut(Schema):
    model_config = example(from_="2017-01-01", to="2017-12-31")

    start: date = Field(alias="from")
    end: date = Field(alias="to")

    @classmethod
    def of(cls, window: Window) -> "WindowOut":
        return cls.model_validate({"from": window.start, "to": window.end})

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"


class TotalsOut(Schema):
    model_config = example(failures=0, downtime_hours=0, repair_cost=0)

    failures: Number
    downtime_hours: Number
    repair_cost: Number

    @classmethod
    def of(cls, totals: Totals) -> "TotalsOut":
        return cls(**{measure: plain(totals[measure]) for measure in MEASURES})


class ScaleOut(Schema):
    """A scale of 1 to 5, per year. `top` is null where nobody recorded the measure."""

    top: Number | None
    step: Number | None
    set_by: Literal["pareto", "expert"]


class BandLimitsOut(Schema):
    """The lowest RPN of each band."""

    critical: int
    moderate: int


class Assessed(Schema):
    """What experts gave."""

    health: int | None
    environment: int | None
    severity: int | None
    occurrence: int | None
    detection: int | None
    detected_too_late: bool
    reason: str | None


_ITEM = {
    **{"position": 1, "id": 1, "code": "U1", "name": "Unit 1", "level": "unit"},
    **{"failures": 60, "downtime_hours": 41, "repair_cost": 150000000, "estimated": False, "days_in_service": 365},
    "per_year": {"failures": 60, "downtime_hours": 41, "repair_cost": 150000000},
    **{"formula": "SO", "health": 1, "environment": 0, "production_rank": 5, "cost_rank": 5, "severity": 20},
    **{"occurrence": 5, "data_occurrence": 5, "expert_occurrence": None, "detection": None, "rpn": 100},
    **{
        "band": "critical",
        "provisional": False,
        "flags": ["safety"],
        "child_count": 10,
        "loss_share": 0.24,
        "guessed_share": 0,
    },
    "assessment": dict.fromkeys(Assessed.__annotations__) | {"health": 1, "environment": 0, "detected_too_late": False},
}
_SCALES = {
    "failures": {"top": 60, "step": 15, "set_by": "pareto"},
    "downtime_hours": {"top": 32, "step": 8, "set_by": "pareto"},
    "repair_cost": {"top": 112000000, "step": 28000000, "set_by": "expert"},
}


class RankedItem(Schema):
    model_config = example(**_ITEM)

    position: int
    id: int
    code: str
    name: str
    level: Level
    failures: Number = Field(description="Over the window. Fractional where statistics are prorated.")
    downtime_hours: Number
    repair_cost: Number
    estimated: bool = Field(description="Whether the totals hold an expert's estimate.")
    days_in_service: int
    per_year: TotalsOut = Field(description="The rates that are read against `scales`.")
    formula: Formula
    health: int | None = Field(description="H as S × O used it: 0 until assessed.")
    environment: int | None
    production_rank: int | None = Field(description="S1, from downtime.")
    cost_rank: int | None = Field(description="S2, from repair cost.")
    severity: int
    occurrence: int
    data_occurrence: int = Field(description="The O that the records give.")
    expert_occurrence: int | None = Field(description="The O that an expert gave. It overrides in S × O × D.")
    detection: int | None
    rpn: int
    band: Band
    provisional: bool = Field(description="A system or node that lacks S or D, and so is ranked by S × O.")
    flags: list[str] = Field(description="`safety`, `short_history`, `retired`, `partial_history`.")
    child_count: int
    assessment: Assessed | None
    loss_share: float | None = Field(default=None, description="Of its list's loss. Null in the oldest cycles.")
    guessed_share: float = Field(default=0, description="The share of its records that coding put there by a guess.")


class AssetRef(Schema):
    model_config = example(id=1, code="U1", name="Unit 1", level="unit")

    id: int
    code: str
    name: str
    level: Level


class Basis(Schema):
    """What a list's items were ranked against."""

    window: WindowOut
    parent: AssetRef | None = Field(examples=[None])
    scales: dict[Measure, ScaleOut] = Field(examples=[_SCALES])
    occurrence_days: list[Number] | None = Field(
        description="For S × O × D: the most days per failure that score 10, 9 ... 2.", examples=[None]
    )
    band_limits: dict[Formula, BandLimitsOut] = Field(examples=[{"SO": {"critical": 96, "moderate": 48}}])
    unattributed: TotalsOut = Field(description="Failure records booked on the parent itself, or on an area.")
    parent_totals: TotalsOut | None = Field(examples=[None])
    warnings: list[str] = Field(examples=[[]])


class RankingOut(Page[RankedItem], Basis):
    pass


class DrillItem(RankedItem):
    model_config = example(**_ITEM, followed=True, children=[], children_basis=None)

    followed: bool
    children: list["DrillItem"] = Field(description="All the ranked children of a followed unit or system.")
    children_basis: Basis | None


class DrilldownOut(Basis):
    items: list[DrillItem] = Field(description="The followed units.")
    targets: list[str] = Field(description="Codes of the ends of the followed branches.", examples=[["U1-S5-N1"]])


class OrderQuery(Schema):
    order: Literal["loss"] | None = Field(default=None, description="List items of equal RPN by their `loss_share`.")


class DrilldownQuery(WindowQuery, OrderQuery):
    pass


class ListQuery(PageQuery, OrderQuery):
    parent: Code | None = Field(default=None, description="Rank this asset's children, or this area's units.")
    band: Band | None = Field(default=None, description="Show only this band. Ranks are those of the whole list.")
    format: Literal["json", "csv", "xlsx"] = Field(default="json", description="A file holds the whole list.")


class RankingQuery(ListQuery, WindowQuery):
    formula: Literal["so", "sod", "SO", "SOD"] | None = Field(
        default=None, description="`so` ranks systems and nodes by S × O, whatever experts have assessed."
    )


class BandChangeOut(Schema):
    model_config = example(
        direction="down",
        factor="health",
        current=1,
        value=0,
        rpn=50,
        band="moderate",
        text="It would fall to moderate (RPN 50) with H at 0 instead of 1.",
    )

    direction: Direction
    factor: str = Field(description="A measure, an assessed factor, or `all_measures` as a percentage of today's.")
    current: Number
    value: Number
    rpn: int
    band: Band
    text: str


class CountedStatistic(Schema):
    statistic: StatisticOut
    share: Number = Field(description="How much of the row counts in this window, from 0 to 1.", examples=[1])


class CountedFailure(Schema):
    failure: FailureOut
    adds: list[Measure] = Field(description="The measures of this asset that the record adds to.")


class RecordsBehind(Schema):
    failure_records: int = Field(description="How many count in the totals.", examples=[1])
    adding_no_failure: int = Field(description="How many of those add only cost or downtime.", examples=[0])
    replaced_by_statistics: int = Field(description="How many more a statistics row stands in for.", examples=[0])
    largest: list[CountedFailure] = Field(description="The costliest and the longest, in turn; ten at most.")
    statistics: list[CountedStatistic] = Field(description="A hundred at most.")
    all_failures: str = Field(
        description="Where to list every record.",
        examples=["/api/v1/plants/shop/failures?asset=U1&beneath=true&from=2017-01-01&to=2017-12-31"],
    )


class Explanation(Basis):
    summary: str = Field(examples=["Unit 1 (U1) is critical, with RPN 100: position 1 of 10 units."])
    reasons: list[str] = Field(examples=[["RPN = S × O = 20 × 5 = 100."]])
    item: RankedItem
    records: RecordsBehind
    next_band: list[BandChangeOut] = Field(description="Changes that would move it up or down a band, each alone.")
