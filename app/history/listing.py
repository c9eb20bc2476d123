"""Stored records, read back."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Select, literal_column, or_, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from app.core.bulk import listed
from app.core.clock import PlantClock, day_number
from app.core.paging import Page, fetch_page
from app.core.quantities import amount_of, hours_of
from app.core.text import code_key
from app.core.words import matcher
from app.history.failure_rows import BOOKED_ON, WAITING, Coding, FailureRow, select_coded_rows, split_coded
from app.history.models import Failure, Statistic
from app.history.schemas import CodedAs, FailureOut, FailureQuery, HistoryQuery, StatisticOut
from app.history.statistics import statistic_state
from app.history.windows import check_order
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import load_tree, require_asset, select_subtree_ids


def list_failures(scope: PlantScope, *, query: FailureQuery, newest_first: bool = False) -> Page[FailureOut]:
    check_order(query)
    conditions = _conditions(scope, query)
    order = (col(Failure.day), col(Failure.occurred_ms), col(Failure.source), col(Failure.id))
    ordered = [column.desc() if newest_first else column.asc() for column in order]
    if query.q is None:
        rows, total = fetch_page(scope.session, _select_described(scope).where(*conditions).order_by(*ordered), query)
        return Page(items=[_describe_failure(row, scope.clock) for row in rows], total=total)
    # Neither database folds case and accents in every script, so the texts are compared here.
    matches = lru_cache(maxsize=50_000)(matcher(query.q))
    texts = select(col(Failure.source), col(Failure.id), col(Failure.description)).filter_by(plant_id=scope.plant.id)
    statement = texts.where(col(Failure.description).is_not(None), *conditions).order_by(*ordered)
    found = [(source, key) for source, key, text in scope.session.connection().execute(statement) if matches(text)]
    return Page(items=_describe_keys(scope, query.cut(found)), total=len(found))


def list_statistics(scope: PlantScope, *, query: HistoryQuery) -> Page[StatisticOut]:
    check_order(query)
    conditions = [col(Statistic.plant_id) == scope.plant.id]
    if query.asset is not None:
        asset_id, column = require_asset(scope, query.asset, field="asset").id, col(Statistic.asset_id)
        conditions.append(column.in_(select_subtree_ids(scope, asset_id)) if query.beneath else column == asset_id)
    if query.start:
        conditions.append(col(Statistic.period_end) >= query.start)
    if query.end:
        conditions.append(col(Statistic.period_start) <= query.end)
    statement = select(Statistic, col(Asset.code)).join(Asset).where(*conditions)
    rows, total = fetch_page(scope.session, statement.order_by(col(Asset.code_key), col(Statistic.period_start)), query)
    return Page(items=[describe_statistic(statistic, code) for statistic, code in rows], total=total)


def describe_failures(scope: PlantScope, rows: Sequence[FailureRow]) -> list[FailureOut]:
    """A few records, each as it was sent and as it is coded."""
    return _describe_keys(scope, [(row.source, row.id) for row in rows])


def describe_statistic(statistic: Statistic, asset: str) -> StatisticOut:
    return StatisticOut(id=statistic.id, asset=asset, **statistic_state(statistic))


def _conditions(scope: PlantScope, query: FailureQuery) -> list[ColumnElement[bool]]:
    counts_on, conditions = col(Failure.asset_id), list[ColumnElement[bool]]()
    if query.asset is not None:
        asset_id = require_asset(scope, query.asset, field="asset").id
        if query.beneath or scope.plant.is_coded:
            conditions.append(counts_on.in_(select_subtree_ids(scope, asset_id)))
        if not query.beneath:
            is_own = counts_on == asset_id
            conditions.append(or_(is_own, col(Failure.booked_asset_id) == asset_id) if scope.plant.is_coded else is_own)
    if query.system or query.node:
        # A fleet may have more such assets than a statement may have parameters.
        conditions.append(
            counts_on.op("IN", is_comparison=True)(literal_column(listed(_assets_named(scope, query) or [0])))
        )
    if query.failure_mode:
        modes = scope.session.scalars(select(col(Failure.failure_mode)).filter_by(plant_id=scope.plant.id).distinct())
        alike = [mode for mode in modes if mode and code_key(mode) == code_key(query.failure_mode)]
        conditions.append(col(Failure.failure_mode).in_(alike))
    if query.start:
        conditions.append(col(Failure.day) >= day_number(query.start))
    if query.end:
        conditions.append(col(Failure.day) <= day_number(query.end))
    if query.source:
        conditions.append(col(Failure.source) == query.source)
    if query.id:
        conditions.append(col(Failure.id) == query.id)
    return conditions


def _assets_named(scope: PlantScope, query: FailureQuery) -> list[int]:
    tree, wanted = load_tree(scope), (query.system, query.node)
    return [
        node.id
        for node in tree.nodes.values()
        if all(
            not name or code_key(name) == code_key(own or "")
            for name, own in zip(wanted, tree.system_and_node(node), strict=True)
        )
    ]


def _describe_keys(scope: PlantScope, keys: Sequence[tuple[str, str]]) -> list[FailureOut]:
    among = (col(Failure.source).in_({source for source, _ in keys}), col(Failure.id).in_({key for _, key in keys}))
    rows = scope.session.execute(_select_described(scope).where(*among)) if keys else ()
    found = {(each.source, each.id): each for each in (_describe_failure(row, scope.clock) for row in rows)}
    return [found[key] for key in keys]


def _select_described(scope: PlantScope) -> Select[Any]:
    booked, counted = aliased(Asset), aliased(Asset)
    codes = (
        select(col(asset.code)).where(col(asset.id) == asset_id).scalar_subquery()
        for asset, asset_id in ((booked, BOOKED_ON), (counted, col(Failure.asset_id)))
    )
    return select_coded_rows(scope).add_columns(*codes)


def _describe_failure(values: Sequence[Any], clock: PlantClock) -> FailureOut:
    row, coding = split_coded(values[:-2])
    return FailureOut(
        id=row.id,
        source=row.source,
        asset=values[-2],
        occurred_at=clock.local(row.occurred_ms),
        restored_at=None if row.restored_ms is None else clock.local(row.restored_ms),
        downtime_hours=hours_of(row.downtime_ms),
        repair_cost=amount_of(row.cost_units),
        counts=row.counts,
        stops_unit=row.stops_unit,
        planned=row.planned,
        cancelled=row.cancelled,
        failure_mode=row.failure_mode,
        description=row.description,
        updated_at=None if row.updated_ms is None else clock.local(row.updated_ms),
        coded=_coded_as(coding, values[-1]),
    )


def _coded_as(coding: Coding, asset: str) -> CodedAs | None:
    if coding.by in (None, WAITING):
        return None
    return CodedAs.model_validate(
        {"asset": asset, "failure_mode": coding.failure_mode, "by": coding.by, "planned": coding.planned}
    )
