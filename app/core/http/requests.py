"""Reading requests strictly: a limit on size, exact numbers, and no parameter passed over in silence."""

import io
from collections.abc import AsyncGenerator, Container
from typing import Annotated, Any

from fastapi import Depends, Header, Path, Request
from fastapi.concurrency import run_in_threadpool

from app.core.batch_parts import MAY_BE_LONG
from app.core.database import Database
from app.core.errors import InvalidInputError, TooLargeError, fault
from app.core.exact_json import load_json
from app.core.json_array import JsonArray, is_array
from app.core.schemas import LARGEST_ID

# Parsing less than this is quicker than handing it to a thread.
_QUICK_BYTES = 20_000
# A shorter batch is parsed whole, which is quicker and takes some twenty times its size.
LONG_BATCH_BYTES, _LONG_BATCH_ROWS = 2**22, 20_000
PathId = Annotated[int, Path(ge=1, le=LARGEST_ID, examples=[1])]
IfMatch = Annotated[
    str | None, Header(description="The `version` that you last read, or * to overwrite any.", examples=['"1"'])
]


async def _database(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


TheDatabase = Annotated[Database, Depends(_database)]


def address_of(request: Request) -> str:
    """The client's, or the one that a trusted proxy gives for it."""
    return request.client.host if request.client else ""


def base_url_of(request: Request) -> str:
    """With any sub-path, and no slash at its end."""
    return f"{request.url.scheme}://{request.url.netloc}{request.scope.get('root_path', '')}"


class StrictRequest(Request):
    _parsed: Any = None

    async def stream(self) -> AsyncGenerator[bytes, None]:
        # The framework's own limit answers in plain text and does not say what the limit is.
        megabytes = self.app.state.settings.max_body_mb
        declared = self.headers.get("content-length", "")
        size = 0
        async for chunk in super().stream():
            size += len(chunk)
            if max(size, int(declared) if declared.isdecimal() else 0) > megabytes * 2**20:
                raise TooLargeError(
                    f"The body is over {megabytes} MB. Send it in parts, or raise VITALFEW_MAX_BODY_MB."
                )
            yield chunk

    async def body(self) -> bytes:
        # The framework's own joins a list of chunks, and so holds the body twice.
        if not hasattr(self, "_body"):
            buffer = io.BytesIO()
            async for chunk in self.stream():
                buffer.write(chunk)
            self._body = buffer.getvalue()
        return self._body

    async def json(self) -> Any:
        if self._parsed is None:
            body = await self.body()
            parse = JsonArray if self._is_long_batch(body) else load_json
            self._parsed = parse(body) if len(body) < _QUICK_BYTES else await run_in_threadpool(parse, body)
        return self._parsed

    def _is_long_batch(self, body: bytes) -> bool:
        is_long = len(body) > LONG_BATCH_BYTES or body.count(b"{") > _LONG_BATCH_ROWS
        field = is_long and self.scope["route"].body_field
        return bool(field and MAY_BE_LONG in field.field_info.metadata and is_array(body))

    async def read_json_body(self) -> None:
        """Read the body before the framework does, as it would hide our reason for refusing it."""
        if await self.body() and "json" in self.headers.get("content-type", "json").lower():
            await self.json()

    def check_query(self, *, takes_any: bool, lists: Container[str] = ()) -> None:
        """Routes with parameters refuse unknown ones through their query models; this covers the rest."""
        query = self.query_params
        faults = [
            fault(name, query[name], "Give this parameter once." if takes_any else "This route takes no parameters.")
            for name in query
            if not takes_any or (len(query.getlist(name)) > 1 and name not in lists)
        ]
        if faults:
            raise InvalidInputError.of(faults)
