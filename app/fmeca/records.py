"""The records of a study. Each has a class for what a client sends, and one for what is stored.

They are stored as JSON in these shapes, so a field added here needs a default, and none may be renamed or removed.
"""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from app.core.schemas import Code, Id, Name, NotBoolean, Note, RequiredName, Schema, example
from app.fmeca.decision_records import Action, ActionIn, Policy, PolicyIn
from app.fmeca.record_base import SCORES, Amount, Category, Hours, Rate, Score, Share, Stored, Text
from app.methods.criticality import ProbabilityLevel

__all__ = [
    "KINDS",
    "SCORES",
    "STORED",
    "Action",
    "ActionIn",
    "Amount",
    "Category",
    "Cause",
    "CauseIn",
    "Control",
    "ControlIn",
    "Effect",
    "EffectIn",
    "Function",
    "FunctionIn",
    "FunctionalFailure",
    "FunctionalFailureIn",
    "Hours",
    "Item",
    "ItemIn",
    "Measure",
    "MeasureIn",
    "Mode",
    "ModeIn",
    "Policy",
    "PolicyIn",
    "Process",
    "ProcessIn",
    "Rate",
    "Score",
    "Share",
    "Stored",
    "Text",
]

_MODE = "The failure mode that this belongs to."
_FROM_HISTORY = "Null if the study has drawn no history for it."


class ItemIn(Schema):
    name: Text = Field(description="What the item is called.")
    code: Name | None = Field(default=None, description="Its code on the worksheets. By default, that of its asset.")
    parent_id: Id | None = Field(default=None, description="The item that it is a part of, if any.")
    asset: Code | None = Field(default=None, description="The code of the asset whose failure history it draws on.")
    equipment: Name | None = Field(
        default=None,
        description="What sort of equipment it is, such as pump. This decides which failure modes are suggested.",
    )
    replaceable: Literal["line", "shop"] | None = Field(
        default=None, description="Where it is replaced: on the spot (`line`) or in a workshop (`shop`)."
    )
    failure_rate: Rate | None = Field(
        default=None, description="Its failures per running hour (λ). By default, from its history."
    )
    duty_percent: Annotated[float, Field(ge=0, le=100), NotBoolean] = Field(
        default=100,
        description=(
            "The share of the time that it runs, from 0 to 100. It applies only to a failure rate that you give."
        ),
    )
    quantity: Annotated[int, Field(ge=1, le=10**9), NotBoolean] = Field(
        default=1,
        description=(
            "How many like pieces it stands for, such as 40 hoses. The failure rate is that of them all together."
        ),
    )
    life_hours: Hours | None = Field(
        default=None,
        description="How long it lasts, in hours. It is a critical item if that is less than the study's service life.",
    )
    stops_object: bool = Field(
        default=False, description="Whether its failure alone stops the whole object, which makes it a critical item."
    )
    data_is_trusted: bool | None = Field(
        default=None,
        description=(
            "An item with no trustworthy data is a critical item. "
            "By default its data is trusted if it has a failure rate, or all its modes have a level of probability."
        ),
    )


class Item(ItemIn, Stored):
    kind = "item"
    refers_to: ClassVar = {"parent_id": "item"}

    history_failures: Amount | None = Field(
        default=None, description="The number of its own failures in the study's history. Null if it has no history."
    )
    history_hours: Amount | None = Field(
        default=None,
        description="The calendar hours in service over which those failures are counted. Null if it has no history.",
    )
    history_ended: bool | None = Field(
        default=None, description="True if its asset was retired while the object ran on, and otherwise null."
    )


class FunctionIn(Schema):
    name: Text = Field(description='What the equipment must do, such as "Supply compressed air".')
    code: Name | None = Field(default=None, description="Its code on the worksheets, such as F1.")
    standard: Note | None = Field(
        default=None, description='How well it must be performed, such as "2 m³/min". Anything less is a failure.'
    )
    parent_id: Id | None = Field(default=None, description="The wider function that it is a part of, if any.")
    item_ids: list[Id] = Field(default_factory=list, description="The items that perform it.")


