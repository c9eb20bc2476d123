"""A model is stored as JSON in this shape, so a new field needs a default, and none may be renamed or removed."""

from typing import Annotated

from pydantic import Field

from app.core import descriptions
from app.core.schemas import Code, Id, Name, NotBoolean, Schema, example
from app.fmeca.records import Category, Hours, Rate, Share, Text
from app.safety.checks import Mtbf, NotTiny

MOST_SYSTEMS, MOST_MODES = 500, 20_000
Suspects = Annotated[int, Field(ge=1, le=100), NotBoolean]


class Monitored(Schema):
    """What is given here stands in place of what a link gives."""

    name: Text | None = Field(default=None, description="How it fails. By default, from what it links to.")
    failure_rate: Annotated[Rate, NotTiny] | None = Field(
        default=None,
        description="Its failures per hour. By default, from what it links to. With none, every figure leaves it out.",
    )
    category: Category | None = Field(
        default=None, description="How bad it is, as one of the model's categories. By default, from what it links to."
    )
    detected: bool | None = Field(
        default=None, description="Whether the monitor detects it. Until this is given, it counts as not detected."
    )
    ambiguity: Suspects | None = Field(
        default=None, description="How many items remain suspect once the monitor has detected it. By default, 1."
    )


class WatchedMode(Monitored):
    item: Text | None = Field(
        default=None, description="The name of the replaceable item that fails. By default, from what it links to."
    )
    part_number: Name | None = Field(default=None, description="That item's part number.")
    mode_id: Id | None = Field(
        default=None, description="The id of the study's mode that gives its names, rate and category."
    )


class WatchedFailure(Monitored):
    functional_failure_id: Id | None = Field(
        default=None,
        description=(
            "The id of the study's functional failure that gives its name, its category and the rate of its modes."
        ),
    )


class Watched(Schema):
    code: Code = Field(description="A code that identifies it in the results.")
    name: Name | None = Field(default=None, description="What it is called.")
    monitor_mtbf_hours: Mtbf | None = Field(
        default=None,
        description=(
            "The monitor's own mean time between failures, in hours. "
            "By default it comes from a system's `monitor_items`, or else the monitor is taken never to fail."
        ),
    )
    missed_share: Share | None = Field(
        default=None,
        description=(
            "The share of the monitor's own failures that are silent rather than false alarms, from 0 to 1. "
            "By default, 0.5."
        ),
    )
    tolerable_suspects: Suspects = Field(
        default=1, description="The most items that a verdict may name. One that names more counts as vague."
    )
    required_coverage: Share | None = Field(
        default=None, description="The share of the failures that must be detected, from 0 to 1, if that is required."
    )
    required_depth: Share | None = Field(
        default=None,
        description=(
            "The share of the detected failures whose verdict must not be vague, from 0 to 1, if that is required."
        ),
    )
    required_mttf_hours: Mtbf | None = Field(
        default=None, description="The least mean time to failure in hours, if that is required."
    )
    functional_failures: list[WatchedFailure] = Field(
        default_factory=list,
        max_length=MOST_MODES,
        description="The ways in which it fails as a whole, given in place of its systems or modes.",
    )


class WatchedSystem(Watched):
    item_id: Id | None = Field(
        default=None,
        description="The id of a study's item. The system then has every mode of that item, and of those beneath it.",
    )
    monitor_items: list[Text] = Field(
        default_factory=list,
        description=(
            "The names of the items that are a part of the monitor. Their modes count as the monitor's failures."
        ),
    )
    modes: list[WatchedMode] = Field(
        default_factory=list, max_length=MOST_MODES, description="The failure modes of its items."
    )


class TestabilityModel(Schema):
    model_config = example(
        hours=1000,
        systems=[
            {
                **{"code": "cooling", "monitor_mtbf_hours": 20000, "missed_share": 0.6, "required_coverage": 0.8},
                "modes": [
                    {"item": "Pump", "name": "Seizes", "failure_rate": 5e-5, "detected": True, "ambiguity": 1},
                    {"item": "Pump", "name": "Leaks", "failure_rate": 2e-5, "detected": False},
                ],
            }
        ],
    )

    hours: Hours | None = Field(
        default=None, description="The hours over which probabilities are worked out. By default, the study's mission."
    )
    categories: list[Category] | None = Field(
        default=None,
        min_length=1,
        max_length=20,
        description=(
            "The categories of severity, the worst first. "
            "By default the study's, or else catastrophic, critical, marginal and minor."
        ),
    )
    notes: list[Text] = Field(
        default_factory=list, max_length=20, description="What an import left out or assumed. The results repeat them."
    )
    unit: Watched | None = Field(
        default=None, description="The whole machine, with its own requirements, if it has any."
    )
    systems: list[WatchedSystem] = Field(
        default_factory=list,
        max_length=MOST_SYSTEMS,
        description="The systems, each with its monitor and its failure modes.",
    )


