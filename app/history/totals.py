"""Each asset's totals over a window: its own records and everything beneath it, with nothing counted twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, case, false, func, not_, select
from sqlmodel import col

from app.core.bulk import join_halves, sum_halves
from app.core.clock import day_number
from app.core.quantities import MS_PER_HOUR, UNITS_PER_WHOLE
from app.history.models import Failure, Statistic
from app.history.windows import counted_failures
from app.methods import Totals, Window, merged_downtime
from app.methods.totals import MEASURES, Measure
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, AssetTree

# First and last day numbers, both included.
Span = tuple[int, int]


class _Booked(NamedTuple):
    """Failure records of one asset, summed by the database. They are of one day wherever that can matter."""

    day: int
    last_day: int
    stops_unit: bool
    failures: int
    downtime_ms: int
    cost_units: int


class _Stop(NamedTuple):
    """A record whose downtime is merged with others' rather than summed."""

    day: int
    stops_unit: bool
    times: tuple[int, int, int]


class Contribution(NamedTuple):
    """On `open_days` no statistics row stands in for the asset's own failure records."""

    node: AssetNode
    open_days: Sequence[Span]
    statistics: Sequence[tuple[Statistic, Fraction]]

    def is_open_on(self, day: int) -> bool:
        return any(first <= day <= last for first, last in self.open_days)


class WindowTotals:
    def __init__(self, scope: PlantScope, tree: AssetTree, window: Window) -> None:
        self._tree = tree
        self._totals: dict[int, Totals] = {}
        self._whole = [(day_number(window.start), day_number(window.end))]
        self._statistics = _load_statistics(scope, window)
        merges = scope.method.overlapping_downtime == "merge"
        is_stop = func.coalesce(col(Failure.restored_ms) > col(Failure.occurred_ms), false()) if merges else None
        in_window = counted_failures(scope, window)
        # Days only matter where a statistics row may stand in for some of them.
        self._booked = _load_booked(scope, in_window, is_stop, by_day=bool(self._statistics))
        self._stops = {} if is_stop is None else _load_stops(scope, in_window, is_stop)

    def of(self, node: AssetNode) -> Totals:
        if node.id not in self._totals:
            self._totals[node.id] = self._sum(self.contributions(node), as_unit=node.is_unit_or_area)
        return self._totals[node.id]

    def in_full(self, node: AssetNode) -> Totals:
        """With the failures that did not stop the unit: they are failures of the equipment all the same."""
        return self._sum(self.contributions(node), as_unit=False) if node.is_unit_or_area else self.of(node)

    def booked_on(self, nodes: Iterable[AssetNode]) -> Totals:
        """The failure records booked on these assets themselves, in full, whatever statistics there are."""
        return self._sum([Contribution(node, self._whole, ()) for node in nodes], as_unit=False)

    @cached_property
    def failure_count(self) -> int:
        """The failures recorded one by one, in the whole plant."""
        return sum(one.failures for booked in self._booked.values() for one in booked)

    def has_statistics(self, node: AssetNode) -> bool:
        return node.id in self._statistics

    def reaches_outside(self, node: AssetNode, first: date | None, last: date | None) -> bool:
        """Whether an asset's totals hold a record, or a whole statistics row, from outside these days."""
        start, end = day_number(first or date.min), day_number(last or date.max)
        for each in self.contributions(node):
            booked = (one for one in self._booked.get(each.node.id, ()) if each.is_open_on(one.day))
            periods = (_period(statistic) for statistic, _ in each.statistics)
            if any(one.day < start or one.last_day > end for one in booked) or any(
                b < start or a > end for a, b in periods
            ):
                return True
        return False

    def contributions(self, node: AssetNode, days: Sequence[Span] | None = None) -> Iterator[Contribution]:
        """Walk down from an asset. Each statistics row takes its days from everything beneath it."""
        waiting = [(node, days or self._whole)]
        while waiting:
            current, open_days = waiting.pop()
            shares = []
            for statistic in self._statistics.get(current.id, ()):
                period = _period(statistic)
                if taken := _length(_within(open_days, period)):
                    shares.append((statistic, Fraction(taken, _length([period]))))
                    open_days = _without(open_days, period)
            yield Contribution(current, open_days, shares)
            if open_days:
                waiting += [(child, open_days) for child in self._tree.children(current)]

    def statistics_in(self, node: AssetNode) -> list[tuple[Statistic, Fraction]]:
        """The rows that count in an asset's totals, each with the share of it that counts."""
        if not self._statistics:
            return []
        return [share for contribution in self.contributions(node) for share in contribution.statistics]

    def hidden_by_blanks(self, node: AssetNode) -> set[Measure]:
        """Measures that a statistics row leaves blank, though records that it stands in for have them."""
        hidden: set[Measure] = set()
        for statistic, _ in self.statistics_in(node):
            stated = (statistic.failure_units, statistic.downtime_ms, statistic.cost_units)
            blank = {measure for measure, value in zip(MEASURES, stated, strict=True) if value is None} - hidden
            if blank:
                owner, days = self._tree.nodes[statistic.asset_id], _within(self._whole, _period(statistic))
                beneath = [each for child in self._tree.children(owner) for each in self.contributions(child, days)]
                replaced = self._sum([Contribution(owner, days, ()), *beneath], as_unit=node.is_unit_or_area)
                hidden |= {measure for measure in blank if replaced[measure]}
        return hidden

    def _sum(self, contributions: Iterable[Contribution], *, as_unit: bool) -> Totals:
        failure_units: int | Fraction = 0
        downtime_ms: int | Fraction = 0
        cost_units: int | Fraction = 0
        stops: list[tuple[int, int, int]] = []
        for each in contributions:
            all_open = each.open_days is self._whole
            for statistic, share in each.statistics:
                failure_units += share * (statistic.failure_units or 0)
                downtime_ms += share * (statistic.downtime_ms or 0)
                cost_units += share * (statistic.cost_units or 0)
            for booked in self._booked.get(each.node.id, ()):
                if all_open or each.is_open_on(booked.day):
                    cost_units += booked.cost_units
                    if booked.stops_unit or not as_unit:
                        failure_units += booked.failures * UNITS_PER_WHOLE
                        downtime_ms += booked.downtime_ms
            for stop in self._stops.get(each.node.id, ()):
                if (stop.stops_unit or not as_unit) and (all_open or each.is_open_on(stop.day)):
                    stops.append(stop.times)
        return Totals(
            Fraction(failure_units, UNITS_PER_WHOLE),
            Fraction(downtime_ms + (merged_downtime(stops) if stops else 0), MS_PER_HOUR),
            Fraction(cost_units, UNITS_PER_WHOLE),
        )


