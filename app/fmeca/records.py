"""The records of a study. Each has a class for what a client sends, and one for what is stored.

They are stored as JSON in these shapes, so a field added here needs a default, and none may be renamed or removed.
"""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from app.core.schemas import Code, Day, DigitsAsText, Id, Name, NotBoolean, Note, RequiredName, Schema, example
from app.core.text import clean_text
from app.methods.criticality import ProbabilityLevel
from app.methods.rcm import PolicyType


def _required(text: str) -> str:
    if cleaned := clean_text(text, longest=4000):
        return cleaned
    raise ValueError("This cannot be empty.")


Text = Annotated[str, DigitsAsText, AfterValidator(_required)]
Amount = Annotated[float, Field(ge=0, le=1e15), NotBoolean]
Hours = Annotated[float, Field(ge=0.001, le=1e9), NotBoolean]
Rate = Annotated[float, Field(ge=0, le=1e6), NotBoolean]
Share = Annotated[float, Field(ge=0, le=1), NotBoolean]
Score = Annotated[int, Field(ge=1, le=100), NotBoolean]
Category = Annotated[RequiredName, AfterValidator(str.lower)]
SCORES = ("severity", "occurrence", "detection")


class Stored(Schema):
    kind: ClassVar[str]
    # For each field that holds the id of another record, or a list of ids: the kind of that record.
    refers_to: ClassVar[dict[str, str]] = {}

    id: Id
    version: int = Field(default=1, ge=1, le=10**9, description="Send it in If-Match to change or delete the record.")

    def references(self) -> Iterator[tuple[str, str, int]]:
        """Each as its field, the kind referred to, and the id."""
        for name, kind in self.refers_to.items():
            value = getattr(self, name)
            yield from ((name, kind, each) for each in (value if isinstance(value, list) else [value]) if each)

    def content(self) -> dict[str, object]:
        """What it says, without what only counts its changes."""
        return self.model_dump(mode="json", exclude_defaults=True, exclude={"version"})


class ItemIn(Schema):
    name: Text
    code: Name | None = Field(default=None, description="Its code in the forms. By default, that of its asset.")
    parent_id: Id | None = None
    asset: Code | None = Field(default=None, description="The asset whose history it draws on.")
    equipment: Name | None = Field(default=None, description="Its sort, such as pump, for the classifiers.")
    replaceable: Literal["line", "shop"] | None = None
    failure_rate: Rate | None = Field(default=None, description="λ per hour. By default, from its history.")
    duty_percent: Annotated[float, Field(ge=0, le=100), NotBoolean] = Field(
        default=100, description="For a given λ only. One from the history holds the duty already."
    )
    quantity: Annotated[int, Field(ge=1, le=10**9), NotBoolean] = Field(
        default=1, description="How many like pieces it stands for, such as 40 hoses. λ is that of them all."
    )
    life_hours: Hours | None = None
    stops_object: bool = Field(default=False, description="Its failure alone stops the whole object.")
    data_is_trusted: bool | None = Field(
        default=None, description="By default, if it has a rate or its modes have levels."
    )


class Item(ItemIn, Stored):
    kind = "item"
    refers_to: ClassVar = {"parent_id": "item"}

    history_failures: Amount | None = None
    history_hours: Amount | None = None
    history_ended: bool | None = Field(default=None, description="Its asset was retired while the object ran on.")


class FunctionIn(Schema):
    name: Text
    code: Name | None = Field(default=None, description="Its code in the forms, such as F1.")
    standard: Note | None = Field(default=None, description="What counts as performing it.")
    parent_id: Id | None = None
    item_ids: list[Id] = Field(default_factory=list, description="The items that perform it.")


class Function(FunctionIn, Stored):
    kind = "function"
    refers_to: ClassVar = {"parent_id": "function", "item_ids": "item"}


class FunctionalFailureIn(Schema):
    function_id: Id
    name: Text
    category: Category | None = None


class FunctionalFailure(FunctionalFailureIn, Stored):
    kind = "functional_failure"
    refers_to: ClassVar = {"function_id": "function"}


