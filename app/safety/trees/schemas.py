"""A model is stored as JSON in this shape, so a new field needs a default, and none may be renamed or removed."""

from typing import Annotated, Literal

from pydantic import Field

from app.core import descriptions
from app.core.schemas import Code, Id, Name, NotBoolean, Schema, example
from app.fmeca.records import Amount, Category, Hours, Rate, Share, Text
from app.methods.criticality import AnalysisRank, ProbabilityLevel
from app.methods.fault_trees.logic import GateType

MOST_GATES, MOST_EVENTS, MOST_INPUTS = 10_000, 10_000, 100_000

_NAME = "A name that is unique among the gates and events, by which gates refer to it."
_NO_CATEGORY = "Null if the top event has no category."


class TreeGate(Schema):
    name: Code = Field(description=_NAME)
    label: Name | None = Field(default=None, description="What the gate stands for, in words.")
    type: GateType = Field(
        description=(
            "When it occurs: if all inputs do (`and`), any does (`or`), its one input does not (`not`), just one of "
            "two does (`xor`), at least `min` do (`atleast`), all do and the condition holds (`inhibit`), not all do "
            "(`nand`), or none does (`nor`)."
        )
    )
    inputs: list[Code] = Field(
        max_length=MOST_EVENTS, description="The names of the gates and events that lead into it."
    )
    min: Annotated[int, Field(ge=1, le=MOST_EVENTS), NotBoolean] | None = Field(
        default=None, description="For `atleast`: how many inputs must occur."
    )
    condition: Code | None = Field(
        default=None,
        description="For `inhibit`: the name of the condition that must also hold. By default, the last input.",
    )

    @property
    def all_inputs(self) -> list[str]:
        return [*self.inputs, self.condition] if self.condition else self.inputs


class Event(Schema):
    """A basic event. Its probability is given, or comes from a rate and a time, or else from what it links to."""

    name: Code = Field(description=_NAME)
    label: Name | None = Field(default=None, description="What the event is, in words.")
    probability: Share | None = Field(default=None, description="The chance that it occurs, from 0 to 1.")
    failure_rate: Rate | None = Field(
        default=None, description="Its failures per hour, from which its probability is worked out."
    )
    hours: Hours | None = Field(
        default=None, description="The hours over which its rate applies. By default, the tree's."
    )
    state: bool | None = Field(
        default=None, description="True or false fixes it as having occurred or not (a house event)."
    )
    mode_id: Id | None = Field(
        default=None, description="The id of the study's failure mode that it stands for, which gives its rate."
    )
    effect_ids: list[Id] = Field(
        default_factory=list,
        description=(
            "The ids of effects of one mode. With `mode_id`, only the failures that have one of these effects count. "
            "Without it, the event is the condition that a failure has one of them."
        ),
    )
    asset: Code | None = Field(
        default=None,
        description="The code of the asset whose failure it stands for, at the rate of that asset's history.",
    )


class FaultTreeModel(Schema):
    model_config = example(
        hours=1000,
        gates=[
            {"name": "no_cooling", "type": "or", "inputs": ["power", "both_pumps"]},
            {"name": "both_pumps", "type": "and", "inputs": ["pump_a", "pump_b"]},
        ],
        events=[
            {"name": "power", "probability": 0.001},
            *({"name": name, "failure_rate": 5e-5} for name in ("pump_a", "pump_b")),
        ],
    )

    name: Name | None = Field(default=None, description="What the tree is called.")
    top: Code | None = Field(
        default=None,
        description="The name of the gate that is the top event. By default, the one gate that no other uses.",
    )
    hours: Hours | None = Field(
        default=None, description="The hours over which events' rates apply. By default, the study's mission."
    )
    functional_failure_id: Id | None = Field(
        default=None, description="The id of the study's functional failure that the top event stands for."
    )
    category: Category | None = Field(
        default=None,
        description=(
            "How bad the top event is, as a category such as `critical`. By default, that of the functional failure."
        ),
    )
    loss: Amount | None = Field(
        default=None, description="What the top event costs each time, in the plant's currency."
    )
    notes: list[Text] = Field(
        default_factory=list, max_length=20, description="What an import left out or assumed. The results repeat them."
    )
    gates: list[TreeGate] = Field(
        default_factory=list, max_length=MOST_GATES, description="The gates, which say how events combine."
    )
    events: list[Event] = Field(
        default_factory=list, max_length=MOST_EVENTS, description="The basic events, which are taken to be independent."
    )


