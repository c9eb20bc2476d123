"""Brings stored assets into line with a better reading: merges spellings, moves units into the tree, and gives names.

An asset that is merged away leaves its code to the one that took its records, so the code keeps answering.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlmodel import col

from app.access.models import Change
from app.core.batch import Tally
from app.core.clock import wall_time
from app.core.text import code_key, some_of
from app.history.failure_rows import BOOKED_ON, FailureRow, fetch_rows, row_batches, write_rows
from app.history.models import Failure
from app.history.placement import follow_assets, prune, take_out_of
from app.imports.models import ImportRun
from app.imports.runs import save_rows
from app.imports.storing.row_ids import row_stem
from app.plants.asset_changes import store_assets
from app.plants.asset_store import delete_assets, made_by_coding
from app.plants.models import FormerCode
from app.plants.references import AssetReferences, Blueprint, Blueprints
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, AssetTree, load_tree


class Restructuring:
    def __init__(self, scope: PlantScope, tally: Tally, run: ImportRun) -> None:
        self._scope, self._tally, self._run = scope, tally, run

    def merge_spellings(self, spellings: Mapping[str, str]) -> None:
        """Stored assets under another spelling give up their records, those of other files too."""
        usual = {code_key(text): other for text, other in spellings.items() if code_key(text) != code_key(other)}
        if not usual:
            return
        if self._scope.plant.is_coded:
            take_out_of(self._scope, self._respelt(usual)[0])
        codes, blueprints = self._respelt(usual)
        assets = AssetReferences(self._scope, self._tally, (), blueprints=blueprints)
        assets.look_up(codes.values())
        targets = assets.ids(codes.values())
        self._merge_assets({asset_id: targets[code] for asset_id, code in reversed(codes.items())})

    def _respelt(self, usual: Mapping[str, str]) -> tuple[dict[int, str], Blueprints]:
        """The new code of each stored asset that gets one, and how to make those that are missing."""
        tree, blueprints, codes = load_tree(self._scope), {}, dict[int, str]()
        coded = made_by_coding(self._scope) if self._scope.plant.is_coded else set()
        for node in tree.beneath(None):
            parent = tree.parent(node)
            is_in_parent = parent is not None and node.code.startswith(f"{parent.code}/")
            own = node.code[len(parent.code) + 1 :] if parent and is_in_parent else node.code
            above = codes.get(parent.id, parent.code) if parent else None
            name = own if node.id in coded else usual.get(code_key(own), own)
            code = f"{above}/{name}" if is_in_parent else name
            if code != node.code and tree.find(code) != node:
                codes[node.id] = code
                blueprints[code_key(code)] = Blueprint(code, name if node.name == own else node.name, above, node.level)
        return codes, blueprints

    def remember_spellings(self, spellings: Mapping[str, str]) -> None:
        """Another spelling of a unit then answers as a former code does, to a push too."""
        tree = load_tree(self._scope) if spellings else AssetTree(())
        for text, usual in {code_key(text): (text, usual) for text, usual in spellings.items()}.values():
            if (node := tree.find(usual)) and node.level == "unit" and not tree.find(text):
                self._lead_to(node, text)

    def place_in_tree(self, blueprints: Blueprints, *, may_move: bool, may_name: bool) -> None:
        """An asset with a parent changes only its level, and only if nobody has edited it. A given name stays."""
        tree, rows, unedited = load_tree(self._scope), [], self._made_for_records() if may_move else set()
        for blueprint in blueprints.values():
            if node := tree.find(blueprint.code):
                row = self._new_place(node, blueprint) if may_move and node.parent_id is None else {}
                if node.id in unedited and node.parent_id and blueprint.level not in (None, node.level):
                    row = {"level": blueprint.level}
                if may_name and node.name == node.code and blueprint.name not in (node.name, blueprint.code):
                    row["name"] = blueprint.name
                rows += [row | {"code": node.code}] if row else []
        parents = [row["parent"] for row in rows if row.get("parent")]
        assets = AssetReferences(self._scope, self._tally, (), blueprints=blueprints)
        assets.look_up(parents)
        assets.ids(parents)
        edits = Tally(keeps_good_rows=True)
        store_assets(self._scope, edits, rows=enumerate(rows, start=1), on_move=follow_assets)
        if moved := [
            row["code"] for number, row in enumerate(rows, 1) if "level" in row and number not in edits.faults
        ]:
            self._tally.warnings.append(f"These stored assets took their place in the file's tree: {some_of(moved)}.")

    def _new_place(self, node: AssetNode, blueprint: Blueprint) -> dict[str, Any]:
        if not blueprint.level or (not blueprint.parent and blueprint.level == node.level):
            return {}
        if (
            blueprint.level == "area"
            and node.level != "area"
            and not blueprint.parent
            and self._counted_records([node.id])
        ):
            self._tally.warnings.append(
                f"{node.code} is an area in this file, but is stored as a machine with failures of its own, so what "
                "lies in it is ranked as its systems. Rename one of the two."
            )
            return {}
        return {"parent": blueprint.parent, "level": blueprint.level}

    def merge_emptied(self, moves: Mapping[int, Collection[int]]) -> None:
        """`moves` has, for each asset whose records this import found again, the assets that they are on now.

        Only a machine that has simply got another code is merged, so that the earlier reading can be had back.
        """
        tree = load_tree(self._scope)
        arrivals = Counter(
            unit for targets in moves.values() for unit in {tree.nodes[each].holder_id for each in targets}
        )
        left = {
            node.id: {tree.nodes[each].holder_id for each in targets}
            for node, targets in ((tree.nodes[asset_id], targets) for asset_id, targets in moves.items())
            if not any(node.id == each or node in tree.above(tree.nodes[each]) for each in targets)
        }
        if not left:
            return
        if self._scope.plant.is_coded:
            prune(self._scope)
            tree = load_tree(self._scope)
            left = {asset_id: units for asset_id, units in left.items() if asset_id in tree.nodes}
        counted, made_for_records = self._counted_records(left), self._made_for_records()
        merges, empty = {}, []
        for node in (tree.nodes[asset_id] for asset_id in left if asset_id not in counted):
            target = tree.nodes[min(left[node.id])]
            is_recoded = len(left[node.id]) == arrivals[target.id] == 1 and node.level == target.level == "unit"
            if is_recoded and node.id in made_for_records and target.id not in left and not tree.children(node):
                merges[node.id] = target.id
            else:
                empty.append(node.code)
        self._merge_assets(merges)
        if empty:
            self._tally.warnings.append(
                f"The failures of {some_of(empty)} have moved to other assets. Delete or retire what is left empty, "
                "so that it is not ranked."
            )
        if behind := [tree.nodes[asset_id].code for asset_id in left if asset_id in counted]:
            self._tally.warnings.append(
                f"Some failures of {some_of(behind)} have moved, and those from other files have not. "
                "Import those files again with this profile."
            )

    def _counted_records(self, asset_ids: Collection[int]) -> set[int]:
        """Which of these assets have a record that counts."""
        statement = select(BOOKED_ON).where(col(Failure.plant_id) == self._scope.plant.id, ~col(Failure.cancelled))
        return set(self._scope.session.scalars(statement.distinct())).intersection(asset_ids)

    def _made_for_records(self) -> set[int]:
        """The assets that an import of failures made, and that nobody has edited since."""
        of_assets = select(col(Change.entity_id)).filter_by(plant_id=self._scope.plant.id, entity="asset")
        runs = select(ImportRun).filter_by(plant_id=self._scope.plant.id, kind="failures")
        in_a_run = runs.where(col(Change.id) > ImportRun.changes_after, col(Change.id) <= ImportRun.changes_until)
        by_others = of_assets.where(~in_a_run.exists(), col(Change.id) <= self._run.changes_after)
        return set(self._scope.session.scalars(of_assets)) - set(self._scope.session.scalars(by_others))

    def _merge_assets(self, targets: Mapping[int, int]) -> None:
        """Children must come before their parents."""
        if not targets:
            return
        tree, merged, kept = load_tree(self._scope), [], []
        for old, new in ((tree.nodes[first], tree.nodes[second]) for first, second in targets.items()):
            within = col(Failure.asset_id).in_([old.id, *(node.id for node in tree.beneath(old))])
            for records in list(row_batches(self._scope, within, BOOKED_ON.in_([old.id]))):
                self._move_records(records, old, new)
            if self._delete_assets(tree, old):
                self._lead_to(new, old.code)
                merged.append(f"{old.code} into {new.code}")
            else:
                kept.append(old.code)
        if merged:
            self._tally.warnings.append(
                f"These stored assets are merged, and their codes still answer: {some_of(merged)}."
            )
        if kept:
            self._tally.warnings.append(
                f"The failures of {some_of(kept)} have moved, but their assessments, studies or other data have not. "
                "Move those, and then retire what is left."
            )

    def _move_records(self, records: Sequence[FailureRow], old: AssetNode, new: AssetNode) -> None:
        """A row with no id of its own must have the one that it will be given when its file comes again."""
        numbers: Counter[tuple[str, str]] = Counter()
        moved = []
        for record in records:
            new_id, stem = record.id, _stem(record, new)
            is_made = record.id.startswith(f"{_stem(record, old)}-")
            while is_made and (new_id == record.id or fetch_rows(self._scope, source=record.source, ids=[new_id])):
                numbers[record.source, stem] += 1
                new_id = f"{stem}-{numbers[record.source, stem]}"
            moved.append(record._replace(id=new_id, asset_id=new.id))
        write_rows(self._scope, remove=records, add=moved)
        # Undo takes away whatever this import wrote, wherever that lies.
        before = (
            (*each, after.id) for each, after in zip(records, moved, strict=True) if each.import_id != self._run.id
        )
        save_rows(self._scope, self._run, "merged", (*FailureRow._fields, "new_id"), before)

    def _delete_assets(self, tree: AssetTree, node: AssetNode) -> bool:
        """The database knows every table that refers to an asset, those of the features above this one too."""
        if tree.former_codes.get(node.id) or node.kind or node.in_service_from or node.retired_on:
            return False
        try:
            with self._scope.session.begin_nested():
                delete_assets(self._scope, [node], nodes=tree.nodes)
        except IntegrityError:
            return False
        return True

    def _lead_to(self, node: AssetNode, code: str) -> None:
        self._scope.session.add(
            FormerCode(plant_id=self._scope.plant.id, code_key=code_key(code), code=code, asset_id=node.id)
        )
        self._scope.session.flush()
        save_rows(self._scope, self._run, "codes", ["code"], [[code]])


def _stem(record: FailureRow, asset: AssetNode) -> str:
    # A time that came with an offset is not kept as it was written, so UTC is the best that can be tried.
    began = wall_time(record.occurred_ms if record.occurred_wall is None else record.occurred_wall)
    return row_stem(
        asset.first_key, began, None if record.downtime_from_times else record.downtime_ms, record.cost_units
    )
