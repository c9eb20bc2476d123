"""Lists of words in many languages, and which of the lists a text touches."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise

from app.core.words import PLAIN_LETTERS
from app.sheets.grid import without_accents

_WORD = re.compile(r"[^\W\d_]+")
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]+")
_PLAIN_LETTERS = str.maketrans(PLAIN_LETTERS)
_LONGEST = 200


class Lexicon:
    """An entry is a word, `start*`, `*end`, `*part*` or `two_words`. Scripts without spaces match anywhere."""

    def __init__(self, lists: Mapping[str, str]) -> None:
        self._words: dict[str, set[str]] = defaultdict(set)
        self._starts: dict[str, set[str]] = defaultdict(set)
        self._ends: list[tuple[str, str]] = []
        self._parts: list[tuple[str, str]] = []
        self._unspaced: list[tuple[str, str]] = []
        for clue, entries in lists.items():
            for entry in entries.split():
                self._add_entry(entry, clue)
        self._of_word = lru_cache(maxsize=20_000)(self._look_up)

    def _add_entry(self, entry: str, clue: str) -> None:
        plain = _plain(entry.strip("*"))
        if _UNSPACED.match(entry):
            self._unspaced.append((entry, clue))
        elif entry.startswith("*"):
            (self._parts if entry.endswith("*") else self._ends).append((plain, clue))
        else:
            (self._starts if entry.endswith("*") else self._words)[plain].add(clue)

    def clues_in(self, text: str) -> frozenset[str]:
        text = unicodedata.normalize("NFC", text[:_LONGEST])
        words = words_of(text)
        found = {clue for word in words for clue in self._of_word(word)}
        found.update(clue for pair in pairwise(words) for clue in self._words.get("_".join(pair), ()))
        if _UNSPACED.search(text):
            found.update(clue for part, clue in self._unspaced if part in text)
        return frozenset(found)

    def _look_up(self, word: str) -> set[str]:
        found = set(self._words.get(word, ()))
        found.update(clue for length in range(3, len(word) + 1) for clue in self._starts.get(word[:length], ()))
        found.update(clue for part, clue in self._parts if part in word)
        return found.union(clue for end, clue in self._ends if word.endswith(end))


def words_of(text: str) -> list[str]:
    """In lower case and without accents. A capital inside a word starts another, as in SAP's shortened headings."""
    spaced = _UNSPACED.sub(" ", text)
    if not (spaced.isupper() or spaced[1:].islower()):
        spaced = "".join(
            f" {letter}"
            if letter.isupper() and (before.islower() or (before.isupper() and after.islower()))
            else letter
            for before, letter, after in zip(f" {spaced}", spaced, f"{spaced[1:]} ", strict=False)
        )
    return _WORD.findall(_plain(spaced))


def _plain(text: str) -> str:
    return without_accents(text.casefold()).translate(_PLAIN_LETTERS)
