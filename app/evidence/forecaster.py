"""Feeds a plant's history to the forecast, as it was known on a given day."""

from collections.abc import Sequence

import numpy as np

from app.core.clock import day_number
from app.core.errors import InvalidInputError
from app.evidence.asset_selection import service_days_of
from app.evidence.schemas import Loss
from app.history.rollups.entries import FIRST_DAY
from app.history.series import COST, DOWNTIME, FAILURES, STOPPED, Series, SeriesReader, Stated
from app.history.totals import WindowTotals
from app.methods import Window
from app.methods.evidence import Flags, Floats, Ints
from app.methods.evidence.forecast import YEARS_READ, Prediction, Records, long_silences, predict, recency_weights
from app.methods.evidence.intervals import Interval, amount_interval, count_interval, drift_of, scatter_of
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode
from app.ranking.prices import prices_of

YEAR_DAYS = 365
_MANY_RECORDS = 10
# A statistics row is cut into pieces this long, so that its earlier days weigh less.
_SLICE_DAYS = 92
_ROWS: dict[Loss, int] = {"failures": FAILURES, "downtime_hours": DOWNTIME, "repair_cost": COST}


class Population:
    """Assets of one level, with their history over a window."""

    def __init__(self, scope: PlantScope, tree: LazyTree, nodes: Sequence[AssetNode], window: Window) -> None:
        self.nodes, self.service, self.prices = (
            nodes,
            service_days_of(tree, nodes, window),
            prices_of(scope, tree, nodes),
        )
        self.series: Series = SeriesReader(scope, WindowTotals(scope, tree, window), nodes).read()
        self.units: Ints = np.unique([node.holder_id for node in nodes], return_inverse=True)[1]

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


class Forecaster:
    def __init__(self, population: Population, *, window: Window, among: Flags, is_at_a_cut: bool = False) -> None:
        """It sees the records up to the window's end of the items that are `among`, and gives figures for those.

        At a cut of the backtest, that leaves out the statistics whose period had not ended.
        """
        series, last_day = population.series, day_number(window.end)
        first = last_day + 1 - YEARS_READ * YEAR_DAYS
        some, stated = (
            series.between(first, last_day),
            _stated_within(series.stated, first, last_day, only_ended=is_at_a_cut),
        )
        items, ages = series.items[some], (last_day + 0.5 - series.days[some]) / YEAR_DAYS
        self._population, self._among = population, among
        watched, is_silent = self._years_watched(items, ages, stated, window)
        recorded = (items, ages, series.records[some], np.zeros(len(items), dtype=bool), series.values[:, some])
        parts = [np.concatenate(pair, axis=-1) for pair in zip(recorded, _as_records(stated, last_day), strict=True)]
        self._items, *fields, self._values = (each[..., (among & ~is_silent)[parts[0]]] for each in parts)
        # A record from outside its asset's dates shows that it was there all the same.
        np.maximum.at(watched, self._items, fields[0])
        self._records = Records((np.cumsum(among) - 1)[self._items], *fields)
        self._watched, self.is_silent = watched[among], is_silent[among]

    def _years_watched(self, items: Ints, ages: Floats, stated: Stated, window: Window) -> tuple[Floats, Flags]:
        """With the items whose unit has fallen silent. It was retired or cured, so only its silence tells of it."""
        units, last_day = self._population.units, day_number(window.end)
        since = np.clip((last_day + 1 - self._population.service.firsts) / YEAR_DAYS, 0, YEARS_READ)
        of_units = np.zeros(len(units))
        np.maximum.at(of_units, units, since * self._among)
        is_recorded = ~np.isin(units, units[stated.items])
        came, went = (
            np.where(is_recorded, each[units], np.inf) for each in long_silences(units[items], ages, since=of_units)
        )
        # As in the ranking, the window's days with no statistics had no failures. Earlier ones were not watched.
        stated_from = np.full(len(units), day_number(window.start))
        np.minimum.at(stated_from, stated.items, stated.firsts)
        is_stated = np.isin(np.arange(len(units)), np.setdiff1d(stated.items, items))
        reported = np.where(is_stated, (last_day + 1 - stated_from) / YEAR_DAYS, np.inf)
        return np.minimum.reduce([since, came, went, reported]), np.isfinite(went)

    def events(self, measure: Loss) -> float:
        """How many records have any of it."""
        amounts = self._amounts(measure)
        return float(amounts.sum() if measure == "failures" else self._records.counts @ (amounts > 0))

    def prediction(self, measure: Loss) -> Prediction:
        """A loss is the sum of its two parts, so that the figures add up."""
        amounts = self._amounts(measure)
        if measure == "failures":
            return predict(self._records._replace(counts=amounts), amounts, watched=self._watched)
        prediction = self._of_amounts(amounts)
        if measure != "loss":
            return prediction
        prices = self._population.prices
        priced = self._of_amounts(prices.hours(self._values, self._items)).expected
        hours, cost = (self.prediction(each).expected for each in ("downtime_hours", "repair_cost"))
        return prediction._replace(expected=cost + prices.per_hour[self._among] * np.minimum(priced, hours))

    def interval(self, measure: Loss, prediction: Prediction) -> Interval:
        drift = drift_of(self._records, watched=self._watched)
        if measure == "failures":
            return count_interval(prediction, drift=drift)
        return amount_interval(prediction, drift=drift, scatter=scatter_of(self._records, self._amounts(measure)))

    def rests_on_one_record(self, measure: Loss) -> Flags:
        """Where an item has many records, and yet one of them makes over half of its figure."""
        records, largest = self._records, np.zeros(len(self._watched))
        weighted = self._amounts(measure) * recency_weights(records.ages)
        np.maximum.at(largest, records.items, weighted * ~records.is_stated)
        counts, sums = (np.bincount(records.items, each, len(largest)) for each in (records.counts, weighted))
        found: Flags = (counts >= _MANY_RECORDS) & (largest > np.maximum(sums, 0) / 2)
        return found

    def _amounts(self, measure: Loss) -> Floats:
        return self._population.amounts(measure, self._values, self._items)

    def _of_amounts(self, amounts: Floats) -> Prediction:
        """A plant may have begun to record a measure long after its failures."""
        ages, longest = self._records.ages[amounts > 0], self._watched.max(initial=0, keepdims=True)
        [began], _ = long_silences(np.zeros(len(ages), dtype=np.int64), ages, since=longest)
        return predict(self._records, amounts, watched=np.minimum(self._watched, began))


