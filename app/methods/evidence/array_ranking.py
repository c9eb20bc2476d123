"""The ranking's arithmetic on arrays, for ranking a list hundreds of times, and the backtest's score of a choice."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.methods.evidence import Flags, Floats, ratio
from app.methods.pareto import SCALE_STEPS, top_count
from app.methods.ranking import Rules
from app.methods.scoring import Candidate
from app.methods.totals import MEASURES
from app.methods.window import Window

# Floating point must not put a value that lies on a boundary beneath it.
_SLACK = 1 + 1e-11


def so_rpns(rates: Floats, *, count: int, hazards: Any = 1, thresholds: Sequence[float | None] = (None,) * 3) -> Floats:
    """S × O. `rates` has the three measures on its first axis, and the items on its last.

    >>> so_rpns(np.array([[8, 3], [40, 1], [900, 50.0]]), count=1).tolist()
    [50.0, 4.0]
    """
    failures, downtime, cost = (
        1 + np.clip(np.floor(SCALE_STEPS * _SLACK * ratio(values, top or _cut(values, count))), 0, SCALE_STEPS)
        for values, top in zip(rates, thresholds, strict=True)
    )
    rpns: Floats = hazards * (downtime + cost) * failures
    return rpns


class ArrayRanking:
    """One list of candidates, ready to be ranked on other totals."""

    def __init__(self, candidates: Sequence[Candidate], *, window: Window, rules: Rules) -> None:
        judged = [each.judgement for each in candidates]
        self._window, self._rules, self._count = window, rules, top_count(len(judged), share=rules.top_share)
        self._days = np.array([each.rated_days(window) for each in candidates])
        self._hazards = np.array([1 + (each.health or 0) + (each.environment or 0) for each in judged])
        self._s_times_d = np.array([(each.severity or 0) * (each.effective_detection or 0) for each in judged])
        self._expert_o = np.array([each.occurrence or 0 for each in judged])

    def are_critical(self, totals: Floats) -> Flags:
        """Which items `rank` would call critical, for each of many sets of totals: measures × sets × items."""
        rules, count, has_loss = self._rules, self._count, (totals > 0).any(axis=0)
        by_so = so_rpns(
            totals * self._window.days / (float(self._window.years) * self._days),
            count=count,
            hazards=self._hazards,
            thresholds=[float(rules.thresholds.get(measure, 0)) for measure in MEASURES],
        )
        critical = _in_top(by_so * has_loss, count)
        if rules.formula == "SO":
            return critical
        from_data = 1 + sum(totals[0] * float(limit) * _SLACK >= self._days for limit in rules.occurrence_days)
        by_sod = self._s_times_d * np.where(self._expert_o, self._expert_o, from_data)
        if rules.banding == "fixed":
            return np.where(self._s_times_d, by_sod >= rules.bands.critical, critical)
        return np.where(self._s_times_d, _in_top(by_sod * (has_loss | (self._expert_o > 0)), count), critical)


def places_taken(scores: Floats, count: int) -> Floats:
    """1 for each of the `count` highest. Those tied at the edge share its remaining places equally.

    >>> places_taken(np.array([9, 5, 5, 1.0]), 2).tolist()
    [1.0, 0.5, 0.5, 0.0]
    """
    edge = np.sort(scores)[-count]
    is_tied = np.isclose(scores, edge, rtol=_SLACK - 1, atol=0)
    is_above = (scores > edge) & ~is_tied
    taken: Floats = is_above + is_tied * (count - is_above.sum()) / is_tied.sum()
    return taken


def _cut(values: Floats, count: int) -> Floats:
    """The value at `count` from the top, or the smallest above zero if that is higher, or infinity if none is."""
    at_count = np.partition(values, -count, axis=-1)[..., -count, None]
    cut: Floats = np.maximum(at_count, np.where(values > 0, values, np.inf).min(axis=-1, keepdims=True))
    return cut


def _in_top(scores: Floats, count: int) -> Flags:
    return scores >= _cut(scores, count)
