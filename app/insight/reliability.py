"""MTBF, MTTR and availability."""

from pydantic import Field

from app.core.clock import day_number
from app.core.text import some_of
from app.history.series import DOWNTIME, FAILURES, SeriesReader
from app.insight.members import members_of
from app.insight.schemas import Judged, LevelQuery, OfAsset, View, lacking, naming
from app.methods import Window
from app.methods.evidence.trend import mtbf_bounds
from app.ranking.schemas import WindowOut
from app.ranking.service import Prioritisation

# Bounds on less than this are past what a number can hold.
_FEWEST_FAILURES = 0.1


class ReliableItem(OfAsset, Judged):
    failures: float = Field(examples=[60])
    downtime_hours: float = Field(examples=[41])
    running_hours: float | None = Field(default=None, description="In service, less downtime.", examples=[8719])
    mtbf_hours: float | None = Field(default=None, examples=[145.3])
    mtbf_low_hours: float | None = Field(default=None, description="With the next, 90% bounds.", examples=[117.3])
    mtbf_high_hours: float | None = Field(default=None, examples=[182.2])
    mttr_hours: float | None = Field(
        default=None, description="Over failures whose downtime is known.", examples=[0.68]
    )
    availability: float | None = Field(default=None, examples=[0.9953])


class Reliability(View[ReliableItem]):
    pass


def reliability(whole: Prioritisation, query: LevelQuery) -> Reliability:
    """With every item, the shortest MTBF first. Days that are still to come do not count."""
    nodes, window, recorded = members_of(whole, query), whole.window, whole.recorded
    if not nodes or recorded is None or not window.days_within(recorded.start, recorded.end):
        return Reliability(
            items=[], total=0, window=WindowOut.of(window), **lacking("nothing is recorded in the window.")
        )
    reader = SeriesReader(whole.scope, whole.totals, nodes)
    series = reader.read()
    totals, (timed, repair_hours) = (
        series.totals(day_number(window.start), day_number(window.end)),
        reader.repairs(series),
    )
    is_downtime_kept, items = bool(timed.any() or totals[DOWNTIME].any()), []
    watched = Window(window.start, min(window.end, max(window.start, whole.scope.clock.today())))
    for index, node in enumerate(nodes):
        failures, downtime = totals[[FAILURES, DOWNTIME], index].tolist()
        hours = 24 * watched.days_within(*whole.tree.service_dates(node))
        item = ReliableItem(**naming(node), failures=failures, downtime_hours=downtime)
        if timed[index] > 1e-9:
            item.mttr_hours = max(0, round(float(repair_hours[index] / timed[index]), 7))
        if hours > downtime:
            item.running_hours = running = hours - downtime
            if is_downtime_kept and (downtime or item.mttr_hours is not None or not failures):
                item.availability = running / hours
        if not item.running_hours:
            item = item.model_copy(update=lacking("its downtime is as long as its time in service. Stops may overlap."))
        elif failures < _FEWEST_FAILURES:
            item = item.model_copy(update=lacking("no failure of it is counted in the window."))
        else:
            item.mtbf_hours, (item.mtbf_low_hours, item.mtbf_high_hours) = (
                running / failures,
                mtbf_bounds(running, failures),
            )
        items.append(item)
    untimed = [node.code for index, node in enumerate(nodes) if totals[FAILURES, index] - timed[index] > 1e-6]
    warnings = {
        (
            f"Some failures of these have no downtime, so their availability is too high: {some_of(untimed, most=5)}."
        ): untimed and is_downtime_kept,
        "No downtime is recorded, so there is no MTTR or availability.": not is_downtime_kept,
    }
    items.sort(key=lambda each: (each.mtbf_hours is None, each.mtbf_hours, each.code))
    return Reliability(
        items=items,
        total=len(items),
        window=WindowOut.of(window),
        warnings=[text for text, applies in warnings.items() if applies],
    )
