"""Stored records, read back."""

from typing import Any

from sqlalchemy import ColumnElement, select
from sqlmodel import col

from app.core.clock import PlantClock, day_number
from app.core.paging import Page, fetch_page
from app.core.quantities import amount_of, hours_of
from app.history.failure_rows import FailureRow, select_rows
from app.history.models import Failure, Statistic
from app.history.schemas import FailureOut, FailureQuery, HistoryQuery, StatisticOut
from app.history.statistics import statistic_state
from app.history.windows import check_order
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import require_asset, select_subtree_ids


def list_failures(scope: PlantScope, *, query: FailureQuery, newest_first: bool = False) -> Page[FailureOut]:
    check_order(query)
    conditions = _of_asset(scope, col(Failure.asset_id), query)
    if query.start:
        conditions.append(col(Failure.day) >= day_number(query.start))
    if query.end:
        conditions.append(col(Failure.day) <= day_number(query.end))
    if query.source:
        conditions.append(col(Failure.source) == query.source)
    if query.id:
        conditions.append(col(Failure.id) == query.id)
    order = (col(Failure.day), col(Failure.occurred_ms), col(Failure.source), col(Failure.id))
    ordered = [column.desc() if newest_first else column.asc() for column in order]
    statement = select_rows(scope).join(Asset).add_columns(col(Asset.code)).where(*conditions).order_by(*ordered)
    rows, total = fetch_page(scope.session, statement, query)
    return Page(items=[describe_failure(FailureRow._make(row[:-1]), row[-1], scope.clock) for row in rows], total=total)


def list_statistics(scope: PlantScope, *, query: HistoryQuery) -> Page[StatisticOut]:
    check_order(query)
    conditions = [col(Statistic.plant_id) == scope.plant.id, *_of_asset(scope, col(Statistic.asset_id), query)]
    if query.start:
        conditions.append(col(Statistic.period_end) >= query.start)
    if query.end:
        conditions.append(col(Statistic.period_start) <= query.end)
    statement = select(Statistic, col(Asset.code)).join(Asset).where(*conditions)
    rows, total = fetch_page(scope.session, statement.order_by(col(Asset.code_key), col(Statistic.period_start)), query)
    return Page(items=[describe_statistic(statistic, code) for statistic, code in rows], total=total)


def describe_failure(row: FailureRow, asset: str, clock: PlantClock) -> FailureOut:
    return FailureOut(
        id=row.id,
        source=row.source,
        asset=asset,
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
    )


def describe_statistic(statistic: Statistic, asset: str) -> StatisticOut:
    return StatisticOut(id=statistic.id, asset=asset, **statistic_state(statistic))


def _of_asset(scope: PlantScope, column: Any, query: HistoryQuery) -> list[ColumnElement[bool]]:
    if query.asset is None:
        return []
    asset_id = require_asset(scope, query.asset, field="asset").id
    return [column.in_(select_subtree_ids(scope, asset_id)) if query.beneath else column == asset_id]
