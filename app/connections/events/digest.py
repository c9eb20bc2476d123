"""A user's weekly e-mail about the plants that they can see."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

from cronsim import CronSim
from sqlalchemy import delete, update
from sqlalchemy.orm import Session

from app.access.models import Account
from app.access.roles import Caller, Role
from app.connections.events.facts import Facts
from app.connections.events.mail import require_mail_server, send_mail
from app.connections.events.schemas import EventType
from app.connections.events.watching import page_url
from app.connections.models import Digest
from app.connections.service import troubled_connections
from app.core.clock import day_number, now, now_ms
from app.core.database import Database
from app.core.errors import InvalidInputError, RemoteError
from app.core.settings import Settings
from app.core.text import code_key, counted, some_of
from app.methods import Band
from app.plants.scope import PlantScope
from app.plants.service import all_plants

_MONDAYS = "0 5 * * 1"
_RETRY_MS, _MOST_LINES = 15 * 60_000, 10
_OPEN: dict[EventType, str] = {
    "trend.alarm": "Getting worse",
    "study.submitted": "Awaiting approval",
    "study.contradicted": "Studies to review",
    "action.overdue": "Overdue",
}


def has_digest(session: Session, caller: Caller) -> bool:
    return session.get(Digest, caller.require_user()) is not None


def choose_digest(session: Session, server: Settings, caller: Caller, *, weekly: bool) -> None:
    """The first comes at once, which shows that mail arrives."""
    user_id = caller.require_user()
    if not weekly:
        session.execute(delete(Digest).filter_by(user_id=user_id))
    elif not has_digest(session, caller):
        require_mail_server(server, field="weekly")
        session.add(Digest(user_id=user_id, next_ms=now_ms()))


def send_digest_if_due(database: Database, server: Settings, *, user_id: int) -> None:
    with database.reading() as session:
        digest, user = session.get(Digest, user_id), session.get_one(Account, user_id)
        if digest is None or digest.next_ms > now_ms():
            return
        plants = None if user.plants is None else frozenset(map(code_key, user.plants))
        caller, parts, bands = Caller(user.name, Role(user.role), plants, user_id=user_id), [], {}
        for plant in (each for each in all_plants(session) if caller.may_see(each.code) and not user.disabled_at):
            facts, key = Facts(PlantScope(session, plant, caller)), str(plant.id)
            bands[key] = {str(node.id): band.value for node, band in facts.bands.items() if node.level == "unit"}
            lines = [plant.name.upper(), *_lines(facts, digest.bands.get(key)), page_url(server, plant.code)]
            parts.append("\n".join(filter(None, lines)))
    values = {"next_ms": int(next(CronSim(_MONDAYS, now())).timestamp() * 1000), "bands": bands}
    try:
        if parts:
            text = "\n\n".join([*parts, "You can stop this e-mail under Your account in Vital Few."])
            message_id = f"digest_{user_id}_{digest.next_ms}"
            send_mail(server, to=user.email, subject="Your week in Vital Few", text=text, message_id=message_id)
    except (InvalidInputError, RemoteError):
        values = {"next_ms": now_ms() + _RETRY_MS}
        raise
    finally:
        with database.writing() as session:
            session.execute(update(Digest).filter_by(user_id=user_id).values(values))


def _lines(facts: Facts, before: Mapping[str, str] | None) -> Iterator[str]:
    yield from (f"The connection {each.name}: {each.trouble}" for each in troubled_connections(facts.scope))
    if facts.whole.recorded is None:
        yield "No failures are recorded yet."
        return
    units = {node: band for node, band in facts.bands.items() if node.level == "unit"}
    critical = [node.code for node, band in units.items() if band is Band.CRITICAL]
    yield f"Critical units up to {facts.whole.window.end}: {some_of(critical) or 'none'}."
    first = day_number(facts.scope.clock.today() - timedelta(days=7))
    known_from, failures = facts.recent_failures
    count = sum(each.day >= first for each in failures.values())
    yield f"{'Over ' if known_from > first else ''}{counted(count, 'failure')} recorded for the last seven days."
    if before:
        moved = [
            f"{node.code} is now {band.replace('_', '-')}"
            for node, band in units.items()
            if before.get(str(node.id), Band.NON_CRITICAL) != band
        ]
        yield f"Since the last e-mail, {some_of(moved) or 'no unit has changed band'}."
    for kind, heading in _OPEN.items():
        if found := list(facts.holding(kind).values()):
            yield f"{heading} ({len(found):,}):"
            yield from (f"- {each['message']}" for each in found[:_MOST_LINES])
