"""A study, its revisions and its findings as clients get them, with the shapes of its results.

Approved revisions store their findings, so a field added to `Finding` needs a default.
"""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from app.core import descriptions
from app.core.paging import PageQuery
from app.core.schemas import Code, Id, Note, Schema, example
from app.fmeca.records import Action, Stored
from app.fmeca.result_schemas import (
    CriticalItem,
    Criticality,
    ItemResult,
    ModeDecision,
    ModeResult,
    Modes,
    RcmRow,
    ResolvedEffect,
    ScoredCause,
)
from app.fmeca.settings import StudySettings
from app.history.schemas import WindowQuery
from app.ranking.schemas import TotalsOut, WindowOut

__all__ = [
    "ERRORS",
    "STATE_MEANINGS",
    "ActionEffect",
    "CriticalItem",
    "Criticality",
    "DeleteQuery",
    "Difference",
    "EffectQuery",
    "Finding",
    "ItemResult",
    "ModeDecision",
    "ModeResult",
    "Modes",
    "Period",
    "RcmRow",
    "RecordQuery",
    "ResolvedEffect",
    "RevisionComparisonQuery",
    "RevisionOut",
    "RevisionQuery",
    "ScoredCause",
    "State",
    "StudyIn",
    "StudyOut",
    "StudyQuery",
    "StudySummary",
    "Verdict",
]

State = Literal["draft", "in_review", "approved"]

# These make a study's numbers or its conclusions wrong, and stop its approval. The others leave it unfinished.
ERRORS = ("no_modes", "shares_over_one", "effects_over_one", "loop_of_causes", "unsafe_run_to_failure", "unsafe_policy")

STATE_MEANINGS = "`draft` can be edited, `in_review` awaits approval, and `approved` no longer changes."


class Finding(Schema):
    model_config = example(
        kind="mode_without_effect",
        is_error=False,
        record="mode",
        record_id=4,
        message="Bearing: Mode FAAA 'Seizes' has no effect.",
    )

    kind: str = Field(description="A fixed word for the sort of finding, such as `mode_without_effect`.")
    is_error: bool = Field(description="Whether it stops the study's approval.")
    record: str | None = Field(
        description="The kind of record that it is about, such as `mode`. Null if it is about the whole study."
    )
    record_id: int | None = Field(description="That record's id. Null if it is about the whole study.")
    message: str = Field(description="What is missing or wrong, in words.")

    @classmethod
    def of(cls, kind: str, record: Stored | None, predicate: str) -> "Finding":
        subject = "The study"
        if record is not None:
            names = (getattr(record, "code", None), repr(getattr(record, "name", record.id)))
            subject = " ".join((record.kind.replace("_", " ").capitalize(), *filter(None, names)))
        return cls(
            kind=kind,
            is_error=kind in ERRORS,
            record=record.kind if record else None,
            record_id=record.id if record else None,
            message=f"{subject} {predicate}",
        )


class StudyIn(StudySettings, WindowQuery):
    """`from` and `to` bound the history that the draft starts from. By default it is all that is recorded."""

    model_config = example(asset="U1-S5-N1", mission_hours=2000)

    asset: Code = Field(description="The code of the asset to study.")
    copy_from: Id | None = Field(
        default=None, description="The id of a study of a like asset, to start from a copy of it."
    )


class StudySummary(Schema):
    id: int = Field(description="The study's id.", examples=[1])
    asset: str = Field(description="The code of the asset that is studied.", examples=["U1-S5-N1"])
    title: str = Field(description="Its title, or else the asset's name.", examples=["Air compressor"])
    state: State = Field(description=STATE_MEANINGS)
    revision: int = Field(description="The number of this revision, from 1.", examples=[1])
    approved_revision: int | None = Field(
        description="The number of the latest approved revision, which stays in force. Null if there is none.",
        examples=[None],
    )
    version: int = Field(description=descriptions.VERSION, examples=[1])
    mission_hours: float = Field(description="The hours over which its probabilities are worked out.", examples=[2000])
    created_at: datetime = Field(description="When it was opened.", examples=["2025-01-15T09:00:00Z"])
    created_by: str = Field(description="Who opened it.", examples=["Planning office"])
    applies_to: list[str] = Field(description="The codes of the like assets that it covers too.", examples=[[]])


