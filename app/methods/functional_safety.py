"""The criticality of elements in safety functions, and each function's risk, after Pohyl and Kharybin."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Literal

from app.methods.arguments import require_not_negative, require_positive, require_within
from app.methods.criticality import mode_probability
from app.methods.totals import Number, exact

Effect = Literal["critical", "degrades", "none"]
# The paper lists 1 and 0 the other way round. Its example uses these.
EFFECT_WEIGHTS: Mapping[Effect, Fraction] = {"critical": Fraction(1), "degrades": Fraction(1, 2), "none": Fraction(0)}


def element_weights(uses: Iterable[tuple[Sequence[str], Effect]]) -> dict[str, Fraction]:
    """Give each element's weight in one safety function, m(k, f).

    Args:
        uses: For each use that a task makes of identical elements in parallel, their names and what losing them does to
            the task.

    Formula: Each use adds 1 (critical), 0.5 (degrades) or 0 (no effect), divided by the number in parallel.
    Source: Pohyl and Kharybin's method for the functional safety of aircraft systems.

    >>> element_weights([(["a", "b"], "critical"), (["a"], "degrades")])
    {'a': Fraction(1, 1), 'b': Fraction(1, 2)}
    """
    weights: dict[str, Fraction] = defaultdict(Fraction)
    for elements, effect in uses:
        if effect not in EFFECT_WEIGHTS:
            raise ValueError(f"An effect must be one of {', '.join(EFFECT_WEIGHTS)}, not {effect!r}.")
        for element in elements:
            weights[element] += EFFECT_WEIGHTS[effect] / len(elements)
    return dict(weights)


def weight_shares(weights: Mapping[str, Number]) -> dict[str, Fraction]:
    """Give each element's criticality in a function, or each function's share of all functions.

    Args:
        weights: By name, the elements' weights m(k, f), or the functions' weights m(f).

    Formula: Each weight divided by the sum of all: m(k, f) / m(f), or m(f) / Σ m.
    Source: Pohyl and Kharybin's method for the functional safety of aircraft systems.

    >>> weight_shares({"a": 1.5, "b": 0.5})
    {'a': Fraction(3, 4), 'b': Fraction(1, 4)}
    """
    for weight in weights.values():
        require_not_negative(weight=weight)
    if weights and not any(weights.values()):
        raise ValueError("The weights are all 0, so they have no shares.")
    whole = sum(map(exact, weights.values()))
    return {name: exact(weight) / whole for name, weight in weights.items()}


def function_probability(mtbf_hours: Iterable[Number], *, hours: Number) -> float:
    """Give the chance that a safety function fails, which is taken to be that of its least reliable element.

    Args:
        mtbf_hours: Each element's mean time between failures, in hours.
        hours: The time in operation, in hours.

    Formula: 1 − exp(−hours / the least MTBF).
    Source: Pohyl and Kharybin's method for the functional safety of aircraft systems.

    >>> round(function_probability([9000, 4000], hours=2000), 3)
    0.393
    """
    require_not_negative(hours=hours)
    if not (lives := list(mtbf_hours)):
        raise ValueError("mtbf_hours must hold the MTBF of at least one element.")
    for life in lives:
        require_positive(mtbf_hours=life)
    return mode_probability(exact(hours) / min(map(exact, lives)))


def function_safety(*, share: Number, probability: float, damage: Number) -> float:
    """Give the safety of one function, from 0 to 1.

    Args:
        share: The function's share of the weight of all functions, from 0 to 1.
        probability: The chance that it fails, from 0 to 1.
        damage: U, which is 1 if disaster is certain, 0.75 if something can compensate, or 0.5 with a standby.

    Formula: 1 − share × probability × U.
    Source: Pohyl and Kharybin's method for the functional safety of aircraft systems.

    >>> function_safety(share=0.25, probability=0.5, damage=0.75)
    0.90625
    """
    require_within(0, 1, share=share, probability=probability, damage=damage)
    return 1 - float(share) * probability * float(damage)
