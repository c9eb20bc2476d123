"""A failure record on its way in, and as it is stored."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import repeat
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Select, TextClause, and_, case, func, select, tuple_
from sqlmodel import col

from app.core.bulk import among, chunks, insert_columns, run
from app.core.clock import PlantClock
from app.core.tables import table_of
from app.history.models import Failure
from app.history.rollups.writing import update_rollups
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
    """The columns of `Failure` that a sender gives, light enough to make by the million."""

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
        return self[: len(COMPARED)] == other[: len(COMPARED)]


class Coding(NamedTuple):
    """What a record counts as."""

    asset_id: int
    failure_mode: str | None
    planned: bool
    by: str | None

    @classmethod
    def as_sent(cls, row: FailureRow, *, by: str | None = None) -> "Coding":
        return cls(row.asset_id, row.failure_mode, row.planned, by)


# In `coded_by`, of a record that came while coding was applied. Also the key under which a session notes such plants.
WAITING = "waiting"
# The last two columns only tell how the values arrived.
COMPARED = FailureRow._fields[:-2]


BOOKED_ON = func.coalesce(col(Failure.booked_asset_id), col(Failure.asset_id))
SENT_MODE = case((col(Failure.mode_is_coded).is_(None), col(Failure.failure_mode)))
SENT_PLANNED = and_(col(Failure.planned), col(Failure.planned_is_coded).is_(None))
_AS_SENT: dict[str, ColumnElement[Any]] = {"asset_id": BOOKED_ON, "failure_mode": SENT_MODE, "planned": SENT_PLANNED}
_AS_SENT_SQL = {
    "asset_id": "coalesce(booked_asset_id, asset_id)",
    "failure_mode": "CASE WHEN mode_is_coded IS NULL THEN failure_mode END",
    "planned": "planned AND planned_is_coded IS NULL",
}
_SELECT = f"SELECT {', '.join(_AS_SENT_SQL.get(name, name) for name in FailureRow._fields)}"
_SUMMED = ("asset_id", "day", "stops_unit", "counts", "downtime_ms", "cost_units", "planned", "cancelled")
_OF_SOURCE = "FROM failure WHERE plant_id = ? AND source = ?"
_ROWS_AT_A_TIME = 20_000
Row = TypeVar("Row", FailureDraft, FailureRow)


Columns = Mapping[str, Sequence[Any]]


def to_rows(
    drafts: Sequence[FailureDraft],
    clock: PlantClock,
    *,
    plant_id: int,
    asset_ids: Sequence[int],
    import_ids: Sequence[int | None],
) -> list[FailureRow]:
    sent = columns_of(FailureDraft, drafts)
    return from_columns(
        FailureRow, as_stored(sent, clock, plant_id=plant_id, asset_ids=asset_ids, import_ids=import_ids)
    )


def as_stored(
    sent: Columns, clock: PlantClock, *, plant_id: int, asset_ids: Sequence[int], import_ids: Sequence[int | None]
) -> Columns:
    """From drafts' columns to the table's. Whole columns, so that those that most files lack cost nothing."""
    starts, start_walls = clock.store_all(sent["occurred_at"])
    ends, end_walls = clock.store_all(sent["restored_at"], not_before=starts)
    updates, update_walls = clock.store_all(sent["updated_at"])
    columns: dict[str, Sequence[Any]] = {
        **sent,
        **{"plant_id": [plant_id] * len(starts), "asset_id": asset_ids, "import_id": import_ids},
        **{"occurred_ms": starts, "restored_ms": ends, "updated_ms": updates},
        **{"occurred_wall": start_walls, "restored_wall": end_walls, "updated_wall": update_walls},
        "day": clock.days(starts, start_walls),
        "downtime_from_times": [False] * len(starts),
    }
    if any(sent["restored_at"]):
        times = list(zip(sent["downtime_ms"], starts, ends, strict=True))
        columns["downtime_from_times"] = [given is None and end is not None for given, _, end in times]
        columns["downtime_ms"] = [
            end - start if given is None and end is not None else given for given, start, end in times
        ]
    return {name: columns[name] for name in FailureRow._fields}


def columns_of(kind: type[Row], rows: Sequence[Row]) -> Columns:
    return dict(zip(kind._fields, zip(*rows, strict=True) if rows else repeat(()), strict=False))


def taken(columns: Columns, positions: Sequence[int]) -> Columns:
    """Some of the rows, given in order."""
    is_all = len(positions) == len(columns["id"])
    return columns if is_all else {name: [values[row] for row in positions] for name, values in columns.items()}


def from_columns(kind: type[Row], columns: Mapping[str, Iterable[Any]]) -> list[Row]:
    """A named tuple's own constructor is written in Python, and would take several times as long."""
    return list(map(tuple.__new__, repeat(kind), zip(*(columns[name] for name in kind._fields), strict=False)))


def select_rows(scope: PlantScope) -> Select[Any]:
    """As they were sent."""
    columns = table_of(Failure).c
    sent = (_AS_SENT[name].label(f"sent_{name}") if name in _AS_SENT else columns[name] for name in FailureRow._fields)
    return select(*sent).where(columns.plant_id == scope.plant.id)


