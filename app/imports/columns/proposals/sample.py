"""Some rows from all over a table, so that proposing takes no longer for a long file than for a short one."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress, islice
from typing import NamedTuple

from app.imports.columns.candidates import Candidates
from app.imports.columns.proposals.column import Column
from app.imports.columns.vocabulary import Vocabulary
from app.imports.rejected import REJECTION_HEADINGS
from app.sheets.grid import MOST_COLUMNS, Cell, EvenRows, text_of, texts_of
from app.sheets.headings import parse_heading
from app.sheets.joined_sheets import join_tables
from app.sheets.layout import Header, table_under
from app.sheets.stacked_headings import tidy
from app.sheets.table import Table

_SAMPLE_ROWS = 1500
# Rows are taken in runs, so that the sample still shows what follows what.
_RUN = 25
# Counting a column's values is cheap, so that goes further.
_COUNTED_ROWS = 50_000


class Dependence(NamedTuple):
    """`share` is how often rows that agree in one column agree in another, and `rows` how many could show that."""

    share: float
    rows: int


class Sample:
    """`scale` is how many times longer the file is than the rows that `headers` stand over."""

    def __init__(self, headers: Sequence[Header], vocabulary: Vocabulary, *, scale: float = 1) -> None:
        self.headers, self._scale = headers, scale
        lengths = [len(header.grid.rows) - header.row - 1 for header in headers]
        self._step = -(-sum(lengths) // _SAMPLE_ROWS) or 1
        self._counting_step = -(-sum(lengths) // _COUNTED_ROWS) or 1
        self._tables = [
            table_under(_thinned(header, self._step), lambda heading: vocabulary.is_quantity(parse_heading(heading)))
            for header in headers
        ]
        self.table: Table = join_tables(self._tables)
        self.candidates = Candidates(self.table, vocabulary)
        self.size = len(self.table.lines)
        taken = sum(len(table.grid.rows) - header.row - 1 for table, header in zip(self._tables, headers, strict=True))
        self.rows = round(self.size * scale * sum(lengths) / max(1, taken))
        self._dependences: dict[tuple[int, int], Dependence] = {}
        self._cells: dict[int, list[Cell]] = {}
        self._counts: dict[int, Counter[str]] = {}

    @cached_property
    def columns(self) -> list[Column]:
        table, header = self.table, self.headers[0]
        above = tidy(header.grid.rows[header.row - 1]) if header.row > 0 else []
        # A title stands alone in its row. The heading of a group holds until the next.
        above = above if sum(map(bool, above)) > 1 else []
        groups = [""] * len(table.headings)
        for index, text in enumerate(above):
            groups[index:] = [text] * (len(groups) - index) if text else groups[index:]
        return [
            Column(index, heading, written, table.cells(index), group=groups[index])
            for index, (heading, written) in enumerate(zip(table.headings, table.written_headings, strict=True))
        ]

    @cached_property
    def filled_columns(self) -> list[Column]:
        return [column for column in self.columns if column.filled and column.heading not in REJECTION_HEADINGS]

    @cached_property
    def has_mute_headings(self) -> bool:
        """Where hardly any heading says anything, that one does not is no sign against it."""
        return sum(bool(column.clues) for column in self.filled_columns) <= 0.25 * len(self.filled_columns)

    def rows_of(self, sampled: int) -> int:
        """How many of the file's rows some of the sample's stand for."""
        return round(sampled * self.rows / max(1, self.size))

    def share_of(self, rows: int) -> float:
        return rows / max(1, self.rows)

    @property
    def estimates_counts(self) -> bool:
        return self._counting_step > 1 or self._scale != 1

    def all_counts(self, column: Column) -> Counter[str]:
        """Each value with its rows, the empty one too: in the whole file, or as estimated for a very long one."""
        if column.index not in self._counts:
            self._counts[column.index] = self._count(column)
        return self._counts[column.index]

    def _count(self, column: Column) -> Counter[str]:
        if self._step == 1 and self._scale == 1:
            return Counter(column.texts)
        counts: Counter[str] = Counter()
        for cell, count in Counter(self._all_cells(column)).items():
            counts[str(cell).strip()] += round(count * self._counting_step * self._scale)
        del counts[text_of(self.table.written_headings[column.index])]
        # Empty rows are no records, and only the sample knows how many of the empty cells lie in those.
        counts[""] = min(counts[""], max(self.rows - counts.total() + counts[""], self.rows_of(column.texts.count(""))))
        return +counts

    def _all_cells(self, column: Column) -> list[Cell]:
        if column.index in self._cells:
            return self._cells[column.index]
        cells = self._cells[column.index] = []
        for header, table in zip(self.headers, self._tables, strict=True):
            rows, wanted = header.grid.rows, slice(header.row + 1, None, self._counting_step)
            index = next(iter(table.find(column.heading)), MOST_COLUMNS)
            if isinstance(rows, EvenRows) and index < len(rows.columns):
                cells += rows.columns[index][wanted]
            else:
                cells += [row[index] if index < len(row) else "" for row in rows[wanted]]
        return cells

    def words_in(self, column: Column) -> set[str]:
        """Its cells that have no digit. Only their shapes are gone through, as amounts are nearly all different."""
        shapes = texts_of(self._all_cells(column)).shapes
        return {shape.strip() for shape in shapes if "0" not in shape} - {"", self.table.written_headings[column.index]}

    def rows_that_share(self, keys: Sequence[Column], others: Sequence[Column]) -> list[list[tuple[Cell, ...]]]:
        """For each number that stands in several rows, what those rows have in the other columns."""
        numbers = self._all_cells(keys[-1])
        if len(set(numbers) - {""}) == len(numbers) - numbers.count(""):
            return []
        groups = defaultdict(list)
        for row in zip(*map(self._all_cells, (*keys, *others)), strict=True):
            groups[row[: len(keys)]].append(row[len(keys) :])
        return [rows for key, rows in groups.items() if len(rows) > 1 and any(map(str.isdigit, str(key[-1])))]

    def texts_beside(self, column: Column, value: str, other: Column) -> list[str]:
        """What another column has in the first few rows that have a value."""
        rows = compress(self._all_cells(other), map(value.__eq__, map(str, self._all_cells(column))))
        return list(dict.fromkeys(text for cell in islice(rows, 50) if (text := str(cell).strip())))

    def dependence(self, first: Column, second: Column) -> Dependence:
        key = (first.index, second.index)
        if key not in self._dependences:
            commonest: dict[str, int] = {}
            rows = 0
            for (ours, theirs), count in Counter(zip(first.keys, second.keys, strict=True)).items():
                if ours and theirs:
                    rows += count
                    commonest[ours] = max(count, commonest.get(ours, 0))
            repeats = rows - len(commonest)
            agreeing = sum(commonest.values()) - len(commonest)
            self._dependences[key] = Dependence(agreeing / repeats if repeats else 1, repeats)
        return self._dependences[key]

    def settles(self, first: Column, second: Column, *, least_rows: int = 1) -> bool:
        """Whether a value of the first column tells that of the second, as a machine's code tells its name."""
        share, rows = self.dependence(first, second)
        return share >= 0.95 and rows >= least_rows

    def are_twins(self, first: Column, second: Column, *, least_rows: int = 1) -> bool:
        if not 0.6 <= first.distinct / max(1, second.distinct) <= 1.6:
            return False
        return self.settles(first, second, least_rows=least_rows) and self.dependence(second, first).share >= 0.8


def _thinned(header: Header, step: int) -> Header:
    grid, start = header.grid, header.row + 1
    if step == 1:
        return header
    runs = [slice(first, first + _RUN) for first in range(start, len(grid.rows), _RUN * step)]
    rows = [row for run in (slice(start), *runs) for row in grid.rows[run]]
    lines = [line for run in (slice(start), *runs) for line in grid.lines[run]]
    return header._replace(grid=replace(grid, rows=rows, lines=lines))
