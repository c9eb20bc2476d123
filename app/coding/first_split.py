"""A first split with no answers: from the plant's tree, the classifiers, the vocabulary and frequent words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from app.coding.classified import Classified
from app.coding.labels import Label
from app.coding.schemas import LONGEST_NAME
from app.coding.vocabulary import Concept, Vocabulary, stem_of
from app.core.words import plain_words
from app.plants.tree import AssetTree

_SHORTEST_PHRASE = 4
_LEAST_TEXTS, _LEAST_SHARE, _MOST_PHRASES = 3, 0.002, 30


class FirstSplit:
    """The plant's own name for a thing wins over the vocabulary's."""

    def __init__(
        self, vocabulary: Vocabulary, classified: Classified, tree: AssetTree, made: Iterable[int], texts: Sequence[str]
    ) -> None:
        self._vocabulary, self._classified, self._texts = vocabulary, classified, texts
        self._machines = {word for node in tree.nodes.values() if not node.unit_id for word in plain_words(node.name)}
        own = (tree.nodes[each] for each in sorted(tree.nodes.keys() - set(made)))
        labels = Counter(Label(*tree.system_and_node(node)) for node in own if node.level in ("system", "node"))
        self._by_stem: dict[str, list[tuple[set[str], Label]]] = defaultdict(list)
        self._own_names: dict[tuple[str, str], str] = {}
        for label, _ in labels.most_common():
            name = label.node or label.system or ""
            if words := plain_words(name):
                self._by_stem[stem_of(max(words, key=len))].append((set(map(stem_of, words)), label))
                section = "parts" if label.node else "systems"
                concept = vocabulary.concepts_in(words).get(section)
                if concept and all(word == "system" or vocabulary.places_in([word]) for word in words):
                    self._own_names.setdefault((section, concept.name), name)

    def label(self, words: Sequence[str]) -> Label:
        found = self._vocabulary.concepts_in(words)
        part, stems = found.get("parts"), set(map(stem_of, words))
        named = [each for stem in sorted(stems) for each in self._by_stem.get(stem, ()) if each[0] <= stems]
        own = [label for _, label in sorted(named, key=lambda each: -len(each[0]))]
        system = next((label.system for label in own if not label.node), None)
        if own_node := next((label for label in own if label.node), None):
            system, node = system or own_node.system, own_node.node
        elif part:
            node = self._plants_name("parts", part.name)
        else:
            node = self._classified.equipment_in(words) or self._phrase_in(words, found)
        usual = found["systems"].name if "systems" in found else part.system if part else None
        mode = self._classified.mode_in(words) or (found["modes"].name if "modes" in found else None)
        return Label(system or self._plants_name("systems", usual), node, mode)

    def reason(self, words: Sequence[str]) -> list[str]:
        """The words that tell, in the order of the text."""
        of_mode = self._classified.words_behind(words)
        telling = (
            word for word in words if any(self.label([word])) or stem_of(word) in self._by_stem or word in of_mode
        )
        return list(dict.fromkeys([*telling, *(word for word in words if word in self._phrases)])) or list(words)

    def _plants_name(self, section: str, name: str | None) -> str | None:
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
