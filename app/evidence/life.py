"""An asset's lives between failures, their Weibull fit, and what that says of a scheduled task."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from app.core import descriptions
from app.core.clock import MS_PER_DAY, day_of
from app.core.quantities import MS_PER_HOUR, UNITS_PER_WHOLE
from app.core.schemas import Name, Schema
from app.core.text import code_key, counted
from app.evidence.calculations import (
    LEAST_SAVING,
    Age,
    Positive,
    ReplacementIn,
    ReplacementOut,
    TrendIn,
    TrendOut,
    WeibullIn,
    WeibullOut,
    replacement,
    trend,
    weibull,
)
from app.evidence.schemas import Format, lacking
from app.evidence.trends import gone_silent, log_ended
from app.history.models import Failure
from app.history.schemas import WindowQuery
from app.history.totals import WindowTotals
from app.history.windows import check_order, counted_failures, recorded_days, watched_days
from app.methods import Window
from app.methods.evidence.trend import have_stopped
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, select_subtree_ids
from app.ranking.prices import prices_of
from app.ranking.schemas import WindowOut

_MOST_RECORDS = 100_000
_SHORTEST_LIFE_HOURS = 10 * 24


class LifeQuery(WindowQuery):
    """By default it takes all the history."""

    failure_mode: Name | None = Field(
        default=None,
        description=(
            "Only this mode counts as a failure, and a life that ends in another counts as cut short. "
            "By default any mode counts, or on a study's route its own."
        ),
    )
    renewed: bool | None = Field(
        default=None,
        description=(
            "Whether a repair makes it as good as new, which a fit needs. "
            "By default true for nodes, parts and a study's replaceable items."
        ),
    )
    planned_cost: Positive | None = Field(
        default=None,
        description=(
            "What one planned replacement costs, in the plant's currency. The best age to replace it needs this. "
            "For a study's mode it comes from the policy by default."
        ),
    )
    failure_cost: Age | None = Field(
        default=None,
        description=(
            "What one failure costs, in the plant's currency. By default a study's loss per failure, or else the "
            "mean cost of its failures with their priced downtime."
        ),
    )
    format: Format = Field(default="json", description=descriptions.FORMAT)


class Life(Schema):
    ended_on: date = Field(
        description="The day on which this life ended, or the window's last day if it is still running.",
        examples=["2017-05-01"],
    )
    hours: float = Field(description="Its length in calendar hours.", examples=[1850])
    failed: bool = Field(description="False if it is still running, or ended in another failure mode.", examples=[True])


class LifeEvidence(Schema):
    asset: str = Field(description=descriptions.ASSET_CODE, examples=["U1-S5-N1"])
    window: WindowOut | None = Field(
        description="The days of history that were used. Null if nothing is recorded in them."
    )
    verdict: Literal["for", "against", "undecided"] = Field(
        description=(
            "Whether the history speaks `for` or `against` overhauling or replacing it at a set age, or leaves that "
            "`undecided`."
        )
    )
    summary: str = Field(
        description="The verdict and its reason, in words.",
        examples=["It wears out. Replacing it at 493 h saves 39% of the cost of running to failure."],
    )
    trend: TrendOut = Field(description="Whether its failures come ever faster. Times are in hours.")
    weibull: WeibullOut = Field(description="Whether it wears out, from a Weibull fit to its lives. Ages are in hours.")
    planned_cost: float | None = Field(
        description="The cost of a planned replacement that was used, in the plant's currency. Null if unknown.",
        examples=[200],
    )
    failure_cost: float | None = Field(
        description="The cost of a failure that was used, in the plant's currency. Null if unknown.", examples=[1000]
    )
    replacement: ReplacementOut | None = Field(
        description="The best age to replace it, in hours. Null without a fit and both costs."
    )
    lives: list[Life] = Field(
        description="Each span from a repair to the next failure, and the one still running, the earliest first."
    )
    warnings: list[str] = Field(description=descriptions.WARNINGS, examples=[[]])


class _Event(NamedTuple):
    """The failure records of one day, or of one stop."""

    day: int
    began_ms: int
    ended_ms: int
    is_chosen: bool


def life_evidence(
    scope: PlantScope,
    tree: LazyTree,
    node: AssetNode,
    query: LifeQuery,
    *,
    is_of_mode: Callable[[str], bool] | None = None,
) -> LifeEvidence:
    """`is_of_mode` tells from a record's failure code whether it is of the mode in question."""
    check_order(query)
    window = _observation_window(scope, tree, node, query)
    records = _records(scope, node, window) if window else []
    of_mode = is_of_mode or (lambda code: not query.failure_mode or code_key(code) == code_key(query.failure_mode))
    chosen = [each for each in records if of_mode(each.failure_mode or "")]
    events = _events([each for each in records if each.counts], of_mode)
    start, end = (
        (_moment(scope, day, at) for day, at in ((window.start, time.min), (window.end, time.max)))
        if window
        else (0, 0)
    )
    # Unless it was new on the first day, the age at which its first failure came is unknown.
    is_new = window is not None and tree.service_dates(node)[0] == window.start
    lives = _lives(events, start if is_new else None, _Event(0, end, end, False), window)
    origin = start if is_new or not events else events[0].began_ms
    ages = [(each.began_ms - origin) / MS_PER_HOUR for each in events if each.is_chosen and each.began_ms > origin]
    found = trend(TrendIn(times=ages, end=max([(end - origin) / MS_PER_HOUR, *ages]) if ages else None))
    silent_since = log_ended(scope, window) if window else None
    days, length = np.array(ages) / 24, np.array([(end - origin) / MS_PER_DAY])
    is_silent = bool(silent_since or have_stopped(np.zeros(len(ages), dtype=np.int64), days, length)[0])
    if found.direction and is_silent:
        found = TrendOut(failures=found.failures, **gone_silent(silent_since))
    fit = weibull(
        WeibullIn(
            failures=[each.hours for each in lives if each.failed],
            suspensions=[each.hours for each in lives if not each.failed],
        )
    )
    if obstacle := _obstacle(
        scope, tree, node, query, window, found, records=len(records), is_fitted=fit.status == "ok"
    ):
        fit = WeibullOut(failures=fit.failures, suspensions=fit.suspensions, **obstacle)
    elif is_silent and fit.status == "ok":
        # The life that is still running would be taken for a very long one.
        fit = WeibullOut(failures=fit.failures, suspensions=fit.suspensions, **gone_silent(silent_since))
    joined = sum(each.counts for each in records) - len(events)
    if fit.mean_life and fit.mean_life < _SHORTEST_LIFE_HOURS and joined > len(events) / 20:
        # Joining them takes away the shortest lives, which would look like wear.
        reason = "it fails so often that its lives cannot be told from several records of one failure."
        fit = WeibullOut(failures=fit.failures, suspensions=fit.suspensions, **lacking(reason))
    failure_cost = _mean_cost(scope, tree, node, chosen, events) if query.failure_cost is None else query.failure_cost
    best = None
    if fit.shape and fit.scale and query.planned_cost and failure_cost is not None:
        best = replacement(
            ReplacementIn(shape=fit.shape, scale=fit.scale, planned_cost=query.planned_cost, failure_cost=failure_cost),
            unit=" h",
        )
    verdict, summary = _verdict(fit, best)
    return LifeEvidence(
        asset=node.code,
        window=WindowOut.of(window) if window else None,
        verdict=verdict,
        summary=summary,
        trend=found,
        weibull=fit,
        planned_cost=query.planned_cost,
        failure_cost=failure_cost,
        replacement=best,
        lives=lives,
        warnings=[f"Failures of one day or one stop count as one, which joins {counted(joined, 'record')} to others."]
        if joined
        else [],
    )


