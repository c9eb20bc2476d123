"""Files to tables."""

import csv
import io

from app.sheets.table import Table, UnreadableError


def read_table(content: bytes) -> Table:
    """Read comma-separated UTF-8 whose first line holds the headings."""
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UnreadableError("This is not UTF-8 text. Save the file as CSV in UTF-8.", line=line) from None
    reader = csv.reader(io.StringIO(text, newline=""), strict=True)
    rows, lines, broken = [], [], {}
    line = 1
    try:
        headings = [heading.strip() for heading in next(reader, [])]
        line = reader.line_num + 1
        for row in reader:
            if len(row) == len(headings):
                rows.append(row)
                lines.append(line)
            elif row:
                broken[line] = f"This row has {len(row)} cells under {len(headings)} headings. Quote text with commas."
            line = reader.line_num + 1
    except csv.Error as error:
        raise UnreadableError(f"This is not valid CSV ({error}). Check its quotes.", line=line) from None
    if not headings:
        raise UnreadableError("The file is empty. Its first line must hold the headings.")
    return Table(headings, list(zip(*rows, strict=True)) or [() for _ in headings], lines, broken)
