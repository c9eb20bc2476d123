"""Finds the classifiers' modes and equipment in a text, so that records are coded in the wording of studies."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from app.coding.schemas import LONGEST_NAME
from app.coding.vocabulary import Concept, Vocabulary, stem_of
from app.core.words import plain_words
from app.plants.classifiers import equipment_words, own_classifiers, starter_classifiers
from app.plants.scope import PlantScope

# What a word stands for: a concept of the vocabulary, which holds in all its languages, or else the word's stem.
Sense = Concept | str
_LITTLE_WORDS = frozenset(("a", "an", "the", "is", "are", "at", "in", "of", "on", "to", "its", "has"))


class _Phrase(NamedTuple):
    """A text has it if it has all of `senses`, and one of the ways to name the equipment, where there are any."""

    senses: frozenset[Sense]
    equipment: tuple[frozenset[Sense], ...]
    mode: str


class Classified:
    """The plant's own entries come before the starter set, a name before a symptom, and a longer phrase first."""

    def __init__(self, scope: PlantScope, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        own = [row.content for row in own_classifiers(scope)]
        starters = [
            mode | {"equipment": equipment}
            for equipment, content in starter_classifiers().items()
            for mode in content["modes"]
        ]
        own_modes = [entry for entry in own if entry["type"] == "mode" and len(entry["name"]) <= LONGEST_NAME]
        self.mode_names: list[str] = list(dict.fromkeys(mode["name"] for mode in (*own_modes, *starters)))
        self._phrases = [*self._phrases_of(own_modes), *self._phrases_of(starters)]
        self._places_by_sense: dict[Sense, list[int]] = defaultdict(list)
        for place, phrase in enumerate(self._phrases):
            self._places_by_sense[min(phrase.senses, key=str)].append(place)
        names = filter(None, (entry["equipment"] for entry in own))
        self._own_equipment = {
            senses: name[:1].upper() + name[1:]
            for name, senses in ((name, self._senses_of_name(name)) for name in names)
            if any(isinstance(sense, str) for sense in senses)
        }

    def mode_in(self, words: Sequence[str]) -> str | None:
        phrase = self._phrase_in(words)
        return phrase.mode if phrase else None

    def equipment_in(self, words: Sequence[str]) -> str | None:
        """Equipment that the plant has classifiers for, and that the vocabulary does not know."""
        senses = self._senses_in(words) if self._own_equipment else set()
        return next((name for needed, name in self._own_equipment.items() if needed <= senses), None)

    def words_behind(self, words: Sequence[str]) -> set[str]:
        phrase = self._phrase_in(words)
        return {word for word in words if phrase and _root(word) in phrase.senses}

    def _phrase_in(self, words: Sequence[str]) -> _Phrase | None:
        senses = self._senses_in(words)
        for place in sorted(place for sense in senses for place in self._places_by_sense.get(sense, ())):
            phrase = self._phrases[place]
            if phrase.senses <= senses and (not phrase.equipment or any(each <= senses for each in phrase.equipment)):
                return phrase
        return None

    def _phrases_of(self, modes: Sequence[dict[str, Any]]) -> Iterator[_Phrase]:
        names = (self._phrase(mode["name"], mode) for mode in modes)
        # One word, such as "Noise", is a symptom of too many modes.
        symptoms = (self._phrase(text, mode) for mode in modes for text in mode["symptoms"])
        for phrases, least in ((names, 1), (symptoms, 2)):
            yield from sorted(
                (each for each in phrases if len(each.senses) >= least), key=lambda each: -len(each.senses)
            )

    def _phrase(self, text: str, mode: dict[str, Any]) -> _Phrase:
        senses = self._senses_of_name(text)
        # "Seal leaks" names its own part, and must be one mode whether or not a text mentions the pump.
        names_a_part = text == mode["name"] and any(
            isinstance(sense, Concept) and sense.section == "parts" for sense in senses
        )
        names = equipment_words(mode["equipment"]) if mode["equipment"] and not names_a_part else ()
        return _Phrase(senses, tuple(filter(None, map(self._senses_of_name, names))), mode["name"])

    def _senses_of_name(self, name: str) -> frozenset[Sense]:
        words = [word for word in plain_words(name) if word not in _LITTLE_WORDS]
        return frozenset(next(iter(self._concepts_in([word])), _root(word)) for word in words)

    def _senses_in(self, words: Sequence[str]) -> set[Sense]:
        return {*map(_root, words), *self._concepts_in(words)}

    def _concepts_in(self, words: Sequence[str]) -> list[Concept]:
        concepts = (self._vocabulary.concepts[place] for place in self._vocabulary.places_in(words))
        return [concept for concept in concepts if concept.section != "other"]


def _root(word: str) -> str:
    """A mode's name says "drifts" where a record says "drifting" or "drifted"."""
    return stem_of(re.sub(r"(?<=...)(ing|ed|es|e)$", "", word))
