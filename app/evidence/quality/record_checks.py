"""Checks on the values of records."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import pandas as pd

from app.core.clock import day_of
from app.core.quantities import MS_PER_HOUR, UNITS_PER_WHOLE
from app.core.text import counted, figure, some_of
from app.core.words import text_key
from app.evidence.quality.records import Found, Records
from app.history.failure_rows import FailureRow
from app.imports.storing.row_ids import PREFIX
from app.methods import Ranked, Totals, merged_downtime
from app.methods.what_if import WhatIf
from app.plants.tree import AssetNode
from app.ranking.words import BAND_WORDS

# With fewer values than this, one of them filling most of a column is no news.
_FEWEST_VALUES = 10
_OUTLIER_TIMES_MEDIAN = 10
_SCALES = {"downtime_ms": MS_PER_HOUR, "cost_units": UNITS_PER_WHOLE}


def missing_downtime(records: Records) -> Found:
    return _missing(records, "downtime_ms", "downtime")


def missing_cost(records: Records) -> Found:
    return _missing(records, "cost_units", "repair cost")


def _missing(records: Records, column: str, words: str) -> Found:
    """Where stops come from one source and costs from another, each source lacks a measure by design."""
    frame = records.frame
    has_none = frame.groupby("source")[column].transform("count") == 0
    is_split = bool((~frame["counts"].astype(bool)).any() and frame[column].notna().any())
    rows = records.where(frame[column].isna() & ~(has_none & is_split))
    return Found(f"{records.of_all(rows)} have no {words}. It counts as 0, so their assets may rank too low.", rows)


def zero_downtime(records: Records) -> Found:
    frame = records.frame
    rows = records.where((frame["downtime_ms"] == 0) & (frame["restored_ms"] > frame["occurred_ms"]))
    hours = figure(sum((row.restored_ms or 0) - row.occurred_ms for row in rows) / MS_PER_HOUR)
    return Found(
        f"{records.of_all(rows)} have zero downtime, though {hours} hours lie between their starts and ends. "
        'If the times are right, import them again with "zero_downtime": "from_dates".',
        rows,
    )


def excess_downtime(records: Records) -> Found:
    """An hour is allowed for rounding. Dates with no times of day say nothing of a stop's length."""
    frame = records.frame
    span = frame["restored_ms"] - frame["occurred_ms"]
    rows = records.where(frame["has_clock"] & (span > 0) & (frame["downtime_ms"] > span + MS_PER_HOUR))
    return Found(
        f"{records.of_all(rows)} have more downtime than lies between their start and end. Check its unit.", rows
    )


def overlapping_stops(records: Records) -> Found:
    """A stop with a time of day but no end is taken to last for its downtime."""
    implied = (records.frame["occurred_ms"] + records.frame["downtime_ms"]).where(records.frame["has_clock"])
    frame = records.frame.assign(restored_ms=records.frame["restored_ms"].fillna(implied))
    is_stop = (frame["restored_ms"] > frame["occurred_ms"]) & (frame["downtime_ms"] > 0) & frame["stops_unit"]
    stops = frame[is_stop.fillna(False).astype(bool)]
    by_unit = stops.groupby("unit_id")
    ends_before = by_unit["restored_ms"].cummax().groupby(stops["unit_id"]).shift()
    overlaps = (stops["occurred_ms"] < ends_before).fillna(False)
    overlaps |= (stops["restored_ms"] > by_unit["occurred_ms"].shift(-1)).fillna(False)
    twice = 0
    for _, of_unit in stops[overlaps.astype(bool)].groupby("unit_id"):
        times = [
            (int(a), int(b), int(c)) for a, b, c in of_unit[["occurred_ms", "restored_ms", "downtime_ms"]].to_numpy()
        ]
        twice += sum(downtime for *_, downtime in times) - merged_downtime(times)
    rows = records.where(overlaps)
    effect = (
        "The plant merges them, so those hours count once."
        if records.whole.scope.method.overlapping_downtime == "merge"
        else 'To count them once, set the method\'s "overlapping_downtime" to "merge".'
    )
    if any(row.restored_ms is None for row in rows):
        effect += " Only records that have an end can be merged."
    hours = figure(twice / MS_PER_HOUR)
    return Found(f"{records.of_all(rows)} overlap another stop of their unit, and {hours} hours repeat. {effect}", rows)


def dominant_downtime(records: Records) -> Found:
    return _dominant(records, "downtime_ms", "downtimes")


