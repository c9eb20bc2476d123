"""The probability of a basic event, by the models that the Open-PSA format names. Rates are per hour."""

from collections.abc import Sequence
from math import comb, exp, expm1, fmod, prod

import numpy as np

from app.methods.arguments import require_not_negative, require_positive, require_within

COMMON_CAUSE_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")


def repairable(on_demand: float, failure_rate: float, repair_rate: float, hours: float) -> float:
    """Give the probability that a component is down at a time, if its failures are seen and repaired at once.

    Formula: γ e + (1 − e) λ / (λ + μ), where e = exp(−(λ + μ) t) and γ is the chance that it fails to start.

    >>> round(repairable(0, 0.001, 0.099, 8760), 6)
    0.01
    """
    require_within(0, 1, on_demand=on_demand)
    require_not_negative(failure_rate=failure_rate, repair_rate=repair_rate, hours=hours)
    both = failure_rate + repair_rate
    return on_demand * exp(-both * hours) - expm1(-both * hours) * failure_rate / both if both else on_demand


def wearing(scale_hours: float, shape: float, start_hours: float, hours: float) -> float:
    """Give the probability that a component with a Weibull life has failed by a time.

    >>> round(wearing(1000, 2, 0, 1000), 4)
    0.6321
    """
    require_positive(scale_hours=scale_hours, shape=shape)
    require_not_negative(start_hours=start_hours, hours=hours)
    return -expm1(-((max(0, hours - start_hours) / scale_hours) ** shape))


def tested(
    failure_rate: float, repair_rate: float | None, every_hours: float, first_hours: float, hours: float
) -> float:
    """Give the probability that a component is down at a time, if only a periodic test finds its failures.

    With no `repair_rate`, a test renews it at once. At the very time of a test, it is as it was just before.

    >>> round(tested(1e-4, None, 720, 0, 1440), 4)
    0.0695
    """
    require_positive(every_hours=every_hours)
    require_not_negative(failure_rate=failure_rate, repair_rate=repair_rate, first_hours=first_hours, hours=hours)
    if hours <= first_hours:
        return -expm1(-failure_rate * hours)
    since = fmod(hours - first_hours, every_hours) or every_hours
    if repair_rate is None:
        return -expm1(-failure_rate * since)
    from scipy.linalg import expm  # Slow to load, and seldom needed.

    # The states are working, failed unseen, and under repair. A test moves the second into the third.
    rates = np.array([[-failure_rate, failure_rate, 0], [0, 0, 0], [repair_rate, 0, -repair_rate]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    periods = np.linalg.matrix_power(
        expm(rates * every_hours) @ test, round((hours - first_hours - since) / every_hours)
    )
    states = expm(rates * first_hours)[0] @ test @ periods @ expm(rates * since)
    return float(states[1] + states[2])


def tested_by_arguments(failure_rate: float, *others: float) -> float:
    """The same, with the format's four arguments or its five. The second of five is the rate of repair."""
    return tested(failure_rate, others[0] if len(others) == 4 else None, *others[-3:])


def common_cause_shares(model: str, factors: Sequence[float], *, size: int) -> dict[int, float]:
    """For each number k of members: the share of a member's probability that one given set of k fails together.

    Formula: Beta factor: 1 − β alone, and β for all. MGL: ρ₂ … ρₖ (1 − ρₖ₊₁) / C(n − 1, k − 1).
        Alpha factor: k αₖ / (C(n − 1, k − 1) Σ j αⱼ), which is for tests that are not staggered. Phi factor: φₖ.

    >>> common_cause_shares("MGL", [0.5, 0.25], size=3)
    {1: 0.5, 2: 0.1875, 3: 0.125}
    """
    if model == "beta-factor":
        return {1: 1 - factors[0], size: factors[0]}
    if model == "MGL":
        steps = enumerate([*factors, 0], start=1)
        return {k: prod(factors[: k - 1]) * (1 - further) / comb(size - 1, k - 1) for k, further in steps}
    by_count = dict(enumerate(factors, start=1))
    if model == "phi-factor":
        return by_count
    weighted = sum(k * alpha for k, alpha in by_count.items())
    return {k: k * alpha / weighted / comb(size - 1, k - 1) for k, alpha in by_count.items()}
