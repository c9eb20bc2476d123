"""The tokens with which systems call the API."""

from collections.abc import Iterable
from typing import Annotated

from fastapi import Query, Request, Response
from sqlalchemy.orm import Session

from app.access import tokens
from app.access.guard import AdminCaller
from app.access.roles import Caller
from app.access.schemas import NewToken, TokenIn
from app.access.users import visible_users
from app.core.database import Database
from app.core.errors import validated
from app.core.http.requests import PathId, TheDatabase
from app.core.text import code_key
from app.plants.service import all_plants
from app.web.fields import FormField, by_name
from app.web.forms import Posted
from app.web.guard import page_router
from app.web.paging import Paged
from app.web.rendering import redirect, render

router = page_router("/tokens")

ROLES = (
    ("viewer", "Viewer: reads"),
    ("integrator", "Integrator: also sends data"),
    ("planner", "Planner: also assesses and approves"),
    ("admin", "Admin: also manages plants and people"),
)
_NAME = by_name(FormField("name", "Name", hint="What will hold it. The change log shows this.", is_required=True))


def rights_fields(session: Session, caller: Caller, *, also: Iterable[str] = ()) -> dict[str, FormField]:
    """`also` are stored codes, which must be offered as they are written, even if no plant has them."""
    plants = {
        code_key(plant.code): (plant.code, plant.name) for plant in all_plants(session) if caller.may_see(plant.code)
    }
    plants |= {code_key(code): (code, plants.get(code_key(code), (code, code))[1]) for code in also}
    hint = "With none ticked, every plant can be reached."
    return by_name(
        FormField("role", "Role", "choice", ROLES, blank=None),
        FormField("plants", "Only these plants", "choices", list(plants.values()), hint=hint),
    )


def _page(request: Request, database: Database, caller: Caller, view: Paged, made: NewToken | None = None) -> Response:
    with database.reading() as session:
        listed = sorted(tokens.visible_tokens(session, caller), key=lambda token: (bool(token.revoked_at), -token.id))
        fields, names = (
            _NAME | rights_fields(session, caller),
            {each.id: each.name for each in visible_users(session, caller)},
        )
    return render(request, "tokens.html", tokens=view.cut(listed), fields=fields, made=made, names=names)


@router.get("")
def show_tokens(
    caller: AdminCaller, database: TheDatabase, request: Request, view: Annotated[Paged, Query()]
) -> Response:
    return _page(request, database, caller, view)


@router.post("")
def make_token(caller: AdminCaller, database: TheDatabase, request: Request, form: Posted) -> Response:
    with database.writing() as session:
        wanted = validated(TokenIn, form.values((_NAME | rights_fields(session, caller)).values()))
        made = tokens.create_token(session, caller, wanted=wanted)
    return _page(request, database, caller, Paged(), made)


@router.post("/{token_id}/revoke")
def revoke(caller: AdminCaller, database: TheDatabase, request: Request, token_id: PathId) -> Response:
    with database.writing() as session:
        tokens.revoke_token(session, caller, token_id=token_id)
    return redirect(request, "/tokens", "The token is revoked, and whoever used it is signed out.")
