"""What change would move an item to another band.

Pareto scales and bands move with the item itself, so no formula gives the answer. Each proposal is tried on the
whole list, and only those that hold are returned.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor
from typing import Any, Literal

from app.methods.bands import Band
from app.methods.pareto import SCALE_STEPS
from app.methods.ranking import Ranked, Ranking, Rules, rank
from app.methods.scores import WORST_SCORE
from app.methods.scoring import Candidate
from app.methods.totals import MEASURES, Measure, Totals, exact
from app.methods.what_if import Tops, WhatIf
from app.methods.window import Window

Direction = Literal["up", "down"]

# Proposals are rounded to what a person would write down.
_GRAIN: dict[Measure, Fraction] = {
    "failures": Fraction(1),
    "downtime_hours": Fraction(1, 100),
    "repair_cost": Fraction(1, 100),
}
# In a long list one sibling's step seldom moves the bands, so fewer of those steps are tried.
_MOST_WORK = 1000
_PERCENTS: dict[Direction, Sequence[int]] = {
    "up": (110, 125, 150, 200, 300, 500, 1000),
    "down": (90, 80, 70, 60, 50, 40, 30, 20, 10),
}


@dataclass(frozen=True, slots=True, kw_only=True)
class BandChange:
    """With `factor` at `value` and all else as it is, the item would have this `rpn` and `band`.

    `factor` is a measure (its total over the window), a field of the judgement, or `all_measures`, whose value is
    a percentage of today's totals.
    """

    direction: Direction
    factor: str
    current: Fraction
    value: Fraction
    rpn: int
    band: Band


@dataclass(frozen=True, slots=True)
class _Lever:
    factor: str
    current: Fraction
    values: Sequence[Fraction]
    applied: Callable[[Fraction], Candidate]


def band_changes(code: str, candidates: Sequence[Candidate], *, window: Window, rules: Rules) -> list[BandChange]:
    """Give, for each factor and direction, the nearest value that moves one item to another band.

    Args:
        code: The item's code.
        candidates: The item and its siblings, as for `rank`.
        window: The days that the totals are for, both ends included.
        rules: As for `rank`.

    Formula: The list is ranked again with that one factor changed. Scales and cuts may move with it.
    Source: this project's own rule, in docs/method.md.

    >>> from datetime import date
    >>> from app.methods import Judgement, Totals
    >>> seal = Candidate("Seal", Totals(failures=30), Judgement(severity=8, detection=9))
    >>> year = Window(date(2023, 1, 1), date(2023, 12, 31))
    >>> changes = band_changes("Seal", [seal], window=year, rules=Rules(formula="SOD"))
    >>> [(change.factor, int(change.value), change.rpn) for change in changes if change.direction == "up"]
    [('failures', 37, 504), ('severity', 10, 540)]
    """
    ranking = rank(candidates, window=window, rules=rules)
    now = next((item for item in ranking.items if item.candidate.code == code), None)
    if now is None:
        raise ValueError(f"No candidate with the code {code!r} is in service in the window.")
    return changes_of(now, ranking, window=window, rules=rules)


def changes_of(now: Ranked, ranking: Ranking, *, window: Window, rules: Rules) -> list[BandChange]:
    """The same for an item of a list that is ranked already."""
    item, what_if = now.candidate, WhatIf(ranking, window=window, rules=rules)

    def moves(levers: Sequence[_Lever], direction: Direction) -> Iterator[BandChange]:
        sign = 1 if direction == "up" else -1
        for lever in levers:
            ahead = {value for value in lever.values if sign * (value - lever.current) > 0}
            for value in sorted(ahead, reverse=direction == "down"):
                after = what_if.outcome(now, lever.applied(value))
                if sign * (now.band.order - after.band.order) > 0:
                    yield BandChange(
                        direction=direction,
                        factor=lever.factor,
                        current=lever.current,
                        value=value,
                        rpn=after.score.rpn,
                        band=after.band,
                    )
                    break

    if now.score.formula == "SOD":
        levers = _sod_levers(item, window, rules)
    else:
        # Once the item leaves the top of a scale, the scale is the one that the others draw.
        without_it = what_if.outcome(now, replace(item, totals=Totals()))
        levers = _so_levers(item, window, ranking, without_it.tops)

    changes: list[BandChange] = []
    limits: dict[Direction, Band] = {"up": Band.CRITICAL, "down": Band.NON_CRITICAL}
    for direction, last_band in limits.items():
        if now.band is not last_band:
            changes += list(moves(levers, direction)) or moves([_all_measures(item, direction)], direction)
    return changes


def _so_levers(item: Candidate, window: Window, ranking: Ranking, other_tops: Tops) -> list[_Lever]:
    years = window.years * item.rated_days(window) / window.days
    levers = []
    for measure in MEASURES:
        steps = [top / SCALE_STEPS for top in (ranking.scales[measure].top, other_tops[measure]) if top]
        if steps:
            edges = [step * years * multiple for step in steps for multiple in range(1, SCALE_STEPS + 1)]
            lever = _measure_lever(item, measure, edges)
            shifts = _where_siblings_shift(item, measure, years, ranking)
            levers.append(replace(lever, values=[*lever.values, *shifts]))
    hazards = {"health": item.judgement.health, "environment": item.judgement.environment}
    return levers + [_judgement_lever(item, name, given or 0, (0, 1)) for name, given in hazards.items()]


def _where_siblings_shift(item: Candidate, measure: Measure, years: Fraction, ranking: Ranking) -> list[Fraction]:
    """As `top`, the item's total also moves its siblings from step to step, and with them the bands."""
    if len(ranking.items) > _MOST_WORK:
        return []
    grain, current = _GRAIN[measure], item.totals[measure]
    rates = {each.per_year[measure] for each in ranking.items if each.candidate is not item}
    edges = {floor(rate * years * SCALE_STEPS / step / grain) for rate in rates for step in range(1, SCALE_STEPS + 1)}
    values = {(edge + beyond) * grain for edge in edges if edge > 0 for beyond in (0, 1)}
    return sorted(values, key=lambda value: abs(value - current))[: _MOST_WORK // len(ranking.items)]


def _sod_levers(item: Candidate, window: Window, rules: Rules) -> list[_Lever]:
    judgement, scores = item.judgement, range(1, WORST_SCORE + 1)
    if judgement.occurrence is None:
        edges = [item.rated_days(window) / exact(limit) for limit in rules.occurrence_days]
        occurrence = _measure_lever(item, "failures", edges)
    else:
        occurrence = _judgement_lever(item, "occurrence", judgement.occurrence, scores)
    return [
        occurrence,
        _judgement_lever(item, "severity", judgement.severity or 0, scores),
        _judgement_lever(item, "detection", judgement.effective_detection or 0, scores),
    ]


def _measure_lever(item: Candidate, measure: Measure, edges: Sequence[Fraction]) -> _Lever:
    grain, current = _GRAIN[measure], item.totals[measure]
    # Going up, the nearest value on an edge; going down, the nearest value short of it.
    values = [(ceil(edge / grain) - (edge <= current)) * grain for edge in edges]
    values += [Fraction(0), grain] if current <= 0 else [Fraction(0), floor(current / grain) * grain]
    return _Lever(
        measure, current, values, lambda value: replace(item, totals=replace(item.totals, **{str(measure): value}))
    )


def _judgement_lever(item: Candidate, name: str, current: int, scores: Sequence[int]) -> _Lever:
    def applied(value: Fraction) -> Candidate:
        fields: dict[str, Any] = {name: int(value)}
        if name == "detection":
            fields["detected_too_late"] = False
        return replace(item, judgement=replace(item.judgement, **fields))

    return _Lever(name, Fraction(current), [Fraction(score) for score in scores], applied)


def _all_measures(item: Candidate, direction: Direction) -> _Lever:
    return _Lever(
        "all_measures",
        Fraction(100),
        [Fraction(percent) for percent in _PERCENTS[direction]],
        lambda percent: replace(item, totals=item.totals.scaled(percent / 100)),
    )
