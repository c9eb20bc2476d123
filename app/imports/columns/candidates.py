"""The columns that may hold a field, and the record of which do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from app.core.errors import Fault
from app.imports.columns.vocabulary import Vocabulary
from app.imports.profile_schemas import one_or_listed
from app.sheets.headings import parse_heading
from app.sheets.table import Table

# No number depends on these, so the first of several columns will do.
LABELS = ("description", "failure_mode", "asset_name", "name", "kind", "reason")


@dataclass
class Matching:
    columns: dict[str, list[int]] = field(default_factory=dict)
    fallbacks: dict[str, list[int]] = field(default_factory=dict)
    # The columns that give each row's unit of time and currency.
    time_unit: int | None = None
    currency: int | None = None
    derived_downtime: int | None = None
    notes: list[str] = field(default_factory=list)
    questions: list[Fault] = field(default_factory=list)

    def used(self) -> set[int]:
        read = {index for indexes in (*self.columns.values(), *self.fallbacks.values()) for index in indexes}
        return read | {index for index in (self.time_unit, self.currency, self.derived_downtime) if index is not None}


class Candidates:
    def __init__(self, table: Table, vocabulary: Vocabulary) -> None:
        self.table, self.vocabulary = table, vocabulary
        self.headings = [parse_heading(heading) for heading in table.written_headings]

    def fitting(self, name: str) -> dict[int, int]:
        """The columns whose heading fits a field, each with its tier."""
        tiers = {index: self.vocabulary.tier(name, heading) for index, heading in enumerate(self.headings)}
        return {index: tier for index, tier in tiers.items() if tier is not None}

    @cached_property
    def is_maximo(self) -> bool:
        return bool(self.fitting("maximo")) or len(self.fitting("maximo_label")) >= 3

    @property
    def site(self) -> int | None:
        return next(iter(self.fitting("site")), None) if self.is_maximo else None

    def sample(self, index: int) -> list[str]:
        return list(islice(filter(None, self.table.texts(index)), 200))

    def distinct(self, indexes: Sequence[int]) -> list[int]:
        """Leave out columns that are empty or that repeat an earlier one: there is nothing to choose there."""
        kept: list[int] = []
        if len(indexes) > 1:
            for index in indexes:
                cells = self.table.cells(index)
                if any(cells) and all(cells != self.table.cells(other) for other in kept):
                    kept.append(index)
        return kept or list(indexes[:1])

    def quoted(self, indexes: Sequence[int], conjunction: str) -> str:
        return f" {conjunction} ".join(repr(self.table.headings[index]) for index in indexes[:10])


def by_heading(table: Table, columns: Mapping[str, Sequence[int]]) -> dict[str, str | list[str]]:
    """Fields with their columns, as a profile names them."""
    return {
        name: one_or_listed([table.headings[index] for index in indexes])
        for name, indexes in columns.items()
        if indexes
    }
