"""Durations, money and counts as the whole numbers in which they are stored, so that sums are exact."""

from decimal import Decimal
from fractions import Fraction

MS_PER_HOUR = 3_600_000
# Money, and the failure counts of statistics, are kept to four decimals.
UNITS_PER_WHOLE = 10_000

MOST_HOURS = 10**7
MOST_MONEY = 10**14
MOST_FAILURES = 10**9

ROUNDED = "Money is kept to four decimals, so the cost is rounded. Use a smaller unit of money to keep it whole."


def duration_ms(hours: Decimal) -> int:
    if hours < 0:
        raise ValueError("Downtime cannot be negative.")
    if hours > MOST_HOURS:
        raise ValueError(f"Downtime cannot be more than {MOST_HOURS:,} hours. Check its unit.")
    return round(hours * MS_PER_HOUR)


def money_units(amount: Decimal) -> int:
    if not -MOST_MONEY < amount < MOST_MONEY:
        raise ValueError(f"An amount must be smaller than {MOST_MONEY:,}. Use a larger unit of money.")
    return round(amount * UNITS_PER_WHOLE)


def count_units(failures: Decimal) -> int:
    if not 0 <= failures <= MOST_FAILURES:
        raise ValueError(f"A number of failures must be from 0 to {MOST_FAILURES:,}.")
    return round(failures * UNITS_PER_WHOLE)


def plain(value: Fraction) -> int | float:
    """Give an exact number as JSON shows it: 60, not 60.0."""
    numerator, denominator = value.as_integer_ratio()
    return numerator if denominator == 1 else numerator / denominator


def hours_of(ms: int | None) -> int | float | None:
    return None if ms is None else plain(Fraction(ms, MS_PER_HOUR))


def amount_of(units: int | None) -> int | float | None:
    return None if units is None else plain(Fraction(units, UNITS_PER_WHOLE))


def loses_digits(amount: Decimal) -> bool:
    """Whether four decimals lose more of an amount than the noise of a sender's floating point."""
    scaled = amount * UNITS_PER_WHOLE
    lost = scaled - round(scaled)
    return bool(lost) and abs(lost) > abs(scaled) * Decimal("1e-12")


def exact_amount(units: int | None) -> Decimal | None:
    """For files, which can hold more digits than a JSON number."""
    return None if units is None else Decimal(units) / UNITS_PER_WHOLE
