"""The layout of rollups. It is a storage format: a change needs a migration that counts the records again."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A row for each entry. Sums are split into their high and low 32 bits, so that no total can overflow.
Entries = NDArray[np.int64]
KEY, RECORDS, FAILURES, DOWNTIME_HIGH, DOWNTIME_LOW, COST_HIGH, COST_LOW, HOLDER = range(8)
# In a block the holder is known from the row, so only pending entries store it.
IN_BLOCK, PENDING_WIDTH = HOLDER, HOLDER + 1
HALF = 32

# A key is an asset's id, then its day, then whether its records stopped the unit.
_ASSET_SHIFT = 21
_DAY_BITS = (1 << _ASSET_SHIFT) - 2
# Makes every day from the year 1900 positive.
_DAY_OFFSET = 1 << 15
FIRST_DAY, LAST_DAY = -_DAY_OFFSET, (1 << 19) - 1


class Grain(NamedTuple):
    """A block spans 2 ** `bits` days. A grain that is not `of_assets` sums each holder, and has one row to a block."""

    number: int
    bits: int
    by_day: bool
    of_assets: bool


PENDING = 0
SHORT, LONG = 5, 9
ASSET_DAYS, ASSETS_LONG = Grain(1, SHORT, True, True), Grain(2, LONG, False, True)
HOLDER_DAYS, HOLDERS_SHORT = Grain(3, SHORT, True, False), Grain(4, SHORT, False, False)
HOLDERS_LONG = Grain(5, LONG, False, False)
GRAINS = (ASSET_DAYS, ASSETS_LONG, HOLDER_DAYS, HOLDERS_SHORT, HOLDERS_LONG)


def keys_of(assets: Entries, days: Entries | int, stops_unit: Entries) -> Entries:
    return assets << _ASSET_SHIFT | (days + _DAY_OFFSET) << 1 | stops_unit


def assets_in(entries: Entries) -> Entries:
    return entries[:, KEY] >> _ASSET_SHIFT


def days_in(entries: Entries) -> Entries:
    return ((entries[:, KEY] & _DAY_BITS) >> 1) - _DAY_OFFSET


def rekeyed(entries: Entries, *, assets: Entries | None = None, days: Entries | int | None = None) -> Entries:
    changed = entries.copy()
    assets, days = assets_in(entries) if assets is None else assets, days_in(entries) if days is None else days
    changed[:, KEY] = keys_of(assets, days, entries[:, KEY] & 1)
    return changed


def summed(entries: Entries) -> Entries:
    """One entry for each key, in order, without those whose records have all gone. Holders are kept apart."""
    if not len(entries):
        return entries
    order = entries[:, KEY].argsort()
    has_holders = entries.shape[1] > HOLDER
    if has_holders:
        order = order[entries[order, HOLDER].argsort(kind="stable")]
    ordered = entries.take(order, axis=0)
    is_first = np.ones(len(ordered), dtype=bool)
    is_first[1:] = ordered[1:, KEY] != ordered[:-1, KEY]
    if has_holders:
        is_first[1:] |= ordered[1:, HOLDER] != ordered[:-1, HOLDER]
    starts = np.flatnonzero(is_first)
    sums = ordered.take(starts, axis=0)
    sums[:, RECORDS:HOLDER] = np.add.reduceat(ordered[:, RECORDS:HOLDER], starts)
    return sums if sums[:, RECORDS].all() else sums[sums[:, RECORDS:HOLDER].any(axis=1)]


def packed(entries: Entries) -> bytes:
    return entries.astype("<i8", copy=False).tobytes()


def unpacked(rows: Iterable[bytes], width: int = IN_BLOCK) -> Entries:
    return np.frombuffer(b"".join(rows), dtype="<i8").reshape(-1, width)
