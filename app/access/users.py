"""Inviting, changing and disabling the people who may sign in."""

import secrets
from collections.abc import Mapping, Sequence
from datetime import UTC, timedelta
from typing import Any

from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session
from sqlmodel import col

from app.access.callers import OF_USER, hashed
from app.access.changes import Edit, log_changes
from app.access.models import Account
from app.access.roles import Caller, Role
from app.access.tokens import revoke_tokens_of
from app.access.user_schemas import InvitedUser, UserIn, UserOut
from app.core.clock import now
from app.core.errors import ConflictError, ForbiddenError, NotFoundError, fault
from app.core.text import code_key

INVITATION_DAYS = 7
_OUT_OF_REACH = "An admin of some plants can only manage users who are limited to those plants."


def invite_user(session: Session, caller: Caller, *, wanted: UserIn, base_url: str) -> InvitedUser:
    return _with_invitation(add_user(session, caller, wanted=wanted), base_url)


def add_user(session: Session, caller: Caller, *, wanted: UserIn, **fields: Any) -> Account:
    if not caller.reaches(wanted.plants):
        raise ForbiddenError(_OUT_OF_REACH)
    user = Account(**dict(wanted), **fields, email_key=code_key(wanted.email), created_at=now(), session_key="")
    end_sessions(user)
    store_user(session, caller, user, before=None)
    return user


def invite_again(session: Session, caller: Caller, *, user_id: int, base_url: str) -> InvitedUser:
    """This is how a password is reset. The old one, any earlier link and their sessions stop working."""
    user = require_user(session, caller, user_id)
    if user.disabled_at:
        raise ConflictError("This user is disabled. Enable them first.")
    user.password_hash = None
    end_sessions(user)
    log_event(session, caller, user, "reset")
    return _with_invitation(user, base_url)


def change_user(session: Session, caller: Caller, *, user_id: int, patch: Mapping[str, Any]) -> UserOut:
    user, fields = require_user(session, caller, user_id), dict(patch)
    before, is_disabled = describe_user(user), fields.pop("disabled", bool(user.disabled_at))
    if not caller.reaches(fields.get("plants", user.plants)):
        raise ForbiddenError(_OUT_OF_REACH)
    if user.id == caller.user_id and (is_disabled or fields.get("role", user.role) != user.role):
        raise ConflictError("You cannot disable yourself or change your own role. Ask another admin.")
    if is_disabled and not user.disabled_at:
        shut_out(session, caller, user)
    user.sqlmodel_update(fields | {"disabled_at": (user.disabled_at or now()) if is_disabled else None})
    user.email_key = code_key(user.email)
    store_user(session, caller, user, before=before)
    return describe_user(user)


def shut_out(session: Session, caller: Caller, user: Account) -> None:
    """End all that they hold, so that none of it comes back if they are let in again."""
    revoke_tokens_of(session, caller, user_id=user.id)
    end_sessions(user)
    user.invitation_hash = user.invitation_expires_at = None


def end_sessions(user: Account) -> None:
    user.session_key = OF_USER + secrets.token_urlsafe(16)


def visible_users(session: Session, caller: Caller) -> list[UserOut]:
    return [describe_user(user) for user in _all_users(session) if caller.reaches(user.plants)]


def people_of_plant(session: Session, plant_code: str) -> list[Account]:
    """Those who can reach it and are not disabled."""
    active = (user for user in _all_users(session) if not user.disabled_at)
    return [user for user in active if user.plants is None or code_key(plant_code) in map(code_key, user.plants)]


def require_user(session: Session, caller: Caller, user_id: int) -> Account:
    user = session.get(Account, user_id, with_for_update=session.info.get("is_writing", False))
    if user is None or not (caller.reaches(user.plants) or user.id == caller.user_id):
        raise NotFoundError(f"There is no user {user_id}.")
    return user


def find_user(session: Session, email: str) -> Account | None:
    is_storable = email.isprintable()
    return session.scalar(select(Account).filter_by(email_key=code_key(email))) if is_storable else None


def invited_user(session: Session, code: str) -> Account:
    statement = select(Account).filter_by(invitation_hash=hashed(code), disabled_at=None)
    user = session.scalar(statement.with_for_update() if session.info.get("is_writing") else statement)
    expiry = user and user.invitation_expires_at
    if not (user and expiry) or expiry.replace(tzinfo=expiry.tzinfo or UTC) < now():
        raise NotFoundError("This link has been used, or has expired. Sign in, or ask an admin for a new one.")
    return user


def has_users(session: Session, *, role: Role | None = None) -> bool:
    statement = select(col(Account.id)).limit(1)
    return session.scalar(statement.filter_by(role=role) if role else statement) is not None


def follow_plant_rename(session: Session, caller: Caller, *, old_code: str, new_code: str) -> None:
    for user in (each for each in _all_users(session) if each.plants):
        before = describe_user(user)
        user.plants = [new_code if code_key(code) == code_key(old_code) else code for code in user.plants or ()]
        store_user(session, caller, user, before=before)


def describe_user(user: Account) -> UserOut:
    way = "password" if user.password_hash else "single_sign_on" if user.provider_key else "invitation"
    own = user.model_dump(include=set(UserOut.model_fields))
    return UserOut.model_validate(own | {"disabled": user.disabled_at is not None, "signs_in_with": way})


def store_user(session: Session, caller: Caller, user: Account, *, before: UserOut | None) -> None:
    email = user.email
    session.add(user)
    try:
        session.flush()
    except IntegrityError:
        message = "There is a user with this address already. Reset their password, or enable them."
        raise ConflictError(message, faults=[fault("email", email, message)]) from None
    edit = Edit(user.id, user.email, before.model_dump() if before else None, describe_user(user).model_dump())
    log_changes(session, caller, plant_id=None, entity="user", edits=[edit])


def log_event(session: Session, caller: Caller, user: Account, what: str) -> None:
    """For a password, of which the log holds only that it was set, changed or reset."""
    log_changes(
        session, caller, plant_id=None, entity="user", edits=[Edit(user.id, user.email, {}, {"password": what})]
    )


def _all_users(session: Session) -> Sequence[Account]:
    return session.scalars(select(Account).order_by(col(Account.id))).all()


def _with_invitation(user: Account, base_url: str) -> InvitedUser:
    code, expiry = secrets.token_urlsafe(32), now() + timedelta(days=INVITATION_DAYS)
    user.invitation_hash, user.invitation_expires_at = hashed(code), expiry
    link = f"{base_url.rstrip('/')}/invitation?code={code}"
    return InvitedUser(**dict(describe_user(user)), invitation=link, invitation_expires_at=expiry)
