"""A file sent as the raw body, or as the multipart part `file`."""

from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import IO, Annotated, Any, NamedTuple

from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from app.core.errors import InvalidInputError
from app.core.text import NAME_LENGTH, printable

MOST_FILES = 50
_HELD_IN_MEMORY = 2**22
_FILE = {"type": "string", "format": "binary"}


class Upload(NamedTuple):
    """A large one is on disk. Whoever is given it closes it."""

    content: IO[bytes]
    name: str | None = None

    def read(self) -> bytes:
        with self.content:
            return self.content.read()


def upload_of(file: UploadFile) -> Upload:
    return Upload(file.file, printable(file.filename or "")[:NAME_LENGTH] or None)


async def _uploads(request: Request, *, most: int) -> list[Upload]:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return [Upload(await _spooled(request))]
    form = await request.form()
    parts = form.multi_items()
    files = [part for name, part in parts if name == "file" and isinstance(part, UploadFile)]
    if len(files) != len(parts) or not 1 <= len(files) <= most:
        await form.close()
        wanted = "one part, a file" if most == 1 else f"from 1 to {most} parts, each a file"
        message = f"Send {wanted} named `file`. Options such as `profile` go in the query."
        raise InvalidInputError.at("file", ", ".join(name for name, _ in parts), message)
    return list(map(upload_of, files))


async def _uploaded(request: Request) -> Upload:
    return (await _uploads(request, most=1))[0]


async def _all_uploaded(request: Request) -> list[Upload]:
    return await _uploads(request, most=MOST_FILES)


async def _spooled(request: Request) -> IO[bytes]:
    with ExitStack() as stack:
        file = stack.enter_context(SpooledTemporaryFile(_HELD_IN_MEMORY))
        async for chunk in request.stream():
            file.write(chunk)
        file.seek(0)
        stack.pop_all()
    return file


UploadedFile = Annotated[Upload, Depends(_uploaded)]
UploadedFiles = Annotated[list[Upload], Depends(_all_uploaded)]


def file_body(example: str) -> dict[str, Any]:
    """For a route's `openapi_extra`."""
    parts = {"file": _FILE | {"description": "The file to read. Its format is told from its content."}}
    content = {
        "multipart/form-data": {"schema": {"type": "object", "properties": parts, "required": ["file"]}},
        "text/csv": {"schema": {"type": "string"}, "example": example},
        "application/octet-stream": {"schema": _FILE},
    }
    return {"requestBody": {"required": True, "content": content}}