def _observation_window(scope: PlantScope, tree: LazyTree, node: AssetNode, query: LifeQuery) -> Window | None:
    recorded = recorded_days(scope, until=scope.clock.today()) if query.end else watched_days(scope)
    first, last = tree.service_dates(node)
    if recorded is None:
        return None
    start = max(recorded.start, first or date.min, query.start or date.min)
    end = min(recorded.end, last or date.max, query.end or date.max)
    return Window(start, end) if start <= end else None


def _moment(scope: PlantScope, day: date, at: time) -> int:
    return scope.clock.store(datetime.combine(day, at.replace(microsecond=0)))[0]


def _records(scope: PlantScope, node: AssetNode, window: Window) -> Sequence[Any]:
    names = ("day", "occurred_ms", "downtime_ms", "cost_units", "counts", "stops_unit", "failure_mode")
    beneath = col(Failure.asset_id).in_(select_subtree_ids(scope, node.id))
    statement = select(*(getattr(Failure, name) for name in names)).where(counted_failures(scope, window), beneath)
    return scope.session.connection().execute(statement.order_by(col(Failure.occurred_ms)).limit(_MOST_RECORDS)).all()


def _events(failures: Sequence[Any], is_of_mode: Callable[[str], bool]) -> list[_Event]:
    events: list[_Event] = []
    for each in failures:
        event = _Event(
            each.day, each.occurred_ms, each.occurred_ms + (each.downtime_ms or 0), is_of_mode(each.failure_mode or "")
        )
        if events and (event.day == events[-1].day or event.began_ms <= events[-1].ended_ms):
            last = events.pop()
            event = last._replace(
                ended_ms=max(last.ended_ms, event.ended_ms), is_chosen=last.is_chosen or event.is_chosen
            )
        events.append(event)
    return events


