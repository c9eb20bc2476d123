"""What Maximo and SAP share: reading only what has changed, from pages that shift while they are read."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from app.connections.schemas import StoredSettings
from app.connections.sources.base import Source, too_large
from app.core.clock import now
from app.core.errors import InvalidInputError

# A change can be committed some time after it is stamped.
_OVERLAP = timedelta(minutes=15)
# Some changes move no time at all.
_FULL_READ_EVERY = timedelta(days=7)
_PAGE_ROWS = 2000


def field_names(connection: StoredSettings, usual: Mapping[str, str], *, required: Iterable[str]) -> dict[str, str]:
    """Ours → theirs, without those that the connection leaves out."""
    if unknown := sorted(connection.fields.keys() - usual.keys()):
        raise InvalidInputError.at("fields", unknown[0], f"There is no such field. Use: {', '.join(usual)}.")
    names = {ours: theirs for ours, theirs in {**usual, **connection.fields}.items() if theirs}
    if lacking := [name for name in required if name not in names]:
        raise InvalidInputError.at("fields", lacking[0], "This field cannot be left out.")
    return names


class Changes:
    """The rows of one pull, on disk. A row that comes twice is kept once, as it came last."""

    def __init__(self, source: Source) -> None:
        self._source, self._started, self._latest = source, now(), _moment(source.bookmark.get("changed"))
        read_all = _moment(source.bookmark.get("read_all"))
        is_recent = read_all is not None and self._started - read_all < _FULL_READ_EVERY
        # None for a full read.
        self.since = self._latest - _OVERLAP if self._latest and is_recent else None
        self._store, self._bytes = sqlite3.connect(""), 0
        self._store.execute("CREATE TABLE rows (key TEXT PRIMARY KEY, cells TEXT, version INTEGER DEFAULT 0)")

    def close(self) -> None:
        self._store.close()

    def add(self, rows: Iterable[tuple[str, Sequence[Any]]], *, latest: datetime | None) -> int:
        """Give how many of the rows were new or had changed."""
        before, values = self._store.total_changes, [(key, json.dumps(cells)) for key, cells in rows]
        self._store.executemany(
            "INSERT INTO rows (key, cells) VALUES (?, ?) ON CONFLICT (key) DO UPDATE "
            "SET cells = excluded.cells, version = version + 1 WHERE cells != excluded.cells",
            values,
        )
        self._latest = max(filter(None, (self._latest, latest)), default=None)
        self._bytes += sum(len(cells) for _, cells in values)
        # Rows are read more than once, and JSON is longer than CSV. This only ends a source that never stops.
        if self._bytes > 10 * self._source.server.max_body_mb * 2**20:
            raise too_large(self._source.server, "What was read")
        return self._store.total_changes - before

    def count_changed(self) -> int:
        """How often a row came again with other values."""
        return int(self._store.execute("SELECT total(version) FROM rows").fetchone()[0])

    def pages(self) -> Iterator[list[list[Any]]]:
        cursor = self._store.execute("SELECT cells FROM rows ORDER BY rowid")
        while page := cursor.fetchmany(_PAGE_ROWS):
            yield json.loads(f"[{','.join(cells for (cells,) in page)}]")

    def bookmark(self, *, at_most: datetime | None = None) -> dict[str, Any]:
        """Never past the start of this pull: what changed after that may have been behind the page being read."""
        moved = {"read_all": self._started.isoformat()} if self.since is None else {}
        if self._latest is None:
            return moved
        return moved | {"changed": min(filter(None, (self._latest, self._started, at_most))).isoformat()}


def _moment(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None
