"""Columns of cells under their headings."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from app.sheets.grid import Cell, Grid, TextColumn, text_of, texts_of
from app.sheets.headings import skeleton
from app.sheets.writing import FORMULA_START, has_zero_width

Passed = Literal["titles", "empty_rows", "repeated_headings", "total_rows", "group_rows"]
_UNPRINTABLE = re.compile("[\\x00-\\x1f\\x7f\\ud800-\\udfff]")
_LONGEST_NAME = 245
_GUARDS = ("'=", "'+", "'-", "'@", '="', "\u200b", "\ufeff")


@dataclass(frozen=True)
class Table:
    """Every line of the grid is the header, or is in one of `lines`, `passed_over` and `broken`."""

    grid: Grid
    header_line: int | None
    written_headings: Sequence[str]
    raw_columns: Sequence[Sequence[Cell]]
    lines: Sequence[int]
    passed_over: dict[Passed, list[int]] = field(default_factory=lambda: defaultdict(list))
    broken: dict[int, str] = field(default_factory=dict)
    # Rows with another number of cells than the headings, and that number.
    ragged: dict[int, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _trimmed: dict[int, Sequence[Cell]] = field(default_factory=dict)

    def afresh(self) -> "Table":
        """A copy to read in another way, as reading a table empties cells and sets rows aside."""
        return replace(self, passed_over=defaultdict(list), broken={}, _trimmed={})

    @cached_property
    def headings(self) -> list[str]:
        """A name for each column that no other has: `Cost #1` and `Cost #2`, or `Column 7` for one with no heading."""
        # A profile must be able to hold each name.
        written = [_UNPRINTABLE.sub(" ", heading[:_LONGEST_NAME]).strip() for heading in self.written_headings]
        keys = [heading.casefold() for heading in written]
        totals, seen, names = Counter(keys), Counter[str](), []
        for number, (key, heading) in enumerate(zip(keys, written, strict=True), start=1):
            seen[key] += 1
            names.append(f"Column {number}" if not key else f"{heading} #{seen[key]}" if totals[key] > 1 else heading)
        return names

    def count_passed_over(self) -> dict[Passed, int]:
        counts = {passed: len(lines) for passed, lines in self.passed_over.items()}
        counts["empty_rows"] = counts.get("empty_rows", 0) + sum(map(len, self.grid.gaps))
        return {passed: count for passed, count in counts.items() if count}

    def cells(self, index: int) -> Sequence[Cell]:
        """A column without surrounding space, or the apostrophes that keep a spreadsheet from running a cell."""
        if index not in self._trimmed:
            self._trimmed[index] = _trimmed(self.raw_columns[index], is_csv=self.grid.format == "csv")
        return self._trimmed[index]

    def texts(self, index: int) -> TextColumn:
        return texts_of(self.cells(index))

    def find(self, heading: str) -> list[int]:
        """The columns with a heading: as we name it, else as it is written, else ignoring all but its letters."""
        wanted = " ".join(heading.split()).casefold()
        if heading in self.headings:
            return [self.headings.index(heading)]
        for headings, form in (
            (self.headings, str.casefold),
            (self.written_headings, str.casefold),
            (self.written_headings, skeleton),
        ):
            if found := [index for index, each in enumerate(headings) if form(each) == form(wanted) != ""]:
                return found
        return []

    def blank_out(self, indexes: Iterable[int], words: Collection[str]) -> None:
        """Empty the cells of these columns that hold one of the words, in any letter case."""
        folded = {word.casefold() for word in words}
        if words:
            for index in indexes:
                empty = {cell for cell in set(self.cells(index)) if text_of(cell).casefold() in folded}
                self._trimmed[index] = ["" if cell in empty else cell for cell in self.cells(index)]


def _trimmed(cells: Sequence[Cell], *, is_csv: bool) -> Sequence[Cell]:
    try:
        texts = TextColumn(map(str.strip, cells))  # type: ignore[arg-type]
        # One character is found many times quicker than two.
        if not any(mark[0] in texts.joined and mark in texts.joined for mark in _GUARDS):
            return texts
    except TypeError:  # Some cells are typed numbers.
        pass
    return [unguarded(cell, is_csv=is_csv) if isinstance(cell, str) else cell for cell in cells]


def unguarded(cell: str, *, is_csv: bool) -> str:
    if is_csv and cell.startswith("'") and has_zero_width(cell):
        return cell[1:].strip()
    text = cell.replace("\u200b", "").replace("\ufeff", "").strip()
    if not is_csv:
        return text
    if text.startswith("'") and FORMULA_START.match(text):
        return text[1:]
    # Exports write ="00123" so that a spreadsheet keeps the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') and text.count('"') == 2 else text
