"""Straight through the driver, where SQLAlchemy's work on each row or statement would cost more than the database's."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np
from pydantic_core import to_json
from sqlalchemy import Connection, Table
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

Item = TypeVar("Item")

# Within both databases' limits on the parameters of one statement.
_CHUNK = 10_000
_MOST_VALUES = 32_766
# SQLite keeps each statement that it has compiled, and a long one is large, so there are few lengths.
_STATEMENT_ROWS = (3000, 1200, 150, 12, 1)


def chunks(items: Iterable[Item]) -> Iterator[list[Item]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, _CHUNK)):
        yield chunk


def insert_rows(session: Session, table: Table, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Insert rows of plain values: whole numbers, text, bytes, booleans and None."""
    if rows:
        insert_columns(session, table, dict(zip(columns, zip(*rows, strict=True), strict=True)))


def insert_columns(
    session: Session, table: Table, columns: Mapping[str, Sequence[Any]], *, by: str | None = None
) -> None:
    """The same from a list of values for each column.

    SQLite saves a copy of each page that a statement changes. Going in order of the column `by`, a statement changes
    few pages of that column's index.
    """
    count = len(next(iter(columns.values())))
    if count <= 1:
        statement = f"INSERT INTO {_target(table, columns)} VALUES ({','.join('?' * len(columns))})"
        for row in zip(*columns.values(), strict=True):
            run(session, statement, *row)
        return
    # Handing over values is much of the work, so a column of nothing is left out.
    filled = {name: values for name, values in columns.items() if not (values[0] is None and _is_even(values))}
    if session.connection().dialect.name == "postgresql":
        _copy_rows(session.connection(), _target(table, filled), zip(*filled.values(), strict=True))
        return
    # One number throughout goes into the statement. Text never does.
    fixed = {
        name: str(int(values[0])) for name, values in filled.items() if isinstance(values[0], int) and _is_even(values)
    }
    bound = [values for name, values in filled.items() if name not in fixed]
    if by:
        bound = list(map(itemgetter(*np.argsort(columns[by], kind="stable").tolist()), bound))
    one_row, start = f"({','.join(fixed.get(name, '?') for name in filled)})", 0
    while start < count:
        size = next(size for size in _STATEMENT_ROWS if size <= count - start and size * len(bound) <= _MOST_VALUES)
        flat: list[Any] = [None] * (size * len(bound))
        for place, values in enumerate(bound):
            flat[place :: len(bound)] = values[start : start + size]
        run(session, f"INSERT INTO {_target(table, filled)} VALUES {','.join([one_row] * size)}", *flat)
        start += size


def run(session: Session, statement: str, *values: object) -> list[Any]:
    """Run SQL of our own that has a ? for each value, and give its rows. For paths where every microsecond counts."""
    return run_on(session.connection(), statement, *values)


def run_on(connection: Connection, statement: str, *values: object) -> list[Any]:
    try:
        cursor: Any = connection.connection.cursor()
        if connection.dialect.name == "sqlite":
            return list(cursor.execute(statement, values))
        cursor.execute(statement.replace("?", "%s"), values, binary=True)
        return list(cursor.fetchall()) if cursor.rownumber is not None else []
    except connection.dialect.loaded_dbapi.Error as error:
        raise _as_sqlalchemy_error(connection, error) from error


def among(session: Session, texts: Sequence[str]) -> tuple[str, object]:
    """SQL that follows a column to test for any of some texts, and the one value that it takes."""
    if len(texts) == 1:
        return "= ?", texts[0]
    if session.connection().dialect.name == "postgresql":
        return "= ANY(ARRAY(SELECT json_array_elements_text(CAST(? AS json))))", to_json(texts).decode()
    return "IN (SELECT value FROM json_each(?))", to_json(texts).decode()


def listed(numbers: Iterable[int]) -> str:
    """Whole numbers for SQL's IN."""
    return f"({','.join(map(str, map(int, numbers)))})"


def _as_sqlalchemy_error(connection: Connection, error: Any) -> Exception:
    """A driver's error as SQLAlchemy's, which the rest of the code expects."""
    if connection.dialect.is_disconnect(error, connection.connection, None):
        connection.invalidate()
    translated: Exception = DBAPIError.instance("", None, error, connection.dialect.loaded_dbapi.Error)
    return translated


def _copy_rows(connection: Connection, target: str, rows: Iterable[Sequence[Any]]) -> None:
    try:
        cursor: Any = connection.connection.cursor()
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            deque(map(copy.write_row, rows), maxlen=0)
    except connection.dialect.loaded_dbapi.Error as error:
        raise _as_sqlalchemy_error(connection, error) from error


def _target(table: Table, columns: Iterable[str]) -> str:
    return '"{}" ("{}")'.format(table.name, '", "'.join(columns))


def _is_even(values: Sequence[Any]) -> bool:
    return len(values) > 0 and values[-1] == values[0] and values.count(values[0]) == len(values)
