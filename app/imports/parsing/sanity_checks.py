"""Checks across a file's columns, for signs that it was read wrongly though each cell made sense."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from statistics import median

from app.core.errors import InvalidInputError
from app.imports.columns.candidates import Candidates
from app.imports.columns.header_judge import HeaderJudge
from app.imports.columns.matching import names_all_required
from app.imports.parsing.field_cells import FieldValues, Reading
from app.sheets.grid import text_of
from app.sheets.headings import parse_heading

_ONE_CLOCK = "Only one of the start and the end has a time of day, so the downtime cannot be taken from them."


def check_sanity(reading: Reading, judge: HeaderJudge, kept: Sequence[int]) -> None:
    """Refuse the file, reject rows or add warnings."""
    _other_headings(reading, judge)
    _scaled_by_title(reading)
    if reading.profile.kind == "failures":
        _counts_of_failures(reading, kept)
        _one_clock(reading, kept)
        _merged_jobs(reading)
        _shared_order_costs(reading, kept)
        _assumed_hours(reading)
    if reading.assumed_hours:
        reading.warnings.append(
            "The file gives no unit for downtime, so it is read as hours. If it is not, set `downtime_unit`."
        )


def _other_headings(reading: Reading, judge: HeaderJudge) -> None:
    """Rows under a second, different header would be read by the first one's columns."""
    table = reading.table
    bad = sorted({row for found in reading.fields.values() for row in found.errors})
    for row in bad[:1000]:
        cells = [column[row] for column in table.raw_columns]
        if not any(each.isdigit() for cell in cells for each in text_of(cell)) and judge.is_enough(cells):
            message = "This row holds other headings than the first. Put each table in a file or sheet of its own."
            raise InvalidInputError.at(None, None, message, row=table.lines[row])


def _scaled_by_title(reading: Reading) -> None:
    table = reading.table
    above = table.grid.rows[: bisect_left(table.grid.lines, table.header_line or 0)]
    titles = [text for row in above for text in map(text_of, row) if text.strip()]
    scaled = next((text for text in titles if (found := parse_heading(text)).multiplier > 1 and found.currency), None)
    if scaled and "repair_cost" in reading.fields and "×" not in (reading.fields["repair_cost"].unit or ""):
        reading.warnings.append(
            f"The title {scaled.strip()!r} speaks of thousands or millions, but costs are read as they stand. "
            "To scale them, put the unit in the column's heading."
        )


def _counts_of_failures(reading: Reading, kept: Sequence[int]) -> None:
    if "kind" in reading.profile.model_fields_set or names_all_required(reading.profile):
        return
    for index in Candidates(reading.table, reading.vocabulary).fitting("failures"):
        texts = reading.table.texts(index)
        if other := next((texts[row] for row in kept if re.fullmatch(r"\d+", texts[row]) and texts[row] != "1"), None):
            message = (
                f"The column {reading.table.headings[index]!r} looks like a count of failures, but each row counts "
                "as one. Set `kind` to statistics if the rows are totals for periods, or else to failures."
            )
            raise InvalidInputError.at("kind", other, message, row=reading.table.header_line)


def _one_clock(reading: Reading, kept: Sequence[int]) -> None:
    """A day with no time is stored as midnight, which must not be taken for the moment of a start or an end."""
    starts, ends = reading.fields["occurred_at"], reading.fields.get("restored_at")
    if ends is None or starts.days_only == ends.days_only:
        return
    downtimes = reading.fields["downtime_hours"].values if "downtime_hours" in reading.fields else None
    needs_times = (None, 0) if reading.profile.zero_downtime == "from_dates" else (None,)
    for row in kept:
        lacks = [each.days_only is None or row in each.days_only for each in (starts, ends)]
        if lacks[0] == lacks[1] or not (starts.values[row] and ends.values[row]):
            continue
        if downtimes and downtimes[row] not in needs_times:
            ends.values[row] = None
        elif None in (starts.days_only, ends.days_only):
            name = "occurred_at" if starts.days_only is None else "restored_at"
            message = f"{_ONE_CLOCK} Name both the date and the time of {name} in a list, or leave the end unread."
            raise InvalidInputError.at(f"columns.{name}", None, message, row=reading.table.lines[row])
        else:
            (starts if lacks[0] else ends).errors[row] = ("", f"{_ONE_CLOCK} Fill in the time.")


def _merged_jobs(reading: Reading) -> None:
    """Rows that share a merged asset, date and amount are the parts of one job, and so one failure."""
    table, columns = reading.table, reading.matching.columns

    def continued(names: Iterable[str]) -> set[int]:
        return {line for name in names for index in columns.get(name, ()) for line in table.grid.merged.get(index, ())}

    lines = continued(["asset", "unit"]) & continued(["occurred_at"]) & continued(["downtime_hours", "repair_cost"])
    if lines and reading.fields.keys().isdisjoint({"id", "counts"}):
        reading.fields["counts"] = FieldValues([line not in lines for line in table.lines])
        warning = "This is merged with the row above, so it adds its own amounts but no failure."
        reading.row_warnings[warning] = [row for row, line in enumerate(table.lines) if line in lines]


def _shared_order_costs(reading: Reading, kept: Sequence[int]) -> None:
    if not reading.matching.fallbacks.get("id") or "repair_cost" not in reading.fields:
        return
    orders, costs = reading.table.texts(reading.matching.fallbacks["id"][0]), reading.fields["repair_cost"].values
    rows: dict[tuple[str, int], dict[str, int]] = defaultdict(dict)
    for row in kept:
        if orders[row] and costs[row]:
            rows[orders[row], costs[row]][reading.fields["id"].values[row]] = row
    warning = "These share an order and its cost, which is counted once for each. Import costs from a list of orders."
    reading.row_warnings[warning] = [row for by_id in rows.values() if len(by_id) > 1 for row in by_id.values()]


def _assumed_hours(reading: Reading) -> None:
    if not reading.assumed_hours:
        return
    names = ("downtime_hours", "occurred_at", "restored_at")
    rows = zip(*(reading.fields[name].values if name in reading.fields else () for name in names), strict=False)
    ratios = [
        timedelta(milliseconds=downtime) / (end - start)
        for downtime, start, end in rows
        if downtime and start and end and (start.tzinfo is None) == (end.tzinfo is None) and end > start
    ]
    if ratios and median(ratios) > 30:
        message = (
            "Read as hours, downtime is many times the time from start to end. Set `downtime_unit` in the profile."
        )
        raise InvalidInputError.at("downtime_unit", None, message)
