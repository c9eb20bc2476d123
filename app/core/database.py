"""Connections and transactions, on SQLite or PostgreSQL."""

import json
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url
from sqlalchemy.orm import Session

from app.core.bulk import run_on
from app.core.errors import DISK_FULL, InvalidInputError, UnavailableError
from app.core.quick_reads import QuickReads

logger = logging.getLogger(__name__)

# As many connections as the server has worker threads, so that no request waits for the pool.
_SQLITE_POOL = {"pool_size": 10, "max_overflow": 30}
_IDLE_CONNECTIONS = 10
_TRUSTED_SECONDS = 1
_FOR_SPEED = ("cache_size=-65536", "temp_store=MEMORY")
_DURABLE = ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "journal_size_limit=67108864", *_FOR_SPEED)
_THROWN_AWAY = ("journal_mode=MEMORY", "synchronous=OFF", *_FOR_SPEED)
BUSY = "Other writes have kept this one waiting too long, so nothing was stored. Send it again shortly."
_AWAY = "The database cannot be reached. Try again shortly: sending a batch twice does no harm."
_CAUSES = {
    BUSY: ("is locked", "lock timeout", "deadlock", "queuepool limit", "query_wait_timeout"),
    DISK_FULL: ("disk is full", "no space left", "could not extend"),
    "The database cannot write to its disk, which may be full. Nothing was stored.": ("disk i/o", "file too large"),
}
_to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class Database:
    def __init__(
        self, url: str, *, lock_wait_seconds: float = 30, pool_size: int = 25, is_scratch: bool = False
    ) -> None:
        """A scratch database serves one command and is then deleted, so it need not guard its data."""
        self.url = _parse_url(url)
        self.lock_wait_seconds, self.is_scratch = lock_wait_seconds, is_scratch
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.engine = _sqlite_engine(self.url, lock_wait_seconds, _THROWN_AWAY if is_scratch else _DURABLE)
            self._readers: Engine = self.engine
            self.writers: Engine = self.engine.execution_options(sqlite_begin="BEGIN IMMEDIATE")
        else:
            self.engine = _postgres_engine(self.url, lock_wait_seconds, pool_size)
            self._readers = self.engine.execution_options(isolation_level="REPEATABLE READ")
            self.writers = self.engine
        self._quick, self._writer = QuickReads(self.engine), threading.Lock()
        # Each is told of every session that has written, once it is committed.
        self.after_commit: list[Callable[[Session], None]] = []

    @cached_property
    def transient(self) -> "Database":
        """Where sign-ins, uploads and the progress of jobs are kept. Nothing in it needs a backup.

        They must be written while a long import is, and a SQLite file has one writer, so there they get a second file.
        """
        if not self.is_sqlite:
            return self
        url = self.url.set(database=f"{self.url.database}-transient").render_as_string()
        return Database(url, lock_wait_seconds=self.lock_wait_seconds)

    def reading(self) -> AbstractContextManager[Session]:
        """One snapshot: a ranking never mixes data from before and after a write."""
        return self._transaction(self._readers)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, committed as the block ends and so before any answer is sent."""
        # SQLite's own waiting is by ever longer sleeps, so a process's threads queue here instead.
        if self.is_sqlite and not self._writer.acquire(timeout=self.lock_wait_seconds):
            raise UnavailableError(BUSY)
        try:
            with self._transaction(self.writers) as session:
                session.info["is_writing"] = True
                yield session
        finally:
            if self.is_sqlite:
                self._writer.release()
        for listener in self.after_commit:
            listener(session)

    async def quickly(self, statement: str, *values: object) -> list[Any]:
        with self.reachable():
            return await self._quick.rows(statement, *values)

    def close(self) -> None:
        self._quick.close()
        self.engine.dispose()
        if (transient := self.__dict__.get("transient", self)) is not self:
            transient.close()

    @contextmanager
    def reachable(self) -> Iterator[None]:
        """Turn a database that is away, busy or full into an error that says so."""
        try:
            yield
        except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            logger.warning("database unavailable", extra={"fields": {"cause": cause}})
            known = (message for message, signs in _CAUSES.items() if any(sign in cause.lower() for sign in signs))
            raise UnavailableError(next(known, _AWAY)) from error

    @contextmanager
    def _transaction(self, engine: Engine) -> Iterator[Session]:
        with self.reachable(), Session(engine, expire_on_commit=False) as session, session.begin():
            yield session


def sqlite_url(path: Path) -> str:
    """A path may hold ? and %, which mean other things in a URL."""
    return URL.create("sqlite", database=str(path)).render_as_string()


def _parse_url(text: str) -> URL:
    advice = "Use sqlite:///PATH or postgresql://USER:PASSWORD@HOST/DATABASE."
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise InvalidInputError.at("VITALFEW_DATABASE_URL", None, advice) from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InvalidInputError.at("VITALFEW_DATABASE_URL", url.render_as_string(), advice)
    return url


def _sqlite_engine(url: URL, lock_wait_seconds: float, pragmas: tuple[str, ...]) -> Engine:
    engine = create_engine(url, connect_args={"timeout": lock_wait_seconds}, json_serializer=_to_json, **_SQLITE_POOL)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # The driver's own transactions start too late to give a snapshot or to hold a savepoint.
        connection.isolation_level = None
        for pragma in pragmas:
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes its lock at once: SQLite does not wait for one that is asked for after a read.
        run_on(connection, connection.get_execution_options().get("sqlite_begin", "BEGIN"))

    return engine


def _postgres_engine(url: URL, lock_wait_seconds: float, pool_size: int) -> Engine:
    own_settings = (
        f"SELECT set_config('TimeZone', 'UTC', {{0}}), set_config('lock_timeout', '{lock_wait_seconds}s', {{0}})"
    )
    defaults = {"connect_timeout": "10", "client_encoding": "utf8", "tcp_user_timeout": "30000"}
    try:
        engine = create_engine(
            url.set(query={**defaults, **url.query}),
            pool_use_lifo=True,
            json_serializer=_to_json,
            pool_size=min(pool_size, _IDLE_CONNECTIONS),
            max_overflow=max(0, pool_size - _IDLE_CONNECTIONS),
            pool_timeout=max(lock_wait_seconds, 1),
        )
    except ImportError:
        raise UnavailableError('PostgreSQL needs its driver. In the checkout, run: pip install ".[postgres]"') from None

    @event.listens_for(engine, "connect")
    def configure(connection: Any, record: Any) -> None:
        """A pooler such as PgBouncer may give each transaction to another server process.

        So nothing may be left there: no setting, and no prepared statement, whose name another client would use for
        another query. A pooler shows itself by giving a process id of its own.
        """
        [(process_id,)] = connection.execute("SELECT pg_backend_pid()", prepare=False).fetchall()
        record.info["is_pooled"] = process_id != connection.info.backend_pid
        if record.info["is_pooled"]:
            connection.prepare_threshold = None
        else:
            connection.execute(own_settings.format("false"))
        connection.commit()

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        if connection.info["is_pooled"]:
            run_on(connection, own_settings.format("true"))

    @event.listens_for(engine, "checkin")
    def note_use(_: object, record: Any) -> None:
        record.info["used"] = time.monotonic()

    @event.listens_for(engine, "checkout")
    def check_alive(connection: Any, record: Any, __: object) -> None:
        """A server that stops says so, which can be seen without asking it. Only a long silence needs a question."""
        is_recent = time.monotonic() - record.info.get("used", time.monotonic()) < _TRUSTED_SECONDS
        try:
            for _ in ("its last words", "the end of the stream"):
                connection.pgconn.consume_input()
            if not is_recent:
                engine.dialect.do_ping(connection)
        except engine.dialect.loaded_dbapi.Error as error:
            raise exc.InvalidatePoolError from error

    return engine
