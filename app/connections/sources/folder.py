"""A folder into which the CMMS drops its exports. Its files are only ever read."""

import os
import shutil
import signal
import sys
import time
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from app.connections.outgoing import STOPPED
from app.connections.schemas import StoredSettings
from app.connections.sources.base import Batch, Source, too_large, within_import_root
from app.core.errors import InvalidInputError, UnavailableError
from app.core.settings import Settings
from app.core.text import printable

# Programs give these names to files that they are still writing, and to their own lock files.
_UNFINISHED = (".*", "~*", "*.tmp", "*.temp", "*.part", "*.partial", "*.filepart", "*.crdownload", "*.lock")


def check(server: Settings, connection: StoredSettings) -> None:
    within_import_root(server, connection.path or "", field="path")


def read(source: Source) -> Iterator[Batch]:
    """Each new or changed file, the oldest first, so that a later export corrects an earlier one."""
    try:
        found = {path: path.stat() for path in _files(source)}
        if gone := source.bookmark.keys() - set(map(_name, found)):
            yield Batch("", None, dict.fromkeys(gone))
        new = [path for path, status in found.items() if source.bookmark.get(_name(path)) != _mark(status)]
        if new:
            _let_settle(source, max(max(found[path].st_mtime, found[path].st_ctime) for path in new))
        for path in sorted(new, key=lambda each: (found[each].st_mtime_ns, each)):
            with TemporaryFile() as copy:
                if _copy_if_whole(source, path, found[path], copy):
                    yield Batch(_name(path), copy, {_name(path): _mark(found[path])})
                else:
                    yield Batch(
                        _name(path), None, {}, [f"{_name(path)} is still being written, so it is left for now."]
                    )
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        message = f"This cannot be read: {error.strerror}. Check that it exists, and that the server may read it."
        raise InvalidInputError.at("path", source.connection.path, message) from None


def _files(source: Source) -> list[Path]:
    place = within_import_root(source.server, source.connection.path or "", field="path")
    folder, pattern = (place.parent, place.name) if "*" in place.name or place.is_file() else (place, "*")
    root = within_import_root(source.server, "", field="path")
    return [
        path
        for path in folder.iterdir()
        if (path == place or fnmatch(path.name.lower(), pattern.lower()))
        and not any(fnmatch(path.name.lower(), each) for each in _UNFINISHED)
        and path.is_file()
        and path.resolve().is_relative_to(root)
    ]


def _name(path: Path) -> str:
    return printable(path.name)


def _mark(status: os.stat_result) -> list[int]:
    return [status.st_size, status.st_mtime_ns]


def _let_settle(source: Source, changed: float) -> None:
    settle = source.connection.settle_seconds
    if source.stopping.wait(min(settle, max(0, settle - (time.time() - changed)))):
        raise UnavailableError(STOPPED)


def _copy_if_whole(source: Source, path: Path, before: os.stat_result, copy: IO[bytes]) -> bool:
    """The import reads a copy, so the CMMS may replace the file meanwhile."""
    if before.st_size > source.server.max_body_mb * 2**20:
        raise too_large(source.server, _name(path))
    with path.open("rb") as file:
        if not before.st_size or _is_open_for_writing(file):
            return False
        shutil.copyfileobj(file, copy)
        after = os.fstat(file.fileno())
    return os.path.samestat(before, after) and _mark(before) == _mark(after)


def _is_open_for_writing(file: IO[bytes]) -> bool:
    """Linux grants no read lease on such a file. It tells only a file's owner, and only of local writers."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        # A writer that comes while we hold the lease sends us a signal, and the usual one would end the process.
        fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError) and _grants_leases(file)
    return False


def _grants_leases(file: IO[bytes]) -> bool:
    """Network file systems refuse a lease in the same words when they merely cannot give one."""
    device = os.fstat(file.fileno()).st_dev
    mounts = Path("/proc/self/mountinfo").read_text(encoding="utf-8", errors="replace").splitlines()
    own = (line for line in mounts if line.split()[2] == f"{os.major(device)}:{os.minor(device)}")
    return not any(line.partition(" - ")[2].startswith(("nfs", "cifs", "smb")) for line in own)
