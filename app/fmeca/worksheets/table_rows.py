"""Sorts the lines under a worksheet's headings into rows of data, titles of sections, and what is neither."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from app.core.batch import Tally
from app.fmeca.records import SCORES
from app.fmeca.worksheets.columns import EFFECTS, Columns
from app.fmeca.worksheets.layout import NOTHING, Layout, is_footer, is_words
from app.sheets.grid import Cell, text_of
from app.sheets.stacked_headings import tidy
from app.sheets.table import unguarded

_DITTO = re.compile(r"""["“”〃]+|-+(//|")-+|ditto|idem|то же|same as above""", re.IGNORECASE)
_OWNERS = ("parent", "item", "function", "functional_failure")


class Line(NamedTuple):
    number: int
    # The filled cells, by position, with ditto marks replaced.
    cells: dict[int, Cell]
    section: str | None = None


def data_lines(layout: Layout, columns: Columns, tally: Tally, *, is_accepted: bool) -> Iterator[Line]:
    lines = list(_filled_lines(layout, columns, tally))
    titles, section = _titles(lines, layout, columns, is_accepted=is_accepted), None
    for line in lines:
        if line.number in titles:
            section = titles[line.number]
            tally.skipped += 1
            tally.warn(line.number, "This row is read as the title of a section, and the rows under it as its parts.")
        else:
            yield line._replace(section=section)


def is_row_numbers(lines: Sequence[Line], index: int) -> bool:
    """Every row has a number of its own, and they count up by one, as 1, 2, 3 or 1.1, 1.2, 2.1 do."""
    texts = [text_of(line.cells[index]) for line in lines if index in line.cells]
    numbers = sorted([int(part[:9]) for part in re.findall(r"[0-9]+", text)] for text in texts)
    if len(set(texts)) < max(len(texts), 0.9 * len(lines)) or not all(numbers):
        return False
    steps = [new[-1] - old[-1] if new[:-1] == old[:-1] else 1 for old, new in pairwise(numbers)]
    return not steps or median(steps) <= 1


def _filled_lines(layout: Layout, columns: Columns, tally: Tally) -> Iterator[Line]:
    grid, width, headings = layout.grid, len(layout.stacks), layout.heading_rows
    above: dict[int, Cell] = {}
    # An RPN is worked out anew, so its formula's error loses nothing.
    stored = {index for name, found in columns.items() if not name.startswith("rpn") for index in found}
    for number, row in zip(grid.lines[layout.first_data_row :], grid.rows[layout.first_data_row :], strict=True):
        if number in grid.broken or (grid.separator and any(tidy(row[width:]))):
            tally.reject(
                number, None, None, grid.broken.get(number, "This row has more cells than there are headings.")
            )
        elif is_footer(row):
            tally.skipped += 1
            tally.warn(number, "This row is passed over as a signature, a total or a legend.")
        elif tidy(row) not in headings:
            cells = {}
            for index, raw in enumerate(row[:width]):
                cell = unguarded(raw, is_csv=grid.format == "csv") if isinstance(raw, str) else raw
                cell = above.get(index, "") if _DITTO.fullmatch(text_of(cell)) else cell
                if text_of(cell).strip() and not NOTHING.fullmatch(text_of(cell)):
                    cells[index] = above[index] = cell
                elif index in stored and text_of(cell).startswith("#"):
                    tally.warn(number, f"{layout.label(index)!r} holds a formula's error, and is read as a blank cell.")
            if (misplaced := _misplaced_score(cells, layout, columns)) is not None:
                message = f"{layout.label(misplaced)!r} holds a number here, and the scores are blank."
                tally.reject(number, None, cells[misplaced], f"{message} Move the row's cells into line.")
            elif cells:
                yield Line(number, cells)


def _misplaced_score(cells: dict[int, Cell], layout: Layout, columns: Columns) -> int | None:
    """A row that lacks some cells slides to the left, so that a score stands among the texts."""
    scores = [index for name in SCORES for index in columns.get(name, ())]
    if not scores or any(index in cells for index in scores):
        return None
    texts = (index for name in ("failure_mode", "cause", *EFFECTS) for index in columns.get(name, ()))
    numbers = (index for index in texts if re.fullmatch(r"\d\d?", text_of(cells.get(index, ""))))
    return next((index for index in numbers if index < max(scores) and any(map(is_words, layout.texts(index)))), None)


def _titles(lines: Sequence[Line], layout: Layout, columns: Columns, *, is_accepted: bool) -> dict[int, str]:
    """A title is one text alone on its row. So is a mode that has only been named, and an item over its modes."""
    mode, found, doubtful = columns["failure_mode"][0], {}, {}
    owners = {index for name in _OWNERS for index in columns.get(name, ())}
    for line, following in pairwise(lines):
        words = [index for index, cell in line.cells.items() if is_words(text_of(cell))]
        if len(words) != 1 or words[0] > mode or any(index > mode and line.cells[index] != "0" for index in line.cells):
            continue
        [index], text = words, " ".join(text_of(line.cells[words[0]]).split())[:4000]
        if mode not in following.cells or max(following.cells) <= mode:
            continue
        if index == mode and _heads_numbers(line, following, mode):
            found[line.number] = text
        elif index == mode and not any(layout.holds_words(each) for each in range(mode)):
            doubtful[line.number] = text
        elif index < mode and (index in following.cells or not (index in owners or layout.holds_words(index))):
            found[line.number] = text
    # Sections divide the whole sheet, so the first stands at its top.
    is_divided = is_accepted and len(doubtful) > 1 and lines[0].number in doubtful
    return found | doubtful if is_divided else found


def _heads_numbers(line: Line, following: Line, mode: int) -> bool:
    """Whether it is numbered 2 or 2.0 above 2.1."""
    return any(
        re.match(re.escape(re.sub(r"(\.0*)+$", "", text_of(cell))) + r"[.-]\d", text_of(following.cells.get(index, "")))
        for index, cell in line.cells.items()
        if index < mode
    )
