"""Checks on the formulas' arguments. A formula refuses what it is not defined for, and never returns NaN for it."""

from collections.abc import Callable
from math import inf

from app.methods.totals import Number


def require_positive(**values: Number | None) -> None:
    """None, for a value that is unknown, passes this check and the others.

    >>> require_positive(scale=0)
    Traceback (most recent call last):
    ValueError: scale must be a finite number above 0, not 0.
    """
    _require(values, lambda value: 0 < value < inf, "a finite number above 0")


def require_not_negative(**values: Number | None) -> None:
    _require(values, lambda value: 0 <= value < inf, "a finite number of 0 or more")


def require_within(low: int, high: int, /, **values: Number | None) -> None:
    _require(values, lambda value: low <= value <= high, f"from {low} to {high}")


def _require(values: dict[str, Number | None], holds: Callable[[Number], bool], wanted: str) -> None:
    for name, value in values.items():
        # A decimal NaN cannot even be compared.
        if value is not None and (value != value or not holds(value)):
            raise ValueError(f"{name} must be {wanted}, not {value}.")
