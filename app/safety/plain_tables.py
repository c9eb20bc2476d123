"""A workbook's sheets of results, reworded for a page or a report. The standard's term stands in small print."""

from collections.abc import Callable
from typing import Any, NamedTuple

from app.fmeca import wording
from app.sheets.number_formats import cell_text, shown_columns
from app.sheets.writing import Column, Sheet, Value


class Heading(NamedTuple):
    words: str
    term: str = ""
    is_number: bool = False


class PlainTable(NamedTuple):
    """`name` is the sheet's."""

    name: str
    title: str
    about: str
    columns: list[Heading]
    rows: list[list[str]]
    is_cut: bool


class _Reworded(NamedTuple):
    words: str
    term: str = ""
    # Writes a number of this column. Without it, the workbook's format is used.
    write: Callable[[Any], str] | None = None


def _times(ratio: float) -> str:
    return f"{wording.large(ratio)} times"


_TITLES = {
    "Single points of failure": ("Single points of failure", "Each of these brings about the top event by itself."),
    "Minimal cut sets": (
        "Ways in which the top event can happen",
        "Each row is a set of events that is enough, with none to spare. These are called minimal cut sets.",
    ),
    "Cut sets by order": ("How many events must come together", ""),
    "Importance": ("Which events matter most", "Preventing the first would lower the chance of the top event most."),
    "Unit and systems": ("What the monitoring detects", ""),
    "Undetected modes": ("Failures that the monitoring would miss", "The worst category is first."),
    "Functions": (
        "Safety functions",
        "A function is taken to fail as often as its least reliable element. Its risk is that chance times the damage.",
    ),
    "Elements by criticality": (
        "Elements, the most relied on first",
        "An element scores up to 1 in each function, by how much of the function rests on it.",
    ),
}
# By a column's name, or by its sheet's and its own.
_COLUMNS: dict[str | tuple[str, str], _Reworded] = {
    "Probability": _Reworded("Chance", write=wording.chance),
    "Order": _Reworded("Events needed", "order"),
    "Priority": _Reworded("Priority", write=wording.priority),
    "Expected loss": _Reworded("Expected loss", "chance × loss"),
    ("Cut sets by order", "Events"): _Reworded("Events needed", "order"),
    "Cut sets": _Reworded("Ways", "minimal cut sets"),
    "Birnbaum": _Reworded("Chance that it tips the balance", "Birnbaum", lambda value: _signed(value, wording.chance)),
    ("Importance", "Criticality"): _Reworded(
        "Share of the risk that goes if it is prevented", "criticality", lambda value: _signed(value, wording.share)
    ),
    "Risk achievement worth": _Reworded("Once it has happened, the risk is", "risk achievement worth", _times),
    "Risk reduction worth": _Reworded("Preventing it divides the risk by", "risk reduction worth", wording.large),
    "λ per hour": _Reworded("Fails on average", "1 / λ", wording.hourly),
    "Coverage": _Reworded("Failures detected", "coverage"),
    "Narrowed to 1 item": _Reworded("Of those, traced to one item", "depth"),
    "Narrowed to 2": _Reworded("To two items"),
    "Narrowed to more": _Reworded("To more"),
    "Confidence": _Reworded("Chance of a wrong verdict", "1 − confidence", lambda value: wording.chance(1 - value)),
    "Confidence with depth": _Reworded(
        "Of a wrong or vague one", "1 − confidence with depth", lambda value: wording.chance(1 - value)
    ),
    "Coverage to gain": _Reworded("Detecting it would add", "to the coverage"),
    "Suspects": _Reworded("Items that the verdict names", "ambiguity"),
    "Share": _Reworded("Weight among the functions", "share"),
    "Failure probability": _Reworded("Chance that it fails", write=wording.chance),
    "Damage": _Reworded("Damage if it does", "1 is the worst", wording.decimal),
    "Risk": _Reworded("Risk", "chance × damage", wording.decimal),
    "Safety": _Reworded("Safety", "1 − weight × risk"),
    "Criticality": _Reworded("Score in all functions", "criticality"),
    "MTBF (h)": _Reworded("Hours between failures", "MTBF"),
    "MTBF from": _Reworded("Source of those hours"),
}
# The priority says what the level and the rank come to, and the failure rate is already written as its MTTF.
_LEFT_OUT = ("Level", "Rank", "MTTF (h)")


def plain_table(sheet: Sheet, *, most: int) -> PlainTable:
    """Its first `most` rows, without the columns of text that are empty."""
    rows = sheet.rows[:most]
    shown = [
        (index, column, _COLUMNS.get((sheet.name, column.name)) or _COLUMNS.get(column.name, _Reworded(column.name)))
        for index, column in shown_columns(sheet.columns, rows)
        if column.name not in _LEFT_OUT
    ]
    title, about = _TITLES.get(sheet.name, (sheet.name, ""))
    return PlainTable(
        sheet.name,
        title,
        about,
        [Heading(plain.words, plain.term, bool(column.number_format)) for _, column, plain in shown],
        [[_cell(row[index], column, plain) for index, column, plain in shown] for row in rows],
        len(sheet.rows) > most,
    )


def _cell(value: Value, column: Column, plain: _Reworded) -> str:
    if plain.write and isinstance(value, int | float):
        return plain.write(value)
    if value == "unbounded" and plain.write:
        return "no risk is left"
    return cell_text(value, column)


def _signed(value: float, write: Callable[[float], str]) -> str:
    """Beneath a NOT, an event makes the top event less likely."""
    return f"−{wording.share(-value)}" if value < 0 else write(value)
