"""What every page does first and last: the session, the defence against other sites, and errors."""

import hmac
import logging
import secrets
from collections.abc import Callable, Coroutine
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute

from app.access.sessions import key_behind, signed_in
from app.core.errors import ForbiddenError, UnauthorizedError, VitalFewError, unexpected
from app.core.http.problems import as_our_error, headers_for, problem_response
from app.core.http.requests import StrictRequest
from app.core.http.response_cache import CacheVersion
from app.core.http.uploads import MOST_FILES
from app.core.logs import request_id
from app.plants.cache_versions import plant_cache_version
from app.web.chosen_window import follows_chosen_window, keep_chosen_window, window_cookie, with_chosen_window
from app.web.cookies import FORM, NOTICE, SESSION, forget, remember
from app.web.formats import prose
from app.web.forms import MOST_FIELDS, Submitted
from app.web.rendering import redirect, render

logger = logging.getLogger(__name__)

# Plotly styles its drawings inline. Scripts, which are what matters, come from this server alone.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "same-origin", "Cache-Control": "no-store"}
# Our script sends forms itself, so that a refusal leaves the page, and what was typed into it, as it is.
_FROM_OUR_SCRIPT = "x-vitalfew-script"


class OpenPage(APIRoute):
    needs_session = False

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        is_ranked = follows_chosen_window(self)

        async def guarded(original: Request) -> Response:
            # A form sends its empty fields too.
            filled = parse_qsl(original.scope["query_string"].decode("latin-1"))
            filled = with_chosen_window(original, filled) if is_ranked else filled
            original.scope["query_string"] = urlencode(filled).encode()
            request = StrictRequest(original.scope, original.receive)
            request.state.form_token = request.cookies.get(FORM) or secrets.token_urlsafe(32)
            try:
                await self._admit_request(request)
                response = await handle(request)
            except Exception as error:
                if (known := as_our_error(error)) is None:
                    logger.exception("unexpected error")
                response = error_page(request, known or unexpected())
            finally:
                await request.close()
            if is_ranked:
                keep_chosen_window(request, response)
            return _finish_response(request, response)

        return guarded

    async def _admit_request(self, request: Request) -> None:
        if self.needs_session:
            secret = request.cookies.get(SESSION, "")
            request.state.caller = await signed_in(request.app.state.database, secret=secret)
        if request.method == "POST":
            _require_our_origin(request)
            limits = (
                {"max_files": MOST_FILES, "max_fields": MOST_FIELDS}
                if self.needs_session
                else {"max_files": 0, "max_fields": 10}
            )
            request.state.form = form = Submitted(await request.form(**limits))
            if not hmac.compare_digest(form.text("form_token").encode(), request.state.form_token.encode()):
                raise ForbiddenError("This form is out of date, or cookies are off. Open its page again.")


class SignedInPage(OpenPage):
    needs_session = True


async def page_cache_version(request: Request, plant: str) -> CacheVersion | None:
    """A page names its reader and holds their form token, so it is kept for one session only."""
    cookies = request.cookies
    if NOTICE in cookies:
        return None
    key = await key_behind(request.app.state.database, secret=cookies.get(SESSION, ""))
    version = await plant_cache_version(request, plant, key=key)
    own = (request.state.caller, cookies.get(FORM), cookies.get(window_cookie(plant))) if version else ()
    return version and version._replace(audience=(version.audience, *own))


def page_router(prefix: str = "", *, is_open: bool = False) -> APIRouter:
    return APIRouter(prefix=prefix, route_class=OpenPage if is_open else SignedInPage, include_in_schema=False)


def plant_pages(prefix: str = "") -> APIRouter:
    return page_router(f"/plants/{{plant}}{prefix}")


def is_from_our_script(request: Request) -> bool:
    return _FROM_OUR_SCRIPT in request.headers


def error_page(request: Request, error: VitalFewError) -> Response:
    if is_from_our_script(request):
        error.detail, error.faults = (
            prose(error.detail),
            [replace(each, message=prose(each.message)) for each in error.faults],
        )
        return problem_response(error)
    if isinstance(error, UnauthorizedError) and request.method == "GET":
        wanted = quote(request.scope["path"]) + (f"?{request.query_params}" if request.query_params else "")
        return redirect(request, "/sign-in" + ("" if wanted == "/" else f"?{urlencode({'next': wanted})}"))
    form: Submitted | None = getattr(request.state, "form", None)
    page = render(request, "error.html", error=error, request_id=request_id.get(), typed=form.typed() if form else [])
    page.status_code = error.status
    page.headers.update(_HEADERS | (headers_for(error) or {}))
    return page


def _require_our_origin(request: Request) -> None:
    """Browsers say where a request comes from: by Sec-Fetch-Site on HTTPS and loopback, and by Origin elsewhere."""
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    if site:
        is_ours = site in ("same-origin", "none")
    else:
        is_ours = origin is None or origin.partition("://")[2] == request.headers.get("host")
    if not is_ours:
        raise ForbiddenError("This form came from another site. If a proxy serves these pages, let it pass on Host.")


def _finish_response(request: Request, response: Response) -> Response:
    if response.status_code == 303 and is_from_our_script(request):
        cookies = [header for header in response.raw_headers if header[0] == b"set-cookie"]
        response = JSONResponse({"location": response.headers["location"]})
        response.raw_headers += cookies
    if getattr(request.state, "notice_shown", False):
        forget(request, response, NOTICE)
    if FORM not in request.cookies:
        remember(request, response, FORM, request.state.form_token)
    response.headers.update(_HEADERS)
    return response
