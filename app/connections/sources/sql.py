"""A read-only query on another database: PostgreSQL, or a SQLite file in the import root."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from sqlalchemy import URL, exc, make_url

from app.connections.outgoing import require_allowed
from app.connections.schemas import StoredSettings
from app.connections.sources.base import Batch, Source, as_csv, within_import_root
from app.core.errors import InvalidInputError, RemoteError
from app.core.settings import Settings

_SECONDS, _PAGE_ROWS = 600, 5000
_POSTGRES = ("postgres", "postgresql", "postgresql+psycopg")
_LOOPBACK = {None, "localhost", "127.0.0.1", "::1"}
_ADVICE = "Give postgresql://USER@HOST:PORT/DATABASE, or sqlite:///PATH for a file in the import root."
# By these a database of ours is known under any name, and so is a backup of it.
_OUR_TABLES = "('kept_totals', 'web_session')"
_READS = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}


def parse_url(text: str | None) -> URL:
    try:
        return make_url(text or "")
    except (exc.ArgumentError, ValueError):
        raise InvalidInputError.at("url", None, _ADVICE) from None


def check(server: Settings, connection: StoredSettings) -> None:
    url, own = parse_url(connection.url), make_url(server.database_url)
    if url.drivername == "sqlite" and url.database and not (url.query or url.host):
        path = within_import_root(server, url.database, field="url")
        is_own = own.get_backend_name() == "sqlite" and path == Path(own.database or "").resolve()
    elif url.drivername in _POSTGRES and url.host and url.database and url.username:
        # Its other parameters can name another host, or a file on this one.
        if url.query.keys() - {"sslmode"}:
            raise InvalidInputError.at("url", None, "Of its parameters, only sslmode may be given.")
        require_allowed(server, url.host, url.port or 5432)
        is_same_host = url.host == own.host or {url.host, own.host} <= _LOOPBACK
        is_own = is_same_host and (url.port or 5432, url.database) == (own.port or 5432, own.database)
    else:
        raise InvalidInputError.at("url", None, _ADVICE)
    _refuse_own(is_own)


def read(source: Source) -> Iterator[Batch]:
    url = parse_url(source.connection.url)
    with (_sqlite if url.drivername == "sqlite" else _postgres)(source, url) as cursor:
        headings = [column[0] for column in cursor.description or ()]
        pages = ([list(map(_cell, row)) for row in page] for page in iter(lambda: cursor.fetchmany(_PAGE_ROWS), []))
        with as_csv(source.server, headings, pages) as content:
            cursor.connection.rollback()
            yield Batch(source.connection.name, content, {})


def _cell(value: object) -> object:
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):.6f} h"
    return format(Decimal(str(value)), "f") if isinstance(value, float | Decimal) else value


def _refuse_own(is_own: object) -> None:
    if is_own:
        raise InvalidInputError.at("url", None, "This is a database of Vital Few itself. Give that of the CMMS.")


def _query_failed(error: Exception) -> InvalidInputError:
    said = str(error).partition("\n")[0]
    return InvalidInputError.at("query", None, f"The database said: {said}. Give one SELECT that runs there.")


@contextmanager
def _sqlite(source: Source, url: URL) -> Iterator[Any]:
    path, deadline = within_import_root(source.server, url.database or "", field="url"), time.monotonic() + _SECONDS
    if not path.is_file():
        raise InvalidInputError.at("url", None, "There is no such file in the import root.")
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
            _refuse_own(database.execute(f"SELECT 1 FROM sqlite_master WHERE name IN {_OUR_TABLES}").fetchone())
            # Even a read-only connection could attach another file, or copy itself to one.
            database.set_authorizer(lambda action, *_: sqlite3.SQLITE_OK if action in _READS else sqlite3.SQLITE_DENY)
            database.set_progress_handler(lambda: source.stopping.is_set() or time.monotonic() > deadline, 100_000)
            yield database.execute(source.connection.query or "")
    except sqlite3.Error as error:
        raise _query_failed(error) from None


@contextmanager
def _postgres(source: Source, url: URL) -> Iterator[Any]:
    try:
        import psycopg
    except ImportError:
        raise InvalidInputError.at("url", None, 'This needs a driver. Run: pip install ".[postgres]"') from None
    place = {"host": url.host, "port": url.port or 5432, "dbname": url.database, "user": url.username, **url.query}
    # Both are given, so that the driver never falls back on a password that is meant for our own database.
    secrets = {"password": source.secret or "", "passfile": f"{os.devnull}/none"}
    options: dict[str, Any] = place | secrets | {"connect_timeout": 10, "client_encoding": "utf8"}
    try:
        database = psycopg.connect(**options, tcp_user_timeout=60_000, prepare_threshold=None)
    except psycopg.Error as error:
        raise RemoteError(f"The database could not be opened: {str(error).splitlines()[0]}") from None
    try:
        with closing(database):
            database.read_only = True
            database.execute(f"SET LOCAL statement_timeout = '{_SECONDS}s'")
            _refuse_own(database.execute(f"SELECT 1 FROM pg_class WHERE relname IN {_OUR_TABLES}").fetchone())
            # A named cursor takes a single SELECT, and gives its rows a page at a time.
            with database.cursor("pull") as cursor:
                yield cursor.execute((source.connection.query or "").strip().rstrip(";").encode())
    except psycopg.Error as error:
        raise _query_failed(error) from None