class Function(FunctionIn, Stored):
    kind = "function"
    refers_to: ClassVar = {"parent_id": "function", "item_ids": "item"}


class FunctionalFailureIn(Schema):
    function_id: Id = Field(description="The function that fails.")
    name: Text = Field(description='How the function fails, such as "Supplies no air".')
    category: Category | None = Field(
        default=None,
        description="How bad it is, as one of the study's categories. The modes that lead to it are at least this bad.",
    )


class FunctionalFailure(FunctionalFailureIn, Stored):
    kind = "functional_failure"
    refers_to: ClassVar = {"function_id": "function"}


class ModeIn(Schema):
    item_id: Id = Field(description="The item that fails in this way.")
    name: Text = Field(description='How the item fails, such as "Seizes".')
    is_damage: bool = Field(
        default=False, description="Whether it is damage from outside. Its code then begins with D instead of F."
    )
    reference: Name | None = Field(default=None, description="Its number in the team's own sheet.")
    context: Note | None = Field(default=None, description="What sets it apart from another mode of the same name.")
    function_id: Id | None = Field(
        default=None,
        description="The function that it affects. If a functional failure is given, that one's function is used.",
    )
    functional_failure_id: Id | None = Field(default=None, description="The functional failure that it leads to.")
    mode_ratio: Share | None = Field(
        default=None,
        description="Its share of the item's failures (α), from 0 to 1. By default, from the history's failure codes.",
    )
    given_level: ProbabilityLevel | None = Field(
        default=None,
        description=(
            "How likely the analyst judges it, where it has no failure rate: A frequent, B probable, C occasional, D "
            "remote or E improbable."
        ),
    )
    symptoms: list[Text] = Field(default_factory=list, description="The signs by which it shows.")
    failure_codes: list[RequiredName] = Field(
        default_factory=list, description="The CMMS's failure codes that stand for it."
    )


class Mode(ModeIn, Stored):
    kind = "mode"
    refers_to: ClassVar = {"item_id": "item", "function_id": "function", "functional_failure_id": "functional_failure"}

    code: str = Field(
        pattern="^[FD][A-Z]{3}$",
        description="Its code within its item: FAAA, FAAB and so on, or DAAA for damage. A code is never reused.",
    )
    history_failures: Amount | None = Field(
        default=None, description=f"The number of its failures in the history. {_FROM_HISTORY}"
    )
    history_of_failures: Amount | None = Field(
        default=None,
        description=(
            "The number of its item's failure records, of any mode or none, from which its share is taken. "
            f"{_FROM_HISTORY}"
        ),
    )
    history_downtime_hours: Amount | None = Field(
        default=None, description=f"The hours of downtime that it caused. {_FROM_HISTORY}"
    )
    history_repair_cost: Annotated[float, Field(ge=-1e30, le=1e30)] | None = Field(
        default=None, description=f"What its repairs cost, in the plant's currency. {_FROM_HISTORY}"
    )


class CauseIn(Schema):
    mode_id: Id = Field(description="The failure mode that it brings about.")
    name: Text = Field(description='Why the failure happens, such as "Too much grease".')
    explains_id: Id | None = Field(
        default=None, description='Another cause of the same mode, for which this one answers "why?".'
    )
    lower_mode_id: Id | None = Field(
        default=None, description="The failure mode of an item below, if this cause is one."
    )
    severity: Score | None = Field(
        default=None,
        description=(
            "How bad the outcome is, from 1 up on the study's scale. By default, that of the mode's worst effect."
        ),
    )
    occurrence: Score | None = Field(
        default=None, description="How often it happens, from 1 (hardly ever) up on the study's scale."
    )
    takes_mode_occurrence: bool = Field(
        default=False,
        description=(
            "Whether to take its occurrence from its mode's failure rate, if it has a detection score and no "
            "occurrence."
        ),
    )
    detection: Score | None = Field(
        default=None, description="How hard it is to notice in time, from 1 (easiest) up on the study's scale."
    )
    severity_after: Score | None = Field(
        default=None, description="The severity once the actions are done. By default, unchanged."
    )
    occurrence_after: Score | None = Field(
        default=None, description="The occurrence once the actions are done. By default, unchanged."
    )
    detection_after: Score | None = Field(
        default=None, description="The detection score once the actions are done. By default, unchanged."
    )


