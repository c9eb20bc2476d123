"""A first split with no answers: from the starter vocabulary, the names in the plant's tree, and frequent words."""

import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from app.coding.labels import Label
from app.coding.schemas import LONGEST_NAME
from app.core.errors import InvalidInputError
from app.core.lexicon import Lexicon
from app.core.resources import read_toml
from app.core.words import plain_words
from app.plants.tree import AssetTree

_SECTIONS = ("systems", "parts", "modes", "other")
_STEM, _SHORTEST_PHRASE = 6, 4
_LEAST_TEXTS, _LEAST_SHARE, _MOST_PHRASES = 3, 0.002, 30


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
    return Vocabulary([_checked(extra), built_in] if extra else [built_in])


def _checked(path: Path) -> dict[str, Any]:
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


class FirstSplit:
    """The plant's own name for a thing wins over the vocabulary's."""

    def __init__(self, vocabulary: Vocabulary, tree: AssetTree, made: Iterable[int], texts: Sequence[str]) -> None:
        self._vocabulary, self._texts = vocabulary, texts
        self._machines = {word for node in tree.nodes.values() if not node.unit_id for word in plain_words(node.name)}
        own = (tree.nodes[each] for each in sorted(tree.nodes.keys() - set(made)))
        labels = Counter(Label(*tree.system_and_node(node)) for node in own if node.level in ("system", "node"))
        self._by_stem: dict[str, list[tuple[set[str], Label]]] = defaultdict(list)
        self._own_names: dict[tuple[str, str], str] = {}
        for label, _ in labels.most_common():
            name = label.node or label.system or ""
            if words := plain_words(name):
                self._by_stem[_stem(max(words, key=len))].append((set(map(_stem, words)), label))
                section = "parts" if label.node else "systems"
                concept = vocabulary.concepts_in(words).get(section)
                if concept and all(word == "system" or vocabulary.places_in([word]) for word in words):
                    self._own_names.setdefault((section, concept.name), name)

    def label(self, words: Sequence[str]) -> Label:
        found = self._vocabulary.concepts_in(words)
        part, stems = found.get("parts"), set(map(_stem, words))
        named = [each for stem in sorted(stems) for each in self._by_stem.get(stem, ()) if each[0] <= stems]
        own = [label for _, label in sorted(named, key=lambda each: -len(each[0]))]
        system = next((label.system for label in own if not label.node), None)
        if own_node := next((label for label in own if label.node), None):
            system, node = system or own_node.system, own_node.node
        else:
            node = self._own("parts", part.name) if part else self._phrase_in(words, found)
        usual = found["systems"].name if "systems" in found else part.system if part else None
        return Label(system or self._own("systems", usual), node, found["modes"].name if "modes" in found else None)

    def reason(self, words: Sequence[str]) -> list[str]:
        """The words that tell, in the order of the text."""
        telling = (word for word in words if any(self.label([word])) or _stem(word) in self._by_stem)
        return list(dict.fromkeys([*telling, *(word for word in words if word in self._phrases)])) or list(words)

    def _own(self, section: str, name: str | None) -> str | None:
        return name and self._own_names.get((section, name), name)

    def _phrase_in(self, words: Sequence[str], found: dict[str, Concept]) -> str | None:
        if _speaks_of_a_fault(found) and (known := [word for word in words if word in self._phrases]):
            return max(known, key=self._phrases.__getitem__).capitalize()
        return None

    @cached_property
    def _phrases(self) -> dict[str, int]:
        """Words that no list has, and that often stand beside a fault or a repair where no known part does."""
        counts: Counter[str] = Counter()
        for words in map(plain_words, self._texts):
            found = self._vocabulary.concepts_in(words)
            if "parts" not in found and _speaks_of_a_fault(found):
                telling = [_speaks_of_a_fault(self._vocabulary.concepts_in([word])) for word in words]
                counts.update({word for at, word in enumerate(words) if any(telling[max(0, at - 1) : at + 2])})
        least = max(_LEAST_TEXTS, _LEAST_SHARE * len(self._texts))
        fit = [
            (word, count)
            for word, count in counts.items()
            if least <= count <= len(self._texts) / 2 and _SHORTEST_PHRASE <= len(word) <= LONGEST_NAME
            if word.isalpha() and word not in self._machines and not self._vocabulary.places_in([word])
        ]
        return dict(sorted(fit, key=lambda each: (-each[1], each[0]))[:_MOST_PHRASES])


def _speaks_of_a_fault(found: dict[str, Concept]) -> bool:
    return "modes" in found or ("other" in found and found["other"].name == "work")


def _stem(word: str) -> str:
    return word.removesuffix("s")[:_STEM] if word.isalpha() else word
