"""Reads a level of probability. Some sheets run from A, the rarest, to E, so words count for more than the letter."""

import re
from collections.abc import Iterable, Mapping

from app.methods.criticality import PROBABILITY_LEVELS
from app.sheets.grid import Grid, without_accents
from app.sheets.stacked_headings import tidy

# In the order in which they are tried, as "improbable" holds "probable".
_WORDS = {
    "E": r"(extremely|very|highly) (unlikely|remote|rare)|improbab|improvav|incredible|unwahrscheinlich|невероят",
    "D": r"remote|unlikely|\brare|infrequent|seldom|selten|remot[ao]|маловероят|редк",
    "C": r"oc+asion|gelegentlich|возможн|случайн",
    "B": r"probable|provavel|reasonably possible|\blikely|wahrscheinlich|вероятн",
    "A": r"fre[qc]u?ent|haufig|част",
}
_LETTER = re.compile(r"(?:level )?([A-E])\b\W*(.*)", re.IGNORECASE | re.DOTALL)
_MOST_KEY_ROWS = 200


def level_in_words(text: str) -> str | None:
    """By the first words, as an explanation may follow them in brackets."""
    first = without_accents(re.split(r"[(:;,]", text.casefold())[0])
    if len(first.split()) > 3:
        return None
    return next((level for level, pattern in _WORDS.items() if re.search(pattern, first)), None)


def key_to_letters(grids: Iterable[Grid]) -> dict[str, str]:
    """What each letter stands for, by a key anywhere in the workbook: rows such as "A | Extremely unlikely"."""
    found: dict[str, set[str]] = {}
    for row in (row for grid in grids for row in grid.rows[:_MOST_KEY_ROWS]):
        texts = [text for text in tidy(row) if text]
        match = _LETTER.fullmatch(" ".join(texts[:2])) if len(texts) <= 3 else None
        if match and (level := level_in_words(match[2])):
            found.setdefault(match[1].upper(), set()).add(level)
    key = {letter: levels.pop() for letter, levels in found.items() if len(levels) == 1}
    return key if len(key) > 2 else {}


def read_level(text: str, key: Mapping[str, str]) -> tuple[str, str | None]:
    """Give the level, and the letter that the cell has for it, if any."""
    match = _LETTER.fullmatch(text.strip())
    letter = match[1].upper() if match else None
    level = level_in_words(match[2] if match else text) or key.get(letter or "") or letter
    if level is None:
        raise ValueError(f"A probability level is one of {', '.join(PROBABILITY_LEVELS)}.")
    return level, letter
