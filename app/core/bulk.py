"""Straight through the driver, where SQLAlchemy's work on each row or statement would cost more than the database's."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from pydantic_core import to_json
from sqlalchemy import Table
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

Item = TypeVar("Item")

# Within both databases' limits on the parameters of one statement.
_CHUNK = 10_000
_ROWS_IN_A_STATEMENT = 1000


def chunks(items: Iterable[Item]) -> Iterator[list[Item]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, _CHUNK)):
        yield chunk


def insert_rows(session: Session, table: Table, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Insert rows of plain values: whole numbers, text, bytes, booleans and None."""
    if rows:
        insert_columns(session, table, dict(zip(columns, zip(*rows, strict=True), strict=True)))


def insert_columns(session: Session, table: Table, columns: Mapping[str, Sequence[Any]]) -> None:
    """The same from a list of values for each column."""
    count = len(next(iter(columns.values())))
    if count == 1:
        statement = f"INSERT INTO {_target(table, columns)} VALUES ({','.join('?' * len(columns))})"
        run(session, statement, *(value for (value,) in columns.values()))
        return
    # Handing over values is much of the work, so a column of nothing is left out.
    filled = {name: values for name, values in columns.items() if not (_is_even(values) and values[0] is None)}
    if not count:
        return
    if session.connection().dialect.name == "postgresql":
        with _cursor(session) as cursor, cursor.copy(f"COPY {_target(table, filled)} FROM STDIN") as copy:
            for row in zip(*filled.values(), strict=True):
                copy.write_row(row)
        return
    # One number throughout goes into the statement. Text never does.
    fixed = {
        name: str(int(values[0])) for name, values in filled.items() if isinstance(values[0], int) and _is_even(values)
    }
    bound = [values for name, values in filled.items() if name not in fixed]
    one_row, step = f"({','.join(fixed.get(name, '?') for name in filled)})", _ROWS_IN_A_STATEMENT
    for start in range(0, count, step):
        size = min(step, count - start)
        flat: list[Any] = [None] * (size * len(bound))
        for place, values in enumerate(bound):
            flat[place :: len(bound)] = values[start : start + step]
        with _cursor(session) as cursor:
            cursor.execute(f"INSERT INTO {_target(table, filled)} VALUES {','.join([one_row] * size)}", flat)


def run(session: Session, statement: str, *values: object) -> list[Any]:
    """Run SQL of our own that has a ? for each value, and give its rows. For paths where every microsecond counts."""
    with _cursor(session) as cursor:
        if isinstance(cursor, sqlite3.Cursor):
            return cursor.execute(statement, values).fetchall()
        cursor.execute(statement.replace("?", "%s"), values, binary=True)
        return list(cursor.fetchall()) if cursor.rownumber is not None else []


def among(session: Session, texts: Sequence[str]) -> tuple[str, object]:
    """SQL that follows a column to test for any of some texts, and the one value that it takes."""
    if len(texts) == 1:
        return "= ?", texts[0]
    if session.connection().dialect.name == "postgresql":
        return "IN (SELECT json_array_elements_text(CAST(? AS json)))", to_json(texts).decode()
    return "IN (SELECT value FROM json_each(?))", to_json(texts).decode()


def listed(numbers: Iterable[int]) -> str:
    """Whole numbers for SQL's IN."""
    return f"({','.join(map(str, map(int, numbers)))})"


@contextmanager
def _cursor(session: Session) -> Iterator[Any]:
    """Its errors become SQLAlchemy's, as the rest of the code expects."""
    connection = session.connection()
    dialect, driver = connection.dialect, connection.connection
    try:
        yield driver.cursor()
    except dialect.loaded_dbapi.Error as error:
        if dialect.is_disconnect(error, driver, None):
            connection.invalidate()
        raise DBAPIError.instance("", None, error, dialect.loaded_dbapi.Error) from error


def _target(table: Table, columns: Iterable[str]) -> str:
    return '"{}" ("{}")'.format(table.name, '", "'.join(columns))


def _is_even(values: Sequence[Any]) -> bool:
    return len(values) > 0 and values[-1] == values[0] and values.count(values[0]) == len(values)
