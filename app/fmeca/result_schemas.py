"""What a study's records come to: criticality, the critical items, and the RCM decisions.

Approved revisions store the results in these shapes, so a field added to one of those needs a default.
"""

from typing import Annotated, Any

from pydantic import Field

from app.core import descriptions
from app.core.paging import Page
from app.core.schemas import Schema, example
from app.methods.criticality import AnalysisRank, ProbabilityLevel
from app.methods.rcm import POLICY_MEANINGS, Consequence, PolicyType, Trial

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
