"""The scales of 1 to 10 behind RPN = S × O × D (NDT World 21(3), 2018, tables 4 to 6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from app.methods.arguments import require_not_negative, require_positive, require_within
from app.methods.totals import Number, exact

WORST_SCORE = 10
SAFETY_SEVERITY = 9

# The longest time between failures, in days, that still scores 10, 9 ... 2.
OCCURRENCE_DAYS = (1, 5, 7, 10, 30, 100, 200, 400, 1000)

SEVERITY_WORDING = {
    10: "Threatens life or health, or serious harm to the environment",
    9: "Breaks industrial safety law",
    8: "The unit stops, with no effect on safety or the environment",
    7: "The unit runs with less output",
    6: "The unit runs with a large loss of quality",
    5: "The unit runs with a small loss of quality",
    4: "Noise, vibration or damage that over 75% of operators notice",
    3: "Noise, vibration or damage that about half of operators notice",
    2: "Noise, vibration or damage that under 25% of operators notice",
    1: "No effect",
}

DETECTION_WORDING = {
    10: "No check, or one that cannot find the fault or is not recorded",
    9: "Checks are irregular or incomplete",
    8: "Found only with the unit stopped",
    7: "Found while running, by eye, ear or touch",
    6: "Found while running, with instruments",
    5: "An automatic alarm",
    4: "An automatic trip on some parameters",
    3: "An automatic trip on all main parameters",
    2: "Automation finds and blocks every cause",
    1: "Automation prevents every cause",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Judgement:
    """What experts have said of one item. None means not assessed."""

    health: int | None = None
    environment: int | None = None
    severity: int | None = None
    occurrence: int | None = None
    detection: int | None = None
    detected_too_late: bool = False

    def __post_init__(self) -> None:
        require_within(0, 1, health=self.health, environment=self.environment)
        require_within(1, WORST_SCORE, severity=self.severity, occurrence=self.occurrence, detection=self.detection)

    @property
    def effective_detection(self) -> int | None:
        """D, which is 10 where the warning comes too late to act on.

        >>> Judgement(detection=5, detected_too_late=True).effective_detection
        10
        """
        return WORST_SCORE if self.detected_too_late else self.detection

    @property
    def has_hazards_assessed(self) -> bool:
        return self.health is not None and self.environment is not None

    @property
    def concerns_safety(self) -> bool:
        """RPN hides the rare disaster, so H, E or an S of 9 or 10 is flagged whatever the band.

        >>> Judgement(severity=10, occurrence=2, detection=10).concerns_safety
        True
        """
        return bool(self.health or self.environment or (self.severity or 0) >= SAFETY_SEVERITY)


def occurrence_score(failures: Number, *, days: Number, limits: Sequence[Number] = OCCURRENCE_DAYS) -> int:
    """Score the occurrence of a system's or node's failures, O, from 1 to 10.

    Args:
        failures: The number of failures. None at all scores 1.
        days: The days in service in which they came.
        limits: The most days between failures that still score 10, 9 and so on down to 2.

    Formula: 1 + the number of limits that days / failures does not exceed.
    Source: NDT World 21(3), 2018.

    >>> occurrence_score(73, days=365), occurrence_score(72, days=365), occurrence_score(0, days=365)
    (9, 8, 1)
    """
    require_not_negative(failures=failures)
    require_positive(days=days)
    if any(later <= earlier for earlier, later in pairwise(limits)):
        raise ValueError(f"limits must be in rising order, not {limits}.")
    if failures <= 0:
        return 1
    days_per_failure = exact(days) / exact(failures)
    return 1 + sum(days_per_failure <= exact(limit) for limit in limits)
