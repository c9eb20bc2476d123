"""A file sent as the raw body, or as the multipart part `file`."""

from typing import Annotated, Any, NamedTuple

from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from app.core.errors import InvalidInputError
from app.core.text import NAME_LENGTH, printable

_FILE = {"type": "string", "format": "binary"}


class Upload(NamedTuple):
    content: bytes
    name: str | None = None


async def _uploaded(request: Request) -> Upload:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return Upload(await request.body())
    async with request.form() as form:
        parts = form.multi_items()
        if [name for name, _ in parts] != ["file"] or not isinstance(upload := parts[0][1], UploadFile):
            message = "Send one part, a file named `file`. Options such as `profile` go in the query."
            raise InvalidInputError.at("file", ", ".join(name for name, _ in parts), message)
        return Upload(await upload.read(), printable(upload.filename or "")[:NAME_LENGTH] or None)


UploadedFile = Annotated[Upload, Depends(_uploaded)]


def file_body(example: str) -> dict[str, Any]:
    """For a route's `openapi_extra`."""
    content = {
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
        "text/csv": {"schema": {"type": "string"}, "example": example},
        "application/octet-stream": {"schema": _FILE},
    }
    return {"requestBody": {"required": True, "content": content}}
