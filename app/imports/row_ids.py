"""Ids for rows that have none.

Stored records are recognised by these, so the recipe must never change. A new one needs a new prefix and a migration.
"""

from hashlib import blake2b

from app.core.clock import wall_ms
from app.history.failure_rows import FailureDraft

PREFIX = "h1-"


class RowIds:
    """Counts what it has seen in one file, so that identical rows stay separate and a second import adds nothing."""

    def __init__(self) -> None:
        self._seen: dict[str, int] = {}

    def next_id(self, draft: FailureDraft, asset_identity: str) -> str:
        text = f"{asset_identity}\n{wall_ms(draft.occurred_at)}\n{draft.downtime_ms or 0}\n{draft.cost_units or 0}"
        digest = blake2b(text.encode(), digest_size=12).hexdigest()
        occurrence = self._seen[digest] = self._seen.get(digest, 0) + 1
        return f"{PREFIX}{digest}-{occurrence}"
