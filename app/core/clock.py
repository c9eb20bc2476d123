"""Times as they are stored: milliseconds since 1970 in UTC, with the local day as days since 1970."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import cache
from itertools import repeat
from operator import sub
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np

MS_PER_DAY = 86_400_000
FIRST_YEAR, LAST_YEAR = 1900, 2999

_EPOCH = datetime(1970, 1, 1)
_EPOCH_UTC = _EPOCH.replace(tzinfo=UTC)
_EPOCH_ORDINAL = _EPOCH.toordinal()
_FEW_TIMES = 20
_MS = timedelta(milliseconds=1)

DateOrTime = TypeVar("DateOrTime", bound=date)


def now() -> datetime:
    return datetime.now(UTC)


def now_ms() -> int:
    return (now() - _EPOCH_UTC) // _MS


def check_year(moment: DateOrTime) -> DateOrTime:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"The year must be from {FIRST_YEAR} to {LAST_YEAR}.")
    return moment


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH_ORDINAL


def day_of(number: int) -> date:
    return date.fromordinal(number + _EPOCH_ORDINAL)


def wall_ms(moment: datetime) -> int:
    """The clock's reading as it was written, whatever its offset."""
    return ((moment.replace(tzinfo=None) if moment.tzinfo else moment) - _EPOCH) // _MS


def wall_time(ms: int) -> datetime:
    return _EPOCH + timedelta(milliseconds=ms)


class PlantClock:
    """Converts between one plant's local time and stored times."""

    def __init__(self, timezone: str) -> None:
        self.zone = ZoneInfo(timezone)
        # The wall-clock values seen so far that a clock change repeats or skips.
        self.unclear: set[int | None] = set()
        self._steady_offset = cache(self._offset_of_day)

    def today(self) -> date:
        return now().astimezone(self.zone).date()

    def local(self, utc_ms: int) -> datetime:
        return (_EPOCH_UTC + timedelta(milliseconds=utc_ms)).astimezone(self.zone)

    def store(self, moment: datetime, *, not_before: int | None = None) -> tuple[int, int | None]:
        """Give a time in UTC, and its wall-clock value if it came without an offset.

        A local time that a clock change repeats is its first occurrence, unless that falls before `not_before`.
        One that a clock change skips is read on the clock as it was before the change.
        """
        if moment.tzinfo:
            return (moment - _EPOCH_UTC) // _MS, None
        wall = wall_ms(moment)
        offset = self._steady_offset(wall // MS_PER_DAY)
        if offset is not None:
            return wall - offset, wall
        first, second = (wall - self._offset(moment.replace(fold=fold)) for fold in (0, 1))
        if first != second:
            self.unclear.add(wall)
        return (second if not_before is not None and first < not_before <= second else first), wall

    def store_all(
        self, moments: Sequence[datetime | None], *, not_before: Sequence[int] | None = None
    ) -> tuple[Sequence[Any], Sequence[Any]]:
        """`store` for a column: the times in UTC and the wall-clock values, with None where a time is missing."""
        if not any(moments):
            return moments, moments
        if len(moments) > _FEW_TIMES:
            with suppress(TypeError):
                return self._store_local(moments, not_before)
        pairs = zip(moments, not_before or repeat(None), strict=False)
        stored = [self.store(moment, not_before=limit) if moment else (None, None) for moment, limit in pairs]
        return [utc for utc, _ in stored], [wall for _, wall in stored]

    def _store_local(self, moments: Sequence[Any], not_before: Sequence[int] | None) -> tuple[list[Any], list[Any]]:
        """The usual column needs little more than arithmetic. One with a gap or an offset raises TypeError."""
        seconds = np.fromiter(map(timedelta.total_seconds, map(sub, moments, repeat(_EPOCH))), float, len(moments))
        walls = np.rint(seconds * 1000).astype(np.int64)
        days, places = np.unique(walls // MS_PER_DAY, return_inverse=True)
        offsets = list(map(self._steady_offset, days.tolist()))
        stored = (walls - np.array([offset or 0 for offset in offsets])[places]).tolist()
        # A float cannot tell every microsecond, so it serves for whole seconds only.
        is_unsure = np.array([offset is None for offset in offsets])[places] | (seconds % 1 != 0)
        readings = walls.tolist()
        for row in np.flatnonzero(is_unsure).tolist():
            stored[row], readings[row] = self.store(moments[row], not_before=not_before[row] if not_before else None)
        return stored, readings

    def days(self, utc_ms: Sequence[int], walls: Sequence[Any]) -> list[int]:
        try:
            return [wall // MS_PER_DAY for wall in walls]
        except TypeError:
            return list(map(self.day, utc_ms, walls))

    def day(self, utc_ms: int, wall: int | None) -> int:
        return day_number(self.local(utc_ms)) if wall is None else wall // MS_PER_DAY

    def _offset_of_day(self, day: int) -> int | None:
        """None for a day with a clock change. Nearly all have none, and then one look-up serves the whole day."""
        start = wall_time(day * MS_PER_DAY)
        offset = self._offset(start)
        return offset if offset == self._offset((start + timedelta(days=1)).replace(fold=1)) else None

    def _offset(self, moment: datetime) -> int:
        return (self.zone.utcoffset(moment) or timedelta()) // _MS
