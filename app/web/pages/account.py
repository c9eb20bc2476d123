"""A user's own work, password and tokens."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.access import credentials, tokens, users
from app.access.guard import AnyCaller
from app.access.passwords import SHORTEST
from app.access.roles import Caller
from app.access.schemas import NewToken, TokenIn
from app.access.user_schemas import PasswordChange
from app.connections.events.digest import choose_digest, has_digest
from app.core.database import Database
from app.core.errors import validated
from app.core.http.requests import PathId, TheDatabase, address_of
from app.web.fields import FormField, by_name
from app.web.forms import Posted
from app.web.guard import page_router
from app.web.pages.sign_in import enter, new_password
from app.web.pages.tokens import ROLES
from app.web.paging import Paged
from app.web.rendering import plant_path, redirect, render
from app.workflow.own_work import own_actions

router = page_router("/me")

_FIELDS = by_name(
    FormField("name", "What it is for", is_required=True), FormField("role", "Role", "choice", ROLES, blank=None)
)


def _page(request: Request, database: Database, caller: Caller, made: NewToken | None = None) -> Response:
    with database.reading() as session:
        user = users.describe_user(users.require_user(session, caller, caller.user_id)) if caller.user_id else None
        own = [token for token in tokens.personal_tokens(session, caller) if not token.revoked_at]
        weekly = bool(user) and has_digest(session, caller)
    fields = _FIELDS | {"role": _FIELDS["role"].but(choices=[each for each in ROLES if caller.has(each[0])])}
    shown = {"user": user, "tokens": own, "made": made, "fields": fields, "shortest": SHORTEST, "weekly": weekly}
    return render(request, "users/account.html", **shown)


@router.get("")
def show_account(caller: AnyCaller, database: TheDatabase, request: Request) -> Response:
    return _page(request, database, caller)


@router.get("/actions")
def show_own_work(
    caller: AnyCaller, database: TheDatabase, request: Request, view: Annotated[Paged, Query()]
) -> Response:
    with database.reading() as session:
        return render(request, "users/own_work.html", work=view.cut(own_actions(session, caller)), path_of=plant_path)


@router.post("/password")
def change_password(caller: AnyCaller, database: TheDatabase, request: Request, form: Posted) -> Response:
    wanted = PasswordChange(password=form.exact("password"), new_password=new_password(form, "new_password"))
    key = credentials.change_password(database, caller, wanted=wanted, address=address_of(request))
    return enter(request, database, key, "/me", "Your password is changed, and every other browser is signed out.")


@router.post("/digest")
def start_or_stop_digest(caller: AnyCaller, database: TheDatabase, request: Request, form: Posted) -> Response:
    with database.writing() as session:
        choose_digest(session, request.app.state.settings, caller, weekly="weekly" in form)
    return redirect(request, "/me", "The first one is on its way." if "weekly" in form else "You will get no more.")


@router.post("/tokens")
def make_token(caller: AnyCaller, database: TheDatabase, request: Request, form: Posted) -> Response:
    wanted = validated(TokenIn, form.values(_FIELDS.values()))
    with database.writing() as session:
        made = tokens.create_personal_token(session, caller, wanted=wanted)
    return _page(request, database, caller, made)


@router.post("/tokens/{token_id}/revoke")
def revoke_token(caller: AnyCaller, database: TheDatabase, request: Request, token_id: PathId) -> Response:
    with database.writing() as session:
        tokens.revoke_token(session, caller, token_id=token_id, only_own=True)
    return redirect(request, "/me", "The token is revoked.")
