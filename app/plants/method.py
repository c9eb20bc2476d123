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
    """Experts' own values, per year, from which a unit ranks 5. Null leaves a measure to Pareto."""

    failures: Positive | None = None
    downtime_hours: Positive | None = None
    repair_cost: Positive | None = None


class Bands(Schema):
    """The lowest S × O × D of each band."""

    critical: Rpn = FIXED_BANDS.critical
    moderate: Rpn = FIXED_BANDS.moderate

    @model_validator(mode="after")
    def in_order(self) -> Self:
        if self.moderate >= self.critical:
            raise ValueError(f"moderate ({self.moderate}) must be below critical ({self.critical}).")
        return self


class Wording(Schema):
    """What each score from 1 to 10 means. Scores left out keep the default wording."""

    severity: Annotated[dict[Score, RequiredName], AfterValidator(SEVERITY_WORDING.__or__)] = SEVERITY_WORDING
    detection: Annotated[dict[Score, RequiredName], AfterValidator(DETECTION_WORDING.__or__)] = DETECTION_WORDING


class CrewPackage(Schema):
    name: RequiredName
    interval_hours: Positive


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

    top_share: Annotated[Positive, AfterValidator(_share)] = Decimal(TOP_SHARE.numerator) / TOP_SHARE.denominator
    unit_thresholds: UnitThresholds = Field(default_factory=UnitThresholds)
    banding: Literal["fixed", "top_share"] = "fixed"
    bands: Bands = Field(default_factory=Bands)
    occurrence_days: Annotated[list[Positive], AfterValidator(_rising)] = Field(
        default_factory=lambda: [Decimal(days) for days in OCCURRENCE_DAYS]
    )
    window_months: Annotated[int, Field(ge=1, le=1200), NotBoolean] = 12
    overlapping_downtime: Literal["sum", "merge"] = "sum"
    downtime_cost_per_hour: Positive | None = None
    wording: Wording = Field(default_factory=Wording)
    packages: Annotated[list[CrewPackage], Field(max_length=30), AfterValidator(_distinct)] = Field(
        default_factory=lambda: [CrewPackage(name=name, interval_hours=Decimal(hours)) for name, hours in PACKAGES],
        description="The rounds into which the plan's tasks fall.",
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
