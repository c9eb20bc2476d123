"""Finds the sheet and the header row, and passes over what is plainly not data."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import chain, compress, islice
from operator import itemgetter
from typing import NamedTuple

from app.sheets.delimited import RowScore
from app.sheets.grid import Cell, EvenRows, Grid, TextColumn, UnreadableError, check_size, text_of, texts_of
from app.sheets.joined_sheets import are_like_headings, join_tables, share_rows
from app.sheets.stacked_headings import tidy, with_row_above, with_row_below
from app.sheets.table import Passed, Table

_ROWS_SEARCHED = 100
# How many characters of its first cell are enough to see that a row is no title or heading.
_START = 3
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{2,4}")
_RULE = re.compile(r"[-=_+:|\s]*")


class Header(NamedTuple):
    grid: Grid
    # -1 where the format names its fields, or there are no headings.
    row: int
    cells: Sequence[Cell]
    score: int


def find_table(
    grids: Sequence[Grid],
    *,
    score: RowScore,
    is_enough: Callable[[Sequence[Cell]], bool],
    is_quantity: Callable[[str], bool],
    sheets: Sequence[str | int] = (),
    like_sheets: bool = False,
    header_row: int | None = None,
) -> Table:
    """Take the named sheets, or else the one whose best row `is_enough` to import by. Several such are a question.

    With `like_sheets`, any other sheet with the same headings is taken too, and a named one may be missing.
    """
    is_named = bool(sheets and grids and grids[0].sheet)
    candidates = named_sheets(grids, sheets, may_lack=like_sheets) if is_named else grids
    headers = [header for grid in candidates if (header := find_header(grid, score, header_row))]
    if not headers and header_row:
        raise UnreadableError("This row is empty or past the end.", key="header_row", value=header_row)
    if not headers:
        raise UnreadableError("The file is empty. It needs a row of headings, with a row for each record beneath.")
    if is_named and candidates is not grids:
        tables = [table_under(header, is_quantity) for header in headers]
    else:
        tables = _sheets_of_records(headers, is_enough, is_quantity, may_be_several=like_sheets)
    if like_sheets:
        others = (grid for grid in grids if not grid.is_hidden and all(grid is not each.grid for each in tables))
        found = (table_under(each, is_quantity) for grid in others if (each := find_header(grid, score, header_row)))
        like = [each for each in found if are_like_headings(each.headings, tables[0].headings)]
        named = len(tables) if candidates is not grids else 1
        tables = _without_copies(tables[:named], tables[named:] + like)
    if unlike := [each for each in tables[1:] if not are_like_headings(each.headings, tables[0].headings)]:
        message = f"This sheet has other headings than {tables[0].grid.sheet!r}. Import it by itself."
        raise UnreadableError(message, key="sheet", value=unlike[0].grid.sheet)
    table = join_tables(tables)
    unread = (
        grid
        for grid in (grids if like_sheets else candidates)
        if not (like_sheets and grid.is_hidden) and all(grid is not each.grid for each in tables)
    )
    if names := [repr(grid.sheet) for grid in unread if _has_dates(grid)]:
        table.notes.append(f"These sheets have dates too, but were not read: {', '.join(names[:10])}. See `sheet`.")
    return table


def _without_copies(taken: list[Table], others: Sequence[Table]) -> list[Table]:
    for table in others:
        if not any(share_rows(table.grid, each.grid) for each in taken):
            taken.append(table)
    return taken


def _sheets_of_records(
    headers: Sequence[Header],
    is_enough: Callable[[Sequence[Cell]], bool],
    is_quantity: Callable[[str], bool],
    *,
    may_be_several: bool,
) -> list[Table]:
    tables = [table_under(header, is_quantity) for header in headers if is_enough(header.cells)]
    filled = [table for table in tables if table.lines] or tables[:1]
    visible = [table for table in filled if not table.grid.is_hidden] or filled
    if len(visible) > 1 and not may_be_several:
        names = ", ".join(repr(table.grid.sheet) for table in visible)
        message = f"Several sheets hold such records: {names}. Name one, or a list of them, as `sheet`."
        raise UnreadableError(message, key="sheet")
    return visible or [table_under(max(headers, key=lambda header: header.score), is_quantity)]


def named_sheets(grids: Sequence[Grid], sheets: Sequence[str | int], *, may_lack: bool) -> Sequence[Grid]:
    found: dict[int, Grid] = {}
    for sheet in sheets:
        with suppress(UnreadableError) if may_lack else nullcontext():
            grid = named_sheet(grids, sheet)
            found[id(grid)] = grid
    return list(found.values()) or grids


def _has_dates(grid: Grid) -> bool:
    return any(_DATE.match(text_of(cell)) for row in grid.rows[:_ROWS_SEARCHED] for cell in row)


def named_sheet(grids: Sequence[Grid], sheet: str | int) -> Grid:
    for grid in grids:
        if (grid.sheet or "").strip().casefold() == str(sheet).strip().casefold():
            return grid
    if isinstance(sheet, int) and sheet <= len(grids):
        return grids[sheet - 1]
    names = ", ".join(repr(grid.sheet) for grid in grids)
    raise UnreadableError(f"There is no such sheet. The workbook has: {names}.", key="sheet", value=sheet)


def find_header(grid: Grid, score: RowScore, header_row: int | None) -> Header | None:
    if grid.headings is not None:
        return Header(grid, -1, grid.headings, score(grid.headings))
    if header_row == 0:
        width = max(map(len, grid.rows[:_ROWS_SEARCHED]), default=0)
        return Header(grid, -1, [""] * width, score([""] * width)) if width else None
    named = range(bisect_left(grid.lines, header_row), bisect_right(grid.lines, header_row)) if header_row else None
    wanted = (index for index in (range(len(grid.rows)) if named is None else named) if not is_blank(grid.rows[index]))
    headers = [
        Header(grid, index, grid.rows[index], score(grid.rows[index])) for index in islice(wanted, _ROWS_SEARCHED)
    ]
    if any(header.score for header in headers):
        return max(headers, key=lambda header: header.score)
    return max(headers, key=lambda header: len(_filled(header.cells)), default=None)


def table_under(header: Header, is_quantity: Callable[[str], bool]) -> Table:
    grid, start = header.grid, header.row + 1
    rows, lines = grid.rows[start:], grid.lines[start:]
    headings = tidy(header.cells)
    stacked = with_row_below(headings, rows[0], is_quantity) if start and rows else None
    if header.row > 0 and not stacked:
        headings = with_row_above(headings, grid.rows[header.row - 1], is_quantity)
    headings = stacked or headings
    width = len(headings)
    check_size(rows=len(rows), columns=width)
    table = Table(grid, grid.lines[header.row] if start else None, headings, (), ())
    for row, line in zip(grid.rows[: max(0, header.row)], grid.lines, strict=False):
        table.passed_over["empty_rows" if is_blank(row) else "titles"].append(line)

    sorter = _RowSorter(header, second_row=rows[0] if stacked else ())
    doubtful = sorter.doubtful(rows, lines)
    if isinstance(rows, EvenRows) and len(rows.columns) == width and not any(sorter.kind_of(rows[i]) for i in doubtful):
        return replace(table, raw_columns=rows.columns, lines=lines)
    fitted, is_data = list(rows), [True] * len(rows)
    for index in doubtful:
        row, line = rows[index], lines[index]
        is_data[index] = False
        if line in grid.broken:
            table.broken[line] = grid.broken[line]
        elif passed := sorter.kind_of(row):
            table.passed_over[passed].append(line)
        elif _filled(row[width:]):
            table.broken[line] = misaligned(len(row), width, grid.separator)
        else:
            is_data[index], fitted[index] = True, [*row[:width], *[""] * (width - len(row))]
            table.ragged.update({line: len(row)} if len(row) != width else {})
    cells = list(chain.from_iterable(compress(fitted, is_data)))
    columns = [cells[index::width] for index in range(width)]
    return replace(table, raw_columns=columns, lines=list(compress(lines, is_data)))


def misaligned(cells: int, width: int, separator: str | None) -> str:
    fix = f"Put quotes round text that holds {separator!r}." if cells > width and separator else "Check its separators."
    return f"This row has {cells} cells under {width} headings, so its values may be in the wrong columns. {fix}"


class _RowSorter:
    def __init__(self, header: Header, *, second_row: Sequence[Cell]) -> None:
        self._headings = _folded(header.cells)
        above = header.grid.rows[: max(0, header.row)]
        # A page's title comes again on each page, with another page number.
        self._titles = {self._title_form(row) for row in above if not is_blank(row)}
        # The headings, their second row, and the row of column numbers that Russian forms have under them.
        numbers = [str(number) for number in range(1, len(header.cells) + 1)]
        self._heading_rows = [_filled(self._headings), _filled(_folded(second_row)), *[numbers] * (len(numbers) > 2)]
        self._broken = header.grid.broken
        self._first = next((index for index, heading in enumerate(self._headings) if heading), 0)
        starts = (_folded(row[self._first : self._first + 1]) for row in (*above, header.cells, second_row, numbers))
        self._other_starts = {text[:_START] for cells in starts for text in cells}

    def doubtful(self, rows: Sequence[Sequence[Cell]], lines: Sequence[int]) -> list[int]:
        """Nearly every row shows at a glance that it is data: by its width, and by how its first cell starts."""
        width, first = len(self._headings), self._first
        cells = (
            rows.columns[first]
            if isinstance(rows, EvenRows)
            else [row[first] if len(row) == width > 0 else "" for row in rows]
        )
        texts, start_of = texts_of(cells), itemgetter(slice(_START))
        starts = {start: start.lstrip().casefold() for start in set(map(start_of, texts))}
        if any(len(start) != len(plain) for start, plain in starts.items()):
            texts = TextColumn(map(str.lstrip, texts))
            starts = {start: start.casefold() for start in set(map(start_of, texts))}
        odd = {start for start, plain in starts.items() if not start[:1].isalnum() or plain in self._other_starts}
        if not odd and not self._broken:
            return []
        return [index for index, text in enumerate(texts) if text[:_START] in odd or lines[index] in self._broken]

    def kind_of(self, row: Sequence[Cell]) -> Passed | None:
        if is_blank(row):
            return "empty_rows"
        if _filled(_folded(row)) in self._heading_rows:
            return "repeated_headings"
        return "titles" if self._titles and self._title_form(row) in self._titles else None

    @staticmethod
    def _title_form(row: Sequence[Cell]) -> str:
        text = "|".join(_filled(_folded(row)))
        return re.sub(r"\d{1,4}$", "", text) or text


def _folded(row: Sequence[Cell]) -> list[str]:
    return [text.casefold() for text in tidy(row)]


def _filled(row: Sequence[Cell]) -> list[str]:
    return [text for cell in row if (text := text_of(cell).strip())]


def is_blank(row: Sequence[Cell]) -> bool:
    return bool(_RULE.fullmatch("".join(map(text_of, row))))