def _load_statistics(scope: PlantScope, window: Window) -> dict[int, list[Statistic]]:
    statement = select(Statistic).where(
        col(Statistic.plant_id) == scope.plant.id,
        col(Statistic.period_start) <= window.end,
        col(Statistic.period_end) >= window.start,
    )
    by_asset = defaultdict(list)
    for statistic in scope.session.scalars(statement.order_by(col(Statistic.period_start))):
        by_asset[statistic.asset_id].append(statistic)
    return by_asset


def _load_booked(
    scope: PlantScope, in_window: ColumnElement[bool], is_stop: ColumnElement[bool] | None, *, by_day: bool
) -> dict[int, list[_Booked]]:
    groups: list[Any] = [col(Failure.asset_id), col(Failure.stops_unit)]
    summed = col(Failure.downtime_ms) if is_stop is None else case((not_(is_stop), col(Failure.downtime_ms)))
    statement = select(
        *groups,
        func.min(col(Failure.day)),
        func.max(col(Failure.day)),
        func.count(case((col(Failure.counts), 1))),
        *sum_halves(summed),
        *sum_halves(col(Failure.cost_units)),
    ).group_by(*groups, *([col(Failure.day)] if by_day else []))
    by_asset = defaultdict(list)
    for asset_id, stops_unit, day, last_day, failures, *halves in (
        scope.session.connection().execute(statement.where(in_window)).all()
    ):
        by_asset[asset_id].append(
            _Booked(day, last_day, stops_unit, failures, join_halves(*halves[:2]), join_halves(*halves[2:]))
        )
    return by_asset


def _load_stops(
    scope: PlantScope, in_window: ColumnElement[bool], is_stop: ColumnElement[bool]
) -> dict[int, list[_Stop]]:
    times = (col(Failure.occurred_ms), col(Failure.restored_ms), col(Failure.downtime_ms))
    statement = select(col(Failure.asset_id), col(Failure.day), col(Failure.stops_unit), *times)
    by_asset = defaultdict(list)
    for row in scope.session.connection().execute(statement.where(in_window, is_stop)):
        by_asset[row[0]].append(_Stop(row[1], row[2], (row[3], row[4] or 0, row[5] or 0)))
    return by_asset


def _period(statistic: Statistic) -> Span:
    return day_number(statistic.period_start), day_number(statistic.period_end)


def _length(spans: Sequence[Span]) -> int:
    return sum(last - first + 1 for first, last in spans)


def _within(spans: Sequence[Span], period: Span) -> list[Span]:
    clipped = ((max(first, period[0]), min(last, period[1])) for first, last in spans)
    return [(first, last) for first, last in clipped if first <= last]


def _without(spans: Sequence[Span], period: Span) -> list[Span]:
    return _within(spans, (spans[0][0], period[0] - 1)) + _within(spans, (period[1] + 1, spans[-1][1]))
