"""Chooses the sheets of a workbook that hold an FMEA, and the headings of each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from app.core.errors import InvalidInputError
from app.core.text import counted
from app.fmeca.records import SCORES
from app.fmeca.settings import StudySettings
from app.fmeca.worksheets.columns import find_column, given_columns, recognised_columns, with_given
from app.fmeca.worksheets.layout import Layout, possible_layouts
from app.fmeca.worksheets.proposal import Proposer, Reading
from app.fmeca.worksheets.schemas import WorksheetOptions
from app.imports.schemas import Option, Question
from app.sheets.grid import Grid
from app.sheets.layout import named_sheet

NO_HEADINGS = (
    'No headings of an FMEA were found. A worksheet needs a column such as "Failure mode", and one more. '
    "If it has other words for them, name its columns in `columns`."
)
Named = Mapping[str, Sequence[str]]

_MOST_WORDS = 3


class Choice(NamedTuple):
    readings: list[Reading]
    # Which sheets to read, where several hold an FMEA and none is named.
    question: Question | None
    # Like modes on two sheets are those of different things, so each sheet then stands for an item.
    has_several: bool


def choose_sheets(grids: Sequence[Grid], named: Named, settings: StudySettings, options: WorksheetOptions) -> Choice:
    is_named = bool(options.sheet and grids[0].sheet)
    wanted = {id(grid): grid for grid in (named_sheet(grids, name) for name in options.sheet)} if is_named else {}
    found = [reading for grid in (wanted.values() or grids) if (reading := _best_reading(grid, named, options))]
    if not found or len(found) < len(wanted):
        _refuse(list(wanted.values()) or grids, named, options)
    if not is_named:
        found = _likeliest(found)
    found = [Proposer(reading, settings, options).propose() for reading in found]
    if is_named or len(found) == 1:
        every = _likeliest([each for grid in grids if (each := _best_reading(grid, {}, WorksheetOptions()))])
        return Choice(found, None, len(found) > 1 or (is_named and len(every) > 1))
    proposed = [reading for reading in found if _is_scored(reading)] or found
    choices = [proposed, *(each for each in (found, *([one] for one in found)) if each != proposed)]
    text = f"{counted(len(found), 'sheet')} hold an FMEA. Which are to be read?"
    return Choice(proposed, Question(kind="sheet", text=text, options=list(map(_option, choices))), True)


def _best_reading(grid: Grid, named: Named, options: WorksheetOptions) -> Reading | None:
    """The headings that give most fields, and a column of modes if any do. Among equals, the widest and the first."""
    readings = []
    for layout in possible_layouts(grid, options.header_row):
        if (given := given_columns(layout, named)) is not None:
            reading = Reading(layout, given, with_given(recognised_columns(layout), given))
            if _has_modes(reading) or _width(layout) > 1:
                readings.append(reading)
    return max(readings, key=_merit, default=None)


def _merit(reading: Reading) -> tuple[int, ...]:
    layout = reading.layout
    if _has_modes(reading):
        height = layout.first_data_row - layout.first_heading_row
        return 1, len(reading.certain), -height if reading.certain != reading.given else 0, _width(layout)
    # A row of data may hold a word that we know. It is no wider than the headings above it.
    return 0, _width(layout), -layout.first_heading_row


def _has_modes(reading: Reading) -> bool:
    """A line of a legend, such as "D | Possible (repeated failures)", can pass for two headings, but not short ones."""
    if "failure_mode" not in reading.certain:
        return False
    heading = reading.layout.headings[reading.certain["failure_mode"][0]]
    is_brief = len(heading.split()) <= _MOST_WORDS
    return bool(reading.given) or len(reading.certain) > (1 if is_brief else 2)


def _width(layout: Layout) -> int:
    """How many columns have both a heading and something beneath it."""
    return sum(bool(stack and layout.texts(index)) for index, stack in enumerate(layout.stacks))


def _likeliest(readings: list[Reading]) -> list[Reading]:
    """Those with modes, if any, and of those the visible. Where no heading is known, those like the widest."""
    known = [reading for reading in readings if _has_modes(reading)]
    filled = [each for each in known if each.layout.filled_rows(each.certain["failure_mode"][0])] or known[:1]
    if readings and not known:
        widest = max(readings, key=_merit).layout.headings
        filled = [reading for reading in readings if reading.layout.headings == widest]
    return [reading for reading in filled if not reading.layout.grid.is_hidden] or filled


def _is_scored(reading: Reading) -> bool:
    """A sheet whose modes mostly lack scores, beside sheets that have them, holds notes or an unfinished start."""
    layout, columns = reading.layout, reading.proposed
    scores = [len(layout.texts(columns[name][0])) for name in SCORES if name in columns]
    return "failure_mode" in columns and 2 * min(scores, default=0) > len(layout.texts(columns["failure_mode"][0]))


def _option(readings: Sequence[Reading]) -> Option:
    names = [reading.layout.grid.sheet for reading in readings]
    answer = {"sheet": names if len(names) > 1 else names[0]}
    rows = sum(each.layout.filled_rows(each.proposed.get("failure_mode", [0])[0]) for each in readings)
    return Option(label=", ".join(map(repr, names)), rows=rows, profile=answer, answer=answer)


def _refuse(grids: Sequence[Grid], named: Named, options: WorksheetOptions) -> None:
    readings = [each for grid in grids if (each := _best_reading(grid, {}, options))]
    for layout in (reading.layout for reading in sorted(readings, key=_merit, reverse=True)):
        for name, text in ((name, text) for name, texts in named.items() for text in texts):
            if find_column(layout, text, name) is None:
                headings = ", ".join(repr(heading) for heading in layout.headings if heading)
                raise InvalidInputError.at(
                    f"columns.{name}", text, f"There is no such column. The sheet has {headings}."
                )
    raise InvalidInputError.at("header_row", options.header_row, NO_HEADINGS)
