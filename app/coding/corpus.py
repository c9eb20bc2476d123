"""What coding reads of a plant's records, and keeps between one question and the next."""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from functools import cached_property

from app.coding.classified import Classified
from app.coding.features import Features, Vectors
from app.coding.first_split import FirstSplit
from app.coding.groups import Group, booked_examples, load_groups
from app.coding.models import CodingState
from app.coding.question_selection import QuestionSelector
from app.coding.vocabulary import Vocabulary
from app.plants.asset_store import made_by_coding
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, load_tree

_MOST_PLANTS, _MOST_PARENTS = 2, 3


class Corpus:
    """It holds no session, so it may outlive its transaction."""

    def __init__(self, scope: PlantScope, vocabulary: Vocabulary) -> None:
        tree = load_tree(scope)
        self._vocabulary = vocabulary
        self.groups, self.booked = load_groups(scope), booked_examples(scope, tree)
        self.weights = {group.key: group.weight for group in self.groups}
        self._texts = [group.text for group in self.groups]
        self.classified = Classified(scope, vocabulary)
        self.first_split = FirstSplit(vocabulary, self.classified, tree, made_by_coding(scope), self._texts)
        self._covers: dict[int | None, QuestionSelector] = {}

    @cached_property
    def features(self) -> Features:
        return Features([*self._texts, *(each.text for each in self.booked), ""], self._vocabulary)

    def vectors_of(self, texts: Sequence[str]) -> Vectors:
        return self.features.of(texts)

    def groups_in(self, scope: PlantScope, parent: AssetNode | None) -> list[Group]:
        if known := self._covers.get(parent and parent.id):
            return known.groups
        return load_groups(scope, parent) if parent else self.groups

    def cover(self, scope: PlantScope, parent: AssetNode | None) -> QuestionSelector:
        key = parent.id if parent else None
        found = self._covers.get(key) or QuestionSelector(self.groups_in(scope, parent), self.vectors_of)
        self._covers = dict(list((self._covers | {key: found}).items())[-_MOST_PARENTS:])
        return found


class Corpora:
    """The vocabulary, and the corpus of each plant that was lately coded in this process."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._cache: OrderedDict[int, tuple[int, Corpus]] = OrderedDict()
        self._lock = threading.Lock()

    def of(self, scope: PlantScope, state: CodingState) -> Corpus:
        """Only for a transaction that reads: one that writes may be taken back, and its version used again."""
        plant_id, version = scope.plant.id, scope.plant.data_version - state.answer_writes
        with self._lock:
            cached_version, corpus = self._cache.get(plant_id, (None, None))
        if corpus is None or cached_version != version:
            corpus = Corpus(scope, self.vocabulary)
        with self._lock:
            self._cache[plant_id] = (version, corpus)
            self._cache.move_to_end(plant_id)
            if len(self._cache) > _MOST_PLANTS:
                self._cache.popitem(last=False)
        return corpus
