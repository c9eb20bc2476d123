"""Signing in and out."""

import re
from contextlib import suppress

from fastapi import Request, Response

from app.access import sessions
from app.core.errors import UnauthorizedError, fault
from app.core.http.requests import TheDatabase
from app.web.cookies import SESSION, forget, remember
from app.web.forms import Posted
from app.web.guard import page_router
from app.web.rendering import redirect, render

router = page_router(is_open=True)

# Browsers take "//host" and "/\host" for other sites.
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


@router.get("/sign-in")
async def show_sign_in(request: Request, database: TheDatabase) -> Response:
    current = None
    with suppress(UnauthorizedError):
        current = await sessions.signed_in(database, secret=request.cookies.get(SESSION, ""))
    return render(request, "sign_in.html", current=current)


@router.post("/sign-in")
def sign_in(request: Request, database: TheDatabase, form: Posted) -> Response:
    hours, wanted = request.app.state.settings.session_hours, request.query_params.get("next", "")
    address = request.client.host if request.client else ""
    try:
        secret = sessions.sign_in(database, token=form.text("token"), address=address, hours=hours)
    except UnauthorizedError as error:
        error.faults = [fault("token", None, "Check that all of it was copied. It begins with vf_.")]
        raise
    sessions.sign_out(database, secret=request.cookies.get(SESSION, ""))
    response = redirect(request, wanted if _OWN_PATH.fullmatch(wanted) else "/")
    remember(request, response, SESSION, secret, seconds=round(hours * 3600))
    return response


@router.post("/sign-out")
def sign_out(request: Request, database: TheDatabase) -> Response:
    sessions.sign_out(database, secret=request.cookies.get(SESSION, ""))
    response = redirect(request, "/sign-in", "You are signed out.")
    forget(request, response, SESSION)
    return response
