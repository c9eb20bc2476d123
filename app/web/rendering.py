"""Templates to pages."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from app.access.roles import Caller, Role
from app.history.windows import recorded_days
from app.plants.models import Plant
from app.plants.scope import PlantScope
from app.web import formats
from app.web.cookies import NOTICE, remember

_FOLDER = Path(__file__).parent
_LONGEST_NOTICE = 300


@dataclass(frozen=True)
class Visit:
    """What every template may ask about the request, as `visit`."""

    request: Request
    scope: PlantScope | None = None

    @cached_property
    def caller(self) -> Caller | None:
        return getattr(self.request.state, "caller", None)

    @property
    def plant(self) -> Plant | None:
        return self.scope.plant if self.scope else None

    @property
    def currency(self) -> str | None:
        return self.plant.currency if self.plant else None

    @property
    def money_unit(self) -> str:
        """For a heading."""
        return f" ({self.currency})" if self.currency else ""

    @cached_property
    def root(self) -> str:
        return str(self.request.scope.get("root_path", ""))

    @cached_property
    def plant_root(self) -> str:
        return self.root + plant_path(self.plant.code if self.plant else self.request.path_params.get("plant", ""))

    @cached_property
    def window(self) -> dict[str, str]:
        """The window that the address asks for, which links carry on."""
        return {name: value for name, value in self.request.query_params.items() if name in ("from", "to")}

    @cached_property
    def all_records(self) -> dict[str, str]:
        """The window of the plant's whole history, as parameters."""
        days = recorded_days(self.scope, until=self.scope.clock.today()) if self.scope else None
        return {"from": str(days.start), "to": str(days.end)} if days else {}

    @property
    def form_token(self) -> str:
        return str(getattr(self.request.state, "form_token", ""))

    def can(self, role: str) -> bool:
        return self.caller is not None and self.caller.has(Role(role))

    def url(self, path: str = "", **query: object) -> str:
        """Of a page of this plant."""
        return self.plant_root + path + _query(query)

    def view(self, path: str = "", **query: object) -> str:
        """The same, over the same window."""
        return self.url(path, **self.window | query)

    def here(self, **changes: object) -> str:
        """This page with other parameters. None removes one."""
        return self.path + _query({**self.request.query_params, "imported": None, **changes})

    @cached_property
    def path(self) -> str:
        return quote(self.request.scope["path"])

    def is_at(self, address: str) -> bool:
        """Whether this page is that one, or lies beneath it. All lie beneath the lists of plants and the overview."""
        holds_others = address in (self.plant_root, f"{self.root}/plants", f"{self.root}/me")
        return self.path == address or (not holds_others and self.path.startswith(f"{address}/"))

    def static(self, name: str) -> str:
        return f"{self.root}/static/{name}?v={_static_version()}"

    def notice(self) -> str:
        """Shown once."""
        text = unquote(self.request.cookies.get(NOTICE, ""))
        self.request.state.notice_shown = bool(text)
        return text

    def moment(self, moment: datetime) -> str:
        """At the plant, or else in UTC."""
        aware = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
        local = aware.astimezone(self.scope.clock.zone if self.scope else UTC)
        return f"{local:%Y-%m-%d %H:%M}" + ("" if self.scope else " UTC")


def plant_path(code: str) -> str:
    return f"/plants/{quote(code, safe='')}"


def render(request: Request, template: str, scope: PlantScope | None = None, /, **context: Any) -> HTMLResponse:
    return HTMLResponse(_environment().get_template(template).render(visit=Visit(request, scope), **context))


def redirect(request: Request, address: str, notice: str | None = None) -> Response:
    """`address` is a path on this server, with or without the root that a proxy adds."""
    root = request.scope.get("root_path", "")
    response = RedirectResponse(address if address.startswith(f"{root}/") else root + address, status_code=303)
    if notice:
        shortened = notice if len(notice) <= _LONGEST_NOTICE else notice[:_LONGEST_NOTICE] + "…"
        remember(request, response, NOTICE, quote(shortened), seconds=60)
    return response


def go_to(request: Request, path: str, notice: str | None = None, **query: object) -> Response:
    """Redirect to a page of the same plant."""
    return redirect(request, Visit(request).url(path, **query), notice)


def stay(request: Request, notice: str) -> Response:
    """For a form that is sent to its own page."""
    return redirect(request, Visit(request).here(), notice)


def _query(values: Mapping[str, object]) -> str:
    given = {name: value for name, value in values.items() if value not in (None, "")}
    return f"?{urlencode(given)}" if given else ""


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        auto_reload=False,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: "" if value is None else value,
    )
    environment.filters |= formats.FILTERS
    return environment


@cache
def _static_version() -> str:
    contents = (path.read_bytes() for path in sorted((_FOLDER / "static").iterdir()))
    return hashlib.sha256(b"".join((version("plotly").encode(), *contents))).hexdigest()[:12]
