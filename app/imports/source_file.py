"""A file as it was sent: unpacked, and split into cells at most once however often it is read."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import IO

from app.core.errors import unreadable_as_invalid
from app.imports.columns.header_judge import HeaderJudge
from app.imports.columns.proposals.draft import KnownPlant
from app.imports.columns.proposals.proposal import Proposal, propose
from app.imports.columns.proposals.tables import TableFinder
from app.imports.columns.vocabulary import Vocabulary
from app.imports.profile_schemas import Profile
from app.sheets.chunks import GZIP, LongText, long_text, unpacked
from app.sheets.grid import Grid
from app.sheets.reading import read_grids


class SourceFile:
    def __init__(self, content: IO[bytes], profile: Profile, vocabulary: Vocabulary) -> None:
        self.content, self._encoding = content, profile.encoding
        self._vocabulary = vocabulary
        self._score = HeaderJudge(profile, vocabulary).score

    @cached_property
    def long_text(self) -> LongText | None:
        return long_text(self.content, encoding=self._encoding, score=self._score)

    @cached_property
    def grids(self) -> list[Grid]:
        """The whole file, in memory."""
        self.content.seek(0)
        with unreadable_as_invalid():
            return read_grids(self.content.read(), score=self._score, encoding=self._encoding)

    @cached_property
    def sample(self) -> tuple[list[Grid], float]:
        """Enough to propose a reading from, and how many times longer the file is than that."""
        if self.long_text is None:
            return self.grids, 1
        grid, scale = self.long_text.sample()
        return [grid], scale

    def propose(self, given: Profile, known: KnownPlant) -> Proposal | None:
        grids, scale = self.sample
        return propose(grids, given, self._vocabulary, known, scale=scale)

    def headings_by_sheet(self) -> list[list[str]]:
        return TableFinder(self.sample[0], self._vocabulary, scale=1).headings_by_sheet()


@contextmanager
def open_source(content: IO[bytes], profile: Profile, vocabulary: Vocabulary) -> Iterator[SourceFile]:
    with ExitStack() as stack:
        content.seek(0)
        if content.read(len(GZIP)) == GZIP:
            content.seek(0)
            with unreadable_as_invalid():
                content = stack.enter_context(unpacked(content))
        yield SourceFile(content, profile, vocabulary)
