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
    """m(k, f), from each use that a function's tasks make of identical elements in parallel.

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
    """An element's criticality in a function, m(k, f) / m(f), or a function's share, m(f) / Σ m.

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
    """That of the least reliable element, 1 − exp(−hours / MTBF).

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
    """1 − share × risk, where the risk is probability × damage.

    >>> function_safety(share=0.25, probability=0.5, damage=0.75)
    0.90625
    """
    require_within(0, 1, share=share, probability=probability, damage=damage)
    return 1 - float(share) * probability * float(damage)
