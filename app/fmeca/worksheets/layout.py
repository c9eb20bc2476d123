"""Finds the headings of a team's own FMEA sheet, and which field each column holds."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from app.core.errors import InvalidInputError
from app.fmeca.records import SCORES
from app.sheets.grid import Cell, Grid, text_of, without_accents
from app.sheets.headings import skeleton
from app.sheets.layout import named_sheet
from app.sheets.stacked_headings import tidy

_ROWS_SEARCHED = 60
_TWICE = (*SCORES, "rpn")
# Several columns of these only add to a list.
_LISTS = ("prevention", "control", "action", "action_taken", "measure", "symptom")
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)
_FOOTER = re.compile(
    r"(total|totals|итого|всего|summe|gesamt):?$|(prepared|approved|checked|reviewed|compiled) by\b"
    r"|(date|signature|legend|дата|подпись|составил|проверил|утвердил|erstellt|geprüft|datum|fecha)\s*:",
    re.IGNORECASE,
)
_CATEGORY_WORD = re.compile(r"catastroph|critical|marginal|minor|^(i{1,3}|iv)$|катастроф|критич", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    grid: Grid
    # Positions in the grid's rows.
    first_heading_row: int
    first_data_row: int
    headings: list[str]
    columns: dict[str, list[int]]

    def has_rows(self) -> bool:
        [index] = self.columns["failure_mode"][:1]
        return any(text_of(row[index]).strip() for row in self.grid.rows[self.first_data_row :] if index < len(row))

    def label(self, index: int) -> str:
        return f"{column_letter(index)}: {self.headings[index]}"


def column_letter(index: int) -> str:
    from xlsxwriter.utility import xl_col_to_name  # Slow to load, and most commands read no worksheet.

    return str(xl_col_to_name(index))


def heading_score(row: Sequence[Cell]) -> int:
    return len({_field_of(text) for text in tidy(row)} - {None})


def is_footer(row: Sequence[Cell]) -> bool:
    """A signature, a total, or a line of a legend such as "S | Severity, 1 to 10"."""
    texts = list(dict.fromkeys(text for cell in row if cell != "" and (text := text_of(cell).strip())))
    if len(texts) == 2 and len(texts[0]) <= 3 and _field_of(texts[0]) in _TWICE:
        return _field_of(texts[0]) == _field_of(texts[1])
    return bool(texts and _FOOTER.match(texts[0]))


def find_layout(grids: Sequence[Grid], *, sheet: str | None, header_row: int | None) -> Layout:
    if sheet and grids[0].sheet:
        grids = [named_sheet(grids, sheet)]
    layouts = [found for grid in grids if (found := max(_layouts(grid, header_row), key=_merit, default=None))]
    filled = [layout for layout in layouts if layout.has_rows()] or layouts[:1]
    visible = [layout for layout in filled if not layout.grid.is_hidden] or filled
    if not visible:
        message = 'No headings of an FMEA were found. A worksheet needs a column such as "Failure mode", and one more.'
        raise InvalidInputError.at("header_row", header_row, message)
    if len(visible) > 1:
        names = ", ".join(repr(layout.grid.sheet) for layout in visible)
        raise InvalidInputError.at(
            "sheet", None, f"Several sheets hold an FMEA: {names}. Import each in turn, by `sheet`."
        )
    layout = visible[0]
    for name, indexes in layout.columns.items():
        if len(indexes) > 1 and name not in (*_LISTS, "code"):
            labels = " and ".join(repr(layout.label(index)) for index in indexes)
            message = f"The columns {labels} fit {name} equally well. Rename or remove all but one."
            raise InvalidInputError.at(name, None, message, row=layout.grid.lines[layout.first_heading_row])
    _require_whole_sets_of_scores(layout)
    return layout


def _require_whole_sets_of_scores(layout: Layout) -> None:
    """If a score's first column goes unrecognised, its second would pass for the score before action."""
    columns = {name: indexes[0] for name, indexes in layout.columns.items()}
    first = [columns[name] for name in SCORES if name in columns]
    repeats = [
        index
        for name in SCORES
        if (index := columns.get(f"{name}_after")) is not None and not _says_after(layout.headings[index])
    ]
    if first and repeats and min(repeats) < max(first):
        message = (
            f"{layout.label(min(repeats))!r} repeats a score before {layout.label(max(first))!r} gives its first. "
            'Name the columns Severity, Occurrence and Detection, and add "after" to those after action.'
        )
        raise InvalidInputError.at("header_row", None, message, row=layout.grid.lines[layout.first_heading_row])


def _says_after(heading: str) -> bool:
    return bool(_patterns()["after"].search(_plain(heading)) or re.search(r"\b\w['’′2]$", heading))


def _merit(layout: Layout) -> tuple[int, int]:
    return len(layout.columns), layout.first_heading_row - layout.first_data_row


def _layouts(grid: Grid, header_row: int | None) -> Iterator[Layout]:
    """Every run of one to three rows with no number in them that has a column of modes."""
    if grid.headings is not None:
        rows = [grid.headings, *grid.rows]
        grid = replace(grid, rows=rows, lines=[0, *grid.lines], headings=None)
    top = [tidy(row) for row in grid.rows[: _ROWS_SEARCHED + 3 if header_row is None else header_row + 3]]
    for start in range(len(top)):
        if header_row in (None, grid.lines[start]):
            for end in range(start + 1, min(start + 4, len(top) + 1)):
                if any(map(_NUMBER.fullmatch, top[end - 1])) or not _is_heading_row(
                    top[end - 1], is_first=end == start + 1
                ):
                    break
                stacks = _stacks(top[start:end])
                columns = _columns(stacks, grid.rows[end : end + 200])
                if "failure_mode" in columns and len(columns) > 1:
                    yield Layout(
                        grid,
                        start,
                        _past_heading_rows(top, end, stacks),
                        [" / ".join(each) for each in stacks],
                        columns,
                    )


