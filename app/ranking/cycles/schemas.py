from datetime import datetime
from typing import Literal

from pydantic import Field

from app.core import descriptions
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

    name: Name | None = Field(default=None, description="What to call the cycle. By default, its first and last day.")


class CycleSummary(Schema):
    id: int = Field(description="The cycle's id.", examples=[1])
    name: str = Field(description="The cycle's name.", examples=["2017 review"])
    window: WindowOut = Field(description="The days that its ranking covers.")
    created_at: datetime = Field(description="When it was frozen.", examples=["2018-01-15T09:00:00Z"])
    created_by: str = Field(description="Who froze it.", examples=["Planning office"])
    targets: list[str] = Field(
        description="The codes of the assets at which its drill-down ended.", examples=[["U1-S5-N1"]]
    )


class CycleOut(CycleSummary):
    settings: PlantOut = Field(description="The plant and its method, as they were.")
    ranking: RankingOut = Field(
        description="The ranking of all units. The other lists are at `/cycles/{cycle_id}/ranking`, with `parent`."
    )
    drilldown: DrilldownOut = Field(description="The drill-down as it was.")


class ComparisonQuery(PageQuery):
    other: Id = Field(
        alias="with", description="The id of the other cycle. The one whose window ends first is `before`."
    )
    parent: Code | None = Field(
        default=None,
        description=(
            "The code of the asset or area whose list to compare. "
            "By default the units, and each list that either cycle's drill-down followed."
        ),
    )


class MovedFactor(Schema):
    model_config = example(factor="occurrence", before=4, after=5)

    factor: str = Field(description="The field of the ranked item that differs, such as `occurrence` or `formula`.")
    before: Number | str | None = Field(
        description="Its value in the earlier cycle. Null if the formula did not use it."
    )
    after: Number | str | None = Field(description="Its value in the later cycle. Null if the formula does not use it.")


class OnOldScales(Schema):
    """The later totals and assessments, scored on the earlier cycle's scales and bands."""

    model_config = example(
        formula="SO", occurrence=3, production_rank=5, cost_rank=5, severity=20, detection=None, rpn=60, band="moderate"
    )

    formula: Formula = Field(description=descriptions.FORMULA)
    occurrence: int = Field(description=descriptions.OCCURRENCE_USED)
    production_rank: int | None = Field(description=descriptions.PRODUCTION_RANK)
    cost_rank: int | None = Field(description=descriptions.COST_RANK)
    severity: int = Field(description=descriptions.SEVERITY_USED)
    detection: int | None = Field(description=descriptions.DETECTION_USED)
    rpn: int = Field(description=descriptions.RPN)
    band: Band | None = Field(
        description="The band that it would have been in. Null if the earlier list had no bands for this formula."
    )


class ComparedItem(Schema):
    id: int = Field(description=descriptions.ASSET_ID, examples=[1])
    code: str = Field(description="The asset's code, from the later cycle if it is in both.", examples=["U1"])
    name: str = Field(description=descriptions.ASSET_NAME, examples=["Unit 1"])
    level: Level = Field(description=descriptions.LEVEL, examples=["unit"])
    parent: str | None = Field(
        description="The code of the asset or area in whose list it stands. Null in the list of all units.",
        examples=[None],
    )
    movement: Movement = Field(
        description=(
            "What became of its band: `entered_critical`, `left_critical`, another change (`band_changed`) or none "
            "(`same_band`). `added` and `removed` are in only one cycle, and not critical there. "
            "`moved` means that its band changed only because assets were moved in the tree."
        ),
        examples=["same_band"],
    )
    notes: list[str] = Field(description="Moves and retirements that bear on its figures.", examples=[[]])
    moved: list[MovedFactor] = Field(description="The factors of its RPN that differ between the cycles.")
    before: RankedItem | None = Field(description="Its row in the earlier cycle. Null if it was not in that one.")
    after: RankedItem | None = Field(description="Its row in the later cycle. Null if it is not in that one.")
    on_old_scales: OnOldScales | None = Field(
        description=(
            "Its later figures scored on the earlier scales, which shows whether it really improved. "
            "Null if it is not in the later cycle, or the earlier one lacks its list."
        )
    )


class Comparison(Page[ComparedItem]):
    before: CycleSummary = Field(description="The cycle whose window ends first.")
    after: CycleSummary = Field(description="The other cycle.")
    entered_critical: list[str] = Field(description="The codes of the assets that became critical.", examples=[["U4"]])
    left_critical: list[str] = Field(
        description="The codes of the assets that are no longer critical.", examples=[["U2"]]
    )
    changed_by_moves: list[str] = Field(
        description="The codes of the assets whose band changed only because assets were moved in the tree.",
        examples=[[]],
    )
    warnings: list[str] = Field(description=descriptions.WARNINGS, examples=[[]])
