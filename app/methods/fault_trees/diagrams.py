"""Builds a module's diagrams with oxidd, and takes them out as arrays, on which a whole level is computed at once."""

import os
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, reduce
from itertools import islice, pairwise
from operator import and_, or_
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import BooleanOperator, DDMemoryError
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from app.methods.fault_trees.logic import Gate
from app.methods.fault_trees.orders import Gates, variable_orders

# By default oxidd reserves 1 GiB for each thread.
os.environ.setdefault("OXIDD_STACK_SIZE", str(2**25))

FALSE, TRUE = 0, 1
# Each round's limit on nodes, and how many of the orders that came furthest it tries.
_ROUNDS = ((2**15, 5), (2**18, 5), (2**20, 5), (2**22, 3), (2**24, 2))
_SMALLEST = _ROUNDS[0][0]


class TooManyNodesError(MemoryError):
    pass


@dataclass(frozen=True)
class Diagram:
    """Nodes are numbered from the two ends up. Those of `variables[i]` run from `starts[i]` to `starts[i + 1]`."""

    high: NDArray[np.int32]
    low: NDArray[np.int32]
    variables: list[int]
    starts: list[int]
    root: int

    def upward(self) -> list[tuple[int, slice]]:
        return [(each, slice(*self.starts[place : place + 2])) for place, each in enumerate(self.variables)]

    def variable_at(self, node: int) -> int:
        return self.variables[bisect_right(self.starts, node) - 1]


class Builder:
    def __init__(self, folder: Path) -> None:
        """oxidd gives a whole diagram only as a file, so this needs a folder to write in."""
        self._file = folder / "diagram.dddmp"

    def diagram(self, gates: Gates, *, negated: Sequence[int] = ()) -> Diagram:
        """With `negated`, it is also true wherever more of those variables are true than in a solution."""
        orders: Iterator[list[int]] = variable_orders(gates)
        for budget, tried in _ROUNDS:
            failed: list[tuple[int, int, list[int]]] = []
            for order in islice(orders, tried):
                attempt = _Attempt(_manager(BDDManager, budget, len(order)), order)
                try:
                    return self._exported(attempt.closed_upward(attempt.build(gates), negated), order)
                except DDMemoryError:
                    failed.append((-attempt.steps, len(failed), order))
                del attempt
            orders = (order for *_, order in sorted(failed))
        raise TooManyNodesError

    def minimal_sets(self, diagram: Diagram) -> Diagram:
        """Of a diagram that no further event can make false.

        A minimal set with a variable is one of its high branch that is not also one of its low branch (Rauzy, 2001).
        """
        order = diagram.variables[::-1]
        for budget, _ in _ROUNDS:
            if budget >= min(2 * len(diagram.high), _ROUNDS[-1][0]):
                with suppress(DDMemoryError):
                    return self._exported(_minimal(_manager(ZBDDManager, budget, len(order)), diagram), order)
        raise TooManyNodesError

    def _exported(self, function: Any, order: Sequence[int]) -> Diagram:
        function.manager.export_dddmp(self._file, [function], ascii=True)
        head, _, body = self._file.read_bytes().partition(b".nodes\n")
        facts = {name: values for name, *values in map(bytes.split, head.splitlines())}
        for letters, level in ((b"FE", b"-1"), (b"TB", b"-2")):
            for letter in letters:
                body = body.replace(b" %c " % letter, b" %s " % level, 1)
        rows = np.fromstring(body.removesuffix(b".end\n"), dtype=np.int32, sep=" ").reshape(-1, 4)
        ends, inner = rows[rows[:, 1] < 0], rows[rows[:, 1] >= 0]
        inner = inner[np.argsort(-inner[:, 1], kind="stable")]
        numbers = np.zeros(len(rows) + 1, dtype=np.int32)
        numbers[ends[:, 0]], numbers[inner[:, 0]] = -1 - ends[:, 1], np.arange(2, len(inner) + 2)
        high, low = (np.concatenate([np.array([FALSE, TRUE], np.int32), numbers[inner[:, each]]]) for each in (2, 3))
        starts = np.cumsum([2, *np.bincount(inner[:, 1])[::-1]]).tolist()
        variables = [order[int(each)] for each in reversed(facts[b".ids"])]
        return Diagram(high, low, variables, starts, int(numbers[int(facts[b".rootids"][0])]))


