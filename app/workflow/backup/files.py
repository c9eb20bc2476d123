"""A backup is a SQLite database, whichever kind it was taken from, with a checksum in spare fields of its header."""

import os
import sqlite3
from contextlib import closing
from hashlib import sha256
from pathlib import Path
from typing import IO

from app.core.errors import InvalidInputError

# `user_version` and `application_id`, and the byte that is 2 once the file has been served.
_CHECKSUM, _MARK, _JOURNAL = slice(60, 64), slice(68, 72), 18
_OURS = b"VFbk"
_HEADER_BYTES = 100


def snapshot(source: Path, target: Path) -> None:
    """Copy a SQLite database as it stands at one moment, even while it is written to, and check the copy."""
    try:
        with (
            closing(sqlite3.connect(f"{source.resolve().as_uri()}?mode=rw", uri=True)) as original,
            closing(sqlite3.connect(target)) as copy,
        ):
            original.backup(copy)
            copy.execute("PRAGMA journal_mode=DELETE")
            copy.execute("SELECT version_num FROM alembic_version")
            [(verdict,), *_] = copy.execute("PRAGMA integrity_check").fetchall()
            if verdict != "ok" or copy.execute("PRAGMA foreign_key_check").fetchone():
                raise InvalidInputError(
                    f"{source} is damaged: {'its references are broken' if verdict == 'ok' else verdict}."
                )
    except sqlite3.Error as error:
        raise InvalidInputError(f"{source} cannot be copied as a database of Vital Few: {error}.") from None


def seal(path: Path) -> None:
    with path.open("r+b") as file:
        header = bytearray(file.read(_HEADER_BYTES))
        header[_MARK] = _OURS
        header[_CHECKSUM] = _checksum(header, file)
        file.seek(0)
        file.write(header)
        file.flush()
        os.fsync(file.fileno())


def check_seal(path: Path) -> None:
    """A database that is no backup, or that has been served since, has none."""
    with path.open("rb") as file:
        header = bytearray(file.read(_HEADER_BYTES))
        if header[_MARK] == _OURS and header[_JOURNAL] == 1 and header[_CHECKSUM] != _checksum(header, file):
            raise InvalidInputError(f"{path} has been damaged, cut short or changed since it was made. Use another.")


def _checksum(header: bytearray, rest: IO[bytes]) -> bytes:
    digest = sha256(header[: _CHECKSUM.start] + header[_CHECKSUM.stop :])
    while block := rest.read(2**20):
        digest.update(block)
    return digest.digest()[: _CHECKSUM.stop - _CHECKSUM.start]
