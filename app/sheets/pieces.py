"""A long file of delimited text, a piece at a time."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

from app.sheets.decoding import decode
from app.sheets.delimited import ends_between_rows, read_delimited
from app.sheets.grid import MOST_UNPACKED_BYTES, Grid, UnreadableError

GZIP = b"\x1f\x8b"
PIECE_BYTES = 2**21
# Workbooks, PDF, wide encodings, markup and JSON cannot be cut at the end of a line.
_NOT_LINES = re.compile(rb"PK|\xd0\xcf|%PDF|\xff\xfe|\xfe\xff|(\xef\xbb\xbf)?\s*[<\[{]|.{0,4000}\x00", re.DOTALL)
_BARE_RETURN = re.compile("\r(?!\n)")
_MOST_EXTRA_LINES = 2000
_SAMPLE_LINES = 2000


class CannotCutError(Exception):
    """The file must be read whole."""


class TextPiece(NamedTuple):
    text: str
    # The line that it begins with, and how much of the file has been read at its end.
    line: int
    done: float


def unpacked(file: IO[bytes]) -> IO[bytes]:
    """What a gzip file holds, in a temporary file."""
    with ExitStack() as stack:
        plain = stack.enter_context(SpooledTemporaryFile(PIECE_BYTES))
        try:
            with gzip.GzipFile(fileobj=file, mode="rb") as packed:
                while plain.tell() <= MOST_UNPACKED_BYTES and (block := packed.read(PIECE_BYTES)):
                    plain.write(block)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise UnreadableError("This gzip file is damaged or cut short. Pack it again.") from None
        if plain.tell() > MOST_UNPACKED_BYTES:
            raise UnreadableError(f"This file unpacks to over {MOST_UNPACKED_BYTES // 2**20} MB. Send it in parts.")
        plain.seek(0)
        stack.pop_all()
    return plain


def beginning(file: IO[bytes]) -> bytes:
    """Enough of a file to see what it holds."""
    file.seek(0)
    start = file.read(2 * PIECE_BYTES)
    return start + (file.read() if start.startswith(GZIP) or _NOT_LINES.match(start) else file.readline())


class LongText:
    def __init__(self, file: IO[bytes], *, encoding: str | None) -> None:
        self._file, self._size = file, file.seek(0, 2)
        file.seek(0)
        self.start = file.read(PIECE_BYTES)
        if self._size <= 2 * PIECE_BYTES or _NOT_LINES.match(self.start):
            raise CannotCutError
        try:
            _, self.encoding, self.note = decode(self._telling_sample(), encoding=encoding)
            is_usable = "\n".encode(self.encoding) == b"\n"
        except UnreadableError:
            is_usable = False
        if not is_usable:
            raise CannotCutError

    def pieces(self, separator: str) -> Iterator[TextPiece]:
        """Where they are cut depends only on what comes before, so a file that has grown has the same first pieces."""
        self._file.seek(0)
        line = 1
        while content := self._file.read(PIECE_BYTES) + self._file.readline():
            text = self._decoded(content)
            for _ in range(_MOST_EXTRA_LINES):
                if '"' not in text or ends_between_rows(text, separator) or not (more := self._file.readline()):
                    break
                text += self._decoded(more)
            else:
                raise CannotCutError
            done = self._file.tell() / self._size
            text = text.lstrip("\ufeff") if line == 1 else text
            text = text.rstrip("\x00\x1a") if done == 1 else text
            if "\x00" in text:
                raise CannotCutError
            yield TextPiece(text, line, done)
            line += text.count("\n") + len(_BARE_RETURN.findall(text))

    def _decoded(self, content: bytes) -> str:
        try:
            return content.decode(self.encoding)
        except UnicodeError:
            raise CannotCutError from None

    def _telling_sample(self) -> bytes:
        """A byte-order mark and the first lines that are not ASCII, which are what an encoding is judged by."""
        self._file.seek(0)
        lines = [codecs.BOM_UTF8] * self.start.startswith(codecs.BOM_UTF8)
        while len(lines) < _SAMPLE_LINES and (content := self._file.read(PIECE_BYTES) + self._file.readline()):
            lines += [] if content.isascii() else [line for line in content.split(b"\n") if not line.isascii()]
        return b"\n".join(lines[:_SAMPLE_LINES])


def grid_of_piece(top: str, top_lines: int, piece: TextPiece, separator: str) -> Grid:
    """A piece beneath the top of its file, whose lines are numbered as if they stood just before it."""
    grid, shift = read_delimited(top + piece.text, separator), piece.line - top_lines - 1
    lines = grid.lines
    shifted = (
        range(lines.start + shift, lines.stop + shift) if isinstance(lines, range) else [line + shift for line in lines]
    )
    return replace(grid, lines=shifted, broken={line + shift: why for line, why in grid.broken.items()})
