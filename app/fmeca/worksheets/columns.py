"""Which field each column of a worksheet holds: as the user says, or else by its heading and its cells."""

import re
from collections.abc import Mapping, Sequence

from app.core.errors import InvalidInputError
from app.fmeca.records import SCORES
from app.fmeca.worksheets.headings import BEFORE_AND_AFTER, field_of, mentions, says_after
from app.fmeca.worksheets.layout import Layout, column_letter
from app.fmeca.worksheets.levels import level_in_words
from app.sheets.headings import skeleton

# For each field, the positions of its columns.
Columns = dict[str, list[int]]

EFFECTS = ("local_effect", "next_effect", "end_effect")
# Each column of these gives a record of its own.
LISTS = ("prevention", "control", "action", "action_taken", "measure", "symptom")
# Several columns of these are one text, or the levels of a tree.
_JOINED = ("code", "cause", "owner", "standard", "parent", *EFFECTS)
CATEGORY_WORD = re.compile(r"catastroph|critical|marginal|minor|^(i{1,3}|iv)$|катастроф|критич", re.IGNORECASE)


def recognised_columns(layout: Layout) -> Columns:
    columns: Columns = {}
    for index, stack in enumerate(layout.stacks):
        name = _by_headings(stack)
        name = _by_content(name, layout, index) if name else None
        # "Resulting effect" over a severity does not make it the result of an action.
        words = " ".join(text for text in stack if field_of(text) != "end_effect")
        if name in BEFORE_AND_AFTER and (name in columns or mentions(words, "after")):
            name = f"{name}_after"
        if name and name != "unused":
            columns.setdefault(name, []).append(index)
    if not columns.keys() & set(SCORES):
        # A sheet's only scores are not those after action, whatever stands over them.
        columns |= {name: columns.pop(f"{name}_after") for name in BEFORE_AND_AFTER if f"{name}_after" in columns}
    for name, stand_in in (("item", "assembly"), ("category", "criticality"), ("failure_mode", "fault")):
        if found := columns.pop(stand_in, None):
            columns.setdefault(name, found[-1:] if name != "failure_mode" else found)
    if len(columns.get("end_effect", ())) > 1 and (free := [name for name in EFFECTS[:2] if name not in columns]):
        # Sheets run from the nearest effect to the farthest.
        for name in free[: len(columns["end_effect"]) - 1]:
            columns[name] = [columns["end_effect"].pop(0)]
    return columns


def with_given(columns: Columns, given: Columns) -> Columns:
    """A given column is taken from any other field. A field that is given no column is not read."""
    taken = {index for indexes in given.values() for index in indexes}
    rest = {name: [index for index in indexes if index not in taken] for name, indexes in columns.items()}
    return {name: indexes for name, indexes in (rest | given).items() if indexes}


def given_columns(layout: Layout, named: Mapping[str, Sequence[str]]) -> Columns | None:
    """None if the layout lacks one of them."""
    found = {name: [find_column(layout, text, name) for text in texts] for name, texts in named.items()}
    if any(None in indexes for indexes in found.values()):
        return None
    return {name: [index for index in indexes if index is not None] for name, indexes in found.items()}


def find_column(layout: Layout, text: str, field: str) -> int | None:
    """By its label, its heading or its letter. Of two like headings, the second is the score after action."""
    key, positions = skeleton(text) or text, range(len(layout.stacks))
    for indexes in (
        [index for index in positions if text == layout.label(index)],
        [index for index in positions if key == skeleton("".join(layout.stacks[index]))],
        [index for index in positions if key in (skeleton(part) or part for part in layout.stacks[index])],
        [index for index in positions if text == column_letter(index)],
    ):
        if indexes:
            return indexes[-1 if field.endswith("_after") else 0]
    return None


def name_of_column(layout: Layout, index: int) -> str:
    """As `columns` takes it."""
    heading = " / ".join(layout.stacks[index])
    is_unique = heading and find_column(layout, heading, "") == index == find_column(layout, heading, "_after")
    return heading if is_unique else layout.label(index)


def tied_fields(columns: Columns) -> list[str]:
    return [name for name, indexes in columns.items() if len(indexes) > 1 and name not in (*LISTS, *_JOINED)]


def require_no_ties(layout: Layout, columns: Columns) -> None:
    for name in tied_fields(columns):
        labels = " and ".join(repr(layout.label(index)) for index in columns[name])
        message = f"The columns {labels} fit {name} equally well. Name one in `columns`, or add accept=true."
        raise InvalidInputError.at(name, None, message, row=layout.heading_line)


def crossed_scores(layout: Layout, columns: Columns) -> tuple[int, int] | None:
    """If a score's first column goes unrecognised, its second would pass for the score before action.

    That shows as a score that stands a second time before another stands for the first. This gives those two columns.
    """
    first = [columns[name][0] for name in SCORES if name in columns]
    repeats = [
        index for name in SCORES for index in columns.get(f"{name}_after", ()) if not says_after(layout.label(index))
    ]
    return (min(repeats), max(first)) if first and repeats and min(repeats) < max(first) else None


def _by_headings(stack: Sequence[str]) -> str | None:
    names = [name for text in reversed(stack) if (name := field_of(text))]
    if names and names[0] in ("prevention", "control"):
        # "Recommended controls" may stand over "Preventive" and "Detective".
        return next((name for name in names if name in ("action", "action_taken")), names[0])
    return next(iter(names), None)


def _by_content(name: str, layout: Layout, index: int) -> str | None:
    """The same word heads a score in one sheet and text in another."""
    stack, cells = layout.stacks[index], layout.texts(index)
    is_text = 2 * sum(bool(re.match(r"\d+(?!\d|\s+[^\W\d])", cell)) for cell in cells) < len(cells)
    if name == "detection" and (is_text or (not cells and any(field_of(each) == "control" for each in stack))):
        return "control"
    if name == "severity" and is_text and any(map(CATEGORY_WORD.search, cells)):
        return "category"
    if name == "occurrence" and cells and all(re.match(r"[A-E]\b", cell) or level_in_words(cell) for cell in cells):
        return "probability_level"
    if name == "criticality":
        # In French sheets C is G × F × D. Elsewhere it is a category, or something that we compute ourselves.
        if all(cell.isdigit() for cell in cells):
            return None if any("rpn" in map(field_of, each) for each in layout.stacks) else "rpn"
        return name if any(map(CATEGORY_WORD.search, cells)) else None
    if name in ("control", "end_effect", "cause") and cells and all(cell.isdigit() for cell in cells):
        return next((score for score in SCORES if mentions(stack[-1], score)), None)
    return name
