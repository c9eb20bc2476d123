"""The starter vocabulary: the words for common systems, parts and failure modes, in many languages."""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from app.coding.schemas import LONGEST_NAME
from app.core.errors import InvalidInputError
from app.core.lexicon import Lexicon
from app.core.resources import read_toml

_SECTIONS = ("systems", "parts", "modes", "other")
_STEM = 6


class Concept(NamedTuple):
    """`system` is where a part lies unless the text names another."""

    section: str
    name: str
    system: str | None = None


class Vocabulary:
    def __init__(self, documents: Sequence[dict[str, Any]]) -> None:
        """Where a text has words of several entries, the one listed first wins."""
        entries = [
            (Concept(section, name, entry.get("system")), entry["words"])
            for section in _SECTIONS
            for document in documents
            for name, entry in document.get(section, {}).items()
        ]
        self.concepts = [concept for concept, _ in entries]
        self._lexicon = Lexicon({str(place): words for place, (_, words) in enumerate(entries)})

    def places_in(self, words: Sequence[str]) -> list[int]:
        return sorted(map(int, self._lexicon.clues_in(" ".join(words))))

    def concepts_in(self, words: Sequence[str]) -> dict[str, Concept]:
        """The first of each section."""
        return {self.concepts[place].section: self.concepts[place] for place in reversed(self.places_in(words))}


@cache
def load_parts(extra: Path | None = None) -> Vocabulary:
    built_in = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8"))
    return Vocabulary([_read_parts_file(extra), built_in] if extra else [built_in])


def _read_parts_file(path: Path) -> dict[str, Any]:
    def wrong(message: str) -> InvalidInputError:
        return InvalidInputError.at("VITALFEW_PARTS_FILE", str(path), message)

    document = read_toml(path, setting="VITALFEW_PARTS_FILE")
    for section, entries in document.items():
        if section not in _SECTIONS or not isinstance(entries, dict):
            raise wrong(f"There is no section [{section}]. The sections are: {', '.join(_SECTIONS)}.")
        for name, entry in entries.items():
            is_whole = isinstance(entry, dict) and "words" in entry and entry.keys() <= {"words", "system"}
            if not (is_whole and all(type(each) is str for each in entry.values())):
                raise wrong(
                    f'Write {name!r} under [{section}] as {{ words = "some words" }}, with or without a system.'
                )
            if not all(0 < len(each.strip()) <= LONGEST_NAME for each in (name, entry.get("system", name))):
                raise wrong(f"The names in {name!r} under [{section}] must have 1 to {LONGEST_NAME} characters.")
    return document


def stem_of(word: str) -> str:
    return word.removesuffix("s")[:_STEM] if word.isalpha() else word
