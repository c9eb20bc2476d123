"""One asset's history by calendar month."""

from calendar import monthrange
from datetime import date

from app.history.totals import WindowTotals
from app.history.windows import recorded_days
from app.methods import Totals, Window
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode

_FEWEST_MONTHS, _MOST_MONTHS = 36, 120


def monthly_totals(
    scope: PlantScope, tree: LazyTree, node: AssetNode, *, around: Window
) -> list[tuple[Window, Totals]]:
    """The months of a window, and enough before it to show a trend, as far as the plant has records."""
    recorded = recorded_days(scope)
    if recorded is None:
        return []
    last = _month_number(min(around.end, recorded.end))
    count = min(max(_FEWEST_MONTHS, last - _month_number(around.start) + 1), _MOST_MONTHS)
    months = map(_month, range(max(last - count + 1, _month_number(recorded.start)), last + 1))
    return [(month, WindowTotals(scope, tree, month).of(node)) for month in months]


def _month_number(day: date) -> int:
    return day.year * 12 + day.month - 1


def _month(number: int) -> Window:
    year, month = number // 12, number % 12 + 1
    return Window(date(year, month, 1), date(year, month, monthrange(year, month)[1]))
