"""Gives each request an id, logs one line for it, and counts it."""

import logging
import re
import time
import traceback
import uuid
from functools import cache

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.core.errors import known_error, unexpected
from app.core.http.problems import problem_response
from app.core.logs import request_id
from app.core.metrics import DURATIONS, REQUESTS

logger = logging.getLogger("app.requests")

_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_requests, _durations = cache(REQUESTS.labels), cache(DURATIONS.labels)
_USABLE_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)


class RequestLog:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        this_id = given if _USABLE_ID.fullmatch(given) else uuid.uuid4().hex
        previous = request_id.set(this_id)
        started, status = time.perf_counter(), None

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update({"X-Request-ID": this_id, "X-Content-Type-Options": "nosniff"})
            await send(message)

        try:
            await self.app(scope, receive, send_with_id)
        except Exception as error:
            # The frames hold all that the request had in memory, and the lack of memory may be why it failed.
            traceback.clear_frames(error.__traceback__)
            logger.exception("unexpected error")
            if status is not None:
                raise
            await problem_response(known_error(error) or unexpected())(scope, receive, send_with_id)
        finally:
            caller = scope.get("state", {}).get("caller")
            seconds = time.perf_counter() - started
            # Only what the service itself names can be a label, or a stranger could make any number of them.
            labels = (
                scope["method"] if scope["method"] in _METHODS else "other",
                getattr(scope.get("route"), "path", "other"),
            )
            _requests(*labels, status or 0).inc()
            _durations(*labels).observe(seconds)
            fields = {
                "method": scope["method"],
                "path": scope["path"],
                "status": status,
                "duration_ms": round(seconds * 1000, 1),
                "token": caller and caller.name,
            }
            logger.info("request", extra={"fields": fields})
            request_id.reset(previous)
