"""Windows of days, and the time in service that turns totals into rates."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import MINYEAR, date, timedelta
from fractions import Fraction

from app.methods.arguments import require_positive, require_within

SHORT_HISTORY_DAYS = 90


@dataclass(frozen=True, slots=True)
class Window:
    """A range of days, both ends included."""

    start: date
    end: date

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise ValueError(f"The window ends on {self.end}, before it starts on {self.start}.")

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    @property
    def years(self) -> Fraction:
        """Whole calendar years count as that many; any other window as days / 365.

        >>> Window(date(2024, 1, 1), date(2024, 12, 31)).years
        Fraction(1, 1)
        >>> Window(date(2024, 1, 1), date(2024, 3, 13)).years
        Fraction(1, 5)
        """
        if (self.start.month, self.start.day, self.end.month, self.end.day) == (1, 1, 12, 31):
            return Fraction(self.end.year - self.start.year + 1)
        return Fraction(self.days, 365)

    def days_within(self, first: date | None, last: date | None) -> int:
        """Count the window's days from `first` to `last`, both included; None leaves that side open.

        >>> Window(date(2024, 1, 1), date(2024, 12, 31)).days_within(date(2024, 12, 1), None)
        31
        """
        start = max(self.start, first or self.start)
        end = min(self.end, last or self.end)
        return max(0, (end - start).days + 1)


def last_months(end: date, *, months: int) -> Window:
    """Give the window of so many calendar months that ends on a given day.

    Args:
        end: Its last day.
        months: Its length in months.

    Formula: It starts one day after the same date that many months earlier. The end of a month counts as the same date
        as the end of any other.
    Source: this project's own rule, in docs/method.md.

    >>> last_months(date(2024, 6, 15), months=12).start
    datetime.date(2023, 6, 16)
    >>> last_months(date(2025, 2, 28), months=12).start
    datetime.date(2024, 3, 1)
    """
    require_positive(months=months)
    year, month_index = divmod(end.year * 12 + end.month - 1 - months, 12)
    if year < MINYEAR:
        return Window(date.min, end)
    month_length = monthrange(year, month_index + 1)[1]
    ends_a_month = end.day == monthrange(end.year, end.month)[1]
    day_before = date(year, month_index + 1, month_length if ends_a_month else min(end.day, month_length))
    return Window(day_before + timedelta(days=1), end)


def rated_days(days_in_service: int, *, window: Window) -> int:
    """Give the days that an asset's rates are taken over, so that one early failure does not top the list.

    Args:
        days_in_service: Its days in service within the window.
        window: The days that the totals are for, both ends included.

    Formula: Those days, but at least 90, or the whole window if that is shorter.
    Source: this project's own rule, in docs/method.md.

    >>> rated_days(10, window=Window(date(2024, 1, 1), date(2024, 12, 31)))
    90
    >>> rated_days(10, window=Window(date(2024, 1, 1), date(2024, 1, 31)))
    31
    """
    require_within(0, window.days, days_in_service=days_in_service)
    return max(days_in_service, min(SHORT_HISTORY_DAYS, window.days))