def dominant_cost(records: Records) -> Found:
    return _dominant(records, "cost_units", "repair costs")


def _dominant(records: Records, column: str, words: str) -> Found:
    given = records.frame[column].dropna()
    value, count = Counter(given).most_common(1)[0] if len(given) else (0, 0)
    rows = records.where(given == value) if len(given) >= _FEWEST_VALUES and 2 * count > len(given) else []
    return Found(
        f"{count:,} of {len(given):,} {words} are exactly {figure(value / _SCALES[column])}. "
        "That looks like a default rather than a measurement.",
        rows,
    )


def duplicate_records(records: Records) -> Found:
    """Jobs that are described differently are different jobs. A blank may be any of them."""
    same = ["asset_id", "occurred_ms", "downtime_ms", "cost_units", "counts"]
    alike = records.frame[records.frame.duplicated(same, keep=False)]
    rows = [records.rows[position] for position in alike.index]
    for name in ("description", "failure_mode"):
        texts = pd.Series([text_key(getattr(row, name) or "") or None for row in rows], alike.index, dtype="string")
        by_group = texts.groupby([alike[column] for column in same], dropna=False)
        alike = alike.assign(**{name: texts.fillna(by_group.transform("first"))})
        same.append(name)
    rows = records.where(alike.duplicated(same, keep=False))
    return Found(
        f"{records.of_all(rows)} share their asset, time, downtime and cost with another, and no words tell them "
        f"apart. If they are the same jobs sent twice, cancel {counted(int(alike.duplicated(same).sum()), 'record')}.",
        rows,
    )


def decisive_outliers(records: Records) -> Found:
    """A record far above the usual, without which an item of the drill-down's lists would have another band."""
    by_asset: dict[int, list[FailureRow]] = {}
    for row in records.rows:
        by_asset.setdefault(row.asset_id, []).append(row)
    found: dict[FailureRow, str] = {}
    for ranked in reversed(records.whole.drilldown.lists):
        by_so = (item for item in ranked.ranking.items if item.score.formula == "SO")
        outliers = [(item, row) for item in by_so for row in _outliers(records, ranked.node(item), by_asset, item)]
        if outliers:
            what_if = WhatIf(ranked.ranking, window=records.whole.window, rules=ranked.rules)
            effects = ((row, _effect_of_losing(what_if, ranked.node(item), item, row)) for item, row in outliers)
            found |= {row: effect for row, effect in effects if effect}
    message = f"Single records, far above the usual, decide bands. Check them: {some_of(list(found.values()), most=5)}."
    return Found(message, sorted(found, key=lambda row: (row.occurred_ms, row.id)))


def _outliers(
    records: Records, node: AssetNode, by_asset: dict[int, list[FailureRow]], item: Ranked
) -> Iterator[FailureRow]:
    """Those that make up over half of the asset's downtime or cost."""
    parts, totals = records.whole.totals.contributions(node), item.candidate.totals
    rows = [row for part in parts for row in by_asset.get(part.node.id, ()) if part.is_open_on(row.day)]
    for column, total in (("downtime_ms", totals.downtime_hours), ("cost_units", totals.repair_cost)):
        eligible = [row for row in rows if row.stops_unit or node.level != "unit" or column == "cost_units"]
        largest = max(eligible, key=lambda row: getattr(row, column) or 0, default=None)
        value = getattr(largest, column, None) or 0
        if (
            largest
            and 2 * value > total * _SCALES[column]
            and value >= _OUTLIER_TIMES_MEDIAN * records.medians[column] > 0
        ):
            yield largest


def _effect_of_losing(what_if: WhatIf, node: AssetNode, before: Ranked, row: FailureRow) -> str | None:
    downtime = (row.downtime_ms or 0) if row.stops_unit or node.level != "unit" else 0
    loss = Totals(0, Fraction(-downtime, MS_PER_HOUR), Fraction(-(row.cost_units or 0), UNITS_PER_WHOLE))
    after = what_if.outcome(before, replace(before.candidate, totals=before.candidate.totals + loss))
    if after.band is before.band:
        return None
    now, then = (f"{BAND_WORDS[band]} at RPN {score.rpn}" for score, band in ((before.score, before.band), after[:2]))
    record = f"its record of {day_of(row.day)}" if row.id.startswith(PREFIX) else row.id
    return f"{node.code} is {now} but would be {then} without the losses of {record}"
