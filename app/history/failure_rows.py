"""A failure record on its way in, and as it is stored."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import repeat
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Select, delete, select

from app.core.bulk import chunks, insert_rows
from app.core.clock import PlantClock
from app.core.tables import table_of
from app.history.kept.writing import keep_totals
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


Row = TypeVar("Row", FailureDraft, FailureRow)


def to_rows(
    drafts: Sequence[FailureDraft],
    clock: PlantClock,
    *,
    plant_id: int,
    asset_ids: Iterable[int],
    import_ids: Iterable[int | None],
) -> list[FailureRow]:
    """Works a column at a time, so that the columns that most files lack cost nothing."""
    if not drafts:
        return []
    sent: dict[str, Sequence[Any]] = dict(zip(FailureDraft._fields, zip(*drafts, strict=True), strict=True))
    starts, start_walls = clock.store_all(sent["occurred_at"])
    ends, end_walls = clock.store_all(sent["restored_at"], not_before=starts)
    updates, update_walls = clock.store_all(sent["updated_at"])
    columns: dict[str, Iterable[Any]] = {
        **sent,
        **{"plant_id": repeat(plant_id), "asset_id": asset_ids, "import_id": import_ids},
        **{"occurred_ms": starts, "restored_ms": ends, "updated_ms": updates},
        **{"occurred_wall": start_walls, "restored_wall": end_walls, "updated_wall": update_walls},
        "day": map(clock.day, starts, start_walls),
        "downtime_from_times": repeat(False),
    }
    if any(sent["restored_at"]):
        times = list(zip(sent["downtime_ms"], starts, ends, strict=True))
        columns["downtime_from_times"] = [given is None and end is not None for given, _, end in times]
        columns["downtime_ms"] = [
            end - start if given is None and end is not None else given for given, start, end in times
        ]
    return from_columns(FailureRow, columns)


def from_columns(kind: type[Row], columns: Mapping[str, Iterable[Any]]) -> list[Row]:
    """A named tuple's own constructor is written in Python, and would take several times as long."""
    return list(map(tuple.__new__, repeat(kind), zip(*(columns[name] for name in kind._fields), strict=False)))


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
    keep_totals(scope, remove=remove, add=add)
