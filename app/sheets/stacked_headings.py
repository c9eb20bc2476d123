"""Headings that take two rows: "Cost" over "Labour" and "Total", "Planned" over "Cost", or a row of units."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest

from app.sheets.grid import Cell, text_of

# Thousands, as in $000, are the only digits that a heading's second row has.
_DIGIT = re.compile(r"[1-9]|^0$")


def tidy(row: Sequence[Cell]) -> list[str]:
    return [" ".join(text_of(cell).replace("\ufeff", "").split()) for cell in row]


def with_row_below(
    headings: Sequence[str], row: Sequence[Cell], is_quantity: Callable[[str], bool]
) -> list[str] | None:
    """None unless the row has words under an amount's heading, and no number anywhere: a record or total would."""
    below = tidy(row)[: len(headings)]
    pairs = list(zip_longest(headings, below, fillvalue=""))
    if any(map(_DIGIT.search, below)) or not any(_adds(lower, upper) and is_quantity(upper) for upper, lower in pairs):
        return None
    joined, spanning = [], ""
    for upper, lower in pairs:
        spanning = upper or spanning
        joined.append(f"{spanning} {lower}".strip() if _adds(lower, upper) else upper)
    return joined


def with_row_above(headings: Sequence[str], row: Sequence[Cell], is_quantity: Callable[[str], bool]) -> list[str]:
    """A word just over an amount's heading qualifies it, and the amounts beside it. A title starts further left."""
    joined, spanning = [], ""
    for index, (lower, upper) in enumerate(zip_longest(headings, tidy(row)[: len(headings)], fillvalue="")):
        spanning = (upper or spanning) if index and is_quantity(lower) and not _DIGIT.search(upper) else ""
        joined.append(f"{spanning} {lower}" if _adds(spanning, lower) else lower)
    return joined


def _adds(text: str, heading: str) -> bool:
    return any(each.isalnum() or each in "€$£₽" for each in text) and text.casefold() != heading.casefold()
