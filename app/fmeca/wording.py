"""A study's figures in words, for readers who know maintenance and no statistics. Pages and reports share them."""

import re

from app.core.text import counted, figure
from app.fmeca.schemas import ItemResult, ModeResult
from app.methods.rcm import HOURS_A_YEAR
from app.sheets.decimals import significant

# By priority of action, and by analysis rank.
PRIORITY_ADVICE = {1: "redesign or protect", 2: "plan maintenance", 3: "only confirm it"}
RANK_ADVICE = {"A": "calculate in depth", "B": "should be calculated", "C": "judgement is enough", "D": "no more study"}
PRIORITY_KEY = (
    "Priority 1 means redesign the item or protect against the failure. Priority 2 means plan maintenance, and "
    "consider a redesign. At priority 3, only confirm that the risk is as low as it seems."
)
# What the standards' symbols and terms stand for.
TERMS = {
    "Mission": "The time over which chances of failure are worked out. The study's settings give it.",
    "Failure rate, λ": "How often an item fails, in all its modes together, in failures per hour.",
    "Share, α": "The part of the item's failures that are of this mode.",
    "Chance of the effect, β": "The part of the mode's failures that end in its worst effect.",
    "Criticality number, Cm": "How many times the mode's worst effect is expected in one mission: β × α × λ × hours.",
    "Relative criticality": "Cm as a part of all expected failures. With the category, it gives the priority.",
    "Level": "The chance of the failure in one mission, from A (frequent) to E (improbable).",
    "Analysis rank": "How deeply the mode should be studied, from A (most) to D (least), by its level and category.",
    "Risk priority number, RPN": (
        "Severity (S) × occurrence (O) × detection (D). Each is scored from 1 upward, and higher is worse."
    ),
    "Mode code": "Four letters, such as FAAA, that tell an item's modes apart in the forms. They are not a grade.",
}
_MODE_CODE = re.compile(r"\bMode [FD][A-Z]{3} (?=['\"])")
_LARGE_NUMBERS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def decimal(value: float, digits: int = 3) -> str:
    """A rate or a ratio, to as many digits as a study's inputs can bear."""
    return significant(value, digits)


def amount(value: float) -> str:
    """A figure that may be large or small. Under 1, two decimals would say too little.

    >>> amount(1234.567), amount(0.04567)
    ('1,234.57', '0.0457')
    """
    return figure(value) if value >= 1 else decimal(value)


def chance(probability: float) -> str:
    """A percentage, or odds where it is under 1%. Only what is certain is 100%.

    >>> [chance(each) for each in (0, 7.47e-05, 4e-7, 0.0298, 0.9999, 1)]
    ['0%', '1 in 13,400', '1 in 2.5 million', '2.98%', 'over 99.9%', '100%']
    """
    if 0 < probability < 0.01:
        return f"1 in {large(1 / probability)}"
    return "over 99.9%" if 0.999 < probability < 1 else f"{decimal(100 * probability)}%"


def share(part: float) -> str:
    """A part of a whole, as a percentage.

    >>> share(0.3), share(0.00042), share(0.9999)
    ('30%', '0.042%', 'over 99.9%')
    """
    return f"{decimal(100 * part)}%" if part < 0.01 else chance(part)


def frequency(failures_a_year: float) -> str:
    """How often something fails, on average.

    >>> [frequency(each) for each in (0, 0.654, 1.02, 2.05001, 350)]
    ['never', 'once in 1.5 years', 'once a year', '2.1 times a year', '350 times a year']
    """
    if not failures_a_year:
        return "never"
    if failures_a_year >= 1:
        times = large(failures_a_year, 2 if failures_a_year < 10 else 3)
        return "once a year" if times == "1" else f"{times} times a year"
    years = large(1 / failures_a_year, 2)
    return "once a year" if years == "1" else f"once in {years} years"


def hourly(failure_rate: float) -> str:
    """A failure rate per hour. It stays in hours, as they may be running hours, of which a year has any number.

    >>> hourly(7.47e-05), hourly(0), hourly(12)
    ('once in 13,400 h', 'never', '12 times an hour')
    """
    if failure_rate > 1:
        return f"{large(failure_rate)} times an hour"
    return f"once in {large(1 / failure_rate)} h" if failure_rate else "never"


def span(hours: float) -> str:
    """A length of time, in years where they are whole.

    >>> span(8760), span(17520), span(2000)
    ('a year', '2 years', '2,000 h')
    """
    years, rest = divmod(hours, HOURS_A_YEAR)
    if rest or not years:
        return f"{figure(hours)} h"
    return "a year" if years == 1 else counted(int(years), "year")


def priority(number: int) -> str:
    """A priority of action with what it asks for.

    >>> priority(2)
    '2: plan maintenance'
    """
    return f"{number}: {PRIORITY_ADVICE[number]}"


def criticality_number(item: ItemResult, category: str) -> str:
    """An item's Cr in one category. A sum that may lack some modes must not pass for the whole, nor for zero."""
    number = item.numbers[category]
    if number is None or (not number and category in item.incomplete):
        return "unknown"
    if category in item.incomplete:
        return f"at least {decimal(number)}"
    return decimal(number) if number else "–"


def recorded_losses(mode: ModeResult, currency: str | None) -> str:
    """A guide to the loss per failure. It is never taken for that loss, as the records lack the lost output."""
    if not mode.failures:
        return ""
    cost, hours = ((total or 0) / mode.failures for total in (mode.repair_cost, mode.downtime_hours))
    repair = f"{figure(cost)} {currency or ''}".rstrip() + " of repair cost" if cost else "no repair cost"
    downtime = f"{figure(hours)} h of downtime" if hours else "no downtime"
    failures = (
        "1 such failure, with" if mode.failures == 1 else f"{figure(mode.failures)} such failures, with on average"
    )
    return f"The history has {failures} {repair} and {downtime} recorded."


def finding(message: str) -> str:
    """A finding without its mode's code. The code is taken out here, as approved revisions have their messages stored.

    >>> finding("Bearing: Mode FAAA 'Seizes' has no cause.")
    "Bearing: Failure mode 'Seizes' has no cause."
    """
    return _MODE_CODE.sub("Failure mode ", message, count=1)


def large(value: float, digits: int = 3) -> str:
    """A number whose zeros may be too many to count.

    >>> large(13386.9), large(999_999), large(4.2e10), large(1e40)
    ('13,400', '1 million', '42 billion', 'over 1,000 trillion')
    """
    rounded = float(f"{value:.{digits}g}")
    if rounded > 1e15:
        return "over 1,000 trillion"
    size, word = next((each for each in _LARGE_NUMBERS if rounded >= each[0]), (1, ""))
    return f"{decimal(rounded / size)} {word}".strip()
