"""A model is stored as JSON in this shape, so a new field needs a default, and none may be renamed or removed."""

from typing import Annotated

from pydantic import Field

from app.core.schemas import Code, Id, Name, NotBoolean, Schema, example
from app.fmeca.records import Category, Hours, Rate, Share, Text
from app.safety.checks import Mtbf, NotTiny

MOST_SYSTEMS, MOST_MODES = 500, 20_000
Suspects = Annotated[int, Field(ge=1, le=100), NotBoolean]


class Monitored(Schema):
    """What is given here stands in place of what a link gives."""

    name: Text | None = None
    failure_rate: Annotated[Rate, NotTiny] | None = Field(default=None, description="Per hour.")
    category: Category | None = None
    detected: bool | None = Field(default=None, description="Until this is given, it counts as not detected.")
    ambiguity: Suspects | None = Field(default=None, description="How many items the verdict narrows it to.")


class WatchedMode(Monitored):
    item: Text | None = None
    part_number: Name | None = Field(default=None, description="Of its item.")
    mode_id: Id | None = Field(default=None, description="The study's mode that gives its names, rate and category.")


class WatchedFailure(Monitored):
    functional_failure_id: Id | None = Field(default=None, description="The study's, with the rate of its modes.")


class Watched(Schema):
    code: Code
    name: Name | None = None
    monitor_mtbf_hours: Mtbf | None = None
    missed_share: Share | None = Field(default=None, description="The share of the monitor's failures that are silent.")
    tolerable_suspects: Suspects = Field(default=1, description="A verdict that names more items is vague.")
    required_coverage: Share | None = None
    required_depth: Share | None = Field(default=None, description="The share of verdicts that must not be vague.")
    required_mttf_hours: Mtbf | None = None
    functional_failures: list[WatchedFailure] = Field(
        default_factory=list, max_length=MOST_MODES, description="In place of what is beneath it."
    )


class WatchedSystem(Watched):
    item_id: Id | None = Field(default=None, description="It has every mode of this item of the study, and beneath.")
    monitor_items: list[Text] = Field(default_factory=list, description="The items that are part of the monitor.")
    modes: list[WatchedMode] = Field(default_factory=list, max_length=MOST_MODES)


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

    hours: Hours | None = Field(default=None, description="By default, the study's mission.")
    categories: list[Category] | None = Field(
        default=None, min_length=1, max_length=20, description="Worst first. By default, the study's or the usual four."
    )
    notes: list[Text] = Field(
        default_factory=list, max_length=20, description="What an import left out or assumed. The results repeat them."
    )
    unit: Watched | None = None
    systems: list[WatchedSystem] = Field(default_factory=list, max_length=MOST_SYSTEMS)


class Figures(Schema):
    failure_rate: float
    mttf_hours: float | None
    coverage: float | None = Field(description="Null where nothing fails.")
    depth: list[float] | None = Field(description="G(1), G(2) and so on. Null where nothing is detected.")
    isolated: float | None = Field(description="The share of verdicts that are not vague.")
    failure_probability: float
    confidence: float
    confidence_with_depth: float = Field(description="With a vague verdict counted as wrong.")


class SplitFigures(Figures):
    coverage_by_category: dict[str, float | None]
    by_category: dict[str, Figures]


class Requirement(Schema):
    name: str
    required: float
    achieved: float | None
    met: bool


class LevelResult(SplitFigures):
    code: str
    name: str | None
    monitor_mtbf_hours: float | None
    monitor_failure_probability: float | None = Field(description="Null for a unit made of systems.")
    missed_share: float | None
    requirements: list[Requirement]
    meets_requirements: bool | None = Field(
        description="Null where none is stated, or a rate is lacking. A unit's include its systems'."
    )
    items: dict[str, SplitFigures]


class ModeFigures(Schema):
    system: str
    item: str | None
    part_number: str | None = None
    name: str
    mode_id: int | None
    failure_rate: float | None
    category: str | None
    detected: bool
    ambiguity: int | None
    is_monitor: bool
    coverage_gain: float | None = Field(description="What detecting it would add to its system's coverage.")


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

    hours: float
    unit: LevelResult
    systems: dict[str, LevelResult] = Field(description="By code.")
    undetected: list[ModeFigures] = Field(description="By category, the worst first, and then by failure rate.")
    modes: list[ModeFigures] = Field(description="All of them, with what their links gave.")
    warnings: list[str]
