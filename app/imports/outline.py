"""A file's sheets, headings and values, for someone who must say how to read it. It works where reading fails."""

from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import Any

from pydantic import Field

from app.core.errors import InvalidInputError
from app.core.schemas import Schema
from app.core.text import printable
from app.imports.columns.candidates import Candidates, Matching
from app.imports.columns.header_judge import HeaderJudge
from app.imports.columns.recognition import recognise
from app.imports.columns.vocabulary import Vocabulary
from app.imports.fields import Kind
from app.imports.parsing.reading import table_in
from app.imports.schemas import Profile
from app.sheets.grid import UnreadableError
from app.sheets.reading import read_grids
from app.sheets.table import Table

_SAMPLES, _MOST_VALUES, _LONGEST_VALUE = 3, 30, 500
_PLACEHOLDERS = {"na", "n/a", "#n/a", "null", "none", "nan"}


class OutlineColumn(Schema):
    heading: str
    samples: list[str]
    # With their rows, where they are few enough to choose among.
    values: list[tuple[str, int]]
    # Those of its values that usually stand for an empty cell.
    placeholders: list[str]


class Outline(Schema):
    sheets: list[str] = Field(default_factory=list)
    kind: Kind = "failures"
    is_of_the_start: bool = False
    columns: list[OutlineColumn] = Field(default_factory=list)
    # Field → headings, as far as they were recognised.
    guessed: dict[str, Any] = Field(default_factory=dict)


def outline_of(content: bytes, profile: Profile, vocabulary: Vocabulary) -> Outline:
    judge, outline = HeaderJudge(profile, vocabulary), Outline(kind=profile.kind)
    with suppress(UnreadableError):
        grids = read_grids(content, score=judge.score, encoding=profile.encoding)
        outline.sheets = [grid.sheet for grid in grids if grid.sheet]
        table = table_in(grids, profile, judge)
        outline.kind = judge.kind_of(table.written_headings)
        outline.columns = [_column(table, index) for index in range(len(table.headings))]
        with suppress(InvalidInputError):
            matching = Matching()
            recognise(Candidates(table, vocabulary), profile.model_copy(update={"kind": outline.kind}), matching)
            outline.guessed = {name: [table.headings[i] for i in found] for name, found in matching.columns.items()}
    return outline


def _column(table: Table, index: int) -> OutlineColumn:
    counts = Counter(table.texts(index))
    is_a_list = len(counts) <= _MOST_VALUES and all(
        len(text) <= _LONGEST_VALUE and text.isprintable() for text in counts
    )
    return OutlineColumn(
        heading=table.headings[index],
        samples=[printable(text[:40]) for text in islice(filter(None, counts), _SAMPLES)],
        placeholders=[text for text in counts if text.casefold() in _PLACEHOLDERS],
        values=counts.most_common() if is_a_list else [],
    )
