"""The check that every API route makes first."""

from collections.abc import Callable, Coroutine
from inspect import iscoroutinefunction
from typing import Annotated, Any, get_origin

from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer

from app.access.callers import authenticate_quickly, hashed
from app.access.roles import Caller, Role
from app.core.errors import UnauthorizedError
from app.core.http.requests import StrictRequest

_bearer = HTTPBearer(auto_error=False, scheme_name="Token", description="Made by `vitalfew token create`.")


class GuardedRoute(APIRoute):
    """Checks the token before the body is read, so that a stranger cannot make us hold or parse one."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        # A slow upload must not hold a turn while it arrives, and a coroutine holds no thread while it waits.
        is_exempt = self.openapi_extra or iscoroutinefunction(self.endpoint)
        is_limited = "{plant}" in self.path and self.methods != {"GET"} and not is_exempt
        models = (getattr(each.field_info.annotation, "model_fields", {}) for each in self.dependant.query_params)
        lists = {name for fields in models for name, info in fields.items() if get_origin(info.annotation) is list}

        async def guarded(original: Request) -> Response:
            request = StrictRequest(original.scope, original.receive)
            credentials = await _bearer(request)
            if credentials is None:
                raise UnauthorizedError("Send a token in the header Authorization: Bearer TOKEN.")
            state, secret_hash = request.app.state, hashed(credentials.credentials)
            request.state.caller = await authenticate_quickly(state.database, key=secret_hash)
            request.check_query(takes_any=bool(self.dependant.query_params), lists=lists)
            if self.body_field:
                await request.read_json_body()
            if not is_limited:
                return await handle(request)
            async with state.write_limiter.slot(request.path_params["plant"]):
                return await handle(request)

        return guarded


def api_router(prefix: str, *, tag: str, root: str = "/api/v1") -> APIRouter:
    return APIRouter(
        prefix=root + prefix,
        tags=[tag],
        route_class=GuardedRoute,
        dependencies=[Depends(_bearer)],
        # That check guards cookie sessions against forged requests. A bearer token cannot be forged that way.
        strict_content_type=False,
    )


def needs(role: Role) -> Callable[[Request], Coroutine[Any, Any, Caller]]:
    async def caller_with_role(request: Request) -> Caller:
        caller: Caller = request.state.caller
        caller.require(role)
        return caller

    return caller_with_role


AnyCaller = Annotated[Caller, Depends(needs(Role.VIEWER))]
AdminCaller = Annotated[Caller, Depends(needs(Role.ADMIN))]
