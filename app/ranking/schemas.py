"""Frozen cycles store these shapes, so a field added here needs a default, and none may be renamed or removed."""

from datetime import date
from typing import Literal

from pydantic import Field

from app.core import descriptions
from app.core.paging import Page, PageQuery
from app.core.quantities import plain
from app.core.schemas import Code, Number, Schema, example
from app.history.schemas import FailureOut, StatisticOut, WindowQuery
from app.methods import Band, Totals, Window
from app.methods.next_band import Direction
from app.methods.scoring import Formula
from app.methods.totals import MEASURES, Measure
from app.plants.levels import Level

_UNASSESSED = "Null if not assessed."


class WindowOut(Schema):
    model_config = example(from_="2017-01-01", to="2017-12-31")

    start: date = Field(alias="from", description="The first day, in the plant's time zone.")
    end: date = Field(alias="to", description="The last day, which is included.")

    @classmethod
    def of(cls, window: Window) -> "WindowOut":
        return cls.model_validate({"from": window.start, "to": window.end})

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"


class TotalsOut(Schema):
    model_config = example(failures=0, downtime_hours=0, repair_cost=0)

    failures: Number = Field(description="The number of failures, which can be fractional.")
    downtime_hours: Number = Field(description="The hours of unplanned downtime.")
    repair_cost: Number = Field(description="The repair cost, in the plant's currency.")

    @classmethod
    def of(cls, totals: Totals) -> "TotalsOut":
        return cls(**{measure: plain(totals[measure]) for measure in MEASURES})


class ScaleOut(Schema):
    """The scale that turns a measure into a rank of 1 to 5. It is in failures, hours or money a year."""

    top: Number | None = Field(
        description="The yearly value from which an item ranks 5. Null if nobody recorded the measure."
    )
    step: Number | None = Field(
        description="A quarter of `top`: the rank rises by one for each step. Null if nobody recorded the measure."
    )
    set_by: Literal["pareto", "expert"] = Field(
        description=(
            "`pareto` if the top is drawn from the list's worst items, and `expert` if the plant's settings give it."
        )
    )


class BandLimitsOut(Schema):
    """The lowest RPN of each band."""

    critical: int = Field(description="The lowest RPN that is critical.")
    moderate: int = Field(description="The lowest RPN that is moderate.")


class Assessed(Schema):
    """What experts gave."""

    health: int | None = Field(description=f"{descriptions.HEALTH} {_UNASSESSED}")
    environment: int | None = Field(description=f"{descriptions.ENVIRONMENT} {_UNASSESSED}")
    severity: int | None = Field(description=f"{descriptions.SEVERITY} {_UNASSESSED}")
    occurrence: int | None = Field(description=f"{descriptions.OCCURRENCE} {_UNASSESSED}")
    detection: int | None = Field(description=f"{descriptions.DETECTION} {_UNASSESSED}")
    detected_too_late: bool = Field(description=descriptions.TOO_LATE)
    reason: str | None = Field(description="Why the experts judged it so. Null if not given.")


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

    position: int = Field(description=descriptions.POSITION)
    id: int = Field(description=descriptions.ASSET_ID)
    code: str = Field(description=descriptions.ASSET_CODE)
    name: str = Field(description=descriptions.ASSET_NAME)
    level: Level = Field(description=descriptions.LEVEL)
    failures: Number = Field(description=descriptions.FAILURES)
    downtime_hours: Number = Field(description=descriptions.DOWNTIME)
    repair_cost: Number = Field(description=descriptions.REPAIR_COST)
    estimated: bool = Field(description=descriptions.ESTIMATED)
    days_in_service: int = Field(description=descriptions.DAYS_IN_SERVICE)
    per_year: TotalsOut = Field(description="Its totals per year in service, which are what the `scales` rank.")
    formula: Formula = Field(description=descriptions.FORMULA)
    health: int | None = Field(
        description=f"{descriptions.HEALTH} It is 0 until assessed, and null if the `formula` is `SOD`."
    )
    environment: int | None = Field(
        description=f"{descriptions.ENVIRONMENT} It is 0 until assessed, and null if the `formula` is `SOD`."
    )
    production_rank: int | None = Field(description=descriptions.PRODUCTION_RANK)
    cost_rank: int | None = Field(description=descriptions.COST_RANK)
    severity: int = Field(description=descriptions.SEVERITY_USED)
    occurrence: int = Field(description=descriptions.OCCURRENCE_USED)
    data_occurrence: int = Field(description="The occurrence that the records give, on the same scale as `occurrence`.")
    expert_occurrence: int | None = Field(
        description=(
            "The occurrence that experts gave, from 1 to 10, which only S × O × D uses. Null if they gave none."
        )
    )
    detection: int | None = Field(description=descriptions.DETECTION_USED)
    rpn: int = Field(description=descriptions.RPN)
    band: Band = Field(description=descriptions.BAND)
    provisional: bool = Field(description=descriptions.PROVISIONAL)
    flags: list[str] = Field(
        description=(
            "Any of `safety` (experts found a hazard), `short_history` (under 90 days in service), `retired`, and "
            "`partial_history` (its statistics cover only a part of the window)."
        )
    )
    child_count: int = Field(description="How many assets lie directly beneath it.")
    assessment: Assessed | None = Field(description="What experts have said of it. Null if nothing.")
    loss_share: float | None = Field(
        default=None, description=f"{descriptions.LOSS_SHARE} Null in cycles that were frozen without it."
    )
    guessed_share: float = Field(default=0, description=descriptions.GUESSED_SHARE)


