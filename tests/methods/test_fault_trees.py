"""The engine beside brute force, which tries every state of the events."""

import random
from collections import Counter
from itertools import islice, product
from math import comb, prod

import pytest

from app.methods.fault_trees import diagrams
from app.methods.fault_trees.logic import ALWAYS, NEVER
from app.methods.fault_trees.solution import Solution

TRUTH = {
    **{"and": lambda values, _: all(values), "or": lambda values, _: any(values)},
    **{"nand": lambda values, _: not all(values), "nor": lambda values, _: not any(values)},
    **{"not": lambda values, _: not values[0], "xor": lambda values, _: values[0] != values[1]},
    **{"inhibit": lambda values, _: all(values), "atleast": lambda values, needed: sum(values) >= needed},
}


def random_tree(seed):
    """Each gate takes a node that is still unused, so the top rests on them all."""
    chance = random.Random(seed)
    events = [chance.choice([0.0, 1.0, *[chance.random() ** 3] * 30]) for _ in range(chance.randint(2, 9))]
    nodes, gates = list(range(2, 2 + len(events))), []
    unused, kinds = set(nodes), ["and", "or", "or", "atleast"] * 2 + (list(TRUTH) if seed % 3 else [])
    while len(unused) > 1 or len(gates) < 2:
        kind = chance.choice(kinds)
        size = {"not": 1, "xor": 2}.get(kind) or chance.randint(2, 4)
        inputs = chance.sample(sorted(unused), min(len(unused), chance.randint(1 + (len(gates) > 8), 2), size))
        inputs += chance.choices([*nodes, *[ALWAYS, NEVER] * (seed % 7 == 0)], k=size - len(inputs))
        gates.append((kind, inputs, chance.randint(1, size)))
        nodes.append(nodes[-1] + 1)
        unused = unused - set(inputs) | {nodes[-1]}
    return events, gates


def solutions(events, gates):
    for state in product((False, True), repeat=len(events)):
        values = {ALWAYS: True, NEVER: False} | dict(enumerate(state, start=2))
        for number, (kind, inputs, needed) in enumerate(gates, start=2 + len(events)):
            top = values[number] = TRUTH[kind]([values[each] for each in inputs], needed)
        if top:
            yield frozenset(event for event, occurs in enumerate(state, start=2) if occurs)


def probability(states, chances):
    return sum(prod(each if event in state else 1 - each for event, each in chances.items()) for state in states)


@pytest.mark.parametrize("first_seed", range(0, 600, 100))
def test_random_trees(first_seed, tmp_path):
    sizes = []
    for seed in range(first_seed, first_seed + 100):
        events, gates = random_tree(seed)
        solved, states = Solution(events, gates, folder=tmp_path), list(solutions(events, gates))
        chances, sensitivities = dict(enumerate(events, start=2)), solved.probabilities.sensitivities()
        top = probability(states, chances)
        assert solved.probabilities.of_top == pytest.approx(top, rel=1e-9, abs=0), seed
        minimal = {state for state in states if not any(other < state for other in states)}
        likelihood = {state: prod(chances[each] for each in state) for state in minimal}
        for event in chances:
            given = [probability(states, chances | {event: value}) for value in (1, 0)]
            *found, birnbaum = sensitivities.get(event, (top, top, 0))
            assert found == pytest.approx(given, rel=1e-9, abs=0), seed
            assert birnbaum == pytest.approx(given[0] - given[1], abs=1e-12), seed
            best = max((value for state, value in likelihood.items() if event in state), default=None)
            with_it = solved.cut_sets.likeliest_with(event)
            assert (with_it and likelihood[frozenset(with_it)]) == pytest.approx(best), seed
        orders = Counter(map(len, minimal))
        assert solved.cut_sets.count() == len(minimal), seed
        assert solved.cut_sets.count_by_order() == [orders[order] for order in range(1, 9)], seed
        likeliest, shortest = (
            list(map(frozenset, each)) for each in (solved.cut_sets.by_probability(), solved.cut_sets.by_order())
        )
        assert Counter(likeliest) == Counter(shortest) == Counter(minimal), seed
        assert [likelihood[each] for each in likeliest] == pytest.approx(sorted(likelihood.values(), reverse=True)), (
            seed
        )
        assert [len(each) for each in shortest] == sorted(orders.elements()), seed
        sizes.append(len(minimal))
    assert sum(size > 2 for size in sizes) > 25


def test_a_count_past_64_bits_is_exact(tmp_path):
    groups = [("or", range(2 + 7 * group, 9 + 7 * group), 1) for group in range(30)]
    solved = Solution([0.01] * 210, [*groups, ("and", range(212, 242), 1)], folder=tmp_path)
    assert solved.cut_sets.count() == 7**30
    assert solved.probabilities.of_top == pytest.approx((1 - 0.99**7) ** 30, rel=1e-12, abs=0)
    assert [len(each) for each in islice(solved.cut_sets.by_order(), 500)] == [30] * 500


def test_a_tiny_probability_keeps_its_digits_beneath_two_negations(tmp_path):
    solved = Solution([1e-20, 1e-15], [("nand", [2, 3], 1), ("not", [4], 1)], folder=tmp_path)
    assert solved.probabilities.of_top == pytest.approx(1e-35, rel=1e-12, abs=0)


def test_a_wide_vote_and_a_long_chain(tmp_path):
    vote = Solution([0.5] * 200, [("atleast", range(2, 202), 100)], folder=tmp_path)
    assert vote.cut_sets.count() == comb(200, 100)
    assert vote.probabilities.of_top == pytest.approx(0.5 + comb(200, 100) / 2**201)
    chain = [("or", [3001 + link if link else 3001, 2 + link], 1) for link in range(2999)]
    assert Solution([1e-4] * 3000, chain, folder=tmp_path).probabilities.of_top == pytest.approx(1 - 0.9999**3000)


def test_a_diagram_past_the_limit_on_nodes(tmp_path, monkeypatch):
    monkeypatch.setattr(diagrams, "_ROUNDS", ((100, 5),))
    with pytest.raises(diagrams.TooManyNodesError):
        Solution([0.5] * 40, [("atleast", range(2, 42), 20)], folder=tmp_path)
