"""Several sheets with the same headings, such as one for each month, as one table."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from app.sheets.grid import Cell, Grid, SheetRow, text_of
from app.sheets.headings import skeleton
from app.sheets.table import Passed, Table

_DATE = re.compile(r"\d[-./]\d\d?[-./]\d")
_ROWS_COMPARED = 100


def are_like_headings(first: Sequence[str], second: Sequence[str]) -> bool:
    """A column or two may come and go from month to month."""
    ours, theirs = ({key for heading in headings if (key := skeleton(heading))} for headings in (first, second))
    return len(ours & theirs) >= max(2, 0.75 * len(ours | theirs))


def join_tables(tables: Sequence[Table]) -> Table:
    """Columns are matched by heading, and one that a sheet lacks is empty there. Each row remembers its sheet."""
    if len(tables) == 1:
        return tables[0]
    headings: dict[str, str] = {}
    for table in tables:
        headings = headings | {key: table.written_headings[i] for key, i in _keys(table).items() if key not in headings}
    first = tables[0]
    rows: list[Sequence[Cell]] = []
    grid_lines: list[int] = []
    lines: list[int] = []
    columns: list[list[Cell]] = [[] for _ in headings]
    merged: dict[int, set[int]] = defaultdict(set)
    passed_over: dict[Passed, list[int]] = defaultdict(list)
    broken: dict[int, str] = {}
    gaps: list[range] = []
    for number, table in enumerate(tables):
        grid, own = table.grid, [_keys(table).get(key) for key in headings]
        renumbered = {line: SheetRow(line, grid.sheet or "", number) for line in grid.lines}
        rows += ([row[i] if i is not None and i < len(row) else "" for i in own] for row in grid.rows)
        grid_lines += renumbered.values()
        lines += map(renumbered.__getitem__, table.lines)
        for place, index in enumerate(own):
            columns[place] += [""] * len(table.lines) if index is None else table.raw_columns[index]
            merged[place].update(map(renumbered.__getitem__, () if index is None else grid.merged.get(index, ())))
        for kind, passed in table.passed_over.items():
            passed_over[kind] += (renumbered[line] for line in passed if not number or line > (table.header_line or 0))
        broken |= {renumbered[line]: why for line, why in table.broken.items()}
        gaps += (gap for gap in grid.gaps if not number or gap.start > (table.header_line or 0))
    sheet = ", ".join(table.grid.sheet or "" for table in tables)
    joined: Grid = replace(first.grid, rows=rows, lines=grid_lines, sheet=sheet, merged=merged, broken={}, gaps=gaps)
    return Table(joined, first.header_line, list(headings.values()), columns, lines, passed_over, broken)


def _keys(table: Table) -> dict[str, int]:
    return {skeleton(heading) or heading: index for index, heading in enumerate(table.headings)}


def share_rows(first: Grid, second: Grid) -> bool:
    """Whether most of the shorter one's first rows stand in the longer too, as in a filtered copy or a year's sheet."""
    shorter, longer = sorted((first, second), key=lambda grid: len(grid.rows))
    # Only rows with a date, as titles and headings are the same on every sheet.
    own = {cells for row in shorter.rows[:_ROWS_COMPARED] if any(map(_DATE.search, cells := _cells(row)))}
    dates = {text for cells in own for text in cells if _DATE.search(text)}
    found = {_cells(row) for row in longer.rows if not dates.isdisjoint(row)}
    return 2 * len(own & found) > len(own)


def _cells(row: Sequence[Cell]) -> frozenset[str]:
    return frozenset(map(text_of, row)) - {""}
