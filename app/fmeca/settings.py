"""A study's plan, its categories and its scales."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.core.schemas import Code, Day, Name, NotBoolean, Note, RequiredName, Schema, example
from app.fmeca.records import Amount, Category, Hours, Rate, Score, Text
from app.methods.criticality import (
    ANALYSIS_RANKS,
    CATEGORIES,
    NUMERALS,
    PRIORITY_OF_RANK,
    PROBABILITY_LEVELS,
    AnalysisRank,
    ProbabilityLevel,
)
from app.methods.rcm import HOURS_A_YEAR
from app.methods.scores import WORST_SCORE

Standard = Literal["def_stan", "gost", "custom"]
Priority = Annotated[int, Field(ge=1, le=3), NotBoolean]

STANDARD_NAMES: dict[str, str] = {"def_stan": "DEF STAN 00-60", "gost": "GOST 27.310", "custom": "the study's own"}


class CustomScales(Schema):
    maximum: Annotated[Score, Field(ge=2)] = Field(description="The worst score, such as 5.")
    severity: dict[Score, RequiredName] = Field(default_factory=dict)
    occurrence: dict[Score, RequiredName] = Field(default_factory=dict)
    detection: dict[Score, RequiredName] = Field(default_factory=dict)


class StudySettings(Schema):
    model_config = example(title="Air compressor", mission_hours=2000, standard="def_stan", scales="plant")

    title: Name | None = None
    applies_to: list[Code] = Field(
        default_factory=list,
        max_length=2000,
        description="Like assets that it covers too. Their history is pooled, and each gets the tasks.",
    )
    mission_hours: Hours | None = Field(default=None, description="A year, unless given. See `service_life_hours`.")
    service_life_hours: Hours | None = Field(default=None, description="The object's. A GOST study's mission.")
    end_item_failure_rate: Annotated[Rate, Field(ge=1e-15)] | None = Field(
        default=None, description="By default, Σ λ × duty."
    )
    standard: Standard = "def_stan"
    custom_categories: list[Category] | None = Field(
        default=None, min_length=1, max_length=20, description="Worst first."
    )
    rank_matrix: dict[ProbabilityLevel, list[AnalysisRank]] | None = Field(
        default=None, description="For each level from A to E, the analysis rank in each category."
    )
    priority_matrix: dict[ProbabilityLevel, list[Priority]] | None = Field(
        default=None, description="The same for the priority. By default rank A is 1, B is 2, and C and D are 3."
    )
    scales: Literal["plant", "gost", "custom"] = "plant"
    custom_scales: CustomScales | None = None
    category_limit: Category | None = Field(
        default=None, description="Items this bad or worse are critical. Default: the worst."
    )
    criticality_limit: Amount | None = Field(
        default=None, description="So are those above this Cr, or else of priority 1."
    )
    stage: Name | None = Field(default=None, description="Of the object's life, such as design or operation.")
    method: Literal["bottom_up", "top_down", "combined"] = "bottom_up"
    depth: Name | None = None
    team: list[RequiredName] = Field(default_factory=list)
    owner: Name | None = None
    starts_on: Day | None = None
    due_on: Day | None = None
    tasks: Note | None = Field(default=None, description="What the object is for.")
    operating_modes: Note | None = None
    loads: Note | None = None
    diagrams: list[Text] = Field(default_factory=list, description="References to its block diagrams.")
    conclusion: Note | None = None

    @model_validator(mode="after")
    def is_consistent(self) -> Self:
        if (self.standard == "custom") != (self.custom_categories is not None):
            raise ValueError("Give custom_categories exactly when the standard is custom.")
        if self.standard == "custom" and self.rank_matrix is None:
            raise ValueError("Custom categories need a rank_matrix.")
        if (self.scales == "custom") != (self.custom_scales is not None):
            raise ValueError("Give custom_scales exactly when the scales are custom.")
        if len(set(self.categories)) < len(self.categories):
            raise ValueError("Each of custom_categories must have a name of its own.")
        for name, matrix in (("rank_matrix", self.rank_matrix), ("priority_matrix", self.priority_matrix)):
            if (
                matrix is not None
                and [len(matrix.get(level, ())) for level in PROBABILITY_LEVELS] != [len(self.categories)] * 5
            ):
                raise ValueError(f"{name} needs each level from A to E, with {len(self.categories)} entries each.")
        if self.category_limit not in (None, *self.categories):
            raise ValueError(f"category_limit must be one of: {', '.join(self.categories)}.")
        if self.standard == "gost" and len({self.mission_hours, self.service_life_hours} - {None}) > 1:
            raise ValueError("A GOST study's mission is the service life. Give one of the two, or the same for both.")
        return self

    @property
    def categories(self) -> Sequence[str]:
        return self.custom_categories or CATEGORIES

    @property
    def mission(self) -> float:
        return self.mission_hours or (self.service_life_hours if self.standard == "gost" else None) or HOURS_A_YEAR

    @property
    def worst_score(self) -> int:
        return self.custom_scales.maximum if self.custom_scales else WORST_SCORE

    @property
    def ranks(self) -> Mapping[ProbabilityLevel, Sequence[AnalysisRank]]:
        return self.rank_matrix or ANALYSIS_RANKS

    @cached_property
    def priorities(self) -> Mapping[ProbabilityLevel, Sequence[int]]:
        return self.priority_matrix or {
            level: [PRIORITY_OF_RANK[each] for each in row] for level, row in self.ranks.items()
        }

    def is_severe(self, category: str | None) -> bool:
        """Whether it is bad enough for the list of critical items."""
        return category in self.categories[: self.categories.index(self.category_limit or self.categories[0]) + 1]

    def numeral(self, category: str | None) -> str | None:
        """Never without its standard, as the two count in opposite directions."""
        if category is None or self.standard == "custom":
            return None
        return f"{STANDARD_NAMES[self.standard]}: {NUMERALS[self.standard][CATEGORIES.index(category)]}"
