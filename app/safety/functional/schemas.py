"""A model is stored as JSON in this shape, so a new field needs a default, and none may be renamed or removed."""

from typing import Annotated

from pydantic import Field

from app.core import descriptions
from app.core.schemas import Code, Id, Name, NotBoolean, RequiredName, Schema, example
from app.fmeca.records import Amount, Hours
from app.methods.functional_safety import Effect
from app.safety.checks import Mtbf, NotTiny

MOST_ELEMENTS, MOST_FUNCTIONS = 2000, 200


class Element(Schema):
    """A piece of equipment. Its MTBF is given, or else comes from what it links to."""

    code: Code = Field(description="A code that is unique among the elements, by which tasks refer to it.")
    name: Name | None = Field(default=None, description="What the element is called.")
    mtbf_hours: Mtbf | None = Field(
        default=None, description="Its mean time between failures, in hours. If given, it is used in place of a link's."
    )
    asset: Code | None = Field(default=None, description="The code of the asset whose history gives its MTBF.")
    item_id: Id | None = Field(
        default=None, description="The id of the study's item whose failure rate gives its MTBF."
    )


class Use(Schema):
    elements: list[Code] = Field(
        min_length=1,
        max_length=100,
        description="The code of one element, or of several identical ones that work in parallel.",
    )
    effect: Effect = Field(
        default="critical",
        description=(
            "What their failure does to the task: `critical` stops it (weight 1), `degrades` weakens it (0.5), and "
            "`none` does nothing (0)."
        ),
    )


class Task(Schema):
    name: RequiredName = Field(description="One thing that must be done to perform the function.")
    uses: list[Use] = Field(
        default_factory=list, max_length=MOST_ELEMENTS, description="The elements that the task needs, in groups."
    )


class SafetyFunction(Schema):
    code: Code = Field(description="A code that is unique among the functions.")
    name: Name | None = Field(default=None, description="What the function is called.")
    damage: Annotated[float, Field(gt=0, le=1), NotBoolean] = Field(
        description=(
            "How bad its failure is: 1 if disaster is certain, 0.75 if something can compensate, and 0.5 with a "
            "standby channel."
        )
    )
    tasks: list[Task] = Field(
        default_factory=list,
        max_length=200,
        description="The tasks that make up the function. Give these or `weights`.",
    )
    weights: dict[Code, Annotated[Amount, NotTiny]] | None = Field(
        default=None,
        description="How much the function depends on each element, by the element's code. Give these or `tasks`.",
    )


class FunctionalSafetyModel(Schema):
    model_config = example(
        hours=2000,
        elements=[{"code": "P1", "mtbf_hours": 9000}, {"code": "P2", "mtbf_hours": 9000}],
        functions=[
            {"code": "cooling", "damage": 0.75, "tasks": [{"name": "pump", "uses": [{"elements": ["P1", "P2"]}]}]}
        ],
    )

    hours: Hours | None = Field(
        default=None, description="The hours over which probabilities are worked out. By default, the study's mission."
    )
    elements: list[Element] = Field(
        default_factory=list, max_length=MOST_ELEMENTS, description="The equipment that the functions use."
    )
    functions: list[SafetyFunction] = Field(
        default_factory=list, max_length=MOST_FUNCTIONS, description="The safety functions."
    )


class TaskWeights(Schema):
    name: str = Field(description="The task's name.")
    weights: dict[str, float] = Field(
        description="Each element's weight in the task, from 0 to 1, by the element's code."
    )


class FunctionResult(Schema):
    name: str | None = Field(description="The function's name. Null if not given.")
    weight: float = Field(description="The sum of its elements' weights.")
    share: float = Field(description="Its weight as a share of that of all functions, from 0 to 1.")
    weakest_element: str | None = Field(
        description="The code of its element with the shortest MTBF. Null if none has an MTBF."
    )
    failure_probability: float | None = Field(
        description="The chance that its weakest element fails within `hours`, from 0 to 1. Null if none has an MTBF."
    )
    damage: float = Field(description="How bad its failure is, from 0 to 1, as given.")
    risk: float | None = Field(
        description="`failure_probability` × `damage`, from 0 to 1. Null if no element has an MTBF."
    )
    safety: float | None = Field(
        description="1 − `share` × `risk`, so that 1 is the safest. Null if no element has an MTBF."
    )
    tasks: list[TaskWeights] = Field(description="The elements' weights in each of its tasks.")
    weights: dict[str, float] = Field(description="Each element's weight summed over the tasks, by the element's code.")


class ElementResult(Schema):
    position: int = Field(
        description="Its place by criticality, from 1 for the most critical. Equal elements share a place."
    )
    name: str | None = Field(description="The element's name. Null if not given.")
    criticality: float = Field(
        description="How much the functions depend on it: the sum of `by_function`, which can exceed 1."
    )
    by_function: dict[str, float] = Field(
        description="Its share of the weight of each function that uses it, from 0 to 1, by the function's code."
    )
    mtbf_hours: float | None = Field(
        description="Its mean time between failures, in hours. Null if no failure of it is known."
    )
    mtbf_source: str = Field(
        description="Where the MTBF comes from, in words: given, an asset's history, or the study."
    )
    failure_probability: float | None = Field(
        description="The chance that it fails within `hours`, from 0 to 1. Null with no MTBF."
    )


class FunctionalSafetyResult(Schema):
    model_config = example(
        hours=2000,
        functions={
            "cooling": {
                **{"name": "Cool the kiln shell", "weight": 1, "share": 1, "weakest_element": "P1", "damage": 0.75},
                **{"failure_probability": 0.199, "risk": 0.149, "safety": 0.851, "tasks": [], "weights": {"P1": 1}},
            }
        },
        elements={
            "P1": {
                **{"position": 1, "name": "Pump", "criticality": 1, "by_function": {"cooling": 1}},
                **{"mtbf_hours": 9000, "mtbf_source": "given", "failure_probability": 0.199},
            }
        },
        warnings=[],
    )

    hours: float = Field(description="The hours over which the probabilities were worked out.")
    functions: dict[str, FunctionResult] = Field(description="The results for each function, by its code.")
    elements: dict[str, ElementResult] = Field(
        description="The results for each element, by its code, the most critical first."
    )
    warnings: list[str] = Field(description=descriptions.WARNINGS)
