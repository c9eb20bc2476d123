"""Stores totals that are stated for a period, where there are no single records."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlmodel import col

from app.access.changes import Edit
from app.core.batch import Numbered, Tally, validate_rows, without_repeats
from app.core.bulk import chunks
from app.core.errors import NotFoundError
from app.core.quantities import ROUNDED, amount_of, count_units, duration_ms, hours_of, loses_digits, money_units
from app.history.models import Statistic
from app.history.placement import release_misplaced
from app.history.schemas import StatisticIn
from app.plants.references import AssetReferences, Blueprints
from app.plants.scope import PlantScope
from app.plants.tree import asset_by_id

Period = tuple[date, date]


def store_statistics(
    scope: PlantScope, tally: Tally, *, rows: Iterable[Numbered[Any]], blueprints: Blueprints | None
) -> None:
    items = validate_rows(StatisticIn, rows, tally)
    assets = AssetReferences(scope, tally, items, blueprints=blueprints)
    dated = [(row, item) for row, item in items if _has_period(tally, row, item) and item.asset]
    stored = _stored_periods(scope, assets, {item.asset for _, item in dated})
    _refuse_overlaps(tally, dated, assets, stored)
    distinct = without_repeats(
        tally.accepted(dated),
        tally,
        key=lambda item: (assets.identity(item.asset), item.period_start),
        content=_values,
        field="period_start",
    )
    ids = assets.ids(item.asset for _, item in distinct)

    written = []
    for row, item in distinct:
        statistic = stored[assets.identity(item.asset)].get((item.period_start, item.period_end))
        before = statistic_state(statistic) if statistic else None
        statistic = statistic or Statistic(plant_id=scope.plant.id, asset_id=ids[item.asset], **_values(item))
        scope.session.add(statistic.sqlmodel_update(_values(item)))
        if statistic_state(statistic) != before:
            written.append((statistic, item.asset, before))
        if item.repair_cost and loses_digits(item.repair_cost):
            tally.warn(row, ROUNDED)
    scope.session.flush()
    edits = [Edit(statistic.id, code, before, statistic_state(statistic)) for statistic, code, before in written]
    scope.log("statistic", edits)
    release_misplaced(scope, {statistic.asset_id for statistic, _, before in written if before is None})
    tally.count(edits)
    tally.unchanged += len(distinct) - len(edits)


def delete_statistic(scope: PlantScope, *, statistic_id: int) -> None:
    statistic = scope.session.get(Statistic, statistic_id)
    if statistic is None or statistic.plant_id != scope.plant.id:
        raise NotFoundError(f"The plant has no statistics row with id {statistic_id}.")
    code = asset_by_id(scope, statistic.asset_id).code
    scope.log("statistic", [Edit(statistic.id, code, statistic_state(statistic), None)])
    scope.session.delete(statistic)


def statistic_state(statistic: Statistic) -> dict[str, Any]:
    """A row in the fields that a client sends, but for its asset."""
    return {
        "period_start": statistic.period_start,
        "period_end": statistic.period_end,
        "failures": amount_of(statistic.failure_units),
        "downtime_hours": hours_of(statistic.downtime_ms),
        "repair_cost": amount_of(statistic.cost_units),
        "estimated": statistic.estimated,
    }


def _values(item: StatisticIn) -> dict[str, Any]:
    return {
        "period_start": item.period_start,
        "period_end": item.period_end,
        "failure_units": None if item.failures is None else count_units(item.failures),
        "downtime_ms": None if item.downtime_hours is None else duration_ms(item.downtime_hours),
        "cost_units": None if item.repair_cost is None else money_units(item.repair_cost),
        "estimated": item.estimated,
    }


def _has_period(tally: Tally, row: int, item: StatisticIn) -> bool:
    if item.period_start is None or item.period_end is None:
        return False
    if item.period_end < item.period_start:
        tally.reject(row, "period_end", item.period_end, f"This is before the period starts, on {item.period_start}.")
    return item.period_end >= item.period_start


def _stored_periods(
    scope: PlantScope, assets: AssetReferences, codes: Iterable[str]
) -> dict[str, dict[Period, Statistic]]:
    identities = {node.id: node.first_key for code in codes if (node := assets.find(code))}
    stored: dict[str, dict[Period, Statistic]] = defaultdict(dict)
    for some in chunks(identities):
        statement = select(Statistic).where(
            col(Statistic.plant_id) == scope.plant.id, col(Statistic.asset_id).in_(some)
        )
        for each in scope.session.scalars(statement):
            stored[identities[each.asset_id]][each.period_start, each.period_end] = each
    return stored


def _refuse_overlaps(
    tally: Tally,
    items: Sequence[Numbered[StatisticIn]],
    assets: AssetReferences,
    stored: dict[str, dict[Period, Statistic]],
) -> None:
    sent: dict[str, dict[Period, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, item in items:
        sent[assets.identity(item.asset)][item.period_start, item.period_end].append(row)

    for identity, rows_by_period in sent.items():
        known = stored[identity]
        for period, other in _overlaps({*known, *rows_by_period}):
            advice = f"Delete /statistics/{known[other].id} first" if other in known else "Keep one of them"
            message = f"This overlaps the asset's period from {other[0]} to {other[1]}. {advice}, or change the dates."
            if period not in known:
                for row in rows_by_period[period]:
                    tally.reject(row, "period_start", period[0], message)


def _overlaps(periods: Iterable[Period]) -> Iterator[tuple[Period, Period]]:
    """Give every period that overlaps another, with one that it overlaps."""
    last_to_end: Period | None = None
    for period in sorted(periods):
        if last_to_end and period[0] <= last_to_end[1]:
            yield period, last_to_end
            yield last_to_end, period
        if last_to_end is None or period[1] > last_to_end[1]:
            last_to_end = period
