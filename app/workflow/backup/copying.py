"""Copies every table from one database to another, of either kind, and proves the copy."""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from hashlib import blake2b
from typing import Any

from sqlalchemy import Table, delete, insert, select
from sqlalchemy.orm import Session

from app.core.bulk import insert_rows, run
from app.core.errors import UnavailableError
from app.core.tables import every_table

_TRANSIENT = {"web_session", "failed_sign_ins", "import_job", "staged_file", "staged_part", "lease"}
# Rows that hold whole documents or packed totals can be megabytes each.
_ROWS_AT_A_TIME, _LARGE_ROWS_AT_A_TIME = 10_000, 100
_LARGE = {"kept_totals", "known_piece", "import_rows", "cycle", "revision", "webhook", "delivery"}


def lasting_tables() -> list[Table]:
    """What a table refers to comes before it."""
    return [table for table in every_table() if table.name not in _TRANSIENT]


def replace_all(source: Session, target: Session) -> dict[str, int]:
    """Give the rows in each table. Each table is read back, and must have the same rows as were sent."""
    tables, counts = lasting_tables(), {}
    if _is_postgres(target):
        # Writers wait, and readers go on seeing what was there until the commit.
        names = ["plant", *(table.name for table in tables)]
        run(target, f"LOCK TABLE {', '.join(map(_quote_name, names))} IN EXCLUSIVE MODE")
    for table in reversed(tables):
        target.execute(delete(table))
    for table in tables:
        sent = _Digest()
        for rows in _parents_first(source, table) if table.name == "asset" else _batches(source, table):
            sent.add(rows)
            _insert(target, table, rows)
        stored = _Digest()
        for rows in _batches(target, table):
            stored.add(rows)
        if (stored.rows, stored.total) != (sent.rows, sent.total):
            raise UnavailableError(f"The copy of the table {table.name} differs from its original, so it was not kept.")
        counts[table.name] = sent.rows
        if table.autoincrement_column is not None:
            _advance_ids(target, table.name, _last_id(source, table.name))
    return counts


class _Digest:
    """Of a set of rows, in whatever order they come."""

    def __init__(self) -> None:
        self.rows = self.total = 0

    def add(self, rows: Sequence[tuple[Any, ...]]) -> None:
        self.rows += len(rows)
        self.total += sum(int.from_bytes(blake2b(repr(row).encode(), digest_size=16).digest()) for row in rows)


def _batches(session: Session, table: Table) -> Iterator[list[tuple[Any, ...]]]:
    size = _LARGE_ROWS_AT_A_TIME if table.name in _LARGE else _ROWS_AT_A_TIME
    for rows in session.connection().execute(select(table), execution_options={"yield_per": size}).partitions(size):
        yield list(map(tuple, rows))


def _parents_first(session: Session, assets: Table) -> Iterator[list[tuple[Any, ...]]]:
    own, parent = (assets.c.keys().index(name) for name in ("id", "parent_id"))
    rows = {row[own]: row for batch in _batches(session, assets) for row in batch}
    order = TopologicalSorter({key: filter(None, [row[parent]]) for key, row in rows.items()}).static_order()
    yield [rows[key] for key in order]


def _insert(session: Session, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    names = table.c.keys()
    if table.name == "failure":
        insert_rows(session, table, names, rows)
    elif rows:
        session.connection().execute(insert(table), [dict(zip(names, row, strict=True)) for row in rows])


def _last_id(session: Session, table: str) -> int:
    """The highest id ever given, which a deleted row may have had."""
    if _is_postgres(session):
        found = run(
            session,
            "SELECT pg_sequence_last_value(CAST(pg_get_serial_sequence(?, 'id') AS regclass))",
            _quote_name(table),
        )
    else:
        found = run(session, "SELECT seq FROM sqlite_sequence WHERE name = ?", table)
    return int(found[0][0] or 0) if found else 0


def _advance_ids(session: Session, table: str, last: int) -> None:
    if last <= _last_id(session, table):
        return
    if _is_postgres(session):
        run(session, "SELECT setval(pg_get_serial_sequence(?, 'id'), ?)", _quote_name(table), last)
    else:
        run(session, "DELETE FROM sqlite_sequence WHERE name = ?", table)
        run(session, "INSERT INTO sqlite_sequence (name, seq) VALUES (?, ?)", table, last)


def _is_postgres(session: Session) -> bool:
    return session.connection().dialect.name == "postgresql"


def _quote_name(name: str) -> str:
    return f'"{name}"'
