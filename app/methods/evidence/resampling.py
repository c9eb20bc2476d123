"""Totals as they might have been: each record occurs a Poisson number of times, once on average."""

from collections.abc import Iterator

import numpy as np

from app.methods.evidence import Floats, Ints, ratio

# A record beneath this share of its item's totals is drawn together with the other such, from a normal distribution.
_SMALL_SHARE = 0.02
# Of items times rounds in one batch, which bounds the memory.
_MOST_TOTALS = 500_000


def resampled_totals(
    items: Ints, records: Floats, values: Floats, *, size: int, rounds: int, seed: int
) -> Iterator[Floats]:
    """In batches of measures × rounds × items. A column of `values` is the sum of so many like `records` of an item."""
    chance = np.random.default_rng(seed)
    is_large = np.zeros(len(items), dtype=bool)
    for row in np.abs(values):
        is_large |= row > (np.bincount(items, row, size) * _SMALL_SHARE)[items]
    weights = ratio(1.0 * ~is_large, records)
    means = np.array([np.bincount(items, row * ~is_large, size) for row in values])
    covariance = np.zeros((size, len(values), len(values)))
    for first, second in zip(*np.tril_indices(len(values)), strict=True):
        covariance[:, first, second] = np.bincount(items, values[first] * values[second] * weights, size)
    variances, axes = np.linalg.eigh(covariance)
    large, counts, each = items[is_large], records[is_large], ratio(values[:, is_large], records[is_large])
    at_a_time = max(1, _MOST_TOTALS // size)
    for done in range(0, rounds, at_a_time):
        noise = chance.standard_normal((min(at_a_time, rounds - done), size, len(values)))
        spread = np.einsum("ima,ria->mri", axes, noise * np.sqrt(np.maximum(variances, 0)))
        # A measure that an item lacks must stay exactly 0.
        totals = (means[:, None] + spread) * (means != 0)[:, None]
        for number in range(len(noise)):
            drawn = chance.poisson(counts)
            totals[:, number] += [np.bincount(large, row * drawn, size) for row in each]
        yield totals