class CutSetQuery(Schema):
    limit: int = Field(default=100, ge=0, le=10_000, description="The most cut sets of a fault tree to list.")
    order_by: Literal["probability", "order"] = Field(
        default="probability",
        description="Which cut sets come first: the likeliest (`probability`), or those with fewest events (`order`).",
    )
    only_probability: bool = Field(
        default=False,
        description="Give only a fault tree's probability, without the cut sets and importance, which take longer.",
    )


class CutSet(Schema):
    """A smallest set of events that together bring about the top event."""

    events: list[str] = Field(description="The names of its events.")
    order: int = Field(description="How many events it has.")
    probability: float = Field(description="The chance that all of them occur, from 0 to 1.")
    probability_level: ProbabilityLevel | None = Field(
        default=None, description=f"{descriptions.PROBABILITY_LEVEL} {_NO_CATEGORY}"
    )
    category: str | None = Field(default=None, description="The top event's category. Null if it has none.")
    analysis_rank: AnalysisRank | None = Field(default=None, description=f"{descriptions.ANALYSIS_RANK} {_NO_CATEGORY}")
    priority: int | None = Field(default=None, description=f"{descriptions.PRIORITY} {_NO_CATEGORY}")
    expected_loss: float | None = Field(
        default=None,
        description="Its probability × the top event's loss, in the plant's currency. Null if no loss is given.",
    )


class Importance(Schema):
    """How much one event matters to the top event. A ratio is null where it would divide by 0."""

    label: str | None = Field(description="What the event is, in words. Null if not given.")
    probability: float = Field(description="The chance that the event occurs, from 0 to 1.")
    birnbaum: float = Field(
        description="The top event's probability if this event occurs, less its probability if this event does not."
    )
    criticality: float | None = Field(
        description="The share of the top event's probability that would go if this event never occurred."
    )
    risk_achievement_worth: float | None = Field(
        description="How many times likelier the top event is if this event is certain."
    )
    risk_reduction_worth: float | None = Field(
        description="How many times less likely the top event is if this event never occurs."
    )


class FaultTreeResult(Schema):
    model_config = example(
        **{"top": "no_cooling", "probability": 0.00338, "category": "critical", "expected_loss": 30.4},
        **{"cut_set_count": 2, "cut_sets_by_order": [1, 1], "omits_negated_events": False, "warnings": []},
        cut_sets=[{"events": ["pump_a", "pump_b"], "order": 2, "probability": 0.00238}],
        single_points=[{"events": ["power"], "order": 1, "probability": 0.001}],
        importance={
            "power": {
                **{"label": "Power is lost", "probability": 0.001, "birnbaum": 0.998, "criticality": 0.295},
                **{"risk_achievement_worth": 296, "risk_reduction_worth": 1.42},
            }
        },
        likeliest_with={},
        is_complete=True,
    )

    top: str = Field(description="The name of the top gate.")
    probability: float = Field(description="The exact chance of the top event, from 0 to 1.")
    category: str | None = Field(description="How bad the top event is. Null if not given.")
    expected_loss: float | None = Field(
        description="Its probability × its loss, in the plant's currency. Null if no loss is given."
    )
    cut_set_count: int | None = Field(
        description=(
            "How many minimal cut sets there are, listed or not. "
            "Null if that was not asked for, or was too hard to count."
        )
    )
    cut_sets_by_order: list[int] = Field(
        description="How many cut sets have one event, two events, and so on up to eight."
    )
    omits_negated_events: bool = Field(
        description=(
            "Whether the tree has gates that negate. "
            "Its cut sets then leave out the events that must not occur, so their probabilities may be too high."
        )
    )
    cut_sets: list[CutSet] = Field(description="The first minimal cut sets, by `order_by` and up to `limit`.")
    single_points: list[CutSet] = Field(
        description="Every event that brings about the top event by itself, as a cut set."
    )
    likeliest_with: dict[str, CutSet] = Field(
        description=(
            "For each event that stands for a mode or an asset, the likeliest cut set that has it, by the event's name."
        )
    )
    importance: dict[str, Importance] = Field(
        description="How much each event matters, by its name, the most critical first."
    )
    is_complete: bool = Field(
        description="False if a part that was asked for was too hard to work out. The warnings say which."
    )
    warnings: list[str] = Field(description=descriptions.WARNINGS)
