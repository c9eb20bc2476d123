"""Feeds a plant's history to the forecast, as it was known on a given day."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from app.core.errors import InvalidInputError
from app.core.text import code_key
from app.history.series import COST, DOWNTIME, FAILURES, STOPPED, Series, SeriesReader
from app.history.totals import WindowTotals
from app.insight.members import service_of
from app.insight.prices import prices_of
from app.insight.schemas import Loss
from app.methods import Window
from app.methods.evidence import Flags, Floats, Ints
from app.methods.evidence.forecast import (
    YEARS_READ,
    Fleet,
    Outlook,
    Records,
    burstiness,
    long_silences,
    outlook_of_amounts,
    outlook_of_counts,
)
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode

YEAR_DAYS = 365
_FEWEST_LIKES = 5
# A statistics row is cut into pieces this long, so that its earlier days weigh less.
_PIECE_DAYS = 92
_ROWS: dict[Loss, int] = {"failures": FAILURES, "downtime_hours": DOWNTIME, "repair_cost": COST}


class Population:
    """Assets of one level, with their history over a window."""

    def __init__(self, scope: PlantScope, tree: LazyTree, nodes: Sequence[AssetNode], window: Window) -> None:
        self.nodes, self.service, self.prices = nodes, service_of(tree, nodes, window), prices_of(scope, tree, nodes)
        self.series: Series = SeriesReader(scope, WindowTotals(scope, tree, window), nodes).read()
        self.units: Ints = np.unique([node.holder_id for node in nodes], return_inverse=True)[1]
        likeness = [code_key(node.kind or ("" if node.level == "unit" else node.name)) for node in nodes]
        numbers = {name: number for number, name in enumerate(Counter(["", *likeness]))}
        self.sorts: Ints = np.array([numbers[name] for name in likeness], dtype=np.int64)

    def amounts(self, measure: Loss, values: Floats, items: Ints | slice = slice(None)) -> Floats:
        """From the rows of a series, or of its totals."""
        if measure != "loss":
            return values[_ROWS[measure]]  # type: ignore[no-any-return]
        return values[COST] + self.prices.per_hour[items] * self.prices.hours(values, items)  # type: ignore[no-any-return]

    def chosen_measure(self, asked: Loss | None) -> Loss:
        """By default money, as far as the plant records it."""
        if asked == "loss" and self.nodes and not self.prices.is_given.any():
            message = (
                "A loss needs the cost of an hour of downtime. Give it in the plant's settings, "
                "or choose another measure."
            )
            raise InvalidInputError.at("measure", asked, message)
        series = self.series
        is_recorded = {
            name: (series.values[row] > 0).any() or series.stated.daily[row].any() for name, row in _ROWS.items()
        }
        if is_recorded["downtime_hours"] and self.prices.is_given.all():
            return asked or "loss"
        return asked or next((name for name in reversed(_ROWS) if is_recorded[name]), "failures")


class Foresight:
    def __init__(self, population: Population, *, last_day: int, among: Flags) -> None:
        """It sees the records up to `last_day` of the items that are `among`, and nothing else."""
        series, now, first = population.series, last_day + 1, last_day + 1 - YEARS_READ * YEAR_DAYS
        self._population, some = population, series.between(first, last_day)
        parts: tuple[Floats, ...] = (
            series.items[some],
            now - 0.5 - series.days[some],
            series.records[some],
            series.values[:, some],
        )
        if len(series.stated.items):
            parts = tuple(
                np.concatenate(pair, axis=-1) for pair in zip(parts, _pieces(series, first, last_day), strict=True)
            )
        service, units = population.service, population.units
        since = np.maximum(now - np.maximum(service.firsts, first), 0) / YEAR_DAYS
        until = np.minimum(since, (last_day - np.minimum(service.lasts, last_day)) / YEAR_DAYS)
        watched = np.zeros(len(units))
        np.maximum.at(watched, units, since * among)
        came, went = (each[units] for each in long_silences(units[parts[0]], parts[1] / YEAR_DAYS, since=watched))
        # A unit that has fallen silent was retired or cured. Either way its earlier records tell nothing of its future.
        self.is_silent: Flags = np.isfinite(went) & (until == 0)
        since = np.minimum(np.minimum(since, came), np.where(self.is_silent, went, np.inf))
        is_seen = (among & ~self.is_silent)[parts[0]]
        items, ages, counts, self._values = parts if is_seen.all() else (each[..., is_seen] for each in parts)
        self._records = Records(items, ages / YEAR_DAYS, counts)
        # A record from outside its asset's dates shows that it was there all the same.
        np.maximum.at(since, items, self._records.ages)
        np.minimum.at(until, items, self._records.ages)
        sorts = population.sorts
        likes = np.bincount(sorts, among)[sorts]
        self.fleet = Fleet(since * among, np.minimum(since, until) * among, np.where(likes >= _FEWEST_LIKES, sorts, 0))
        self._outlooks: dict[Loss, Outlook] = {}

    @cached_property
    def bursts(self) -> float:
        return burstiness(self.fleet, self._records)

    def events(self, measure: Loss) -> float:
        """How many records have any of it."""
        amounts = self._population.amounts(measure, self._values, self._records.items)
        return float(amounts.sum() if measure == "failures" else self._records.counts @ (amounts > 0))

    def outlook(self, measure: Loss) -> Outlook:
        if measure not in self._outlooks:
            amounts = self._population.amounts(measure, self._values, self._records.items)
            self._outlooks[measure] = (
                outlook_of_counts(self.fleet, self._records._replace(counts=amounts))
                if measure == "failures"
                else outlook_of_amounts(self.fleet, self._records, amounts)
            )
        return self._outlooks[measure]

    def expected(self, measure: Loss) -> Floats:
        """A loss is the sum of its two parts, so that the figures add up."""
        if measure != "loss":
            return self.outlook(measure).expected
        prices = self._population.prices
        hours = prices.hours(self._values, self._records.items)
        is_all = np.array_equal(hours, self._values[DOWNTIME])
        priced = self.outlook("downtime_hours") if is_all else outlook_of_amounts(self.fleet, self._records, hours)
        loss: Floats = self.expected("repair_cost") + prices.per_hour * np.minimum(
            priced.expected, self.expected("downtime_hours")
        )
        return loss


def _pieces(series: Series, first: int, last: int) -> tuple[Ints, Floats, Floats, Floats]:
    """The statistics that were known by the `last` day, as entries."""
    stated = series.stated
    starts = np.maximum(stated.firsts, first)
    lengths = np.maximum(0, stated.lasts - starts + 1) * (stated.ends <= last)
    counts = -(-lengths // _PIECE_DAYS)
    rows = np.repeat(np.arange(len(counts)), counts)
    days, place = lengths[rows] / counts[rows], np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    values = stated.daily[: STOPPED + 1, rows] * days
    # A row that gives no number of failures is taken for one record.
    records = np.where(values[FAILURES] > 0, values[FAILURES], 1 / counts[rows])
    return stated.items[rows], last + 1 - (starts[rows] + (place + 0.5) * days), records, values
