"""Feeds a plant's history to the forecast, as it was known on a given day."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from app.core.errors import InvalidInputError
from app.core.text import code_key
from app.history.series import COST, DOWNTIME, FAILURES, STOPPED, Series, SeriesReader, Stated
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
_SHORTEST_DELAY_YEARS = 0.25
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
    def __init__(self, population: Population, *, last_day: int, among: Flags, is_at_a_cut: bool = False) -> None:
        """It sees the records up to `last_day` of the items that are `among`, and nothing else.

        At a cut of the backtest, that leaves out the statistics whose period had not ended.
        """
        series, first = population.series, last_day + 1 - YEARS_READ * YEAR_DAYS
        self._population, some = population, series.between(first, last_day)
        stated = _stated_within(series.stated, first, last_day, only_ended=is_at_a_cut)
        items, ages = series.items[some], (last_day + 0.5 - series.days[some]) / YEAR_DAYS
        since, until = self._watched(items, ages, stated, last_day=last_day, among=among)
        parts: tuple[Floats, ...] = (
            items,
            ages,
            series.records[some],
            np.zeros(len(items), dtype=bool),
            series.values[:, some],
        )
        if len(stated.items):
            parts = tuple(np.concatenate(pair, axis=-1) for pair in zip(parts, _pieces(stated, last_day), strict=True))
        is_seen = (among & ~self.is_silent)[parts[0]]
        *fields, self._values = parts if is_seen.all() else (each[..., is_seen] for each in parts)
        self._records = Records(*fields)
        # A record from outside its asset's dates shows that it was there all the same.
        np.maximum.at(since, self._records.items, self._records.ages)
        np.minimum.at(until, self._records.items, self._records.ages)
        # An item that has only statistics was watched on their days alone: a year with no row is unknown.
        is_stated = (np.bincount(stated.items, minlength=series.size) > 0) & (
            np.bincount(items, minlength=series.size) == 0
        )
        owners, firsts, lasts = _joined_spans(stated, (is_stated & among)[stated.items])
        recorded = np.flatnonzero(among & ~is_stated)
        likes = np.bincount(population.sorts, among)[population.sorts]
        self.fleet = Fleet(
            np.concatenate([recorded, owners]),
            np.concatenate([since[recorded], (last_day + 1 - firsts) / YEAR_DAYS]),
            np.concatenate([np.minimum(since, until)[recorded], (last_day - lasts) / YEAR_DAYS]),
            np.where(likes >= _FEWEST_LIKES, population.sorts, 0),
        )
        self._outlooks: dict[Loss, Outlook] = {}

    def _watched(
        self, items: Ints, ages: Floats, stated: Stated, *, last_day: int, among: Flags
    ) -> tuple[Floats, Floats]:
        """How many years ago each item came into the log, and how many ago it left."""
        service, units = self._population.service, self._population.units
        since = np.clip((last_day + 1 - service.firsts) / YEAR_DAYS, 0, YEARS_READ)
        until = np.clip((last_day - service.lasts) / YEAR_DAYS, 0, since)
        of_units = np.zeros(len(units))
        np.maximum.at(of_units, units, since * among)
        is_recorded = ~np.isin(units, units[stated.items])
        came, went = (
            np.where(is_recorded, each[units], np.inf) for each in long_silences(units[items], ages, since=of_units)
        )
        # A unit that has fallen silent was retired or cured. Either way its earlier records tell nothing of its future.
        self.is_silent: Flags = np.isfinite(went) & (until == 0)
        return np.minimum(np.minimum(since, came), np.where(self.is_silent, went, np.inf)), until

    def _of_amounts(self, amounts: Floats) -> Outlook:
        """A plant may have begun to record a measure long after its failures."""
        ages, longest = self._records.ages[amounts > 0], self.fleet.since.max(initial=0, keepdims=True)
        is_late = longest[0] - ages.max(initial=0) > _SHORTEST_DELAY_YEARS
        began = long_silences(np.zeros(len(ages), dtype=int), ages, since=longest)[0][0] if is_late else np.inf
        return outlook_of_amounts(self.fleet.after(began), self._records, amounts)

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
                else self._of_amounts(amounts)
            )
        return self._outlooks[measure]

    def expected(self, measure: Loss) -> Floats:
        """A loss is the sum of its two parts, so that the figures add up."""
        if measure != "loss":
            return self.outlook(measure).expected
        prices = self._population.prices
        hours = prices.hours(self._values, self._records.items)
        is_all = np.array_equal(hours, self._values[DOWNTIME])
        priced = self.outlook("downtime_hours") if is_all else self._of_amounts(hours)
        loss: Floats = self.expected("repair_cost") + prices.per_hour * np.minimum(
            priced.expected, self.expected("downtime_hours")
        )
        return loss


def _stated_within(stated: Stated, first: int, last: int, *, only_ended: bool) -> Stated:
    cut = stated._replace(firsts=np.maximum(stated.firsts, first), lasts=np.minimum(stated.lasts, last))
    is_kept = (cut.firsts <= cut.lasts) & ((cut.ends <= last) | (not only_ended))
    return Stated(*(each[..., is_kept] for each in cut))


def _joined_spans(stated: Stated, is_wanted: Flags) -> tuple[Ints, Ints, Ints]:
    """Each item's days once, though several assets in it may have a row for them."""
    order = np.lexsort((stated.firsts, stated.items))
    items, firsts, lasts = (each[order[is_wanted[order]]] for each in stated[:3])
    offsets = items * 2**21
    reached = np.maximum.accumulate(np.concatenate([[-(2**21)], offsets + lasts]))[:-1] - offsets
    firsts = np.maximum(firsts, reached + 1)
    return items[firsts <= lasts], firsts[firsts <= lasts], lasts[firsts <= lasts]


def _pieces(stated: Stated, last_day: int) -> tuple[Floats, ...]:
    """Statistics as the fields of records, and then their values."""
    lengths = stated.lasts - stated.firsts + 1
    counts = -(-lengths // _PIECE_DAYS)
    rows = np.repeat(np.arange(len(counts)), counts)
    days, place = lengths[rows] / counts[rows], np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    values, ages = stated.daily[: STOPPED + 1, rows] * days, last_day + 1 - stated.firsts[rows] - (place + 0.5) * days
    # A row that gives no number of failures is taken for one record.
    records = np.where(values[FAILURES] > 0, values[FAILURES], 1 / counts[rows])
    return stated.items[rows], ages / YEAR_DAYS, records, np.ones(len(rows), dtype=bool), values
