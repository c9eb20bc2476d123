"""Who may sign in or call the API."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.access import service
from app.access.guard import AdminCaller
from app.access.roles import Caller
from app.access.schemas import NewToken, TokenIn
from app.core.database import Database
from app.core.errors import validated
from app.core.http.requests import PathId, TheDatabase
from app.plants.service import all_plants
from app.web.fields import FormField, by_name
from app.web.forms import Posted
from app.web.guard import page_router
from app.web.paging import Paged
from app.web.rendering import redirect, render

router = page_router("/tokens")

_ROLES = (
    ("viewer", "Viewer: reads"),
    ("integrator", "Integrator: also sends data"),
    ("planner", "Planner: also assesses and approves"),
    ("admin", "Admin: also manages plants and tokens"),
)
_FIELDS = by_name(
    FormField("name", "Name", hint="Who or what will hold it. The change log shows this.", is_required=True),
    FormField("role", "Role", "choice", _ROLES, blank=None),
    FormField("plants", "Limit it to these plants", "choices", hint="With none ticked, it reaches every plant."),
)


def _page(request: Request, database: Database, caller: Caller, view: Paged, made: NewToken | None = None) -> Response:
    with database.reading() as session:
        tokens = sorted(service.visible_tokens(session, caller), key=lambda token: (bool(token.revoked_at), -token.id))
        plants = [(plant.code, plant.name) for plant in all_plants(session) if caller.may_see(plant.code)]
    fields = _FIELDS | {"plants": _FIELDS["plants"].but(choices=plants)}
    return render(request, "tokens.html", tokens=view.cut(tokens), fields=fields, made=made)


@router.get("")
def show_tokens(
    caller: AdminCaller, database: TheDatabase, request: Request, view: Annotated[Paged, Query()]
) -> Response:
    return _page(request, database, caller, view)


@router.post("")
def make_token(caller: AdminCaller, database: TheDatabase, request: Request, form: Posted) -> Response:
    with database.writing() as session:
        made = service.create_token(session, caller, wanted=validated(TokenIn, form.values(_FIELDS.values())))
    return _page(request, database, caller, Paged(), made)


@router.post("/{token_id}/revoke")
def revoke(caller: AdminCaller, database: TheDatabase, request: Request, token_id: PathId) -> Response:
    with database.writing() as session:
        service.revoke_token(session, caller, token_id=token_id)
    return redirect(request, "/tokens", "The token is revoked, and whoever used it is signed out.")
