"""Approved revisions store the results in these shapes, so a field added to one of those needs a default."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from app.core import descriptions
from app.core.paging import Page, PageQuery
from app.core.schemas import Code, Id, Note, Schema, example
from app.fmeca.records import Action, Stored
from app.fmeca.settings import StudySettings
from app.history.schemas import WindowQuery
from app.methods.criticality import AnalysisRank, ProbabilityLevel
from app.methods.rcm import POLICY_MEANINGS, Consequence, PolicyType, Trial
from app.ranking.schemas import TotalsOut, WindowOut

State = Literal["draft", "in_review", "approved"]

# These make a study's numbers or its conclusions wrong, and stop its approval. The others leave it unfinished.
ERRORS = ("no_modes", "shares_over_one", "effects_over_one", "loop_of_causes", "unsafe_run_to_failure", "unsafe_policy")

STATE_MEANINGS = "`draft` can be edited, `in_review` awaits approval, and `approved` no longer changes."
_ITEM_ID = "The item's id in the study."
_ITEM = "The item's name."
_MODE_ID = "The mode's id in the study."
_MODE_CODE = "The mode's code within its item."
_MODE = "The mode's name."
_FUNCTION = "The function that the mode affects. Null if none is linked."
_FUNCTIONAL_FAILURE = "The functional failure that the mode leads to. Null if none is linked."
_ITEM_RATE = "The item's failures per hour (λ), as given or from its history. Null if unknown."
_PRIORITY = f"{descriptions.PRIORITY} Null without a category and a level of probability."
_WRONG_NUMBERS = "Errors in the study that make these numbers wrong."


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


Corrected = Annotated[
    dict[str, Any] | None,
    Field(
        description="For an approved revision, the figures that today's formulas change, by field. Otherwise null.",
        examples=[None],
    ),
]


class ScoredCause(Schema):
    id: int = Field(description="The cause's id in the study.", examples=[5])
    name: str = Field(description="Why the failure happens.", examples=["Too much grease"])
    depth: int = Field(
        description='How many times "why?" was asked to reach it, from 1. It is 0 in a loop of causes.', examples=[1]
    )
    severity: int | None = Field(
        description=(
            "S on the study's scale: its own, or else that of the mode's worst effect. Null if neither is given."
        ),
        examples=[8],
    )
    occurrence: int | None = Field(
        description=(
            "O on the study's scale: its own, or the one that it takes from the mode's rate. Null if it has neither."
        ),
        examples=[4],
    )
    detection: int | None = Field(description="D on the study's scale. Null if not given.", examples=[6])
    rpn: int | None = Field(
        description="Its risk priority number, S × O × D. Null if a score is missing.", examples=[192]
    )
    rpn_after: int | None = Field(
        description="The same after action. Null if no score after action is given, or a score is missing.",
        examples=[96],
    )


class ResolvedEffect(Schema):
    """An effect, with the wording and category that it takes from what it links to."""

    id: int = Field(description="The effect's id in the study.", examples=[6])
    local_effect: str | None = Field(
        description="What happens to the item itself. Null if not given.", examples=["Shaft locks"]
    )
    next_effect: str | None = Field(
        description="What happens to the assembly above the item. Null if not given.", examples=["Pump stops"]
    )
    end_effect: str | None = Field(
        description="What happens to the whole object. Null if not given.", examples=["Line stops"]
    )
    category: str | None = Field(
        description="How bad it is: the worst of its own category and those that it links to. Null if there is none.",
        examples=["critical"],
    )
    probability: float = Field(description="The chance that a failure has this effect, from 0 to 1.", examples=[1])
    loss: float | None = Field(
        description="What one failure with this effect costs, in the plant's currency. Null if not given.",
        examples=[9000],
    )


class ModeResult(Schema):
    id: int = Field(description=_MODE_ID, examples=[4])
    version: int = Field(
        description="It rises with each change. Send it in If-Match to change or delete the mode.", examples=[1]
    )
    item_id: int = Field(description=_ITEM_ID, examples=[1])
    item: str = Field(description=_ITEM, examples=["Bearing"])
    code: str = Field(description=_MODE_CODE, examples=["FAAA"])
    name: str = Field(description=_MODE, examples=["Seizes"])
    function: str | None = Field(description=_FUNCTION, examples=["Carry the shaft"])
    functional_failure: str | None = Field(description=_FUNCTIONAL_FAILURE, examples=[None])
    failures: float | None = Field(
        description="The number of its failures in the study's history. Null if it has no history.", examples=[3]
    )
    downtime_hours: float | None = Field(
        description="Its hours of downtime in the study's history. Null if it has no history.", examples=[12.5]
    )
    repair_cost: float | None = Field(
        description="Its repair cost in the study's history, in the plant's currency. Null if it has no history.",
        examples=[4100],
    )
    failure_rate: float | None = Field(description=_ITEM_RATE, examples=[4e-5])
    mode_ratio: float | None = Field(
        description="Its share of the item's failures (α), from 0 to 1. Null if unknown.", examples=[0.3]
    )
    effect_probability: float = Field(
        description="The chance that a failure has an effect of the mode's category (β), from 0 to 1.", examples=[1]
    )
    category: str | None = Field(
        description="The category of its worst effect, such as `critical`. Null if none is given.",
        examples=["critical"],
    )
    category_numeral: str | None = Field(
        description=(
            "That category's number, with the standard that it follows. Null with no category, or a custom one."
        ),
        examples=["DEF STAN 00-60: 2"],
    )
    probability: float | None = Field(
        description="The chance that it occurs at least once in the mission, from 0 to 1. Null without a rate.",
        examples=[0.0237],
    )
    probability_level: ProbabilityLevel | None = Field(
        description=f"{descriptions.PROBABILITY_LEVEL} Without a rate it is the analyst's level, or null.",
        examples=["C"],
    )
    analysis_rank: AnalysisRank | None = Field(
        description=f"{descriptions.ANALYSIS_RANK} Null without a category and a level of probability.", examples=["B"]
    )
    criticality_number: float | None = Field(
        description="Cm: how many failures with its worst effect to expect in the mission. Null without a rate.",
        examples=[0.024],
    )
    relative_criticality: float | None = Field(
        description=(
            "Cm as a share of all the failures that the whole object is expected to have in the mission. "
            "Null if either is unknown."
        ),
        examples=[0.0984],
    )
    priority: int | None = Field(description=_PRIORITY, examples=[2])
    expected_loss: float | None = Field(
        description=(
            "`probability` × `loss_per_failure`, in the plant's currency. "
            "It counts one failure at most, so use `loss_a_year` for a budget. Null if either is unknown."
        ),
        examples=[213.4],
    )
    failures_a_year: float | None = Field(
        description="How often it is expected in a year, on one asset. Null if unknown.", examples=[0.105]
    )
    loss_per_failure: float | None = Field(
        description=(
            "The mean cost of one failure, in the plant's currency. Null while an effect that can happen has no loss."
        ),
        examples=[9000],
    )
    loss_a_year: float | None = Field(
        description=(
            "The expected loss a year on one asset, in the plant's currency. "
            "For a hidden mode it counts the demands on the device instead of the failures. Null if unknown."
        ),
        examples=[946],
    )
    proposed_occurrence: int | None = Field(
        description="The occurrence score O that its rate gives. Null without a rate, or on custom scales.",
        examples=[1],
    )
    rpn: int | None = Field(
        description="The highest S × O × D among its causes. Null if none has all three scores.", examples=[192]
    )
    rpn_after: int | None = Field(
        description=(
            "The same after action, where a cause with no new scores counts as it was. Null if none has new scores."
        ),
        examples=[96],
    )
    causes: list[ScoredCause] = Field(description="Its causes, each followed by those that explain it.")
    effects: list[ResolvedEffect] = Field(description="Its possible outcomes, which exclude each other.")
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

    item_id: int = Field(description=_ITEM_ID)
    item: str = Field(description=_ITEM)
    priority: int | None = Field(
        description="The most urgent priority among its modes, from 1 (most urgent) to 3. Null if none has one."
    )
    category: str | None = Field(
        description="The worst category among its modes of that priority. Null if none has one."
    )
    failure_rate: float | None = Field(description=_ITEM_RATE)
    numbers: dict[str, float | None] = Field(
        description=(
            "Its criticality number (Cr) by category: the sum of its modes' Cm, or null if it has modes there but "
            "none has a Cm. Never add the categories together."
        )
    )
    incomplete: list[str] = Field(
        description="The categories whose number is too low or null, because a mode in them has no Cm."
    )
    modes_without_number: int = Field(
        description="How many modes `numbers` leaves out, because they lack a rate or a category."
    )
    corrected: Corrected = None


class Modes(Page[ModeResult]):
    warnings: list[str] = Field(description=_WRONG_NUMBERS, examples=[[]])


class Criticality(Page[ItemResult]):
    standard: str = Field(
        description="The name of the standard whose categories the study uses.", examples=["DEF STAN 00-60"]
    )
    end_item_failure_rate: float | None = Field(
        description="The whole object's failures per hour. Null if unknown.", examples=[0.000122]
    )
    warnings: list[str] = Field(description=_WRONG_NUMBERS, examples=[[]])


class CriticalItem(Schema):
    item_id: int = Field(description=_ITEM_ID, examples=[1])
    item: str = Field(description=_ITEM, examples=["Seal"])
    code: str = Field(
        description='Its own code, or else its asset\'s, or else "Item" and its id.', examples=["P-1/Seal"]
    )
    worksheet: str = Field(
        description="Where it is analysed: the study, the revision and the codes of the modes.",
        examples=["Study 1, revision 1: FAAA"],
    )
    reasons: list[str] = Field(description="Why it is on the list.", examples=[["Its category is catastrophic."]])
    causes: list[str] = Field(description="The causes of those modes.", examples=[["Dry running"]])
    effects: list[str] = Field(description="The effects of those modes.", examples=[["Solvent released"]])
    measures: list[str] = Field(
        description="The compensating measures for those modes, and the item's actions other than tests.",
        examples=[["Fit a double seal"]],
    )
    tests: list[str] = Field(description="The item's actions of the type `test`.", examples=[[]])


class ModeDecision(Schema):
    consequence: Consequence
    endangers: bool
    proposed: Trial
    trials: list[Trial]
    chosen: Trial | None
    corrected: Corrected = None


class RcmRow(Schema):
    """The seven steps for one mode."""

    mode_id: int = Field(description=_MODE_ID, examples=[4])
    item: str = Field(description=_ITEM, examples=["Motor"])
    code: str = Field(description=_MODE_CODE, examples=["FAAA"])
    function: str | None = Field(description=_FUNCTION, examples=["Supply compressed air"])
    standard: str | None = Field(
        description="How well that function must be performed. Null if not given.", examples=["2 m³/min"]
    )
    functional_failure: str | None = Field(description=_FUNCTIONAL_FAILURE, examples=["Supplies no air"])
    mode: str = Field(description=_MODE, examples=["Bearing breaks up"])
    root_causes: list[str] = Field(
        description='The causes at the end of each chain of "why?".',
        examples=[["A new worker did not know the greasing rules"]],
    )
    effects: list[str] = Field(
        description="Each of the mode's effects, at the highest level that is described.", examples=[["Output is lost"]]
    )
    priority: int | None = Field(description=_PRIORITY, examples=[1])
    consequence: Consequence | None = Field(
        description=(
            "The first that applies: `hidden` (operators would not notice it), `safety` (it can harm people), "
            "`environmental`, `operational` (it costs output) or `non_operational` (it costs only its repair). "
            "Null until the mode has a policy record."
        ),
        examples=["operational"],
    )
    proposed: PolicyType | None = Field(
        description=(
            f"The first policy that passes its tests, or null until the mode has a policy record. {POLICY_MEANINGS}"
        ),
        examples=["one_time_change"],
    )
    proposed_interval_hours: float | None = Field(
        description="The calendar hours between the proposed tasks. Null if the proposal has no interval.",
        examples=[None],
    )
    why: str | None = Field(
        description="The reason for the proposal. Null until the mode has a policy record.",
        examples=["A change of training removes the cause. It costs 500 a year and avoids 1,800."],
    )
    trials: list[Trial] = Field(
        description="Whether each policy would work and would pay, in the order tried.", examples=[[]]
    )
    chosen: Trial | None = Field(
        description="The analyst's choice, tested at their interval. Null until they choose.", examples=[None]
    )
    actions: list[str] = Field(
        description="The names of the mode's actions, apart from cancelled ones.", examples=[["Teach greasing"]]
    )
    steps_left: list[str] = Field(description="Which of the seven steps of RCM are still to be done.", examples=[[]])
    corrected: Corrected = None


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
