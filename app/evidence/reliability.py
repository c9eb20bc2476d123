"""MTBF, MTTR and availability."""

from pydantic import Field

from app.core import descriptions
from app.core.clock import day_number
from app.core.text import some_of
from app.evidence.asset_selection import members_of, service_days_of
from app.evidence.schemas import Judged, LevelQuery, OfAsset, View, lacking, naming
from app.history.hours_down import hours_down
from app.history.series import DOWNTIME, FAILURES, SeriesReader
from app.methods import Window
from app.methods.evidence.trend import mtbf_bounds
from app.ranking.schemas import WindowOut
from app.ranking.service import Prioritisation

# Bounds on less than this are past what a number can hold.
_FEWEST_FAILURES = 0.1


class ReliableItem(OfAsset, Judged):
    failures: float = Field(description=descriptions.FAILURES, examples=[60])
    downtime_hours: float = Field(
        description="The hours of downtime of the failures that began in the window, as in the ranking.", examples=[41]
    )
    hours_down: float = Field(
        description="The hours within the window for which it was down, each counted once, whenever the stop began.",
        examples=[41],
    )
    running_hours: float | None = Field(
        default=None,
        description="Its calendar hours in service less `hours_down`. Null if it has not yet been in service.",
        examples=[8719],
    )
    mtbf_hours: float | None = Field(
        default=None,
        description=(
            "The mean time between failures: running hours divided by failures. Null if it did not run or did not fail."
        ),
        examples=[145.3],
    )
    mtbf_low_hours: float | None = Field(
        default=None, description="The lower 90% bound of the MTBF, in hours. Null with no MTBF.", examples=[117.3]
    )
    mtbf_high_hours: float | None = Field(
        default=None, description="The upper 90% bound of the MTBF, in hours. Null with no MTBF.", examples=[182.2]
    )
    mttr_hours: float | None = Field(
        default=None,
        description=(
            "The mean time to repair, in hours, over the failures whose downtime is known. Null if there are none."
        ),
        examples=[0.68],
    )
    availability: float | None = Field(
        default=None,
        description=(
            "The share of its hours in service for which it was not down, from 0 to 1. Null if its downtime is unknown."
        ),
        examples=[0.9953],
    )


class Reliability(View[ReliableItem]):
    pass


def reliability(whole: Prioritisation, query: LevelQuery) -> Reliability:
    """With every item, the shortest MTBF first. Days that are still to come do not count."""
    nodes, window, recorded = members_of(whole, query), whole.window, whole.recorded
    nothing = Reliability(
        items=[], total=0, window=WindowOut.of(window), **lacking("nothing is recorded in the window.")
    )
    if not nodes or recorded is None:
        return nothing
    reader = SeriesReader(whole.scope, whole.totals, nodes)
    series = reader.read()
    watched = Window(window.start, min(window.end, max(window.start, whole.scope.clock.today())))
    firsts, lasts = service_days_of(whole.tree, nodes, watched)
    down = hours_down(whole.scope, reader, series, firsts, lasts)
    if not (window.days_within(recorded.start, recorded.end) or down.any()):
        return nothing
    totals = series.totals(day_number(window.start), day_number(window.end))
    timed, repair_hours = reader.repairs(series)
    has_downtime, items = bool(timed.any() or totals[DOWNTIME].any() or down.any()), []
    for index, node in enumerate(nodes):
        failures, downtime = totals[[FAILURES, DOWNTIME], index].tolist()
        item = ReliableItem(**naming(node), failures=failures, downtime_hours=downtime, hours_down=float(down[index]))
        if timed[index] > 1e-9:
            item.mttr_hours = max(0, round(float(repair_hours[index] / timed[index]), 7))
        hours = 24 * watched.days_within(*whole.tree.service_dates(node))
        if hours:
            item.running_hours = hours - item.hours_down
            if has_downtime and (item.hours_down or item.mttr_hours is not None or not failures):
                item.availability = item.running_hours / hours
        items.append(_with_mtbf(item))
    untimed = [node.code for index, node in enumerate(nodes) if totals[FAILURES, index] - timed[index] > 1e-6]
    differing = [item.code for item in items if abs(item.hours_down - item.downtime_hours) > 1e-6]
    warnings = {
        (
            f"Some failures of these have no downtime, so their availability is too high: {some_of(untimed, most=5)}."
        ): untimed and has_downtime,
        "No downtime is recorded, so there is no MTTR or availability.": not has_downtime,
        (
            "Availability counts each hour of the window once, whenever a stop began. The ranking gives a stop whole "
            f"to its first day. So the hours down differ from the downtime for: {some_of(differing, most=5)}."
        ): differing,
    }
    items.sort(key=lambda each: (each.mtbf_hours is None, each.mtbf_hours, each.code))
    return Reliability(
        items=items,
        total=len(items),
        window=WindowOut.of(window),
        warnings=[text for text, applies in warnings.items() if applies],
    )


def _with_mtbf(item: ReliableItem) -> ReliableItem:
    if not item.running_hours:
        return item.model_copy(update=lacking("it did not run in the window. If it did, check its downtime."))
    if item.failures < _FEWEST_FAILURES:
        return item.model_copy(update=lacking("no failure of it is counted in the window."))
    item.mtbf_hours = item.running_hours / item.failures
    item.mtbf_low_hours, item.mtbf_high_hours = mtbf_bounds(item.running_hours, item.failures)
    return item
