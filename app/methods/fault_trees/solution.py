"""A whole tree, solved a step at a time, as far as it is asked."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from app.methods.fault_trees.cut_sets import CutSets
from app.methods.fault_trees.diagrams import Builder, negated_variables
from app.methods.fault_trees.logic import FIRST_EVENT, GateType, Logic
from app.methods.fault_trees.modules import modules_of, simplified
from app.methods.fault_trees.probability import Probabilities

# A type, inputs, and how many of them an `atleast` needs.
NumberedGate = tuple[GateType, Sequence[int], int]


class Solution:
    def __init__(self, probabilities: Sequence[float], gates: Sequence[NumberedGate], *, folder: Path) -> None:
        """The events are numbered from FIRST_EVENT, and then the gates, inputs first. The last gate is the top.

        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     tree = Solution([0.5, 0.5, 0.25], [("and", [2, 3], 1), ("or", [4, 5], 1)], folder=Path(folder))
        ...     tree.probabilities.of_top, list(tree.cut_sets.by_order())
        (0.4375, [[4], [2, 3]])
        """
        logic, self._events, self._builder = Logic(len(probabilities)), probabilities, Builder(folder)
        nodes: dict[int, int] = {}
        for number, (kind, inputs, needed) in enumerate(gates, start=FIRST_EVENT + len(probabilities)):
            top = nodes[number] = logic.gate(kind, [nodes.get(each, each) for each in inputs], needed)
        self._top = simplified(logic, top)
        modules = dict.fromkeys(modules_of(logic, self._top))
        self._gates = {
            module: {node: logic.gates[node] for node in logic.beneath(module, stop_at=modules)} for module in modules
        }
        self._diagrams = {module: self._builder.diagram(own) for module, own in self._gates.items()}
        self.probabilities = Probabilities(self._diagrams, self._top, probabilities)

    @cached_property
    def cut_sets(self) -> CutSets:
        families = {}
        for module, gates in self._gates.items():
            negated = negated_variables(gates)
            diagram = self._builder.diagram(gates, negated=negated) if negated else self._diagrams[module]
            families[module] = self._builder.minimal_sets(diagram)
        return CutSets(families, self._top, self._events)
