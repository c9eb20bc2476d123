"""Making, checking and revoking tokens."""

import hashlib
import json
import secrets
from collections.abc import Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session
from sqlmodel import col

from app.access.changes import Edit, log_changes
from app.access.models import Token
from app.access.roles import Caller, Role
from app.access.schemas import NewToken, TokenIn, TokenOut
from app.core.bulk import run
from app.core.clock import now
from app.core.database import Database
from app.core.errors import ForbiddenError, NotFoundError, UnauthorizedError
from app.core.text import code_key

CALLER_COLUMNS = "token.id, token.name, role, CAST(plants AS text)"
VALID_TOKEN = "secret_hash = ? AND revoked_at IS NULL"
_CALLER = f"SELECT {CALLER_COLUMNS} FROM token WHERE {VALID_TOKEN}"


def create_token(session: Session, caller: Caller, *, wanted: TokenIn) -> NewToken:
    if not _is_within_reach(caller, wanted.plants):
        raise ForbiddenError("A token that is limited to some plants can only make tokens limited to those plants.")
    secret = f"vf_{secrets.token_urlsafe(32)}"
    token = Token(
        name=wanted.name, role=wanted.role, plants=wanted.plants, secret_hash=hashed(secret), created_at=now()
    )
    session.add(token)
    session.flush()
    _log(session, caller, token, before=None)
    return NewToken(**_out(token).model_dump(), token=secret)


def first_admin(database: Database, caller: Caller) -> NewToken | None:
    """Make an admin token unless there has ever been one, so that revoking them all is not undone by a restart."""
    any_admin = select(Token).where(col(Token.role) == Role.ADMIN).limit(1)
    # Looking first spares a start the wait for another process's long write.
    with database.reading() as session:
        if session.scalar(any_admin):
            return None
    with database.writing() as session:
        if not database.is_sqlite:
            run(session, "LOCK TABLE token IN EXCLUSIVE MODE")
        is_too_late = session.scalar(any_admin)
        return (
            None if is_too_late else create_token(session, caller, wanted=TokenIn(name="First admin", role=Role.ADMIN))
        )


def authenticate(session: Session, *, secret_hash: str) -> Caller:
    return caller_in(run(session, _CALLER, secret_hash))


async def authenticate_quickly(database: Database, *, secret_hash: str) -> Caller:
    return caller_in(await database.quickly(_CALLER, secret_hash))


def caller_in(rows: Sequence[Sequence[Any]]) -> Caller:
    """From rows that begin with `CALLER_COLUMNS`."""
    for token_id, name, role, plants, *_ in rows:
        return Caller(name, Role(role), plants and frozenset(map(code_key, json.loads(plants))), token_id)
    raise UnauthorizedError("This token is unknown or revoked. Ask an admin for a new one.")


def visible_tokens(session: Session, caller: Caller) -> list[TokenOut]:
    tokens = session.scalars(select(Token).order_by(col(Token.id)))
    return [_out(token) for token in tokens if _is_within_reach(caller, token.plants)]


def revoke_token(session: Session, caller: Caller, *, token_id: int) -> None:
    token = session.get(Token, token_id)
    if token is None or not _is_within_reach(caller, token.plants):
        raise NotFoundError(f"There is no token {token_id}.")
    before = _out(token)
    token.revoked_at = token.revoked_at or now()
    _log(session, caller, token, before=before)


def follow_plant_rename(session: Session, caller: Caller, *, old_code: str, new_code: str) -> None:
    """Keep limited tokens with their plant, and away from any later plant that takes its old code."""
    for token in session.scalars(select(Token).where(col(Token.plants).is_not(None))).all():
        before = _out(token)
        token.plants = [new_code if code_key(code) == code_key(old_code) else code for code in token.plants or ()]
        _log(session, caller, token, before=before)


def hashed(secret: str) -> str:
    # A secret of 256 random bits cannot be guessed, so it needs no salt and no slow hash.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _is_within_reach(caller: Caller, plants: list[str] | None) -> bool:
    return caller.plants is None or (plants is not None and all(map(caller.may_see, plants)))


def _out(token: Token) -> TokenOut:
    return TokenOut.model_validate(token, from_attributes=True)


def _log(session: Session, caller: Caller, token: Token, *, before: TokenOut | None) -> None:
    edit = Edit(token.id, token.name, before.model_dump() if before else None, _out(token).model_dump())
    log_changes(session, caller, plant_id=None, entity="token", edits=[edit])
