"""Reads a workbook from standard input and writes its cells to standard output.

It runs as a process of its own because the reader allocates a sheet's whole rectangle at once and aborts when it
cannot: one stray cell far down a sheet, or a damaged file, would otherwise take the server with it.
It imports nothing of ours that needs a library, so that it starts quickly.
"""

import gc
import io
import marshal
import re
import sys
import zipfile
from bisect import bisect_left, bisect_right
from contextlib import suppress
from datetime import date, time, timedelta
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.sheets.sparse_sheets import closed_up_ods, closed_up_xlsx, without_gaps

_MEMORY_BYTES = 4 * 2**30
_NEVER_CALCULATED = re.compile(rb'(<c r="\w+")((?: s="\d+")?)(?: t="n")?><f[^<>]*>[^<>]*</f>(?:<v ?/>|<v></v>)?</c>')
_XML_1904 = re.compile(rb'date1904="(1|true)"|<table:null-date[^<>]*"1904-01-01')
# The record DATEMODE with the value 1, and the start of the record that stands next to it.
_XLS_1904 = re.compile(rb"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00")


def main() -> None:
    gc.disable()
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    content = sys.stdin.buffer.read()
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(_prepared(content)))
    sheets = [
        (about.name, about.visible != SheetVisibleEnum.Visible, *_content(workbook.get_sheet_by_index(index)))
        for index, about in enumerate(workbook.sheets_metadata)
        if about.typ == SheetTypeEnum.WorkSheet
    ]
    sys.stdout.buffer.write(marshal.dumps((1904 if _counts_from_1904(content) else 1900, sheets)))


def _counts_from_1904(content: bytes) -> bool:
    """The reader allows for this in cells that are formatted as dates, but does not tell us of it for the others."""
    if not content.startswith(b"PK"):
        return bool(_XLS_1904.search(content))
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        names = {"xl/workbook.xml", "content.xml"}.intersection(source.namelist())
        return any(_XML_1904.search(source.read(name)) for name in names)


def _prepared(content: bytes) -> bytes:
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        changed = {}
        for name in source.namelist():
            if name.startswith("xl/worksheets/") or name == "content.xml":
                xml = source.read(name)
                prepared = closed_up_ods(xml) if name == "content.xml" else closed_up_xlsx(_with_errors_as_text(xml))
                if prepared != xml:
                    changed[name] = prepared
        if not changed:
            return content
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as target:
            for name in source.namelist():
                target.writestr(name, changed.get(name) or source.read(name))
    return buffer.getvalue()


def _with_errors_as_text(xml: bytes) -> bytes:
    """The reader gives #REF! and formulas with no result as empty cells, which would quietly count as nothing."""
    if b' t="e"' not in xml and b"</f>" not in xml:
        return xml
    xml = _NEVER_CALCULATED.sub(rb'\1\2 t="str"><v>#NOT CALCULATED</v></c>', xml)
    return xml.replace(b' t="e"', b' t="str"')


def _content(sheet: CalamineSheet) -> tuple[list[list[str | float]], list[int], list[tuple[int, int, int]]]:
    """The rows, their numbers, and the cells that are merged down as (column, first row, last row) among those."""
    if sheet.start is None:
        return [], [], []
    # The reader leaves out the empty columns on the left, but not the empty rows at the top.
    margin: list[Any] = [""] * sheet.start[1]
    typed, lines, columns = without_gaps(margin + row for row in sheet.iter_rows())
    places = {column: place for place, column in enumerate(columns)}
    merged = [
        (places[left + 1], bisect_left(lines, top + 1), bisect_right(lines, bottom + 1) - 1)
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()
        if bottom > top and left + 1 in places and bisect_left(lines, top + 1) < bisect_right(lines, top + 1)
    ]
    return [[value if type(value) is str else _plain(value) for value in row] for row in typed], lines, merged


def _plain(value: object) -> str | float:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else value
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        seconds, thousandths = divmod(abs(value) // timedelta(milliseconds=1), 1000)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{thousandths:03}"
    return value.isoformat() if isinstance(value, time) else str(value).lower()


if __name__ == "__main__":
    main()
