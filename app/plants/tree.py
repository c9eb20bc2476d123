"""A plant's assets in memory, and finding them by code."""

from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from sqlalchemy import Select, select
from sqlmodel import col

from app.core.bulk import among, chunks, run
from app.core.errors import InvalidInputError, NotFoundError
from app.core.tables import table_of
from app.core.text import code_key
from app.plants.levels import Level
from app.plants.models import Asset, FormerCode
from app.plants.scope import PlantScope

UNKNOWN_ASSET = "The plant has no asset with this code."


class AssetNode(NamedTuple):
    """One asset. A negative id marks one that is not stored yet."""

    id: int
    code: str
    first_key: str
    name: str
    parent_id: int | None
    level: Level
    kind: str | None = None
    in_service_from: date | None = None
    retired_on: date | None = None
    unit_id: int | None = None

    @property
    def holder_id(self) -> int:
        """The unit that it is part of. A unit or an area is its own holder."""
        return self.unit_id or self.id

    @property
    def is_unit_or_area(self) -> bool:
        return self.level in ("unit", "area")


_COLUMNS = ", ".join(f"asset.{name}" for name in AssetNode._fields)
ServiceDates = tuple[date | None, date | None]


def unit_of_child(parent: AssetNode | None) -> int | None:
    """The `unit_id` of whatever lies directly beneath an asset."""
    return None if parent is None or parent.level == "area" else parent.holder_id


class Tree(ABC):
    """Walks are loops, not recursion, because the tree may have any depth."""

    def __init__(self) -> None:
        self._service_dates: dict[int | None, ServiceDates] = {None: (None, None)}

    @abstractmethod
    def find(self, code: str) -> AssetNode | None: ...

    @abstractmethod
    def by_id(self, asset_id: int) -> AssetNode: ...

    @abstractmethod
    def children(self, node: AssetNode | None) -> list[AssetNode]: ...

    def require(self, code: str, *, field: str) -> AssetNode:
        if node := self.find(code):
            return node
        raise unknown_asset(code, field=field)

    def parent(self, node: AssetNode) -> AssetNode | None:
        return self.by_id(node.parent_id) if node.parent_id else None

    def above(self, node: AssetNode) -> list[AssetNode]:
        """From the top down to its parent."""
        found = [node]
        while parent := self.parent(found[-1]):
            found.append(parent)
        return found[:0:-1]

    def beneath(self, node: AssetNode | None) -> Iterator[AssetNode]:
        """Everything beneath an asset, or the whole plant, parents first."""
        waiting = deque(self.children(node))
        while waiting:
            current = waiting.popleft()
            yield current
            waiting += self.children(current)

    def areas_and_units(self, area: AssetNode | None) -> Iterator[AssetNode]:
        waiting = list(self.children(area))
        while waiting:
            current = waiting.pop()
            yield current
            if current.level == "area":
                waiting += self.children(current)

    def own_name(self, node: AssetNode) -> str:
        """Its name or, if that is only its code, what follows its parent's. Like parts then have the same one."""
        parent = self.parent(node)
        if (
            parent
            and node.name == node.code
            and node.name.startswith(parent.code)
            and node.name[len(parent.code) :][:1] in tuple("/-._ ")
        ):
            return node.name[len(parent.code) + 1 :].strip() or node.name
        return node.name

    def system_and_node(self, node: AssetNode) -> tuple[str | None, str | None]:
        """The names of the system and of the node that an asset is, or lies in."""
        names = {each.level: self.own_name(each) for each in (*self.above(node), node) if each.unit_id}
        return names.get("system"), names.get("node")

    def service_dates(self, node: AssetNode) -> ServiceDates:
        """An asset's first and last day in service. A date that it lacks is that of the nearest asset above.

        A part may be older than its machine, but does not run on after the machine is retired.
        """
        dates = self._service_dates
        for each in (node,) if node.parent_id in dates else (*self.above(node), node):
            first, last = dates[each.parent_id]
            if each.retired_on:
                last = min(each.retired_on, last or date.max)
            dates[each.id] = (each.in_service_from or first, last)
        return dates[node.id]

    def is_retired_by(self, node: AssetNode, day: date) -> bool:
        """Whether its last day in service, or that of an asset above it, is this day or an earlier one."""
        return (self.service_dates(node)[1] or date.max) <= day


