"""Sheets with a stray cell far below or beside the table, closed up so that they cost what their cells do.

The workbook reader allocates a sheet's whole rectangle. So a long gap is taken out of the sheet's XML first, and one
cell is put in its place that says how many rows or columns it stands for. `without_gaps` counts those back in.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache, reduce
from itertools import accumulate, compress
from typing import Any

# Shorter gaps are part of a layout, and a column with no heading is named by its position.
_LONGEST_GAP = 50
_FEW_CELLS = 500_000
# Noncharacters, which Unicode sets aside for a program's own use.
_ROWS, _COLUMNS = "\ufdd0", "\ufdd1"

_XLSX_PLACE = re.compile(rb' r="([A-Z]{1,3})(\d{1,7})"')
_XLSX_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d')
_XLSX_CELL = re.compile(rb"<(?:\w+:)?c[\s/>]")
_XLSX_END = re.compile(rb"</(?:\w+:)?sheetData>")
_ODS_EMPTY_ROWS = re.compile(
    rb'<table:table-row [^<>]*?number-rows-repeated="(\d{3,9})"[^<>]*?'
    rb"(?:/>|>(?:\s*<table:table-cell(?![^<>]*office:)[^<>]*/>)*+\s*</table:table-row>)"
)
_ODS_FAR_CELL = re.compile(rb'number-columns-repeated="\d{3,9}"[^<>]*/>\s*<table:table-cell[^<>]*(?:office:|[^/]>)')
_ODS_ROW = re.compile(rb"(<table:table-row(?:\s[^<>]*)?(?<!/)>)(.*?)(?=</table:table-row>)", re.DOTALL)
_ODS_CELL = re.compile(rb"<(table:(?:covered-)?table-cell)([^<>]*?)(?:/>|>(.*?)</\1>)", re.DOTALL)
_ODS_REPEATS = re.compile(rb'number-columns-repeated="(\d{1,5})"')
_ODS_GAP = (
    '<table:table-row><table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    "</table:table-row>"
)


def closed_up_xlsx(xml: bytes) -> bytes:
    if not _is_sparse(xml):
        return xml
    places = _XLSX_PLACE.findall(xml)
    # A cell that does not name its place follows the one before, and could not be moved.
    if len(places) != len(_XLSX_CELL.findall(xml)):
        return xml
    rows, row_gaps = _closed_up({int(row) for _, row in places})
    columns, column_gaps = _closed_up({_column_number(letters) for letters, _ in places})
    marks = [(1, row, f"{_ROWS}{length}") for row, length in row_gaps.items()]
    marks += [(column, 1, f"{_COLUMNS}{length}") for column, length in column_gaps.items()]
    cells = b"".join(
        b'<c r="%b%d" t="str"><v>%b</v></c>' % (_letters(column), row, text.encode()) for column, row, text in marks
    )
    xml = _XLSX_PLACE.sub(lambda at: b' r="%b%d"' % (_letters(columns[_column_number(at[1])]), rows[int(at[2])]), xml)
    return _XLSX_END.sub(lambda end: b"<row>%b</row>%b" % (cells, end[0]), xml)


def closed_up_ods(xml: bytes) -> bytes:
    xml = _ODS_EMPTY_ROWS.sub(lambda rows: _ODS_GAP.format(f"{_ROWS}{int(rows[1])}").encode(), xml)
    if not _ODS_FAR_CELL.search(xml):
        return xml
    # Only merged cells need their columns' numbers, and the reader gives none for this format. So there are no marks.
    spans = {span for row in _ODS_ROW.finditer(xml) for span, _ in _ods_cells(row[2])}
    columns, _ = _closed_up(set().union(*spans), left=_LONGEST_GAP + 1)

    def closed_up_row(row: re.Match[bytes]) -> bytes:
        pieces, done = [row[1]], 0
        for span, cell in _ods_cells(row[2]):
            empty = columns[span[0]] - done - 1
            pieces += [b'<table:table-cell table:number-columns-repeated="%d"/>' % empty if empty else b"", cell]
            done = columns[span[-1]]
        return b"".join(pieces)

    return _ODS_ROW.sub(closed_up_row, xml)


def _ods_cells(row: bytes) -> Iterator[tuple[range, bytes]]:
    """Each cell that holds something, with the numbers of the columns that it is repeated over."""
    span = range(1)
    for cell in _ODS_CELL.finditer(row):
        repeats = _ODS_REPEATS.search(cell[2])
        span = range(span.stop, span.stop + (int(repeats[1]) if repeats else 1))
        if span and (cell[3] or b"office:" in cell[2]):
            yield span, cell[0]


def without_gaps(sheet: Iterable[list[Any]]) -> tuple[list[list[Any]], list[int], list[int]]:
    """The rows, and the numbers that a person sees for them and their columns. A long gap leaves one row or column."""
    rows: list[list[Any]] = []
    lines: list[int] = []
    widths: list[int] = []
    line = last_with_cells = 0
    for row in sheet:
        if not line:
            widths = [_take_mark(row, index, _COLUMNS) for index in range(len(row))]
        line += _take_mark(row, 0, _ROWS)
        if row.count("") == len(row):
            continue
        if empty := line - last_with_cells - 1:
            for number in range(empty if empty <= _LONGEST_GAP else 1):
                rows.append([""] * len(row))
                lines.append(last_with_cells + 1 + number)
        rows.append(row)
        lines.append(line)
        last_with_cells = line
    columns = list(accumulate(widths))
    if columns and columns[-1] > _LONGEST_GAP:
        kept = _outside_gaps(columns, [cells.count("") < len(cells) for cells in zip(*rows, strict=True)])
        rows, columns = [[row[index] for index in kept] for row in rows], [columns[index] for index in kept]
    return rows, lines, columns


def _outside_gaps(columns: list[int], is_filled: list[bool]) -> list[int]:
    """The positions of the columns to keep."""
    kept: list[int] = []
    for index in compress(range(len(columns)), is_filled):
        empty = range(kept[-1] + 1 if kept else 0, index)
        is_long = columns[index] - (columns[kept[-1]] if kept else 0) - 1 > _LONGEST_GAP
        kept += [*(empty[:1] if is_long else empty), index]
    return kept


def _take_mark(row: list[Any], index: int, mark: str) -> int:
    """How many rows or columns a cell stands for. A cell that says so is emptied."""
    cell = row[index]
    if type(cell) is str and cell.startswith(mark) and cell[1:].isdecimal():
        row[index] = ""
        return int(cell[1:])
    return 1


def _is_sparse(xml: bytes) -> bool:
    """Whether the sheet's rectangle may have many more cells than its XML, which takes 20 bytes or more for each."""
    last = _XLSX_PLACE.match(xml, max(0, xml.rfind(b' r="')))
    # The last thing with a place may be a formatted row with no cells.
    last = last or _XLSX_PLACE.search(xml, max(0, xml.rfind(b"<c ")))
    width = max(map(_column_number, set(_XLSX_FAR_COLUMN.findall(xml))), default=26)
    return last is not None and int(last[2]) * width > max(_FEW_CELLS, len(xml) // 2)


def _closed_up(used: set[int], *, left: int = 1) -> tuple[dict[int, int], dict[int, int]]:
    """The new number of each row or column, and by new number the length of each gap, of which some are `left`."""
    numbers, gaps = {}, {}
    before = new = 0
    # The first row and column stay, to hold the marks.
    for old in sorted({1, *used}):
        if old - before - 1 > _LONGEST_GAP:
            gaps[new + 1] = old - before - 1
        new += left + 1 if new + 1 in gaps else old - before
        numbers[old], before = new, old
    return numbers, gaps


@cache
def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


@cache
def _letters(number: int) -> bytes:
    rest, last = divmod(number - 1, 26)
    return (_letters(rest) if rest else b"") + bytes([ord("A") + last])
