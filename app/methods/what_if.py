"""What one item's score and band would be if it alone changed, without ranking the whole list again."""

from bisect import bisect_left, bisect_right
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from app.methods.bands import Band, BandLimits, top_share_limits
from app.methods.pareto import SCALE_STEPS, top_count
from app.methods.ranking import Ranked, Ranking, Rules, band_of, can_set_the_cut
from app.methods.scoring import Candidate, Formula, Score, score_so, score_sod
from app.methods.totals import MEASURES, Measure, Totals, quick_order
from app.methods.window import Window

Tops = dict[Measure, Fraction | None]


class Outcome(NamedTuple):
    score: Score
    band: Band
    tops: Tops


class WhatIf:
    """It gives what `rank` would. A change moves a scale's top by one place at most, so few scales ever come up."""

    def __init__(self, ranking: Ranking, *, window: Window, rules: Rules) -> None:
        self._ranking, self._window, self._rules = ranking, window, rules
        items = [item for item in ranking.items if not item.candidate.retired]
        self._count = top_count(len(items), share=rules.top_share)
        self._rates: dict[Measure, list[Fraction]] = {}
        # For each measure, the place of each item in `_rates`, which rise.
        self._places = {}
        for measure in MEASURES:
            rates = [item.per_year[measure] for item in items]
            order = sorted(range(len(items)), key=list(map(quick_order, rates)).__getitem__)
            self._rates[measure], self._places[measure] = [rates[index] for index in order], np.argsort(order)
        judged = [item.candidate.judgement for item in items]
        self._hazards = np.array([1 + (each.health or 0) + (each.environment or 0) for each in judged], dtype=int)
        self._has_loss = np.array([item.candidate.totals.has_loss for item in items], dtype=bool)
        assessed = (item for item in items if item.score.formula == "SOD")
        self._sod_rpns = Counter(item.score.rpn for item in assessed if can_set_the_cut(item.candidate, item.score))
        self._so_rpns: dict[tuple[int, ...], Counter[int]] = {}

    def outcome(self, item: Ranked, changed: Candidate) -> Outcome:
        rules, per_year = self._rules, changed.per_year(self._window)
        tops = {measure: self._top(measure, item, per_year) for measure in MEASURES}
        by_sod = rules.formula == "SOD" and score_sod(
            changed, window=self._window, occurrence_days=rules.occurrence_days
        )
        score = by_sod or score_so(per_year, changed.judgement, tops=tops)
        if score.formula == "SOD" and rules.banding == "fixed":
            limits: BandLimits | None = rules.bands
        else:
            before = item.score if by_sod else score_so(item.per_year, item.candidate.judgement, tops=tops)
            rpns = (self._sod_rpns if by_sod else self._rpns_by_so(tops)).copy()
            rpns[before.rpn] -= before.formula == score.formula and can_set_the_cut(item.candidate, before)
            rpns[score.rpn] += can_set_the_cut(changed, score)
            limits = _limits_of(rpns, self._count)
        band_limits: dict[Formula, BandLimits] = {score.formula: limits} if limits else {}
        return Outcome(score, band_of(changed, score, band_limits=band_limits, rules=rules), tops)

    def _top(self, measure: Measure, item: Ranked, per_year: Totals) -> Fraction | None:
        """The k-th largest rate above zero lies among the old ones next to the k-th, and the new one."""
        scale, rates = self._ranking.scales[measure], self._rates[measure]
        if scale.set_by == "expert" or item.candidate.retired:
            return scale.top
        old, new = item.per_year[measure], per_year[measure]
        others = len(rates) - bisect_right(rates, 0) - (old > 0)
        place = min(self._count, others + (new > 0))
        if not place:
            return None
        own_place, first = len(rates) - bisect_right(rates, old), max(0, place - 2)
        near = [rates[-1 - each - (each >= own_place)] for each in range(first, min(place, others))]
        return sorted([*near, new], reverse=True)[place - 1 - first]

    def _rpns_by_so(self, tops: Tops) -> Counter[int]:
        """How many items that can set the cut have each RPN, on these scales."""
        edges = {
            measure: [bisect_left(self._rates[measure], top * step / SCALE_STEPS) for step in range(1, SCALE_STEPS + 1)]
            for measure, top in tops.items()
            if top is not None
        }
        key = tuple(edge for measure in MEASURES for edge in edges.get(measure, [-1]))
        if key not in self._so_rpns:
            failures, downtime, cost = (
                1 + np.searchsorted(edges.get(measure, []), self._places[measure], side="right") for measure in MEASURES
            )
            rpns, counts = np.unique((self._hazards * (downtime + cost) * failures)[self._has_loss], return_counts=True)
            self._so_rpns[key] = Counter(dict(zip(rpns.tolist(), counts.tolist(), strict=True)))
        return self._so_rpns[key]


def _limits_of(rpns: Counter[int], count: int) -> BandLimits | None:
    """As `top_share_limits`, from how many items have each RPN."""
    cut, seen = None, 0
    for rpn in sorted(+rpns, reverse=True):
        if seen < count:
            cut, seen = rpn, seen + rpns[rpn]
    return top_share_limits([cut], count=1) if cut else None
