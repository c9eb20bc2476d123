"""The days that a plant's records cover, and the window that a request means."""

from datetime import date

from sqlalchemy import ColumnElement, and_, not_, select
from sqlmodel import col

from app.core.bulk import run
from app.core.clock import day_number, day_of
from app.core.errors import InvalidInputError
from app.history.models import Failure
from app.history.schemas import WindowQuery
from app.methods import Window, last_months
from app.plants.scope import PlantScope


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


def has_records_before(scope: PlantScope, day: date, *, at_least: int) -> bool:
    earlier = select(col(Failure.day)).where(counted_failures(scope), col(Failure.day) < day_number(day))
    return scope.session.scalar(earlier.offset(at_least - 1).limit(1)) is not None


def choose_window(scope: PlantScope, query: WindowQuery) -> Window:
    """An end that is not given comes from the data: its last months, up to the latest day not in the future."""
    check_order(query)
    if query.start and query.end:
        return Window(query.start, query.end)
    today = scope.clock.today()
    recorded = recorded_days(scope, until=today)
    end = query.end or (recorded.end if recorded else today)
    if query.start:
        return Window(query.start, end if end >= query.start else max(today, query.start))
    start = last_months(end, months=scope.method.window_months).start
    return Window(max(start, recorded.start) if recorded and recorded.start <= end else start, end)


def check_order(query: WindowQuery) -> None:
    if query.start and query.end and query.end < query.start:
        raise InvalidInputError.at("to", query.end, f"This is before `from`, {query.start}. Swap them.")
