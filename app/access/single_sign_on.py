"""Turns the person whom a provider vouches for into a user, with the role and plants that their groups give."""

import json
from collections.abc import Mapping, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.access.callers import hashed
from app.access.models import Account
from app.access.provider import Identity
from app.access.roles import Caller, Role
from app.access.user_schemas import UserIn
from app.access.users import add_user, describe_user, end_sessions, find_user, shut_out, store_user
from app.core.database import Database
from app.core.errors import ForbiddenError, InvalidInputError, validated
from app.core.settings import GroupRights
from app.core.text import NAME_LENGTH, printable

_PROVIDER = Caller("single sign-on", Role.ADMIN)


def admit(database: Database, identity: Identity, *, mapping: Mapping[str, GroupRights]) -> str:
    """Give the key for their session."""
    key, rights = hashed(json.dumps([identity.issuer, identity.subject])), rights_of(identity.groups, mapping)
    with database.writing() as session:
        user = session.scalar(select(Account).filter_by(provider_key=key).with_for_update())
        if rights:
            return _admitted(session, user, identity, key, rights).session_key
        if user:
            shut_out(session, _PROVIDER, user)
            user.password_hash = None
    raise ForbiddenError("You are in no group that may use Vital Few. Ask an admin.")


def rights_of(groups: Sequence[str], mapping: Mapping[str, GroupRights]) -> GroupRights | None:
    """The highest role, on the plants of the groups that give it. A user has one role, and it must not spread."""
    found = [mapping[group] for group in groups if group in mapping]
    if not found:
        return None
    role = max((each.role for each in found), key=lambda name: list(Role).index(Role(name)))
    limits = [each.plants for each in found if each.role == role]
    plants = None if None in limits else sorted({code for codes in limits for code in codes or ()})
    return GroupRights(role=role, plants=plants)


def _admitted(session: Session, user: Account | None, identity: Identity, key: str, rights: GroupRights) -> Account:
    name = printable(identity.name or "").strip()[:NAME_LENGTH]
    user = user or _namesake(session, identity)
    if user is None:
        try:
            wanted = validated(UserIn, {"email": identity.email, "name": name or identity.email, **dict(rights)})
        except InvalidInputError:
            raise ForbiddenError("The provider gave no e-mail address for you. Ask an admin.") from None
        return add_user(session, _PROVIDER, wanted=wanted, provider_key=key)
    if user.disabled_at:
        raise ForbiddenError("Your account is disabled. Ask an admin.")
    before = describe_user(user)
    if user.provider_key is None:
        # From now on the provider decides, so no password may outlast their leaving it.
        user.password_hash = user.invitation_hash = user.invitation_expires_at = None
        end_sessions(user)
    user.provider_key, user.name, user.role, user.plants = key, name or user.name, rights.role, rights.plants
    store_user(session, _PROVIDER, user, before=before)
    return user


def _namesake(session: Session, identity: Identity) -> Account | None:
    user = find_user(session, identity.email or "")
    if user and not identity.is_email_verified:
        raise ForbiddenError("A user here has your e-mail address, and the provider has not verified it. Ask an admin.")
    if user and user.provider_key:
        raise ForbiddenError("Someone else already signs in here with your e-mail address. Ask an admin.")
    return user
