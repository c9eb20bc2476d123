"""Totals as they might have been: each record occurs a Poisson number of times, once on average."""

import numpy as np

from app.methods.evidence import Floats, Ints, ratio

# A record beneath this share of its item's totals is drawn together with the other such, from a normal distribution.
_SMALL_SHARE = 0.02


def resampled_totals(
    items: Ints, records: Floats, values: Floats, *, size: int, rounds: int, seed: int | np.random.Generator
) -> Floats:
    """Measures × rounds × items. A column of `values` is the sum of so many like `records` of one item."""
    chance = np.random.default_rng(seed)
    is_large = np.zeros(len(items), dtype=bool)
    for row in np.abs(values):
        is_large |= row > (np.bincount(items, row, size) * _SMALL_SHARE)[items]
    totals, weights = np.zeros((len(values), rounds, size)), ratio(1.0 * ~is_large, records)
    means = np.array([np.bincount(items, row * ~is_large, size) for row in values])
    covariance = np.zeros((size, len(values), len(values)))
    for first, second in zip(*np.tril_indices(len(values)), strict=True):
        covariance[:, first, second] = np.bincount(items, values[first] * values[second] * weights, size)
    variances, axes = np.linalg.eigh(covariance)
    noise = chance.standard_normal((rounds, size, len(values))) * np.sqrt(np.maximum(variances, 0))
    # A measure that an item lacks must stay exactly 0.
    totals += (means[:, None] + np.einsum("ima,ria->mri", axes, noise)) * (means != 0)[:, None]
    large, counts, each = items[is_large], records[is_large], ratio(values[:, is_large], records[is_large])
    for number in range(rounds):
        drawn = chance.poisson(counts)
        totals[:, number] += [np.bincount(large, row * drawn, size) for row in each]
    return totals
