"""The history of many assets day by day, as arrays. It follows the rules of `totals`, in floating point."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.core.bulk import run
from app.core.clock import day_number
from app.core.quantities import MS_PER_HOUR, UNITS_PER_WHOLE
from app.history.rollups import entries as layout
from app.history.totals import Contribution, Span, WindowTotals
from app.methods import merged_downtime
from app.methods.evidence import Flags, Floats, Ints
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode

# The rows of `values`: the three measures, the downtime that stopped the unit, and the failures with a known downtime.
FAILURES, DOWNTIME, COST, STOPPED, TIMED = range(5)


class Stated(NamedTuple):
    """What statistics rows say, for each day from `firsts` to `lasts`. Each is known once its period `ends`."""

    items: Ints
    firsts: Ints
    lasts: Ints
    ends: Ints
    daily: Floats


@dataclass(frozen=True)
class Series:
    """Each entry is the sum of some `records` of one item on one day. They are in order of day."""

    size: int
    items: Ints
    days: Ints
    records: Floats
    values: Floats
    stated: Stated

    def between(self, first: int, last: int) -> slice:
        return slice(*self.days.searchsorted([first, last + 1]).tolist())

    def totals(self, first: int, last: int, *, known_by: int | None = None) -> Floats:
        """Rows × items. With `known_by`, it leaves out statistics whose period had not ended on that day."""
        some, stated = self.between(first, last), self.stated
        days = np.maximum(0, np.minimum(stated.lasts, last) - np.maximum(stated.firsts, first) + 1)
        days = days if known_by is None else days * (stated.ends <= known_by)
        sums = [
            np.bincount(self.items[some], row[some], self.size) + np.bincount(stated.items, daily * days, self.size)
            for row, daily in zip(self.values, stated.daily, strict=False)
        ]
        # A credit that cancels a cost must leave nothing, and equal totals must be equal.
        return np.round(np.array(sums, dtype=float), 7)

    def first_days(self) -> Ints:
        """Of each item's first record, or of the end of its first statistics row."""
        firsts = np.full(self.size, layout.LAST_DAY)
        np.minimum.at(firsts, self.items, self.days)
        np.minimum.at(firsts, self.stated.items, self.stated.ends)
        return firsts


