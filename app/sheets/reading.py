"""Files to grids. The format is told from the content, never from a name."""

import gzip
import io
import zlib

from app.sheets.decoding import decode
from app.sheets.delimited import RowScore, read_text
from app.sheets.grid import MOST_UNPACKED_BYTES, Grid, UnreadableError
from app.sheets.html_tables import looks_like_markup, read_html
from app.sheets.json_records import looks_like_json, read_json
from app.sheets.workbooks import read_workbook, workbook_format


def read_grids(content: bytes, *, score: RowScore, encoding: str | None = None) -> list[Grid]:
    if content.startswith(b"\x1f\x8b"):
        content = _unpacked(content)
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


def _unpacked(content: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            unpacked = file.read(MOST_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise UnreadableError("This gzip file is damaged or cut short. Pack it again.") from None
    if len(unpacked) > MOST_UNPACKED_BYTES:
        raise UnreadableError(f"This file unpacks to over {MOST_UNPACKED_BYTES // 2**20} MB. Send it in parts.")
    return unpacked
