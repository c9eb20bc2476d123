"""Keeps the totals equal to the records, through writes and moves."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from app.core.bulk import chunks, listed, run
from app.history.kept import store
from app.history.kept.entries import (
    ASSET_DAYS,
    FIRST_DAY,
    GRAINS,
    HALF,
    HOLDER,
    LAST_DAY,
    RECORDS,
    Entries,
    Grain,
    assets_in,
    days_in,
    keys_of,
    rekeyed,
    summed,
)
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode

# Every read goes through what is pending, so little may stay. Inside a long write, only memory sets the limit.
_MOST_PENDING, _MOST_PENDING_IN_BULK = 256, 150_000
_IN_BULK = "writes_in_bulk"
_LOW_HALF = (1 << HALF) - 1


def keep_totals(scope: PlantScope, records: Mapping[str, Sequence[Any]], *, sign: int) -> None:
    """Add records, given as the columns of their table, or with a sign of -1 take them away."""
    entries = _entries(scope, records, sign)
    if len(entries):
        limit = _MOST_PENDING_IN_BULK if _IN_BULK in scope.session.info else _MOST_PENDING
        if store.append_pending(scope, entries) >= limit:
            fold(scope)


@contextmanager
def in_bulk(scope: PlantScope) -> Iterator[None]:
    """For a write of many records, which would otherwise rewrite the same blocks again and again."""
    scope.session.info[_IN_BULK] = {}
    try:
        yield
    finally:
        del scope.session.info[_IN_BULK]
    fold(scope)


def fold(scope: PlantScope) -> None:
    pending = store.read_pending(scope)
    if len(pending):
        store.clear_pending(scope)
        _add_to_blocks(scope, pending)


def move_totals(scope: PlantScope, moves: Sequence[tuple[AssetNode, AssetNode]]) -> None:
    """Take assets' sums from their old holders to their new ones."""
    fold(scope)
    new_holders = {after.id: after.holder_id for _, after in moves}
    old_holders = {before.holder_id for before, _ in moves}
    blocks = store.stored_blocks(scope, ASSET_DAYS, FIRST_DAY >> ASSET_DAYS.bits, LAST_DAY >> ASSET_DAYS.bits)
    held = store.read_with_holders(scope, ASSET_DAYS, blocks, old_holders)
    leaving = held[np.isin(assets_in(held), list(new_holders))]
    arriving = leaving.copy()
    arriving[:, HOLDER] = [new_holders[asset_id] for asset_id in assets_in(leaving).tolist()]
    leaving[:, RECORDS:HOLDER] *= -1
    _add_to_blocks(scope, np.concatenate([leaving, arriving]))


def _entries(scope: PlantScope, records: Mapping[str, Sequence[Any]], sign: int) -> Entries:
    def numbers(name: str) -> Entries:
        values = records[name]
        try:
            return np.fromiter(values, np.int64, len(values))
        except TypeError:
            return np.fromiter((value or 0 for value in values), np.int64, len(values))

    assets, counts, downtimes, costs = map(numbers, ("asset_id", "counts", "downtime_ms", "cost_units"))
    keys = keys_of(assets, numbers("day"), numbers("stops_unit"))
    sums = (np.ones_like(counts), counts, downtimes >> HALF, downtimes & _LOW_HALF, costs >> HALF, costs & _LOW_HALF)
    entries = np.array([keys, *sums, _holders(scope, records["asset_id"])]).T
    entries[:, RECORDS:HOLDER] *= sign
    if any(records["planned"]) or any(records["cancelled"]):
        entries = entries[(numbers("planned") | numbers("cancelled")) == 0]
    return entries


def _holders(scope: PlantScope, asset_ids: Sequence[int]) -> list[int]:
    """No asset moves inside a bulk write, so there each is looked up once."""
    known: dict[int, int] = scope.session.info.get(_IN_BULK, {})
    for some in chunks(set(asset_ids).difference(known)):
        marks, values = ("= ?", some) if len(some) == 1 else (f"IN {listed(some)}", [])
        known.update(run(scope.session, f"SELECT id, coalesce(unit_id, id) FROM asset WHERE id {marks}", *values))
    return list(map(known.__getitem__, asset_ids))


def _add_to_blocks(scope: PlantScope, entries: Entries) -> None:
    entries = entries.take(days_in(entries).argsort(kind="stable"), axis=0)
    days = days_in(entries)
    for grain in GRAINS if len(entries) else ():
        blocks, starts = np.unique(days >> grain.bits, return_index=True)
        for block, part in zip(blocks.tolist(), np.split(entries, starts[1:]), strict=True):
            _add_to_block(scope, grain, block, part)


def _add_to_block(scope: PlantScope, grain: Grain, block: int, entries: Entries) -> None:
    assets = None if grain.of_assets else entries[:, HOLDER]
    added = rekeyed(entries, assets=assets, days=None if grain.by_day else block << grain.bits)
    if not grain.of_assets:
        added[:, HOLDER] = store.EVERY_HOLDER
    holders = np.unique(added[:, HOLDER]).tolist() if grain.of_assets else [store.EVERY_HOLDER]
    stored = store.read_with_holders(scope, grain, [block], holders)
    replaced = holders if len(stored) else []
    store.replace_block(scope, grain, block, replaced, summed(np.concatenate([stored, added])))
