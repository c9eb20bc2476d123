"""Straight through the driver, where SQLAlchemy's work on each row or statement would cost more than the database's."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeVar

from sqlalchemy import Table
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

Item = TypeVar("Item")

# Within both databases' limits on the parameters of one statement.
_CHUNK = 10_000
_SQLITE_PARAMETERS = 32_000


def chunks(items: Iterable[Item]) -> Iterator[list[Item]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, _CHUNK)):
        yield chunk


def insert_rows(session: Session, table: Table, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Insert rows of plain values: whole numbers, text, bytes, booleans and None."""
    if not rows:
        return
    connection = session.connection()
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table.name)} ({', '.join(map(quote, columns))})"
    if connection.dialect.name == "postgresql":
        import psycopg

        cursor: Any = connection.connection.cursor()
        try:
            with cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        except psycopg.Error as error:
            raise DBAPIError.instance("COPY", None, error, psycopg.Error) from error
        return
    step = _SQLITE_PARAMETERS // len(columns)
    for start in range(0, len(rows), step):
        some = rows[start : start + step]
        # Binding values is much of the work, above all None and booleans, so a column that holds one number or
        # nothing throughout goes into the statement instead. Text never does.
        places, bound = [], []
        for values in zip(*some, strict=True):
            first = values[0]
            if (first is None or isinstance(first, int)) and values[-1] == first and values.count(first) == len(values):
                places.append("NULL" if first is None else str(int(first)))
            else:
                places.append("?")
                bound.append(values)
        statement = f"INSERT INTO {target} VALUES " + ",".join([f"({','.join(places)})"] * len(some))
        connection.exec_driver_sql(statement, tuple(chain.from_iterable(zip(*bound, strict=True))))


def run(session: Session, statement: str, *values: object) -> list[Any]:
    """Run SQL of our own that has a ? for each value, and give its rows. For paths where every microsecond counts."""
    connection = session.connection()
    dialect, cursor = connection.dialect, connection.connection.cursor()
    driver_error = dialect.loaded_dbapi.Error
    try:
        if dialect.name == "postgresql":
            binary: Any = cursor
            binary.execute(statement.replace("?", "%s"), values, binary=True)
        else:
            cursor.execute(statement, values)
        return list(cursor.fetchall()) if cursor.description else []
    except driver_error as error:
        if dialect.is_disconnect(error, connection.connection, cursor):
            connection.invalidate()
        raise DBAPIError.instance(statement, None, error, driver_error) from error


def listed(numbers: Iterable[int]) -> str:
    """Whole numbers for SQL's IN."""
    return f"({','.join(map(str, map(int, numbers)))})"
