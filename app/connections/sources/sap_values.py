"""Times and durations as SAP's OData gives them. A value in no known form is passed on, for the import to name."""

import re
from datetime import MAXYEAR, UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from app.core.clock import wall_time

_DATE = re.compile(r"/Date\((-?\d{1,14})(?:[-+]\d+)?\)/")
_TIME = re.compile(r"PT(?:(\d\d?)H)?(?:(\d\d?)M)?(?:(\d\d?)S)?")
_OFFSET = re.compile(r"UTC(?:([-+]1?\d))?")
# SAP's own names. Unlike their namesakes elsewhere, the American ones keep summer time.
_ZONES = {
    "CET": "Europe/Berlin",
    "EET": "Europe/Athens",
    "GMTUK": "Europe/London",
    "EST": "America/New_York",
    "CST": "America/Chicago",
    "MST": "America/Denver",
    "PST": "America/Los_Angeles",
    "INDIA": "Asia/Kolkata",
    "JAPAN": "Asia/Tokyo",
}


@lru_cache(maxsize=100)
def zone_named(name: str) -> tzinfo | None:
    if offset := _OFFSET.fullmatch(name):
        return timezone(timedelta(hours=int(offset[1] or 0)))
    return ZoneInfo(_ZONES[name]) if name in _ZONES else None


def moment_of(day: object, time: object = None, zone: tzinfo | None = UTC) -> datetime | str | None:
    """With no zone it is the plant's local time.

    >>> print(moment_of("/Date(1704153600000)/", "PT08H30M00S", zone_named("CET")))
    2024-01-02 08:30:00+01:00
    """
    if not day:
        return None
    midnight, since_midnight = _midnight(str(day), zone), _time_of_day(str(time or "PT"))
    if midnight is None or since_midnight is None:
        return f"{day} {time or ''}".strip()
    return midnight + since_midnight if midnight.year < MAXYEAR else str(day)


# Days and times repeat, and parsing each anew took a quarter of a pull.
@lru_cache(maxsize=10_000)
def _midnight(day: str, zone: tzinfo | None) -> datetime | None:
    date = _DATE.fullmatch(day)
    try:
        return wall_time(int(date[1])).replace(tzinfo=zone) if date else None
    except OverflowError:
        return None


@lru_cache(maxsize=10_000)
def _time_of_day(time: str) -> timedelta | None:
    if not (clock := _TIME.fullmatch(time)):
        return None
    hours, minutes, seconds = (int(part or 0) for part in clock.groups())
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def seconds_of(duration: object) -> float | str | None:
    try:
        return None if duration in (None, "") else float(str(duration))
    except ValueError:
        return str(duration)
