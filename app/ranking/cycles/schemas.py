from datetime import datetime
from typing import Literal

from pydantic import Field

from app.core.paging import Page, PageQuery
from app.core.schemas import Code, Id, Name, Number, Schema, example
from app.history.schemas import WindowQuery
from app.methods import Band
from app.methods.scoring import Formula
from app.plants.levels import Level
from app.plants.schemas import PlantOut
from app.ranking.schemas import DrilldownOut, RankedItem, RankingOut, WindowOut

Movement = Literal["entered_critical", "left_critical", "band_changed", "same_band", "added", "removed", "moved"]


class CycleIn(WindowQuery):
    model_config = example(name="2017 review", from_="2017-01-01", to="2017-12-31")

    name: Name | None = Field(default=None, description="The window, unless given.")


class CycleSummary(Schema):
    id: int = Field(examples=[1])
    name: str = Field(examples=["2017 review"])
    window: WindowOut
    created_at: datetime = Field(examples=["2018-01-15T09:00:00Z"])
    created_by: str = Field(examples=["Planning office"])
    targets: list[str] = Field(examples=[["U1-S5-N1"]])


class CycleOut(CycleSummary):
    settings: PlantOut = Field(description="The plant and its method, as they were.")
    ranking: RankingOut = Field(description="All units. Other lists are at /cycles/{id}/ranking?parent=.")
    drilldown: DrilldownOut


class ComparisonQuery(PageQuery):
    other: Id = Field(alias="with", description="The other cycle. The one whose window ends first is `before`.")
    parent: Code | None = Field(
        default=None, description="Compare this list. By default: the units, and each list that either cycle followed."
    )


class MovedFactor(Schema):
    model_config = example(factor="occurrence", before=4, after=5)

    factor: str
    before: Number | str | None
    after: Number | str | None


class OnOldScales(Schema):
    """The later totals and assessments, scored on the earlier cycle's scales and bands."""

    model_config = example(
        formula="SO", occurrence=3, production_rank=5, cost_rank=5, severity=20, detection=None, rpn=60, band="moderate"
    )

    formula: Formula
    occurrence: int
    production_rank: int | None
    cost_rank: int | None
    severity: int
    detection: int | None
    rpn: int
    band: Band | None = Field(description="Null where the earlier list drew no bands for this formula.")


class ComparedItem(Schema):
    id: int = Field(examples=[1])
    code: str = Field(description="Its code in the later cycle that has it.", examples=["U1"])
    name: str = Field(examples=["Unit 1"])
    level: Level = Field(examples=["unit"])
    parent: str | None = Field(description="The list that it is in; null for units.", examples=[None])
    movement: Movement = Field(
        description="`moved` where its band changed only because assets were moved.", examples=["same_band"]
    )
    notes: list[str] = Field(description="Moves and retirements that bear on its figures.", examples=[[]])
    moved: list[MovedFactor] = Field(description="The factors that differ.")
    before: RankedItem | None
    after: RankedItem | None
    on_old_scales: OnOldScales | None


class Comparison(Page[ComparedItem]):
    before: CycleSummary
    after: CycleSummary
    entered_critical: list[str] = Field(examples=[["U4"]])
    left_critical: list[str] = Field(examples=[["U2"]])
    changed_by_moves: list[str] = Field(description="Those whose `movement` is `moved`.", examples=[[]])
    warnings: list[str] = Field(examples=[[]])
