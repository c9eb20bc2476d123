"""A file as a series of pieces, so that a long log of failures is never in memory at once. Most files are one piece.

Each piece goes through the same reader as a whole file. Where a piece cannot be read by itself, or is understood
otherwise than those before it, `CannotCutError` is raised, and the import starts again with the file as one piece.
"""

from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from hashlib import sha256
from typing import IO, NamedTuple

from app.core.bulk import while_storing
from app.core.errors import InvalidInputError
from app.imports.account import Account
from app.imports.header_judge import HeaderJudge
from app.imports.reading import ReadFile, read_file, read_table, table_in
from app.imports.schemas import Profile
from app.imports.vocabulary import Vocabulary
from app.sheets.delimited import lines_of, read_text
from app.sheets.grid import UnreadableError
from app.sheets.pieces import CannotCutError, LongText, TextPiece, grid_of_piece

# More rows could not answer these questions, so they need not wait for the whole file to be read.
_ABOUT_HEADINGS = ("columns.", "fallbacks.", "keep", "drop")


class Piece(NamedTuple):
    """`file` is None for a piece that is known, and so was not read."""

    file: ReadFile | None
    account: Account
    # Of this piece and all before it.
    so_far: Account
    digest: str | None = None
    done: float = 1


class FileReader:
    def __init__(self, content: IO[bytes], profile: Profile, vocabulary: Vocabulary) -> None:
        """Reads the first piece, which shows whether the file can be understood at all."""
        self._content, self._profile, self._vocabulary = content, profile, vocabulary
        self._text: LongText | None = None
        with suppress(CannotCutError):
            self._text = LongText(content, encoding=profile.encoding)
            self.first = self._read_first(self._text)
            return
        self.read_whole()

    @property
    def is_cut(self) -> bool:
        return self._text is not None

    def read_whole(self) -> None:
        self._text = None
        self._content.seek(0)
        self.first = read_file(self._content.read(), self._profile, self._vocabulary)

    def pieces(self, known: Mapping[str, Account], *, salt: str) -> Generator[Piece, None, None]:
        """The next piece is read while the database stores this one. `salt` is all else that a piece depends on."""
        if self._text is None:
            yield Piece(self.first, self.first.account, self.first.account)
            return
        pieces = self._pieces(self._text, known, salt)
        with ThreadPoolExecutor(1, thread_name_prefix="read-ahead") as reader:
            piece = next(pieces, None)
            while piece:
                read_ahead = cache(partial(reader.submit, next, pieces, None))
                before = while_storing.set(read_ahead)
                try:
                    yield piece
                finally:
                    while_storing.reset(before)
                piece = read_ahead().result()

    def _pieces(self, text: LongText, known: Mapping[str, Account], salt: str) -> Iterator[Piece]:
        texts, so_far = text.pieces(self._separator), self.first.account
        yield Piece(self.first, so_far, so_far, done=next(texts).done)
        common = f"{salt} {self._profile.model_dump_json(exclude_unset=True)} {self._top}"
        for piece in texts:
            digest = sha256(f"{common} {so_far.decisions}\n{piece.text}".encode()).hexdigest()
            file = None if digest in known else self._read_later(piece, so_far)
            account = file.account if file else known[digest]
            so_far = so_far.followed_by(account)
            yield Piece(file, account, so_far, digest, piece.done)

    def _read_first(self, text: LongText) -> ReadFile:
        judge = self._judge = HeaderJudge(self._profile, self._vocabulary)
        sample = read_text(
            text.start[:100_000].decode(text.encoding, errors="replace").lstrip("\ufeff"), score=judge.score
        )
        if sample.format != "csv" or not sample.separator:
            raise CannotCutError
        self._separator = sample.separator
        piece = next(text.pieces(self._separator))
        grid = read_text(piece.text, score=judge.score)
        grid.encoding, grid.notes = text.encoding, [text.note] if text.note else []
        try:
            file = read_table(
                table_in([grid], self._profile, judge), self._profile, self._vocabulary, judge, earlier={}
            )
        except InvalidInputError as error:
            if all((fault.field or "").startswith(_ABOUT_HEADINGS) for fault in error.faults):
                raise
            raise CannotCutError from None
        except UnreadableError:
            raise CannotCutError from None
        if (
            file.profile.kind != "failures"
            or file.weighs_totals
            or not file.table.lines
            or grid.separator != self._separator
        ):
            raise CannotCutError
        self._top_lines = file.table.lines[0] - 1
        self._top = "".join(lines_of(piece.text)[: self._top_lines])
        return file

    def _read_later(self, piece: TextPiece, so_far: Account) -> ReadFile:
        grid, judge = grid_of_piece(self._top, self._top_lines, piece, self._separator), self._judge
        grid.encoding = so_far.understanding.encoding
        header_row = (self.first.table.header_line or 0) + piece.line - self._top_lines - 1
        try:
            table = table_in([grid], self._profile, judge, header_row=header_row)
            for lines in table.passed_over.values():
                lines[:] = [line for line in lines if line >= piece.line]
            for line in [line for line in table.broken if line < piece.line]:
                del table.broken[line]
            file = read_table(table, self._profile, self._vocabulary, judge, earlier=so_far.conventions)
        except (InvalidInputError, UnreadableError):
            raise CannotCutError from None
        if file.weighs_totals:
            raise CannotCutError
        return file