def negated_variables(gates: Gates) -> list[int]:
    """Those whose occurrence could make the module false."""
    signs: dict[int, set[bool]] = defaultdict(set, {max(gates): {True}})
    for node in sorted(gates, reverse=True):
        for each in gates[node].inputs:
            signs[abs(each)] |= {sign == (each > 0) for sign in signs[node]}
    return [node for node, found in signs.items() if node not in gates and False in found]


class _Attempt:
    def __init__(self, manager: BDDManager, order: Sequence[int]) -> None:
        self._manager, self._levels, self.steps = manager, {each: level for level, each in enumerate(order)}, 0

    def build(self, gates: Gates) -> BDDFunction:
        built = {variable: self._manager.var(level) for variable, level in self._levels.items()}
        uses_left = Counter(abs(each) for gate in gates.values() for each in gate.inputs)
        for node, gate in gates.items():
            built[node] = self._step(self._gate, gate, built)
            for each in map(abs, gate.inputs):
                uses_left[each] -= 1
                if not uses_left[each]:
                    del built[each]
        return built[max(gates)]

    def closed_upward(self, function: BDDFunction, variables: Sequence[int]) -> BDDFunction:
        for level in sorted((self._levels[each] for each in variables), reverse=True):
            function = self._step(_or_without, function, self._manager.var(level))
        return function

    def _step(self, operation: Callable[..., BDDFunction], *arguments: Any) -> BDDFunction:
        self.steps += 1
        try:
            return operation(*arguments)
        except DDMemoryError:
            # Only where there was much to clear away can a second try end otherwise.
            before = self._manager.approx_num_inner_nodes()
            if self._manager.gc() < before // 2:
                raise
        return operation(*arguments)

    def _gate(self, gate: Gate, built: dict[int, BDDFunction]) -> BDDFunction:
        # From the bottom up, each input is put on top of what is there, and little is made twice.
        inputs = sorted(
            (built[each] if each > 0 else ~built[-each] for each in gate.inputs),
            key=lambda each: -(each.node_level() or 0),
        )
        if gate.is_or or gate.is_and:
            return reduce(or_ if gate.is_or else and_, inputs)
        at_least = [self._manager.true(), *[self._manager.false()] * gate.needed]
        for each in inputs:
            at_least[1:] = [each.ite(fewer, enough) for fewer, enough in pairwise(at_least)]
        return at_least[-1]


def _or_without(function: BDDFunction, variable: BDDFunction) -> BDDFunction:
    return function | function.apply_exists(BooleanOperator.AND, ~variable, variable)


def _minimal(manager: ZBDDManager, diagram: Diagram) -> ZBDDFunction:
    families = [manager.empty(), manager.base()]
    for level, (_, nodes) in zip(reversed(range(len(diagram.variables))), diagram.upward(), strict=True):
        on_level = manager.singleton(level).make_node
        for high, low in zip(diagram.high[nodes].tolist(), diagram.low[nodes].tolist(), strict=True):
            families.append(on_level(families[low].imp_strict(families[high]), families[low]))
    return families[diagram.root]


def _manager(kind: Any, budget: int, variables: int) -> Any:
    manager = _small_manager(kind) if budget == _SMALLEST and variables < 1000 else kind(budget, budget // 4, 1)
    manager.gc()
    manager.add_vars(max(0, variables - manager.num_vars()))
    return manager


@cache
def _small_manager(kind: Any) -> Any:
    """Most modules are tiny, and starting a manager's threads would take longer than building them."""
    return kind(_SMALLEST, _SMALLEST // 4, 1)
