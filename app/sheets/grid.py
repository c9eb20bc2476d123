"""What every format is read into: rows of cells, before anything is known of their meaning."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

# Text, or a fraction that the format itself typed as a number, so that its decimal mark is not in doubt.
# Typed dates, times and whole numbers arrive as text in forms that cannot be misread.
Cell = str | Decimal

_ZEROS = str.maketrans("123456789", "000000000")
MOST_COLUMNS = 2000
MOST_CELLS = 60_000_000
MOST_UNPACKED_BYTES = 2**30


class UnreadableError(Exception):
    """The file cannot be read as it is. The message names the fix; `key` is the profile key that settles it."""

    def __init__(self, message: str, *, line: int | None = None, key: str | None = None, value: object = None) -> None:
        super().__init__(message)
        self.line = line
        self.key = key
        self.value = value


@dataclass(slots=True)
class Grid:
    """One sheet. `lines` holds, for each row, the line or position that a person sees in the file."""

    format: str
    rows: Sequence[Sequence[Cell]]
    lines: Sequence[int]
    sheet: str | None = None
    is_hidden: bool = False
    encoding: str | None = None
    separator: str | None = None
    # Formats that name their fields have no header row to find.
    headings: Sequence[str] | None = None
    # Lines that could not be split into cells, with the reason.
    broken: dict[int, str] = field(default_factory=dict)
    # For each column, the lines whose cell only continues one that is merged down from above.
    merged: dict[int, set[int]] = field(default_factory=dict)
    # Long runs of empty lines, which are left out of `rows`.
    gaps: list[range] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The year from which a workbook counts the days of a date that is a bare number: 1900 or 1904.
    date_system: int = 1900


class SheetRow(int):
    """A row of one of several sheets that are read as one table. It sorts after the rows of the sheets before."""

    number: int
    sheet: str

    def __new__(cls, number: int, sheet: str, sheets_before: int) -> Self:
        row = super().__new__(cls, sheets_before * MOST_CELLS + number)
        row.number, row.sheet = number, sheet
        return row

    def __str__(self) -> str:
        return f"{self.number} of {self.sheet!r}"


def row_number(line: int) -> int:
    """The number that a person sees beside a row."""
    return line.number if isinstance(line, SheetRow) else line


class EvenRows(Sequence[Sequence[Cell]]):
    """Rows of one width, held as columns: a list for each row would cost more than all else that is done with it."""

    def __init__(self, columns: Sequence[list[str]]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0])

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        return map(list, zip(*self.columns, strict=True))

    def __getitem__(self, index: Any) -> Any:
        cells = [column[index] for column in self.columns]
        return EvenRows(cells) if isinstance(index, slice) else cells


def fill_merged(grid: Grid, rows: list[list[Cell]], ranges: Iterable[tuple[int, int, int]]) -> None:
    """Repeat each cell that is merged down, given as (column, first row, last row) counted from 0."""
    for column, top, bottom in ranges:
        for index in range(top + 1, min(bottom + 1, len(rows))):
            if column < min(len(rows[top]), len(rows[index])):
                rows[index][column] = rows[top][column]
                grid.merged.setdefault(column, set()).add(grid.lines[index])


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else str(cell)


class TextColumn(list[str]):
    """Cells that are all text. Searching one joined string is many times quicker than visiting each cell."""

    @cached_property
    def joined(self) -> str:
        return "\x00".join(self)

    @cached_property
    def shapes(self) -> set[str]:
        """Its cells with every digit as 0. A million cells seldom have more than a few dozen."""
        return set(self.joined.translate(_ZEROS).split("\x00")) - {""}


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))


def texts_of(cells: Sequence[Cell]) -> TextColumn:
    return cells if isinstance(cells, TextColumn) else TextColumn(map(str, cells))


def check_size(*, rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise UnreadableError(
            f"A table of {rows:,} rows and {columns:,} columns is too large. Leave out columns, or split the file."
        )
