"""xlsx, xls and ods."""

import marshal
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

from app.sheets.grid import Cell, Grid, UnreadableError, fill_merged

_SECONDS = 300
_WORKER = Path(__file__).with_name("workbook_worker.py")


def workbook_format(content: bytes) -> str | None:
    if content.startswith(b"PK\x03\x04"):
        return "ods" if b"opendocument.spreadsheet" in content[:200] else "xlsx"
    return "xls" if content.startswith(b"\xd0\xcf\x11\xe0") else None


def read_workbook(content: bytes, *, file_format: str) -> list[Grid]:
    try:
        # -P keeps the worker's own folder off the path, where our numbers.py would hide Python's.
        result = subprocess.run([sys.executable, "-P", _WORKER], input=content, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise UnreadableError(f"This workbook was not read within {_SECONDS} seconds. Save its log as CSV.") from None
    if result.returncode:
        if b"Password" in result.stderr or "EncryptedPackage".encode("utf-16-le") in content:
            raise UnreadableError("This workbook has a password. Save a copy without one.")
        raise UnreadableError(
            "This workbook is damaged, too large, or some other kind of archive. Open it, and save its log as CSV."
        )
    grids = []
    date_system, sheets = marshal.loads(result.stdout)
    for name, is_hidden, typed, merged in sheets:
        # A spreadsheet shows 15 digits. Any beyond are the noise of its arithmetic.
        rows: list[list[Cell]] = [
            [each if type(each) is str else Decimal(f"{each:.15g}") for each in row] for row in typed
        ]
        grids.append(Grid(file_format, rows, range(1, len(rows) + 1), sheet=name, is_hidden=is_hidden))
        grids[-1].date_system = date_system
        fill_merged(grids[-1], rows, merged)
    return grids
