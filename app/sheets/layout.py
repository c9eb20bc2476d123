"""Finds the sheet and the header row, and passes over what is plainly not data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from app.sheets.delimited import RowScore
from app.sheets.grid import Cell, Grid, UnreadableError, check_size, text_of
from app.sheets.table import Passed, Table

_ROWS_SEARCHED = 100
_RULE = re.compile(r"[-=_+:|\s]*")
_DIGITS = re.compile(r"\d+")


class _Header(NamedTuple):
    grid: Grid
    # -1 where the format names its fields.
    row: int
    cells: Sequence[Cell]
    score: int


def find_table(
    grids: Sequence[Grid],
    *,
    score: RowScore,
    is_enough: Callable[[Sequence[Cell]], bool],
    sheet: str | int | None = None,
    header_row: int | None = None,
) -> Table:
    """Take the one sheet whose best row `is_enough` to import by. Several such sheets are a question."""
    candidates = [_named_sheet(grids, sheet)] if sheet is not None and grids and grids[0].sheet else grids
    headers = [header for grid in candidates if (header := _find_header(grid, score, header_row))]
    if not headers and header_row:
        raise UnreadableError("This row is empty or past the end.", key="header_row", value=header_row)
    if not headers:
        raise UnreadableError("The file is empty. It needs a row of headings, with a row for each record beneath.")
    tables = [_table(header) for header in headers if is_enough(header.cells)]
    filled = [table for table in tables if table.lines] or tables[:1]
    visible = [table for table in filled if not table.grid.is_hidden] or filled
    if len(visible) > 1:
        names = ", ".join(repr(table.grid.sheet) for table in visible)
        message = f"Several sheets hold such records: {names}. Name one as `sheet`, and import each in turn."
        raise UnreadableError(message, key="sheet")
    return visible[0] if visible else _table(max(headers, key=lambda header: header.score))


def _named_sheet(grids: Sequence[Grid], sheet: str | int) -> Grid:
    for grid in grids:
        if (grid.sheet or "").strip().casefold() == str(sheet).strip().casefold():
            return grid
    if isinstance(sheet, int) and sheet <= len(grids):
        return grids[sheet - 1]
    names = ", ".join(repr(grid.sheet) for grid in grids)
    raise UnreadableError(f"There is no such sheet. The workbook has: {names}.", key="sheet", value=sheet)


def _find_header(grid: Grid, score: RowScore, header_row: int | None) -> _Header | None:
    if grid.headings is not None:
        return _Header(grid, -1, grid.headings, score(grid.headings))
    filled = (index for index, row in enumerate(grid.rows) if not _is_blank(row))
    wanted = (index for index in filled if header_row in (None, grid.lines[index]))
    headers = [
        _Header(grid, index, grid.rows[index], score(grid.rows[index])) for index in islice(wanted, _ROWS_SEARCHED)
    ]
    if any(header.score for header in headers):
        return max(headers, key=lambda header: header.score)
    return max(headers, key=lambda header: len(_filled(header.cells)), default=None)


def _table(header: _Header) -> Table:
    grid, start = header.grid, header.row + 1
    rows, lines = grid.rows[start:], grid.lines[start:]
    headings = [" ".join(text_of(cell).replace("\ufeff", "").split()) for cell in header.cells]
    width = len(headings)
    check_size(rows=len(rows), columns=width)
    table = Table(grid, grid.lines[header.row] if start else None, headings, (), ())
    for row, line in zip(grid.rows[: max(0, header.row)], grid.lines, strict=False):
        table.passed_over["empty_rows" if _is_blank(row) else "titles"].append(line)

    sorter = _RowSorter(header)
    # Nearly every row shows at a glance that it is data: the right width, and an ordinary cell under the first heading.
    first = next((index for index, heading in enumerate(headings) if heading), 0)
    starts = {row[first] for row in rows if len(row) == width} if width else set()
    doubtful = {cell for cell in starts if sorter.may_start_other_row(cell)}
    kept: list[Sequence[Cell]] = []
    kept_lines: list[int] = []
    for row, line in zip(rows, lines, strict=True):
        if len(row) != width or not width or row[first] in doubtful or line in grid.broken:
            if line in grid.broken:
                table.broken[line] = grid.broken[line]
                continue
            if passed := sorter.kind_of(row):
                table.passed_over[passed].append(line)
                continue
            if _filled(row[width:]):
                table.broken[line] = misaligned(len(row), width, grid.separator)
                continue
            if len(row) != width:
                table.ragged[line] = len(row)
                row = [*row[:width], *[""] * (width - len(row))]
        kept.append(row)
        kept_lines.append(line)
    columns = list(zip(*kept, strict=True)) or [() for _ in headings]
    return replace(table, raw_columns=columns, lines=kept_lines)


def misaligned(cells: int, width: int, separator: str | None) -> str:
    fix = f"Put quotes round text that holds {separator!r}." if cells > width and separator else "Check its separators."
    return f"This row has {cells} cells under {width} headings, so its values may be in the wrong columns. {fix}"


class _RowSorter:
    def __init__(self, header: _Header) -> None:
        self._headings = _folded(header.cells)
        above = header.grid.rows[: max(0, header.row)]
        # A page's title comes again on each page, with another page number.
        self._titles = {self._title_form(row) for row in above if not _is_blank(row)}
        self._starts = {_DIGITS.sub("", cell) for row in above for cell in _folded(row)}
        self._first_heading = next(filter(None, self._headings), "")

    def may_start_other_row(self, cell: Cell) -> bool:
        text = text_of(cell).strip().lstrip("\ufeff").casefold()
        if not text[:1].isalnum() or text == self._first_heading:
            return True
        return bool(self._starts) and _DIGITS.sub("", " ".join(text.split())) in self._starts

    def kind_of(self, row: Sequence[Cell]) -> Passed | None:
        if _is_blank(row):
            return "empty_rows"
        if _filled(_folded(row)) == _filled(self._headings):
            return "repeated_headings"
        return "titles" if self._title_form(row) in self._titles else None

    @staticmethod
    def _title_form(row: Sequence[Cell]) -> str:
        text = "|".join(_filled(_folded(row)))
        return re.sub(r"\d{1,4}$", "", text) or text


def _folded(row: Sequence[Cell]) -> list[str]:
    return [" ".join(text_of(cell).replace("\ufeff", "").split()).casefold() for cell in row]


def _filled(row: Sequence[Cell]) -> list[str]:
    return [text for cell in row if (text := text_of(cell).strip())]


def _is_blank(row: Sequence[Cell]) -> bool:
    return bool(_RULE.fullmatch("".join(map(text_of, row))))
