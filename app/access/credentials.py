"""Checks a token, a password or an invitation. Each gives the key that a session then stands for.

Hashing a password is slow, so it is never done inside a transaction.
"""

from app.access import attempts
from app.access.callers import authenticate, hashed
from app.access.passwords import hash_new_password, is_right
from app.access.roles import Caller, Role
from app.access.user_schemas import PasswordChange, UserIn
from app.access.users import add_user, end_sessions, find_user, has_users, invited_user, log_event, require_user
from app.core.database import Database
from app.core.errors import ConflictError, InvalidInputError, UnauthorizedError


def check_token(database: Database, *, token: str, address: str) -> str:
    with attempts.attempt(database, attempts.of_tokens_from(address)), database.reading() as session:
        authenticate(session, key=hashed(token))
    return hashed(token)


def check_password(database: Database, *, email: str, password: str, address: str) -> str:
    with attempts.attempt(database, attempts.of_account(email), attempts.of_passwords_from(address)):
        with database.reading() as session:
            user = find_user(session, email)
        if not is_right(password, user.password_hash if user else None) or user is None or user.disabled_at:
            raise UnauthorizedError("The e-mail address or the password is wrong. An admin can reset your password.")
    attempts.forget_failures(database, attempts.of_account(email))
    return user.session_key


def accept_invitation(database: Database, *, code: str, password: str) -> str:
    with database.reading() as session:
        email = invited_user(session, code).email
    password_hash = hash_new_password(password, email=email)
    with database.writing() as session:
        user = invited_user(session, code)
        user.password_hash, user.invitation_hash, user.invitation_expires_at = password_hash, None, None
        log_event(session, Caller(user.name, Role(user.role), user_id=user.id), user, "set")
    attempts.forget_failures(database, attempts.of_account(email))
    return user.session_key


def make_first_admin(database: Database, caller: Caller, *, wanted: UserIn, password: str) -> str:
    password_hash = hash_new_password(password, email=wanted.email)
    with database.writing() as session:
        if has_users(session, role=Role.ADMIN):
            raise ConflictError("There is an admin already. Invite further ones under Users.")
        return add_user(session, caller, wanted=wanted, password_hash=password_hash).session_key


def change_password(database: Database, caller: Caller, *, wanted: PasswordChange, address: str) -> str:
    """It ends all their sessions. Their tokens stay."""
    with database.reading() as session:
        user = require_user(session, caller, caller.require_user())
    if user.password_hash is None:
        raise ConflictError("You have no password here. An admin can give you a link to set one.")
    try:
        key = check_password(database, email=user.email, password=wanted.password, address=address)
    except UnauthorizedError:
        raise InvalidInputError.at("password", None, "This is not your present password.") from None
    password_hash = hash_new_password(wanted.new_password, email=user.email, field="new_password")
    with database.writing() as session:
        user = require_user(session, caller, user.id)
        if user.session_key != key:
            raise ConflictError("Your password has just been changed or reset. Sign in again.")
        user.password_hash = password_hash
        end_sessions(user)
        log_event(session, caller, user, "changed")
    return user.session_key
