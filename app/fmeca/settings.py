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
    maximum: Annotated[Score, Field(ge=2)] = Field(description="The worst score, such as 5. The best is 1.")
    severity: dict[Score, RequiredName] = Field(
        default_factory=dict, description="What each score of severity means, by score."
    )
    occurrence: dict[Score, RequiredName] = Field(
        default_factory=dict, description="What each score of occurrence means, by score."
    )
    detection: dict[Score, RequiredName] = Field(
        default_factory=dict, description="What each score of detection means, by score."
    )


class StudySettings(Schema):
    model_config = example(title="Air compressor", mission_hours=2000, standard="def_stan", scales="plant")

    title: Name | None = Field(default=None, description="By default, the name of the study's asset.")
    applies_to: list[Code] = Field(
        default_factory=list,
        max_length=2000,
        description="The codes of like assets that it covers too. Their history is pooled, and each gets the tasks.",
    )
    mission_hours: Hours | None = Field(
        default=None,
        description=(
            "The hours over which probabilities are worked out. "
            "By default a year (8,760), or the service life in a GOST study."
        ),
    )
    service_life_hours: Hours | None = Field(
        default=None,
        description="How long the whole object is meant to last, in hours. A GOST study takes it as the mission.",
    )
    end_item_failure_rate: Annotated[Rate, Field(ge=1e-15)] | None = Field(
        default=None,
        description=(
            "The whole object's failures per hour. By default, the sum of its items' rates, allowing for their duty."
        ),
    )
    standard: Standard = Field(
        default="def_stan",
        description=(
            "Whose categories of severity to use: those of DEF STAN 00-60, of GOST 27.310, or your own (`custom`)."
        ),
    )
    custom_categories: list[Category] | None = Field(
        default=None,
        min_length=1,
        max_length=20,
        description=(
            "The study's own categories of severity, the worst first. Give them only if the standard is custom."
        ),
    )
    rank_matrix: dict[ProbabilityLevel, list[AnalysisRank]] | None = Field(
        default=None,
        description=(
            "For each level of probability from A to E, the analysis rank (A to D) in each category, the worst "
            "category first. By default, the GOST's matrix."
        ),
    )
    priority_matrix: dict[ProbabilityLevel, list[Priority]] | None = Field(
        default=None,
        description=(
            "For each level from A to E, the priority (1 to 3) in each category, the worst category first. "
            "By default rank A gives 1, B gives 2, and C and D give 3."
        ),
    )
    scales: Literal["plant", "gost", "custom"] = Field(
        default="plant",
        description=(
            "The scales for severity, occurrence and detection: the `plant`'s, the GOST's, or your own (`custom`)."
        ),
    )
    custom_scales: CustomScales | None = Field(
        default=None, description="The study's own scales. Give them only if the scales are custom."
    )
    category_limit: Category | None = Field(
        default=None,
        description=(
            "An item with a mode of this category or a worse one is a critical item. By default, the worst category."
        ),
    )
    criticality_limit: Amount | None = Field(
        default=None,
        description=(
            "An item whose criticality number (Cr) in a category is above this is a critical item. "
            "By default, items of priority 1 are."
        ),
    )
    stage: Name | None = Field(default=None, description="The stage of the object's life, such as design or operation.")
    method: Literal["bottom_up", "top_down", "combined"] = Field(
        default="bottom_up",
        description="Whether the study works up from the items, down from the functions, or both (`combined`).",
    )
    depth: Name | None = Field(
        default=None, description='How far down the object is split, such as "replaceable parts".'
    )
    team: list[RequiredName] = Field(default_factory=list, description="The people or roles who take part.")
    owner: Name | None = Field(default=None, description="Who is responsible for the study.")
    starts_on: Day | None = Field(default=None, description="The day on which the work starts.")
    due_on: Day | None = Field(default=None, description="The day by which the study is to be finished.")
    tasks: Note | None = Field(default=None, description="What the object is for.")
    operating_modes: Note | None = Field(
        default=None, description="The ways in which the object is run, such as start-up, full load and standby."
    )
    loads: Note | None = Field(default=None, description="The loads and conditions that it works under.")
    diagrams: list[Text] = Field(default_factory=list, description="Where to find the object's block diagrams.")
    conclusion: Note | None = Field(default=None, description="The team's conclusion, for the report.")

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
