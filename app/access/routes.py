from typing import Annotated

from fastapi import Query, Request
from fastapi.responses import PlainTextResponse

from app.access import tokens
from app.access.changes import list_changes
from app.access.guard import AdminCaller, AnyCaller, api_router
from app.access.schemas import ChangeOut, ChangeQuery, NewToken, TokenIn, TokenOut
from app.core.http.requests import PathId, TheDatabase
from app.core.http.responses import linked
from app.core.metrics import exposition
from app.core.paging import Page, PageQuery

router = api_router("/tokens", tag="Tokens")
metrics_router = api_router("", tag="Health", root="")

_METRIC = 'vitalfew_requests_total{method="GET",route="/healthz",status="200"} 1.0'


@router.post("", status_code=201)
def create_token(caller: AdminCaller, database: TheDatabase, wanted: TokenIn) -> NewToken:
    """Make a token with a role, for all plants or for some. This answer is the only place where it is shown."""
    with database.writing() as session:
        return tokens.create_token(session, caller, wanted=wanted)


@router.get("")
def list_tokens(
    caller: AdminCaller, database: TheDatabase, request: Request, query: Annotated[PageQuery, Query()]
) -> Page[TokenOut]:
    """List tokens, revoked ones included. An admin of some plants sees only tokens limited to those."""
    with database.reading() as session:
        return linked(query.page_of(tokens.visible_tokens(session, caller)), request, query)


@router.get("/changes")
def list_token_changes(
    caller: AdminCaller, database: TheDatabase, request: Request, query: Annotated[ChangeQuery, Query()]
) -> Page[ChangeOut]:
    """Show who made and revoked tokens, newest first. For admins of all plants."""
    caller.require_all_plants()
    with database.reading() as session:
        return linked(list_changes(session, plant_id=None, query=query, entity="token"), request, query)


@router.delete("/{token_id}", status_code=204)
def revoke_token(caller: AdminCaller, database: TheDatabase, token_id: PathId) -> None:
    """Revoke a token. It stops working at once, on every replica."""
    with database.writing() as session:
        tokens.revoke_token(session, caller, token_id=token_id)


@metrics_router.get(
    "/metrics", response_class=PlainTextResponse, responses={200: {"content": {"text/plain": {"example": _METRIC}}}}
)
def read_metrics(_: AnyCaller) -> PlainTextResponse:
    """Give this server's figures in the format of Prometheus. Any token will do."""
    return PlainTextResponse(exposition(), media_type="text/plain; version=0.0.4")
