"""Values as the pages write them."""

import re
from collections.abc import Callable
from typing import Any

from app.core.text import counted, figure, some_of
from app.evidence.tables import loss_title
from app.methods.totals import Measure

NOTHING = "–"
_PAGE_WORDS = {
    "use `keep` or `drop`": "untick it when importing",
    "Accept the proposal, or name it under `columns` in a profile, or give it under `constants`.": (
        "Choose it under Columns."
    ),
    "name it under `columns`": "choose it under Columns",
    "list it under `drop`": "untick it under “Leave out rows by a column”",
    "undo this import and set `look_alikes` to update": "answer yes to the question",
    "`from` and `to`": "the dates above, or “All records”",
    " in the profile": "",
    "`columns`": "Columns",
    "`kind`": "“The file holds”",
    "`sheet`": "“Sheet”",
    "`encoding`": "“Encoding”",
    "`decimal`": "“Decimal mark”",
    "`date_order`": "“Dates”",
    "dmy, mdy or ymd": "day, month or year first",
    "`downtime_unit`": "“Downtime unit”",
    "`missing`": "“Words that mean an empty cell”",
    "`repeated_ids`": "“Repeated ids”",
    '"zero_downtime": "from_dates"': "“Zero downtime” taken from the start and end",
    'set the method\'s "overlapping_downtime" to "merge"': "change “Stops that overlap” in the settings",
    "downtime_hours": "downtime",
    "repair_cost": "repair cost",
    "occurred_at": "the time of failure",
    "restored_at": "the time of restoration",
    "in_service_from": "first day in service",
    "retired_on": "last day in service",
}
_API_WORDS = re.compile("|".join(map(re.escape, _PAGE_WORDS)))


def number(value: float | None) -> str:
    return NOTHING if value is None else figure(value)


def hours(value: float | None) -> str:
    return number(value) if value is None or 0 < abs(value) < 0.1 else f"{value:,.1f}"


def money(value: float | None) -> str:
    """Cents are noise in a total, but nothing is ever rounded to zero."""
    return number(value) if value is None or abs(value) < 10 else f"{value:,.0f}"


def percent(share: float | None) -> str:
    if share is None:
        return NOTHING
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def measured(value: float | None, measure: Measure) -> str:
    return {"failures": number, "downtime_hours": hours, "repair_cost": money}[measure](value)


def with_unit(value: float, measure: Measure, currency: str | None) -> str:
    unit = {"failures": "failure" if value == 1 else "failures", "downtime_hours": "h", "repair_cost": currency or ""}
    return f"{measured(value, measure)} {unit[measure]}".strip()


def measure_title(measure: Measure, currency: str | None = None) -> str:
    return loss_title(measure, currency)


def words(name: object) -> str:
    """A name from the API, such as in_review, as a person would write it."""
    return str(name).replace("non_", "non-").replace("_", " ")


def sentence(name: object) -> str:
    text = words(name)
    return text[:1].upper() + text[1:]


def prose(message: str) -> str:
    """Messages name settings as the API does. A page has a control for each, with a label."""
    return _API_WORDS.sub(lambda match: _PAGE_WORDS[match[0]], message).replace("`", "")


def stored(value: Any) -> str:
    """A value from the change log."""
    if value is None or value == []:
        return NOTHING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{words(key)}: {stored(each)}" for key, each in value.items())
    if isinstance(value, list):
        return ", ".join(map(stored, value))
    return f"{value:,}" if isinstance(value, int | float) else str(value)


def differences(before: dict[str, Any] | None, after: dict[str, Any] | None) -> list[tuple[str, Any, Any]]:
    """Each field that differs, with both its values. Settings within settings are named by their path."""
    old, new, found = before or {}, after or {}, []
    for name in {**old, **new}:
        was, now = old.get(name), new.get(name)
        if isinstance(was, dict) and isinstance(now, dict):
            found += [(f"{words(name)} › {inner}", first, second) for inner, first, second in differences(was, now)]
        elif was != now and (was or now or (before and after)):
            found.append((words(name), was, now))
    return found


FILTERS: dict[str, Callable[..., Any]] = {
    each.__name__: each
    for each in (
        *(number, hours, money, percent, measured, with_unit, measure_title),
        *(words, sentence, prose, stored, differences, counted, some_of),
    )
}
