"""A tree's logic in one form: every gate is true when at least some number of its inputs are.

A node is a positive number, and its negation is that number's negative. Every node is false while no event has
occurred: a gate that would not be is stored as the negation of its dual. A module's cut sets can then stand in for it.
"""

from collections.abc import Container, Iterator, Sequence
from typing import Literal, NamedTuple

GateType = Literal["and", "or", "not", "xor", "atleast", "inhibit", "nand", "nor"]
NEVER, ALWAYS, FIRST_EVENT = 1, -1, 2


class Gate(NamedTuple):
    needed: int
    inputs: tuple[int, ...]

    @property
    def is_or(self) -> bool:
        return self.needed == 1

    @property
    def is_and(self) -> bool:
        return self.needed == len(self.inputs)

    def negated(self) -> "Gate":
        return Gate(len(self.inputs) - self.needed + 1, tuple(-each for each in self.inputs))


class Logic:
    """The events are the nodes from FIRST_EVENT. A gate's number is above those of its inputs."""

    def __init__(self, events: int) -> None:
        self.events = events
        self.gates: dict[int, Gate] = {}
        self._known: dict[tuple[int, tuple[int, ...]], int] = {}

    def gate(self, kind: GateType, inputs: Sequence[int], needed: int = 1) -> int:
        """
        >>> logic = Logic(events=2)
        >>> logic.gate("and", [2, ALWAYS]), logic.gate("or", [3, -3]) == ALWAYS
        (2, True)
        """
        if kind == "xor":
            first, second = inputs
            return self.at_least(1, [self.at_least(2, [first, -second]), self.at_least(2, [-first, second])])
        needed = needed if kind == "atleast" else len(inputs) if kind in ("and", "inhibit", "nand") else 1
        return self.at_least(needed, inputs) * (-1 if kind in ("not", "nand", "nor") else 1)

    def at_least(self, needed: int, given: Sequence[int]) -> int:
        needed -= given.count(ALWAYS)
        inputs = [each for each in given if abs(each) != NEVER]
        if needed <= 0 or needed > len(inputs):
            return ALWAYS if needed <= 0 else NEVER
        if needed in (1, len(inputs)):
            distinct = dict.fromkeys(inputs)
            if any(-each in distinct for each in distinct):
                return ALWAYS if needed == 1 else NEVER
            needed, inputs = min(needed, len(distinct)), list(distinct)
        if len(inputs) == 1:
            return inputs[0]
        gate = Gate(needed, tuple(inputs))
        if sum(each < 0 for each in inputs) >= needed:
            return -self._stored(gate.negated())
        return self._stored(gate)

    def beneath(self, top: int, *, stop_at: Container[int] = ()) -> list[int]:
        """The gates that `top` rests on, inputs first, and itself last."""
        found, waiting = set[int](), [abs(top)]
        while waiting:
            if (node := waiting.pop()) in self.gates and node not in found and not (found and node in stop_at):
                found.add(node)
                waiting += map(abs, self.gates[node].inputs)
        return sorted(found)

    def uses(self, top: int) -> Iterator[tuple[int, int]]:
        """Each gate that `top` rests on, with each of its inputs."""
        return ((node, each) for node in self.beneath(top) for each in self.gates[node].inputs)

    def _stored(self, gate: Gate) -> int:
        key = (gate.needed, tuple(sorted(gate.inputs)))
        node = self._known.setdefault(key, FIRST_EVENT + self.events + len(self.gates))
        self.gates.setdefault(node, gate)
        return node
