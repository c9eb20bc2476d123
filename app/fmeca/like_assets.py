"""One study may cover several like assets. This finds them, and each one's counterpart of a part."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import func, or_
from sqlmodel import col

from app.core.errors import InvalidInputError, fault
from app.core.text import code_key
from app.fmeca.models import Revision, Study
from app.fmeca.store import OpenStudy, all_studies
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import UNKNOWN_ASSET, AssetNode, Tree, find_assets, select_nodes

_MOST_CANDIDATES = 500


class Coverage(NamedTuple):
    study: Study
    # Whether the study's approved revision covers the asset, and not only its draft.
    is_approved: bool


def covered_assets(study: OpenStudy, tree: Tree) -> list[AssetNode]:
    """Its own first. One that has since been moved into another is left out, or its failures would count twice."""
    found = {study.asset.id: study.asset}
    for node in filter(None, map(tree.find, study.document.settings.applies_to)):
        found.setdefault(node.id, node)
    if len(found) == 1:
        return [study.asset]
    holders = {node.id for node in tree.above(study.asset)}
    return [
        node
        for node in found.values()
        if node is study.asset or not (node.id in holders or any(each.id in found for each in tree.above(node)))
    ]


def checked_codes(codes: Sequence[str], asset: AssetNode, tree: Tree) -> list[str]:
    """The present codes of these assets, each once, and without that of the study's own `asset`."""
    faults = [fault("applies_to", code, UNKNOWN_ASSET) for code in codes if not tree.find(code)]
    nodes = {node.id: node for node in (asset, *filter(None, map(tree.find, codes)))}
    for node in nodes.values():
        if outer := next((each for each in tree.above(node) if each.id in nodes), None):
            message = f"{node.code} lies within {outer.code}, so its failures would count twice. Leave one of them out."
            faults.append(fault("applies_to", node.code, message))
    if faults:
        raise InvalidInputError.of(faults)
    return [node.code for node in nodes.values() if node.id != asset.id]


def twins(asset: AssetNode, other: AssetNode, tree: Tree) -> dict[int, AssetNode]:
    """For `asset` and each part of it, by id: the part of `other` that has the same name in the same place."""
    found = {asset.id: other}
    free: dict[int, dict[str, list[AssetNode]]] = {}
    for node in tree.beneath(asset):
        if node.parent_id not in found:
            continue
        holder = found[node.parent_id]
        if holder.id not in free:
            free[holder.id] = {}
            for child in tree.children(holder):
                free[holder.id].setdefault(code_key(tree.own_name(child)), []).append(child)
        if alike := free[holder.id].get(code_key(tree.own_name(node))):
            found[node.id] = alike.pop(0)
    return found


def counterpart(node: AssetNode, of_parts: dict[int, AssetNode], tree: Tree) -> AssetNode:
    """Its twin. A like asset that is not split so far has the part all the same, within the nearest twin above."""
    upward = (node, *reversed(tree.above(node)))
    return next((of_parts[each.id] for each in upward if each.id in of_parts), next(iter(of_parts.values())))


def coverage(scope: PlantScope, studies: Sequence[Study] | None = None) -> dict[int, list[Coverage]]:
    """The studies that cover each asset, by its id. The one that counts comes last: an approved one, or the latest."""
    listed = [
        (Coverage(row, is_approved), codes)
        for row in (all_studies(scope) if studies is None else studies)
        for is_approved, codes in _codes_of(scope, row)
    ]
    nodes = find_assets(scope, (code for _, codes in listed for code in codes))
    found: dict[int, list[Coverage]] = {}
    for each, codes in sorted(listed, key=lambda pair: pair[0].is_approved):
        ids = (nodes[key].id for key in map(code_key, codes) if key in nodes)
        for asset_id in {each.study.asset_id, *ids}:
            found.setdefault(asset_id, []).append(each)
    return found


def _codes_of(scope: PlantScope, row: Study) -> Iterator[tuple[bool, list[str]]]:
    yield row.state == "approved", row.settings.get("applies_to", [])
    if row.approved_revision and row.state != "approved":
        in_force = scope.session.get_one(Revision, (row.plant_id, row.id, row.approved_revision))
        yield True, in_force.document["settings"].get("applies_to", [])


def likeness(node: AssetNode, tree: Tree) -> tuple[str | None, ...]:
    """Equal for assets that seem alike: units of one kind or one name, or parts with the same names in like places."""
    if node.is_unit_or_area:
        return node.level, code_key(node.kind) if node.kind else _without_number(node.name)
    unit, path = tree.by_id(node.holder_id), [each for each in (*tree.above(node), node) if each.unit_id]
    return unit.kind and code_key(unit.kind), *(_without_number(tree.own_name(each)) for each in path)


def like_assets(scope: PlantScope, asset: AssetNode, tree: Tree) -> list[AssetNode]:
    """The other assets in use that seem like this one."""
    word = max(re.findall(r"[^\W\d_]+", tree.own_name(asset)), key=len, default="")
    name, kind = col(Asset.name), func.lower(col(Asset.kind))
    near = or_(name.icontains(word), kind == func.lower(asset.kind or ""))
    statement = select_nodes(scope).where(col(Asset.level) == asset.level, col(Asset.id) != asset.id, near)
    candidates = map(AssetNode._make, scope.session.execute(statement.order_by(col(Asset.id)).limit(_MOST_CANDIDATES)))
    own, today = likeness(asset, tree), scope.clock.today()
    return [node for node in candidates if likeness(node, tree) == own and not tree.is_retired_by(node, today)]


def _without_number(name: str) -> str:
    """Pump 1 is like Pump 2. With only a letter or two beside it, as in N1 and N2, the number is the whole name."""
    words = " ".join(re.findall(r"[^\W\d_]+", code_key(name)))
    return words if len(words) > 2 else code_key(name)
