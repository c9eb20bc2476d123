"""Each connection's runs, and the state that follows from them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import delete, select
from sqlmodel import col

from app.connections.models import Connection, Pull
from app.connections.schemas import Outcome, State
from app.connections.service import next_pull_ms, require_connection, settings_of
from app.core.clock import MS_PER_DAY, now, now_ms
from app.core.errors import VitalFewError
from app.core.text import counted
from app.imports.schemas import ImportReport
from app.plants.models import Plant
from app.plants.scope import PlantAccess, PlantScope, lock_plant, plant_key

_MOST_KEPT = 1000
_RETRY_MS = 15 * 60_000


@contextmanager
def quietly(access: PlantAccess) -> Iterator[PlantScope]:
    """A write that changes nothing that a ranking or the overview shows, so their cached responses stay good."""
    with access.database.writing() as session:
        plant = session.scalars(select(Plant).filter_by(code_key=plant_key(access.code)).with_for_update()).one()
        yield PlantScope(session, plant, access.caller)


def has_imported(access: PlantAccess, row: Connection) -> bool:
    with access.reading() as scope:
        statement = select(col(Pull.id)).filter_by(connection_id=row.id, outcome="imported").limit(1)
        return bool(row.bookmark or scope.session.scalar(statement))


def record_import(scope: PlantScope, row: Connection, report: ImportReport, *, file_name: str) -> None:
    counts = report.model_dump(include={"created", "updated", "rejected"})
    _add_pull(scope, row, "imported", file_name=file_name, import_id=report.id, **counts)
    if report.created or report.updated:
        row.news_ms = now_ms()


def record_success(access: PlantAccess, name: str, *, has_imported: bool) -> None:
    with quietly(access) as scope:
        row = require_connection(scope, name)
        connection, silent_days = settings_of(row), (now_ms() - row.news_ms) / MS_PER_DAY
        if not has_imported:
            _add_pull(scope, row, "nothing_new")
        if silent_days > connection.quiet_days:
            trouble = f"No new record has come for {counted(int(silent_days), 'day')}. Check what feeds it."
            _set_state(scope, row, "quiet", trouble)
        else:
            _set_state(scope, row, "working", None)
        row.next_pull_ms = next_pull_ms(scope, connection)


def record_trouble(access: PlantAccess, name: str, error: VitalFewError, *, waiting_file: str | None) -> None:
    with quietly(access) as scope:
        row, detail = require_connection(scope, name), error.detail.replace("\x00", "")[:1000]
        state: State = "waiting" if waiting_file else "failing"
        about = {"detail": detail, "file_name": waiting_file, "starts_trouble": row.state != state}
        _add_pull(scope, row, "waiting" if waiting_file else "failed", **about)
        _set_state(scope, row, state, detail)
        # A CMMS that was away for a moment should not cost a daily pull its whole day.
        regular = next_pull_ms(scope, settings_of(row))
        row.next_pull_ms = min(regular, now_ms() + _RETRY_MS) if regular and error.status >= 500 else regular


def _add_pull(scope: PlantScope, row: Connection, outcome: Outcome, **fields: Any) -> None:
    own = select(col(Pull.id)).filter_by(connection_id=row.id).order_by(col(Pull.id).desc())
    scope.session.execute(delete(Pull).where(col(Pull.id).in_(own.offset(_MOST_KEPT - 1))))
    scope.session.add(
        Pull(plant_id=row.plant_id, connection_id=row.id, at=now(), by=scope.caller.name, outcome=outcome, **fields)
    )


def _set_state(scope: PlantScope, row: Connection, state: State, trouble: str | None) -> None:
    if (row.state, row.trouble) != (state, trouble):
        row.state, row.trouble = state, trouble
        # The overview shows it, and webhooks look at a plant when its version moves.
        lock_plant(scope.session, scope.plant.code)
