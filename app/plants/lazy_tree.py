"""A plant's tree, read a unit at a time: most questions are about a few of its units."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from sqlmodel import col

from app.core.bulk import chunks, listed, run
from app.core.text import code_key
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, Tree, asset_by_id, find_assets, read_nodes, select_nodes


class LazyTree(Tree):
    def __init__(self, scope: PlantScope) -> None:
        super().__init__()
        self._scope = scope
        self._nodes: dict[int, AssetNode] = {}
        self._children: dict[int | None, list[AssetNode]] = defaultdict(list)
        self._found: dict[str, AssetNode | None] = {}
        self._opened: set[int] = set()
        self._read_assets("unit_id IS NULL")

    @property
    def assets_read(self) -> int:
        return len(self._nodes)

    def open(self, unit_ids: Iterable[int]) -> None:
        """Read everything in these units."""
        for some in chunks(set(unit_ids) - self._opened):
            self._opened.update(some)
            self._read_assets(f"unit_id IN {listed(some)}")

    def find(self, code: str) -> AssetNode | None:
        key = code_key(code)
        if key not in self._found:
            node = self._found[key] = find_assets(self._scope, [code]).get(key)
            if node and node.unit_id:
                # A study asks for many codes of one unit.
                unit = self.by_id(node.unit_id)
                self._found |= {code_key(each.code): each for each in (unit, *self.beneath(unit))}
        return self._found[key]

    def by_id(self, asset_id: int) -> AssetNode:
        if asset_id not in self._nodes:
            self.open([asset_by_id(self._scope, asset_id).holder_id])
        return self._nodes[asset_id]

    def by_ids(self, asset_ids: list[int]) -> list[AssetNode]:
        for some in chunks(set(asset_ids) - self._nodes.keys()):
            units = select_nodes(self._scope).with_only_columns(col(Asset.unit_id)).where(col(Asset.id).in_(some))
            self.open(filter(None, self._scope.session.scalars(units)))
        return [self._nodes[asset_id] for asset_id in asset_ids]

    def children(self, node: AssetNode | None) -> list[AssetNode]:
        if node is None:
            return self._children[None]
        if node.level != "area" and node.holder_id not in self._opened:
            self.open([node.holder_id])
        return self._children.get(node.id, [])

    def child_count(self, node: AssetNode) -> int:
        if node.level == "unit" and node.id not in self._opened:
            return self._children_of_units.get(node.id, 0)
        return len(self.children(node))

    @cached_property
    def _children_of_units(self) -> dict[int | None, int]:
        units = "SELECT id FROM asset WHERE plant_id = ? AND unit_id IS NULL"
        counts = f"SELECT parent_id, count(*) FROM asset WHERE plant_id = ? AND parent_id IN ({units}) GROUP BY 1"
        return dict(run(self._scope.session, counts, self._scope.plant.id, self._scope.plant.id))

    def _read_assets(self, condition: str) -> None:
        for node in read_nodes(self._scope, condition):
            self._nodes[node.id] = node
            self._children[node.parent_id].append(node)
