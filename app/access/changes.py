"""The change log: who changed what, with before and after."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from pydantic_core import to_json
from sqlalchemy import func, select
from sqlalchemy.orm import Session
from sqlmodel import col

from app.access.models import Change
from app.access.roles import Caller
from app.access.schemas import ChangeOut, ChangeQuery, Entity
from app.core.bulk import insert_rows
from app.core.clock import now
from app.core.logs import request_id
from app.core.paging import Page, fetch_page
from app.core.tables import table_of

_COLUMNS = (
    *("plant_id", "at", "by", "token_id", "user_id", "request_id"),
    *("entity", "entity_id", "subject", "before", "after"),
)


class Edit(NamedTuple):
    """`before` is None for a creation, and `after` for a deletion."""

    entity_id: int
    subject: str
    before: dict[str, Any] | None
    after: dict[str, Any] | None


def log_changes(
    session: Session, caller: Caller, *, plant_id: int | None, entity: Entity, edits: Iterable[Edit]
) -> None:
    table, dialect = table_of(Change), session.connection().dialect
    as_stored = table.c.at.type.dialect_impl(dialect).bind_processor(dialect)
    shared = (
        plant_id,
        as_stored(now()) if as_stored else now(),
        caller.name,
        caller.token_id,
        caller.user_id,
        request_id.get(),
        entity,
    )
    rows = [
        (*shared, edit.entity_id, edit.subject, _json(edit.before), _json(edit.after))
        for edit in edits
        if edit.before != edit.after
    ]
    insert_rows(session, table, _COLUMNS, rows)


def list_changes(
    session: Session, *, plant_id: int | None, query: ChangeQuery, entity: Entity | None = None
) -> Page[ChangeOut]:
    statement = select(Change).where(col(Change.plant_id) == plant_id).order_by(col(Change.id).desc())
    for wanted in filter(None, (entity, query.entity)):
        statement = statement.where(col(Change.entity) == wanted)
    if query.entity_id:
        statement = statement.where(col(Change.entity_id) == query.entity_id)
    rows, total = fetch_page(session, statement, query)
    return Page(items=[_out(change) for (change,) in rows], total=total)


def latest_change_id(session: Session, *, plant_id: int) -> int:
    return session.scalar(select(func.max(col(Change.id))).where(col(Change.plant_id) == plant_id)) or 0


def _json(state: dict[str, Any] | None) -> str | None:
    return None if state is None else to_json(state).decode()


def _out(change: Change) -> ChangeOut:
    action = "created" if change.before is None else "deleted" if change.after is None else "updated"
    return ChangeOut.model_validate(change.model_dump(exclude={"plant_id"}) | {"action": action})
