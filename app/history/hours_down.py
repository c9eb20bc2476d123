"""The hours for which assets were down within a window, whenever their stops began."""

from collections.abc import Mapping, Sequence
from datetime import datetime, time

import numpy as np

from app.core.bulk import run
from app.core.clock import MS_PER_DAY, day_of
from app.core.quantities import MS_PER_HOUR
from app.history.models import IS_LONG_STOP, LONG_STOP_DAYS
from app.history.rollups.entries import FIRST_DAY, LAST_DAY
from app.history.series import DOWNTIME, Series, SeriesReader
from app.history.totals import Span
from app.methods.evidence import Floats, Ints
from app.plants.scope import PlantScope

# A time that came with an offset has no reading of the clock stored, and is a time of day.
_STOPS = f"""
SELECT asset_id, coalesce(unit_id, asset_id), day, CAST(stops_unit AS integer), occurred_ms, coalesce(restored_ms, 0),
    downtime_ms, CASE WHEN occurred_wall / {MS_PER_DAY} * {MS_PER_DAY} = occurred_wall
        AND coalesce(restored_wall / {MS_PER_DAY} * {MS_PER_DAY} = restored_wall, TRUE) THEN 0 ELSE 1 END
FROM failure JOIN asset ON asset.id = asset_id
WHERE failure.plant_id = ? AND downtime_ms > 0 AND NOT planned AND NOT cancelled
"""


def hours_down(scope: PlantScope, reader: SeriesReader, series: Series, firsts: Ints, lasts: Ints) -> Floats:
    """For each item, from its first day to its last. No item is down for longer than that.

    A stop lasts to its end, or for its downtime if that is longer, and the downtime is spread evenly over it. Stops
    with a time of day count each moment once. The others, and statistics, are summed.
    """
    first, last = int(firsts.min()), int(lasts.max())
    earliest = first - LONG_STOP_DAYS - 1
    rows = [
        *run(scope.session, f"{_STOPS} AND day BETWEEN ? AND ?", scope.plant.id, earliest, last),
        *run(scope.session, f"{_STOPS} AND day < ? AND {IS_LONG_STOP.text}", scope.plant.id, earliest),
    ]
    assets, holders, days, stops_unit, *stops = np.array(rows, dtype=np.int64).reshape(-1, 8).T
    items, _ = reader.place_records(assets, holders, days)
    counts = (items >= 0) & ((stops_unit == 1) | (not reader.as_units))
    assets, items, starts, ends, downtimes, has_clock = (each[counts] for each in (assets, items, *stops))
    ends = np.maximum(ends, starts + downtimes)
    density = downtimes / (ends - starts)
    # A statistics row stands in for a stop only on its own days.
    pieces, open_from, open_to = _open_spans(assets, reader.open_days_of_stated())
    items, starts, ends, density, has_clock = (each[pieces] for each in (items, starts, ends, density, has_clock))
    open_from, open_to = np.maximum(open_from, firsts[items]), np.minimum(open_to, lasts[items])
    opens, closes = _midnights(scope, open_from), _midnights(scope, np.maximum(open_from, open_to + 1))
    goes_on = np.isin(series.stated.items, items[(starts < opens) & (ends > opens) & (open_from > firsts[items])])
    starts, ends = (np.clip(each, opens, closes) for each in (starts, ends))
    is_timed, stated = has_clock == 1, series.stated
    timed = _merged_durations(items[is_timed], starts[is_timed], ends[is_timed], density[is_timed], size=series.size)
    summed = np.bincount(items, (ends - starts) * density * ~is_timed, series.size)
    # A row may hold the whole of a stop that goes on after it, and the rest of that is counted above.
    daily = np.minimum(stated.daily[DOWNTIME], np.where(goes_on, 24, np.inf))
    of_statistics = np.bincount(stated.items, daily * (stated.lasts - stated.firsts + 1), series.size)
    hours = (timed + summed) / MS_PER_HOUR + of_statistics
    return np.round(np.minimum(hours, 24.0 * np.maximum(0, lasts - firsts + 1)), 7)


def _open_spans(assets: Ints, open_days: Mapping[int, Sequence[Span]]) -> tuple[Ints, Ints, Ints]:
    """Each stop's place, once for each span in which no statistics stand in for it, with that span's ends."""
    is_stated = np.isin(assets, list(open_days))
    whole = np.flatnonzero(~is_stated)
    parted = [(place, *span) for place in np.flatnonzero(is_stated) for span in open_days[int(assets[place])]]
    uncut = np.column_stack([whole, np.full_like(whole, FIRST_DAY), np.full_like(whole, LAST_DAY)])
    places, firsts, lasts = np.concatenate([uncut, np.array(parted, dtype=np.int64).reshape(-1, 3)]).T
    return places, firsts, lasts


def _midnights(scope: PlantScope, days: Ints) -> Ints:
    """The moment at which each day begins at the plant."""
    distinct, places = np.unique(np.clip(days, FIRST_DAY, LAST_DAY), return_inverse=True)
    moments = [scope.clock.store(datetime.combine(day_of(day), time.min))[0] for day in distinct.tolist()]
    return np.array(moments, dtype=np.int64)[places]


def _merged_durations(items: Ints, starts: Ints, ends: Ints, density: Floats, *, size: int) -> Floats:
    """At each moment an item is down by the sum of its stops' densities, but never more than wholly."""
    owners, moments = np.concatenate([items, items]), np.concatenate([starts, ends])
    order = np.lexsort((moments, owners))
    depth = np.round(np.cumsum(np.concatenate([density, -density])[order]), 12)
    owners, lengths = owners[order], np.diff(moments[order]) * (np.diff(owners[order]) == 0)
    return np.bincount(owners[:-1], lengths * np.clip(depth[:-1], 0, 1), size)
