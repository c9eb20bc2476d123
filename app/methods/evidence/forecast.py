"""Next year's amount of one measure for each item: how often it is incurred, times how large it is each time.

Both are credibility estimates. An item's own history counts as far as it can be told from chance, and its like assets
make up the rest. The constants are round numbers, and are fitted to no plant.
"""

from math import log
from typing import NamedTuple

import numpy as np

from app.methods.evidence import Flags, Floats, Ints, ratio

HALF_LIFE_YEARS, YEARS_READ = 1, 5
COVERAGE = 0.8
# An item's largest record is cut to this many times its next largest, or to this percentile of all if that is more.
_LARGEST_STEP, _USUAL_PERCENTILE = 3, 90
# Like assets are never taken to be quite the same, nor to say nothing of each other. These are squared variations.
_SPREADS = (0.05, 4.0)
_TELLING_RECORDS, _SHORTEST_SILENCE = 10, 0.25
_DECAY = log(2) / HALF_LIFE_YEARS


class Fleet(NamedTuple):
    """The spans in which `items` were watched, from `since` to `until` years ago. Like items share one of `groups`."""

    items: Ints
    since: Floats
    until: Floats
    groups: Ints

    def after(self, age: float) -> "Fleet":
        return self._replace(since=np.minimum(self.since, age), until=np.minimum(self.until, age))


class Records(NamedTuple):
    """Each is the sum of `counts` records of one item, `ages` years ago. One that `is_stated` is a part of a total."""

    items: Ints
    ages: Floats
    counts: Floats
    is_stated: Flags | bool = False


class Outlook(NamedTuple):
    """Events in a year and their mean size. The rest are squared variations: of those two, and between events."""

    rate: Floats
    size: Floats
    rate_doubt: Floats
    size_doubt: Floats
    scatter: float

    @property
    def expected(self) -> Floats:
        return self.rate * self.size


def outlook_of_counts(fleet: Fleet, records: Records) -> Outlook:
    weights = records.counts * np.exp(-_DECAY * records.ages)
    rate, doubt = _rates(fleet, np.bincount(records.items, weights, len(fleet.groups)))
    return Outlook(rate, np.ones_like(rate), doubt, np.zeros_like(rate), 0)


def outlook_of_amounts(fleet: Fleet, records: Records, amounts: Floats) -> Outlook:
    """An event is a record with an amount, as a plant may keep its costs apart from its failures."""
    items, size = records.items, len(fleet.groups)

    def sums(values: Floats) -> Floats:
        return np.bincount(items, values, size)

    counts, weights = records.counts * (amounts > 0), np.exp(-_DECAY * records.ages)
    limits = _limits(items, amounts / records.counts, size)[items] * records.counts
    amounts, weighted = np.clip(amounts, -limits, limits), counts * weights
    events = sums(weighted)
    own = np.maximum(0, ratio(sums(amounts * weights), events))
    # The scatter about each item's own mean, drawn toward that of an exponential distribution while there is little.
    single, sizes = counts * np.logical_not(records.is_stated), np.maximum(amounts, 0) / records.counts
    means = ratio(sums(single * sizes), sums(single))
    squares = ratio(sums((single * sizes) ** 2 / records.counts), means**2) - sums(single)
    freedom = np.maximum(0, sums(np.minimum(single, 1)) - 1)
    scatter = float((np.maximum(squares, 0).sum() + 5) / (freedom.sum() + 5))
    rate, rate_doubt = _rates(fleet, events)
    mean_size, size_doubt = _sizes(fleet.groups, own, ratio(events**2, sums(weighted * weights)), scatter)
    return Outlook(rate, mean_size, rate_doubt, size_doubt, scatter)


def burstiness(fleet: Fleet, records: Records) -> float:
    """How much more the counts of successive half years differ than those of a Poisson process would. At least 1."""
    halves, size = 2 * YEARS_READ, len(fleet.groups)
    places = records.items * halves + np.minimum(2 * records.ages, halves - 1).astype(int)
    counts = np.bincount(places, records.counts, size * halves).reshape(size, halves)
    starts, pairs = np.arange(halves - 1) / 2, counts[:, 1:] + counts[:, :-1]
    is_used = np.zeros(pairs.shape, dtype=bool)
    np.logical_or.at(
        is_used, fleet.items, (fleet.until[:, None] <= starts) & (starts + 1 <= fleet.since[:, None] + 0.01)
    )
    is_used &= pairs >= 1
    return max(1.0, float((np.diff(counts)[is_used] ** 2 / pairs[is_used]).sum() + 5) / (int(is_used.sum()) + 5))