class ModeIn(Schema):
    item_id: Id
    name: Text
    is_damage: bool = Field(default=False, description="Its code then begins with D.")
    reference: Name | None = Field(default=None, description="Its number in a team's own sheet.")
    context: Note | None = Field(default=None, description="What tells it from another mode of the same name.")
    function_id: Id | None = None
    functional_failure_id: Id | None = None
    mode_ratio: Share | None = Field(default=None, description="α. By default, from the history's failure codes.")
    given_level: ProbabilityLevel | None = Field(default=None, description="The analyst's level, used without rates.")
    symptoms: list[Text] = Field(default_factory=list)
    failure_codes: list[RequiredName] = Field(default_factory=list, description="The CMMS's codes for it.")


class Mode(ModeIn, Stored):
    kind = "mode"
    refers_to: ClassVar = {"item_id": "item", "function_id": "function", "functional_failure_id": "functional_failure"}

    code: str = Field(pattern="^[FD][A-Z]{3}$")
    history_failures: Amount | None = None
    history_of_failures: Amount | None = Field(default=None, description="All the item's failure records, for α.")
    history_downtime_hours: Amount | None = None
    history_repair_cost: Annotated[float, Field(ge=-1e30, le=1e30)] | None = None


class CauseIn(Schema):
    mode_id: Id
    name: Text
    explains_id: Id | None = Field(default=None, description='The cause of which this answers "why?".')
    lower_mode_id: Id | None = Field(default=None, description="The mode of an item below that this cause is.")
    severity: Score | None = Field(default=None, description="By default, that of the mode's worst effect.")
    occurrence: Score | None = None
    takes_mode_occurrence: bool = Field(
        default=False, description="With a D and no O of its own, it takes the O that its mode's rate gives."
    )
    detection: Score | None = None
    severity_after: Score | None = None
    occurrence_after: Score | None = None
    detection_after: Score | None = None


class Cause(CauseIn, Stored):
    kind = "cause"
    refers_to: ClassVar = {"mode_id": "mode", "explains_id": "cause", "lower_mode_id": "mode"}


class EffectIn(Schema):
    """One outcome of a mode, at three levels. The effects of one mode exclude each other."""

    mode_id: Id
    local_effect: Note | None = None
    next_effect: Note | None = None
    end_effect: Note | None = None
    upper_mode_id: Id | None = Field(default=None, description="The mode of the item above that this effect is.")
    functional_failure_id: Id | None = None
    category: Category | None = Field(default=None, description="Of the end effect. By default, from what it links to.")
    probability: Share | None = Field(default=None, description="β. By default, what the other effects leave.")
    loss: Amount | None = None
    severity: Score | None = None


class Effect(EffectIn, Stored):
    kind = "effect"
    refers_to: ClassVar = {"mode_id": "mode", "upper_mode_id": "mode", "functional_failure_id": "functional_failure"}


class ControlIn(Schema):
    mode_id: Id
    name: Text
    type: Literal["prevention", "detection", "localisation"] = "detection"
    cause_id: Id | None = None


class Control(ControlIn, Stored):
    kind = "control"
    refers_to: ClassVar = {"mode_id": "mode", "cause_id": "cause"}


class MeasureIn(Schema):
    """Something that makes up for the failure once it has happened."""

    mode_id: Id
    name: Text
    type: Literal["design", "operator"] = "design"


class Measure(MeasureIn, Stored):
    kind = "measure"
    refers_to: ClassVar = {"mode_id": "mode"}


class PolicyIn(Schema):
    """The facts for a mode's RCM decision, and the analyst's choice. Costs are for each time that it is done."""

    mode_id: Id
    hidden: bool = Field(default=False, description="Operators would not notice it by itself.")
    safety: bool = False
    environmental: bool = False
    harmless: bool = Field(
        default=False,
        description="It can harm neither people nor the environment. Sending `safety: false` says so too.",
    )
    operational: bool = False
    failures_a_year: Rate | None = Field(
        default=None, description="By default, from α and λ. If given, every result uses it."
    )
    loss_per_failure: Amount | None = Field(
        default=None, description="By default, from the effects. If given, every result uses it."
    )
    pf_interval_hours: Hours | None = None
    time_to_act_hours: Amount | None = None
    inspection_cost: Amount | None = None
    wear_out_hours: Hours | None = None
    restorable: bool = False
    restoration_cost: Amount | None = None
    discard_cost: Amount | None = None
    tolerable_unavailability: Annotated[Share, Field(ge=1e-9)] | None = None
    demands_a_year: Rate | None = Field(default=None, description="How often a hidden device is called on.")
    test_cost: Amount | None = None
    combination_works: bool = False
    combination_cost_a_year: Amount | None = None
    change_type: Literal["design", "procedure", "training"] | None = None
    change_cost: Amount | None = None
    change_lasts_years: Hours = 1
    avoided_share: Share = Field(default=1, description="How much of the loss a task or change avoids.")
    choice: PolicyType | None = None
    interval_hours: Hours | None = Field(default=None, description="By default, the one that the logic gives.")
    task: Note | None = None
    trade: Name | None = None
    task_hours: Annotated[Amount, Field(le=1e6)] | None = Field(default=None, description="Labour each time.")
    reason: Note | None = None


