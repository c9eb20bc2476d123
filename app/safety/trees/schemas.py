"""A model is stored as JSON in this shape, so a new field needs a default, and none may be renamed or removed."""

from typing import Annotated, Literal

from pydantic import Field

from app.core.schemas import Code, Id, Name, NotBoolean, Schema, example
from app.fmeca.records import Amount, Category, Hours, Rate, Share, Text
from app.methods.criticality import AnalysisRank, ProbabilityLevel
from app.methods.fault_trees.logic import GateType

MOST_GATES, MOST_EVENTS, MOST_INPUTS = 10_000, 10_000, 100_000


class TreeGate(Schema):
    name: Code
    label: Name | None = None
    type: GateType
    inputs: list[Code] = Field(max_length=MOST_EVENTS, description="The names of gates and events.")
    min: Annotated[int, Field(ge=1, le=MOST_EVENTS), NotBoolean] | None = Field(
        default=None, description="For `atleast`: how many inputs must occur."
    )
    condition: Code | None = Field(default=None, description="For `inhibit`. By default, the last input.")

    @property
    def all_inputs(self) -> list[str]:
        return [*self.inputs, self.condition] if self.condition else self.inputs


class Event(Schema):
    """Its probability is given, or comes from a rate and a time, or else from what it links to."""

    name: Code
    label: Name | None = None
    probability: Share | None = None
    failure_rate: Rate | None = Field(default=None, description="Per hour.")
    hours: Hours | None = Field(default=None, description="By default, the tree's.")
    state: bool | None = Field(default=None, description="Makes it a house event, which is on or off.")
    mode_id: Id | None = Field(default=None, description="The study's mode that it is.")
    effect_ids: list[Id] = Field(
        default_factory=list,
        description="With a mode: its failures that have one of these. Alone: the condition that one has.",
    )
    asset: Code | None = Field(default=None, description="The asset whose failure it is, at the rate of its history.")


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

    name: Name | None = None
    top: Code | None = Field(default=None, description="By default, the one gate that no other uses.")
    hours: Hours | None = Field(default=None, description="For events with a rate. By default, the study's mission.")
    functional_failure_id: Id | None = Field(default=None, description="The study's, which the top event is.")
    category: Category | None = Field(default=None, description="Of the top event. By default, that failure's.")
    loss: Amount | None = Field(default=None, description="What the top event costs.")
    notes: list[Text] = Field(
        default_factory=list, max_length=20, description="What an import left out or assumed. The results repeat them."
    )
    gates: list[TreeGate] = Field(default_factory=list, max_length=MOST_GATES)
    events: list[Event] = Field(default_factory=list, max_length=MOST_EVENTS)


class CutSetQuery(Schema):
    limit: int = Field(default=100, ge=0, le=10_000, description="How many cut sets to list.")
    order_by: Literal["probability", "order"] = "probability"
    only_probability: bool = Field(default=False, description="Leave out cut sets and importance, which take longer.")


class CutSet(Schema):
    """The last five are null until the top event has a category or a loss."""

    events: list[str]
    order: int
    probability: float
    probability_level: ProbabilityLevel | None = None
    category: str | None = None
    analysis_rank: AnalysisRank | None = None
    priority: int | None = None
    expected_loss: float | None = None


class Importance(Schema):
    """A ratio is null where it would divide by 0."""

    label: str | None
    probability: float
    birnbaum: float = Field(description="P(top | event) − P(top | no event).")
    criticality: float | None = Field(description="Birnbaum × P(event) / P(top).")
    risk_achievement_worth: float | None = Field(description="P(top | event) / P(top).")
    risk_reduction_worth: float | None = Field(description="P(top) / P(top | no event).")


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

    top: str
    probability: float
    category: str | None
    expected_loss: float | None
    cut_set_count: int | None = Field(description="Null where it was not asked for, or was too costly: see `warnings`.")
    cut_sets_by_order: list[int] = Field(description="How many have one event, two events, and so on up to eight.")
    omits_negated_events: bool
    cut_sets: list[CutSet]
    single_points: list[CutSet] = Field(description="Every cut set of one event.")
    likeliest_with: dict[str, CutSet] = Field(description="For each event that is a mode or an asset.")
    importance: dict[str, Importance] = Field(description="By event, the most critical first.")
    is_complete: bool = Field(description="False where a part that was asked for was too costly.")
    warnings: list[str]
