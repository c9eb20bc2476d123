"""Rewrites a tree so that as much of it as possible lies in modules: gates beneath which nothing is used elsewhere."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from app.methods.fault_trees.logic import Gate, Logic

# Gives a gate's new inputs, from its number and its inputs as they have been rewritten so far.
_Rewrite = Callable[[int, list[int]], list[int]]
# Without a limit, a long chain of like gates would be copied once for each of its links.
_WIDEST_MERGED = 200


def simplified(logic: Logic, top: int) -> int:
    """A node with the same truth as `top`."""
    for step in (_merge_like_gates, _group_companions, _group_independent_inputs):
        top = _rewritten(logic, top, step(logic, top))
    return top


def modules_of(logic: Logic, top: int) -> list[int]:
    """Inputs first. The last is the top itself."""
    reach = _Reach(logic, top)
    return [node for node in logic.beneath(top) if not reach.users_beneath(node) & ~reach.nodes(node)]


class _Reach:
    """Sets of nodes, as the bits of a number."""

    def __init__(self, logic: Logic, top: int) -> None:
        self._logic, self._nodes = logic, dict[int, int]()
        self._bits: dict[int, int] = defaultdict(lambda: len(self._bits))
        self._users: dict[int, int] = defaultdict(int)
        for node, each in logic.uses(top):
            self._users[abs(each)] |= self.bit(node)
        for node in logic.beneath(top):
            self._nodes[node] = self.bit(node)
            for each in logic.gates[node].inputs:
                self._nodes[node] |= self.nodes(each)
            self._users[node] |= self.users_beneath(node)

    def bit(self, node: int) -> int:
        return 1 << self._bits[abs(node)]

    def nodes(self, node: int) -> int:
        """It, and all beneath it."""
        return self._nodes.get(abs(node)) or self.bit(node)

    def users(self, node: int) -> int:
        """The gates that use it, or anything beneath it."""
        return self._users[abs(node)]

    def users_beneath(self, node: int) -> int:
        found = 0
        for each in self._logic.gates[node].inputs:
            found |= self.users(each)
        return found


def _rewritten(logic: Logic, top: int, rewrite: _Rewrite) -> int:
    new: dict[int, int] = {}
    for node in logic.beneath(top):
        gate = logic.gates[node]
        inputs = [new.get(each, each) for each in gate.inputs]
        if gate.is_and or gate.is_or:
            new[node] = _joined(logic, gate, rewrite(node, inputs))
        else:
            new[node] = logic.at_least(gate.needed, inputs)
        new[-node] = -new[node]
    return new.get(top, top)


def _joined(logic: Logic, like: Gate, inputs: Sequence[int]) -> int:
    return logic.at_least(1 if like.is_or else len(inputs), inputs)


def _merge_like_gates(logic: Logic, top: int) -> _Rewrite:
    """An OR in an OR, or an AND in an AND, gives its inputs to the outer gate, unless it is used elsewhere too."""
    uses = Counter(abs(each) for _, each in logic.uses(top))

    def rewrite(node: int, inputs: list[int]) -> list[int]:
        outer, merged = logic.gates[node], list[int]()
        for was, now in zip(outer.inputs, inputs, strict=True):
            inner = logic.gates.get(abs(now)) if uses[abs(was)] == 1 else None
            inner = inner.negated() if inner and now < 0 else inner
            is_alike = inner and (inner.is_or if outer.is_or else inner.is_and)
            merged += inner.inputs if inner and is_alike and len(inner.inputs) < _WIDEST_MERGED else [now]
        return merged

    return rewrite


def _group_companions(logic: Logic, top: int) -> _Rewrite:
    """Events and modules that always stand together, in gates of one type, act as one."""
    modules, places = set(modules_of(logic, top)), defaultdict(list)
    for node, each in logic.uses(top):
        if abs(each) in modules or abs(each) not in logic.gates:
            places[abs(each)].append(node if each > 0 else -node)
    company = {}
    for each, users in places.items():
        gates = [logic.gates[user] if user > 0 else logic.gates[-user].negated() for user in users]
        if all(gate.is_or for gate in gates) or all(gate.is_and for gate in gates):
            company[each] = tuple(users)

    def rewrite(node: int, inputs: list[int]) -> list[int]:
        groups: dict[object, list[int]] = defaultdict(list)
        for was, now in zip(logic.gates[node].inputs, inputs, strict=True):
            groups[company.get(abs(was), was)].append(now)
        return [_joined(logic, logic.gates[node], group) for group in groups.values()]

    return rewrite


def _group_independent_inputs(logic: Logic, top: int) -> _Rewrite:
    """Inputs of a gate that share events only with each other make a module."""
    reach = _Reach(logic, top)

    def rewrite(node: int, inputs: list[int]) -> list[int]:
        gate, groups, all_nodes = logic.gates[node], list[tuple[int, int, list[int]]](), 0
        for place, was in enumerate(gate.inputs):
            nodes, users, places = reach.nodes(was), reach.users(was), [place]
            if nodes & all_nodes:
                for group in [each for each in groups if each[0] & nodes]:
                    groups.remove(group)
                    nodes, users, places = nodes | group[0], users | group[1], group[2] + places
            groups.append((nodes, users, places))
            all_nodes |= nodes
        closed = [sorted(places) for nodes, users, places in groups if not users & ~(nodes | reach.bit(node))]
        if not closed:
            return inputs
        module = _joined(logic, gate, [_joined(logic, gate, [inputs[place] for place in each]) for each in closed])
        taken = {place for each in closed for place in each}
        return [module, *(each for place, each in enumerate(inputs) if place not in taken)]

    return rewrite
