"""RPN = S × O on scales of 1 to 5 drawn from the list itself (NDT World 21(3), 2018, tables 1 to 3)."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from app.methods.arguments import require_not_negative, require_positive, require_within
from app.methods.totals import Number, exact, quick_order

TOP_SHARE = Fraction(1, 5)
SCALE_STEPS = 4


def top_count(items: int, *, share: Number = TOP_SHARE) -> int:
    """Give k, the number of items in the top share of a list.

    Args:
        items: n, the length of the list.
        share: From 0 to 1.

    Formula: k = ceil(share × n).
    Source: NDT World 21(3), 2018.

    >>> top_count(10), top_count(11), top_count(15)
    (2, 3, 3)
    """
    require_not_negative(items=items)
    require_within(0, 1, share=share)
    require_positive(share=share)
    return ceil(exact(share) * items)


def pareto_top(values: Sequence[Number], *, share: Number = TOP_SHARE) -> Fraction | None:
    """Give the least value of a measure that ranks 5 in a list, or None where no value is above zero.

    Args:
        values: Each item's failures, hours of downtime or repair cost, per year.
        share: The share of the items that are to rank 5, from 0 to 1.

    Formula: The k-th largest value, where k = ceil(share × n). If fewer than k are above zero, the smallest of those.
    Source: NDT World 21(3), 2018, whose shop is the example.

    >>> pareto_top([73, 60, 58, 50, 33, 20, 18, 9, 1, 1])
    Fraction(60, 1)
    """
    positive = sorted((value for value in map(exact, values) if value > 0), key=quick_order, reverse=True)
    return positive[: top_count(len(values), share=share)][-1] if positive else None


def pareto_rank(value: Number, *, top: Number | None) -> int:
    """Rank one measure of a unit from 1 to 5.

    Args:
        value: Its failures, hours of downtime or repair cost, per year.
        top: The least value that ranks 5, in the same unit, as from `pareto_top`.

    Formula: 1 + floor(4 × value / top), and at most 5.
    Source: NDT World 21(3), 2018.

    >>> pareto_rank(33, top=60)
    3
    >>> pareto_rank(0.3, top=0.4)
    4

    Zero, a total below zero and a measure that nobody recorded (no `top`) all rank 1.

    >>> pareto_rank(-5, top=60), pareto_rank(0, top=None)
    (1, 1)
    """
    value = exact(value)
    if top is None or value <= 0:
        return 1
    if exact(top) <= 0:
        raise ValueError(f"top must be above 0, or None where nobody recorded the measure, not {top}.")
    return 1 + min(SCALE_STEPS, SCALE_STEPS * value // exact(top))


def unit_severity(*, health: int, environment: int, production_rank: int, cost_rank: int) -> int:
    """Give the severity of a unit's failures, S, from 2 to 30.

    Args:
        health: H, which is 1 if a failure can harm people, and otherwise 0.
        environment: E, which is 1 if a failure can harm the environment, and otherwise 0.
        production_rank: S1, the rank of its downtime, from 1 to 5.
        cost_rank: S2, the rank of its repair cost, from 1 to 5.

    Formula: S = (1 + H + E) × (S1 + S2).
    Source: NDT World 21(3), 2018.

    >>> unit_severity(health=1, environment=1, production_rank=3, cost_rank=5)
    24
    """
    require_within(0, 1, health=health, environment=environment)
    require_within(1, SCALE_STEPS + 1, production_rank=production_rank, cost_rank=cost_rank)
    return (1 + health + environment) * (production_rank + cost_rank)
