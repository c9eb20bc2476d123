"""From labels to assets: finds or makes the system and the node beneath the asset that a record was booked on."""

from collections import ChainMap
from collections.abc import Container, Sequence
from itertools import count

from app.coding.labels import Label, Verdict
from app.core.text import CODE_LENGTH, code_key
from app.history.failure_rows import Coding, FailureRow
from app.history.placement import Openings
from app.plants.asset_store import insert_assets, made_by_coding, mark_made_by_coding, with_real_ids
from app.plants.levels import Level
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, load_tree, unit_of_child


class Placer:
    def __init__(self, scope: PlantScope, *, answered_names: Container[str]) -> None:
        self._scope, self._answered_names = scope, answered_names
        self._made_before = made_by_coding(scope)
        self._tree = load_tree(scope)
        self._openings = Openings(scope, self._tree)
        self._by_name: dict[int, dict[str, AssetNode]] = {}
        self._found: dict[tuple[int, str], AssetNode | None] = {}
        self._new: list[AssetNode] = []
        self._real_ids: dict[int, int] = {}
        self._by_real_id: dict[int, AssetNode] = {}
        self.made: list[str] = []

    def codings(self, rows: Sequence[FailureRow], verdicts: Sequence[Verdict | None]) -> list[Coding]:
        """Assets that are missing are made."""
        codings = [self._coding(row, verdict) for row, verdict in zip(rows, verdicts, strict=True)]
        if self._new:
            new = [with_real_ids(node, self._real_ids) for node in self._new]
            made = insert_assets(self._scope, new, nodes=ChainMap(self._by_real_id, self._tree.nodes))
            self._by_real_id |= {real: self._tree.nodes[given] for given, real in made.items()}
            self._real_ids |= made
            mark_made_by_coding(self._scope, made.values(), is_made=True)
            self._new = []
        return [
            each._replace(asset_id=self._real_ids[each.asset_id]) if each.asset_id < 0 else each for each in codings
        ]

    def in_force(self, row: FailureRow, coding: Coding) -> Label:
        """What coding has added to a record, without what the CMMS gave."""
        booked = self._tree.nodes[row.asset_id]
        given = self._tree.system_and_node(booked)
        found = self._tree.system_and_node(self._by_real_id.get(coding.asset_id) or self._tree.nodes[coding.asset_id])
        system, node = (None if known else name for known, name in zip(given, found, strict=True))
        return Label(system, node, None if row.failure_mode else coding.failure_mode)

    def _coding(self, row: FailureRow, verdict: Verdict | None) -> Coding:
        place = self._tree.nodes[row.asset_id]
        if verdict is None or row.planned or row.cancelled or place.level == "area":
            return Coding.as_sent(row)
        label = verdict.label
        if label.planned:
            return Coding(row.asset_id, row.failure_mode, True, verdict.by)
        steps: tuple[tuple[str | None, Level, tuple[Level, ...]], ...] = (
            (label.system, "system", ("unit",)),
            (label.node, "node", ("unit", "system")),
        )
        for name, level, above in steps:
            if name and place.level in above:
                child = self._child(place, name, level, row.day)
                if child is None or not self._openings.takes(child, row.day):
                    break
                place = child
        mode = row.failure_mode or label.failure_mode
        is_changed = (place.id, mode) != (row.asset_id, row.failure_mode)
        return Coding(place.id, mode, False, verdict.by if is_changed else None)

    def _child(self, parent: AssetNode, name: str, level: Level, day: int) -> AssetNode | None:
        if (parent.id, name) not in self._found:
            found = self._find_child(parent, name)
            if found is None and self._may_make(parent, name):
                # A new asset has its parent's days in service, and must not be left empty.
                first, last = self._openings.days_in_service(parent)
                if not first <= day <= last:
                    return None
                found = self._create_child(parent, name, level)
            self._found[parent.id, name] = found
        return self._found[parent.id, name]

    def _find_child(self, parent: AssetNode, name: str) -> AssetNode | None:
        """A former code still answers, so an asset that a person has renamed keeps its records."""
        for code in (parent.code, *self._tree.former_codes.get(parent.id, ())):
            found = self._tree.find(f"{code}/{name}")
            if found and found.parent_id == parent.id and found.id > 0 and found.id not in self._made_before:
                return found
        if parent.id not in self._by_name:
            children = reversed(self._tree.children(parent))
            self._by_name[parent.id] = {
                code_key(each): child for child in children for each in (child.code, self._tree.own_name(child))
            }
        return self._by_name[parent.id].get(code_key(name))

    def _may_make(self, parent: AssetNode, name: str) -> bool:
        """A name such as P-101A is the tag of a part of one machine, and is not guessed onto another."""
        is_tag = any(map(str.isdigit, name)) and code_key(name) not in self._answered_names
        is_its_own = parent.unit_id is not None and code_key(name) == code_key(self._tree.own_name(parent))
        return not (is_tag or is_its_own)

    def _create_child(self, parent: AssetNode, name: str, level: Level) -> AssetNode:
        stem = f"{parent.code}/{name}"[: CODE_LENGTH - 10].strip()
        codes = (stem if number == 1 else f"{stem} ({number})" for number in count(1))
        code = next(code for code in codes if not self._tree.find(code))
        self.made.append(code)
        node = AssetNode(-len(self.made), code, code_key(code), name, parent.id, level, unit_id=unit_of_child(parent))
        self._tree.add(node)
        self._new.append(node)
        self._by_name[parent.id][code_key(name)] = node
        return node
