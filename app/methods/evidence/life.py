"""Weibull fits by maximum likelihood, and the best age for a planned replacement."""

from collections.abc import Sequence
from math import exp, gamma, log, sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from app.methods.arguments import require_not_negative, require_positive
from app.methods.evidence import CONFIDENCE, NotEnoughDataError

FEWEST_LIVES = 3
_SHAPES = (0.05, 100)
_LEAST_LOG_HAZARD = -200
_LEAST_SHAPE = 0.01
# Where fewer than this share would live to be replaced, the plan is that of running to failure.
_FEWEST_SURVIVORS = 1e-6


class WeibullFit(NamedTuple):
    """The bounds are from the observed information, on the logarithms of the two parameters."""

    shape: float
    scale: float
    shape_bounds: tuple[float, float]
    scale_bounds: tuple[float, float]
    # The variance of ln shape, that of ln scale, and their covariance.
    covariance: tuple[float, float, float]

    @property
    def mean_life(self) -> float:
        return self.scale * gamma(1 + 1 / self.shape)

    def life(self, failed_share: float) -> tuple[float, float, float]:
        """The age by which this share has failed, with its lower and upper bound."""
        reach, (of_shape, of_scale, joint) = log(-log(1 - failed_share)) / self.shape, self.covariance
        age = self.scale * exp(reach)
        return age, *_bounds(age, of_scale + reach**2 * of_shape - 2 * reach * joint)


class Replacement(NamedTuple):
    """Costs are for each hour, or whatever unit the scale has. `age` is None where no replacement is worthwhile."""

    age: float | None
    cost_rate: float
    run_to_failure_cost_rate: float


def fit_weibull(failures: Sequence[float], suspensions: Sequence[float] = ()) -> WeibullFit:
    """Fit a Weibull distribution to lives, with bounds on its shape and scale.

    Args:
        failures: The ages at which items failed, in any one unit of time.
        suspensions: The ages of items that had not failed when last seen, in the same unit.

    Formula: β and η maximise the likelihood under R(t) = exp(−(t / η)^β). The bounds are from the Fisher information.
    Source: the NIST/SEMATECH e-Handbook of Statistical Methods, 8.4.1.3, whose example this is.

    >>> fit = fit_weibull([54, 187, 216, 240, 244, 335, 361, 373, 375, 386], [500] * 10)
    >>> round(fit.shape, 4), round(fit.scale, 1)
    (1.7208, 606.5)
    """
    _check_ages(failures, suspensions)
    from scipy.optimize import brentq

    if len(failures) < FEWEST_LIVES:
        raise NotEnoughDataError(f"a fit needs {FEWEST_LIVES} lives that ended in failure, not {len(failures)}.")
    if min(failures) <= 0:
        raise NotEnoughDataError("a life of 0 cannot be fitted. Count failures at one time as one.")
    logs = np.log([*failures, *(each for each in suspensions if each > 0)])
    logs -= (longest := logs.max())
    failed, count = logs[: len(failures)].mean(), len(failures)

    def slope(shape: float) -> float:
        weights = np.exp(shape * logs)
        return float(weights @ logs / weights.sum() - 1 / shape - failed)

    if len(set(failures)) < FEWEST_LIVES or slope(_SHAPES[1]) < 0:
        raise NotEnoughDataError("the lives are identical, or nearly so, and show no spread to fit.")
    if slope(_SHAPES[0]) > 0:
        raise NotEnoughDataError("the lives are too far apart for one distribution. Check their units.")
    shape = brentq(slope, *_SHAPES, xtol=1e-13)
    log_scale = log(np.exp(shape * logs).sum() / count) / shape
    reduced = shape * (logs - log_scale)
    first, second = float(np.exp(reduced) @ reduced), float(np.exp(reduced) @ reduced**2)
    covariance = np.linalg.inv([[count + second, -shape * first], [-shape * first, count * shape**2]])
    (of_shape, joint), (_, of_scale) = covariance.tolist()
    scale = exp(log_scale + longest)
    return WeibullFit(shape, scale, _bounds(shape, of_shape), _bounds(scale, of_scale), (of_shape, of_scale, joint))


