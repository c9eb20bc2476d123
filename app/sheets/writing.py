"""Tables to CSV and to formatted workbooks. Text always stays text: no cell ever becomes a formula."""

import csv
import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, Literal

from app.sheets.grid import UnreadableError

FileFormat = Literal["csv", "xlsx"]
Value = str | int | float | Decimal | bool | date | None
Tone = Literal["alert", "caution", "section"]

MEDIA_TYPES: dict[FileFormat, str] = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

# A spreadsheet runs a CSV cell that begins like this. Apostrophes already there are matched too, so that taking one
# off on import gives back exactly what was written.
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")

_TONES: dict[Tone, dict[str, object]] = {
    "alert": {"bg_color": "#F9DEDC", "font_color": "#8C1D18", "bold": True},
    "section": {"bg_color": "#E4EAF0", "bold": True},
    "caution": {"bg_color": "#FFF1C2", "font_color": "#5F4700"},
}
_HEADING = {"bold": True, "bg_color": "#24384A", "font_color": "#FFFFFF", "text_wrap": True, "valign": "vcenter"}
_CELL = {"bottom": 1, "bottom_color": "#D9DEE3", "valign": "top"}
_WIDEST = 70
_MARGIN = 3
_LINE_POINTS = 15
_A3, _A4 = 8, 9
_MOST_ROWS = 2**20 - 1


@dataclass(frozen=True, slots=True)
class Column:
    """CSV is for programs and is headed by `name`. A workbook is for people and is headed by `title`."""

    name: str
    title: str = ""
    number_format: str | None = None
    tones: Mapping[Value, Tone] = field(default_factory=dict)
    # A set width wraps the text within it. Otherwise the column is as wide as its values, up to a limit.
    width: int | None = None


@dataclass(frozen=True, slots=True)
class Sheet:
    name: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    caption: str = ""
    frozen_columns: int = 0


def write_file(sheets: Sequence[Sheet], file_format: FileFormat) -> bytes:
    """A CSV file holds the first sheet only."""
    return _csv(sheets[0]) if file_format == "csv" else _workbook(sheets)


def has_zero_width(text: str) -> bool:
    """An import takes such characters for litter and drops them, unless the cell begins with an apostrophe."""
    return "\u200b" in text or "\ufeff" in text


def _csv(sheet: Sheet) -> bytes:
    buffer = io.StringIO()
    writer, quoting_all = csv.writer(buffer), csv.writer(buffer, quoting=csv.QUOTE_ALL)
    writer.writerow(_csv_cell(column.name) for column in sheet.columns)
    for row in sheet.rows:
        # With every cell in quotes, the lines of a text cannot be taken for rows between two stray quotes.
        has_lines = any("\n" in value or "\r" in value for value in row if isinstance(value, str))
        (quoting_all if has_lines else writer).writerow(map(_csv_cell, row))
    text = buffer.getvalue()
    # Excel needs the byte-order mark to see UTF-8; other programs are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_cell(value: Value) -> object:
    if isinstance(value, str):
        return f"'{value}" if FORMULA_START.match(value) or has_zero_width(value) else value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float | Decimal):
        text = f"{Decimal(str(value)):f}"
        # 1.234 could be read as over a thousand, by a spreadsheet or by us. 1.2340 cannot.
        return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    return value.isoformat() if isinstance(value, date) else value


def _workbook(sheets: Sequence[Sheet]) -> bytes:
    if any(len(sheet.rows) > _MOST_ROWS for sheet in sheets):
        raise UnreadableError(f"A workbook holds at most {_MOST_ROWS:,} rows. Ask for CSV.", key="format", value="xlsx")
    import xlsxwriter  # Slow to load, and most commands write no workbook.

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        for sheet in sheets:
            _add_sheet(workbook, sheet)
    return buffer.getvalue()


