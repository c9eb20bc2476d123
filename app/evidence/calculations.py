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


class WeibullIn(Schema):
    model_config = example(failures=[54, 187, 216, 240, 244, 335], suspensions=[500, 500])

    failures: list[Age] = Field(max_length=_MOST_LIVES, description="The ages at failure.")
    suspensions: list[Age] = Field(
        default_factory=list, max_length=_MOST_LIVES, description="Of those that had not failed."
    )


class PlotPoint(Schema):
    model_config = example(age=54, failed_share=0.083, fitted_age=61.2, fitted_low=22.4, fitted_high=167)

    age: float
    failed_share: float = Field(description="Its median rank.")
    fitted_age: float = Field(description="At which the fit has this share failed, and then its bounds.")
    fitted_low: float
    fitted_high: float


class WeibullOut(Judged):
    """Bounds are 90%, both sides together."""

    failures: int = Field(examples=[6])
    suspensions: int = Field(examples=[2])
    shape: float | None = Field(default=None, examples=[1.55])
    shape_low: float | None = Field(default=None, examples=[0.87])
    shape_high: float | None = Field(default=None, examples=[2.75])
    scale: float | None = Field(default=None, examples=[365])
    scale_low: float | None = Field(default=None, examples=[236])
    scale_high: float | None = Field(default=None, examples=[566])
    mean_life: float | None = Field(default=None, examples=[328])
    b10_life: float | None = Field(default=None, description="By which a tenth have failed.", examples=[85])
    plot: list[PlotPoint] = Field(
        default_factory=list, description=f"A probability plot of {_MOST_POINTS} points at most."
    )


class TrendIn(Schema):
    model_config = example(times=[2.7, 10.3, 12.5, 30.6, 57, 109.5], end=150)

    times: list[Age] = Field(max_length=_MOST_LIVES, description="The item's age at each failure.")
    end: Positive | None = Field(
        default=None, description="Its age when observation ended. By default, the last failure."
    )

    @model_validator(mode="after")
    def ends_last(self) -> Self:
        if self.end and max(self.times, default=0) > self.end:
            raise ValueError(f"A failure at {max(self.times):g} lies after the end. Correct `end`, or leave it out.")
        return self


class TrendOut(Judged):
    failures: int = Field(examples=[6])
    beta: float | None = Field(default=None, examples=[0.5])
    scale: float | None = Field(default=None, serialization_alias="lambda", examples=[0.49])
    current_mtbf: float | None = Field(default=None, examples=[50])
    laplace: float | None = Field(default=None, examples=[-2.14])
    direction: Direction | None = None


class ReplacementIn(Schema):
    model_config = example(shape=2.5, scale=1000, planned_cost=1, failure_cost=5)

    shape: Annotated[float, Field(ge=0.05, le=100), NotBoolean]
    scale: Annotated[float, Field(ge=1e-9, le=1e30), NotBoolean]
    planned_cost: Positive
    failure_cost: Age = Field(description="The whole cost of a failure, with its replacement.")


class ReplacementOut(Schema):
    """Costs are for each hour, or whatever unit the scale has."""

    worthwhile: bool = Field(examples=[True])
    age: float | None = Field(examples=[493.05])
    cost_rate: float = Field(examples=[0.00346])
    run_to_failure_cost_rate: float = Field(examples=[0.00564])
    saving: float = Field(description="The share of the cost that it saves.", examples=[0.386])
    reason: str = Field(examples=["Replacing it at 493.05 saves 39% of the cost of running to failure."])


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
