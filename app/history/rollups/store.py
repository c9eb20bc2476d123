"""Rows of rollups."""

from collections.abc import Collection, Sequence

import numpy as np

from app.core.bulk import chunks, insert_rows, listed, run
from app.core.tables import table_of
from app.history.models import RollupBlock
from app.history.rollups.entries import HOLDER, IN_BLOCK, PENDING, PENDING_WIDTH, Entries, Grain, packed, unpacked
from app.plants.scope import PlantScope

# The holder of a row that has every holder's sums.
EVERY_HOLDER = 0
_OF_GRAIN = "FROM kept_totals WHERE plant_id = ? AND grain = ?"
_ENTRY_BYTES = IN_BLOCK * 8


def append_pending(scope: PlantScope, entries: Entries) -> int:
    """Give how many entries are now pending. That running count is the row's `block`."""
    statement = (
        "INSERT INTO kept_totals (plant_id, grain, block, holder_id, entries) "
        f"SELECT ?, ?, coalesce(max(block), 0) + ?, 0, ? {_OF_GRAIN} RETURNING block"
    )
    of_grain = (scope.plant.id, PENDING)
    [(count,)] = run(scope.session, statement, *of_grain, len(entries), packed(entries), *of_grain)
    return int(count)


def read_pending(scope: PlantScope) -> Entries:
    rows = run(scope.session, f"SELECT entries {_OF_GRAIN}", scope.plant.id, PENDING)
    return unpacked((entries for (entries,) in rows), PENDING_WIDTH)


def clear_pending(scope: PlantScope) -> None:
    run(scope.session, f"DELETE {_OF_GRAIN}", scope.plant.id, PENDING)


def stored_blocks(scope: PlantScope, grain: Grain, first: int, last: int) -> list[int]:
    statement = f"SELECT DISTINCT block {_OF_GRAIN} AND block BETWEEN ? AND ?"
    return [block for (block,) in run(scope.session, statement, scope.plant.id, grain.number, first, last)]


def read_blocks(
    scope: PlantScope, grain: Grain, blocks: Collection[int], holder_ids: Collection[int] = (EVERY_HOLDER,)
) -> Entries:
    return unpacked(entries for _, entries in _rows(scope, grain, blocks, holder_ids))


def read_with_holders(scope: PlantScope, grain: Grain, blocks: Collection[int], holder_ids: Collection[int]) -> Entries:
    rows = _rows(scope, grain, blocks, holder_ids)
    holders = np.repeat([holder for holder, _ in rows], [len(entries) // _ENTRY_BYTES for _, entries in rows])
    return np.column_stack([unpacked(entries for _, entries in rows), holders.astype(np.int64)])


def replace_block(scope: PlantScope, grain: Grain, block: int, holder_ids: Collection[int], entries: Entries) -> None:
    """`entries` are all that these holders have in the block, in order of holder."""
    for some in chunks(holder_ids):
        statement = f"DELETE {_OF_GRAIN} AND block = ? AND holder_id IN {listed(some)}"
        run(scope.session, statement, scope.plant.id, grain.number, block)
    holders, starts = np.unique(entries[:, HOLDER], return_index=True)
    content, edges = packed(entries[:, :HOLDER]), [*(starts * _ENTRY_BYTES).tolist(), None]
    rows = [
        (scope.plant.id, grain.number, block, holder, content[edges[place] : edges[place + 1]])
        for place, holder in enumerate(holders.tolist())
    ]
    insert_rows(scope.session, table_of(RollupBlock), ("plant_id", "grain", "block", "holder_id", "entries"), rows)


def _rows(
    scope: PlantScope, grain: Grain, blocks: Collection[int], holder_ids: Collection[int]
) -> Sequence[tuple[int, bytes]]:
    if not blocks:
        return []
    statement = f"SELECT holder_id, entries {_OF_GRAIN} AND block IN {listed(blocks)} AND holder_id IN "
    found = (run(scope.session, statement + listed(some), scope.plant.id, grain.number) for some in chunks(holder_ids))
    return [row for rows in found for row in rows]
