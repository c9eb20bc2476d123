"""Writes assets that have been checked, and logs each change."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import delete, func, select, update
from sqlmodel import col

from app.access.changes import Edit
from app.core.bulk import chunks, insert_rows
from app.core.tables import table_of
from app.core.text import code_key
from app.plants.levels import level_beneath
from app.plants.models import Asset, FormerCode
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, AssetTree, unit_of_child

_COLUMNS = (
    *("plant_id", "code", "code_key", "first_key", "name", "name_key"),
    *("parent_id", "level", "kind", "in_service_from", "retired_on", "unit_id"),
)


def insert_assets(scope: PlantScope, new: Sequence[AssetNode], *, nodes: Mapping[int, AssetNode]) -> dict[int, int]:
    """Store new assets, given parents first, and map their temporary ids to the real ones."""
    depths: dict[int | None, int] = {}
    generations: dict[int, list[AssetNode]] = defaultdict(list)
    for node in new:
        depths[node.id] = depths.get(node.parent_id, -1) + 1
        generations[depths[node.id]].append(node)

    plant_id = scope.plant.id
    connection, in_plant = scope.session.connection(), col(Asset.plant_id) == plant_id
    ids: dict[int, int] = {}
    for generation in generations.values():
        newest = connection.scalar(select(func.max(col(Asset.id))).where(in_plant)) or 0
        for some in chunks(generation):
            insert_rows(scope.session, table_of(Asset), _COLUMNS, [_row(plant_id, node, ids) for node in some])
        inserted = select(col(Asset.first_key), col(Asset.id)).where(in_plant, col(Asset.id) > newest)
        ids_by_key = dict(connection.execute(inserted).all())
        ids |= {node.id: ids_by_key[node.first_key] for node in generation}
    scope.holders.update((ids[node.id], ids.get(node.holder_id, node.holder_id)) for node in new)
    scope.log("asset", (Edit(ids[node.id], node.code, None, asset_state(node, nodes)) for node in new))
    return ids


def update_assets(
    scope: PlantScope,
    changed: Sequence[AssetNode],
    *,
    before: Mapping[int, AssetNode],
    after: Mapping[int, AssetNode],
    new_ids: Mapping[int, int],
) -> None:
    if not changed:
        return
    rows = [
        with_real_ids(node, new_ids)._asdict() | {"code_key": code_key(node.code), "name_key": code_key(node.name)}
        for node in changed
    ]
    scope.session.execute(update(Asset), rows)
    scope.holders.clear()
    edits = (Edit(n.id, n.code, asset_state(before[n.id], before), asset_state(n, after)) for n in changed)
    scope.log("asset", edits)


def delete_assets(scope: PlantScope, unused: Sequence[AssetNode], *, nodes: Mapping[int, AssetNode]) -> None:
    """Delete assets, given children first."""
    scope.log("asset", (Edit(node.id, node.code, asset_state(node, nodes), None) for node in unused))
    for ids in chunks(node.id for node in unused):
        former = delete(FormerCode).filter_by(plant_id=scope.plant.id).where(col(FormerCode.asset_id).in_(ids))
        scope.session.execute(former)
        scope.session.execute(delete(Asset).where(col(Asset.id).in_(ids)))


def restore_assets(scope: PlantScope, states: Mapping[int, Mapping[str, Any]], *, tree: AssetTree) -> None:
    """Make deleted assets again under their old ids, given parents first. They had no kind and no dates."""
    made: dict[str, AssetNode] = {}
    for asset_id, state in states.items():
        code, parent = state["code"], state["parent"] and (made.get(state["parent"]) or tree.find(state["parent"]))
        level = level_beneath(parent and parent.level, wanted=state["level"])
        made[code] = AssetNode(
            asset_id, code, code_key(code), state["name"], parent and parent.id, level, unit_id=unit_of_child(parent)
        )
        insert_rows(
            scope.session, table_of(Asset), ("id", *_COLUMNS), [(asset_id, *_row(scope.plant.id, made[code], {}))]
        )
    scope.log("asset", (Edit(asset_id, state["code"], None, dict(state)) for asset_id, state in states.items()))


def asset_state(node: AssetNode, nodes: Mapping[int, AssetNode]) -> dict[str, Any]:
    """An asset in the fields that a client sends."""
    return {
        "code": node.code,
        "name": node.name,
        "parent": None if node.parent_id is None else nodes[node.parent_id].code,
        "level": node.level,
        "kind": node.kind,
        "in_service_from": node.in_service_from,
        "retired_on": node.retired_on,
    }


def with_real_ids(node: AssetNode, new_ids: Mapping[Any, int]) -> AssetNode:
    own, code, key, name, parent, level, kind, first_day, last_day, unit = node
    real = new_ids.get
    return AssetNode(
        real(own, own), code, key, name, real(parent, parent), level, kind, first_day, last_day, real(unit, unit)
    )


def _row(plant_id: int, node: AssetNode, new_ids: Mapping[int, int]) -> tuple[object, ...]:
    _, code, key, name, parent_id, level, kind, first_day, last_day, unit_id = with_real_ids(node, new_ids)
    days = (first_day and first_day.isoformat(), last_day and last_day.isoformat())
    return plant_id, code, key, key, name, code_key(name), parent_id, level, kind, *days, unit_id


def made_by_coding(scope: PlantScope) -> set[int]:
    return set(scope.session.scalars(select(col(Asset.id)).filter_by(plant_id=scope.plant.id, made_by_coding=True)))


def mark_made_by_coding(scope: PlantScope, asset_ids: Iterable[int], *, is_made: bool) -> None:
    assets = table_of(Asset)
    for ids in chunks(asset_ids):
        changing = assets.c.made_by_coding.is_(None) if is_made else assets.c.made_by_coding.is_not(None)
        scope.session.execute(
            update(assets).where(assets.c.id.in_(ids), changing).values(made_by_coding=is_made or None)
        )
