"""Puts a task into one of the rounds that a crew already works, such as weekly or monthly."""

from collections.abc import Sequence
from typing import NamedTuple

from app.methods.arguments import require_positive
from app.methods.rcm import HOURS_A_YEAR


class Package(NamedTuple):
    name: str
    interval_hours: float


# A month is 30 days.
PACKAGES = (
    Package("each shift", 8),
    Package("daily", 24),
    Package("weekly", 168),
    Package("monthly", 720),
    Package("quarterly", 2160),
    Package("half-yearly", 4320),
    Package("yearly", HOURS_A_YEAR),
)


def package_for(interval_hours: float, *, packages: Sequence[Package] = PACKAGES) -> Package | None:
    """Give the package in which to do a task, or None if the task should keep its own interval.

    Args:
        interval_hours: The interval that was decided for the task, in hours.
        packages: The plant's packages. Two or more whole years are always one too.

    Formula: The longest package that is no longer than the interval, unless that is under two thirds of the interval.
    Source: this project's own rule, in docs/plan.md.

    >>> package_for(1000)
    Package(name='monthly', interval_hours=720)
    >>> package_for(20_000)
    Package(name='every 2 years', interval_hours=17520)
    >>> package_for(146 * 24) is None
    True
    """
    require_positive(interval_hours=interval_hours)
    # An interval that is 720 h on paper may be a hair less in floating point.
    hours = round(interval_hours, 6)
    fitting = [package for package in packages if package.interval_hours <= hours]
    if (years := int(hours // HOURS_A_YEAR)) > 1:
        fitting.append(Package(f"every {years} years", years * HOURS_A_YEAR))
    longest = max(fitting, key=lambda package: package.interval_hours, default=None)
    return longest if longest and 3 * longest.interval_hours >= 2 * hours else None
