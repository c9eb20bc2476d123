"""The formulas, as pure functions. The names below are offered to other programs."""

from app.methods.bands import Band, BandLimits, top_share_limits
from app.methods.criticality import (
    criticality_number,
    expected_failures,
    expected_loss,
    gost_occurrence_score,
    mode_probability,
    probability_level,
)
from app.methods.evidence import NotEnoughDataError
from app.methods.evidence.life import Replacement, WeibullFit, best_replacement, fit_weibull, median_ranks
from app.methods.evidence.trend import Trend, mtbf_bounds, trend_of
from app.methods.functional_safety import element_weights, function_probability, function_safety, weight_shares
from app.methods.next_band import BandChange, band_changes
from app.methods.packages import Package, package_for
from app.methods.pareto import pareto_rank, pareto_top, top_count, unit_severity
from app.methods.ranking import Ranked, Ranking, Rules, Scale, items_to_follow, rank
from app.methods.rcm import Decision, Facts, Trial, decide, failure_finding_interval, on_condition_interval
from app.methods.scores import Judgement, occurrence_score
from app.methods.scoring import Candidate, Score
from app.methods.testability import MonitoredMode, fault_coverage, isolation_depth, verdict_confidence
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
    "MonitoredMode",
    "NotEnoughDataError",
    "Package",
    "Ranked",
    "Ranking",
    "Replacement",
    "Rules",
    "Scale",
    "Score",
    "Totals",
    "Trend",
    "Trial",
    "WeibullFit",
    "Window",
    "band_changes",
    "best_replacement",
    "criticality_number",
    "decide",
    "element_weights",
    "expected_failures",
    "expected_loss",
    "failure_finding_interval",
    "fault_coverage",
    "fit_weibull",
    "function_probability",
    "function_safety",
    "gost_occurrence_score",
    "isolation_depth",
    "items_to_follow",
    "last_months",
    "median_ranks",
    "merged_downtime",
    "mode_probability",
    "mtbf_bounds",
    "occurrence_score",
    "on_condition_interval",
    "package_for",
    "pareto_rank",
    "pareto_top",
    "probability_level",
    "rank",
    "rated_days",
    "top_count",
    "top_share_limits",
    "trend_of",
    "unit_severity",
    "verdict_confidence",
    "weight_shares",
]
