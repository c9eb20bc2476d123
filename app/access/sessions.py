"""Browser sessions. One only stands for its token, whose role, plants and revocation are checked on every request."""

import secrets
from math import ceil

from app.access.roles import Caller
from app.access.service import authenticate, authenticate_quickly, hashed
from app.core.bulk import run
from app.core.clock import now_ms
from app.core.database import Database
from app.core.errors import TooManyAttemptsError, UnauthorizedError
from app.core.quantities import MS_PER_HOUR
from app.core.text import counted

_FREE_ATTEMPTS = 5
_LONGEST_WAIT_SECONDS = 300
_FORGOTTEN_AFTER_MS = 15 * 60_000


def sign_in(database: Database, *, token: str, address: str, hours: float) -> str:
    """Give the new session's secret. Each failure from an address past the fifth doubles its wait."""
    _require_wait_is_over(database, address)
    try:
        with database.reading() as session:
            authenticate(session, secret_hash=hashed(token))
    except UnauthorizedError:
        _count_failure(database, address)
        raise
    secret, now = secrets.token_urlsafe(32), now_ms()
    with database.transient.writing() as session:
        run(session, "DELETE FROM web_session WHERE expires_ms < ?", now)
        statement = "INSERT INTO web_session (secret_hash, token_hash, expires_ms) VALUES (?, ?, ?)"
        run(session, statement, hashed(secret), hashed(token), now + round(hours * MS_PER_HOUR))
    return secret


async def token_behind(database: Database, *, secret: str) -> str:
    """The hash of a session's token."""
    statement = "SELECT token_hash, expires_ms FROM web_session WHERE secret_hash = ?"
    for token_hash, expires_ms in await database.transient.quickly(statement, hashed(secret)):
        if expires_ms > now_ms():
            return str(token_hash)
    raise UnauthorizedError("You are not signed in, or your session has ended.")


async def signed_in(database: Database, *, secret: str) -> Caller:
    return await authenticate_quickly(database, secret_hash=await token_behind(database, secret=secret))


def sign_out(database: Database, *, secret: str) -> None:
    with database.transient.writing() as session:
        run(session, "DELETE FROM web_session WHERE secret_hash = ?", hashed(secret))


def _require_wait_is_over(database: Database, address: str) -> None:
    with database.transient.reading() as session:
        found = run(session, "SELECT failures, latest_ms FROM failed_sign_ins WHERE address = ?", address)
    for failures, latest_ms in found:
        pause = min(2 ** (failures - _FREE_ATTEMPTS + 1), _LONGEST_WAIT_SECONDS) if failures >= _FREE_ATTEMPTS else 0
        if pause and (wait := ceil(pause - (now_ms() - latest_ms) / 1000)) > 0:
            message = f"Too many sign-ins from this address have failed. Try again in {counted(wait, 'second')}."
            raise TooManyAttemptsError(message, wait_seconds=wait)


def _count_failure(database: Database, address: str) -> None:
    now = now_ms()
    with database.transient.writing() as session:
        run(session, "DELETE FROM failed_sign_ins WHERE latest_ms < ?", now - _FORGOTTEN_AFTER_MS)
        statement = (
            "INSERT INTO failed_sign_ins (address, failures, latest_ms) VALUES (?, 1, ?) ON CONFLICT (address) "
            "DO UPDATE SET failures = failed_sign_ins.failures + 1, latest_ms = excluded.latest_ms"
        )
        run(session, statement, address, now)
