"""Restates a plant's records after its time zone is corrected."""

from collections.abc import Sequence
from datetime import datetime

from app.core.clock import PlantClock, wall_time
from app.core.errors import ConflictError
from app.core.text import some_of
from app.history.failure_rows import FailureDraft, FailureRow, row_batches, to_rows, write_rows
from app.history.rollups.writing import in_bulk
from app.plants.scope import PlantScope


def rezone_failures(scope: PlantScope, *, timezone: str) -> None:
    """A time that came with an offset keeps its instant; one without keeps its wall-clock value."""
    clock = PlantClock(timezone)
    with in_bulk(scope):
        for stored in row_batches(scope):
            pairs = zip(stored, on_clock(stored, clock), strict=True)
            changed = [(before, after) for before, after in pairs if before != after]
            write_rows(scope, remove=[before for before, _ in changed], add=[after for _, after in changed])


def on_clock(rows: Sequence[FailureRow], clock: PlantClock) -> list[FailureRow]:
    """One plant's rows as they would have been stored in this time zone."""
    restated = to_rows(
        [as_sent(row, clock) for row in rows],
        clock,
        plant_id=rows[0].plant_id if rows else 0,
        asset_ids=[row.asset_id for row in rows],
        import_ids=[row.import_id for row in rows],
    )
    if backwards := [row.id for row in restated if row.restored_ms is not None and row.restored_ms < row.occurred_ms]:
        raise ConflictError(
            f"In {clock.zone} these failures would end before they began: {some_of(backwards)}. "
            "Send them again with an offset on both times, then try again."
        )
    return restated


def as_sent(row: FailureRow, clock: PlantClock) -> FailureDraft:
    def moment(utc_ms: int, wall: int | None) -> datetime:
        return clock.local(utc_ms) if wall is None else wall_time(wall)

    unchanged = {name: getattr(row, name) for name in FailureDraft._fields if name in FailureRow._fields}
    # SQLite gives 0 and 1, which PostgreSQL would refuse from rows that an import has kept.
    unchanged |= {name: bool(unchanged[name]) for name in ("counts", "stops_unit", "planned", "cancelled")}
    unchanged["downtime_ms"] = None if row.downtime_from_times else row.downtime_ms
    return FailureDraft(
        **unchanged,
        asset="",
        occurred_at=moment(row.occurred_ms, row.occurred_wall),
        restored_at=None if row.restored_ms is None else moment(row.restored_ms, row.restored_wall),
        updated_at=None if row.updated_ms is None else moment(row.updated_ms, row.updated_wall),
    )
