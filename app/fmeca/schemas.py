"""Approved revisions store the results in these shapes, so a field added to one of those needs a default."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from app.core.paging import Page, PageQuery
from app.core.schemas import Code, Id, Note, Schema, example
from app.fmeca.records import Action, Stored
from app.fmeca.settings import StudySettings
from app.history.schemas import WindowQuery
from app.methods.criticality import AnalysisRank, ProbabilityLevel
from app.methods.rcm import Consequence, PolicyType, Trial
from app.ranking.schemas import TotalsOut, WindowOut

State = Literal["draft", "in_review", "approved"]

# These make a study's numbers or its conclusions wrong, and stop its approval. The others leave it unfinished.
ERRORS = ("no_modes", "shares_over_one", "effects_over_one", "loop_of_causes", "unsafe_run_to_failure", "unsafe_policy")


class Finding(Schema):
    model_config = example(
        kind="mode_without_effect",
        is_error=False,
        record="mode",
        record_id=4,
        message="Bearing: Mode FAAA 'Seizes' has no effect.",
    )

    kind: str
    is_error: bool = Field(description="An error stops the study's approval.")
    record: str | None
    record_id: int | None
    message: str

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

    asset: Code
    copy_from: Id | None = Field(default=None, description="A study of a like asset, to start from.")


class StudySummary(Schema):
    id: int = Field(examples=[1])
    asset: str = Field(examples=["U1-S5-N1"])
    title: str = Field(examples=["Air compressor"])
    state: State
    revision: int = Field(examples=[1])
    approved_revision: int | None = Field(description="The latest, which stays in force.", examples=[None])
    version: int = Field(description="Send it in If-Match to change the study.", examples=[1])
    mission_hours: float = Field(description="As the calculations use it.", examples=[2000])
    created_at: datetime = Field(examples=["2025-01-15T09:00:00Z"])
    created_by: str = Field(examples=["Planning office"])
    applies_to: list[str] = Field(description="The like assets that it covers too.", examples=[[]])


class StudyOut(StudySummary):
    settings: StudySettings
    history: WindowOut | None = Field(description="The days that its history figures are from.")
    flags: list[Finding] = Field(
        description="Where newer failures, or corrected formulas, disagree with it.", examples=[[]]
    )
    warnings: list[str] = Field(description="What to know of the history behind a draft.", examples=[[]])


class StudyQuery(PageQuery):
    asset: Code | None = Field(default=None, description="The studies of this asset, and those that cover it too.")
    state: State | None = None


class RevisionQuery(Schema):
    revision: Id | None = Field(default=None, description="An approved revision, in place of the study as it stands.")


class RecordQuery(PageQuery, RevisionQuery):
    pass


class DeleteQuery(Schema):
    cascade: bool = Field(default=False, description="Delete what belongs to it too, and clear other links to it.")


class Verdict(Schema):
    model_config = example(note="Agreed at the reliability meeting.")

    note: Note | None = None


class RevisionOut(Schema):
    model_config = example(number=1, approved_at="2025-02-01T09:00:00Z", approved_by="Planning office", note=None)

    number: int
    approved_at: datetime
    approved_by: str
    note: str | None


class RevisionComparisonQuery(PageQuery):
    before: Id = Field(description="An approved revision.", examples=[1])
    after: Id | None = Field(default=None, description="By default, the study as it stands.")


class Difference(Schema):
    model_config = example(
        record="cause",
        record_id=5,
        name="Too much grease",
        change="changed",
        before={"occurrence": 4},
        after={"occurrence": 2},
    )

    record: str = Field(description="A kind of record, `settings`, or `result` for what is computed of a mode.")
    record_id: int | None
    name: str | None
    change: Literal["added", "changed", "removed"]
    before: dict[str, Any] | None
    after: dict[str, Any] | None


Corrected = Annotated[
    dict[str, Any] | None,
    Field(description="For an approved revision: what today's formulas give, where that differs.", examples=[None]),
]


class ScoredCause(Schema):
    id: int = Field(examples=[5])
    name: str = Field(examples=["Too much grease"])
    depth: int = Field(description='How many times "why?" was asked to reach it, from 1.', examples=[1])
    severity: int | None = Field(examples=[8])
    occurrence: int | None = Field(examples=[4])
    detection: int | None = Field(examples=[6])
    rpn: int | None = Field(examples=[192])
    rpn_after: int | None = Field(description="Null unless a score after action is given.", examples=[96])


class ResolvedEffect(Schema):
    """With the wording and category that it takes from what it links to."""

    id: int = Field(examples=[6])
    local_effect: str | None = Field(examples=["Shaft locks"])
    next_effect: str | None = Field(examples=["Pump stops"])
    end_effect: str | None = Field(examples=["Line stops"])
    category: str | None = Field(examples=["critical"])
    probability: float = Field(examples=[1])
    loss: float | None = Field(examples=[9000])


class ModeResult(Schema):
    id: int = Field(examples=[4])
    version: int = Field(examples=[1])
    item_id: int = Field(examples=[1])
    item: str = Field(examples=["Bearing"])
    code: str = Field(examples=["FAAA"])
    name: str = Field(examples=["Seizes"])
    function: str | None = Field(examples=["Carry the shaft"])
    functional_failure: str | None = Field(examples=[None])
    failures: float | None = Field(description="In the history, like the next two.", examples=[3])
    downtime_hours: float | None = Field(examples=[12.5])
    repair_cost: float | None = Field(examples=[4100])
    failure_rate: float | None = Field(description="λ of its item, per hour.", examples=[4e-5])
    mode_ratio: float | None = Field(description="α.", examples=[0.3])
    effect_probability: float = Field(description="β.", examples=[1])
    category: str | None = Field(examples=["critical"])
    category_numeral: str | None = Field(examples=["DEF STAN 00-60: 2"])
    probability: float | None = Field(examples=[0.0237])
    probability_level: ProbabilityLevel | None = Field(examples=["C"])
    analysis_rank: AnalysisRank | None = Field(examples=["B"])
    criticality_number: float | None = Field(description="Cm.", examples=[0.024])
    relative_criticality: float | None = Field(examples=[0.0984])
    priority: int | None = Field(examples=[2])
    expected_loss: float | None = Field(description="Probability × one failure's loss.", examples=[213.4])
    failures_a_year: float | None = Field(examples=[0.105])
    loss_per_failure: float | None = Field(examples=[9000])
    loss_a_year: float | None = Field(description="The loss that its RCM decision sets against a task.", examples=[946])
    proposed_occurrence: int | None = Field(description="The O that its rate gives.", examples=[1])
    rpn: int | None = Field(description="That of its worst cause.", examples=[192])
    rpn_after: int | None = Field(description="A cause with no scores after action counts as it was.", examples=[96])
    causes: list[ScoredCause]
    effects: list[ResolvedEffect]
    corrected: Corrected = None


class ItemResult(Schema):
    model_config = example(
        item_id=1,
        item="Bearing",
        priority=2,
        category="critical",
        failure_rate=4e-5,
        numbers={"catastrophic": 0, "critical": 0.0368, "marginal": 0.02, "minor": 0},
        incomplete=[],
        modes_without_number=0,
    )

    item_id: int
    item: str
    priority: int | None
    category: str | None = Field(description="The worst among its modes of that priority.")
    failure_rate: float | None
    numbers: dict[str, float | None] = Field(
        description="Cr: the sum of Cm in each category, or null if none of its modes has one. Never add them together."
    )
    incomplete: list[str] = Field(description="The categories with a mode that has no Cm.")
    modes_without_number: int = Field(description="Modes left out of `numbers`, for want of a rate or a category.")
    corrected: Corrected = None


class Modes(Page[ModeResult]):
    warnings: list[str] = Field(description="Errors in the study that make these numbers wrong.", examples=[[]])


class Criticality(Page[ItemResult]):
    standard: str = Field(examples=["DEF STAN 00-60"])
    end_item_failure_rate: float | None = Field(examples=[0.000122])
    warnings: list[str] = Field(examples=[[]])


class CriticalItem(Schema):
    item_id: int = Field(examples=[1])
    item: str = Field(examples=["Seal"])
    code: str = Field(description="Its own code, its asset's, or else its id in the study.", examples=["P-1/Seal"])
    worksheet: str = Field(examples=["Study 1, revision 1: FAAA"])
    reasons: list[str] = Field(examples=[["Its category is catastrophic."]])
    causes: list[str] = Field(examples=[["Dry running"]])
    effects: list[str] = Field(examples=[["Solvent released"]])
    measures: list[str] = Field(examples=[["Fit a double seal"]])
    tests: list[str] = Field(examples=[[]])


class ModeDecision(Schema):
    consequence: Consequence
    endangers: bool
    proposed: Trial
    trials: list[Trial]
    chosen: Trial | None
    corrected: Corrected = None


class RcmRow(Schema):
    """The seven steps for one mode."""

    mode_id: int = Field(examples=[4])
    item: str = Field(examples=["Motor"])
    code: str = Field(examples=["FAAA"])
    function: str | None = Field(examples=["Supply compressed air"])
    standard: str | None = Field(examples=["2 m³/min"])
    functional_failure: str | None = Field(examples=["Supplies no air"])
    mode: str = Field(examples=["Bearing breaks up"])
    root_causes: list[str] = Field(examples=[["A new worker did not know the greasing rules"]])
    effects: list[str] = Field(examples=[["Output is lost"]])
    priority: int | None = Field(examples=[1])
    consequence: Consequence | None = Field(
        description="Null until the mode has a policy record.", examples=["operational"]
    )
    proposed: PolicyType | None = Field(examples=["one_time_change"])
    proposed_interval_hours: float | None = Field(examples=[None])
    why: str | None = Field(examples=["A change of training removes the cause. It costs 500 a year and avoids 1,800."])
    trials: list[Trial] = Field(description="Each policy's two tests, in the order tried.", examples=[[]])
    chosen: Trial | None = Field(description="The analyst's choice, tested at their interval.", examples=[None])
    actions: list[str] = Field(examples=[["Teach greasing"]])
    steps_left: list[str] = Field(examples=[[]])
    corrected: Corrected = None


class Period(Schema):
    window: WindowOut
    totals: TotalsOut = Field(description="Of the action's asset.")
    per_year: TotalsOut
    mode_totals: TotalsOut | None = Field(description="Of the failure records with the mode's codes.")


class ActionEffect(Schema):
    action: Action
    asset: str = Field(examples=["U1-S5-N1"])
    before: Period | None
    after: Period | None = Field(description="Null until something is recorded after the action.")
    warnings: list[str] = Field(examples=[[]])


class EffectQuery(Schema):
    days: int = Field(default=365, ge=1, le=36_500, description="How far to look on each side, as records allow.")
