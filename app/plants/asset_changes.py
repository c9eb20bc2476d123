"""Adds, edits, moves and renames assets, keeping the tree free of loops and its levels in order."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from app.core.batch import Numbered, Tally, validate_rows, without_repeats
from app.core.errors import ConflictError, InvalidInputError, fault
from app.core.text import code_key, some_of
from app.plants.asset_store import insert_assets, mark_made_by_coding, update_assets, with_real_ids
from app.plants.levels import level_beneath, misfit_message
from app.plants.models import FormerCode
from app.plants.schemas import AssetIn, AssetPatch
from app.plants.scope import PlantScope
from app.plants.tree import UNKNOWN_ASSET, AssetNode, AssetTree, asset_by_id, load_tree, unit_of_child

# Told of the assets that have changed, each as it was and as it is. Their totals and coded records must follow.
OnMove = Callable[[PlantScope, Sequence[tuple[AssetNode, AssetNode]]], None]


def store_assets(scope: PlantScope, tally: Tally, *, rows: Iterable[Numbered[Any]], on_move: OnMove) -> dict[str, bool]:
    """Say, by `first_key`, whether each stored asset that an accepted row names was changed."""
    tree = load_tree(scope)
    named = [(row, asset) for row, asset in validate_rows(AssetIn, rows, tally) if asset.code]
    distinct = without_repeats(
        named,
        tally,
        key=lambda asset: tree.find(asset.code) or code_key(asset.code),
        content=lambda asset: asset.sent() | {"code": None},
        field="code",
    )
    return _apply(scope, tally, tree, distinct, on_move)


def change_asset(scope: PlantScope, *, asset_id: int, patch: AssetPatch, on_move: OnMove) -> list[str]:
    """Change one asset, and give the warnings."""
    node, tree, tally = asset_by_id(scope, asset_id), load_tree(scope), Tally()
    if patch.code and patch.code != node.code:
        _keep_former_code(scope, tree, node, new_code=patch.code)
    wanted = AssetIn.model_validate(patch.sent() | {"code": node.code})
    _apply(scope, tally, tree, [(1, wanted)], on_move, new_codes={asset_id: patch.code or node.code})
    if tally.faults:
        raise InvalidInputError.of([fault(each.field, each.value, each.message) for each in tally.errors()])
    return tally.warnings


def _keep_former_code(scope: PlantScope, tree: AssetTree, node: AssetNode, *, new_code: str) -> None:
    holder = tree.find(new_code)
    if holder and holder.id != node.id:
        how = "is the code" if code_key(holder.code) == code_key(new_code) else "is a former code"
        raise ConflictError(f"{new_code!r} {how} of the asset {holder.name!r}. Choose another.")
    if code_key(new_code) != code_key(node.code):
        if taken_back := scope.session.get(FormerCode, (scope.plant.id, code_key(new_code))):
            scope.session.delete(taken_back)
        scope.session.add(
            FormerCode(plant_id=scope.plant.id, code_key=code_key(node.code), code=node.code, asset_id=node.id)
        )
        scope.session.flush()


def _apply(
    scope: PlantScope,
    tally: Tally,
    tree: AssetTree,
    rows: Sequence[Numbered[AssetIn]],
    on_move: OnMove,
    new_codes: dict[int, str] | None = None,
) -> dict[str, bool]:
    proposal = _Proposal(tree, rows, tally)
    if tally.faults and not tally.keeps_good_rows:
        return {}
    # Leaving a bad row out can orphan its children or close a loop, so check again until nothing more goes.
    while len(accepted := tally.accepted(rows)) < len(rows):
        rows = accepted
        proposal = _Proposal(tree, rows, tally)

    nodes = proposal.nodes
    for asset_id, code in (new_codes or {}).items():
        node = nodes[asset_id]
        # A name that was only ever the code follows it.
        nodes[asset_id] = node._replace(code=code, name=code if node.name == node.code else node.name)
    new = [nodes[asset_id] for asset_id in proposal.parents_first if asset_id < 0]
    changed = [node for node in nodes.values() if node.id > 0 and node != tree.nodes[node.id]]
    new_ids = insert_assets(scope, new, nodes=nodes)
    update_assets(scope, changed, before=tree.nodes, after=nodes, new_ids=new_ids)
    mark_made_by_coding(scope, (asset_id for asset_id in proposal.rows if asset_id > 0), is_made=False)
    on_move(scope, [(tree.nodes[node.id], with_real_ids(node, new_ids)) for node in changed])
    # Following its parent into another unit is no edit of an asset.
    edited = {node.id for node in changed if node._replace(unit_id=None) != tree.nodes[node.id]._replace(unit_id=None)}
    updated = len(edited & proposal.rows.keys())
    tally.created += len(new)
    tally.updated += updated
    tally.unchanged += len(rows) - len(new) - updated
    if proposal.shifted:
        tally.warnings.append(f"To fit beneath their parents, these changed level: {some_of(proposal.shifted)}.")
    return {nodes[each].first_key: each in edited for each in proposal.rows if each > 0}


class _Proposal:
    """The tree as it would be with some rows applied. What is wrong with it goes to the tally."""

    def __init__(self, tree: AssetTree, rows: Sequence[Numbered[AssetIn]], tally: Tally) -> None:
        self.nodes = dict(tree.nodes)
        self.rows: dict[int, Numbered[AssetIn]] = {}
        self.parents_first: list[int] = []
        self.shifted: list[str] = []
        self._tally = tally

        ids = dict(tree.ids_by_key)
        for row, asset in rows:
            asset_id = ids.setdefault(code_key(asset.code), -row)
            self.nodes.setdefault(
                asset_id, AssetNode(asset_id, asset.code, code_key(asset.code), asset.code, None, "unit")
            )
            self.rows[asset_id] = (row, asset)
        for asset_id, (row, asset) in self.rows.items():
            self.nodes[asset_id] = self._edited(self.nodes[asset_id], row, asset, ids)
        self._settle_levels()
        self._refuse_loops()

    def _edited(self, node: AssetNode, row: int, asset: AssetIn, ids: dict[str, int]) -> AssetNode:
        sent = asset.sent()
        node = node._replace(**{name: sent[name] for name in ("kind", "in_service_from", "retired_on") if name in sent})
        if "name" in sent:
            node = node._replace(name=asset.name or node.code)
        if "parent" in sent:
            # No asset has id 0, so one with an unknown parent is out of reach and is not checked further.
            node = node._replace(parent_id=ids.get(code_key(asset.parent), 0) if asset.parent else None)
            if node.parent_id == 0:
                message = f"{UNKNOWN_ASSET} Send the parent first, or as a good row of the same batch."
                self._tally.reject(row, "parent", asset.parent, message)
        if node.in_service_from and node.retired_on and node.retired_on < node.in_service_from:
            field = "retired_on" if "retired_on" in sent else "in_service_from"
            message = f"It would retire on {node.retired_on}, before it enters service on {node.in_service_from}."
            self._tally.reject(row, field, sent[field], message)
        return node

    def _settle_levels(self) -> None:
        for node in AssetTree(self.nodes.values()).beneath(None):
            self.parents_first.append(node.id)
            parent = self.nodes.get(node.parent_id or 0)
            parent_level = parent.level if parent else None
            row, asset = self.rows.get(node.id, (0, None))
            stated = asset.level if asset else None
            level = level_beneath(parent_level, wanted=stated or (node.level if node.id > 0 else None))
            if stated and stated != level and not self._tally.has_fault(row, "parent"):
                self._tally.reject(row, "level", stated, misfit_message(parent_level))
            elif not stated and node.id > 0 and level != node.level:
                self.shifted.append(f"{node.code} (from {node.level} to {level})")
            self.nodes[node.id] = node._replace(level=level, unit_id=unit_of_child(parent))

    def _refuse_loops(self) -> None:
        seen = set(self.parents_first)
        for start in self.rows:
            path: list[int] = []
            current = start
            while current and current not in seen:
                seen.add(current)
                path.append(current)
                current = self.nodes[current].parent_id or 0
            loop = path[path.index(current) :] if current in path else []
            codes = some_of([self.nodes[asset_id].code for asset_id in loop])
            for row, asset in (self.rows[asset_id] for asset_id in loop if asset_id in self.rows):
                if asset.parent:
                    message = f"This would make a loop of {codes}. An asset cannot lie beneath itself."
                    self._tally.reject(row, "parent", asset.parent, message)