def _add_sheet(workbook: Any, sheet: Sheet) -> None:
    page = workbook.add_worksheet(sheet.name)
    line_counts = [1] * len(sheet.rows)
    for index, column in enumerate(sheet.columns):
        values = [row[index] for row in sheet.rows]
        width, number_format = column.width or _width(column, values), column.number_format or "General"
        wraps = bool(column.width) or width == _WIDEST
        # The indent keeps a heading clear of its filter button, and the values in line with the heading.
        alignment = (
            {"align": "left", "indent": 1} if column.number_format in (None, "@") else {"align": "right", "indent": 2}
        )
        style = _CELL | alignment | {"num_format": number_format, "text_wrap": wraps}
        plain = workbook.add_format(style)
        toned = {value: workbook.add_format(style | _TONES[tone]) for value, tone in column.tones.items()}
        # Empty rows take the format too, so that a code typed into a template keeps its zeros.
        page.set_column(index, index, width, workbook.add_format({"num_format": number_format}))
        page.write_string(0, index, column.title or column.name, workbook.add_format(_HEADING | alignment))
        for row, value in enumerate(values):
            _write_cell(page, row + 1, index, value, toned.get(value, plain) if toned else plain)
            if wraps and isinstance(value, str) and (len(value) > width - _MARGIN or "\n" in value):
                line_counts[row] = max(line_counts[row], _line_count(value, width))
    # Not every spreadsheet program fits a row to its wrapped text on opening.
    for row, lines in enumerate(line_counts, start=1):
        if lines > 1:
            page.set_row(row, _LINE_POINTS * min(lines, 27))
    # Headings are bold, so fewer letters fit.
    heading_lines = (_line_count(each.title or each.name, each.width * 7 // 8) for each in sheet.columns if each.width)
    page.set_row(0, 4 + _LINE_POINTS * max(2, max(heading_lines, default=0)))
    page.freeze_panes(1, sheet.frozen_columns)
    if sheet.frozen_columns:
        page.autofilter(0, 0, len(sheet.rows), len(sheet.columns) - 1)
    page.hide_gridlines(2)
    page.set_landscape()
    page.set_paper(_A3 if sum(column.width or 0 for column in sheet.columns) > 200 else _A4)
    page.set_margins(left=0.4, right=0.4)
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    if sheet.caption:
        page.set_header("&L" + sheet.caption[:120].replace("&", "&&"))
    page.set_footer("&RPage &P of &N")


@lru_cache(maxsize=4096)
def _line_count(text: str, width: int) -> int:
    room = width - _MARGIN
    return sum(1 if len(line) <= room else len(textwrap.wrap(line, room)) for line in text.split("\n"))


def _write_cell(page: Any, row: int, column: int, value: Value, style: Any) -> None:
    if value is None or value == "":
        page.write_blank(row, column, None, style)
    elif isinstance(value, bool):
        page.write_string(row, column, "yes" if value else "no", style)
    elif isinstance(value, str):
        if value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would copy such text into the file as raw XML.
            page.write_rich_string(row, column, value[:1], value[1:2], value[2:], style)
        else:
            page.write_string(row, column, value, style)
    elif isinstance(value, date) and not _fits_a_date_cell(value):
        page.write_string(row, column, value.isoformat(), style)
    elif isinstance(value, date):
        page.write_datetime(row, column, value, style)
    elif isinstance(value, Decimal) and len(value.as_tuple().digits) > 15:
        page.write_string(row, column, str(value), style)
    else:
        page.write_number(row, column, value, style)


def _fits_a_date_cell(value: date) -> bool:
    """A workbook's dates have no offset, blur fractions of a second, and are a day out before March 1900."""
    return value.year > 1900 and not (isinstance(value, datetime) and (value.tzinfo or value.microsecond))


def _width(column: Column, values: Sequence[Value]) -> int:
    def length(value: Value) -> int:
        is_grouped = isinstance(value, int | float | Decimal) and "," in (column.number_format or "")
        if (
            isinstance(value, float)
            and abs(value) < 1000
            and column.number_format not in (None, "@")
            and not is_grouped
        ):
            return len(column.number_format or "") + 2
        return len(f"{value:,.2f}" if is_grouped else str(value or ""))

    # The heading wraps onto two lines. With no values, the format shows how much room they will need.
    title = column.title or column.name
    heading = max(len(title) // 2 + 1, *map(len, title.split() or [""]))
    return min(_WIDEST, max(heading, max(map(length, values), default=len(column.number_format or "") + 6)) + 4)