class AssetRef(Schema):
    model_config = example(id=1, code="U1", name="Unit 1", level="unit")

    id: int = Field(description=descriptions.ASSET_ID)
    code: str = Field(description=descriptions.ASSET_CODE)
    name: str = Field(description=descriptions.ASSET_NAME)
    level: Level = Field(description=descriptions.LEVEL)


class Basis(Schema):
    """What a list's items were ranked against."""

    window: WindowOut = Field(description=descriptions.WINDOW)
    parent: AssetRef | None = Field(
        description="The asset or area whose contents are ranked. Null for the list of all units.", examples=[None]
    )
    scales: dict[Measure, ScaleOut] = Field(
        description="For each measure, the scale of 1 to 5 that S × O uses.", examples=[_SCALES]
    )
    occurrence_days: list[Number] | None = Field(
        description=(
            "The most days between failures that give an occurrence of 10, 9 and so on down to 2. "
            "Null if the list is ranked only by S × O."
        ),
        examples=[None],
    )
    band_limits: dict[Formula, BandLimitsOut] = Field(
        description="Where the bands start, for each formula that the list uses.",
        examples=[{"SO": {"critical": 96, "moderate": 48}}],
    )
    unattributed: TotalsOut = Field(
        description=(
            "The totals of the records that belong to no item, as they are booked on the parent itself or on an area."
        )
    )
    parent_totals: TotalsOut | None = Field(
        description="The parent's own totals, which need not equal the sum of the items'. Null with no parent.",
        examples=[None],
    )
    warnings: list[str] = Field(description=descriptions.WARNINGS, examples=[[]])


class RankingOut(Page[RankedItem], Basis):
    pass


class DrillItem(RankedItem):
    model_config = example(**_ITEM, followed=True, children=[], children_basis=None)

    followed: bool = Field(description=descriptions.FOLLOWED)
    children: list["DrillItem"] = Field(description="All the ranked children of a followed unit or system.")
    children_basis: Basis | None = Field(
        description="What those children were ranked against. Null if none are listed."
    )


class DrilldownOut(Basis):
    items: list[DrillItem] = Field(description="The units that the drill-down follows, each with its ranked children.")
    targets: list[str] = Field(
        description="The codes of the assets at which the drill-down ends. These are the ones to work on.",
        examples=[["U1-S5-N1"]],
    )


class OrderQuery(Schema):
    order: Literal["loss"] | None = Field(
        default=None,
        description="`loss` lists items of equal RPN by their `loss_share`, as the pages do. Positions stay the same.",
    )


class DrilldownQuery(WindowQuery, OrderQuery):
    pass


class ListQuery(PageQuery, OrderQuery):
    parent: Code | None = Field(
        default=None,
        description="The code of the asset whose children to rank, or of the area whose units. By default, all units.",
    )
    band: Band | None = Field(
        default=None, description="Only the items in this band. They keep their ranks from the whole list."
    )
    format: Literal["json", "csv", "xlsx"] = Field(
        default="json", description=f"{descriptions.FORMAT} A file holds the whole list."
    )


class RankingQuery(ListQuery, WindowQuery):
    formula: Literal["so", "sod", "SO", "SOD"] | None = Field(
        default=None,
        description=(
            "`so` ranks systems and nodes by S × O, whatever experts have assessed. "
            "`sod`, the default for them, uses S × O × D where it can. Units are always ranked by S × O."
        ),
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

    direction: Direction = Field(description="`up` to a more critical band, or `down` to a less critical one.")
    factor: str = Field(
        description=(
            "What would have to change: `failures`, `downtime_hours`, `repair_cost`, `all_measures` (those three "
            "together), or an assessed factor such as `severity`."
        )
    )
    current: Number = Field(
        description="Its present value: a total over the window, a score, or 100 for `all_measures`."
    )
    value: Number = Field(
        description="The nearest value that changes the band, in the same unit. For `all_measures` it is a percentage."
    )
    rpn: int = Field(description="The RPN that the asset would then have.")
    band: Band = Field(description="The band that it would then be in.")
    text: str = Field(description="The same in a sentence.")


class CountedStatistic(Schema):
    statistic: StatisticOut = Field(description="The statistics row, with its totals for its whole period.")
    share: Number = Field(description="How much of the row counts in this window, from 0 to 1.", examples=[1])


class CountedFailure(Schema):
    failure: FailureOut = Field(description="The failure record.")
    adds: list[Measure] = Field(description="The measures of this asset that the record adds to.")


class RecordsBehind(Schema):
    failure_records: int = Field(description="How many failure records count in the totals.", examples=[1])
    adding_no_failure: int = Field(
        description="How many of the counted records add only cost or downtime, and no failure.", examples=[0]
    )
    replaced_by_statistics: int = Field(
        description="How many more records do not count, because a statistics row stands in for them.", examples=[0]
    )
    largest: list[CountedFailure] = Field(
        description="Up to ten records, taking the costliest and the longest in turn."
    )
    statistics: list[CountedStatistic] = Field(description="The statistics rows that count, up to a hundred.")
    all_failures: str = Field(
        description="The API path that lists every record.",
        examples=["/api/v1/plants/shop/failures?asset=U1&beneath=true&from=2017-01-01&to=2017-12-31"],
    )


class Explanation(Basis):
    summary: str = Field(
        description="The asset's band, RPN and position, in a sentence.",
        examples=["Unit 1 (U1) is critical, with RPN 100: position 1 of 10 units."],
    )
    reasons: list[str] = Field(
        description="How that rank comes about, step by step.", examples=[["RPN = S × O = 20 × 5 = 100."]]
    )
    item: RankedItem = Field(description="The asset's row in its ranked list.")
    records: RecordsBehind = Field(description="The records behind its totals.")
    next_band: list[BandChangeOut] = Field(description="Changes that would move it up or down a band, each alone.")
