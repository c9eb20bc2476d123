"""A plant's own settings of the method."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainSerializer, model_validator

from app.core.quantities import plain
from app.core.schemas import Exact, NotBoolean, Number, RequiredName, Schema, example
from app.methods import BandLimits, Rules
from app.methods.bands import FIXED_BANDS
from app.methods.packages import PACKAGES, Package
from app.methods.pareto import TOP_SHARE
from app.methods.scores import DETECTION_WORDING, OCCURRENCE_DAYS, SEVERITY_WORDING, WORST_SCORE
from app.methods.scoring import Formula
from app.methods.totals import MEASURES, exact

# Settings are stored as JSON numbers, which hold 15 digits exactly.
Positive = Annotated[
    Exact,
    Field(ge=Decimal("1e-9"), lt=10**18),
    AfterValidator(lambda value: Decimal(f"{value:.15g}")),
    PlainSerializer(lambda value: plain(exact(value)), return_type=Number),
]
Rpn = Annotated[int, Field(ge=1, le=WORST_SCORE**3), NotBoolean]
Score = Annotated[int, Field(ge=1, le=WORST_SCORE), NotBoolean]


class UnitThresholds(Schema):
    """The yearly values from which a unit gets the top rank of 5. Null draws a scale from the list itself."""

    failures: Positive | None = Field(default=None, description="The failures a year from which a unit ranks 5.")
    downtime_hours: Positive | None = Field(
        default=None, description="The hours of downtime a year from which a unit ranks 5."
    )
    repair_cost: Positive | None = Field(
        default=None, description="The repair cost a year from which a unit ranks 5, in the plant's currency."
    )


class Bands(Schema):
    """The lowest S × O × D of each band."""

    critical: Rpn = Field(default=FIXED_BANDS.critical, description="The lowest S × O × D that is critical.")
    moderate: Rpn = Field(
        default=FIXED_BANDS.moderate, description="The lowest S × O × D that is moderate. It must be below `critical`."
    )

    @model_validator(mode="after")
    def in_order(self) -> Self:
        if self.moderate >= self.critical:
            raise ValueError(f"moderate ({self.moderate}) must be below critical ({self.critical}).")
        return self


class Wording(Schema):
    """What each score from 1 to 10 means. Scores left out keep the default wording."""

    severity: Annotated[dict[Score, RequiredName], AfterValidator(SEVERITY_WORDING.__or__)] = Field(
        default=SEVERITY_WORDING, description="The text for each score of severity, by score."
    )
    detection: Annotated[dict[Score, RequiredName], AfterValidator(DETECTION_WORDING.__or__)] = Field(
        default=DETECTION_WORDING, description="The text for each score of detection, by score."
    )


class CrewPackage(Schema):
    name: RequiredName = Field(description="What the round is called, such as weekly.")
    interval_hours: Positive = Field(description="The calendar hours from one round to the next.")


def _distinct(packages: list[CrewPackage]) -> list[CrewPackage]:
    names, intervals = {each.name.casefold() for each in packages}, {each.interval_hours for each in packages}
    if min(len(names), len(intervals)) < len(packages):
        raise ValueError("Give each package a name and an interval of its own.")
    return sorted(packages, key=lambda each: each.interval_hours)


def _rising(limits: list[Decimal]) -> list[Decimal]:
    if len(limits) != len(OCCURRENCE_DAYS) or any(first >= second for first, second in pairwise(limits)):
        raise ValueError(f"Give nine rising numbers of days, for the scores 10 down to 2, like {[*OCCURRENCE_DAYS]}.")
    return limits


def _share(value: Decimal) -> Decimal:
    if value > 1:
        raise ValueError("Give a share of at most 1: 0.2 is 20%.")
    return value


class Method(Schema):
    model_config = example(
        top_share=0.2,
        unit_thresholds={"failures": None, "downtime_hours": None, "repair_cost": 112000000},
        banding="fixed",
        bands={"critical": 500, "moderate": 250},
        occurrence_days=list(OCCURRENCE_DAYS),
        window_months=12,
        overlapping_downtime="sum",
        downtime_cost_per_hour=1500,
        packages=[{"name": "weekly", "interval_hours": 168}, {"name": "monthly", "interval_hours": 720}],
        wording={"severity": {"8": SEVERITY_WORDING[8]}, "detection": {"5": DETECTION_WORDING[5]}},
    )

    top_share: Annotated[Positive, AfterValidator(_share)] = Field(
        default=Decimal(TOP_SHARE.numerator) / TOP_SHARE.denominator,
        description=(
            "The share of a list that counts as its worst, above 0 and up to 1. "
            "It sets the top of each scale of 1 to 5, and how many units are critical."
        ),
    )
    unit_thresholds: UnitThresholds = Field(
        default_factory=UnitThresholds,
        description="Your own tops for the units' scales, in place of those drawn from the list.",
    )
    banding: Literal["fixed", "top_share"] = Field(
        default="fixed",
        description=(
            "How S × O × D is put into bands: `fixed` uses `bands`, and `top_share` makes the worst share of each "
            "list critical."
        ),
    )
    bands: Bands = Field(default_factory=Bands, description="Where the bands start when `banding` is `fixed`.")
    occurrence_days: Annotated[list[Positive], AfterValidator(_rising)] = Field(
        default_factory=lambda: [Decimal(days) for days in OCCURRENCE_DAYS],
        description=(
            "Nine rising numbers: the most days between failures that give an occurrence of 10, 9 and so on down to 2."
        ),
    )
    window_months: Annotated[int, Field(ge=1, le=1200), NotBoolean] = Field(
        default=12, description="How many months of the latest data a ranking covers by default."
    )
    overlapping_downtime: Literal["sum", "merge"] = Field(
        default="sum",
        description=(
            "Where stops of one asset overlap, `sum` adds them as recorded and `merge` counts each moment once."
        ),
    )
    downtime_cost_per_hour: Positive | None = Field(
        default=None,
        description=(
            "What an hour of a stopped unit costs, in the plant's currency. "
            "It puts losses into money, and changes no RPN. Null for no price."
        ),
    )
    wording: Wording = Field(
        default_factory=Wording, description="What the scores of severity and detection mean in this plant."
    )
    packages: Annotated[list[CrewPackage], Field(max_length=30), AfterValidator(_distinct)] = Field(
        default_factory=lambda: [CrewPackage(name=name, interval_hours=Decimal(hours)) for name, hours in PACKAGES],
        description="The crew's rounds, such as weekly and monthly, into which the plan's tasks are grouped.",
    )

    @property
    def crew_packages(self) -> list[Package]:
        return [Package(each.name, float(each.interval_hours)) for each in self.packages]

    def rules(self, *, formula: Formula, for_units: bool) -> Rules:
        thresholds = {measure: top for measure in MEASURES if (top := getattr(self.unit_thresholds, measure))}
        return Rules(
            formula=formula,
            top_share=self.top_share,
            thresholds=thresholds if for_units else {},
            banding=self.banding,
            bands=BandLimits(self.bands.critical, self.bands.moderate),
            occurrence_days=self.occurrence_days,
        )


def patched(settings: dict[str, Any], patch: dict[str, Any]) -> dict[str, Any]:
    """Merge a patch into stored settings. Null or an empty object removes a key, which restores its default."""
    merged = dict(settings)
    for key, value in patch.items():
        if key in merged and value in (None, {}):
            del merged[key]
        elif isinstance(value, dict) and isinstance(merged.get(key), dict):
            merged[key] = patched(merged[key], value)
        else:
            merged[key] = value
    return merged
