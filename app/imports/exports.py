"""A plant's records as files that import again unchanged."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import select
from sqlmodel import col

from app.core.quantities import exact_amount, hours_of
from app.history.failure_rows import FailureRow, select_rows
from app.history.models import Failure, Statistic
from app.history.rezoning import as_sent
from app.history.statistics import statistic_state
from app.imports.fields import DERIVED_DOWNTIME, Kind
from app.imports.templates import columns_of
from app.plants.assessments import assessment_state, load_assessments
from app.plants.asset_store import asset_state
from app.plants.scope import PlantScope
from app.plants.tree import AssetTree, load_tree
from app.sheets.writing import Column, Sheet


def export_sheet(scope: PlantScope, kind: Kind) -> Sheet:
    records = {"failures": _failures, "statistics": _statistics, "assets": _assets, "assessments": _assessments}[kind]
    columns = columns_of(kind)
    if kind == "failures":
        columns.append(Column(DERIVED_DOWNTIME, number_format="General"))
    rows = [[record[column.name] for column in columns] for record in records(scope, load_tree(scope))]
    return Sheet(kind.capitalize(), columns, rows, scope.plant.name, frozen_columns=1)


def _failures(scope: PlantScope, tree: AssetTree) -> Iterator[dict[str, Any]]:
    """A time has an offset only if it came with one, so that it answers a change of time zone as it would have."""
    statement = select_rows(scope).order_by(col(Failure.occurred_ms), col(Failure.source), col(Failure.id))
    for row in map(FailureRow._make, scope.session.connection().execute(statement)):
        yield as_sent(row, scope.clock)._asdict() | {
            "asset": tree.nodes[row.asset_id].code,
            "downtime_hours": hours_of(row.downtime_ms),
            DERIVED_DOWNTIME: hours_of(row.downtime_ms) if row.downtime_from_times else None,
            "repair_cost": exact_amount(row.cost_units),
        }


def _statistics(scope: PlantScope, tree: AssetTree) -> Iterator[dict[str, Any]]:
    statement = select(Statistic).where(col(Statistic.plant_id) == scope.plant.id)
    for each in scope.session.scalars(statement.order_by(col(Statistic.asset_id), col(Statistic.period_start))):
        yield statistic_state(each) | {
            "asset": tree.nodes[each.asset_id].code,
            "repair_cost": exact_amount(each.cost_units),
        }


def _assets(_: PlantScope, tree: AssetTree) -> Iterator[dict[str, Any]]:
    return (asset_state(node, tree.nodes) for node in sorted(tree.nodes.values(), key=lambda node: node.code))


def _assessments(scope: PlantScope, tree: AssetTree) -> Iterator[dict[str, Any]]:
    rows = (assessment_state(each) | {"asset": tree.nodes[key].code} for key, each in load_assessments(scope).items())
    return iter(sorted(rows, key=lambda row: row["asset"]))
