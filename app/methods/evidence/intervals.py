"""How far next year may lie from a forecast: by chance, for want of records, and because plants change.

The constants that allow for change were chosen so that the intervals hold about four outcomes in five on public logs.
"""

from typing import NamedTuple

import numpy as np

from app.methods.evidence import Floats, ratio
from app.methods.evidence.forecast import YEARS_READ, Prediction, Records

COVERAGE = 0.8
# The drift between half years that a plant is taken to have, until it has about so many pairs of them of its own.
_USUAL_DRIFT, _USUAL_PAIRS = 0.15, 20
# How much more rates drift between years than between half years.
_YEARLY = 2.5
# Real losses have longer tails than a gamma distribution. At this drift, an amount's interval takes in this much more.
_FULL_DRIFT, _WIDER = 0.25, 0.09


class Interval(NamedTuple):
    """`chance` is that of any event at all."""

    low: Floats
    high: Floats
    chance: Floats


def drift_of(records: Records, *, watched: Floats) -> float:
    """The squared variation of an item's rate from one year to the next, beyond that of a Poisson process.

    It is drawn from the counts of successive half years. Statistics are spread evenly, and show none.
    """
    halves, size = 2 * YEARS_READ, len(watched)
    places = records.items * halves + np.minimum(2 * records.ages, halves - 1).astype(int)
    counts = np.bincount(places, records.counts, size * halves).reshape(size, halves)
    pairs = counts[:, 1:] + counts[:, :-1]
    is_recorded = np.bincount(records.items, records.is_stated, size) == 0
    is_used = (np.arange(halves - 1) / 2 + 1 <= watched[:, None] + 0.01) & (pairs >= 2) & is_recorded[:, None]
    pairs, squares = pairs[is_used], np.diff(counts)[is_used] ** 2
    # A pair of few records tells little, and no pair counts for more than one.
    weights, excess = (pairs - 1) / (pairs + 9), 2 * (squares - pairs) / (pairs * (pairs - 1))
    return _YEARLY * max(0, float(weights @ excess + _USUAL_DRIFT * _USUAL_PAIRS) / float(weights.sum() + _USUAL_PAIRS))


def scatter_of(records: Records, amounts: Floats) -> float:
    """The squared variation of single amounts about their item's mean. It is near 1 while there are few."""
    counts, sizes = records.counts * (amounts > 0) * ~records.is_stated, amounts / records.counts

    def sums(values: Floats) -> Floats:
        return np.bincount(records.items, values)

    means = ratio(sums(counts * sizes), sums(counts))
    squares = ratio(sums((counts * sizes) ** 2 / records.counts), means**2) - sums(counts)
    freedom = np.maximum(0, sums(np.minimum(counts, 1)) - 1)
    return float((np.maximum(squares, 0).sum() + 5) / (freedom.sum() + 5))


def count_interval(prediction: Prediction, *, drift: float) -> Interval:
    """Negative binomial. Whole numbers cannot hold exactly 80%, so it takes the best ends next to the centiles."""
    from scipy.stats import nbinom

    variation = _rate_variation(prediction, drift)
    counts = nbinom(1 / variation, 1 / (1 + prediction.rate * variation))
    low, high = counts.ppf(0.5 - COVERAGE / 2), counts.ppf(0.5 + COVERAGE / 2)
    lows, highs = np.array([low, low, low + 1, low + 1]), np.array([high, high - 1, high, high - 1])
    held = counts.cdf(highs) - counts.cdf(lows - 1)
    # Holding too little is the worse fault.
    best = np.where(held < COVERAGE, 2 * (COVERAGE - held), held - COVERAGE).argmin(axis=0), np.arange(len(low))
    return Interval(lows[best], highs[best], _chance_of_any(prediction, variation))


def amount_interval(prediction: Prediction, *, drift: float, scatter: float) -> Interval:
    """Nothing at all, or else a gamma distribution of the same mean and variance. From 0, where nothing is likely."""
    from scipy.special import gammaincinv

    variation, coverage = _rate_variation(prediction, drift), COVERAGE + _WIDER * min(1, drift / _FULL_DRIFT)
    chance, tail = _chance_of_any(prediction, variation), (1 - coverage) / 2
    some = np.maximum(chance, 1e-12)
    # The sizes of repairs are taken to drift as much as their rate does.
    spread = (1 + ratio(1 + scatter, prediction.rate) + variation) * (1 + scatter / prediction.evidence) * (1 + drift)
    shape = 1 / np.maximum(spread * some - 1, 1e-6)
    start = np.where(1 - some > tail, 0, tail)

    def centile(share: Floats) -> Floats:
        within = np.maximum(0, share - (1 - some)) / some
        found: Floats = prediction.expected / some * gammaincinv(shape, within) / shape
        return found

    return Interval(centile(start), centile(start + coverage), chance)


def _rate_variation(prediction: Prediction, drift: float) -> Floats:
    """The squared variation of next year's rate."""
    return (1 + 1 / prediction.evidence) * (1 + drift) - 1


def _chance_of_any(prediction: Prediction, variation: Floats) -> Floats:
    chance: Floats = -np.expm1(-np.log1p(prediction.rate * variation) / variation)
    return chance