def recent_losses(population: Population, measure: Loss, *, last_day: int) -> Floats:
    """All that was known by that day, halved for each year of its age."""
    series = population.series
    some, stated = (
        series.between(FIRST_DAY, last_day),
        _stated_within(series.stated, FIRST_DAY, last_day, only_ended=True),
    )
    items, ages, _, _, values = _as_records(stated, last_day)
    items = np.concatenate([items, series.items[some]])
    ages = np.concatenate([ages, (last_day + 0.5 - series.days[some]) / YEAR_DAYS])
    amounts = population.amounts(measure, np.concatenate([values, series.values[:, some]], axis=1), items)
    return np.maximum(0, np.bincount(items, amounts * recency_weights(ages), series.size))


def _stated_within(stated: Stated, first: int, last: int, *, only_ended: bool) -> Stated:
    cut = stated._replace(firsts=np.maximum(stated.firsts, first), lasts=np.minimum(stated.lasts, last))
    is_kept = (cut.firsts <= cut.lasts) & ((cut.ends <= last) | (not only_ended))
    return Stated(*(each[..., is_kept] for each in cut))


def _as_records(stated: Stated, last_day: int) -> tuple[Floats, ...]:
    """Statistics as the fields of records, and then their values."""
    lengths = stated.lasts - stated.firsts + 1
    counts = -(-lengths // _SLICE_DAYS)
    rows = np.repeat(np.arange(len(counts)), counts)
    days, place = lengths[rows] / counts[rows], np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    values, ages = stated.daily[: STOPPED + 1, rows] * days, last_day + 1 - stated.firsts[rows] - (place + 0.5) * days
    # A row that gives no number of failures is taken for one record.
    records = np.where(values[FAILURES] > 0, values[FAILURES], 1 / counts[rows])
    return stated.items[rows], ages / YEAR_DAYS, records, np.ones(len(rows), dtype=bool), values
