"""Each asset's totals over a window: its own records and everything beneath it, with nothing counted twice."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import bindparam, or_, select
from sqlmodel import col

from app.core.bulk import chunks
from app.core.clock import day_number
from app.core.quantities import MS_PER_HOUR, UNITS_PER_WHOLE
from app.history.models import Failure, Statistic
from app.history.rollups.reading import Booked, Rollups
from app.history.windows import counted_failures
from app.methods import Totals, Window, merged_downtime
from app.methods.totals import MEASURES, Measure
from app.plants.lazy_tree import LazyTree
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode

# First and last day numbers, both included.
Span = tuple[int, int]
_STATISTICS = (
    select(Statistic, col(Asset.unit_id))
    .join(Asset)
    .where(col(Statistic.plant_id) == bindparam("plant_id"))
    .where(col(Statistic.period_start) <= bindparam("end"), col(Statistic.period_end) >= bindparam("start"))
    .order_by(col(Statistic.period_start))
)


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
    # The days that each of those rows is taken for.
    stated_days: Sequence[Sequence[Span]] = ()

    def is_open_on(self, day: int) -> bool:
        return any(first <= day <= last for first, last in self.open_days)


class WindowTotals:
    """A unit is usually read whole from the rollups. Its assets are visited only where the unit's sum will not do:
    where statistics stand in for some of its records, or where stops are merged.
    """

    def __init__(self, scope: PlantScope, tree: LazyTree, window: Window) -> None:
        self._scope, self.tree, self.window = scope, tree, window
        self._totals: dict[int, Totals] = {}
        self._whole = [(day_number(window.start), day_number(window.end))]
        self.rollups = Rollups(scope, *self._whole[0])
        self._statistics, self._stated_in = _load_statistics(scope, window)
        self._merges = scope.method.overlapping_downtime == "merge"
        self._booked: dict[int, list[Booked]] = {}
        self._stops: dict[int, list[_Stop]] = {}
        self._prepared: set[int] = set()

    def prepare(self, holder_ids: Collection[int]) -> None:
        """Read the sums of each asset in some units or areas."""
        wanted = set(holder_ids) - self._prepared
        if not wanted:
            return
        self._prepared |= wanted
        by_edges = defaultdict(list)
        for holder_id in wanted:
            by_edges[self._edges(holder_id)].append(holder_id)
        for edges, holders in by_edges.items():
            self._booked |= self.rollups.of_assets(holders, edges=edges)
        if self._merges:
            self._stops |= _load_stops(self._scope, self.window, wanted)

    def of(self, node: AssetNode) -> Totals:
        if node.id not in self._totals:
            self._totals[node.id] = self._total(node, as_unit=node.is_unit_or_area)
        return self._totals[node.id]

    def in_full(self, node: AssetNode) -> Totals:
        """With the failures that did not stop the unit: they are failures of the equipment all the same."""
        return self._total(node, as_unit=False) if node.is_unit_or_area else self.of(node)

    def of_stops(self, node: AssetNode) -> Totals:
        """As its unit has them: without the failures and downtime during which the unit ran on."""
        return self.of(node) if node.is_unit_or_area else self._total(node, as_unit=True)

    def is_partial(self, node: AssetNode) -> bool:
        """Whether it has only statistics, and those leave out some of its days in service."""
        if not self.statistics_in(node):
            return False
        first, last = self.tree.service_dates(node)
        unstated = _within(self._whole, (day_number(first or date.min), day_number(last or date.max)))
        self.of(node)
        for each in self.contributions(node):
            if any(booked.records and each.is_open_on(booked.day) for booked in self._booked.get(each.node.id, ())):
                return False
            for statistic, _ in each.statistics:
                unstated = unstated and _without(unstated, _period(statistic))
        return bool(unstated)

    def booked_on(self, nodes: Sequence[AssetNode]) -> Totals:
        """The failure records booked on these assets themselves, in full, whatever statistics there are."""
        self.prepare({node.holder_id for node in nodes})
        return self._sum_contributions([Contribution(node, self._whole, ()) for node in nodes], as_unit=False)

    @cached_property
    def failure_count(self) -> int:
        """The failures recorded one by one, in the whole plant."""
        return sum(one.failures for booked in self.rollups.of_holders.values() for one in booked)

    @cached_property
    def record_count(self) -> int:
        """The window's failure records, with those that only add cost or downtime."""
        return sum(one.records for booked in self.rollups.of_holders.values() for one in booked)

    def has_statistics(self, node: AssetNode) -> bool:
        return node.id in self._statistics

    def reaches_outside(self, node: AssetNode, first: date | None, last: date | None) -> bool:
        """Whether an asset's totals hold a record, or a whole statistics row, from outside these days."""
        start, end = day_number(first or date.min), day_number(last or date.max)
        parts = {each.node.id: each for each in self.contributions(node)} if self.has_statistics_in(node) else None
        periods = (_period(statistic) for each in (parts or {}).values() for statistic, _ in each.statistics)
        if any(b < start or a > end for a, b in periods):
            return True
        ids = None if node.level == "unit" else {each.id for each in (node, *self.tree.beneath(node))}
        for outside in _without(self._whole, (start, end)):
            for asset_id, day in self.rollups.days_with_records(node.holder_id, *outside):
                if (ids is None or asset_id in ids) and (
                    parts is None or (asset_id in parts and parts[asset_id].is_open_on(day))
                ):
                    return True
        return False

    def contributions(self, node: AssetNode, days: Sequence[Span] | None = None) -> Iterator[Contribution]:
        """Walk down from an asset. Each statistics row takes its days from everything beneath it."""
        waiting = [(node, days or self._whole)]
        while waiting:
            current, open_days = waiting.pop()
            shares, stated_days = [], []
            for statistic in self._statistics.get(current.id, ()):
                period = _period(statistic)
                if taken := _within(open_days, period):
                    shares.append((statistic, Fraction(_length(taken), _length([period]))))
                    stated_days.append(taken)
                    open_days = _without(open_days, period)
            yield Contribution(current, open_days, shares, stated_days)
            if open_days:
                waiting += [(child, open_days) for child in self.tree.children(current)]

    def statistics_in(self, node: AssetNode) -> list[tuple[Statistic, Fraction]]:
        """The rows that count in an asset's totals, each with the share of it that counts."""
        if not self.has_statistics_in(node):
            return []
        return [share for contribution in self.contributions(node) for share in contribution.statistics]

    def hidden_by_blanks(self, node: AssetNode) -> set[Measure]:
        """Measures that a statistics row leaves blank, though records that it stands in for have them."""
        hidden: set[Measure] = set()
        for statistic, _ in self.statistics_in(node):
            stated = (statistic.failure_units, statistic.downtime_ms, statistic.cost_units)
            blank = {measure for measure, value in zip(MEASURES, stated, strict=True) if value is None} - hidden
            if blank:
                owner, days = self.tree.by_id(statistic.asset_id), _within(self._whole, _period(statistic))
                beneath = [each for child in self.tree.children(owner) for each in self.contributions(child, days)]
                replaced = self._sum_contributions(
                    [Contribution(owner, days, ()), *beneath], as_unit=node.is_unit_or_area
                )
                hidden |= {measure for measure in blank if replaced[measure]}
        return hidden

    def has_statistics_in(self, node: AssetNode) -> bool:
        """False only where there are surely none."""
        return bool(self._statistics) if node.level == "area" else node.holder_id in self._stated_in

    def stops_in(
        self, contributions: Iterable[Contribution], *, as_unit: bool
    ) -> list[tuple[int, tuple[int, int, int]]]:
        """The records whose downtime is merged, each with its day. Their holders must have been prepared."""
        return [
            (stop.day, stop.times)
            for each in contributions
            for stop in self._stops.get(each.node.id, ())
            if (stop.stops_unit or not as_unit) and (each.open_days is self._whole or each.is_open_on(stop.day))
        ]

    def _edges(self, holder_id: int) -> tuple[int, ...]:
        """The days on which a statistics row starts or stops standing in for some of a holder's records."""
        if not self._statistics:
            return ()
        holders = (holder_id, *(area.id for area in self.tree.above(self.tree.by_id(holder_id))))
        periods = (_period(each) for holder in holders for each in self._stated_in.get(holder, ()))
        return tuple(sorted({edge for first, last in periods for edge in (first, last + 1)}))

    def _total(self, node: AssetNode, *, as_unit: bool) -> Totals:
        if node.unit_id and node.unit_id not in self._prepared:
            self.prepare([node.unit_id])
        if self._merges or self.has_statistics_in(node):
            if node.is_unit_or_area:
                self._read_in_detail(node)
            return self._sum_contributions(self.contributions(node), as_unit=as_unit)
        if node.level == "area":
            members, sums = [node, *self.tree.areas_and_units(node)], self.rollups.of_holders
        elif node.level == "unit":
            members, sums = [node], self.rollups.of_holders
        else:
            members, sums = [node, *self.tree.beneath(node)], self._booked
        failures = downtime_ms = cost_units = 0
        for member in members:
            for one in sums.get(member.id, ()):
                cost_units += one.cost_units
                if one.stops_unit or not as_unit:
                    failures, downtime_ms = failures + one.failures, downtime_ms + one.downtime_ms
        return totals_of_records(failures, downtime_ms, cost_units)

    def _read_in_detail(self, node: AssetNode) -> None:
        """One unit alone, for its own page. From the second on, all that will need it, for a ranking."""
        wanted = {each.id for each in (node, *(self.tree.areas_and_units(node) if node.level == "area" else ()))}
        if self._prepared and not self._prepared >= wanted:
            wanted.update((each.id for each in self.tree.areas_and_units(None)) if self._merges else self._stated_in)
        self.prepare(wanted)
        self.tree.open(wanted)

    def _sum_contributions(self, contributions: Iterable[Contribution], *, as_unit: bool) -> Totals:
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
            if self._merges:
                stops += (times for _, times in self.stops_in([each], as_unit=as_unit))
        downtime_ms -= sum(recorded for _, _, recorded in stops)
        return _totals(failure_units, downtime_ms + (merged_downtime(stops) if stops else 0), cost_units)