class Policy(PolicyIn, Stored):
    kind = "policy"
    refers_to: ClassVar = {"mode_id": "mode"}


class ActionIn(Schema):
    name: Text
    mode_id: Id | None = None
    cause_id: Id | None = None
    item_id: Id | None = Field(default=None, description="For an action on a whole item.")
    type: Literal["task", "design", "procedure", "training", "test"] = "task"
    owner: Name | None = Field(default=None, description="A user's name or e-mail address makes it that user's.")
    owner_id: Id | None = Field(
        default=None, description="The user who owns it. Setting it sets `owner` to their name."
    )
    due_on: Day | None = None
    cost: Amount | None = None
    status: Literal["planned", "in_progress", "done", "cancelled"] = "planned"
    done_on: Day | None = None
    proof: Note | None = Field(default=None, description="What shows that it works.")

    @model_validator(mode="after")
    def says_when_it_was_done(self) -> Self:
        if (self.status == "done") != (self.done_on is not None):
            raise ValueError("Give done_on exactly when the status is done.")
        if self.proof and self.status != "done":
            raise ValueError("Only an action that is done can have a proof that it works.")
        return self


class Action(ActionIn, Stored):
    kind = "action"
    refers_to: ClassVar = {"mode_id": "mode", "cause_id": "cause", "item_id": "item"}
    # An action is carried out after its study is approved, so these can change in any state.
    progress: ClassVar = frozenset({"owner", "owner_id", "due_on", "cost", "status", "done_on", "proof"})


class ProcessIn(Schema):
    """A process of manufacture or installation whose effect on the object is unknown."""

    name: Text
    stage: Literal["manufacture", "installation"] = "installation"
    item_id: Id | None = None
    concern: Note | None = None
    measures: Note | None = None
    proof: Note | None = Field(default=None, description="What shows that the measures work. It then leaves the list.")


class Process(ProcessIn, Stored):
    kind = "process"
    refers_to: ClassVar = {"item_id": "item"}


# Each kind's path, its two classes and an example. What a record refers to comes before it.
KINDS: dict[str, tuple[type[Schema], type[Stored], dict[str, object]]] = {
    "items": (ItemIn, Item, {"name": "Motor bearing", "equipment": "bearing", "failure_rate": 4e-5}),
    "functions": (FunctionIn, Function, {"name": "Supply compressed air", "standard": "2 m³/min", "item_ids": [1]}),
    "functional-failures": (FunctionalFailureIn, FunctionalFailure, {"function_id": 2, "name": "Supplies no air"}),
    "modes": (ModeIn, Mode, {"item_id": 1, "name": "Seizes", "mode_ratio": 0.3}),
    "causes": (
        CauseIn,
        Cause,
        {"mode_id": 4, "name": "Too much grease", "severity": 8, "occurrence": 4, "detection": 6},
    ),
    "effects": (EffectIn, Effect, {"mode_id": 4, "end_effect": "Line stops", "category": "critical", "loss": 9000}),
    "controls": (ControlIn, Control, {"mode_id": 4, "name": "Vibration route"}),
    "measures": (MeasureIn, Measure, {"mode_id": 4, "name": "Start the standby compressor", "type": "operator"}),
    "policies": (PolicyIn, Policy, {"mode_id": 4, "operational": True, "change_type": "training", "change_cost": 500}),
    "actions": (ActionIn, Action, {"mode_id": 4, "name": "Teach greasing", "type": "training", "due_on": "2025-06-30"}),
    "processes": (ProcessIn, Process, {"name": "Shaft alignment on site", "concern": "Done by eye"}),
}
STORED: dict[str, type[Stored]] = {stored.kind: stored for _, stored, _ in KINDS.values()}

for _sent, _stored, _example in KINDS.values():
    _sent.model_config.update(example(**_example))
    _stored.model_config.update(example(**_example, id=5, version=1, **({"code": "FAAA"} if _stored is Mode else {})))
