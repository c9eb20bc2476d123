"""Columns of dates and times."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import islice

from app.core.clock import FIRST_YEAR, LAST_YEAR, check_year
from app.imports.parsing.field_cells import FieldValues, Reading, Source, joined, read_each
from app.sheets import dates
from app.sheets.grid import Cell, text_of, texts_of

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first", None: None}
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
# On a clock, as the fraction of a serial, or packed after the day.
_TIME_OF_DAY = re.compile(r":|\d[hT]\d|\d{5}[.,]\d|\d{10}| \d\d?\.\d\d(\.\d\d)?(\x00|$)|\d ?[aApP][mM]")


def read_days(reading: Reading, name: str, sources: list[Source]) -> FieldValues:
    """A period may be given as a year or a month, of which it takes the first or the last day."""
    parts = list(zip(*(texts_of(source.cells) for source in sources), strict=True))
    first = next(filter(any, parts), None)
    if (
        name in ("period_start", "period_end")
        and first
        and len(sources) < 3
        and re.fullmatch(r"\d{4}([-/]\d\d?)?", first[0])
    ):

        def read(texts: tuple[str, ...]) -> date | None:
            period = dates.read_period(*texts)
            if period is None and any(texts):
                raise ValueError("The column holds years or months. Write this like 2024 or 2024-03.")
            return period and period[name == "period_end"]

        return read_each(parts, read)
    found = read_moments(reading, name, sources)
    found.values = [moment and moment.date() for moment in found.values]
    return found


def read_moments(reading: Reading, name: str, sources: list[Source]) -> FieldValues:
    first = sources[0]
    if len(sources) == 1 and name == "restored_at" and dates.holds_clocks(first.cells):
        return _ends_by_clock(reading, first)
    if name == "occurred_at" and name in reading.profile.columns and _holds_months(sources):
        return _months(reading, sources)
    if len(sources) == 2 and dates.holds_clocks(first.cells) and not dates.holds_clocks(sources[1].cells):
        return read_moments(reading, name, sources[::-1])
    if len(sources) >= 3:
        parts = list(zip(*(map(text_of, source.cells) for source in sources[:3]), strict=True))
        found = read_each(parts, lambda ymd: check_year(dates.read_year_month_day(*ymd)) if any(ymd) else None)
    else:
        found = _dates(reading, first)
    if len(sources) >= 3 or not _TIME_OF_DAY.search(texts_of(first.cells).joined):
        found.days_only = None
    if clock_sources := sources[3:] if len(sources) >= 3 else sources[1:]:
        clocks = read_each(joined(clock_sources, ":", digits=2), dates.read_clock)
        found.days_only = {row for row, clock in enumerate(clocks.values) if clock is None}
        found.errors |= {row: error for row, error in clocks.errors.items() if found.values[row]}
        found.values = [
            clock.on(day) if day and clock else day for day, clock in zip(found.values, clocks.values, strict=True)
        ]
    if any(source.heading.is_utc for source in sources):
        found.values = [each.replace(tzinfo=UTC) if each and not each.tzinfo else each for each in found.values]
        found.unit = "UTC"
    return found


def _holds_months(sources: list[Source]) -> bool:
    filled = (tuple(map(text_of, cells)) for cells in zip(*(each.cells for each in sources), strict=True) if all(cells))
    sample = list(islice(filled, 50)) if len(sources) <= 2 else []
    return 2 * sum(dates.read_month(*texts) is not None for texts in sample) > len(sample)


def _months(reading: Reading, sources: list[Source]) -> FieldValues:
    def read(texts: tuple[str, ...]) -> datetime | None:
        month = dates.read_month(*texts)
        if month is None and any(texts):
            raise ValueError("The column holds months. Write this like 2024-03, or as a year and a month's name.")
        return month

    found = read_each(list(zip(*(texts_of(source.cells) for source in sources), strict=True)), read)
    found.format, found.days_only = "month", None
    reading.warnings.append(
        "The file gives only the month of each failure, so each is dated on the first of its month. "
        "Choose windows of whole months."
    )
    return found


def _dates(reading: Reading, source: Source) -> FieldValues:
    if reading.profile.buddhist_years:
        source = replace(source, cells=list(map(dates.in_common_era, source.cells)))
    if reading.profile.swapped_dates and dates.can_swap_day_and_month(source.cells):
        source = replace(source, cells=list(map(dates.with_day_and_month_swapped, source.cells)))
    if dates.is_iso(source.cells):
        with suppress(ValueError, TypeError):
            texts = texts_of(source.cells)
            read_iso = datetime.fromisoformat
            values = list(map(read_iso, texts)) if all(texts) else [read_iso(text) if text else None for text in texts]
            ends = (extreme(filter(None, texts), default=FIRST_YEAR) for extreme in (min, max))
            if all(FIRST_YEAR <= int(str(end)[:4]) <= LAST_YEAR for end in ends):
                return FieldValues(values, format=_ORDER_WORDS["ymd"])
    order = reading.conventions.order(source.cells, index=source.index)

    def read(cell: Cell) -> datetime | None:
        moment = dates.read_moment(cell, order=order or "dmy", date_system=reading.table.grid.date_system)
        return moment and check_year(moment)

    found = read_each(source.cells, read)
    found.format = _ORDER_WORDS[order or ("ymd" if _ISO_DAY.search(texts_of(source.cells).joined) else None)]
    return found


def _ends_by_clock(reading: Reading, source: Source) -> FieldValues:
    """A shift log gives one date, a start and an end. An end before the start is on the next day."""
    found = read_each(source.cells, dates.read_clock)
    starts = reading.fields["occurred_at"].values
    for row, (start, clock) in enumerate(zip(starts, found.values, strict=True)):
        end = clock.on(start).replace(tzinfo=start.tzinfo) if start and clock else None
        found.values[row] = end + timedelta(days=1) if end and end < start else end
    found.format = "time of day"
    return found
