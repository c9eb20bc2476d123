"""A failure record on its way in, and as it is stored."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Select, delete, select

from app.core.bulk import chunks, insert_rows
from app.core.clock import PlantClock
from app.core.tables import table_of
from app.history.models import Failure
from app.plants.scope import PlantScope


class FailureDraft(NamedTuple):
    """A record from a push or a file, in stored units.

    A required field is None only in a row that is rejected, except that `id` is None until a file's row is given one.
    """

    source: str
    id: str
    asset: str
    occurred_at: datetime
    restored_at: datetime | None
    updated_at: datetime | None
    downtime_ms: int | None
    cost_units: int | None
    counts: bool
    stops_unit: bool
    planned: bool
    cancelled: bool
    failure_mode: str | None
    description: str | None


class FailureRow(NamedTuple):
    """The columns of `Failure`, light enough to make by the million."""

    plant_id: int
    source: str
    id: str
    asset_id: int
    day: int
    occurred_ms: int
    restored_ms: int | None
    updated_ms: int | None
    occurred_wall: int | None
    restored_wall: int | None
    updated_wall: int | None
    downtime_ms: int | None
    cost_units: int | None
    counts: bool
    stops_unit: bool
    planned: bool
    cancelled: bool
    failure_mode: str | None
    description: str | None
    downtime_from_times: bool
    import_id: int | None

    def says_the_same_as(self, other: "FailureRow") -> bool:
        """The last two columns only tell how the values arrived."""
        return self[:-2] == other[:-2]


def to_row(
    draft: FailureDraft, clock: PlantClock, *, plant_id: int, asset_id: int, import_id: int | None
) -> FailureRow:
    source, record_id, _, occurred_at, restored_at, updated_at, downtime_ms, *rest = draft
    occurred_ms, occurred_wall = clock.store(occurred_at)
    restored_ms, restored_wall = clock.store(restored_at, not_before=occurred_ms) if restored_at else (None, None)
    updated_ms, updated_wall = clock.store(updated_at) if updated_at else (None, None)
    from_times = False
    if downtime_ms is None and restored_ms is not None:
        downtime_ms, from_times = restored_ms - occurred_ms, True
    return FailureRow._make(
        (
            *(plant_id, source, record_id, asset_id, clock.day(occurred_ms, occurred_wall)),
            *(occurred_ms, restored_ms, updated_ms, occurred_wall, restored_wall, updated_wall),
            *(downtime_ms, *rest, from_times, import_id),
        )
    )


def select_rows(scope: PlantScope) -> Select[Any]:
    columns = table_of(Failure).c
    return select(*(columns[name] for name in FailureRow._fields)).where(columns.plant_id == scope.plant.id)


def has_records(scope: PlantScope, *, source: str) -> bool:
    statement = select_rows(scope).where(table_of(Failure).c.source == source).limit(1)
    return scope.session.connection().execute(statement).first() is not None


def fetch_rows(scope: PlantScope, *, source: str, ids: Iterable[str]) -> dict[str, FailureRow]:
    columns, connection = table_of(Failure).c, scope.session.connection()
    statement = select_rows(scope).where(columns.source == source)
    return {
        row.id: row
        for some in chunks(ids)
        for row in map(FailureRow._make, connection.execute(statement.where(columns.id.in_(some))).all())
    }


def write_rows(scope: PlantScope, *, remove: Sequence[FailureRow], add: Sequence[FailureRow]) -> None:
    """The one place where failure records change. An update removes the old row and adds the new."""
    table = table_of(Failure)
    for source in {row.source for row in remove}:
        of_source = delete(table).where(table.c.plant_id == scope.plant.id, table.c.source == source)
        for ids in chunks(row.id for row in remove if row.source == source):
            scope.session.connection().execute(of_source.where(table.c.id.in_(ids)))
    insert_rows(scope.session, table, FailureRow._fields, add)
