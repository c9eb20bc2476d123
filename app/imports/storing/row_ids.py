"""Ids for rows that have none.

Stored records are recognised by these, so the recipe must never change. A new one needs a new prefix and a migration.
"""

from collections.abc import Sequence
from datetime import datetime
from hashlib import blake2b

from app.core.clock import wall_ms
from app.imports.parsing.reading import ReadFile

PREFIX = "h1-"


def row_stem(asset_identity: str, occurred_at: datetime, downtime_ms: int | None, cost_units: int | None) -> str:
    """What identical rows have in common."""
    text = f"{asset_identity}\n{wall_ms(occurred_at)}\n{downtime_ms or 0}\n{cost_units or 0}"
    return PREFIX + blake2b(text.encode(), digest_size=12).hexdigest()


def downtimes_of(file: ReadFile, rows: Sequence[int]) -> Sequence[int | None]:
    """As the file gives them, so None where the downtime is to be taken from the start and the end."""
    given = file.column("downtime_hours", rows)
    if file.profile.zero_downtime == "keep":
        return given
    return [
        None if each == 0 and end else each for each, end in zip(given, file.column("restored_at", rows), strict=True)
    ]


class RowIds:
    """Counts what it has seen, so that identical rows stay separate and a second import adds nothing."""

    def __init__(self) -> None:
        self._seen: dict[str, int] = {}

    def next_id(self, stem: str) -> str:
        occurrence = self._seen[stem] = self._seen.get(stem, 0) + 1
        return f"{stem}-{occurrence}"
