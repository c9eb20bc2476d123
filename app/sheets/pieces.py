"""A long file of delimited text, a piece at a time."""

import re
from typing import IO

_BEGINNING_BYTES = 2**22
# Workbooks, gzip, wide encodings, markup and JSON cannot be cut at the end of a line.
_NOT_LINES = re.compile(rb"PK|\xd0\xcf|\x1f\x8b|\xff\xfe|\xfe\xff|(\xef\xbb\xbf)?\s*[<\[{]|.{0,200}\x00", re.DOTALL)


def beginning(file: IO[bytes]) -> bytes:
    """Enough of a file to see what it holds."""
    file.seek(0)
    start = file.read(_BEGINNING_BYTES)
    return start + (file.read() if _NOT_LINES.match(start) else file.readline())
