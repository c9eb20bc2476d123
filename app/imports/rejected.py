"""Rejected rows as a table to correct and send again: the file's own cells, after two columns that are not read."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from app.core.errors import Fault
from app.imports.matching import REJECTION_HEADINGS
from app.sheets.grid import Cell
from app.sheets.table import Table
from app.sheets.writing import Column, Sheet


def rejected_rows(table: Table, errors: Iterable[Fault]) -> tuple[list[str], list[list[Any]]]:
    reasons = defaultdict(list)
    for error in errors:
        reasons[error.row].append(f"{error.field}: {error.message}" if error.field else error.message)
    # A table of rejected rows may itself have some rejected.
    ours = {index for index, heading in enumerate(table.written_headings) if heading in REJECTION_HEADINGS}

    def theirs(cells: Sequence[Cell]) -> list[str | float]:
        return [cell if isinstance(cell, str) else float(cell) for index, cell in enumerate(cells) if index not in ours]

    found = zip(table.grid.lines, table.grid.rows, strict=True) if reasons else ()
    rows = [[line, " ".join(reasons[line]), *theirs(cells)] for line, cells in found if line in reasons]
    return [*REJECTION_HEADINGS, *map(str, theirs(table.written_headings))], rows


def rejected_sheet(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> Sheet:
    """A row with too many cells keeps them all, under empty headings."""
    width = max(map(len, (headings or REJECTION_HEADINGS, *rows)))
    names = [*(headings or REJECTION_HEADINGS), *[""] * width][:width]
    return Sheet("Rejected rows", list(map(Column, names)), [[*row, *[None] * (width - len(row))] for row in rows])
