"""A model is stored as JSON in this shape, so a new field needs a default, and none may be renamed or removed."""

from typing import Annotated

from pydantic import Field

from app.core.schemas import Code, Id, Name, NotBoolean, RequiredName, Schema, example
from app.fmeca.records import Amount, Hours
from app.methods.functional_safety import Effect
from app.safety.checks import Mtbf, NotTiny

MOST_ELEMENTS, MOST_FUNCTIONS = 2000, 200


class Element(Schema):
    """Its MTBF is given, or else comes from what it links to."""

    code: Code
    name: Name | None = None
    mtbf_hours: Mtbf | None = None
    asset: Code | None = Field(default=None, description="The asset whose history gives its MTBF.")
    item_id: Id | None = Field(default=None, description="The study's item whose failure rate gives its MTBF.")


class Use(Schema):
    elements: list[Code] = Field(min_length=1, max_length=100, description="Identical ones, in parallel.")
    effect: Effect = Field(default="critical", description="Of their failure on the task.")


class Task(Schema):
    name: RequiredName
    uses: list[Use] = Field(default_factory=list, max_length=MOST_ELEMENTS)


class SafetyFunction(Schema):
    code: Code
    name: Name | None = None
    damage: Annotated[float, Field(gt=0, le=1), NotBoolean] = Field(
        description="U: 1 if disaster is certain, 0.75 if something can compensate, 0.5 with a standby channel."
    )
    tasks: list[Task] = Field(default_factory=list, max_length=200)
    weights: dict[Code, Annotated[Amount, NotTiny]] | None = Field(
        default=None, description="Each element's m(k, f), in place of tasks."
    )


class FunctionalSafetyModel(Schema):
    model_config = example(
        hours=2000,
        elements=[{"code": "P1", "mtbf_hours": 9000}, {"code": "P2", "mtbf_hours": 9000}],
        functions=[
            {"code": "cooling", "damage": 0.75, "tasks": [{"name": "pump", "uses": [{"elements": ["P1", "P2"]}]}]}
        ],
    )

    hours: Hours | None = Field(default=None, description="By default, the study's mission.")
    elements: list[Element] = Field(default_factory=list, max_length=MOST_ELEMENTS)
    functions: list[SafetyFunction] = Field(default_factory=list, max_length=MOST_FUNCTIONS)


class TaskWeights(Schema):
    name: str
    weights: dict[str, float]


class FunctionResult(Schema):
    name: str | None
    weight: float = Field(description="m(f).")
    share: float
    weakest_element: str | None
    failure_probability: float | None = Field(description="Null, like risk and safety, if no element has an MTBF.")
    damage: float
    risk: float | None
    safety: float | None
    tasks: list[TaskWeights]
    weights: dict[str, float] = Field(description="m(k, f) of each element.")


class ElementResult(Schema):
    position: int
    name: str | None
    criticality: float
    by_function: dict[str, float] = Field(description="Its criticality in each function that uses it.")
    mtbf_hours: float | None
    mtbf_source: str
    failure_probability: float | None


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

    hours: float
    functions: dict[str, FunctionResult] = Field(description="By code.")
    elements: dict[str, ElementResult] = Field(description="By code, the most critical first.")
    warnings: list[str]
