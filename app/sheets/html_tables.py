"""Tables in HTML, which is what many systems save under the name .xls."""

import re
from collections import defaultdict
from html.parser import HTMLParser

from app.sheets.grid import MOST_COLUMNS, Cell, Grid, UnreadableError, fill_merged

_START = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|meta|style|body|div|table)\b", re.IGNORECASE)


def looks_like_markup(text: str) -> bool:
    return bool(_START.match(text))


def read_html(text: str) -> list[Grid]:
    parser = _Tables()
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:  # How the parser reports a malformed declaration.
        parser.tables.clear()
    tables = [table for table in parser.tables if table]
    if not tables:
        raise UnreadableError("This is XML or HTML with no table that we can read. Save it as xlsx or CSV.")
    grids = []
    for number, table in enumerate(tables, start=1):
        rows: list[list[Cell]] = [[" ".join("".join(cell).split()) for cell in row] for row in table]
        grids.append(Grid("html", rows, range(1, len(rows) + 1), sheet=f"Table {number}"))
        fill_merged(grids[-1], rows, parser.merged[id(table)])
    return grids


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[list[str]]]] = []
        self.merged: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        self._open: list[list[list[list[str]]]] = []
        self._cell: list[str] | None = None
        # Columns that a cell from an earlier row still covers, and for how many rows.
        self._spanning: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
            self._open.append(self.tables[-1])
        elif tag == "tr" and self._open:
            self._open[-1].append([])
            self._spanning = {column: left - 1 for column, left in self._spanning.items() if left > 1}
        elif tag in ("td", "th") and self._open and self._open[-1]:
            self._add_cell(self._open[-1][-1], dict(attrs))
        elif tag in ("br", "p") and self._cell is not None:
            self._cell.append(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._cell = None
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)

    def _add_cell(self, row: list[list[str]], attributes: dict[str, str | None]) -> None:
        def span(name: str) -> int:
            given = attributes.get(name) or ""
            return max(1, int(given)) if re.fullmatch("[0-9]{1,3}", given) else 1

        while len(row) in self._spanning:
            row.append([])
        if len(row) > MOST_COLUMNS:
            raise UnreadableError("This table has too many columns. Save it as xlsx or CSV.")
        self._spanning |= dict.fromkeys(range(len(row), len(row) + span("colspan")), span("rowspan"))
        top = len(self._open[-1]) - 1
        self.merged[id(self._open[-1])].append((len(row), top, top + span("rowspan") - 1))
        self._cell = []
        row += [self._cell, *([] for _ in range(span("colspan") - 1))]
