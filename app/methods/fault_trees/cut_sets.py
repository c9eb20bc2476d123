"""Minimal cut sets: the least sets of events that bring the top event about while no other event occurs.

They are held as zero-suppressed diagrams, so billions can be counted, and the first few listed, without making all.
"""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from math import inf, log
from typing import Any

import numpy as np

from app.methods.fault_trees.diagrams import FALSE, TRUE, Diagram
from app.methods.fault_trees.logic import FIRST_EVENT, NEVER

COUNTED_ORDERS = 8
# Above the cost of any probability that is not zero.
_IMPOSSIBLE = 1000
# A linked list, so that a search can branch without copying: an item and the rest, or None.
_Chain = tuple[Any, "_Chain"] | None


class CutSets:
    def __init__(self, families: Mapping[int, Diagram], top: int, probabilities: Sequence[float]) -> None:
        """`families` are each module's minimal cut sets, inputs first. A negative `top` needs no event at all."""
        self._families, self._top = families, top
        self._costs = {
            event: -log(each) if each else _IMPOSSIBLE for event, each in enumerate(probabilities, start=FIRST_EVENT)
        }

    def count(self) -> int:
        if self._top < 0:
            return 1
        counts = dict.fromkeys(self._costs, 1) | {NEVER: 0}
        for module, family in self._families.items():
            # Python's own numbers, as a count can pass 64 bits.
            beneath = np.zeros(len(family.high), dtype=object)
            beneath[TRUE] = 1
            for variable, nodes in family.upward():
                beneath[nodes] = beneath[family.high[nodes]] * counts[variable] + beneath[family.low[nodes]]
            counts[module] = beneath[family.root]
        return counts[self._top]

    def count_by_order(self) -> list[int]:
        """How many have one event, two events, and so on up to COUNTED_ORDERS."""
        size, kind = COUNTED_ORDERS + 1, np.int64 if self.count() < 2**63 else object
        counts: dict[int, Any] = {event: [0, 1] for event in self._costs} | {NEVER: []}
        for module, family in self._families.items():
            beneath = np.zeros((len(family.high), size), dtype=kind)
            beneath[TRUE, 0] = 1
            for variable, nodes in family.upward():
                high, sums = beneath[family.high[nodes]], beneath[family.low[nodes]]
                for order, ways in enumerate(counts[variable]):
                    if ways:
                        sums[:, order:] += high[:, : size - order] * ways
                beneath[nodes] = sums
            counts[module] = beneath[family.root].tolist()
        return [*counts.get(self._top, []), *[0] * size][1:size]

    def by_probability(self) -> Iterator[list[int]]:
        return self._cheapest_first(self._costs)

    def by_order(self) -> Iterator[list[int]]:
        """The shortest first, and among those of one length the most probable."""
        step = sum(self._costs.values()) + 1
        return self._cheapest_first({event: cost + step for event, cost in self._costs.items()})

    def likeliest_with(self, event: int) -> list[int] | None:
        found = next(self._cheapest_first(self._costs | {event: -sum(self._costs.values()) - 1}), [])
        return found if event in found else None

    def _cheapest_first(self, event_costs: Mapping[int, float]) -> Iterator[list[int]]:
        """Follows the cheapest path to its end, and queues each turning that it passes at what that would add."""
        if self._top < 0:
            yield []
            return
        costs, least = {**event_costs, NEVER: inf}, {}
        for module, family in self._families.items():
            beneath = least[module] = np.zeros(len(family.high))
            beneath[FALSE] = inf
            for variable, nodes in family.upward():
                beneath[nodes] = np.minimum(beneath[family.high[nodes]] + costs[variable], beneath[family.low[nodes]])
            costs[module] = float(beneath[family.root])
        # Among equals the latest goes first, which keeps the queue short.
        turn = count(0, -1)
        queue: list[tuple[float, int, _Chain, _Chain]] = (
            [(0.0, next(turn), *self._taking(self._top, None, None))] if costs[self._top] < inf else []
        )
        while queue:
            added, _, places, events = heapq.heappop(queue)
            while places:
                (module, node), rest = places
                if node == TRUE:
                    places = rest
                    continue
                family = self._families[module]
                variable, high, low = family.variable_at(node), family.high[node], family.low[node]
                taken, passed = self._taking(variable, ((module, high), rest), events), (((module, low), rest), events)
                gain = least[module][low] - (least[module][high] + costs[variable])
                (places, events), other = (taken, passed) if gain >= 0 else (passed, taken)
                if abs(gain) < inf:
                    heapq.heappush(queue, (added + abs(float(gain)), next(turn), other[0], other[1]))
            yield sorted(_items(events))

    def _taking(self, variable: int, places: _Chain, events: _Chain) -> tuple[_Chain, _Chain]:
        if family := self._families.get(variable):
            return ((variable, family.root), places), events
        return places, (variable, events)


def _items(chain: _Chain) -> Iterator[int]:
    while chain:
        item, chain = chain
        yield item
