"""xlsx, xls and ods."""

import marshal
import os
import subprocess
import sys
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

from app.sheets.grid import Cell, Grid, UnreadableError, fill_merged

_SECONDS = 300
_WORKER = Path(__file__).with_name("workbook_worker.py")


def workbook_format(content: bytes) -> str | None:
    if content.startswith(b"PK\x03\x04"):
        return "ods" if b"opendocument.spreadsheet" in content[:200] else "xlsx"
    return "xls" if content.startswith(b"\xd0\xcf\x11\xe0") else None


def _environment() -> dict[str, str]:
    """The worker must import from this copy of the package, which need not be an installed one."""
    folders = filter(None, (os.environ.get("PYTHONPATH"), str(_WORKER.parents[2])))
    return os.environ | {"PYTHONPATH": os.pathsep.join(folders)}


def read_workbook(content: bytes, *, file_format: str) -> list[Grid]:
    try:
        # -P keeps the worker's own folder off the path, where our numbers.py would hide Python's.
        command = [sys.executable, "-P", str(_WORKER)]
        result = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS, env=_environment())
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
    for name, is_hidden, typed, lines, merged in sheets:
        # A spreadsheet shows 15 digits. Any beyond are the noise of its arithmetic.
        rows: list[list[Cell]] = [
            [each if type(each) is str else Decimal(f"{each:.15g}") for each in row] for row in typed
        ]
        grids.append(Grid(file_format, rows, lines, sheet=name, is_hidden=is_hidden))
        grids[-1].gaps = [range(above + 1, line) for above, line in pairwise(lines) if line > above + 1]
        grids[-1].date_system = date_system
        fill_merged(grids[-1], rows, merged)
    return grids
