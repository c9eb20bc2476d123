"""CSV with any usual separator, and SAP's unconverted list."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, pairwise
from typing import TYPE_CHECKING

import numpy as np

from app.sheets.grid import Cell, EvenRows, Grid
from app.sheets.text_lines import Lines, blank_runs, lines_of, numbered_lines

if TYPE_CHECKING:
    from _csv import Reader

# In order of preference: a comma is the likeliest to stand in a file for some other reason.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[\t;,|]*\r?$', re.IGNORECASE | re.MULTILINE)
# How we write a row that has a line break in a cell. No stray quote can make this.
_QUOTED_CELL = '"(?:[^"]++|"")*+"'
_QUOTED_ROW = re.compile(f"{_QUOTED_CELL}(?:,{_QUOTED_CELL})++(?=[\\r\\n]|\\Z)")
# The next line that is not blank, or the whole of such a row.
_LINE = re.compile(rf"(?:\s*[\r\n])?+({_QUOTED_ROW.pattern}|[^\r\n]*)")
LONG_TEXT = 500_000
_QUOTE, _NEWLINE, _RETURN = b'"\n\r'
_SAMPLE_LINES = 100
# A row of more lines than this is likelier to come from two stray quotes, and must show that it does not.
_USUAL_LINES_IN_A_ROW = 300
_UNCLOSED = "A quote opens in this row and is not closed. Close it, or remove it."

# How well a row would do as the headings.
RowScore = Callable[[Sequence[Cell]], int]


def read_text(text: str, *, score: RowScore) -> Grid:
    sample = list(islice((match[1] for match in _LINE.finditer(text) if match[1].strip()), _SAMPLE_LINES))
    barred = [line.strip() for line in sample if "|" in line.strip("| \r\n")]
    if 2 * sum(line.startswith("|") and line.endswith("|") for line in barred) > len(barred):
        return _framed_list(numbered_lines(text, list(blank_runs(text, "|"))))
    if declared := _DECLARED.match(text):
        return read_delimited(text[declared.end() :] or "\n", declared[1])

    def fit(separator: str) -> tuple[int, int]:
        rows = [_alone(line, separator) or [] for line in sample]
        return max((score(row) for row in rows if len(row) > 1), default=0), sum(len(row) > 1 for row in rows)

    return read_delimited(text, max(_SEPARATORS, key=fit))


def read_delimited(text: str, separator: str) -> Grid:
    runs = list(blank_runs(text, separator))
    if not runs and (rows := _even_rows(text, separator)):
        return Grid("csv", rows, range(1, len(rows) + 1), separator=separator)
    return _delimited(numbered_lines(text, runs), separator)


def read_to_end_of_row(text: str, more: Iterator[str], separator: str) -> None:
    """Take lines from `more` for as long as the text, which starts between rows, ends in a quoted cell."""
    if '"' not in text or (text.count('"') % 2 == 0 and _ends_well(text, separator)):
        return
    lines = lines_of(text)
    reader = _reader(chain(lines, more), separator)
    while True:
        # After a stray quote, the reader starts afresh on the next line.
        with suppress(csv.Error):
            if next(reader, None) is None or reader.line_num >= len(lines):
                return


def _ends_well(text: str, separator: str) -> bool:
    """Stray quotes can make the count of them even, so the last lines are tried too."""
    tail = "\n".join(text.rsplit("\n", _USUAL_LINES_IN_A_ROW)[-_USUAL_LINES_IN_A_ROW:])
    try:
        deque(_reader(lines_of(tail), separator), maxlen=0)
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


def _delimited(lines: Lines, separator: str) -> Grid:
    try:
        rows = [] if lines.runs else list(_reader(lines.texts, separator))
    except csv.Error:
        rows = []
    if len(rows) == len(lines.texts):
        return Grid("csv", rows, lines.numbers, separator=separator)
    return _row_by_row(lines, separator)


def _row_by_row(numbered: Lines, separator: str) -> Grid:
    """For files with line breaks inside cells, or with stray quotes, which must not swallow the rows after them."""
    lines = numbered.texts
    sample = (line for index, line in enumerate(lines[:_SAMPLE_LINES]) if index not in numbered.runs)
    widths = Counter(len(cells) for line in sample if (cells := _alone(line, separator)))
    width = widths.most_common(1)[0][0] if widths else 0
    rows, numbers, broken, gaps = [], [], {}, []
    widths_so_far: set[int] = set()
    # A quote that opens before this line is known to lead to no row. Each of many would send the reader there again.
    dead_end = start = 0
    row: list[str] | None
    while start < len(lines):
        if start in numbered.runs:
            gaps.append(numbered.runs[start])
            start += 1
            continue
        reader = _reader(map(lines.__getitem__, range(start, start + 1 if start < dead_end else len(lines))), separator)
        try:
            row = next(reader)
            taken = lines[start : start + reader.line_num]
            if len(taken) > 1 and _swallows_rows(row, taken, separator, width, widths_so_far):
                row = None
        except csv.Error:
            row = None
        if row is None:
            dead_end = max(dead_end, start + reader.line_num - 1)
            row, taken = _with_stray_quotes(lines[start], separator, width), [lines[start]]
        if row is None:
            broken[numbered.numbers[start]] = _UNCLOSED if '"' in lines[start] else "A cell of this row is too long."
        rows.append(row or lines[start].rstrip("\r\n").split(separator))
        numbers.append(numbered.numbers[start])
        widths_so_far.add(len(rows[-1]))
        start += len(taken)
    return Grid("csv", rows, numbers, separator=separator, broken=broken, gaps=gaps)


def _swallows_rows(row: list[str], lines: list[str], separator: str, width: int, widths_so_far: set[int]) -> bool:
    """Whether lines that were read as one row are likelier to be several, between two stray quotes."""
    if separator == "," and _QUOTED_ROW.match("".join(lines)):
        return False
    if len(lines) <= _USUAL_LINES_IN_A_ROW:
        return all(line.count(separator) == width - 1 > 0 for line in lines)
    like_rows = sum(line.count(separator) >= len(row) - 1 for line in lines)
    return len(row) not in widths_so_far or 2 * like_rows > len(lines)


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


def _framed_list(lines: Lines) -> Grid:
    """Cells lie between bars. Text may hold a bar too, so a row with too many is cut where the others have theirs."""
    places = [index for index in range(len(lines.texts)) if index not in lines.runs]
    stripped = [lines.texts[index].strip() for index in places]

    def bars(line: str) -> tuple[int, ...]:
        return tuple(match.start() for match in re.finditer(r"\|", line))

    framed = islice((line for line in stripped if line.startswith("|") and line.count("|") > 2), _SAMPLE_LINES)
    usual = next((found for found, _ in Counter(map(bars, framed)).most_common(1)), ())
    rows: list[list[str]] = []
    for line in stripped:
        if not line.startswith("|"):
            rows.append([line] if line else [])
        elif line.count("|") > len(usual) > 0 and all(line[place : place + 1] == "|" for place in usual):
            rows.append([line[left + 1 : right] for left, right in pairwise(usual)])
        else:
            rows.append(line[1:].removesuffix("|").split("|"))
    numbers = [lines.numbers[index] for index in places]
    return Grid("sap_list", rows, numbers, separator="|", gaps=list(lines.runs.values()))
