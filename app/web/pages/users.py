"""The people who may sign in, for admins."""

from typing import Annotated

from fastapi import Query, Request, Response
from sqlalchemy.orm import Session

from app.access import credentials, users
from app.access.guard import AdminCaller
from app.access.passwords import SHORTEST
from app.access.roles import Caller, Role
from app.access.user_schemas import InvitedUser, UserIn, UserPatch
from app.core.database import Database
from app.core.errors import validated
from app.core.http.requests import PathId, TheDatabase, base_url_of
from app.web.fields import Fields, FormField, by_name
from app.web.forms import Posted
from app.web.guard import page_router
from app.web.pages.sign_in import enter, new_password
from app.web.pages.tokens import rights_fields
from app.web.paging import Paged
from app.web.rendering import redirect, render, stay

router = page_router("/users")

_PERSON = by_name(FormField("name", "Name", is_required=True), FormField("email", "E-mail address", is_required=True))


def _fields(session: Session, caller: Caller, plants: list[str] | None = None) -> Fields:
    return _PERSON | rights_fields(session, caller, also=plants or ())


def _page(request: Request, database: Database, caller: Caller, view: Paged, invited: InvitedUser | None) -> Response:
    with database.reading() as session:
        listed = sorted(users.visible_users(session, caller), key=lambda user: (user.disabled, user.name.casefold()))
        return render(
            request, "users/listing.html", users=view.cut(listed), fields=_fields(session, caller), invited=invited
        )


@router.get("")
def show_users(
    caller: AdminCaller, database: TheDatabase, request: Request, view: Annotated[Paged, Query()]
) -> Response:
    return _page(request, database, caller, view, None)


@router.post("")
def invite(caller: AdminCaller, database: TheDatabase, request: Request, form: Posted) -> Response:
    with database.writing() as session:
        wanted = validated(UserIn, form.values(_fields(session, caller).values()))
        invited = users.invite_user(session, caller, wanted=wanted, base_url=base_url_of(request))
    return _page(request, database, caller, Paged(), invited)


@router.get("/first")
def show_first_admin(_: AdminCaller, database: TheDatabase, request: Request) -> Response:
    with database.reading() as session:
        if users.has_users(session, role=Role.ADMIN):
            return redirect(request, "/users")
    return render(request, "users/first.html", fields=_PERSON, shortest=SHORTEST)


@router.post("/first")
def make_first_admin(caller: AdminCaller, database: TheDatabase, request: Request, form: Posted) -> Response:
    wanted = validated(UserIn, form.values(_PERSON.values()) | {"role": Role.ADMIN})
    key = credentials.make_first_admin(database, caller, wanted=wanted, password=new_password(form, "password"))
    return enter(request, database, key, notice=f"You are signed in as {wanted.name}. Invite the others under Users.")


@router.get("/{user_id}")
def show_user(caller: AdminCaller, database: TheDatabase, request: Request, user_id: PathId) -> Response:
    with database.reading() as session:
        user = users.describe_user(users.require_user(session, caller, user_id))
        return render(request, "users/user.html", user=user, fields=_fields(session, caller, user.plants))


@router.post("/{user_id}")
def save_user(caller: AdminCaller, database: TheDatabase, request: Request, user_id: PathId, form: Posted) -> Response:
    with database.writing() as session:
        user = users.describe_user(users.require_user(session, caller, user_id))
        changes = form.changes(_fields(session, caller, user.plants).values(), user.model_dump(mode="json"))
        form.require_no_conflict()
        changes |= {"plants": None} if changes.get("plants") == [] else {}
        changes |= {"disabled": form.text("disabled")} if form.text("disabled") else {}
        users.change_user(session, caller, user_id=user_id, patch=validated(UserPatch, changes).sent())
    return stay(request, "Saved.")


@router.post("/{user_id}/invitation")
def reset_password(caller: AdminCaller, database: TheDatabase, request: Request, user_id: PathId) -> Response:
    with database.writing() as session:
        invited = users.invite_again(session, caller, user_id=user_id, base_url=base_url_of(request))
    return _page(request, database, caller, Paged(), invited)
