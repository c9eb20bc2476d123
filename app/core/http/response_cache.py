"""Caches responses until their data changes, with ETag and 304, for clients that ask the same all day."""

import gzip
import re
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any, NamedTuple

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.core.errors import VitalFewError
from app.core.metrics import CACHED_RESPONSES

SMALLEST_COMPRESSED, COMPRESSION = 1000, 5
_MOST_BYTES, _LARGEST_ANSWER = 64 * 2**20, 16 * 2**20
_HIT, _MISS = CACHED_RESPONSES.labels("hit"), CACHED_RESPONSES.labels("miss")
Header = tuple[bytes, bytes]


class CacheVersion(NamedTuple):
    """Requests for one address with the same `audience` get the same answer for as long as `version` holds."""

    audience: Hashable
    version: Hashable


# It must check the caller's right to the answer. None, or an error, leaves the request to its route.
VersionReader = Callable[[Request, str], Awaitable[CacheVersion | None]]


@dataclass(frozen=True)
class _Response:
    version: Hashable
    route: Any
    headers: list[Header]
    etag: str
    body: bytes
    compressed: bytes | None

    @property
    def size(self) -> int:
        return len(self.body) + len(self.compressed or b"") + 2000


class ResponseCache:
    def __init__(self, app: ASGIApp, *, paths: str, read_version: VersionReader) -> None:
        """`paths` is a pattern whose first group is given to `read_version`."""
        self.app, self._paths, self._read_version = app, re.compile(paths), read_version
        self._responses: OrderedDict[Hashable, _Response] = OrderedDict()
        self._bytes = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_read = scope["type"] == "http" and scope["method"] == "GET"
        match = is_read and self._paths.fullmatch(scope["path"].removeprefix(scope.get("root_path", "")))
        if not match or (current := await self._current_version(request := Request(scope), match[1])) is None:
            await self.app(scope, receive, send)
            return
        key = (current.audience, scope["scheme"], request.headers.get("host"), scope["path"], scope["query_string"])
        answer = self._responses.get(key)
        if answer and answer.version == current.version:
            _HIT.inc()
            self._responses.move_to_end(key)
            scope["route"] = answer.route
        else:
            _MISS.inc()
            # The route may see a later version than this one. That does no harm, as this one then never comes again.
            if (answer := await self._capture_response(scope, receive, send, current.version)) is None:
                return
            self._cache_response(key, answer)
        await _send_response(answer, request, send)

    async def _current_version(self, request: Request, named: str) -> CacheVersion | None:
        try:
            return await self._read_version(request, named)
        except VitalFewError:
            return None

    async def _capture_response(
        self, scope: Scope, receive: Receive, send: Send, version: Hashable
    ) -> _Response | None:
        """None where the answer is not one to keep, and has been sent."""
        messages: list[Message] = []

        async def hold(message: Message) -> None:
            messages.append(message)

        await self.app(scope, receive, hold)
        headers = MutableHeaders(scope=messages[0])
        if messages[0]["status"] != 200 or "set-cookie" in headers:
            for message in messages:
                await send(message)
            return None
        body = b"".join(message.get("body", b"") for message in messages[1:])
        compressed = await run_in_threadpool(gzip.compress, body, 1) if len(body) >= SMALLEST_COMPRESSED else None
        # From the content, so that it is the same on every replica and through writes that leave this list as it was.
        etag = f'"{blake2b(body, digest_size=12).hexdigest()}"'
        del headers["content-length"]
        headers.update({"ETag": f"W/{etag}"})
        headers.setdefault("Cache-Control", "private, no-cache")
        headers.add_vary_header("Accept-Encoding")
        return _Response(version, scope.get("route"), headers.raw, etag, body, compressed)

    def _cache_response(self, key: Hashable, answer: _Response) -> None:
        if replaced := self._responses.pop(key, None):
            self._bytes -= replaced.size
        if answer.size <= _LARGEST_ANSWER:
            self._responses[key] = answer
            self._bytes += answer.size
        while self._bytes > _MOST_BYTES:
            self._bytes -= self._responses.popitem(last=False)[1].size


async def _send_response(answer: _Response, request: Request, send: Send) -> None:
    known, headers = request.headers.get("if-none-match", ""), list(answer.headers)
    if answer.etag in known or known == "*":
        status, body = 304, b""
        headers = [header for header in headers if not header[0].startswith(b"content-")]
    else:
        status, body = 200, answer.body
        if answer.compressed and "gzip" in request.headers.get("accept-encoding", ""):
            body = answer.compressed
            headers.append((b"content-encoding", b"gzip"))
        headers.append((b"content-length", b"%d" % len(body)))
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