class Figures(Schema):
    failure_rate: float = Field(description="The failures per hour, summed over the modes.")
    mttf_hours: float | None = Field(description="The mean time to failure, in hours. Null if nothing fails.")
    coverage: float | None = Field(
        description="The share of the failures that the monitor detects, from 0 to 1. Null if nothing fails."
    )
    depth: list[float] | None = Field(
        description=(
            "The shares of the detected failures that are narrowed to exactly one item, two items and so on. "
            "Null if nothing is detected."
        )
    )
    isolated: float | None = Field(
        description=(
            "The share of the detected failures whose verdict is not vague, from 0 to 1. Null if nothing is detected."
        )
    )
    failure_probability: float = Field(description="The chance of a failure within `hours`, from 0 to 1.")
    confidence: float = Field(description="The chance that the monitor's verdict is right, from 0 to 1.")
    confidence_with_depth: float = Field(description="The same chance, with a vague verdict counted as wrong.")


class SplitFigures(Figures):
    coverage_by_category: dict[str, float | None] = Field(
        description="The coverage of the modes of each category, from 0 to 1. Null where nothing fails."
    )
    by_category: dict[str, Figures] = Field(description="All the figures for the modes of each category.")


class Requirement(Schema):
    name: str = Field(description="What is required: `coverage`, `depth` or `mttf_hours`.")
    required: float = Field(description="The least that is acceptable: a share from 0 to 1, or hours for `mttf_hours`.")
    achieved: float | None = Field(
        description=(
            "The model's figure, in the same unit. Null if nothing fails, or for `depth` if nothing is detected."
        )
    )
    met: bool = Field(description="Whether the requirement is met.")


class LevelResult(SplitFigures):
    code: str = Field(description="The code of the system or unit.")
    name: str | None = Field(description="Its name. Null if not given.")
    monitor_mtbf_hours: float | None = Field(
        description=(
            "Its monitor's mean time between failures, in hours. "
            "Null if that never fails, or for a unit made of systems."
        )
    )
    monitor_failure_probability: float | None = Field(
        description="The chance that its monitor fails within `hours`, from 0 to 1. Null for a unit made of systems."
    )
    missed_share: float | None = Field(
        description=(
            "The share of the monitor's failures taken to be silent, from 0 to 1. Null for a unit made of systems."
        )
    )
    requirements: list[Requirement] = Field(description="Each requirement that was stated for it.")
    meets_requirements: bool | None = Field(
        description=(
            "Whether all its requirements are met, and for a unit its systems' too. "
            "Null if none is stated, or a missing rate leaves it open."
        )
    )
    items: dict[str, SplitFigures] = Field(
        description="The figures for each of its items, by name. Empty for a unit made of systems."
    )


class ModeFigures(Schema):
    system: str = Field(description="The code of its system, or of the unit.")
    item: str | None = Field(description="The name of the item that fails. Null for a functional failure.")
    part_number: str | None = Field(default=None, description="That item's part number. Null if not given.")
    name: str = Field(description="How it fails.")
    mode_id: int | None = Field(description="The id of the study's mode. Null if it is not linked to one.")
    failure_rate: float | None = Field(description="Its failures per hour. Null if unknown.")
    category: str | None = Field(description="How bad it is. Null if not given.")
    detected: bool = Field(description="Whether the monitor detects it.")
    ambiguity: int | None = Field(
        description="How many items remain suspect once it is detected. Null if it is not detected."
    )
    is_monitor: bool = Field(description="Whether it is a failure of the monitor itself.")
    coverage_gain: float | None = Field(
        description=(
            "What detecting it would add to its system's coverage, from 0 to 1. "
            "Null if it is detected, is the monitor's, or has no rate."
        )
    )


_FIGURES = {
    **{"failure_rate": 7e-5, "mttf_hours": 14286, "coverage": 0.714, "depth": [1], "isolated": 1, "code": "cooling"},
    **{"failure_probability": 0.0676, "confidence": 0.961, "confidence_with_depth": 0.961, "name": "Cooling"},
    **{"coverage_by_category": {}, "by_category": {}, "monitor_mtbf_hours": 20000, "missed_share": 0.6, "items": {}},
    **{"monitor_failure_probability": 0.0488, "requirements": [], "meets_requirements": False},
}


class TestabilityResult(Schema):
    model_config = example(
        hours=1000, unit=_FIGURES, systems={"cooling": _FIGURES}, undetected=[], modes=[], warnings=[]
    )

    hours: float = Field(description="The hours over which the probabilities were worked out.")
    unit: LevelResult = Field(description="The results for the whole machine.")
    systems: dict[str, LevelResult] = Field(description="The results for each system, by its code.")
    undetected: list[ModeFigures] = Field(
        description="The modes that the monitor misses: the worst category first, and then the highest failure rate."
    )
    modes: list[ModeFigures] = Field(description="All the modes, with the values that their links gave.")
    warnings: list[str] = Field(description=descriptions.WARNINGS)
