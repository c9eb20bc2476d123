"""The check that every API route makes first."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer

from app.access.roles import Caller, Role
from app.access.service import authenticate, hashed
from app.core.database import Database
from app.core.errors import UnauthorizedError
from app.core.http.requests import StrictRequest

_bearer = HTTPBearer(auto_error=False, scheme_name="Token", description="Made by `vitalfew token create`.")


class GuardedRoute(APIRoute):
    """Checks the token before the body is read, so that a stranger cannot make us hold or parse one."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def guarded(original: Request) -> Response:
            request = StrictRequest(original.scope, original.receive)
            credentials = await _bearer(request)
            if credentials is None:
                raise UnauthorizedError("Send a token in the header Authorization: Bearer TOKEN.")
            request.state.caller = await run_in_threadpool(_caller, request.app.state.database, credentials.credentials)
            request.check_query(takes_any=bool(self.dependant.query_params))
            if self.body_field:
                await request.read_json_body()
            return await handle(request)

        return guarded


def api_router(prefix: str, *, tag: str) -> APIRouter:
    return APIRouter(
        prefix=f"/api/v1{prefix}",
        tags=[tag],
        route_class=GuardedRoute,
        dependencies=[Depends(_bearer)],
        # That check guards cookie sessions against forged requests. A bearer token cannot be forged that way.
        strict_content_type=False,
    )


def _caller(database: Database, secret: str) -> Caller:
    with database.reading() as session:
        return authenticate(session, secret_hash=hashed(secret))


def needs(role: Role) -> Callable[[Request], Coroutine[Any, Any, Caller]]:
    async def caller_with_role(request: Request) -> Caller:
        caller: Caller = request.state.caller
        caller.require(role)
        return caller

    return caller_with_role


AnyCaller = Annotated[Caller, Depends(needs(Role.VIEWER))]
AdminCaller = Annotated[Caller, Depends(needs(Role.ADMIN))]
