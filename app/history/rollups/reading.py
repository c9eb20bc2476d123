"""Sums over any window, from the rollups."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.history.rollups import store
from app.history.rollups.entries import (
    ASSET_DAYS,
    ASSETS_LONG,
    FIRST_DAY,
    HALF,
    HOLDER,
    HOLDER_DAYS,
    HOLDERS_LONG,
    HOLDERS_SHORT,
    KEY,
    LAST_DAY,
    RECORDS,
    SHORT,
    Entries,
    Grain,
    assets_in,
    days_in,
    rekeyed,
    summed,
)
from app.plants.scope import PlantScope

# Up to this many blocks are asked for without looking which of them exist.
_FEW_BLOCKS = 150


class Booked(NamedTuple):
    """The sum of some failure records of one asset, from `day` up to the next of the edges that were asked for."""

    day: int
    stops_unit: int
    records: int
    failures: int
    downtime_ms: int
    cost_units: int


class Rollups:
    """Of the days from `first` to `last`, both included."""

    def __init__(self, scope: PlantScope, first: int, last: int) -> None:
        self._scope, self._first, self._last = scope, max(first, FIRST_DAY), min(last, LAST_DAY)

    @cached_property
    def of_holders(self) -> dict[int, list[Booked]]:
        """For each unit, everything in it. For each area, its own records."""
        stored = self._read_blocks(
            (HOLDERS_LONG, HOLDERS_SHORT, HOLDER_DAYS), [store.EVERY_HOLDER], self._first, self._last
        )
        pending = rekeyed(self._pending, assets=self._pending[:, HOLDER])[:, :HOLDER]
        return _by_asset(rekeyed(np.concatenate([stored, pending]), days=self._first))

    def of_assets(self, holder_ids: Collection[int], *, edges: Sequence[int] = ()) -> dict[int, list[Booked]]:
        """Each asset's own records, cut at the days in `edges`."""
        starts = np.array([self._first, *(edge for edge in edges if self._first < edge <= self._last)])
        entries = self.asset_entries(holder_ids, by_day=len(starts) > 1)
        return _by_asset(rekeyed(entries, days=starts[starts.searchsorted(days_in(entries), side="right") - 1]))

    def asset_entries(self, holder_ids: Collection[int], *, by_day: bool) -> Entries:
        """Not summed: an asset and day may have several entries."""
        grains = (ASSET_DAYS,) if by_day else (ASSETS_LONG, ASSET_DAYS)
        pending = self._pending[np.isin(self._pending[:, HOLDER], list(holder_ids)), :HOLDER]
        return np.concatenate([self._read_blocks(grains, holder_ids, self._first, self._last), pending])

    def days_of_assets(self, holder_ids: Collection[int]) -> Entries:
        """An entry for each asset in these holders and each day."""
        pending = self._pending[np.isin(self._pending[:, HOLDER], list(holder_ids)), :HOLDER]
        return _with_pending(self._read_blocks((ASSET_DAYS,), holder_ids, self._first, self._last), pending)

    def days_of_holders(self, holder_ids: Collection[int], *, apart: bool) -> Entries:
        """Entries keyed by these holders, for each day. `apart` leaves those of different assets unsummed."""
        if apart:
            blocks = store.stored_blocks(self._scope, ASSET_DAYS, self._first >> SHORT, self._last >> SHORT)
            stored = _between(
                store.read_with_holders(self._scope, ASSET_DAYS, blocks, holder_ids), self._first, self._last
            )
            entries = _with_pending(stored, self._pending)
            entries = rekeyed(entries, assets=entries[:, HOLDER])[:, :HOLDER]
        else:
            stored = self._read_blocks((HOLDER_DAYS,), [store.EVERY_HOLDER], self._first, self._last)
            entries = _with_pending(stored, rekeyed(self._pending, assets=self._pending[:, HOLDER])[:, :HOLDER])
        is_wanted = np.isin(assets_in(entries), list(holder_ids))
        return entries if is_wanted.all() else entries[is_wanted]

    def days_with_records(self, holder_id: int, first: int, last: int) -> Iterable[tuple[int, int]]:
        """As pairs of an asset and a day."""
        entries = summed(Rollups(self._scope, first, last).asset_entries([holder_id], by_day=True))
        return zip(assets_in(entries).tolist(), days_in(entries).tolist(), strict=True)

    @cached_property
    def _pending(self) -> Entries:
        return _between(store.read_pending(self._scope), self._first, self._last)

    def _read_blocks(self, grains: Sequence[Grain], holder_ids: Collection[int], first: int, last: int) -> Entries:
        """Each grain takes the blocks that lie wholly in what the coarser ones have left. The last has single days."""
        found, spans = [], [(first, last)] if first <= last else []
        for grain in grains:
            blocks: set[int] = set()
            left = []
            for start, end in spans:
                if grain.by_day:
                    low, high = start >> grain.bits, end >> grain.bits
                else:
                    low, high = -(-start >> grain.bits), ((end + 1) >> grain.bits) - 1
                    inside = (low << grain.bits, (high + 1) << grain.bits)
                    left += [(start, inside[0] - 1), (inside[1], end)] if low <= high else [(start, end)]
                is_few = high - low < _FEW_BLOCKS
                blocks.update(range(low, high + 1) if is_few else store.stored_blocks(self._scope, grain, low, high))
            entries = store.read_blocks(self._scope, grain, blocks, holder_ids)
            found.append(_between(entries, first, last) if grain.by_day else entries)
            spans = [(start, end) for start, end in left if start <= end]
        return np.concatenate(found)


def _between(entries: Entries, first: int, last: int) -> Entries:
    days = days_in(entries)
    is_inside = (days >= first) & (days <= last)
    return entries if is_inside.all() else entries[is_inside]


def _with_pending(stored: Entries, pending: Entries) -> Entries:
    """A pending entry may take back a stored one. Only the days that have any are summed again."""
    if not len(pending):
        return stored
    is_touched = np.isin(days_in(stored), days_in(pending))
    return np.concatenate([stored[~is_touched], summed(np.concatenate([stored[is_touched], pending]))])


def _by_asset(entries: Entries) -> dict[int, list[Booked]]:
    sums = summed(entries)
    labels = (assets_in(sums).tolist(), days_in(sums).tolist(), (sums[:, KEY] & 1).tolist())
    found = defaultdict(list)
    for asset_id, day, stops_unit, (records, failures, downtime_high, downtime_low, cost_high, cost_low) in zip(
        *labels, sums[:, RECORDS:].tolist(), strict=True
    ):
        downtime, cost = (downtime_high << HALF) + downtime_low, (cost_high << HALF) + cost_low
        found[asset_id].append(Booked(day, stops_unit, records, failures, downtime, cost))
    return found
