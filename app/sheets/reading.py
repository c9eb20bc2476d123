"""Files to grids. The format is told from the content, never from a name."""

import io

from app.sheets.chunks import GZIP, unpacked
from app.sheets.decoding import decode
from app.sheets.delimited import RowScore, read_text
from app.sheets.grid import Grid, UnreadableError
from app.sheets.html_tables import looks_like_markup, read_html
from app.sheets.json_records import looks_like_json, read_json
from app.sheets.workbooks import read_workbook, workbook_format


def read_grids(content: bytes, *, score: RowScore, encoding: str | None = None) -> list[Grid]:
    if content.startswith(GZIP):
        with unpacked(io.BytesIO(content)) as file:
            content = file.read()
    if file_format := workbook_format(content):
        return read_workbook(content, file_format=file_format)
    if content.startswith((b"%PDF", b"MIME-Version:")):
        raise UnreadableError("This is a PDF or a web archive, not a table. Export the list as xlsx or CSV.")
    text, encoding, note = decode(content, encoding=encoding)
    if looks_like_markup(text):
        grids = read_html(text)
    else:
        grids = [read_json(text) if looks_like_json(text) else read_text(text, score=score)]
    for grid in grids:
        grid.encoding = encoding
        grid.notes += [note] if note else []
    return grids
