"""Finds the headings of a team's own FMEA sheet, and where its rows begin."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from app.fmeca.worksheets.headings import BEFORE_AND_AFTER, field_of
from app.sheets.grid import Cell, Grid, text_of
from app.sheets.stacked_headings import tidy

_ROWS_SEARCHED, _ROWS_SAMPLED, _MOST_HEADING_ROWS = 60, 200, 3
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{3}|[^\x00-\u2e7f]")
_LABEL_AND_NUMBER = re.compile(r"[A-ZА-Я]{1,5}[-_. ]?\d[\d._-]*")
NOTHING = re.compile(r"[-–—]+|n/?a|#[A-Z/0]+[!?]?", re.IGNORECASE)
_FOOTER = re.compile(
    r"(total|totals|итого|всего|summe|gesamt):?$|(prepared|approved|checked|reviewed|compiled) by\b"
    r"|(date|signature|legend|дата|подпись|составил|проверил|утвердил|erstellt|geprüft|datum|fecha)\s*:",
    re.IGNORECASE,
)


@dataclass
class Layout:
    grid: Grid
    # Positions in the grid's rows.
    first_heading_row: int
    first_data_row: int
    # Each column's headings, from top to bottom.
    stacks: list[list[str]]
    _sample: list[list[str]] | None = field(default=None, repr=False)

    @property
    def headings(self) -> list[str]:
        return [" / ".join(stack) for stack in self.stacks]

    @property
    def heading_line(self) -> int:
        return self.grid.lines[self.first_heading_row]

    @property
    def heading_rows(self) -> list[list[str]]:
        return [tidy(row) for row in self.grid.rows[self.first_heading_row : self.first_data_row]]

    @property
    def sample(self) -> list[list[str]]:
        """The first rows of data, as wide as the headings. A dash or a formula's error counts as blank."""
        if self._sample is None:
            width, headings = len(self.stacks), self.heading_rows
            rows = map(tidy, self.grid.rows[self.first_data_row : self.first_data_row + _ROWS_SAMPLED])
            self._sample = [
                ["" if NOTHING.fullmatch(text) else text for text in (*row, *[""] * width)[:width]]
                for row in rows
                if any(row) and row not in headings and not is_footer(row)
            ]
        return self._sample

    def texts(self, index: int) -> list[str]:
        return [row[index] for row in self.sample if row[index]]

    def holds_words(self, index: int) -> bool:
        """Rather than numbers, dates or labels such as FM-12."""
        texts = self.texts(index)
        return 2 * sum(map(is_words, texts)) > len(texts)

    def filled_rows(self, index: int) -> int:
        rows = self.grid.rows[self.first_data_row :]
        return sum(bool(text_of(row[index]).strip()) for row in rows if index < len(row))

    def label(self, index: int) -> str:
        return f"{column_letter(index)}: {' / '.join(self.stacks[index])}".strip()


def is_words(text: str) -> bool:
    return bool(_WORD.search(text)) and not _LABEL_AND_NUMBER.fullmatch(text)


def column_letter(index: int) -> str:
    from xlsxwriter.utility import xl_col_to_name  # Slow to load, and most commands read no worksheet.

    return str(xl_col_to_name(index))


def heading_score(row: Sequence[Cell]) -> int:
    return len({field_of(text) for text in tidy(row)} - {None})


def is_footer(row: Sequence[Cell]) -> bool:
    """A signature, a total, or a line of a legend such as "S | Severity, 1 to 10"."""
    texts = list(dict.fromkeys(text for cell in row if cell != "" and (text := text_of(cell).strip())))
    if len(texts) == 2 and len(texts[0]) <= 3 and field_of(texts[0]) in BEFORE_AND_AFTER:
        return field_of(texts[0]) == field_of(texts[1])
    return bool(texts and _FOOTER.match(texts[0]))


def possible_layouts(grid: Grid, header_row: int | None) -> Iterator[Layout]:
    """Every run of one to three rows that could be headings, as it has no number in it."""
    if grid.headings is not None:
        grid = replace(grid, rows=[grid.headings, *grid.rows], lines=[0, *grid.lines], headings=None)
    top = [tidy(row) for row in grid.rows[: (header_row or _ROWS_SEARCHED) + 2 * _MOST_HEADING_ROWS]]
    _join_letters(top)
    for start in range(min(len(top), header_row or _ROWS_SEARCHED)):
        if header_row not in (None, grid.lines[start]):
            continue
        for end in range(start + 1, min(start + _MOST_HEADING_ROWS, len(top)) + 1):
            if not _is_heading_row(top[end - 1], is_first=end == start + 1):
                break
            stacks = _stacks(top[start:end])
            yield Layout(grid, start, _past_heading_rows(top, end, stacks), stacks)


def _join_letters(top: list[list[str]]) -> None:
    """A narrow column may spell its heading downward, a letter to a row. Each of those cells gets the word."""
    for index in range(max(map(len, top), default=0)):
        for is_letter, run in groupby(top, key=lambda row: [len(text) for text in row[index : index + 1]] == [1]):
            rows = list(run)
            word = "".join(row[index] for row in rows) if is_letter else ""
            if len(word) > 2 and word.isalpha() and field_of(word) in BEFORE_AND_AFTER:
                for row in rows:
                    row[index] = word


def _is_heading_row(row: Sequence[str], *, is_first: bool) -> bool:
    """Under the first row of headings, a row of data could pass for more by a word such as "local" or "control"."""
    texts = [text for text in row if text]
    if not texts or any(map(_NUMBER.fullmatch, texts)):
        return False
    return is_first or 2 * sum(field_of(text) is not None for text in texts) > len(texts)


def _past_heading_rows(top: Sequence[Sequence[str]], end: int, stacks: Sequence[Sequence[str]]) -> int:
    """Headings merged down past the rows that tell them apart are no data. Nor are column numbers, or prompts."""
    while end < len(top):
        texts = [(index, text) for index, text in enumerate(top[end]) if text]
        is_repeat = all(index < len(stacks) and text in stacks[index] for index, text in texts)
        is_numbering = len(texts) > 3 and [text for _, text in texts] == [str(n + 1) for n in range(len(texts))]
        is_prompts = len(texts) > 2 and 2 * sum("?" in text for _, text in texts) > len(texts)
        if not (is_repeat or is_numbering or is_prompts):
            break
        end += 1
    return end


def _stacks(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """A heading over a group holds for the columns on its right."""
    width = max(map(len, rows))
    padded = [[*row, *[""] * (width - len(row))] for row in rows]
    for level in reversed(range(len(padded) - 1)):
        upper, lower = padded[level], padded[level + 1 :]
        for index in range(1, width):
            is_group = any(row[index - 1] not in ("", upper[index - 1]) for row in lower)
            if not upper[index] and is_group and any(row[index] for row in lower):
                upper[index] = upper[index - 1]
    return [list(dict.fromkeys(filter(None, column))) for column in zip(*padded, strict=True)]
