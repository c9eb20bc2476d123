"""The exact probability of the top event, and what it would be if each event were known to occur or not.

A probability and its complement are carried side by side, and each is a sum of positive terms. So a top event of 1e-30
keeps its digits, also beneath a NOT, and one that an event rules out is exactly 0.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.methods.fault_trees.diagrams import FALSE, TRUE, Diagram
from app.methods.fault_trees.logic import FIRST_EVENT, NEVER

# The probability that something is true, and that it is false.
Chance = NDArray[np.float64]


class Sensitivity(NamedTuple):
    """`birnbaum` is the difference of the other two, but is computed without subtracting them."""

    if_occurred: float
    if_not: float
    birnbaum: float


class Probabilities:
    def __init__(self, modules: Mapping[int, Diagram], top: int, events: Sequence[float]) -> None:
        """`modules` come inputs first."""
        self._modules, self._top = modules, top
        self._chances = {node: np.array([each, 1 - each]) for node, each in enumerate(events, start=FIRST_EVENT)}
        self._chances[NEVER] = np.array([0.0, 1.0])
        self._of_nodes: dict[int, Chance] = {}
        for module, diagram in modules.items():
            chances = self._of_nodes[module] = np.empty((len(diagram.high), 2))
            chances[FALSE], chances[TRUE] = (0, 1), (1, 0)
            for variable, nodes in diagram.upward():
                true, false = self._chances[variable]
                chances[nodes] = true * chances[diagram.high[nodes]] + false * chances[diagram.low[nodes]]
            self._chances[module] = chances[diagram.root]

    @property
    def of_top(self) -> float:
        return min(1.0, float(self._chances[abs(self._top)][int(self._top < 0)]))

    def sensitivities(self) -> dict[int, Sensitivity]:
        """For each event and module on which the top event depends."""
        found = {abs(self._top): Sensitivity(1, 0, 1) if self._top > 0 else Sensitivity(0, 1, -1)}
        for module in reversed(list(self._modules)):
            if outer := found.get(module):
                given = np.array([outer.if_occurred, outer.if_not])
                for variable, (if_true, if_false, slope) in self._within(module).items():
                    found[variable] = Sensitivity(
                        float(if_true @ given), float(if_false @ given), slope * outer.birnbaum
                    )
        return found

    def _within(self, module: int) -> dict[int, tuple[Chance, Chance, float]]:
        """From the root down, with the probability of coming to each node. A path may pass a level by."""
        diagram, chances = self._modules[module], self._of_nodes[module]
        levels = diagram.upward()[::-1]
        depths = np.full(len(chances), len(levels))
        for depth, (_, nodes) in enumerate(levels):
            depths[nodes] = depth
        reached, bound_for = np.zeros(len(chances)), np.zeros((len(levels) + 1, 2))
        reached[diagram.root] = 1
        found = {}
        for depth, (variable, nodes) in enumerate(levels):
            passing, here = bound_for[depth + 1 :].sum(axis=0), reached[nodes]
            high, low = chances[diagram.high[nodes]], chances[diagram.low[nodes]]
            slopes = np.where(low[:, 0] < 0.5, high[:, 0] - low[:, 0], low[:, 1] - high[:, 1])
            found[variable] = (passing + here @ high, passing + here @ low, float(here @ slopes))
            for targets, chance in zip((diagram.high[nodes], diagram.low[nodes]), self._chances[variable], strict=True):
                np.add.at(reached, targets, here * chance)
                for side in (0, 1):
                    np.add.at(bound_for[:, side], depths[targets], here * chance * chances[targets, side])
        return found
