"""Who is behind a token or a browser's session. It is looked up on every request, so a change holds at once."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy.orm import Session

from app.access.roles import Caller, Role
from app.core.bulk import run
from app.core.database import Database
from app.core.errors import UnauthorizedError
from app.core.text import code_key

# It begins the key of a user's sessions. No token's hash can.
OF_USER = "user:"
_USER = "account.id, account.name, account.role, CAST(account.plants AS text)"
_BY_TOKEN = (
    f"SELECT token.id, token.name, token.role, CAST(token.plants AS text), {_USER}{{columns}} FROM token "
    "LEFT JOIN account ON account.id = token.user_id {join} "
    "WHERE secret_hash = ? AND revoked_at IS NULL AND disabled_at IS NULL"
)
_BY_USER = (
    f"SELECT NULL, NULL, NULL, NULL, {_USER}{{columns}} FROM account {{join}} "
    "WHERE session_key = ? AND disabled_at IS NULL"
)


def hashed(secret: str) -> str:
    # A secret of 256 random bits cannot be guessed, so it needs no salt and no slow hash.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def caller_query(key: str, *, columns: str = "", join: str = "") -> str:
    """`key` is a token's hash or a user's session key, and is the query's last value. The rest is SQL of our own."""
    return (_BY_USER if key.startswith(OF_USER) else _BY_TOKEN).format(columns=columns, join=join)


def authenticate(session: Session, *, key: str) -> Caller:
    return caller_in(run(session, caller_query(key), key))


async def authenticate_quickly(database: Database, *, key: str) -> Caller:
    return caller_in(await database.quickly(caller_query(key), key))


def caller_in(rows: Sequence[Sequence[Any]]) -> Caller:
    """A personal token may do only what both it and its user may."""
    for token_id, token_name, token_role, token_plants, user_id, name, role, plants, *_ in rows:
        roles = [Role(each) for each in (token_role, role) if each]
        limits = [frozenset(map(code_key, json.loads(each))) for each in (token_plants, plants) if each]
        reach = frozenset.intersection(*limits) if limits else None
        return Caller(name or token_name, min(roles, key=list(Role).index), reach, token_id, user_id)
    raise UnauthorizedError("This token or sign-in is unknown or has been ended. Sign in again, or ask an admin.")
