"""Single small queries for the event loop, such as the check of a token. Each sees all that was committed before it.

Through the pool and a worker thread, a cached ranking is served half as often a second, which would miss its goal.
"""

import asyncio
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

Query = tuple[str, tuple[object, ...]]


class QuickReads:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._is_sqlite = engine, engine.dialect.name == "sqlite"
        self._connection: Any = None
        self._using, self._queueing = threading.Lock(), threading.Lock()
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="quick-reads")
        self._queued: dict[Query, Future[list[Any]]] = {}

    async def rows(self, statement: str, *values: object) -> list[Any]:
        query = (statement, values)
        if self._is_sqlite:
            # A read in WAL mode waits for nobody, and takes less time than handing it to a thread.
            return self._run_query(query)
        # Requests that ask the same before the query has begun can share its answer.
        with self._queueing:
            if query not in self._queued:
                self._queued[query] = self._thread.submit(self._run_queued, query)
            answer = self._queued[query]
        return await asyncio.shield(asyncio.wrap_future(answer))

    def close(self) -> None:
        with self._using:
            self._disconnect()

    def _run_queued(self, query: Query) -> list[Any]:
        with self._queueing:
            del self._queued[query]
        return self._run_query(query)

    def _run_query(self, query: Query) -> list[Any]:
        driver_error = self._engine.dialect.loaded_dbapi.Error
        with self._using:
            try:
                if self._connection is not None:
                    # One that has outlived its server fails, and a new one may work.
                    with suppress(driver_error):
                        return self._execute(*query)
                    self._disconnect()
                return self._execute(*query)
            except driver_error as error:
                self._disconnect()
                raise DBAPIError.instance(query[0], None, error, driver_error) from error

    def _execute(self, statement: str, values: tuple[object, ...]) -> list[Any]:
        if self._connection is None:
            self._connection = self._engine.raw_connection()
            self._connection.detach()
            if not self._is_sqlite:
                self._connection.dbapi_connection.autocommit = True
        rows: list[Any] = self._connection.execute(
            statement if self._is_sqlite else statement.replace("?", "%s"), values
        ).fetchall()
        return rows

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.invalidate()
            self._connection = None
