"""Browser sessions. One only stands for a token or a user, whose rights are looked up on every request."""

import secrets

from app.access.callers import authenticate_quickly, hashed
from app.access.roles import Caller
from app.core.bulk import run
from app.core.clock import now_ms
from app.core.database import Database
from app.core.errors import UnauthorizedError
from app.core.quantities import MS_PER_HOUR


def open_session(database: Database, *, key: str, hours: float) -> str:
    """Give its secret. `key` is a token's hash or a user's session key."""
    secret, now = secrets.token_urlsafe(32), now_ms()
    with database.transient.writing() as session:
        run(session, "DELETE FROM web_session WHERE expires_ms < ?", now)
        statement = "INSERT INTO web_session (secret_hash, token_hash, expires_ms) VALUES (?, ?, ?)"
        run(session, statement, hashed(secret), key, now + round(hours * MS_PER_HOUR))
    return secret


async def key_behind(database: Database, *, secret: str) -> str:
    statement = "SELECT token_hash, expires_ms FROM web_session WHERE secret_hash = ?"
    for key, expires_ms in await database.transient.quickly(statement, hashed(secret)):
        if expires_ms > now_ms():
            return str(key)
    raise UnauthorizedError("You are not signed in, or your session has ended.")


async def signed_in(database: Database, *, secret: str) -> Caller:
    return await authenticate_quickly(database, key=await key_behind(database, secret=secret))


def sign_out(database: Database, *, secret: str) -> None:
    with database.transient.writing() as session:
        run(session, "DELETE FROM web_session WHERE secret_hash = ?", hashed(secret))
