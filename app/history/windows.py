"""The days that a plant's records cover, and the window that a request means."""

from datetime import date, timedelta

from sqlalchemy import ColumnElement, and_, func, not_, select
from sqlmodel import col

from app.core.bulk import run
from app.core.clock import day_number, day_of
from app.core.errors import InvalidInputError
from app.history.models import Failure, Statistic
from app.history.schemas import WindowQuery
from app.methods import Window, last_months
from app.plants.scope import PlantScope

# Stray records follow a long silence, and are under 2% as many as the year before it holds.
MOST_STRAYS, _LONGEST_SILENCE_DAYS, _RECORDS_A_STRAY = 5, 90, 50


def counted_failures(scope: PlantScope, window: Window | None = None) -> ColumnElement[bool]:
    """The condition for a plant's records that add to totals."""
    counted = and_(col(Failure.plant_id) == scope.plant.id, not_(col(Failure.planned)), not_(col(Failure.cancelled)))
    return (
        and_(counted, col(Failure.day).between(day_number(window.start), day_number(window.end))) if window else counted
    )


def recorded_days(scope: PlantScope, *, until: date = date.max) -> Window | None:
    """From the first recorded day to the last, leaving out those after `until`."""
    days = "SELECT day FROM failure WHERE plant_id = ? AND day <= ? AND NOT planned AND NOT cancelled ORDER BY day"
    periods = "FROM statistic WHERE plant_id = ? AND period_start <= ?"
    statement = f"SELECT ({days} LIMIT 1), ({days} DESC LIMIT 1), min(period_start), max(period_end) {periods}"
    [(first, last, *stated)] = run(
        scope.session, statement, *(scope.plant.id, day_number(until)) * 2, scope.plant.id, str(until)
    )
    ends = [day_of(day) for day in (first, last) if day is not None]
    ends += [min(date.fromisoformat(str(day)), until) for day in stated if day]
    return Window(min(ends), max(ends)) if ends else None


def watched_days(scope: PlantScope, *, until: date | None = None) -> Window | None:
    """The recorded days up to today, without the silence before a few stray records at their end."""
    recorded = recorded_days(scope, until=min(until or date.max, scope.clock.today()))
    if recorded is None:
        return None
    statement = "SELECT day FROM failure WHERE plant_id = ? AND day <= ? AND NOT planned AND NOT cancelled"
    latest = run(
        scope.session,
        f"{statement} ORDER BY day DESC LIMIT {MOST_STRAYS + 1}",
        scope.plant.id,
        day_number(recorded.end),
    )
    for strays in range(len(latest) - 1, 0, -1):
        heard, again = day_of(latest[strays][0]), day_of(latest[strays - 1][0])
        if (again - heard).days > _LONGEST_SILENCE_DAYS:
            stated = select(func.max(col(Statistic.period_end))).filter_by(plant_id=scope.plant.id)
            heard = max(heard, scope.session.scalar(stated.where(col(Statistic.period_start) <= recorded.end)) or heard)
            year = last_months(heard, months=12)
            if (again - heard).days > _LONGEST_SILENCE_DAYS and _has_over(scope, year, strays * _RECORDS_A_STRAY):
                return Window(recorded.start, heard)
    return recorded


def days_for_rates(scope: PlantScope) -> Window | None:
    """The watched days, less the silence after a few stray records at their start, as a mistyped year makes."""
    watched = watched_days(scope)
    if watched is None:
        return None
    days = select(col(Failure.day)).where(counted_failures(scope, watched)).order_by(col(Failure.day))
    earliest = list(map(day_of, scope.session.scalars(days.limit(MOST_STRAYS + 1))))
    stated = scope.session.scalar(select(func.min(col(Statistic.period_start))).filter_by(plant_id=scope.plant.id))
    for strays in range(len(earliest) - 1, 0, -1):
        began = min(earliest[strays], stated or date.max)
        is_silent = (began - earliest[strays - 1]).days > _LONGEST_SILENCE_DAYS
        if is_silent and _has_over(scope, Window(began, began + timedelta(days=364)), strays * _RECORDS_A_STRAY):
            return Window(began, watched.end)
    return watched


def _has_over(scope: PlantScope, window: Window, count: int) -> bool:
    records = select(col(Failure.day)).where(counted_failures(scope, window))
    return scope.session.scalar(records.offset(count).limit(1)) is not None


def has_records_before(scope: PlantScope, day: date, *, at_least: int) -> bool:
    earlier = select(col(Failure.day)).where(counted_failures(scope), col(Failure.day) < day_number(day))
    return scope.session.scalar(earlier.offset(at_least - 1).limit(1)) is not None


def choose_window(scope: PlantScope, query: WindowQuery) -> Window:
    """An end that is not given comes from the data: its last months, up to the latest day that was watched."""
    check_order(query)
    if query.start and query.end:
        return Window(query.start, query.end)
    today, recorded = scope.clock.today(), watched_days(scope)
    end = query.end or (recorded.end if recorded else today)
    if query.start:
        return Window(query.start, end if end >= query.start else max(today, query.start))
    start = last_months(end, months=scope.method.window_months).start
    return Window(max(start, recorded.start) if recorded and recorded.start <= end else start, end)


def check_order(query: WindowQuery) -> None:
    if query.start and query.end and query.end < query.start:
        raise InvalidInputError.at("to", query.end, f"This is before `from`, {query.start}. Swap them.")
