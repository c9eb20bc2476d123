from datetime import datetime
from typing import Literal

from pydantic import Field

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

    action: Action
    asset: str
    asset_id: int
    name: str
    level: Level
    rpn: int | None = Field(description="Null for a study's asset that has no rank in the window.")
    band: Band | None
    provisional: bool = Field(default=False, description="Its RPN and band are by S × O, for want of S or D.")
    reason: str
    study_id: int | None = None
    action_id: int | None = None
    guessed_share: float = Field(default=0, description="The share of its records that coding put there by a guess.")
    like_assets: list[str] = Field(
        default_factory=list, description="Other targets with no study that seem alike. One study can cover them all."
    )


class Worklist(Page[WorkItem]):
    window: WindowOut
    warnings: list[str] = Field(default_factory=list, examples=[[]])


class WorklistQuery(PageQuery, WindowQuery):
    action: Action | None = None


class SafetyReviewIn(Schema):
    model_config = example(**_REVIEW)

    asset: Code
    note: Note | None = None


class SafetyReviewOut(Schema):
    model_config = example(**_REVIEW, reviewed_at="2025-01-15T09:30:00Z", reviewed_by="Planning office", current=True)

    asset: str
    note: str | None
    reviewed_at: datetime
    reviewed_by: str
    current: bool = Field(description="False once experts have given the asset a hazard that the review did not cover.")
