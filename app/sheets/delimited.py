"""CSV with any usual separator, and SAP's unconverted list."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, pairwise
from typing import TYPE_CHECKING

import numpy as np

from app.sheets.grid import Cell, EvenRows, Grid

if TYPE_CHECKING:
    from _csv import Reader

# In order of preference: a comma is the likeliest to stand in a file for some other reason.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[\t;,|]*\r?$', re.IGNORECASE | re.MULTILINE)
_LINE = re.compile(r"[^\r\n]+")
LONG_TEXT = 500_000
_QUOTE, _NEWLINE, _RETURN = b'"\n\r'
_SAMPLE_LINES = 100
# Without a limit, each of many unclosed quotes would send the reader to the end of the file.
_MOST_LINES_IN_A_ROW = 300
_UNCLOSED = "A quote opens in this row and is not closed. Close it, or remove it."

# How well a row would do as the headings.
RowScore = Callable[[Sequence[Cell]], int]


def read_text(text: str, *, score: RowScore) -> Grid:
    sample = list(islice((match[0] for match in _LINE.finditer(text) if match[0].strip()), _SAMPLE_LINES))
    barred = [line.strip() for line in sample if "|" in line.strip("| \r\n")]
    if 2 * sum(line.startswith("|") and line.endswith("|") for line in barred) > len(barred):
        return _framed_list(lines_of(text))
    if declared := _DECLARED.match(text):
        return _delimited(["\n", *lines_of(text)[1:]], declared[1])

    def fit(separator: str) -> tuple[int, int]:
        rows = [_alone(line, separator) or [] for line in sample]
        return max((score(row) for row in rows if len(row) > 1), default=0), sum(len(row) > 1 for row in rows)

    return read_delimited(text, max(_SEPARATORS, key=fit))


def read_delimited(text: str, separator: str) -> Grid:
    if rows := _even_rows(text, separator):
        return Grid("csv", rows, range(1, len(rows) + 1), separator=separator)
    return _delimited(lines_of(text), separator)


def lines_of(text: str) -> list[str]:
    """Not str.splitlines, which also breaks at form feeds and so would miscount the lines that a person sees."""
    return io.StringIO(text, newline="").readlines()


def ends_between_rows(text: str, separator: str) -> bool:
    """Whether the end of some text surely lies in no quoted cell."""
    tail = "\n".join(text.rsplit("\n", _MOST_LINES_IN_A_ROW)[-_MOST_LINES_IN_A_ROW:])
    try:
        deque(_reader(lines_of(tail) if '"' in tail else (), separator), maxlen=0)
    except csv.Error:
        return False
    return True


def _even_rows(text: str, separator: str) -> EvenRows | None:
    """For long text with the same number of cells on every line, and quotes only round whole cells of one line.

    pandas splits that several times quicker than `csv`, and as `csv` would. Other text it reads too forgivingly.
    """
    if len(text) < LONG_TEXT or not separator.isascii():
        return None
    content = text.encode(errors="replace")
    content += b"" if content.endswith(b"\n") else b"\n"
    if not _is_even(content, ord(separator)):
        return None
    import pandas as pd  # Slow to load, and only long text needs it.

    frame = pd.read_csv(
        io.BytesIO(content),
        sep=separator,
        header=None,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        low_memory=False,
    )
    return EvenRows([frame[name].tolist() for name in frame.columns])


def _is_even(content: bytes, separator: int) -> bool:
    codes = np.frombuffer(content, np.uint8)
    places = np.flatnonzero((codes == separator) | (codes == _QUOTE) | (codes == _NEWLINE))
    marks = codes[places]
    is_quote = marks == _QUOTE
    is_inside = np.logical_xor.accumulate(is_quote)
    # Two quotes in a row, which stand for one, read here as one cell closed and the next opened.
    before, after = codes[places[is_quote & is_inside] - 1], codes[places[is_quote & ~is_inside] + 1]
    ends = np.flatnonzero(marks[~is_quote & ~is_inside] == _NEWLINE)
    return bool(
        len(ends) == np.count_nonzero(marks == _NEWLINE)
        and ends[0] > 0
        and (np.diff(ends) == ends[0] + 1).all()
        and np.isin(before, (separator, _NEWLINE, _QUOTE)).all()
        and np.isin(after, (separator, _NEWLINE, _QUOTE, _RETURN)).all()
        and (codes[np.flatnonzero(codes == _RETURN) + 1] == _NEWLINE).all()
    )


def _delimited(lines: Sequence[str], separator: str) -> Grid:
    try:
        rows = list(_reader(lines, separator))
    except csv.Error:
        rows = []
    if len(rows) == len(lines):
        return Grid("csv", rows, range(1, len(rows) + 1), separator=separator)
    return _row_by_row(lines, separator)


def _row_by_row(lines: Sequence[str], separator: str) -> Grid:
    """For files with line breaks inside cells, or with stray quotes, which must not swallow the rows after them."""
    widths = Counter(len(cells) for line in lines[:_SAMPLE_LINES] if (cells := _alone(line, separator)))
    width = widths.most_common(1)[0][0] if widths else 0
    rows, numbers, broken = [], [], {}
    start = 0
    row: list[str] | None
    while start < len(lines):
        reader = _reader(
            (lines[index] for index in range(start, min(len(lines), start + _MOST_LINES_IN_A_ROW))), separator
        )
        try:
            row = next(reader)
            taken = lines[start : start + reader.line_num]
            if len(taken) > 1 and all(line.count(separator) == width - 1 > 0 for line in taken):
                row = None
        except csv.Error:
            row = None
        if row is None:
            row, taken = _with_stray_quotes(lines[start], separator, width), [lines[start]]
        if row is None:
            broken[start + 1] = _UNCLOSED if '"' in lines[start] else "A cell of this row is too long."
        rows.append(row or lines[start].rstrip("\r\n").split(separator))
        numbers.append(start + 1)
        start += len(taken)
    return Grid("csv", rows, numbers, separator=separator, broken=broken)


def _with_stray_quotes(line: str, separator: str, width: int) -> list[str] | None:
    """Take a line's quotes as plain text, or else loosely, if that gives it the width of the other rows."""
    plain = line.rstrip("\r\n").split(separator)
    is_padded = re.search(f'" +({re.escape(separator)}|$)', line.rstrip("\r\n"))
    candidates = [_alone(line, separator), plain] if is_padded or line.count('"') % 2 == 0 else [plain]
    return next((row for row in candidates if row and len(row) == width), None)


def _alone(line: str, separator: str) -> list[str] | None:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), None)
    except (csv.Error, ValueError):
        return None


def _reader(lines: Iterable[str], separator: str) -> "Reader":
    return csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=separator != " ")


def _framed_list(lines: Sequence[str]) -> Grid:
    """Cells lie between bars. Text may hold a bar too, so a row with too many is cut where the others have theirs."""
    stripped = [line.strip() for line in lines]

    def bars(line: str) -> tuple[int, ...]:
        return tuple(match.start() for match in re.finditer(r"\|", line))

    framed = islice((line for line in stripped if line.startswith("|") and line.count("|") > 2), _SAMPLE_LINES)
    usual = next((places for places, _ in Counter(map(bars, framed)).most_common(1)), ())
    rows: list[list[str]] = []
    for line in stripped:
        if not line.startswith("|"):
            rows.append([line] if line else [])
        elif line.count("|") > len(usual) > 0 and all(line[place : place + 1] == "|" for place in usual):
            rows.append([line[left + 1 : right] for left, right in pairwise(usual)])
        else:
            rows.append(line[1:].removesuffix("|").split("|"))
    return Grid("sap_list", rows, range(1, len(rows) + 1), separator="|")
