"""Next year's amount of one measure for each item of a list: its own yearly mean, with recent years weighing more.

Each item borrows a few ordinary events from the list, which matters only where it has few of its own. The list's total
stays that of the items' own means.
"""

from math import log
from typing import NamedTuple

import numpy as np

from app.methods.evidence import Flags, Floats, Ints, ratio

HALF_LIFE_YEARS, YEARS_READ = 1, 5
_DECAY = log(2) / HALF_LIFE_YEARS
# Items are never taken to be quite the same, nor to say nothing of each other. These are squared variations.
_SPREADS = (0.05, 4.0)
# A size borrows more events than a rate does, so that one costly failure is never multiplied by a borrowed rate.
_MORE_FOR_SIZES = 2
# As for a rank, so that one early failure of a new item does not set the total.
_SHORTEST_YEARS = 90 / 365
_TELLING_RECORDS, _SHORTEST_SILENCE = 10, 0.25


class Records(NamedTuple):
    """Each is the sum of `counts` records of one item, `ages` years ago. One that `is_stated` is a part of a total."""

    items: Ints
    ages: Floats
    counts: Floats
    is_stated: Flags


class Prediction(NamedTuple):
    """For each item, its `expected` amount and its `rate` of events a year, and how many events those rest on."""

    expected: Floats
    rate: Floats
    evidence: Floats


def recency_weights(ages: Floats) -> Floats:
    """
    >>> recency_weights(np.array([0.0, 1, 2])).round(6).tolist()
    [1.0, 0.5, 0.25]
    """
    return np.exp(-_DECAY * ages)


def predict(records: Records, amounts: Floats, *, watched: Floats) -> Prediction:
    """`watched` is for how many years, up to now, each item's records would have been seen.

    An event is a record with an amount, as a plant may keep its costs apart from its failures. The items' rates are
    taken to have a gamma distribution, which is fitted by its moments and gives the number of events to borrow.
    """
    weights, exposure = recency_weights(records.ages), _weighted_years(watched)
    events = np.bincount(records.items, weights * records.counts * (amounts > 0), len(watched))
    sums = np.maximum(0, np.bincount(records.items, weights * amounts, len(watched)))
    if not sums.any():
        return Prediction(np.zeros(len(watched)), np.zeros(len(watched)), np.ones(len(watched)))
    # The unweighted years that would tell as much.
    years = ratio(exposure**2, _weighted_years(2 * watched) / 2)
    own_rates, own_means = ratio(events, exposure), ratio(sums, exposure)
    usual = float(np.average(own_rates, weights=years))
    beyond_chance = float(np.average((own_rates - usual) ** 2 - ratio(usual, years), weights=years))
    borrowed = 1 / float(np.clip(beyond_chance / usual**2, *_SPREADS))
    # The median, so that one huge repair is not lent to every other item.
    usual_size = float(np.median(ratio(sums, events)[sums > 0]))
    evidence, lent = own_rates * years + borrowed, borrowed + _MORE_FOR_SIZES
    rates = evidence / (years + borrowed / usual)
    sizes = (own_means * years + lent * usual_size) / (own_rates * years + lent)
    least = _weighted_years(np.maximum(watched, min(_SHORTEST_YEARS, watched.max())))
    return Prediction(
        _with_total(rates * sizes, (sums / least).sum()), _with_total(rates, (events / least).sum()), evidence
    )


def _weighted_years(years: Floats) -> Floats:
    return -np.expm1(-_DECAY * years) / _DECAY


def _with_total(values: Floats, total: float) -> Floats:
    return values * float(total / values.sum())


def long_silences(units: Ints, ages: Floats, *, since: Floats) -> tuple[Floats, Floats]:
    """For each unit, the age of its first record and that of its last, each only where the silence beyond is no chance.

    Machines enter and leave a log with no date to say so. Such a silence is three months at least, twice the longest
    that the unit has had otherwise, and long enough for ten records at its own rate. Elsewhere the ages are infinity.
    """
    counts, oldest, latest = np.bincount(units, minlength=len(since)), np.zeros(len(since)), np.full(len(since), np.inf)
    np.maximum.at(oldest, units, ages)
    np.minimum.at(latest, units, ages)
    latest = np.minimum(latest, oldest)
    silences = np.array([since - oldest, latest])
    is_long = (
        (counts >= _TELLING_RECORDS)
        & (silences >= _SHORTEST_SILENCE)
        & (silences * counts >= _TELLING_RECORDS * (oldest - latest))
    )
    for unit in np.flatnonzero(is_long.any(axis=0)):
        is_long[:, unit] &= silences[:, unit] >= 2 * np.diff(np.sort(ages[units == unit])).max()
    return np.where(is_long[0], oldest, np.inf), np.where(is_long[1], latest, np.inf)
