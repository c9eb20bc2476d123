"""Restates a plant's records after its time zone is corrected."""

from collections.abc import Iterable
from datetime import datetime

from app.core.clock import PlantClock, wall_time
from app.core.errors import ConflictError
from app.core.text import some_of
from app.history.failure_rows import FailureDraft, FailureRow, select_rows, to_row, write_rows
from app.plants.scope import PlantScope


def rezone_failures(scope: PlantScope, *, timezone: str) -> None:
    """A time that came with an offset keeps its instant; one without keeps its wall-clock value."""
    clock = PlantClock(timezone)
    remove, add = [], []
    for before in map(FailureRow._make, scope.session.connection().execute(select_rows(scope))):
        if (after := on_clock(before, clock)) != before:
            remove.append(before)
            add.append(after)
    check_forwards(add, timezone=timezone)
    write_rows(scope, remove=remove, add=add)


def on_clock(row: FailureRow, clock: PlantClock) -> FailureRow:
    return to_row(as_sent(row, clock), clock, plant_id=row.plant_id, asset_id=row.asset_id, import_id=row.import_id)


def check_forwards(rows: Iterable[FailureRow], *, timezone: str) -> None:
    backwards = [row.id for row in rows if row.restored_ms is not None and row.restored_ms < row.occurred_ms]
    if backwards:
        raise ConflictError(
            f"In {timezone} these failures would end before they began: {some_of(backwards)}. "
            "Send them again with an offset on both times, then try again."
        )


def as_sent(row: FailureRow, clock: PlantClock) -> FailureDraft:
    def moment(utc_ms: int, wall: int | None) -> datetime:
        return clock.local(utc_ms) if wall is None else wall_time(wall)

    unchanged = {name: getattr(row, name) for name in FailureDraft._fields if name in FailureRow._fields}
    unchanged["downtime_ms"] = None if row.downtime_from_times else row.downtime_ms
    return FailureDraft(
        **unchanged,
        asset="",
        occurred_at=moment(row.occurred_ms, row.occurred_wall),
        restored_at=None if row.restored_ms is None else moment(row.restored_ms, row.restored_wall),
        updated_at=None if row.updated_ms is None else moment(row.updated_ms, row.updated_wall),
    )
