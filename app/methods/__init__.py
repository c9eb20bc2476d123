"""The formulas, as pure functions on exact numbers. The names below are offered to other programs."""

from app.methods.bands import Band, BandLimits, top_share_limits
from app.methods.criticality import (
    criticality_number,
    expected_failures,
    expected_loss,
    gost_occurrence_score,
    mode_probability,
    probability_level,
)
from app.methods.next_band import BandChange, band_changes
from app.methods.pareto import pareto_rank, pareto_top, top_count, unit_severity
from app.methods.ranking import Ranked, Ranking, Rules, Scale, items_to_follow, rank
from app.methods.rcm import Decision, Facts, Trial, decide, failure_finding_interval, on_condition_interval
from app.methods.scores import Judgement, occurrence_score
from app.methods.scoring import Candidate, Score
from app.methods.totals import Totals, merged_downtime
from app.methods.window import Window, last_months, rated_days

__all__ = [
    "Band",
    "BandChange",
    "BandLimits",
    "Candidate",
    "Decision",
    "Facts",
    "Judgement",
    "Ranked",
    "Ranking",
    "Rules",
    "Scale",
    "Score",
    "Totals",
    "Trial",
    "Window",
    "band_changes",
    "criticality_number",
    "decide",
    "expected_failures",
    "expected_loss",
    "failure_finding_interval",
    "gost_occurrence_score",
    "items_to_follow",
    "last_months",
    "merged_downtime",
    "mode_probability",
    "occurrence_score",
    "on_condition_interval",
    "pareto_rank",
    "pareto_top",
    "probability_level",
    "rank",
    "rated_days",
    "top_count",
    "top_share_limits",
    "unit_severity",
]
