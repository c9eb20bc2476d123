"""A plant's tree, read a unit at a time: most questions are about a few of its units."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from sqlalchemy import ColumnElement, func, select
from sqlmodel import col

from app.core.bulk import chunks
from app.core.text import code_key
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, Tree, asset_by_id, find_assets, select_nodes


class LazyTree(Tree):
    def __init__(self, scope: PlantScope) -> None:
        super().__init__()
        self._scope = scope
        self._nodes: dict[int, AssetNode] = {}
        self._children: dict[int | None, list[AssetNode]] = defaultdict(list)
        self._found: dict[str, AssetNode | None] = {}
        self._opened: set[int] = set()
        self._read(col(Asset.unit_id).is_(None))

    @property
    def assets_read(self) -> int:
        return len(self._nodes)

    def open(self, unit_ids: Iterable[int]) -> None:
        """Read everything in these units."""
        for some in chunks(set(unit_ids) - self._opened):
            self._opened.update(some)
            self._read(col(Asset.unit_id).in_(some))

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
        in_plant = col(Asset.plant_id) == self._scope.plant.id
        units = select(col(Asset.id)).where(in_plant, col(Asset.unit_id).is_(None))
        counts = select(col(Asset.parent_id), func.count()).where(in_plant, col(Asset.parent_id).in_(units))
        return dict(self._scope.session.connection().execute(counts.group_by(col(Asset.parent_id))).all())

    def _read(self, condition: ColumnElement[bool]) -> None:
        rows = self._scope.session.connection().execute(select_nodes(self._scope).where(condition)).all()
        for node in sorted(map(AssetNode._make, rows)):
            self._nodes[node.id] = node
            self._children[node.parent_id].append(node)
