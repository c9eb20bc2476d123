"""Rejected rows as a table to correct and send again: the file's own cells, after three columns of ours."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from app.core.errors import Fault
from app.sheets.grid import Cell, row_number
from app.sheets.table import Table
from app.sheets.writing import Column, Sheet

# The last says how the whole file's columns were read, as a few rows of it may not settle that.
REJECTION_HEADINGS = ("rejected_row", "rejected_because", "rejected_read_as")


def cells_at(table: Table, lines: Collection[int]) -> dict[int, Sequence[Cell]]:
    """The file's own cells, for those of the lines that are in this table."""
    found = zip(table.grid.lines, table.grid.rows, strict=True) if lines else ()
    return {line: cells for line, cells in found if line in lines}


def rejected_rows(
    table: Table,
    cells: Mapping[int, Sequence[Cell]],
    faults: Mapping[int, Iterable[Fault]],
    *,
    conventions: Mapping[int, str],
) -> tuple[list[str], list[list[Any]]]:
    reasons = {
        line: " ".join(f"{each.field}: {each.message}" if each.field else each.message for each in found)
        for line, found in faults.items()
    }
    # A table of rejected rows may itself have some rejected.
    ours = {index for index, heading in enumerate(table.written_headings) if heading in REJECTION_HEADINGS}
    read_as = json.dumps({table.headings[index]: each for index, each in conventions.items()}, ensure_ascii=False)

    def written(index: int, cell: Cell) -> str:
        if isinstance(cell, str):
            return cell
        # A fourth decimal keeps a typed 1.234 from looking like thousands.
        text = f"{cell:.4f}" if cell.as_tuple().exponent == -3 else f"{cell:f}"
        return text.replace(".", ",") if conventions.get(index) == "," else text

    def theirs(cells: Sequence[Cell]) -> list[str]:
        return [written(index, cell) for index, cell in enumerate(cells) if index not in ours]

    rows = [
        [row_number(line), reasons[line], read_as, *theirs(cells[line])] for line in sorted(cells) if line in reasons
    ]
    return [*REJECTION_HEADINGS, *theirs(table.written_headings)], rows


def inherited_conventions(table: Table) -> dict[str, object]:
    """By heading, for a table of rejected rows that is sent again."""
    for index in table.find(REJECTION_HEADINGS[-1]):
        with suppress(ValueError, TypeError, RecursionError):
            return dict(json.loads(next(filter(None, table.texts(index)), "{}")))
    return {}


def rejected_sheet(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> Sheet:
    """A row with too many cells keeps them all, under empty headings."""
    width = max(map(len, (headings or REJECTION_HEADINGS, *rows)))
    names = [*(headings or REJECTION_HEADINGS), *[""] * width][:width]
    return Sheet("Rejected rows", list(map(Column, names)), [[*row, *[None] * (width - len(row))] for row in rows])
