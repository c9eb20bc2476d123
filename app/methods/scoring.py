"""One item's factors and RPN, on scales that are already drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from app.methods.pareto import pareto_rank, unit_severity
from app.methods.scores import Judgement, occurrence_score
from app.methods.totals import Measure, Number, Totals
from app.methods.window import SHORT_HISTORY_DAYS, Window, rated_days

Formula = Literal["SO", "SOD"]


@dataclass(frozen=True, slots=True)
class Candidate:
    """An item to rank. `days_in_service` counts days within the window; None means all of them.

    One that is `retired` is scored, but is non-critical and moves no scale or band.
    """

    code: str
    totals: Totals
    judgement: Judgement = field(default_factory=Judgement)
    days_in_service: int | None = None
    retired: bool = False

    def service_days(self, window: Window) -> int:
        return window.days if self.days_in_service is None else self.days_in_service

    def rated_days(self, window: Window) -> int:
        return rated_days(self.service_days(window), window=window)

    def per_year(self, window: Window) -> Totals:
        return self.totals.scaled(_per_year(window, self.rated_days(window)))

    def flags(self, window: Window) -> tuple[str, ...]:
        raised = {
            "safety": self.judgement.concerns_safety,
            "short_history": self.service_days(window) < SHORT_HISTORY_DAYS,
            "retired": self.retired,
        }
        return tuple(flag for flag, is_raised in raised.items() if is_raised)


@lru_cache(maxsize=1024)
def _per_year(window: Window, days: int) -> Fraction:
    return window.days / (window.years * days)


@dataclass(frozen=True, slots=True, kw_only=True)
class Score:
    """The factors of an RPN. Those that its formula does not use are None."""

    formula: Formula
    severity: int
    occurrence: int
    data_occurrence: int
    detection: int | None = None
    health: int | None = None
    environment: int | None = None
    production_rank: int | None = None
    cost_rank: int | None = None

    @property
    def rpn(self) -> int:
        return self.severity * self.occurrence * (self.detection or 1)


def score_so(per_year: Totals, judgement: Judgement, *, tops: Mapping[Measure, Number | None]) -> Score:
    """Score by S × O. H and E are 0 until they are assessed.

    >>> tops = {"failures": 60, "downtime_hours": 32, "repair_cost": 112}
    >>> score_so(Totals(58, 19, 112), Judgement(health=1, environment=1), tops=tops).rpn
    96
    """
    health, environment = judgement.health or 0, judgement.environment or 0
    occurrence = pareto_rank(per_year.failures, top=tops["failures"])
    production_rank = pareto_rank(per_year.downtime_hours, top=tops["downtime_hours"])
    cost_rank = pareto_rank(per_year.repair_cost, top=tops["repair_cost"])
    return Score(
        formula="SO",
        severity=unit_severity(
            health=health, environment=environment, production_rank=production_rank, cost_rank=cost_rank
        ),
        occurrence=occurrence,
        data_occurrence=occurrence,
        health=health,
        environment=environment,
        production_rank=production_rank,
        cost_rank=cost_rank,
    )


def score_sod(candidate: Candidate, *, window: Window, occurrence_days: Sequence[Number]) -> Score | None:
    """Score by S × O × D, or give None where S or D is lacking. An expert's O overrides the data's."""
    judgement = candidate.judgement
    if judgement.severity is None or judgement.effective_detection is None:
        return None
    from_data = occurrence_score(candidate.totals.failures, days=candidate.rated_days(window), limits=occurrence_days)
    return Score(
        formula="SOD",
        severity=judgement.severity,
        occurrence=judgement.occurrence or from_data,
        data_occurrence=from_data,
        detection=judgement.effective_detection,
    )
