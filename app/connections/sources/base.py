"""What a source is given, and what it gives back."""

import csv
import io
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from app.connections.schemas import StoredSettings
from app.core.errors import InvalidInputError
from app.core.settings import Settings
from app.plants.scope import PlantAccess


@dataclass(frozen=True)
class Source:
    server: Settings
    access: PlantAccess
    connection: StoredSettings
    secret: str | None = field(repr=False)
    bookmark: Mapping[str, Any]
    # The `source` under which its records are stored.
    records_source: str
    # Whether the saved profile finds each machine by its code alone, whatever its site.
    has_plain_codes: bool
    stopping: threading.Event


@dataclass(frozen=True)
class Batch:
    """One file to import. `bookmark` has the keys that change once it is stored; None removes one."""

    name: str
    # None if there are no rows.
    content: IO[bytes] | None
    bookmark: dict[str, Any]
    warnings: Sequence[str] = ()
    # Keys of a profile that only the rows could settle. A saved profile that names the machine outranks them.
    profile: Mapping[str, Any] = field(default_factory=dict)


def within_import_root(server: Settings, path: str, *, field: str) -> Path:
    """Links are followed first, so none leads out."""
    if server.import_root is None:
        message = "This server reads no files yet. Set VITALFEW_IMPORT_ROOT to the folder that it may read."
        raise InvalidInputError.at(field, None, message)
    root = server.import_root.resolve()
    try:
        found = (root / path).resolve()
    except (OSError, ValueError, RuntimeError):
        raise InvalidInputError.at(field, None, "This is no usable path. Give one such as exports.") from None
    if not found.is_relative_to(root):
        raise InvalidInputError.at(field, None, "This lies outside VITALFEW_IMPORT_ROOT. Give a path inside it.")
    return found


def too_large(server: Settings, what: str) -> InvalidInputError:
    message = f"{what} is over {server.max_body_mb} MB. Read a shorter period, or raise VITALFEW_MAX_BODY_MB."
    return InvalidInputError.at(None, None, message)


@contextmanager
def as_csv(
    server: Settings, headings: Sequence[str], pages: Iterable[Sequence[Sequence[Any]]]
) -> Iterator[IO[bytes] | None]:
    """The rows go to disk a page at a time, so memory stays flat. None if there are none."""
    with TemporaryFile() as content:
        for page in filter(None, pages):
            text = io.StringIO()
            csv.writer(text).writerows(page if content.tell() else [headings, *page])
            content.write(text.getvalue().encode(errors="replace"))
            if content.tell() > server.max_body_mb * 2**20:
                raise too_large(server, "What was read")
        yield content if content.tell() else None
