"""A long log of failures as a series of chunks, so that it is never in memory at once.

Each chunk goes through the same reader as a whole file. Where one cannot be read by itself, or is understood otherwise
than those before it, the series ends with None, and the file must be read whole.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from hashlib import sha256
from typing import NamedTuple

from app.core.errors import InvalidInputError
from app.imports.columns.header_judge import HeaderJudge, table_in
from app.imports.columns.vocabulary import Vocabulary
from app.imports.parsing.reading import ReadFile, read_table
from app.imports.parsing.summary import ParseSummary
from app.imports.profile_schemas import Profile
from app.sheets.chunks import LongText, TextChunk, grid_of_chunk
from app.sheets.delimited import read_text
from app.sheets.grid import UnreadableError
from app.sheets.text_lines import lines_of

# More rows could not answer these questions, so they need not wait for the whole file to be read.
_ABOUT_HEADINGS = ("columns.", "fallbacks.", "keep", "drop")


class Chunk(NamedTuple):
    """`file` is None for a chunk that is known, and so was not read."""

    file: ReadFile | None
    summary: ParseSummary
    # Of this chunk and all before it.
    so_far: ParseSummary
    digest: str | None = None
    done: float = 1


@dataclass(frozen=True)
class ChunkReader:
    text: LongText
    profile: Profile
    vocabulary: Vocabulary
    judge: HeaderJudge
    first: ReadFile
    # The lines above the first record, which each later chunk is read beneath.
    top: list[str]

    def chunks(self, known: Mapping[str, ParseSummary], *, salt: str) -> Iterator[Chunk | None]:
        """`known` has the summaries of stored chunks by digest. `salt` is all else that a chunk depends on.

        Passing over the known ones makes a file that comes again nine times as quick.
        """
        so_far = self.first.summary
        common = f"{salt} {self.profile.model_dump_json(exclude_unset=True)} {''.join(self.top)}"
        for text in self.text.chunks():
            if text and text.line == 1:
                yield Chunk(self.first, so_far, so_far, done=text.done)
                continue
            chunk = text and self._later_chunk(text, so_far, known, common)
            yield chunk
            if chunk is None:
                return
            so_far = chunk.so_far

    def _later_chunk(
        self, text: TextChunk, so_far: ParseSummary, known: Mapping[str, ParseSummary], common: str
    ) -> Chunk | None:
        digest = sha256(f"{common} {so_far.decisions}\n{text.text}".encode()).hexdigest()
        file = None if digest in known else self._read_later(text, so_far)
        summary = file.summary if file else known.get(digest)
        if summary is None or not so_far.agrees_with(summary):
            return None
        return Chunk(file, summary, so_far.followed_by(summary), digest, text.done)

    def _read_later(self, text: TextChunk, so_far: ParseSummary) -> ReadFile | None:
        grid = grid_of_chunk("".join(self.top), len(self.top), text, self.text.separator)
        grid.encoding = so_far.understanding.encoding
        header_line = self.first.table.header_line
        header_row = header_line and header_line + text.line - len(self.top) - 1
        try:
            table = table_in([grid], self.profile, self.judge, header_row=header_row)
            for lines in table.passed_over.values():
                lines[:] = [line for line in lines if line >= text.line]
            for line in [line for line in table.broken if line < text.line]:
                del table.broken[line]
            file = read_table(table, self.profile, self.vocabulary, self.judge, earlier=so_far.conventions)
        except (InvalidInputError, UnreadableError):
            return None
        return None if file.weighs_totals else file


def read_first_chunk(text: LongText, profile: Profile, vocabulary: Vocabulary) -> ChunkReader | None:
    """None where the first chunk already shows that the file must be read whole."""
    judge, chunk = HeaderJudge(profile, vocabulary), next(text.chunks())
    if chunk is None:
        return None
    grid = read_text(chunk.text, score=judge.score)
    grid.encoding, grid.notes = text.encoding, [text.note] if text.note else []
    try:
        file = read_table(table_in([grid], profile, judge), profile, vocabulary, judge, earlier={})
    except InvalidInputError as error:
        if all((fault.field or "").startswith(_ABOUT_HEADINGS) for fault in error.faults):
            raise
        return None
    except UnreadableError:
        return None
    if (
        file.profile.kind != "failures"
        or file.weighs_totals
        or not file.table.lines
        or grid.separator != text.separator
    ):
        return None
    return ChunkReader(text, profile, vocabulary, judge, file, lines_of(chunk.text)[: file.table.lines[0] - 1])
