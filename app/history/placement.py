"""Where coded records count. Coding only moves a record down, so no total above it may change."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date

from sqlalchemy import ColumnElement, select
from sqlmodel import col

from app.core.bulk import chunks
from app.core.clock import day_number
from app.core.tables import every_table
from app.history.failure_rows import WAITING, Coding, FailureRow, coded_row_batches, recode
from app.history.models import Failure, Statistic
from app.history.rollups.writing import move_rollups
from app.plants.asset_store import delete_assets, made_by_coding
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, AssetTree, load_tree


class Openings:
    """Which assets can take a record from above on a day."""

    def __init__(self, scope: PlantScope, tree: AssetTree) -> None:
        self._tree = tree
        self._stated: dict[int, list[tuple[int, int]]] = defaultdict(list)
        periods = select(col(Statistic.asset_id), col(Statistic.period_start), col(Statistic.period_end))
        for asset_id, start, end in scope.session.execute(periods.filter_by(plant_id=scope.plant.id)):
            self._stated[asset_id].append((day_number(start), day_number(end)))
        self._in_service: dict[int, tuple[int, int]] = {}

    def days_in_service(self, node: AssetNode) -> tuple[int, int]:
        if node.id not in self._in_service:
            first, last = self._tree.service_dates(node)
            self._in_service[node.id] = (day_number(first or date.min), day_number(last or date.max))
        return self._in_service[node.id]

    def takes(self, node: AssetNode, day: int) -> bool:
        """Statistics would stand in for the record, and an asset that is out of service is not ranked."""
        start, end = self.days_in_service(node)
        return start <= day <= end and not any(first <= day <= last for first, last in self._stated.get(node.id, ()))

    def leads_down(self, booked_id: int, target: AssetNode, day: int) -> bool:
        """Whether a record can go from the asset that it was booked on to the target."""
        current: AssetNode | None = target
        while current and current.id != booked_id:
            if current.is_unit_or_area or not self.takes(current, day):
                return False
            current = self._tree.parent(current)
        return current is not None


def follow_assets(scope: PlantScope, changes: Sequence[tuple[AssetNode, AssetNode]]) -> None:
    """Keep totals and coded records right after assets have changed, each given as it was and as it is."""
    if moved := [(before, after) for before, after in changes if before.holder_id != after.holder_id]:
        move_rollups(scope, moved)
    release_misplaced(scope, [after.id for before, after in changes if _place(before) != _place(after)])


def release_misplaced(scope: PlantScope, asset_ids: Collection[int]) -> None:
    """Send back the records coded onto or beneath these assets that can no longer count there."""
    if not (asset_ids and scope.plant.is_coded):
        return
    tree = load_tree(scope)
    openings = Openings(scope, tree)
    for rows in _moved_onto(scope, _with_all_beneath(tree, asset_ids)):
        _release_rows(
            scope,
            (
                row
                for row, coding in rows
                if not openings.leads_down(row.asset_id, tree.nodes[coding.asset_id], row.day)
            ),
        )


def vacate(scope: PlantScope, asset_ids: Collection[int]) -> None:
    """Send back the records that coding brought into these assets from above."""
    if asset_ids and scope.plant.is_coded:
        within = _with_all_beneath(load_tree(scope), asset_ids)
        for rows in _moved_onto(scope, within):
            _release_rows(scope, (row for row, _ in rows if row.asset_id not in within))


def take_out_of(scope: PlantScope, asset_ids: Collection[int]) -> None:
    """Before assets are merged, undo the coding within them. Their records are coded again where they end up."""
    if asset_ids and scope.plant.is_coded:
        for rows in _moved_onto(scope, _with_all_beneath(load_tree(scope), asset_ids)):
            _release_rows(scope, (row for row, _ in rows))
        prune(scope)


def prune(scope: PlantScope) -> list[str]:
    """Delete the assets that coding made and that now hold nothing, and give their codes."""
    if not (removable := made_by_coding(scope)):
        return []
    for table in every_table():
        if "asset_id" in table.c and table.name != "former_code":
            statement = select(table.c.asset_id).where(table.c.plant_id == scope.plant.id).distinct()
            removable.difference_update(scope.session.scalars(statement))
    tree, unused = load_tree(scope), []
    for node in reversed(list(tree.beneath(None))):
        if node.id in removable:
            unused.append(node)
        else:
            removable.discard(node.parent_id or 0)
    delete_assets(scope, unused, nodes=tree.nodes)
    return [node.code for node in reversed(unused)]


def _release_rows(scope: PlantScope, rows: Iterable[FailureRow]) -> None:
    recode(scope, [(row, Coding.as_sent(row, by=WAITING)) for row in rows])


def _moved_onto(scope: PlantScope, asset_ids: Iterable[int]) -> Iterator[list[tuple[FailureRow, Coding]]]:
    is_moved: ColumnElement[bool] = col(Failure.booked_asset_id).is_not(None)
    for some in chunks(asset_ids):
        yield from coded_row_batches(scope, is_moved, col(Failure.asset_id).in_(some))


def _with_all_beneath(tree: AssetTree, asset_ids: Iterable[int]) -> set[int]:
    found: set[int] = set()
    for asset_id in asset_ids:
        if asset_id in tree.nodes and asset_id not in found:
            found.update([asset_id], (node.id for node in tree.beneath(tree.nodes[asset_id])))
    return found


def _place(node: AssetNode) -> tuple[object, ...]:
    return node.parent_id, node.level, node.in_service_from, node.retired_on