class SeriesReader:
    def __init__(self, scope: PlantScope, totals: WindowTotals, members: Sequence[AssetNode]) -> None:
        """No member may lie beneath another."""
        self._scope, self._totals, self._members = scope, totals, members
        self._span = (day_number(totals.window.start), day_number(totals.window.end))
        self.as_units = all(node.level == "unit" for node in members)
        self._merges = scope.method.overlapping_downtime == "merge"
        self._parts: dict[int, list[Contribution]] = {}
        self._walked: list[int] = []

    def read(self, *, by_record: bool = False) -> Series:
        """`by_record` keeps the entries of a unit's different assets apart, which takes longer."""
        totals, members = self._totals, self._members
        detailed = [node for node in members if not self.as_units or self._merges or totals.has_statistics_in(node)]
        self._walk_members(detailed)
        whole = [node.id for node in members if node.id not in self._parts]
        found = [totals.rollups.days_of_assets({node.holder_id for node in detailed})]
        if whole:
            found.append(totals.rollups.days_of_holders(whole, apart=by_record))
        entries = np.concatenate(found) if detailed else found[-1]
        days, stops = layout.days_in(entries), entries[:, layout.KEY] & 1
        items, is_open = self._items_of(layout.assets_in(entries), days)
        order = np.flatnonzero(is_open)
        order = order[days[order].astype(np.int32).argsort(kind="stable")]
        values = np.empty((STOPPED + 1, len(order)))
        entries, stops = entries.take(order, axis=0), stops[order]
        downtime = _join_halves(entries, layout.DOWNTIME_HIGH) / MS_PER_HOUR
        counts = stops if self.as_units else 1
        values[FAILURES], values[DOWNTIME] = entries[:, layout.FAILURES] * counts, downtime * counts
        values[COST], values[STOPPED] = _join_halves(entries, layout.COST_HIGH) / UNITS_PER_WHOLE, downtime * stops
        records = np.maximum(entries[:, layout.RECORDS], 1).astype(float)
        series = Series(len(members), items[order], days[order], records, values, self._read_statistics())
        if self._merges:
            self._take_off_overlaps(series)
        return series

    def repairs(self, series: Series) -> tuple[Floats, Floats]:
        """For each item, its failures whose downtime is known, and the downtime recorded for those."""
        statement = (
            "SELECT asset_id, coalesce(unit_id, asset_id), day, CAST(stops_unit AS integer), "
            "count(*) FILTER (WHERE counts AND downtime_ms IS NULL), "
            "CAST(coalesce(sum(CAST(downtime_ms AS float)) FILTER (WHERE NOT counts), 0) AS float), "
            "CAST(coalesce(sum(CAST(downtime_ms AS float)) FILTER (WHERE counts), 0) AS float) "
            "FROM failure JOIN asset ON asset.id = asset_id WHERE failure.plant_id = ? AND day BETWEEN ? AND ? "
            "AND NOT planned AND NOT cancelled AND {} GROUP BY 1, 2, 3, 4"
        ).format("TRUE" if self._merges else "counts = (downtime_ms IS NULL)")
        rows = np.array(run(self._scope.session, statement, self._scope.plant.id, *self._span), dtype=float).reshape(
            -1, 7
        )
        assets, holders, days = rows[:, :3].astype(np.int64).T
        items, is_open = self.place_records(assets, holders, days)
        rows, items = rows[is_open].T, items[is_open]
        counts = rows[3] if self.as_units else 1
        untimed, added, recorded = (np.bincount(items, row * counts, series.size) for row in rows[4:])
        failures, hours = (np.bincount(series.items, row, series.size) for row in series.values[:COST])
        stated, lengths = series.stated, series.stated.lasts - series.stated.firsts + 1
        timed = stated.daily[TIMED] * lengths
        return (
            failures - untimed + np.bincount(stated.items, timed, series.size),
            (recorded / MS_PER_HOUR if self._merges else hours - added / MS_PER_HOUR)
            + np.bincount(stated.items, stated.daily[DOWNTIME] * lengths * (timed > 0), series.size),
        )

    def place_records(self, assets: Ints, holders: Ints, days: Ints) -> tuple[Ints, Flags]:
        """After `read`: the item of each record, and whether it counts there."""
        is_walked = np.isin(holders, [self._members[index].holder_id for index in self._walked])
        return self._items_of(np.where(is_walked, assets, holders), days)

    def open_days_of_stated(self) -> dict[int, Sequence[Span]]:
        """After `read`: for each asset that statistics stand in for at times, the days on which they do not."""
        parts = (part for own in self._parts.values() for part in own)
        return {part.node.id: part.open_days for part in parts if list(part.open_days) != [self._span]}

    def _walk_members(self, detailed: Sequence[AssetNode]) -> None:
        self._totals.tree.open(node.holder_id for node in detailed)
        self._parts = {node.id: list(self._totals.contributions(node)) for node in detailed}
        self._walked = [index for index, node in enumerate(self._members) if node.id in self._parts]

    def _items_of(self, assets: Ints, days: Ints) -> tuple[Ints, Flags]:
        """The item of each entry, and whether it counts: whether it has an item, and no statistics stand in for it."""
        item_of, closed = {node.id: index for index, node in enumerate(self._members)}, defaultdict(list)
        for index in self._walked:
            for part in self._parts[self._members[index].id]:
                item_of[part.node.id] = index
                if list(part.open_days) != [self._span]:
                    closed[tuple(part.open_days)].append(part.node.id)
        least = min(item_of, default=0)
        table = np.full(max(item_of, default=0) - least + 3, -1)
        table[np.array(list(item_of), dtype=np.int64) - least + 1] = list(item_of.values())
        items = table[np.clip(assets - least + 1, 0, len(table) - 1)]
        is_open = items >= 0
        for spans, ids in closed.items():
            own = np.flatnonzero(np.isin(assets, ids))
            edges = np.array([edge for first, last in sorted(spans) for edge in (first, last + 1)], dtype=np.int64)
            is_open[own] &= edges.searchsorted(days[own], side="right") % 2 == 1
        return items, is_open

    def _read_statistics(self) -> Stated:
        spans, daily = [], []
        for index in self._walked:
            for part in self._parts[self._members[index].id]:
                for (row, _), taken in zip(part.statistics, part.stated_days, strict=True):
                    failures, hours = (row.failure_units or 0) / UNITS_PER_WHOLE, (row.downtime_ms or 0) / MS_PER_HOUR
                    amounts = (
                        failures,
                        hours,
                        (row.cost_units or 0) / UNITS_PER_WHOLE,
                        hours,
                        failures * (row.downtime_ms is not None),
                    )
                    spans += [(index, *span, day_number(row.period_end)) for span in taken]
                    daily += [np.array(amounts) / ((row.period_end - row.period_start).days + 1)] * len(taken)
        items, firsts, lasts, ends = np.array(spans, dtype=np.int64).reshape(-1, 4).T
        return Stated(items, firsts, lasts, ends, np.array(daily).reshape(-1, TIMED + 1).T)

    def _take_off_overlaps(self, series: Series) -> None:
        """From the entries of the day on which the later stop began, so that no day depends on those after it."""
        self._totals.prepare({node.holder_id for node in self._members})
        for row in (DOWNTIME, STOPPED):
            for index, node in enumerate(self._members):
                stops = self._totals.stops_in(self._parts[node.id], as_unit=self.as_units or row == STOPPED)
                for day, overlap_ms in _overlaps(stops):
                    some = series.between(day, day)
                    own = series.values[row, some] * (series.items[some] == index)
                    series.values[row, some] -= own * (overlap_ms / MS_PER_HOUR / (own.sum() or 1))


def _join_halves(entries: layout.Entries, high: int) -> Floats:
    return entries[:, high] * float(1 << layout.HALF) + entries[:, high + 1]


def _overlaps(stops: Sequence[tuple[int, tuple[int, int, int]]]) -> Iterator[tuple[int, int]]:
    """Each day whose stops overlap earlier ones or each other, with the downtime that is then not counted."""
    by_day, group, end, lost = defaultdict(list), list[tuple[int, int, int]](), 0, 0
    for day, times in stops:
        by_day[day].append(times)
    for day, new in sorted(by_day.items()):
        if min(new)[0] >= end:
            group, lost = [], 0
        group += new
        end = max(each[1] for each in group)
        before, lost = lost, sum(each[2] for each in group) - merged_downtime(group)
        if lost != before:
            yield day, lost - before