def _is_heading_row(row: Sequence[str], *, is_first: bool) -> bool:
    """Under the first row of headings, a row of data could pass for more by a word such as "local" or "control"."""
    texts = [text for text in row if text]
    return bool(texts) and (is_first or 2 * sum(_field_of(text) is not None for text in texts) > len(texts))


def _past_heading_rows(top: Sequence[Sequence[str]], end: int, stacks: Sequence[Sequence[str]]) -> int:
    """Headings merged down past the rows that tell them apart, and a row of column numbers, are no data."""
    while end < len(top):
        texts = [(index, text) for index, text in enumerate(top[end]) if text]
        is_repeat = all(index < len(stacks) and text in stacks[index] for index, text in texts)
        if not (
            is_repeat or (len(texts) > 3 and [text for _, text in texts] == [str(n + 1) for n in range(len(texts))])
        ):
            break
        end += 1
    return end


def _stacks(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """Each column's headings from top to bottom. A heading over a group holds for the columns on its right."""
    width = max(map(len, rows))
    padded = [[*row, *[""] * (width - len(row))] for row in rows]
    for level in reversed(range(len(padded) - 1)):
        upper, lower = padded[level], padded[level + 1 :]
        for index in range(1, width):
            is_group = any(row[index - 1] not in ("", upper[index - 1]) for row in lower)
            if not upper[index] and is_group and any(row[index] for row in lower):
                upper[index] = upper[index - 1]
    return [list(dict.fromkeys(filter(None, column))) for column in zip(*padded, strict=True)]


def _columns(stacks: Sequence[Sequence[str]], rows: Sequence[Sequence[Cell]]) -> dict[str, list[int]]:
    columns: dict[str, list[int]] = {}
    for index, stack in enumerate(stacks):
        name = next(filter(None, map(_field_of, reversed(stack))), None)
        cells = [text for row in rows if index < len(row) and (text := text_of(row[index]).strip())]
        name = _by_content(name, stack, cells) if name else None
        # "Resulting effect" over a severity does not make it the result of an action.
        words = " ".join(text for text in stack if _field_of(text) != "end_effect")
        if name in _TWICE and (name in columns or _patterns()["after"].search(_plain(words))):
            name = f"{name}_after"
        if name and name != "unused":
            columns.setdefault(name, []).append(index)
    if not columns.keys() & set(SCORES):
        # A sheet's only scores are not those after action, whatever stands over them.
        columns |= {name: columns.pop(f"{name}_after") for name in _TWICE if f"{name}_after" in columns}
    for name, stand_in in (("item", "assembly"), ("category", "criticality")):
        if found := columns.pop(stand_in, None):
            columns.setdefault(name, found[-1:])
    return columns


def _by_content(name: str, stack: Sequence[str], cells: Sequence[str]) -> str | None:
    """The same word heads a score in one sheet and text in another."""
    is_text = 2 * sum(bool(re.match(r"\d+(?!\d|\s+[^\W\d])", cell)) for cell in cells) < len(cells)
    if name == "detection" and (is_text or (not cells and any(_field_of(each) == "control" for each in stack))):
        return "control"
    if name == "severity" and is_text and any(map(_CATEGORY_WORD.search, cells)):
        return "category"
    if name == "occurrence" and cells and all(re.match(r"[A-E]\b", cell) for cell in cells):
        return "probability_level"
    if name == "criticality":
        # In French sheets C is G × F × D. Elsewhere it is a category, or something that we compute ourselves.
        if all(cell.isdigit() for cell in cells):
            return "rpn"
        return name if any(map(_CATEGORY_WORD.search, cells)) else None
    if name in ("control", "end_effect", "cause") and cells and all(cell.isdigit() for cell in cells):
        return next((score for score in SCORES if _patterns()[score].search(_plain(stack[-1]))), None)
    return name


@cache
def _rules() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name("headings.toml").read_text(encoding="utf-8"))


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    return {name: re.compile(without_accents(rule["has"])) for name, rule in _rules().items() if "has" in rule}


@cache
def _whole_headings() -> dict[str, str]:
    own = [*_rules().keys() - {"after"}, "probability_level", *(f"{name}_after" for name in _TWICE)]
    listed = {skeleton(text) or text: name for name, rule in reversed(_rules().items()) for text in rule.get("is", ())}
    return listed | {skeleton(name): name for name in own}


@lru_cache(maxsize=4096)
def _field_of(heading: str) -> str | None:
    if not heading or len(heading) > 150:
        return None
    plain = _plain(heading)
    if name := next((name for name, rule in _rules().items() if re.search(rule.get("first", "(?!)"), plain)), None):
        return name
    # A range or a prime does not change what a score is: "S (1-5)", "O'", "D2".
    bare = re.sub(r"(?i)^(initial|current|score|балл) (?=\w$)|\(.*\)|['’′]|(?<=^\w)\d$", "", heading).strip()
    for text in (heading, bare, _patterns()["after"].sub("", _plain(bare))):
        if name := _whole_headings().get(skeleton(text) or text):
            return name
    return next((name for name, pattern in _patterns().items() if name != "after" and pattern.search(plain)), None)


def _plain(text: str) -> str:
    return without_accents(text.casefold().replace("_", " "))
