"""The ways in: a password, a token, an invitation and single sign-on. And the way out."""

import hmac
import re
from contextlib import suppress
from urllib.parse import quote, unquote

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from app.access import credentials, provider, sessions, single_sign_on, users
from app.access.passwords import SHORTEST
from app.core.database import Database
from app.core.errors import ForbiddenError, InvalidInputError, NotFoundError, UnauthorizedError, fault
from app.core.http.requests import TheDatabase, address_of, base_url_of
from app.core.settings import Settings
from app.web.cookies import SESSION, SIGN_ON, forget, remember
from app.web.forms import Posted, Submitted
from app.web.guard import page_router
from app.web.rendering import redirect, render

router = page_router(is_open=True)

# Browsers take "//host" and "/\host" for other sites.
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]{0,1500}")
_CALLBACK = "/sign-in/provider/callback"
_SIGN_ON_SECONDS = 900


def enter(request: Request, database: Database, key: str, address: str = "", notice: str | None = None) -> Response:
    """Open a session in place of any that the browser has, and go on to a page of ours."""
    hours = request.app.state.settings.session_hours
    secret = sessions.open_session(database, key=key, hours=hours)
    sessions.sign_out(database, secret=request.cookies.get(SESSION, ""))
    response = redirect(request, address if _OWN_PATH.fullmatch(address) else "/", notice)
    remember(request, response, SESSION, secret, seconds=round(hours * 3600))
    return response


def new_password(form: Submitted, name: str) -> str:
    if "repeated_password" in form and form.exact("repeated_password") != form.exact(name):
        raise InvalidInputError.at("repeated_password", None, "The two passwords differ. Type both again.")
    return form.exact(name)


@router.get("/sign-in")
async def show_sign_in(request: Request, database: TheDatabase) -> Response:
    def has_users() -> bool:
        with database.reading() as session:
            return users.has_users(session)

    current = None
    with suppress(UnauthorizedError):
        current = await sessions.signed_in(database, secret=request.cookies.get(SESSION, ""))
    return render(
        request,
        "sign_in.html",
        current=current,
        has_users=await run_in_threadpool(has_users),
        has_provider=bool(request.app.state.settings.oidc_issuer),
    )


@router.post("/sign-in")
def sign_in(request: Request, database: TheDatabase, form: Posted) -> Response:
    address, token = address_of(request), form.text("token")
    if form.text("email") and not token:
        key = credentials.check_password(
            database, email=form.text("email"), password=form.exact("password"), address=address
        )
    else:
        try:
            key = credentials.check_token(database, token=token, address=address)
        except UnauthorizedError as error:
            error.detail = "This token is unknown or revoked. Ask an admin for a new one."
            error.faults = [fault("token", None, "Check that all of it was copied. It begins with vf_.")]
            raise
    return enter(request, database, key, request.query_params.get("next", ""))


@router.post("/sign-out")
def sign_out(request: Request, database: TheDatabase) -> Response:
    sessions.sign_out(database, secret=request.cookies.get(SESSION, ""))
    response = redirect(request, "/sign-in", "You are signed out.")
    forget(request, response, SESSION)
    return response


@router.get("/invitation")
def show_invitation(request: Request, database: TheDatabase, code: str = "") -> Response:
    """Opening the link does not use it up, as mail programs open links by themselves."""
    with database.reading() as session:
        user = users.describe_user(users.invited_user(session, code))
    return render(request, "users/invitation.html", user=user, shortest=SHORTEST)


@router.post("/invitation")
def accept_invitation(request: Request, database: TheDatabase, form: Posted, code: str = "") -> Response:
    key = credentials.accept_invitation(database, code=code, password=new_password(form, "password"))
    return enter(request, database, key, notice="Your password is set, and you are signed in.")


@router.get("/sign-in/provider")
def go_to_provider(request: Request) -> Response:
    address, attempt = provider.begin(_with_provider(request), redirect_uri=base_url_of(request) + _CALLBACK)
    wanted, response = request.query_params.get("next", ""), RedirectResponse(address, status_code=302)
    parts = (*attempt, wanted if _OWN_PATH.fullmatch(wanted) else "/")
    remember(request, response, SIGN_ON, quote(" ".join(parts), safe=""), seconds=_SIGN_ON_SECONDS)
    return response


@router.get(_CALLBACK)
def return_from_provider(request: Request, database: TheDatabase, state: str = "", code: str = "") -> Response:
    settings, parts = _with_provider(request), unquote(request.cookies.get(SIGN_ON, "")).split(" ")
    if len(parts) != 4 or not state or not hmac.compare_digest(parts[0].encode(), state.encode()):
        raise ForbiddenError("This sign-in was not begun in this browser, or took too long. Start it again.")
    if not code:
        raise ForbiddenError("The provider did not sign you in. Try again, or ask an admin.")
    try:
        attempt, back = provider.Attempt(*parts[:3]), base_url_of(request) + _CALLBACK
        identity = provider.identify(settings, attempt, code=code, redirect_uri=back)
    except UnauthorizedError as error:
        # As it is, it would only lead back to the first page, with no word of why.
        raise ForbiddenError(error.detail) from None
    response = enter(
        request, database, single_sign_on.admit(database, identity, mapping=settings.oidc_groups), parts[3]
    )
    forget(request, response, SIGN_ON)
    return response


def _with_provider(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    if not settings.oidc_issuer:
        raise NotFoundError("This server has no single sign-on. Sign in with a password or a token.")
    return settings