def median_ranks(failures: Sequence[float], suspensions: Sequence[float] = ()) -> list[tuple[float, float]]:
    """Give each failure's age and the share of items failed by then, for a probability plot.

    Args:
        failures: The ages at which items failed, in any one unit of time.
        suspensions: The ages of items that had not failed when last seen, in the same unit.

    Formula: (rank − 0.3) / (n + 0.4), where the ranks are adjusted for the suspensions before them.
    Source: Johnson's ranks and Benard's approximation, as in Abernethy, The New Weibull Handbook.

    >>> [round(share, 3) for _, share in median_ranks([10, 30, 40], [20])]
    [0.159, 0.462, 0.765]
    """
    _check_ages(failures, suspensions)
    lives, rank, points = sorted([*((age, False) for age in failures), *((age, True) for age in suspensions)]), 0.0, []
    for place, (age, is_suspended) in enumerate(lives):
        if not is_suspended:
            rank += (len(lives) + 1 - rank) / (len(lives) + 1 - place)
            points.append((age, (rank - 0.3) / (len(lives) + 0.4)))
    return points


def best_replacement(*, shape: float, scale: float, planned_cost: float, failure_cost: float) -> Replacement:
    """Give the age at which replacing an item costs least, and the cost per unit of time with and without that.

    Args:
        shape: Weibull's β. At 1 or below, no age pays.
        scale: Weibull's η, in any unit of time. The age comes back in the same one.
        planned_cost: Cp, the money for one planned replacement.
        failure_cost: Cf, the money for one replacement after a failure.

    Formula: T minimises (Cp R(T) + Cf (1 − R(T))) / ∫ R from 0 to T, where R(t) = exp(−(t / η)^β).
    Source: the age replacement policy of Barlow and Proschan, Mathematical Theory of Reliability, 1965.

    >>> round(best_replacement(shape=2.5, scale=1000, planned_cost=1, failure_cost=5).age, 2)
    493.05
    """
    require_positive(shape=shape, scale=scale, planned_cost=planned_cost)
    require_not_negative(failure_cost=failure_cost)
    if shape < _LEAST_SHAPE:
        raise ValueError(
            f"shape must be at least {_LEAST_SHAPE}, or the mean life is too long to work with, not {shape}."
        )
    from scipy.optimize import brentq
    from scipy.special import gammainc

    mean_life = scale * gamma(1 + 1 / shape)
    unplanned = failure_cost / mean_life

    def gain(log_hazard: float) -> float:
        """Zero at the least cost. The cumulative hazard stands in for the age, so that any scale is as easy."""
        hazard = exp(log_hazard)
        lived = gamma(1 + 1 / shape) * float(gammainc(1 / shape, hazard))
        failed = -float(np.expm1(-hazard))
        return shape * exp(log_hazard * (1 - 1 / shape)) * lived - failed - planned_cost / (failure_cost - planned_cost)

    oldest = log(-log(_FEWEST_SURVIVORS))
    if shape <= 1 or failure_cost <= planned_cost or gain(oldest) <= 0:
        return Replacement(None, unplanned, unplanned)
    if gain(_LEAST_LOG_HAZARD) >= 0:
        raise ValueError(f"planned_cost, {planned_cost}, is too small beside failure_cost to give an age.")
    hazard = exp(brentq(gain, _LEAST_LOG_HAZARD, oldest, xtol=1e-13))
    cost = planned_cost - (failure_cost - planned_cost) * float(np.expm1(-hazard))
    return Replacement(
        scale * hazard ** (1 / shape), cost / (mean_life * float(gammainc(1 / shape, hazard))), unplanned
    )


def _check_ages(failures: Sequence[float], suspensions: Sequence[float]) -> None:
    for age in (*failures, *suspensions):
        require_not_negative(age=age)


def _bounds(value: float, log_variance: float) -> tuple[float, float]:
    factor = exp(min(100, NormalDist().inv_cdf(0.5 + CONFIDENCE / 2) * sqrt(max(0, log_variance))))
    return value / factor, value * factor
