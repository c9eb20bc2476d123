"""Answers HEAD wherever there is a GET, and names every method of a path in `Allow`."""

from collections.abc import Sequence
from typing import Any

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_ORDER = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")


class HeadAndAllow:
    """The framework has a route for each method, and its `Allow` names only the first that fits the path."""

    def __init__(self, app: ASGIApp, *, routes: Sequence[Any]) -> None:
        self.app, self._routes = app, routes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        is_head = scope["method"] == "HEAD"

        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] == 405:
                headers = MutableHeaders(scope=message)
                headers["Allow"] = self._allowed(scope, headers.get("Allow", ""))
            await send({**message, "body": b""} if is_head and "body" in message else message)

        if not is_head:
            await self.app(scope, receive, answer)
            return
        # The server must go on seeing HEAD, and the log must see the route and the caller.
        scope.setdefault("state", {})
        as_get = {**scope, "method": "GET"}
        try:
            await self.app(as_get, receive, answer)
        finally:
            scope["route"] = as_get.get("route")

    def _allowed(self, scope: Scope, known: str) -> str:
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        methods = {method for route in self._routes if route.path_regex.match(path) for method in route.methods}
        methods |= {each.strip() for each in known.split(",")}
        return ", ".join(each for each in _ORDER if each in methods or (each == "HEAD" and "GET" in methods))
