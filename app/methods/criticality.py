"""FMECA numbers: GOST 27.310-95, with the probability levels of DEF STAN 00-60."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import expm1
from string import ascii_uppercase
from typing import Literal, get_args

from app.methods.arguments import require_not_negative, require_within
from app.methods.totals import Number, exact

ProbabilityLevel = Literal["A", "B", "C", "D", "E"]
AnalysisRank = Literal["A", "B", "C", "D"]
PROBABILITY_LEVELS: tuple[ProbabilityLevel, ...] = get_args(ProbabilityLevel)

# Worst first. The two standards use the same words, number them in opposite directions, and differ on harm to people.
CATEGORIES = ("catastrophic", "critical", "marginal", "minor")
NUMERALS = {"def_stan": ("1", "2", "3", "4"), "gost": ("IV", "III", "II", "I")}

# The GOST's matrix: for each level, the analysis rank in each category.
ANALYSIS_RANKS: Mapping[ProbabilityLevel, Sequence[AnalysisRank]] = {
    "A": ("A", "A", "A", "C"),
    "B": ("A", "A", "B", "C"),
    "C": ("A", "B", "B", "D"),
    "D": ("A", "B", "C", "D"),
    "E": ("B", "C", "C", "D"),
}
PRIORITY_OF_RANK: Mapping[AnalysisRank, int] = {"A": 1, "B": 2, "C": 3, "D": 3}
MODE_CODES = 26**3

_LEVELS_ABOVE: Mapping[ProbabilityLevel, Fraction] = {"A": Fraction("0.2"), "B": Fraction("0.1"), "C": Fraction("0.01")}
_LEAST_REMOTE = Fraction("0.001")
# Annex В. Our copy's limits for 2 to 4 overlap; these restore a dropped zero, and close its gap between 0.1 and 0.11.
_GOST_LIMITS = {1: "0.00005", 2: "0.0001", 3: "0.0005", 4: "0.001", 5: "0.005", 7: "0.01"}


def expected_failures(
    *, share: Number, failure_rate: Number, mission_hours: Number, duty_percent: Number = 100
) -> Fraction:
    """Give how many failures of one mode are expected in a mission.

    Args:
        share: α, the mode's share of its item's failures, from 0 to 1.
        failure_rate: λ, the item's failures per working hour.
        mission_hours: The length of the mission, in hours.
        duty_percent: The part of the mission for which the item works, from 0 to 100.

    Formula: α λ t, where t = mission_hours × duty_percent / 100.
    Source: DEF STAN 00-60, which follows MIL-STD-1629A.

    >>> expected_failures(share=0.7, failure_rate=2.5e-5, mission_hours=2000, duty_percent=80)
    Fraction(7, 250)
    """
    require_within(0, 1, share=share)
    require_within(0, 100, duty_percent=duty_percent)
    require_not_negative(failure_rate=failure_rate, mission_hours=mission_hours)
    return exact(share) * exact(failure_rate) * exact(mission_hours) * exact(duty_percent) / 100


def criticality_number(failures: Number, *, effect_probability: Number) -> Fraction:
    """Give a failure mode's criticality number, Cm: how often its worst effect is expected in one mission.

    Args:
        failures: α λ t, the mode's expected failures in the mission, as from `expected_failures`.
        effect_probability: β, the chance from 0 to 1 that a failure has the worst effect.

    Formula: Cm = β α λ t.
    Source: DEF STAN 00-60, which follows MIL-STD-1629A.

    >>> criticality_number(0.012, effect_probability=0.5)
    Fraction(3, 500)
    """
    require_not_negative(failures=failures)
    require_within(0, 1, effect_probability=effect_probability)
    return exact(effect_probability) * exact(failures)


def mode_probability(failures: Number) -> float:
    """Give the chance that a failure mode occurs at least once in a mission.

    Args:
        failures: α λ t, the mode's expected failures in the mission, as from `expected_failures`.

    Formula: 1 − exp(−α λ t).
    Source: the Poisson distribution, for a constant failure rate.

    >>> round(mode_probability(0.108), 4)
    0.1024
    """
    require_not_negative(failures=failures)
    return -expm1(-float(failures))


def probability_level(probability: Number) -> ProbabilityLevel:
    """Give the level of a probability, from A (frequent) to E (extremely unlikely).

    Args:
        probability: From 0 to 1.

    Formula: A above 0.2, B above 0.1, C above 0.01, D from 0.001, and otherwise E.
    Source: DEF STAN 00-60, which follows MIL-STD-1629A.

    >>> [probability_level(each) for each in (0.21, 0.2, 0.1, 0.01, 0.001, 0.0009)]
    ['A', 'B', 'C', 'D', 'D', 'E']
    """
    require_within(0, 1, probability=probability)
    value = exact(probability)
    for level, limit in _LEVELS_ABOVE.items():
        if value > limit:
            return level
    return "D" if value >= _LEAST_REMOTE else "E"


def expected_loss(probability: float, outcomes: Iterable[tuple[Number, Number]]) -> float:
    """Give the money that one failure mode is expected to lose in a mission.

    Args:
        probability: The chance, from 0 to 1, that the mode occurs.
        outcomes: For each effect, its chance given the mode, and its loss in money. The effects exclude each other.

    Formula: probability × Σ (chance × loss).
    Source: GOST 27.310-95.

    >>> expected_loss(0.5, [(0.25, 1000), (0.75, 40)])
    140.0
    """
    require_within(0, 1, probability=probability)
    outcomes = list(outcomes)
    for chance, loss in outcomes:
        require_within(0, 1, effect_probability=chance)
        require_not_negative(loss=loss)
    require_within(0, 1, sum_of_effect_probabilities=round(sum(float(chance) for chance, _ in outcomes), 9))
    return probability * float(sum(exact(chance) * exact(loss) for chance, loss in outcomes))


def gost_occurrence_score(probability: Number, *, seen_on_like_items: bool = False) -> int:
    """Score the occurrence of a failure, O, from 1 to 10.

    Args:
        probability: The chance, from 0 to 1, that it occurs within the service life.
        seen_on_like_items: Whether it has occurred on similar items, which makes a 5 a 6.

    Formula: The score of the table's row that holds the probability.
    Source: GOST 27.310-95.

    >>> [gost_occurrence_score(each) for each in (0.00004, 0.00005, 0.004, 0.01, 0.1, 0.105)]
    [1, 2, 5, 8, 8, 10]
    """
    require_within(0, 1, probability=probability)
    value = exact(probability)
    for score, limit in _GOST_LIMITS.items():
        if value < Fraction(limit):
            return score + (score == 5 and seen_on_like_items)
    return 8 if value <= Fraction(1, 10) else 10


def mode_code(index: int, *, is_damage: bool = False) -> str:
    """The code of an item's mode, counted from 0.

    >>> mode_code(0), mode_code(27), mode_code(17575, is_damage=True)
    ('FAAA', 'FABB', 'DZZZ')
    """
    if not 0 <= index < MODE_CODES:
        raise ValueError(f"An item has at most {MODE_CODES:,} mode codes. Split it into smaller items.")
    return "FD"[is_damage] + "".join(ascii_uppercase[index // 26**power % 26] for power in (2, 1, 0))


def mode_code_index(code: str) -> int:
    """
    >>> mode_code_index("FABB")
    27
    """
    return sum(ascii_uppercase.index(letter) * 26**power for letter, power in zip(code[1:], (2, 1, 0), strict=True))