def select_counted_rows(scope: PlantScope) -> Select[Any]:
    """With the asset and mode that coding has given them. Such rows must never be written back."""
    columns = table_of(Failure).c
    return select(*(columns[name] for name in FailureRow._fields)).where(columns.plant_id == scope.plant.id)


def select_coded_rows(scope: PlantScope) -> Select[Any]:
    """Each as it was sent, and then its coding. `split_coded` parts the two."""
    columns = table_of(Failure).c
    return select_rows(scope).add_columns(columns.asset_id, columns.failure_mode, columns.planned, columns.coded_by)


def split_coded(values: Sequence[Any]) -> tuple[FailureRow, Coding]:
    width = len(FailureRow._fields)
    return FailureRow._make(values[:width]), Coding._make(values[width:])


def sources_in_use(scope: PlantScope) -> set[str]:
    """One step along the index for each, where DISTINCT would go through every record."""
    found, statement = [""], "SELECT min(source) FROM failure WHERE plant_id = ? AND source > ?"
    while source := run(scope.session, statement, scope.plant.id, found[-1])[0][0]:
        found.append(source)
    return set(found[1:])


def fetch_rows(scope: PlantScope, *, source: str, ids: Iterable[str]) -> dict[str, FailureRow]:
    """SQLite gives 0 and 1 for false and true."""
    found = (row for some in chunks(ids) for row in _by_ids(scope, _SELECT, source, some))
    return {row[2]: tuple.__new__(FailureRow, row) for row in found}


def row_batches(scope: PlantScope, *conditions: ColumnElement[bool]) -> Iterator[list[FailureRow]]:
    """Some thousands at a time. Those that were given may be rewritten before the next are asked for."""
    return (list(map(FailureRow._make, rows)) for rows in _batches(scope, select_rows(scope).where(*conditions)))


def coded_row_batches(
    scope: PlantScope, *conditions: ColumnElement[bool] | TextClause
) -> Iterator[list[tuple[FailureRow, Coding]]]:
    return (list(map(split_coded, rows)) for rows in _batches(scope, select_coded_rows(scope).where(*conditions)))


def _batches(scope: PlantScope, statement: Select[Any]) -> Iterator[Sequence[Any]]:
    key, after = (col(Failure.source), col(Failure.id)), ("", "")
    statement = statement.order_by(*key).limit(_ROWS_AT_A_TIME)
    while rows := scope.session.connection().execute(statement.where(tuple_(*key) > after)).all():
        after = (rows[-1].source, rows[-1].id)
        yield rows


def write_rows(scope: PlantScope, *, remove: Sequence[FailureRow], add: Sequence[FailureRow]) -> None:
    """An update removes the old row and adds the new."""
    for rows in chunks(remove):
        _delete_rows(scope, rows)
        _forget_known_chunks(scope)
    for rows in chunks(add):
        add_columns(scope, columns_of(FailureRow, rows))


def add_columns(scope: PlantScope, columns: Columns) -> None:
    """This, `write_rows` and `recode` are the only places where failure records change."""
    if count := len(columns["id"]):
        _insert_rows(scope, {**columns, "coded_by": [WAITING] * count} if scope.plant.is_coded else columns)
        _forget_known_chunks(scope)


def recode(scope: PlantScope, changes: Sequence[tuple[FailureRow, Coding]]) -> None:
    """Make records, given as they were sent, count as something else."""
    for some in chunks(changes):
        rows = [row for row, _ in some]
        assets, modes, planned, by = zip(*(coding for _, coding in some), strict=True)
        sent: Columns = {
            "booked_asset_id": [None if row.asset_id == new.asset_id else row.asset_id for row, new in some],
            "mode_is_coded": [row.failure_mode != new.failure_mode or None for row, new in some],
            "planned_is_coded": [row.planned != new.planned or None for row, new in some],
        }
        counted = {"asset_id": assets, "failure_mode": modes, "planned": planned, "coded_by": by}
        _delete_rows(scope, rows)
        _insert_rows(scope, {**columns_of(FailureRow, rows), **counted, **sent})


def _insert_rows(scope: PlantScope, columns: Columns) -> None:
    insert_columns(scope.session, table_of(Failure), columns, by="asset_id")
    update_rollups(scope, columns, sign=1)
    if WAITING in columns.get("coded_by", ()):
        scope.session.info.setdefault(WAITING, set()).add(scope.plant.code)


def _delete_rows(scope: PlantScope, rows: Sequence[FailureRow]) -> None:
    """Only the database knows what each record counted as."""
    for source in {row.source for row in rows}:
        ids = [row.id for row in rows if row.source == source]
        if gone := _by_ids(scope, "DELETE", source, ids, then=f"RETURNING {', '.join(_SUMMED)}"):
            update_rollups(scope, dict(zip(_SUMMED, zip(*gone, strict=True), strict=True)), sign=-1)


def _forget_known_chunks(scope: PlantScope) -> None:
    run(scope.session, "DELETE FROM known_piece WHERE plant_id = ?", scope.plant.id)


def _by_ids(scope: PlantScope, action: str, source: str, ids: Sequence[str], *, then: str = "") -> list[Any]:
    test, value = among(scope.session, ids)
    return run(scope.session, f"{action} {_OF_SOURCE} AND id {test} {then}", scope.plant.id, source, value)
