"""A plant's records, grouped by their text."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Float, Select, cast, func, or_, select
from sqlmodel import col

from app.coding.labels import Example, Label
from app.core.words import text_key
from app.history.failure_rows import BOOKED_ON, SENT_MODE, SENT_PLANNED
from app.history.models import Failure
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, AssetTree, select_subtree_ids

# The texts beyond these are the lightest. They are coded all the same, but never asked about or learnt from.
_MOST_TEXTS, _MOST_EXAMPLES = 60_000, 2000
_TEXT = col(Failure.description)
_DOWNTIME, _COST = (func.coalesce(cast(col(each), Float), 0) for each in (Failure.downtime_ms, Failure.cost_units))


@dataclass(slots=True)
class Group:
    """`weight` is its share of the records: half by count, and half by cost and downtime."""

    key: str
    text: str
    records: int = 0
    downtime_ms: float = 0
    cost_units: float = 0
    weight: float = 0


def select_codable(scope: PlantScope, *columns: Any) -> Select[*tuple[Any, ...]]:
    """From the records that were sent as failures."""
    return select(*columns).where(col(Failure.plant_id) == scope.plant.id, ~SENT_PLANNED, ~col(Failure.cancelled))


def load_groups(scope: PlantScope, parent: AssetNode | None = None) -> list[Group]:
    """Those whose records could gain from an answer, the weightiest first."""
    conditions: list[ColumnElement[bool]] = [
        BOOKED_ON.not_in(_of_levels(scope, "area")),
        or_(SENT_MODE.is_(None), BOOKED_ON.in_(_of_levels(scope, "unit", "system"))),
    ]
    if parent:
        conditions.append(col(Failure.asset_id).in_(select_subtree_ids(scope, parent.id)))
    sums = (func.count(), func.sum(_DOWNTIME), func.sum(func.abs(_COST)))
    count, *losses = scope.session.execute(select_codable(scope, *sums).where(*conditions)).one()
    if not count:
        return []
    known = [(part, whole) for part, whole in zip(sums[1:], losses, strict=True) if whole]
    weight = sum(
        (part * (0.5 / len(known) / whole) for part, whole in known),
        cast(sums[0], Float) * ((0.5 if known else 1) / count),
    )
    statement = select_codable(scope, _TEXT, sums[0], sums[1], func.sum(_COST), weight).where(_TEXT.is_not(None))
    statement = statement.where(*conditions).group_by(_TEXT).order_by(weight.desc(), func.min(col(Failure.id)))
    groups: dict[str, Group] = {}
    for text, records, downtime, cost, share in scope.session.connection().execute(statement.limit(_MOST_TEXTS)):
        if key := text_key(text):
            group = groups.setdefault(key, Group(key, text))
            group.records += records
            group.downtime_ms += downtime
            group.cost_units += cost
            group.weight += share
    return sorted(groups.values(), key=lambda group: (-round(group.weight, 12), group.key))


def booked_examples(scope: PlantScope, tree: AssetTree) -> list[Example]:
    """The commonest texts that the CMMS gave a deeper asset or a mode, each with its commonest label."""
    is_coded = or_(SENT_MODE.is_not(None), BOOKED_ON.in_(_of_levels(scope, "system", "node", "part")))
    rows = select_codable(scope, _TEXT, BOOKED_ON.label("asset"), SENT_MODE.label("mode"), col(Failure.id))
    found = rows.where(_TEXT.is_not(None), is_coded).subquery().c
    statement = select(found.description, found.asset, found.mode, func.count()).group_by(*found[:3])
    statement = statement.order_by(func.count().desc(), func.min(found.id).desc()).limit(_MOST_TEXTS)
    names: dict[int, tuple[str | None, str | None]] = {}
    labels: dict[str, Counter[Label]] = {}
    texts: dict[str, str] = {}
    for text, asset_id, mode, records in scope.session.connection().execute(statement):
        if asset_id not in names:
            names[asset_id] = tree.system_and_node(tree.nodes[asset_id])
        if key := text_key(text):
            texts.setdefault(key, text)
            labels.setdefault(key, Counter())[Label(*names[asset_id], mode)] += records
    ordered = sorted(labels, key=lambda key: -labels[key].total())
    # After the commonest, an even spread, so that no one stretch of the history gives all the rest.
    common, rest = ordered[: _MOST_EXAMPLES // 2], ordered[_MOST_EXAMPLES // 2 :]
    chosen = common + rest[:: -(-2 * len(rest) // _MOST_EXAMPLES) or 1]
    return [Example(texts[key], labels[key].most_common(1)[0][0], is_answer=False) for key in chosen]


def _of_levels(scope: PlantScope, *levels: str) -> Select[Any]:
    return select(col(Asset.id)).where(col(Asset.plant_id) == scope.plant.id, col(Asset.level).in_(levels))