class StudyOut(StudySummary):
    settings: StudySettings = Field(description="Its plan, categories and scales.")
    history: WindowOut | None = Field(
        description="The days that its history figures are from. Null if it has drawn on none."
    )
    flags: list[Finding] = Field(
        description="The points on which newer failures, or corrected formulas, disagree with the study.", examples=[[]]
    )
    warnings: list[str] = Field(description="Reasons to doubt the history behind a draft, in sentences.", examples=[[]])


class StudyQuery(PageQuery):
    asset: Code | None = Field(default=None, description="Only the studies that cover the asset with this code.")
    state: State | None = Field(default=None, description=f"Only the studies in this state. {STATE_MEANINGS}")


class RevisionQuery(Schema):
    revision: Id | None = Field(
        default=None, description="The number of an approved revision to read. By default, the study as it stands."
    )


class RecordQuery(PageQuery, RevisionQuery):
    pass


class DeleteQuery(Schema):
    cascade: bool = Field(
        default=False, description="Also delete the records that belong to this one, and clear other links to it."
    )


class Verdict(Schema):
    model_config = example(note="Agreed at the reliability meeting.")

    note: Note | None = Field(
        default=None, description="A remark to keep with this step, such as why the study is returned."
    )


class RevisionOut(Schema):
    model_config = example(number=1, approved_at="2025-02-01T09:00:00Z", approved_by="Planning office", note=None)

    number: int = Field(description="The revision's number, from 1.")
    approved_at: datetime = Field(description="When it was approved.")
    approved_by: str = Field(description="Who approved it.")
    note: str | None = Field(description="The approver's remark. Null if there was none.")


class RevisionComparisonQuery(PageQuery):
    before: Id = Field(description="The number of the approved revision to compare from.", examples=[1])
    after: Id | None = Field(
        default=None,
        description="The number of the approved revision to compare with. By default, the study as it stands.",
    )


class Difference(Schema):
    model_config = example(
        record="cause",
        record_id=5,
        name="Too much grease",
        change="changed",
        before={"occurrence": 4},
        after={"occurrence": 2},
    )

    record: str = Field(
        description="The kind of record that differs, or `settings`, or `result` for a mode's computed figures."
    )
    record_id: int | None = Field(
        description="The id of the record, or of the mode for a result. Null for the settings."
    )
    name: str | None = Field(description="The record's name. Null if it has none.")
    change: Literal["added", "changed", "removed"] = Field(
        description="Whether it was `added`, `changed` or `removed` between the two."
    )
    before: dict[str, Any] | None = Field(
        description="The earlier values, by field: for a change, only those that differ. Null if it was added."
    )
    after: dict[str, Any] | None = Field(
        description="The later values, by field: for a change, only those that differ. Null if it was removed."
    )


class Period(Schema):
    window: WindowOut = Field(description=descriptions.WINDOW)
    totals: TotalsOut = Field(description="The totals of the action's asset over those days.")
    per_year: TotalsOut = Field(description="Those totals as yearly rates, for comparing periods of different lengths.")
    mode_totals: TotalsOut | None = Field(
        description=(
            "The totals of the records with the mode's failure codes. Null if there is no mode, or it has no records."
        )
    )


class ActionEffect(Schema):
    action: Action = Field(description="The finished action.")
    asset: str = Field(description="The code of the asset whose history is compared.", examples=["U1-S5-N1"])
    before: Period | None = Field(description="The days before it was done. Null if nothing is recorded then.")
    after: Period | None = Field(description="The days after it was done. Null if nothing is recorded then.")
    warnings: list[str] = Field(description=descriptions.WARNINGS, examples=[[]])


class EffectQuery(Schema):
    days: int = Field(
        default=365,
        ge=1,
        le=36_500,
        description="How many days to compare before and after the action, as far as the records reach.",
    )