class Cause(CauseIn, Stored):
    kind = "cause"
    refers_to: ClassVar = {"mode_id": "mode", "explains_id": "cause", "lower_mode_id": "mode"}


class EffectIn(Schema):
    """One outcome of a mode, at three levels. The effects of one mode exclude each other."""

    mode_id: Id = Field(description="The failure mode that has this effect.")
    local_effect: Note | None = Field(default=None, description="What happens to the item itself.")
    next_effect: Note | None = Field(
        default=None, description="What happens to the assembly that the item is a part of."
    )
    end_effect: Note | None = Field(default=None, description="What happens to the whole object.")
    upper_mode_id: Id | None = Field(
        default=None, description="The failure mode of the item above, if this effect is one."
    )
    functional_failure_id: Id | None = Field(default=None, description="The functional failure, if this effect is one.")
    category: Category | None = Field(
        default=None,
        description=(
            "How bad the end effect is, as one of the study's categories. If it links to something worse, that counts."
        ),
    )
    probability: Share | None = Field(
        default=None,
        description=(
            "The chance that a failure has this effect (β), from 0 to 1. "
            "What the stated chances leave goes to the worst effect that has none."
        ),
    )
    loss: Amount | None = Field(
        default=None, description="What one failure with this effect costs, in the plant's currency."
    )
    severity: Score | None = Field(default=None, description="How bad the effect is, from 1 up on the study's scale.")


class Effect(EffectIn, Stored):
    kind = "effect"
    refers_to: ClassVar = {"mode_id": "mode", "upper_mode_id": "mode", "functional_failure_id": "functional_failure"}


class ControlIn(Schema):
    mode_id: Id = Field(description=_MODE)
    name: Text = Field(description="What is done today to prevent or find the failure.")
    type: Literal["prevention", "detection", "localisation"] = Field(
        default="detection",
        description=(
            "`prevention` makes the failure less likely, `detection` reveals it, and `localisation` tells where it is."
        ),
    )
    cause_id: Id | None = Field(
        default=None, description="The cause that it is aimed at, if it is not for the whole mode."
    )


class Control(ControlIn, Stored):
    kind = "control"
    refers_to: ClassVar = {"mode_id": "mode", "cause_id": "cause"}


class MeasureIn(Schema):
    """Something that makes up for the failure once it has happened."""

    mode_id: Id = Field(description=_MODE)
    name: Text = Field(description='What makes up for the failure, such as "Start the standby compressor".')
    type: Literal["design", "operator"] = Field(
        default="design", description="`design` if it is built in, and `operator` if a person does it."
    )


class Measure(MeasureIn, Stored):
    kind = "measure"
    refers_to: ClassVar = {"mode_id": "mode"}


class ProcessIn(Schema):
    """A process of manufacture or installation whose effect on the object is unknown."""

    name: Text = Field(description='The process, such as "Shaft alignment on site".')
    stage: Literal["manufacture", "installation"] = Field(
        default="installation",
        description="Whether it is a part of making the equipment (`manufacture`) or of fitting it (`installation`).",
    )
    item_id: Id | None = Field(default=None, description="The item that it affects, if any.")
    concern: Note | None = Field(default=None, description="What might go wrong in it.")
    measures: Note | None = Field(default=None, description="What is proposed to bring it under control.")
    proof: Note | None = Field(
        default=None, description="What shows that the measures work. The process then leaves the critical list."
    )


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
