"""The formulas, as pure functions on exact numbers. The names below are offered to other programs."""

from app.methods.bands import Band, BandLimits, top_share_limits
from app.methods.next_band import BandChange, band_changes
from app.methods.pareto import pareto_rank, pareto_top, top_count, unit_severity
from app.methods.ranking import Ranked, Ranking, Rules, Scale, items_to_follow, rank
from app.methods.scores import Judgement, occurrence_score
from app.methods.scoring import Candidate, Score
from app.methods.totals import Totals, merged_downtime
from app.methods.window import Window, last_months, rated_days

__all__ = [
    "Band",
    "BandChange",
    "BandLimits",
    "Candidate",
    "Judgement",
    "Ranked",
    "Ranking",
    "Rules",
    "Scale",
    "Score",
    "Totals",
    "Window",
    "band_changes",
    "items_to_follow",
    "last_months",
    "merged_downtime",
    "occurrence_score",
    "pareto_rank",
    "pareto_top",
    "rank",
    "rated_days",
    "top_count",
    "top_share_limits",
    "unit_severity",
]
