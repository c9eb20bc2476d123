"""Listing and searching assets."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import ColumnElement, func, or_, select
from sqlmodel import col

from app.core.paging import Page, fetch_page
from app.core.text import code_key
from app.plants.models import Asset, FormerCode
from app.plants.schemas import AssetOut, AssetQuery
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, asset_by_id, find_assets, require_asset, select_nodes


def list_assets(scope: PlantScope, *, query: AssetQuery) -> Page[AssetOut]:
    statement = select_nodes(scope).where(*_conditions(scope, query)).order_by(col(Asset.code_key))
    rows, total = fetch_page(scope.session, statement, query)
    return Page(items=_describe_assets(scope, [AssetNode._make(row) for row in rows]), total=total)


def describe_asset(scope: PlantScope, *, asset_id: int) -> AssetOut:
    return _describe_assets(scope, [asset_by_id(scope, asset_id)])[0]


def _conditions(scope: PlantScope, query: AssetQuery) -> list[ColumnElement[bool]]:
    conditions = [_mentions(scope, word) for word in code_key(query.q or "").split()]
    if query.code:
        conditions.append(col(Asset.id).in_([node.id for node in find_assets(scope, [query.code]).values()]))
    if query.parent:
        conditions.append(col(Asset.parent_id) == require_asset(scope, query.parent, field="parent").id)
    if query.level:
        conditions.append(col(Asset.level) == query.level)
    if query.kind:
        conditions.append(col(Asset.kind) == query.kind)
    if query.roots:
        conditions.append(col(Asset.parent_id).is_(None))
    if query.retired is not None:
        conditions.append(col(Asset.retired_on).is_not(None) if query.retired else col(Asset.retired_on).is_(None))
    return conditions


def _mentions(scope: PlantScope, word: str) -> ColumnElement[bool]:
    renamed = select(col(FormerCode.asset_id)).where(
        col(FormerCode.plant_id) == scope.plant.id, col(FormerCode.code_key).contains(word, autoescape=True)
    )
    return or_(
        col(Asset.code_key).contains(word, autoescape=True),
        col(Asset.name_key).contains(word, autoescape=True),
        col(Asset.id).in_(renamed),
    )


def _describe_assets(scope: PlantScope, nodes: Sequence[AssetNode]) -> list[AssetOut]:
    ids, in_plant = [node.id for node in nodes], col(Asset.plant_id) == scope.plant.id
    parent_ids = {node.parent_id for node in nodes if node.parent_id}
    parents = select(col(Asset.id), col(Asset.code)).where(col(Asset.id).in_(parent_ids))
    children = select(col(Asset.parent_id), func.count()).where(in_plant, col(Asset.parent_id).in_(ids))
    former = select(FormerCode).where(col(FormerCode.plant_id) == scope.plant.id, col(FormerCode.asset_id).in_(ids))

    parent_codes: dict[int | None, str] = dict(scope.session.execute(parents).all())
    child_counts: dict[int | None, int] = dict(scope.session.execute(children.group_by(col(Asset.parent_id))).all())
    made = set(
        scope.session.scalars(select(col(Asset.id)).filter_by(made_by_coding=True).where(col(Asset.id).in_(ids)))
    )
    former_codes = defaultdict(list)
    for each in scope.session.scalars(former):
        former_codes[each.asset_id].append(each.code)
    return [
        AssetOut(
            **{name: value for name, value in node._asdict().items() if name in AssetOut.model_fields},
            parent=parent_codes.get(node.parent_id),
            former_codes=sorted(former_codes[node.id]),
            child_count=child_counts.get(node.id, 0),
            made_by_coding=node.id in made,
        )
        for node in nodes
    ]