def count_interval(outlook: Outlook, *, bursts: float) -> tuple[Floats, Floats]:
    """Whole numbers cannot hold exactly 80%, so this takes the best ends next to the 10th and 90th centile."""
    from scipy.special import betainc

    successes, chance = _negative_binomial(outlook, bursts)

    def at_most(count: Floats) -> Floats:
        return np.where(count < 0, 0, betainc(successes, np.maximum(count, 0) + 1, chance))

    def centile(share: float) -> Floats:
        # Markov's inequality gives the upper end.
        low, high = np.zeros_like(chance), np.ceil(outlook.rate / (1 - share))
        while (low < high).any():
            middle = (low + high) // 2
            is_enough = at_most(middle) >= share
            low, high = np.where(is_enough, low, np.minimum(middle + 1, high)), np.where(is_enough, middle, high)
        return low

    low, high = centile(0.5 - COVERAGE / 2), centile(0.5 + COVERAGE / 2)
    lows, highs = np.array([low, low, low + 1, low + 1]), np.array([high, high - 1, high, high - 1])
    held = at_most(highs) - at_most(lows - 1)
    # Holding too little is the worse fault.
    best = np.where(held < COVERAGE, 2 * (COVERAGE - held), held - COVERAGE).argmin(axis=0), np.arange(len(low))
    return lows[best], highs[best]


def amount_interval(outlook: Outlook, *, bursts: float) -> tuple[Floats, Floats]:
    """Nothing at all, or else a gamma distribution of the same mean and variance. From 0, where nothing is likely."""
    from scipy.special import gammaincinv

    successes, chance = _negative_binomial(outlook, bursts)
    some, tail = np.maximum(-np.expm1(successes * np.log(chance)), 1e-12), (1 - COVERAGE) / 2
    spread = ratio(bursts + outlook.scatter + 0 * some, outlook.rate) + bursts * outlook.rate_doubt
    shape = 1 / np.maximum((1 + spread) * (1 + outlook.size_doubt) * some - 1, 1e-6)
    start = np.where(1 - some > tail, 0, tail)

    def centile(share: Floats) -> Floats:
        within = np.maximum(0, share - (1 - some)) / some
        found: Floats = outlook.expected / some * gammaincinv(shape, within) / shape
        return found

    return centile(start), centile(start + COVERAGE)


def _negative_binomial(outlook: Outlook, bursts: float) -> tuple[Floats, Floats]:
    chance = 1 / (bursts * (1 + np.maximum(outlook.rate * outlook.rate_doubt, 1e-9)))
    return np.maximum(outlook.rate * chance / (1 - chance), 1e-12), chance


def _limits(items: Ints, sizes: Floats, count: int) -> Floats:
    largest, second, positive = np.zeros(count), np.zeros(count), sizes[sizes > 0]
    np.maximum.at(largest, items, sizes)
    is_largest = sizes >= largest[items]
    np.maximum.at(second, items, sizes * ~is_largest)
    second = np.where(np.bincount(items[is_largest], minlength=count) > 1, largest, second)
    usual = np.percentile(positive, _USUAL_PERCENTILE, method="lower") if len(positive) else 0
    return np.maximum(_LARGEST_STEP * second, usual)


def _among_likes(groups: Ints, values: Floats, weights: Floats) -> Floats:
    """Each item's group's mean. Group 0 holds the items that have no likes, and has the mean of all."""
    overall = float(ratio(values @ weights, weights.sum()))
    means = ratio(np.bincount(groups, values * weights), np.bincount(groups, weights), overall)
    means[0] = overall
    return means[groups]


def _rates(fleet: Fleet, weighted_events: Floats) -> tuple[Floats, Floats]:
    """A gamma distribution of rates among like assets, fitted by its moments, and updated by each item's events."""
    watched, squared = (
        np.bincount(fleet.items, np.exp(-power * fleet.until) - np.exp(-power * fleet.since), len(fleet.groups)) / power
        for power in (_DECAY, 2 * _DECAY)
    )
    # The unweighted years that would tell as much.
    years, own = ratio(watched**2, squared), ratio(weighted_events, watched)
    usual = _among_likes(fleet.groups, own, years)
    beyond_chance = _among_likes(fleet.groups, (own - usual) ** 2 - ratio(usual, years), years)
    strength = 1 / np.clip(ratio(beyond_chance, usual**2), *_SPREADS)
    events = strength + own * years
    return usual * events / (strength + usual * years), 1 / events


def _sizes(groups: Ints, own: Floats, events: Floats, scatter: float) -> tuple[Floats, Floats]:
    """The same on logarithms, as one asset's repairs may cost a hundred times another's."""
    known = events * (own > 0)
    noise = np.log1p(ratio(scatter + 0 * own, known))
    # The logarithm of a mean of few is too low on average.
    logs, weights = np.log(np.where(own > 0, own, 1)) + noise / 2, ratio(1.0 * (own > 0), noise + 1)
    usual = _among_likes(groups, logs, weights)
    spread = np.clip(_among_likes(groups, (logs - usual) ** 2 - noise, weights), *_SPREADS)
    trust = (own > 0) * spread / (spread + noise)
    doubt = (1 - trust) * spread
    return np.exp(usual + trust * (logs - usual) + doubt / 2) * (own.any()), np.expm1(doubt)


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
