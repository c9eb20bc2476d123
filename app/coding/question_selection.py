"""Chooses the texts whose answers teach most: greedily, those that are like the most weight that no answer is like."""

import heapq
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np

from app.coding.features import Vectors, likeness
from app.coding.groups import Group

# The table of likenesses has one number for each pair of these.
_MOST_STANDING_IN, _MOST_CANDIDATES = 6000, 1500
# A faint likeness teaches less than in proportion.
_POWER = 1.5
_ALIKE, _MOST_LIKE, _FEW = 0.4, 30, 1000


class QuestionSelector:
    def __init__(self, groups: list[Group], vectors_of: Callable[[Sequence[str]], Vectors]) -> None:
        self.groups, self._vectors_of = groups, vectors_of
        weights = np.array([group.weight for group in groups])
        self._standing_in, self._weights = _sample(weights, _MOST_STANDING_IN)
        self._candidates = [groups[self._standing_in[row]] for row in _sample(self._weights, _MOST_CANDIDATES)[0]]
        self._rows = {group.key: row for row, group in enumerate(self._candidates)}

    def questions(self, answered: dict[str, str], count: int) -> list[Group]:
        """`answered` has the text for each key."""
        chosen = list(islice(self._greedily(answered), count)) if self.groups else []
        taken = {*answered, *(group.key for group in chosen)}
        return list(islice(chain(chosen, (group for group in self.groups if group.key not in taken)), count))

    def most_like(self, text: str) -> list[Group]:
        alike = self._teaching([text])[0]
        rows = np.argsort(-alike.round(4), kind="stable")[:_MOST_LIKE]
        return [self.groups[self._standing_in[row]] for row in rows if alike[row] >= _ALIKE**_POWER]

    def sample(self) -> list[tuple[Group, float]]:
        """A few groups, each with the weight of those that it stands for."""
        rows, weights = _sample(self._weights, _FEW)
        return [(self.groups[self._standing_in[row]], float(share)) for row, share in zip(rows, weights, strict=True)]

    @cached_property
    def _vectors(self) -> Vectors:
        return self._vectors_of([self.groups[row].text for row in self._standing_in])

    @cached_property
    def _table(self) -> Any:
        return self._teaching([group.text for group in self._candidates])

    def _teaching(self, texts: Collection[str]) -> Any:
        """How much an answer to each of some texts tells of each group."""
        return np.ascontiguousarray(likeness(self._vectors, self._vectors_of(list(texts))).T) ** _POWER

    def _greedily(self, answered: dict[str, str]) -> Iterator[Group]:
        known = self._table[[self._rows[key] for key in answered if key in self._rows]].max(axis=0, initial=0)
        if others := [text for key, text in answered.items() if key not in self._rows]:
            known = np.maximum(known, self._teaching(others).max(axis=0))
        weights = self._weights.astype(np.float32)
        gains = (np.maximum(self._table - known, 0) @ weights).round(7).tolist()
        waiting = [(-gains[row], row) for key, row in self._rows.items() if key not in answered]
        heapq.heapify(waiting)
        # A gain can only fall as others are chosen, so only the best needs to be worked out again.
        while waiting:
            _, row = heapq.heappop(waiting)
            entry = (-round(float(np.maximum(self._table[row] - known, 0) @ weights), 7), row)
            if waiting and entry > waiting[0]:
                heapq.heappush(waiting, entry)
            else:
                known = np.maximum(known, self._table[row])
                yield self._candidates[row]


def _sample(weights: Any, size: int) -> tuple[Any, Any]:
    """The places of the weightiest, which come first, and of an even spread of the rest that bears all their weight."""
    if len(weights) <= size:
        return np.arange(len(weights)), weights
    head = size // 2
    starts = np.linspace(head, len(weights), size - head, endpoint=False).astype(int)
    return np.concatenate([np.arange(head), starts]), np.concatenate([weights[:head], np.add.reduceat(weights, starts)])
