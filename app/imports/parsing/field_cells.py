"""A field's cells on their way in, and its values on their way out."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from app.imports.columns.candidates import Matching
from app.imports.columns.vocabulary import Vocabulary
from app.imports.parsing.conventions import Conventions
from app.imports.profile_schemas import Profile
from app.sheets.grid import Cell, TextColumn, texts_of
from app.sheets.headings import Heading
from app.sheets.table import Table

Key = TypeVar("Key", bound=Hashable)


@dataclass
class FieldValues:
    """A value for each row: None where the cell is empty or bad. `errors` are by position, with the cell."""

    values: list[Any]
    errors: dict[int, tuple[str, str]] = field(default_factory=dict)
    unit: str | None = None
    format: str | None = None
    # The positions of times that were given with no time of day. None means all of them.
    days_only: set[int] | None = field(default_factory=set)


@dataclass(frozen=True)
class Source:
    """One column, or a constant, which has no `index`."""

    cells: Sequence[Cell]
    index: int | None = None
    heading: Heading = field(default_factory=Heading)


@dataclass
class Reading:
    """What the readers of one file's fields share, and what they find out on the way."""

    table: Table
    profile: Profile
    matching: Matching
    vocabulary: Vocabulary
    conventions: Conventions
    is_kept: Sequence[bool]
    fields: dict[str, FieldValues] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # By position in the table.
    row_warnings: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    currency: str | None = None
    assumed_hours: bool = False
    unmatched: dict[str, str] = field(default_factory=dict)
    # Whether a row that could be stored was tested for being the sum of others.
    weighs_totals: bool = False


def read_each(cells: Sequence[Key], read: Callable[[Key], Any]) -> FieldValues:
    """Read each distinct cell once."""
    values: dict[Key, Any] = dict.fromkeys(cells)
    messages = {}
    for cell in values:
        try:
            values[cell] = None if cell == "" else read(cell)
        except ValueError as error:
            messages[cell] = str(error)
    errors = (
        {row: (_shown(cell), messages[cell]) for row, cell in enumerate(cells) if cell in messages} if messages else {}
    )
    return FieldValues(list(map(values.__getitem__, cells)), errors)


def joined(sources: Sequence[Source], separator: str, *, digits: int = 0) -> TextColumn:
    columns = [texts_of(source.cells) for source in sources]
    if len(columns) == 1:
        return columns[0]
    return TextColumn(
        separator.join(part.zfill(digits) for part in parts if part) for parts in zip(*columns, strict=True)
    )


def _shown(cell: object) -> str:
    return " ".join(map(str, cell)) if isinstance(cell, tuple) else str(cell)
