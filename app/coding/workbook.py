"""The questions as a workbook, and that workbook read back as answers."""

from collections.abc import Iterator, Sequence
from typing import Any

from app.coding.labels import LEVELS, Example
from app.coding.schemas import TextGroup
from app.core.batch import Numbered, Tally
from app.core.errors import InvalidInputError, unreadable_as_invalid
from app.core.words import text_key
from app.sheets.flags import read_flag
from app.sheets.grid import Cell, Grid, text_of
from app.sheets.reading import read_grids
from app.sheets.writing import FORMULA_START, Column, Sheet, Value

_FLAGS = ("planned", "does_not_say")
_FIELDS = {text_key(name): name for name in ("text", *LEVELS, *_FLAGS)}
_ROWS_SEARCHED = 20
_COLUMNS = (
    Column("text", number_format="@", width=50),
    Column("records", number_format="#,##0"),
    Column("downtime_hours", number_format="#,##0.0"),
    Column("repair_cost", number_format="#,##0"),
    *(Column(level, number_format="@", width=20) for level in LEVELS),
    *(Column(flag, width=17) for flag in _FLAGS),
    *(Column(f"guessed_{level}") for level in LEVELS),
)
_HELP = (
    "Each row stands for all records with that text. The rows whose answers teach most come first.",
    "Fill in system, node and failure_mode, or as many of them as the text tells. Spell each name alike throughout.",
    "Write yes under planned for work that was no failure, and under does_not_say where the text tells nothing.",
    "The guesses on the right are only suggestions, and are not read back. Copy those that are right.",
    "A row that you leave blank stays unanswered. Send the file back on the Coding page, and then apply the answers.",
)


def question_sheets(
    questions: Sequence[TextGroup], *, plant_name: str, answered: Sequence[Example] = ()
) -> list[Sheet]:
    """Where no server keeps the answers, the file must: those given so far go beneath the questions."""
    rows: list[list[Value]] = [
        [
            *(each.text, each.records, each.downtime_hours, each.repair_cost),
            *[None] * (len(LEVELS) + len(_FLAGS)),
            *(getattr(each.suggestions[0], level) if each.suggestions else None for level in LEVELS),
        ]
        for each in questions
    ]
    for text, label, _ in answered:
        flags = ("yes" if each else None for each in (label.planned, not any(label)))
        rows.append([text, None, None, None, *label.names, *flags, *[None] * len(LEVELS)])
    instructions = Sheet("How to answer", [Column("How to answer", width=120)], [[line] for line in _HELP])
    return [Sheet("Questions", _COLUMNS, rows, plant_name, frozen_columns=1), instructions]


def read_answer_file(content: bytes) -> list[Grid]:
    with unreadable_as_invalid():
        return read_grids(content, score=lambda cells: len(_columns(cells)))


def answer_rows(grids: Sequence[Grid], tally: Tally) -> list[Numbered[Any]]:
    """Rows that are left blank are counted as skipped."""
    for grid in grids:
        headers = [(-1, grid.headings)] if grid.headings else enumerate(grid.rows[:_ROWS_SEARCHED])
        for place, cells in headers:
            if "text" in (columns := _columns(cells)) and len(columns) > 1:
                tally.warnings += grid.notes
                return list(_rows(grid, place + 1, columns, tally))
    message = "No sheet has the headings `text` and one of `system`, `node` and `failure_mode`. Fill in the questions."
    raise InvalidInputError.at("file", None, message)


def _columns(cells: Sequence[Cell]) -> dict[str, int]:
    keys = [text_key(text_of(cell)) for cell in cells]
    return {name: keys.index(key) for key, name in _FIELDS.items() if key in keys}


def _rows(grid: Grid, start: int, columns: dict[str, int], tally: Tally) -> Iterator[Numbered[Any]]:
    for line, reason in grid.broken.items():
        tally.reject(line, None, None, reason)
    for line, cells in zip(grid.lines[start:], grid.rows[start:], strict=True):
        texts = ((name, text_of(cells[index]).strip()) for name, index in columns.items() if index < len(cells))
        fields: dict[str, Any] = {name: _as_typed(text, grid) for name, text in texts if text}
        for flag in fields.keys() & _FLAGS:
            try:
                fields[flag] = read_flag(fields[flag])
            except ValueError as error:
                tally.reject(line, flag, fields.pop(flag), str(error))
        says_nothing, says_something = fields.pop("does_not_say", False), any(map(fields.get, (*LEVELS, "planned")))
        if says_nothing and says_something:
            tally.reject(line, "does_not_say", "yes", "The row has an answer too. Clear one of the two.")
        elif says_nothing or says_something:
            yield line, fields
        elif fields and line not in tally.faults:
            tally.skipped += 1


def _as_typed(text: str, grid: Grid) -> str:
    """Without the apostrophe that keeps a spreadsheet from running a cell."""
    return text.removeprefix("'") if grid.format == "csv" and FORMULA_START.match(text) else text
