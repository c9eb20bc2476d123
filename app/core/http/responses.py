"""Pages with their link, and files to download."""

import copy
import re
from typing import Any, Protocol, TypeVar
from urllib.parse import quote

from fastapi import Request, Response
from starlette.datastructures import URL

from app.core.errors import unreadable_as_invalid
from app.core.paging import Page, PageQuery
from app.sheets.writing import MEDIA_TYPES, FileFormat, Sheet, write_file


class HasVersion(Protocol):
    version: int


Versioned = TypeVar("Versioned", bound=HasVersion)
AnyPage = TypeVar("AnyPage", bound=Page[Any])

ALSO_AS_FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {kind: {"schema": {"type": "string", "format": "binary"}} for kind in MEDIA_TYPES.values()}}
}


AS_HTML: dict[int | str, dict[str, Any]] = {200: {"content": {"text/html": {"example": "<!doctype html>..."}}}}
ONLY_AS_FILES = copy.deepcopy(ALSO_AS_FILES)
ONLY_AS_FILES[200]["content"]["text/csv"]["example"] = "id,source,asset,occurred_at\r\n"


def linked(page: AnyPage, request: Request, query: PageQuery) -> AnyPage:
    """Give a page the URL of the next one."""
    offset = query.offset + query.limit
    if offset < page.total:
        # The request's own URL has its path decoded, which breaks a code that holds "#", "?" or "%".
        url = URL(str(request.base_url)).replace(path=quote(request.scope["path"]), query=str(request.query_params))
        page.next = str(url.include_query_params(offset=offset))
    return page


def versioned(body: Versioned, response: Response) -> Versioned:
    response.headers["ETag"] = f'"{body.version}"'
    return body


def download(sheets: list[Sheet], *, name: str, file_format: FileFormat) -> Response:
    with unreadable_as_invalid():
        content = write_file(sheets, file_format)
    return attachment(content, name=name, ending=file_format, media_type=MEDIA_TYPES[file_format])


def attachment(content: bytes, *, name: str, ending: str, media_type: str) -> Response:
    safe_name = re.sub(r"[^\w.-]+", "-", name).strip("-.")[:120] + f".{ending}"
    ascii_name = re.sub(r"[^\w.-]", "_", safe_name, flags=re.ASCII)
    disposition = f"attachment; filename=\"{ascii_name}\"; filename*=UTF-8''{quote(safe_name)}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})
