"""A long file of delimited text, a chunk at a time."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

from app.sheets.decoding import decode
from app.sheets.delimited import RowScore, read_delimited, read_text, read_to_end_of_row
from app.sheets.grid import MOST_UNPACKED_BYTES, Grid, UnreadableError
from app.sheets.text_lines import count_line_ends

GZIP = b"\x1f\x8b"
CHUNK_BYTES = 2**21
# Workbooks, PDF, wide encodings, markup and JSON cannot be cut at the end of a line.
_NOT_LINES = re.compile(rb"PK|\xd0\xcf|%PDF|\xff\xfe|\xfe\xff|(\xef\xbb\xbf)?\s*[<\[{]|.{0,4000}\x00", re.DOTALL)
# Several times the longest row that can be stored.
_MOST_EXTRA_BYTES = 2**20
_SAMPLE_LINES = 2000
_SAMPLE_RUNS, _RUN_BYTES = 40, 10_000


class TextChunk(NamedTuple):
    text: str
    # The line that it begins with, and how much of the file has been read at its end.
    line: int
    done: float


def unpacked(file: IO[bytes]) -> IO[bytes]:
    """What a gzip file holds, in a temporary file."""
    with ExitStack() as stack:
        plain = stack.enter_context(SpooledTemporaryFile(CHUNK_BYTES))
        try:
            with gzip.GzipFile(fileobj=file, mode="rb") as packed:
                while plain.tell() <= MOST_UNPACKED_BYTES and (block := packed.read(CHUNK_BYTES)):
                    plain.write(block)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise UnreadableError("This gzip file is damaged or cut short. Pack it again.") from None
        if plain.tell() > MOST_UNPACKED_BYTES:
            raise UnreadableError(f"This file unpacks to over {MOST_UNPACKED_BYTES // 2**20} MB. Send it in parts.")
        plain.seek(0)
        stack.pop_all()
    return plain


@dataclass(frozen=True)
class LongText:
    file: IO[bytes]
    size: int
    encoding: str
    separator: str
    # Set where the encoding had to be judged.
    note: str | None

    def chunks(self) -> Iterator[TextChunk | None]:
        """The series ends with None where the rest cannot be cut off and decoded.

        Where they are cut depends only on what comes before, so a file that has grown has the same first chunks.
        """
        self.file.seek(0)
        line = 1
        while content := self.file.read(CHUNK_BYTES) + self.file.readline():
            text, done = self._whole_rows(content), self.file.tell() / self.size
            if text and line == 1:
                text = text.lstrip("\ufeff")
            if text and done == 1:
                text = text.rstrip("\x00\x1a")
            if text is None or "\x00" in text:
                yield None
                return
            yield TextChunk(text, line, done)
            line += count_line_ends(text)

    def sample(self) -> tuple[Grid, float]:
        """Its start and runs of lines from all over it, with how many times longer the file is than those."""
        self.file.seek(0)
        runs = [self.file.read(4 * _RUN_BYTES) + self.file.readline()]
        for start in range(0, self.size, max(1, self.size // _SAMPLE_RUNS)):
            if start > self.file.tell():
                self.file.seek(start)
                self.file.readline()
            runs.append(self.file.read(_RUN_BYTES) + self.file.readline())
        content = b"".join(runs)
        grid = read_delimited(content.decode(self.encoding, errors="replace").lstrip("\ufeff"), self.separator)
        grid.encoding = self.encoding
        return grid, self.size / len(content)

    def _whole_rows(self, content: bytes) -> str | None:
        """Read on until the text ends outside any quoted cell."""
        extra: list[str] = []
        limit = self.file.tell() + _MOST_EXTRA_BYTES

        def read_on() -> Iterator[str]:
            while self.file.tell() < limit and (line := self.file.readline()):
                extra.append(line.decode(self.encoding))
                yield extra[-1]

        with suppress(UnicodeError):
            text = content.decode(self.encoding)
            read_to_end_of_row(text, read_on(), self.separator)
            return text + "".join(extra) if self.file.tell() < limit else None
        return None


def long_text(file: IO[bytes], *, encoding: str | None, score: RowScore) -> LongText | None:
    """None for a file that is short, or that cannot be cut at the ends of lines."""
    size = file.seek(0, 2)
    file.seek(0)
    start = file.read(CHUNK_BYTES)
    if size <= 2 * CHUNK_BYTES or _NOT_LINES.match(start):
        return None
    try:
        _, encoding, note = decode(_telling_sample(file, has_mark=start.startswith(codecs.BOM_UTF8)), encoding=encoding)
    except UnreadableError:
        return None
    if "\n".encode(encoding) != b"\n":
        return None
    sample = read_text(start[:100_000].decode(encoding, errors="replace").lstrip("\ufeff"), score=score)
    return (
        LongText(file, size, encoding, sample.separator, note) if sample.format == "csv" and sample.separator else None
    )


def _telling_sample(file: IO[bytes], *, has_mark: bool) -> bytes:
    """A byte-order mark and the first lines that are not ASCII, which are what an encoding is judged by."""
    file.seek(0)
    lines = [codecs.BOM_UTF8] if has_mark else []
    while len(lines) < _SAMPLE_LINES and (content := file.read(CHUNK_BYTES) + file.readline()):
        lines += [] if content.isascii() else [line for line in content.split(b"\n") if not line.isascii()]
    return b"\n".join(lines[:_SAMPLE_LINES])


def grid_of_chunk(top: str, top_lines: int, chunk: TextChunk, separator: str) -> Grid:
    """A chunk beneath the top of its file, whose lines are numbered as if they stood just before it."""
    grid, shift = read_delimited(top + chunk.text, separator), chunk.line - top_lines - 1
    lines = grid.lines
    shifted = (
        range(lines.start + shift, lines.stop + shift) if isinstance(lines, range) else [line + shift for line in lines]
    )
    broken = {line + shift: why for line, why in grid.broken.items()}
    # Those in the top were counted with the first chunk.
    gaps = [range(max(gap.start + shift, chunk.line), gap.stop + shift) for gap in grid.gaps]
    return replace(grid, lines=shifted, broken=broken, gaps=gaps)
