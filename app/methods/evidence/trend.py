"""Whether a repairable item's failures are coming faster or slower, and bounds on its MTBF."""

from collections.abc import Sequence
from math import exp, log, sqrt
from typing import Literal, NamedTuple

import numpy as np

from app.methods.arguments import require_not_negative, require_positive
from app.methods.evidence import CONFIDENCE, Flags, Floats, Ints, NotEnoughDataError, ratio

FEWEST_TIMES = 4
# A share of a statistics row can be less than one failure. Far less gives bounds past what a number can hold.
FEWEST_FAILURES = 0.01
LAPLACE_LIMIT = 1.96
FALSE_ALARM_SHARE = 0.05
_SILENT_DAYS, _MISSED_FAILURES = 30, 5
Direction = Literal["worsening", "steady", "improving"]


class Trend(NamedTuple):
    """By Crow-AMSAA, `scale` × t ** `beta` failures are expected by the age t. It is None if too small to write."""

    beta: float
    scale: float | None
    current_mtbf: float
    laplace: float

    @property
    def direction(self) -> Direction:
        return "steady" if abs(self.laplace) <= LAPLACE_LIMIT else "worsening" if self.laplace > 0 else "improving"


def trend_of(times: Sequence[float], *, end: float) -> Trend:
    """Test whether one item's failures come faster or more slowly over time.

    Args:
        times: t, its age at each of its n failures, in any one unit of time.
        end: T, its age when observation ended. If that was at a failure, U leaves that one out.

    Formula: β = n / Σ ln(T / t), and Laplace's U = (mean t − T / 2) / (T √(1 / 12n)). Beyond ±1.96, U shows a trend.
    Source: the Crow-AMSAA model of MIL-HDBK-189, and the NIST/SEMATECH e-Handbook of Statistical Methods, 8.2.3.4.

    >>> trend = trend_of([50, 80, 90, 95], end=100)
    >>> round(trend.beta, 3), round(trend.laplace, 3), trend.direction
    (3.728, 1.992, 'worsening')
    """
    require_not_negative(end=end)
    for age in times:
        require_not_negative(age=age)
        if age > end:
            raise ValueError(f"The failure at {age} comes after the end of observation, {end}. Give a later end.")
    if (distinct := len(set(times))) < FEWEST_TIMES:
        raise NotEnoughDataError(f"a trend needs failures at {FEWEST_TIMES} different times, not {distinct}.")
    if min(times) > end * (1 - 1e-9):
        raise NotEnoughDataError("the failures are all at one time, or nearly so.")
    if min(times) <= 0:
        raise NotEnoughDataError("a failure at age 0 cannot be fitted. Count ages from before the first.")
    earlier = sorted(times)[: -1 if max(times) == end else None]
    laplace = (sum(earlier) / len(earlier) - end / 2) / end * sqrt(12 * len(earlier))
    return crow_amsaa(len(times), sum(log(end) - log(each) for each in times), end=end, laplace=laplace)


def crow_amsaa(count: float, log_sum: float, *, end: float, laplace: float) -> Trend:
    """`log_sum` is Σ ln(T / t)."""
    beta = count / log_sum
    power = log(count) - beta * log(end)
    return Trend(beta, exp(power) if abs(power) < 700 else None, end / (count * beta), laplace)


class Screening(NamedTuple):
    """Of many items at once. `p_values` are for worsening, and allow for failures that come in bursts."""

    failures: Floats
    days_with_failures: Floats
    log_sums: Floats
    laplace: Floats
    p_values: Floats
    has_stopped: Flags


