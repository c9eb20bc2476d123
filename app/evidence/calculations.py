"""Weibull fits, trends and replacement ages, from numbers that are given."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from app.core.schemas import NotBoolean, Schema, example
from app.core.text import figure
from app.evidence.schemas import Judged, lacking
from app.methods.evidence import NotEnoughDataError
from app.methods.evidence.life import best_replacement, fit_weibull, median_ranks
from app.methods.evidence.trend import Direction, trend_of

_MOST_LIVES, _MOST_POINTS = 200_000, 300
LEAST_SAVING = 0.01
Age = Annotated[float, Field(ge=0, le=1e15), NotBoolean]
Positive = Annotated[float, Field(ge=1e-9, le=1e15), NotBoolean]

LAPLACE_MEANING = "Laplace's test score U. Above 1.96 the failures are coming faster, and below −1.96 more slowly."
DIRECTION_MEANINGS = (
    "`worsening` if failures come ever faster, `improving` if ever more slowly, and `steady` if no trend shows."
)
BETA_MEANING = (
    "The growth rate β of the Crow-AMSAA model. Above 1 failures come ever faster, and below 1 ever more slowly."
)


class WeibullIn(Schema):
    model_config = example(failures=[54, 187, 216, 240, 244, 335], suspensions=[500, 500])

    failures: list[Age] = Field(
        max_length=_MOST_LIVES, description="The age of each piece when it failed, in any one unit, such as hours."
    )
    suspensions: list[Age] = Field(
        default_factory=list,
        max_length=_MOST_LIVES,
        description=(
            "The ages of the pieces that were still running, or were removed for another reason, in the same unit."
        ),
    )


class PlotPoint(Schema):
    model_config = example(age=54, failed_share=0.083, fitted_age=61.2, fitted_low=22.4, fitted_high=167)

    age: float = Field(description="The age at one failure.")
    failed_share: float = Field(
        description="The estimated share of pieces that have failed by that age, from 0 to 1 (the median rank)."
    )
    fitted_age: float = Field(description="The age at which the fitted curve reaches that share.")
    fitted_low: float = Field(description="The lower 90% bound of `fitted_age`.")
    fitted_high: float = Field(description="The upper 90% bound of `fitted_age`.")


class WeibullOut(Judged):
    """Ages are in the unit of the lives. The fitted figures are null unless the status is `ok`."""

    failures: int = Field(description="How many lives ended in failure.", examples=[6])
    suspensions: int = Field(description="How many lives did not end in failure.", examples=[2])
    shape: float | None = Field(
        default=None,
        description=(
            "The Weibull shape β. Above 1 the item wears out, near 1 it fails at random, and below 1 it fails early."
        ),
        examples=[1.55],
    )
    shape_low: float | None = Field(default=None, description="The lower 90% bound of the shape.", examples=[0.87])
    shape_high: float | None = Field(default=None, description="The upper 90% bound of the shape.", examples=[2.75])
    scale: float | None = Field(
        default=None, description="The Weibull scale η: the age by which 63% have failed.", examples=[365]
    )
    scale_low: float | None = Field(default=None, description="The lower 90% bound of the scale.", examples=[236])
    scale_high: float | None = Field(default=None, description="The upper 90% bound of the scale.", examples=[566])
    mean_life: float | None = Field(default=None, description="The mean age at failure.", examples=[328])
    b10_life: float | None = Field(default=None, description="The age by which a tenth have failed.", examples=[85])
    plot: list[PlotPoint] = Field(
        default_factory=list, description=f"The failures as points of a probability plot, {_MOST_POINTS} at most."
    )


class TrendIn(Schema):
    model_config = example(times=[2.7, 10.3, 12.5, 30.6, 57, 109.5], end=150)

    times: list[Age] = Field(
        max_length=_MOST_LIVES, description="The item's age at each of its failures, in any one unit, such as hours."
    )
    end: Positive | None = Field(
        default=None,
        description="Its age when observation ended, in the same unit. By default, its age at the last failure.",
    )

    @model_validator(mode="after")
    def ends_last(self) -> Self:
        if self.end and max(self.times, default=0) > self.end:
            raise ValueError(f"A failure at {max(self.times):g} lies after the end. Correct `end`, or leave it out.")
        return self


class TrendOut(Judged):
    failures: int = Field(description="How many failures were tested.", examples=[6])
    beta: float | None = Field(default=None, description=f"{BETA_MEANING} Null with too little data.", examples=[0.5])
    scale: float | None = Field(
        default=None,
        serialization_alias="lambda",
        description=(
            "That model's λ: λ × t^β failures are expected by the age t. Null with too little data, or if out of range."
        ),
        examples=[0.49],
    )
    current_mtbf: float | None = Field(
        default=None,
        description=(
            "The mean time between failures at the end of observation, in the unit of the ages. "
            "Null with too little data."
        ),
        examples=[50],
    )
    laplace: float | None = Field(
        default=None, description=f"{LAPLACE_MEANING} Null with too little data.", examples=[-2.14]
    )
    direction: Direction | None = Field(default=None, description=f"{DIRECTION_MEANINGS} Null with too little data.")


class ReplacementIn(Schema):
    model_config = example(shape=2.5, scale=1000, planned_cost=1, failure_cost=5)

    shape: Annotated[float, Field(ge=0.05, le=100), NotBoolean] = Field(
        description="The Weibull shape β of the item's lives. Replacing it early can pay only above 1."
    )
    scale: Annotated[float, Field(ge=1e-9, le=1e30), NotBoolean] = Field(
        description="The Weibull scale η: the age by which 63% have failed, in any unit of time."
    )
    planned_cost: Positive = Field(description="What one planned replacement costs, in any currency.")
    failure_cost: Age = Field(description="What one failure costs with its replacement, in the same currency.")


class ReplacementOut(Schema):
    """Costs are for each hour, or whatever unit the scale has."""

    worthwhile: bool = Field(
        description="Whether replacing it at some age costs less than running to failure, however small the saving.",
        examples=[True],
    )
    age: float | None = Field(
        description="The age at which to replace it, in the unit of the scale. Null if none is worthwhile.",
        examples=[493.05],
    )
    cost_rate: float = Field(
        description=(
            "The cost per unit of time when it is replaced at that age, or when it runs to failure if there is none."
        ),
        examples=[0.00346],
    )
    run_to_failure_cost_rate: float = Field(
        description="The cost per unit of time when it is replaced only after it fails.", examples=[0.00564]
    )
    saving: float = Field(
        description="The share of the cost of running to failure that is saved, from 0 to 1.", examples=[0.386]
    )
    reason: str = Field(
        description="The result in a sentence.",
        examples=["Replacing it at 493.05 saves 39% of the cost of running to failure."],
    )


def weibull(lives: WeibullIn) -> WeibullOut:
    counts: dict[str, Any] = {"failures": len(lives.failures), "suspensions": len(lives.suspensions)}
    try:
        fit = fit_weibull(lives.failures, lives.suspensions)
    except NotEnoughDataError as error:
        return WeibullOut(**counts | lacking(error))
    points = median_ranks(lives.failures, lives.suspensions)
    shown = points[:: -(-len(points) // _MOST_POINTS)]
    return WeibullOut.model_validate(
        counts
        | dict(zip(("shape", "shape_low", "shape_high"), (fit.shape, *fit.shape_bounds), strict=True))
        | dict(zip(("scale", "scale_low", "scale_high"), (fit.scale, *fit.scale_bounds), strict=True))
        | {"mean_life": fit.mean_life, "b10_life": fit.life(0.1)[0]}
        | {
            "plot": [
                dict(zip(PlotPoint.model_fields, (age, share, *fit.life(share)), strict=True)) for age, share in shown
            ]
        }
    )


def trend(given: TrendIn) -> TrendOut:
    try:
        found = trend_of(given.times, end=given.end or max(given.times, default=0))
    except NotEnoughDataError as error:
        return TrendOut(failures=len(given.times), **lacking(error))
    return TrendOut(failures=len(given.times), **found._asdict(), direction=found.direction)


def replacement(given: ReplacementIn, *, unit: str = "") -> ReplacementOut:
    found = best_replacement(**dict(given))
    saving = 1 - found.cost_rate / found.run_to_failure_cost_rate if found.age else 0
    if found.age and saving < LEAST_SAVING:
        reason = f"Even at the best age, {figure(found.age)}{unit}, a replacement saves less than {LEAST_SAVING:.0%}."
    elif found.age:
        reason = f"Replacing it at {figure(found.age)}{unit} saves {saving:.0%} of the cost of running to failure."
    elif given.shape <= 1:
        reason = "With a shape of 1 or less it does not wear out, so a new one is no better than an old one."
    elif given.failure_cost <= given.planned_cost:
        reason = "A failure costs no more than a planned replacement."
    else:
        reason = "It wears out so slowly that nearly all would fail before the best age."
    return ReplacementOut(worthwhile=bool(found.age), saving=saving, reason=reason, **found._asdict())
