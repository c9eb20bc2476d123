"""Orders for a module's variables. The size of a diagram can differ a hundredfold between two, and none is always best.

Most walk the gates depth first, which keeps related events together, and differ in which input they take first.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping

from app.methods.fault_trees.logic import Gate

# A module's gates, inputs first. Any input that is not among them is a variable.
Gates = Mapping[int, Gate]
# From how many of the variables beneath a node are still to be placed, and how many are placed. The least goes first.
_Preference = Callable[[int, int, int], tuple[float, ...]]
# The inputs of a wider gate are sorted once, as choosing anew after each would take too long.
_NARROW = 50
_PULLS = 30


def variable_orders(gates: Gates) -> Iterator[list[int]]:
    """Those that are most often good come first."""
    uses = Counter(abs(each) for gate in gates.values() for each in gate.inputs)
    influence = defaultdict(float, {max(gates): 1.0})
    for node in sorted(gates, reverse=True):
        for each in gates[node].inputs:
            influence[abs(each)] += influence[node] / len(gates[node].inputs)
    yield _depth_first(gates, lambda node, new, placed: (-influence[node],))
    yield _depth_first(gates, lambda node, new, placed: (new, -placed, -uses[node]))
    as_written = _depth_first(gates, lambda node, new, placed: ())
    yield _pulled_together(gates, as_written)
    yield _depth_first(gates, lambda node, new, placed: (new / (new + placed), -new - placed, -uses[node]))
    yield as_written


def _depth_first(gates: Gates, preference: _Preference) -> list[int]:
    bits: dict[int, int] = defaultdict(lambda: 1 << len(bits))
    beneath: dict[int, int] = defaultdict(int)
    for node, gate in gates.items():
        for each in map(abs, gate.inputs):
            beneath[node] |= beneath[each] if each in gates else beneath.setdefault(each, bits[each])
    order, visited, placed = [], set(), 0

    def key(node: int) -> tuple[float, ...]:
        return preference(node, (beneath[node] & ~placed).bit_count(), (beneath[node] & placed).bit_count())

    waiting = [[max(gates)]]
    while waiting:
        if not (choices := waiting[-1]):
            waiting.pop()
            continue
        choices.remove(node := min(choices, key=key) if len(choices) <= _NARROW else choices[0])
        if node in gates and node not in visited:
            inputs = [abs(each) for each in gates[node].inputs]
            waiting.append(inputs if len(inputs) <= _NARROW else sorted(inputs, key=key))
        elif node not in visited:
            order.append(node)
            placed |= bits[node]
        visited.add(node)
    return order


def _pulled_together(gates: Gates, start: list[int]) -> list[int]:
    """The FORCE heuristic: again and again, each node moves to the centre of the gates that it belongs to."""
    places: dict[int, float] = {variable: place for place, variable in enumerate(start)}
    groups, groups_of = [[node, *map(abs, gate.inputs)] for node, gate in gates.items()], defaultdict(list)
    for index, group in enumerate(groups):
        places[group[0]] = sum(places[each] for each in group[1:]) / len(group[1:])
        for each in group:
            groups_of[each].append(index)
    for _ in range(_PULLS):
        centres = [sum(map(places.__getitem__, group)) / len(group) for group in groups]
        pulls = {node: sum(map(centres.__getitem__, own)) / len(own) for node, own in groups_of.items()}
        places = {node: place for place, node in enumerate(sorted(places, key=pulls.__getitem__))}
    return sorted(start, key=places.__getitem__)