def totals_of_records(failures: int, downtime_ms: int, cost_units: int) -> Totals:
    return _totals(failures * UNITS_PER_WHOLE, downtime_ms, cost_units)


def _totals(failure_units: int | Fraction, downtime_ms: int | Fraction, cost_units: int | Fraction) -> Totals:
    return Totals(
        Fraction(failure_units, UNITS_PER_WHOLE),
        Fraction(downtime_ms, MS_PER_HOUR),
        Fraction(cost_units, UNITS_PER_WHOLE),
    )


def _load_statistics(
    scope: PlantScope, window: Window
) -> tuple[dict[int, list[Statistic]], dict[int, list[Statistic]]]:
    """By asset, and by holder."""
    by_asset, by_holder = defaultdict(list), defaultdict(list)
    values = {"plant_id": scope.plant.id, "start": window.start, "end": window.end}
    for statistic, unit_id in scope.session.execute(_STATISTICS, values):
        by_asset[statistic.asset_id].append(statistic)
        by_holder[unit_id or statistic.asset_id].append(statistic)
    return by_asset, by_holder


def _load_stops(scope: PlantScope, window: Window, holder_ids: Collection[int]) -> dict[int, list[_Stop]]:
    times = (col(Failure.occurred_ms), col(Failure.restored_ms), col(Failure.downtime_ms))
    statement = select(col(Failure.asset_id), col(Failure.day), col(Failure.stops_unit), *times).where(
        counted_failures(scope, window), col(Failure.restored_ms) > col(Failure.occurred_ms)
    )
    by_asset = defaultdict(list)
    for some in chunks(holder_ids):
        held = or_(col(Asset.unit_id).in_(some), col(Asset.id).in_(some))
        assets = select(col(Asset.id)).where(col(Asset.plant_id) == scope.plant.id, held)
        for row in scope.session.connection().execute(statement.where(col(Failure.asset_id).in_(assets))):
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