def _lives(events: Sequence[_Event], start: int | None, end: _Event, window: Window | None) -> list[Life]:
    """From each restoration to the next failure, and then the life that is still running."""
    beginnings = [start, *(each.ended_ms for each in events)]
    return [
        Life(
            ended_on=window.end if event is end else day_of(event.day),
            hours=(event.began_ms - began) / MS_PER_HOUR,
            failed=event.is_chosen,
        )
        for began, event in zip(beginnings, [*events, end], strict=True)
        if window and began is not None and event.began_ms > began
    ]


def _obstacle(
    scope: PlantScope,
    tree: LazyTree,
    node: AssetNode,
    query: LifeQuery,
    window: Window | None,
    found: TrendOut,
    *,
    records: int,
    is_fitted: bool,
) -> dict[str, Any] | None:
    if window and WindowTotals(scope, tree, window).statistics_in(node):
        return lacking("statistics stand in for some of its records, and give no times. Choose days without them.")
    reasons = {
        f"It has {_MOST_RECORDS:,} records or more. Choose fewer days, or an asset beneath it.": records
        >= _MOST_RECORDS,
        (
            "A fit is for an item that each repair makes as new. Say that this one is renewed, "
            "or choose a node beneath it."
        ): not (node.level in ("node", "part") if query.renewed is None else query.renewed),
        (
            f"Its failures show a trend: it is {found.direction}, so its lives are not alike. "
            "Look for the cause of that."
        ): found.direction in ("worsening", "improving"),
    }
    return next(
        ({"status": "not applicable", "reason": text} for text, applies in reasons.items() if applies and is_fitted),
        None,
    )


def _mean_cost(
    scope: PlantScope, tree: LazyTree, node: AssetNode, records: Sequence[Any], events: Sequence[_Event]
) -> float | None:
    prices = prices_of(scope, tree, [node])
    failures = sum(each.is_chosen for each in events)

    def mean(amounts: list[int]) -> float:
        """A blank is unknown, not zero."""
        return sum(amounts) / max(1, min(failures, len(amounts)))

    costs = [each.cost_units for each in records if each.cost_units is not None]
    stops = [
        each.downtime_ms * (each.stops_unit or not prices.is_for_stops[0])
        for each in records
        if each.downtime_ms is not None
    ]
    cost = mean(costs) / UNITS_PER_WHOLE + mean(stops) / MS_PER_HOUR * float(prices.per_hour[0])
    return min(1e15, round(cost, 4)) if failures and cost > 0 else None


def _verdict(fit: WeibullOut, best: ReplacementOut | None) -> tuple[Literal["for", "against", "undecided"], str]:
    if fit.shape is None:
        return "undecided", str(fit.reason)
    shape = (
        f"Its Weibull shape is {fit.shape:.2f}, from {fit.shape_low:.2f} to {fit.shape_high:.2f}; above 1 means wear."
    )
    if fit.shape <= 1:
        return "against", f"It shows no wear with age, so a scheduled task would not lower its failures. {shape}"
    if best and best.saving < LEAST_SAVING:
        return "against", f"{best.reason} {shape}"
    if (fit.shape_low or 0) <= 1:
        return "undecided", f"It may wear out, but its failures could as well be random. {shape}"
    advice = best.reason if best else "Give the two costs to find the best age to replace it."
    return "for", f"It wears out. {advice} {shape}"
