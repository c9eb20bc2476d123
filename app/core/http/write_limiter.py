"""Writers wait for their turn here, where waiting costs no thread, so that any number of them cannot starve reads."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary

from app.core.database import BUSY, Database
from app.core.errors import UnavailableError
from app.core.text import code_key

# One writes while the others make ready.
_AT_ONCE = 3


class WriteLimiter:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._queues: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()

    @asynccontextmanager
    async def slot(self, plant: str) -> AsyncIterator[None]:
        queue = self._queues.setdefault(
            "" if self._database.is_sqlite else code_key(plant), asyncio.Semaphore(_AT_ONCE)
        )
        try:
            async with asyncio.timeout(self._database.lock_wait_seconds):
                await queue.acquire()
        except TimeoutError:
            raise UnavailableError(BUSY) from None
        try:
            yield
        finally:
            queue.release()
