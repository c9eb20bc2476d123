"""The assets that a batch's rows name: found, or made where that is allowed."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import filterfalse, islice, repeat
from typing import Any, NamedTuple, Protocol

from app.core.batch import Numbered, RecordOptions, Tally
from app.core.batch_parts import in_parts, sent_code
from app.core.text import code_key
from app.plants.asset_store import insert_assets, with_real_ids
from app.plants.levels import Level, level_beneath
from app.plants.scope import PlantScope
from app.plants.tree import UNKNOWN_ASSET, AssetNode, find_by_keys, load_tree, unit_of_child


class Blueprint(NamedTuple):
    """How to make an asset, should it be missing."""

    code: str
    name: str
    parent: str | None = None
    level: Level | None = None


# By `code_key`. A missing asset that has no blueprint becomes a unit.
Blueprints = Mapping[str, Blueprint]


def plain_units(options: RecordOptions) -> Blueprints | None:
    """The blueprints of a pushed batch, which says nothing of its assets but their codes."""
    return {} if options.create_assets else None


def parts_by_asset(scope: PlantScope, tally: Tally, rows: list[Any]) -> Iterator[Iterable[Numbered[Any]]]:
    """A batch in parts, with each asset's rows in one, whichever of its codes they use."""
    # Only a long batch asks for keys, so no other loads the tree.
    ids_by_key = cache(lambda: load_tree(scope).ids_by_key)

    def identity(row: dict[str, Any]) -> Hashable:
        key = code_key(sent_code(row, "asset") or "")
        return ids_by_key().get(key, key) or None

    return in_parts(rows, tally, key=identity)


class NamesAsset(Protocol):
    @property
    def asset(self) -> str | None: ...


class AssetReferences:
    """With `blueprints` None, a row that names an unknown asset is rejected."""

    def __init__(
        self, scope: PlantScope, tally: Tally, rows: Sequence[Numbered[NamesAsset]], *, blueprints: Blueprints | None
    ) -> None:
        self._scope, self._tally, self._blueprints = scope, tally, {} if blueprints is None else blueprints
        self._keys: dict[str, str] = {}
        self._blueprints_seen = 0
        self._known: dict[str, AssetNode] = {}
        self._by_id: dict[int, AssetNode] = {}
        self._ids: dict[str, int] = {}
        self.look_up(item.asset for _, item in rows)
        if blueprints is None:
            for row, item in rows:
                if item.asset and self.find(item.asset) is None:
                    advice = "Send it to /assets first, or add create_assets=true."
                    tally.reject(row, "asset", item.asset, f"{UNKNOWN_ASSET} {advice}")

    def look_up(self, codes: Iterable[str | None]) -> None:
        """For more rows of the same batch, whose blueprints have been added."""
        keys = {code: code_key(code) for code in set(filterfalse(self._keys.__contains__, codes)) if code}
        self._keys |= keys
        added = dict(islice(self._blueprints.items(), self._blueprints_seen, None))
        parents = {each.parent for each in added.values()}
        wanted = {*keys.values(), *added, *map(code_key, filter(None, parents))}.difference(self._known)
        self._blueprints_seen = len(self._blueprints)
        for key, node in find_by_keys(self._scope, wanted).items():
            self._known[key] = self._by_id[node.id] = node

    def known_ids(self, codes: Sequence[str]) -> list[int]:
        """0 for an asset that is not made yet."""
        self._ids |= {
            code: node.id for code in set(filterfalse(self._ids.__contains__, codes)) if (node := self.find(code))
        }
        return list(map(self._ids.get, codes, repeat(0)))

    def find(self, code: str) -> AssetNode | None:
        return self._known.get(self._keys[code])

    def identity(self, code: str) -> str:
        """The same text for every code that one asset answers to, before and after it is made or renamed."""
        key = self._keys[code]
        return self._known[key].first_key if key in self._known else key

    def ids(self, codes: Iterable[str]) -> Mapping[str, int]:
        """Give each code's asset id, making what is missing. Pass the codes of accepted rows only."""
        wanted = list(dict.fromkeys(filterfalse(self._ids.__contains__, codes)))
        new: list[AssetNode] = []
        for code in wanted:
            if self._keys[code] not in self._known:
                self._plan(code, new)
        ids = insert_assets(self._scope, new, nodes=self._by_id) if new else {}
        self._tally.created_assets += [node.code for node in new]
        for node in new:
            self._known[node.first_key] = self._by_id[ids[node.id]] = with_real_ids(node, ids)
        self._ids |= {code: self._known[self._keys[code]].id for code in wanted}
        return self._ids

    def _plan(self, code: str, new: list[AssetNode]) -> None:
        missing: list[tuple[str, Blueprint]] = []
        above: str | None = code
        while above and (key := code_key(above)) not in self._known:
            missing.append((key, self._blueprints.get(key) or Blueprint(above, above)))
            above = missing[-1][1].parent
        parent = self._known[code_key(above)] if above else None
        for key, blueprint in reversed(missing):
            level = level_beneath(parent.level if parent else None, wanted=blueprint.level)
            place = (parent.id if parent else None, level, None, None, None, unit_of_child(parent))
            parent = AssetNode(-len(new) - 1, blueprint.code, key, blueprint.name, *place)
            self._known[key] = self._by_id[parent.id] = parent
            new.append(parent)
