"""Keeps the totals equal to the records, through writes and moves."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.core.bulk import chunks, listed, run
from app.history.rollups import store
from app.history.rollups.entries import (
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
_MOST_PENDING, _MOST_IN_BULK = 1000, 100_000
# For fewer, setting up arrays costs more than it saves.
_FEW_RECORDS = 20
_LOW_HALF = (1 << HALF) - 1


@dataclass
class _Bulk:
    """No asset moves inside a bulk write, and nothing reads the totals, so its entries can wait in memory."""

    entries: list[Entries] = field(default_factory=list)

    def write(self, scope: PlantScope) -> None:
        if self.entries:
            waiting, self.entries = np.concatenate(self.entries), []
            _add_to_blocks(scope, waiting)


def update_rollups(scope: PlantScope, records: Mapping[str, Sequence[Any]], *, sign: int) -> None:
    """Add records, given as the columns of their table, or with a sign of -1 take them away."""
    bulk: _Bulk | None = scope.session.info.get(_Bulk)
    entries = _entries(records, _holders(scope, records["asset_id"]), sign)
    if bulk:
        bulk.entries.append(entries)
        if sum(map(len, bulk.entries)) >= _MOST_IN_BULK:
            bulk.write(scope)
    elif len(entries) and store.append_pending(scope, entries) >= _MOST_PENDING:
        fold_pending_into_blocks(scope)


@contextmanager
def in_bulk(scope: PlantScope) -> Iterator[None]:
    """For a write of many records, which would otherwise rewrite the same blocks again and again."""
    bulk = scope.session.info[_Bulk] = _Bulk()
    try:
        yield
    finally:
        del scope.session.info[_Bulk]
    bulk.write(scope)


def fold_pending_into_blocks(scope: PlantScope) -> None:
    pending = store.read_pending(scope)
    store.clear_pending(scope)
    _add_to_blocks(scope, pending)


def move_rollups(scope: PlantScope, moves: Sequence[tuple[AssetNode, AssetNode]]) -> None:
    """Take assets' sums from their old holders to their new ones."""
    fold_pending_into_blocks(scope)
    new_holders = {after.id: after.holder_id for _, after in moves}
    old_holders = {before.holder_id for before, _ in moves}
    blocks = store.stored_blocks(scope, ASSET_DAYS, FIRST_DAY >> ASSET_DAYS.bits, LAST_DAY >> ASSET_DAYS.bits)
    held = store.read_with_holders(scope, ASSET_DAYS, blocks, old_holders)
    leaving = held[np.isin(assets_in(held), list(new_holders))]
    arriving = leaving.copy()
    arriving[:, HOLDER] = [new_holders[asset_id] for asset_id in assets_in(leaving).tolist()]
    leaving[:, RECORDS:HOLDER] *= -1
    _add_to_blocks(scope, np.concatenate([leaving, arriving]))


def _entries(records: Mapping[str, Sequence[Any]], holders: Sequence[int], sign: int) -> Entries:
    def entry(asset: Any, day: Any, stops_unit: Any, counts: Any, downtime: Any, cost: Any, holder: Any) -> list[Any]:
        """Of one record, or of whole columns."""
        sums = (counts * 0 + 1, counts, downtime >> HALF, downtime & _LOW_HALF, cost >> HALF, cost & _LOW_HALF)
        return [keys_of(asset, day, stops_unit), *(sign * each for each in sums), holder]

    columns = [
        *(records[name] for name in ("asset_id", "day", "stops_unit", "counts", "downtime_ms", "cost_units")),
        holders,
    ]
    if len(holders) < _FEW_RECORDS:
        entries = np.array([entry(*(value or 0 for value in row)) for row in zip(*columns, strict=True)], np.int64)
    else:
        entries = np.column_stack(entry(*map(_numbers, columns)))
    if any(records["planned"]) or any(records["cancelled"]):
        entries = entries[(_numbers(records["planned"]) | _numbers(records["cancelled"])) == 0]
    return entries


def _numbers(values: Sequence[int | None]) -> Entries:
    try:
        return np.fromiter(values, np.int64, len(values))
    except TypeError:
        return np.fromiter((value or 0 for value in values), np.int64, len(values))


def _holders(scope: PlantScope, asset_ids: Sequence[int]) -> list[int]:
    known = scope.holders
    with suppress(KeyError):
        return list(map(known.__getitem__, asset_ids))
    for some in chunks(set(asset_ids).difference(known)):
        known.update(run(scope.session, f"SELECT id, coalesce(unit_id, id) FROM asset WHERE id IN {listed(some)}"))
    return list(map(known.__getitem__, asset_ids))


def _add_to_blocks(scope: PlantScope, entries: Entries) -> None:
    entries = entries.take(days_in(entries).argsort(kind="stable"), axis=0)
    days = days_in(entries)
    if len(entries):
        for grain in GRAINS:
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
