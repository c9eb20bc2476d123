"""Lets one replica at a time do a piece of work. A lease that its holder stops renewing runs out.

A lease only saves work from being done twice. Should one run out under a live holder, no harm follows: imports are
idempotent, events are stored by a conditional update, and a delivery keeps its id.
"""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from app.core.bulk import run
from app.core.clock import now_ms
from app.core.database import Database
from app.core.errors import UnavailableError

_CLAIM = (
    "INSERT INTO lease (name, holder, expires_ms) VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE "
    "SET holder = excluded.holder, expires_ms = excluded.expires_ms "
    "WHERE lease.holder = excluded.holder OR lease.expires_ms < ? RETURNING holder"
)
_ASK_AGAIN_SECONDS = 0.2


@contextmanager
def lease(database: Database, name: str, *, seconds: float, wait_seconds: float = 0) -> Iterator[bool]:
    """Gives whether the lease was had. It is renewed until the block ends."""
    holder, ended, deadline = uuid.uuid4().hex, threading.Event(), time.monotonic() + wait_seconds

    def claim() -> bool:
        with database.transient.writing() as session:
            return bool(run(session, _CLAIM, name, holder, now_ms() + int(seconds * 1000), now_ms()))

    def renew() -> None:
        while not ended.wait(seconds / 4):
            with suppress(UnavailableError):
                claim()

    while not claim():
        if time.monotonic() >= deadline:
            yield False
            return
        time.sleep(_ASK_AGAIN_SECONDS)
    renewing = threading.Thread(target=renew, name="lease", daemon=True)
    renewing.start()
    try:
        yield True
    finally:
        ended.set()
        renewing.join()
        with suppress(UnavailableError), database.transient.writing() as session:
            run(session, "DELETE FROM lease WHERE name = ? AND holder = ? RETURNING name", name, holder)
