"""Making, listing and revoking tokens."""

import secrets

from sqlalchemy import select
from sqlalchemy.orm import Session
from sqlmodel import col

from app.access.callers import hashed
from app.access.changes import Edit, log_changes
from app.access.models import Token
from app.access.roles import Caller, Role
from app.access.schemas import NewToken, TokenIn, TokenOut
from app.core.bulk import run
from app.core.clock import now
from app.core.database import Database
from app.core.errors import ForbiddenError, NotFoundError
from app.core.text import code_key


def create_token(session: Session, caller: Caller, *, wanted: TokenIn, user_id: int | None = None) -> NewToken:
    if not (caller.reaches(wanted.plants) or (user_id and wanted.plants is None)):
        raise ForbiddenError("A token that is limited to some plants can only make tokens limited to those plants.")
    secret = f"vf_{secrets.token_urlsafe(32)}"
    token = Token(**dict(wanted), secret_hash=hashed(secret), created_at=now(), user_id=user_id)
    session.add(token)
    session.flush()
    _log(session, caller, token, before=None)
    return NewToken(**_out(token).model_dump(), token=secret)


def create_personal_token(session: Session, caller: Caller, *, wanted: TokenIn) -> NewToken:
    """With no plants it follows its user's. One that is made with another token gets no more than that has."""
    user_id, maker = caller.require_user(), session.get(Token, caller.token_id or 0)
    caller.require(wanted.role)
    if wanted.plants is None and maker:
        wanted = wanted.model_copy(update={"plants": maker.plants})
    return create_token(session, caller, wanted=wanted, user_id=user_id)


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


def visible_tokens(session: Session, caller: Caller) -> list[TokenOut]:
    tokens = session.scalars(select(Token).order_by(col(Token.id)))
    return [_out(token) for token in tokens if caller.reaches(token.plants)]


def personal_tokens(session: Session, caller: Caller) -> list[TokenOut]:
    tokens = select(Token).filter_by(user_id=caller.user_id or 0).order_by(col(Token.id))
    return list(map(_out, session.scalars(tokens)))


def revoke_token(session: Session, caller: Caller, *, token_id: int, only_own: bool = False) -> None:
    token = session.get(Token, token_id)
    if token is None or not (token.user_id == (caller.user_id or 0) if only_own else caller.reaches(token.plants)):
        raise NotFoundError(f"There is no token {token_id}.")
    _revoke(session, caller, token)


def revoke_tokens_of(session: Session, caller: Caller, *, user_id: int) -> None:
    for token in session.scalars(select(Token).filter_by(user_id=user_id, revoked_at=None)).all():
        _revoke(session, caller, token)


def follow_plant_rename(session: Session, caller: Caller, *, old_code: str, new_code: str) -> None:
    """Keep limited tokens with their plant, and away from any later plant that takes its old code."""
    for token in session.scalars(select(Token).where(col(Token.plants).is_not(None))).all():
        before = _out(token)
        token.plants = [new_code if code_key(code) == code_key(old_code) else code for code in token.plants or ()]
        _log(session, caller, token, before=before)


def _revoke(session: Session, caller: Caller, token: Token) -> None:
    before = _out(token)
    token.revoked_at = token.revoked_at or now()
    _log(session, caller, token, before=before)


def _out(token: Token) -> TokenOut:
    return TokenOut.model_validate(token, from_attributes=True)


def _log(session: Session, caller: Caller, token: Token, *, before: TokenOut | None) -> None:
    edit = Edit(token.id, token.name, before.model_dump() if before else None, _out(token).model_dump())
    log_changes(session, caller, plant_id=None, entity="token", edits=[edit])