class AssetTree(Tree):
    """All of a plant's assets."""

    def __init__(self, nodes: Iterable[AssetNode], former_codes: Iterable[tuple[str, int]] = ()) -> None:
        super().__init__()
        self.nodes = {node.id: node for node in nodes}
        self.former_codes: dict[int, list[str]] = defaultdict(list)
        for code, asset_id in former_codes:
            self.former_codes[asset_id].append(code)
        self._children: dict[int | None, list[AssetNode]] = defaultdict(list)
        for node in self.nodes.values():
            self._children[node.parent_id].append(node)

    @cached_property
    def ids_by_key(self) -> dict[str, int]:
        former = {code_key(code): asset_id for asset_id, codes in self.former_codes.items() for code in codes}
        return former | {code_key(node.code): node.id for node in self.nodes.values()}

    def add(self, node: AssetNode) -> None:
        self.ids_by_key[code_key(node.code)] = node.id
        self.nodes[node.id] = node
        self._children[node.parent_id].append(node)

    def find(self, code: str) -> AssetNode | None:
        return self.nodes.get(self.ids_by_key.get(code_key(code), 0))

    def by_id(self, asset_id: int) -> AssetNode:
        return self.nodes[asset_id]

    def children(self, node: AssetNode | None) -> list[AssetNode]:
        return self._children.get(node.id if node else None, [])


def load_tree(scope: PlantScope) -> AssetTree:
    former = select(col(FormerCode.code), col(FormerCode.asset_id)).where(col(FormerCode.plant_id) == scope.plant.id)
    return AssetTree(read_nodes(scope), scope.session.connection().execute(former))


def select_nodes(scope: PlantScope) -> Select[Any]:
    columns = table_of(Asset).c
    return select(*(columns[name] for name in AssetNode._fields)).where(columns.plant_id == scope.plant.id)


def find_assets(scope: PlantScope, codes: Iterable[str]) -> dict[str, AssetNode]:
    """Look up some codes, present or former. The result is by `code_key`."""
    return find_by_keys(scope, set(map(code_key, codes)))


def find_by_keys(scope: PlantScope, wanted: set[str]) -> dict[str, AssetNode]:
    found: dict[str, AssetNode] = {}
    for place in ("asset WHERE asset", "former_code JOIN asset ON asset.id = asset_id WHERE former_code"):
        table = place.rpartition(" ")[2]
        for keys in chunks(wanted - found.keys()):
            test, value = among(scope.session, keys)
            statement = f"SELECT {_COLUMNS}, {table}.code_key FROM {place}.plant_id = ? AND {table}.code_key {test}"
            found |= {row[-1]: _node(row[:-1]) for row in run(scope.session, statement, scope.plant.id, value)}
    scope.holders.update((node.id, node.holder_id) for node in found.values())
    return found


def read_nodes(scope: PlantScope, condition: str = "TRUE") -> list[AssetNode]:
    """In order of id. `condition` is SQL of our own."""
    rows = run(scope.session, f"SELECT {_COLUMNS} FROM asset WHERE plant_id = ? AND {condition}", scope.plant.id)
    return sorted(map(_node, rows))


def _node(row: Sequence[Any]) -> AssetNode:
    if row[7] or row[8]:
        # SQLite gives its dates as text.
        row = (*row[:7], *(day and date.fromisoformat(str(day)) for day in row[7:9]), row[9])
    return tuple.__new__(AssetNode, row)


def require_asset(scope: PlantScope, code: str, *, field: str) -> AssetNode:
    if node := find_assets(scope, [code]).get(code_key(code)):
        return node
    raise unknown_asset(code, field=field)


def asset_by_id(scope: PlantScope, asset_id: int) -> AssetNode:
    row = scope.session.execute(select_nodes(scope).where(col(Asset.id) == asset_id)).first()
    if row is None:
        raise NotFoundError(f"The plant has no asset with id {asset_id}.")
    return AssetNode._make(row)


def select_subtree_ids(scope: PlantScope, asset_id: int) -> Select[Any]:
    """The ids of an asset and of everything beneath it."""
    in_plant = col(Asset.plant_id) == scope.plant.id
    found = select(col(Asset.id)).where(in_plant, col(Asset.id) == asset_id).cte(recursive=True)
    return select(found.union_all(select(col(Asset.id)).where(in_plant, col(Asset.parent_id) == found.c.id)).c.id)


def unknown_asset(code: str, *, field: str) -> InvalidInputError:
    """For a code in a query."""
    return InvalidInputError.at(field, code, f"{UNKNOWN_ASSET} Search the assets for it.")
