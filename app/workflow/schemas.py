from datetime import datetime
from typing import Literal

from pydantic import Field

from app.core import descriptions
from app.core.paging import Page, PageQuery
from app.core.schemas import Code, Note, Schema, example
from app.history.schemas import WindowQuery
from app.methods import Band
from app.plants.levels import Level
from app.ranking.schemas import WindowOut

# In the worklist's order.
Action = Literal[
    "open_fmeca",
    "finish_fmeca",
    "assess",
    "decompose",
    "safety_review",
    "root_cause",
    "overdue_action",
    "review_fmeca",
    "investigate_trend",
]

_REVIEW = {"asset": "U4", "note": "Guards and interlocks checked; no further analysis needed."}

_ACTIONS = (
    "`open_fmeca` and `finish_fmeca`: start or finish a study. `assess`: have experts judge it. "
    "`decompose`: split it into its parts. `safety_review`: review a hazard. "
    "`root_cause`: find the causes of a moderate system's failures. `overdue_action`: chase a late action. "
    "`review_fmeca`: revise an approved study that is out of date. "
    "`investigate_trend`: find why its failures come ever faster."
)


class WorkItem(Schema):
    model_config = example(
        action="open_fmeca",
        asset="U1-S5-N1",
        asset_id=25,
        name="Oil pump",
        level="node",
        rpn=720,
        band="critical",
        reason="The drill-down ends at this node, and it has no study. Analyse its failure modes.",
    )

    action: Action = Field(description=f"What to do. {_ACTIONS}")
    asset: str = Field(description=descriptions.ASSET_CODE)
    asset_id: int = Field(description=descriptions.ASSET_ID)
    name: str = Field(description=descriptions.ASSET_NAME)
    level: Level = Field(description=descriptions.LEVEL)
    rpn: int | None = Field(description=f"{descriptions.RPN} Null if the asset has no rank in the window.")
    band: Band | None = Field(description=f"{descriptions.BAND} Null if the asset has no rank in the window.")
    provisional: bool = Field(default=False, description=descriptions.PROVISIONAL)
    reason: str = Field(description="Why it is on the list and what to do, in words.")
    study_id: int | None = Field(default=None, description="The id of the study concerned. Null if there is none.")
    action_id: int | None = Field(
        default=None, description="For `overdue_action`, the id of the action in that study. Otherwise null."
    )
    guessed_share: float = Field(default=0, description=descriptions.GUESSED_SHARE)
    like_assets: list[str] = Field(
        default_factory=list,
        description="The codes of other targets that seem alike and have no study. One study can cover them all.",
    )


class Worklist(Page[WorkItem]):
    window: WindowOut = Field(description="The days that the ranking behind the list covers.")
    warnings: list[str] = Field(default_factory=list, description=descriptions.WARNINGS, examples=[[]])


class WorklistQuery(PageQuery, WindowQuery):
    action: Action | None = Field(default=None, description=f"Only this kind of work. {_ACTIONS}")


class SafetyReviewIn(Schema):
    model_config = example(**_REVIEW)

    asset: Code = Field(description="The code of an asset that is flagged for safety.")
    note: Note | None = Field(default=None, description="What was checked and decided.")


class SafetyReviewOut(Schema):
    model_config = example(**_REVIEW, reviewed_at="2025-01-15T09:30:00Z", reviewed_by="Planning office", current=True)

    asset: str = Field(description=descriptions.ASSET_CODE)
    note: str | None = Field(description="What was checked and decided. Null if not given.")
    reviewed_at: datetime = Field(description="When the review was recorded.")
    reviewed_by: str = Field(description="Who recorded it.")
    current: bool = Field(
        description="Whether the review still holds. It lapses once experts find a hazard that it did not cover."
    )
