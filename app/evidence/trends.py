"""Which items are getting worse."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from app.core.clock import day_number, day_of
from app.evidence.asset_selection import at_level, members_of, service_days_of
from app.evidence.calculations import BETA_MEANING, DIRECTION_MEANINGS, LAPLACE_MEANING
from app.evidence.schemas import Judged, LevelQuery, OfAsset, RankedLevel, View, lacking, naming
from app.history.models import Failure
from app.history.rollups.entries import FIRST_DAY
from app.history.rollups.reading import Rollups
from app.history.series import FAILURES, SeriesReader
from app.history.totals import WindowTotals
from app.history.windows import counted_failures, recorded_days, watched_days
from app.methods import Window, last_months
from app.methods.evidence import Flags, Floats, Ints
from app.methods.evidence.trend import FEWEST_TIMES, Direction, Screening, crow_amsaa, discoveries, screen
from app.methods.window import SHORT_HISTORY_DAYS
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode
from app.ranking.schemas import WindowOut
from app.ranking.service import Prioritisation

_MONTHS = 36
_MOST_STRAYS, _TELLING_RECORDS = 3, 10
_LEVELS: tuple[RankedLevel, ...] = ("unit", "system", "node")


class TrendItem(OfAsset, Judged):
    failures: int | None = Field(
        description="How many failures were tested. Null if statistics stand in for its records.", examples=[150]
    )
    observed_from: date = Field(description="The first day of its history that was tested.", examples=["2015-01-01"])
    laplace: float | None = Field(
        default=None, description=f"{LAPLACE_MEANING} Null with too little data.", examples=[2.4]
    )
    direction: Direction | None = Field(default=None, description=f"{DIRECTION_MEANINGS} Null with too little data.")
    beta: float | None = Field(default=None, description=f"{BETA_MEANING} Null with too little data.", examples=[1.2])
    current_mtbf_hours: float | None = Field(
        default=None,
        description=(
            "The mean time between failures at the end of the window, in calendar hours. Null with too little data."
        ),
        examples=[146],
    )
    p_value: float | None = Field(
        default=None,
        description=(
            "The chance, from 0 to 1, that a steady item would seem to worsen this much, allowing for failures that "
            "come in bursts. Null with too little data."
        ),
        examples=[0.008],
    )
    alarm: bool = Field(
        default=False, description="Whether it worsens too clearly to be chance, given how many items were tested."
    )


class Trends(View[TrendItem]):
    pass


class _TrendTests(NamedTuple):
    nodes: Sequence[AssetNode]
    firsts: Ints
    lengths: Floats
    is_stated: Flags
    found: Screening
    # The day after which the plant has only stray records, if the window holds those.
    log_ended: date | None

    @property
    def is_enough(self) -> Flags:
        is_silent = self.found.has_stopped | (self.log_ended is not None)
        return (self.found.days_with_failures >= FEWEST_TIMES) & ~self.is_stated & ~is_silent

    def item(self, index: int, *, alarm: bool) -> TrendItem:
        found, failures = self.found, int(self.found.failures[index])
        about: dict[str, Any] = naming(self.nodes[index]) | {
            "failures": failures,
            "observed_from": day_of(int(self.firsts[index])),
        }
        if self.is_stated[index]:
            about["failures"] = None
            return TrendItem(**about, **lacking("statistics stand in for its records, and give no times."))
        if found.days_with_failures[index] < FEWEST_TIMES:
            return TrendItem(**about, **lacking(f"a trend needs failures on {FEWEST_TIMES} different days."))
        if self.log_ended or found.has_stopped[index]:
            return TrendItem(**about, **gone_silent(self.log_ended))
        trend = crow_amsaa(
            failures,
            float(found.log_sums[index]),
            end=float(self.lengths[index]) * 24,
            laplace=float(found.laplace[index]),
        )
        return TrendItem(
            **about,
            laplace=trend.laplace,
            direction=trend.direction,
            beta=trend.beta,
            current_mtbf_hours=trend.current_mtbf,
            p_value=float(found.p_values[index]),
            alarm=alarm,
        )


def log_ended(scope: PlantScope, window: Window) -> date | None:
    """The last day before a long silence of the whole plant, where a window ends with stray records after it."""
    recorded, watched = recorded_days(scope, until=window.end), watched_days(scope, until=window.end)
    return watched.end if watched and watched != recorded else None


def gone_silent(plant_since: date | None) -> dict[str, Any]:
    if plant_since:
        return lacking(
            f"the plant's records stop on {plant_since}, but for a few, and silence is no improvement. "
            "End the window on that day."
        )
    return lacking(
        "its records have stopped, and silence is no improvement. If it is retired, give the date. "
        "If not, check that its failures are still being recorded."
    )


def trend_window(whole: Prioritisation, *, is_given: bool = False) -> Window | None:
    """A year shows little of a trend, so unless its start is given the window reaches back three."""
    recorded, window = recorded_days(whole.scope, until=whole.scope.clock.today()), whole.window
    start = window.start if is_given else min(window.start, last_months(window.end, months=_MONTHS).start)
    if recorded is None or (start := max(start, recorded.start)) > (end := min(window.end, recorded.end)):
        return None
    return Window(start if is_given else _after_strays(whole, Window(start, end)), end)


def _after_strays(whole: Prioritisation, window: Window) -> date:
    """One mistyped date can put years before the log in which nothing failed, and all would then seem to worsen."""
    days = select(col(Failure.day)).where(counted_failures(whole.scope, window)).order_by(col(Failure.day))
    first = whole.scope.session.scalars(days.limit(_MOST_STRAYS + _TELLING_RECORDS)).all()
    if len(first) == _MOST_STRAYS + _TELLING_RECORDS:
        for place in range(_MOST_STRAYS, -1, -1):
            silence = first[place] - (first[place - 1] if place else day_number(window.start))
            # The whole plant then had ten records in less time than it had been silent.
            if (
                silence > max(SHORT_HISTORY_DAYS, first[place + _TELLING_RECORDS - 1] - first[place])
                and len(Rollups(whole.scope, first[0], day_number(window.end)).of_holders) > 1
            ):
                return day_of(first[place])
    return window.start


def trends(whole: Prioritisation, query: LevelQuery) -> Trends:
    """With every item, those that worsen most surely first."""
    window, nodes = trend_window(whole, is_given=query.start is not None), members_of(whole, query)
    if window is None or not nodes:
        return Trends(
            items=[], total=0, window=WindowOut.of(whole.window), **lacking("nothing is recorded in the window.")
        )
    tested = _test_for_trends(whole, WindowTotals(whole.scope, whole.tree, window), nodes)
    [alarms] = _alarms([tested])
    items = [tested.item(index, alarm=alarm) for index, alarm in enumerate(alarms.tolist())]
    items.sort(key=lambda each: (each.p_value is None, each.p_value, -(each.laplace or 0), each.code))
    return Trends(items=items, total=len(items), window=WindowOut.of(window))


def worsening(whole: Prioritisation) -> list[tuple[AssetNode, TrendItem]]:
    """Among all units, systems and nodes in service. One whose alarm has another beneath it is left to that one."""
    window, tree = trend_window(whole), whole.tree
    if window is None:
        return []
    totals = WindowTotals(whole.scope, tree, window)
    levels = (
        [node for node in at_level(tree, level) if (tree.service_dates(node)[1] or date.max) >= window.end]
        for level in _LEVELS
    )
    tested = [_test_for_trends(whole, totals, nodes) for nodes in levels if nodes]
    found = [
        (each.nodes[index], each.item(index, alarm=True))
        for each, alarms in zip(tested, _alarms(tested), strict=True)
        for index in np.flatnonzero(alarms).tolist()
    ]
    explained = {above.id for node, _ in found for above in tree.above(node)}
    return [(node, item) for node, item in found if node.id not in explained]


def _alarms(tested: Sequence[_TrendTests]) -> list[Flags]:
    p_values = np.concatenate([[], *(each.found.p_values[each.is_enough] for each in tested)])
    limit = p_values[discoveries(p_values)].max(initial=-1)
    return [each.is_enough & (each.found.p_values <= limit) for each in tested]


def _test_for_trends(whole: Prioritisation, totals: WindowTotals, nodes: Sequence[AssetNode]) -> _TrendTests:
    series, (firsts, lasts) = (
        SeriesReader(whole.scope, totals, nodes).read(),
        service_days_of(whole.tree, nodes, totals.window),
    )
    # A unit installed later, with no date to say so, would seem to worsen. So its first record starts it.
    undated = np.array([whole.tree.service_dates(node)[0] is None for node in nodes])
    earlier = Rollups(whole.scope, FIRST_DAY, day_number(totals.window.start) - 1).of_holders
    units, of_item = np.unique([node.holder_id for node in nodes], return_inverse=True)
    appeared = np.full(len(units), day_number(totals.window.end))
    np.minimum.at(appeared, of_item, series.first_days())
    is_new = undated & np.array([node.holder_id not in earlier for node in nodes])
    firsts = np.where(is_new, np.maximum(firsts, appeared[of_item]), firsts)
    is_inside = (series.days >= firsts[series.items]) & (series.days <= lasts[series.items])
    counts, lengths = (series.values[FAILURES] * is_inside).astype(int), np.maximum(1.0, lasts - firsts + 1)
    found = screen(np.repeat(series.items, counts), np.repeat(series.days - firsts[series.items], counts), lengths)
    is_stated = np.bincount(series.stated.items, minlength=len(nodes)) > 0
    return _TrendTests(nodes, firsts, lengths, is_stated, found, log_ended(whole.scope, totals.window))
