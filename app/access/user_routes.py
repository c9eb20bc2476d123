from typing import Annotated

from fastapi import Query, Request

from app.access import credentials, tokens, users
from app.access.changes import list_changes
from app.access.guard import AdminCaller, AnyCaller, api_router
from app.access.schemas import ChangeOut, ChangeQuery, NewToken, TokenIn, TokenOut
from app.access.user_schemas import InvitedUser, Me, PasswordChange, UserIn, UserOut, UserPatch
from app.core.http.requests import PathId, TheDatabase, address_of, base_url_of
from app.core.http.responses import linked
from app.core.paging import Page, PageQuery

router = api_router("/users", tag="Users")
own_router = api_router("/me", tag="Users")

Paged = Annotated[PageQuery, Query()]


@router.post("", status_code=201, responses={409: {}})
def invite_user(caller: AdminCaller, database: TheDatabase, request: Request, wanted: UserIn) -> InvitedUser:
    """Make a user. Give them the `invitation` link, with which they set their password within a week."""
    with database.writing() as session:
        return users.invite_user(session, caller, wanted=wanted, base_url=base_url_of(request))


@router.get("")
def list_users(caller: AdminCaller, database: TheDatabase, request: Request, query: Paged) -> Page[UserOut]:
    """List users, disabled ones included. An admin of some plants sees only users limited to those."""
    with database.reading() as session:
        return linked(query.page_of(users.visible_users(session, caller)), request, query)


@router.get("/changes")
def list_user_changes(
    caller: AdminCaller, database: TheDatabase, request: Request, query: Annotated[ChangeQuery, Query()]
) -> Page[ChangeOut]:
    """Show who invited, changed and disabled users, newest first. For admins of all plants."""
    caller.require_all_plants()
    with database.reading() as session:
        return linked(list_changes(session, plant_id=None, query=query, entity="user"), request, query)


@router.get("/{user_id}")
def read_user(caller: AdminCaller, database: TheDatabase, user_id: PathId) -> UserOut:
    """Show one user."""
    with database.reading() as session:
        return users.describe_user(users.require_user(session, caller, user_id))


@router.patch("/{user_id}", responses={409: {}})
def update_user(caller: AdminCaller, database: TheDatabase, user_id: PathId, patch: UserPatch) -> UserOut:
    """Change a user in the fields sent. It holds at once, also for their sessions and their own tokens."""
    with database.writing() as session:
        return users.change_user(session, caller, user_id=user_id, patch=patch.sent())


@router.post("/{user_id}/invitation", responses={409: {}})
def reset_password(caller: AdminCaller, database: TheDatabase, request: Request, user_id: PathId) -> InvitedUser:
    """Reset a user's password: end it and their sessions, and give a new link with which they set another."""
    with database.writing() as session:
        return users.invite_again(session, caller, user_id=user_id, base_url=base_url_of(request))


@own_router.get("")
def read_me(caller: AnyCaller) -> Me:
    """Show whose token this is, and what it may do."""
    plants = None if caller.plants is None else sorted(caller.plants)
    return Me(name=caller.name, role=caller.role, plants=plants, user_id=caller.user_id, token_id=caller.token_id)


@own_router.post("/password", status_code=204, responses={409: {}, 429: {}})
def change_password(caller: AnyCaller, database: TheDatabase, request: Request, wanted: PasswordChange) -> None:
    """Change your own password. It ends your sessions in every browser."""
    credentials.change_password(database, caller, wanted=wanted, address=address_of(request))


@own_router.post("/tokens", status_code=201, responses={409: {}})
def create_own_token(caller: AnyCaller, database: TheDatabase, wanted: TokenIn) -> NewToken:
    """Make a personal token. It acts in your name, never with more rights than you have, and ends with your account."""
    with database.writing() as session:
        return tokens.create_personal_token(session, caller, wanted=wanted)


@own_router.get("/tokens")
def list_own_tokens(caller: AnyCaller, database: TheDatabase, request: Request, query: Paged) -> Page[TokenOut]:
    """List your personal tokens."""
    with database.reading() as session:
        return linked(query.page_of(tokens.personal_tokens(session, caller)), request, query)


@own_router.delete("/tokens/{token_id}", status_code=204)
def revoke_own_token(caller: AnyCaller, database: TheDatabase, token_id: PathId) -> None:
    """Revoke one of your personal tokens."""
    with database.writing() as session:
        tokens.revoke_token(session, caller, token_id=token_id, only_own=True)
