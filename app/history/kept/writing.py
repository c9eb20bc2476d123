"""Keeps the totals equal to the records, through writes and moves."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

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


class Counted(Protocol):
    """What the totals need of a failure record."""

    @property
    def asset_id(self) -> int: ...
    @property
    def day(self) -> int: ...
    @property
    def stops_unit(self) -> bool: ...
    @property
    def counts(self) -> bool: ...
    @property
    def downtime_ms(self) -> int | None: ...
    @property
    def cost_units(self) -> int | None: ...
    @property
    def planned(self) -> bool: ...
    @property
    def cancelled(self) -> bool: ...


def keep_totals(scope: PlantScope, *, remove: Sequence[Counted], add: Sequence[Counted]) -> None:
    for sign, rows in ((-1, remove), (1, add)):
        for some in chunks(row for row in rows if not (row.planned or row.cancelled)):
            pending = store.append_pending(scope, _entries(scope, some, sign))
            if pending >= (_MOST_PENDING_IN_BULK if scope.session.info.get(_IN_BULK) else _MOST_PENDING):
                fold(scope)


@contextmanager
def in_bulk(scope: PlantScope) -> Iterator[None]:
    """For a write of many records, which would otherwise rewrite the same blocks again and again."""
    scope.session.info[_IN_BULK] = True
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


def _entries(scope: PlantScope, rows: Sequence[Counted], sign: int) -> Entries:
    holders: dict[int, int] = {}
    for some in chunks({row.asset_id for row in rows}):
        holders |= run(scope.session, f"SELECT id, coalesce(unit_id, id) FROM asset WHERE id IN {listed(some)}")
    facts = [
        (row.asset_id, row.day, row.stops_unit, row.counts, row.downtime_ms or 0, row.cost_units or 0) for row in rows
    ]
    assets, days, stops_unit, counts, downtimes, costs = np.array(facts, dtype=np.int64).T
    sums = (np.ones_like(counts), counts, downtimes >> HALF, downtimes & _LOW_HALF, costs >> HALF, costs & _LOW_HALF)
    entries = np.array([keys_of(assets, days, stops_unit), *sums, [holders[row.asset_id] for row in rows]]).T
    entries[:, RECORDS:HOLDER] *= sign
    return entries


def _add_to_blocks(scope: PlantScope, entries: Entries) -> None:
    entries = entries[days_in(entries).argsort()]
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
    holders = np.unique(added[:, HOLDER]).tolist()
    stored = store.read_with_holders(scope, grain, [block], holders)
    store.replace_block(scope, grain, block, holders, summed(np.concatenate([stored, added])))