def screen(items: Ints, days: Ints, lengths: Floats) -> Screening:
    """Each failure has its item, and its day counted from 0 within that item's `lengths` days.

    Failures of one day are spread over it. U is divided by the irregularity of the gaps between failures where that is
    above a Poisson process's, as Lewis and Robinson do. It is taken from successive gaps, which a trend hardly moves.
    """
    from scipy.stats import norm

    size, stride = len(lengths), int(lengths.max(initial=0)) + 1
    keys, together = np.unique(items * stride + days, return_counts=True)
    items, days = np.divmod(np.repeat(keys, together), stride)
    within = np.arange(len(items)) - np.repeat(np.cumsum(together) - together, together)
    ages = (days + (within + 0.5) / np.repeat(together, together)) / lengths[items]

    def sums(of: Ints, values: Floats | None = None) -> Floats:
        return np.bincount(of, values, size).astype(float)

    counts = sums(items)
    laplace = (ratio(sums(items, ages), counts, 0.5) - 0.5) * np.sqrt(12 * counts)
    is_inner = items[2:] == items[:-2]
    changes = sums(items[2:][is_inner], np.diff(ages, 2)[is_inner] ** 2) if len(ages) > 2 else np.zeros(size)
    mean_gaps = ratio(sums(items[1:][items[1:] == items[:-1]], np.diff(ages)[items[1:] == items[:-1]]), counts - 1)
    irregularity = np.maximum(1, ratio(ratio(changes, 2 * (counts - 2)), mean_gaps**2))
    # Many failures at a few times are evidence of those times only.
    distinct = sums(keys // stride)
    expected = np.maximum(1, lengths) * -np.expm1(-counts / np.maximum(1, lengths))
    irregularity = np.maximum(irregularity, ratio(expected, distinct))
    p_values = norm.sf(laplace / np.sqrt(irregularity))
    stopped = have_stopped(items, ages * lengths[items], lengths)
    return Screening(counts, distinct, sums(items, -np.log(ages)), laplace, p_values, stopped)


def have_stopped(items: Ints, ages: Floats, lengths: Floats) -> Flags:
    """Whether each item's records end in a silence that is no evidence of a cure. All is in days, in order of age.

    The silence is over 30 days and longer than any between its failures. And either it is twice that, and long
    enough for five failures at the item's own rate, or the item would not seem to improve without it.

    >>> ages = np.array([30, 60, 90, 120, 150.0])
    >>> [have_stopped(np.zeros(5, int), ages, np.array([end])).tolist() for end in (200.0, 400.0)]
    [[False], [True]]
    """
    size = len(lengths)
    counts, sums = np.bincount(items, minlength=size), np.bincount(items, ages, size)
    last, longest = np.zeros(size), np.zeros(size)
    np.maximum.at(last, items, ages)
    np.maximum.at(longest, items[1:], np.diff(ages) * (np.diff(items) == 0))
    silence = lengths - last
    to_the_end = (ratio(sums, counts * lengths) - 0.5) * np.sqrt(12 * counts)
    to_the_last = (ratio(sums - last, (counts - 1) * last) - 0.5) * np.sqrt(12 * np.maximum(counts - 1, 0))
    is_far_too_long = (silence >= 2 * longest) & (silence * counts >= _MISSED_FAILURES * last)
    makes_it_improve = (to_the_end < -LAPLACE_LIMIT) & (to_the_last >= -LAPLACE_LIMIT)
    stopped: Flags = (counts > 0) & (silence > np.maximum(_SILENT_DAYS, longest)) & (is_far_too_long | makes_it_improve)
    return stopped


def discoveries(p_values: Floats, *, false_share: float = FALSE_ALARM_SHARE) -> Flags:
    """Benjamini and Hochberg's choice, of which `false_share` at most is expected to be false.

    >>> discoveries(np.array([0.01, 0.02, 0.04, 0.9])).tolist()
    [True, True, False, False]
    """
    from scipy.stats import false_discovery_control

    return np.asarray(false_discovery_control(p_values) <= false_share)


def mtbf_bounds(running_hours: float, failures: float) -> tuple[float, float]:
    """Give the lower and upper 90% confidence bounds on a mean time between failures, in hours.

    Args:
        running_hours: T, the hours observed. The observation ends at a set time, and the rate is constant.
        failures: n, the number of failures in that time.

    Formula: From 2T / χ²(0.95; 2n + 2) to 2T / χ²(0.05; 2n).
    Source: the NIST/SEMATECH e-Handbook of Statistical Methods, 8.4.5.1.

    >>> [round(each) for each in mtbf_bounds(1000, 10)]
    [59, 184]
    """
    require_positive(running_hours=running_hours)
    require_not_negative(failures=failures)
    if failures < FEWEST_FAILURES:
        raise NotEnoughDataError(f"bounds on an MTBF need at least {FEWEST_FAILURES} failures, not {failures}.")
    from scipy.special import gammaincinv

    tail = (1 - CONFIDENCE) / 2
    most, fewest = gammaincinv(failures + 1, 1 - tail), gammaincinv(failures, tail)
    return running_hours / float(most), running_hours / float(fewest)
