"""How some assets stand beside the last cycle before a window."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import select
from sqlmodel import col

from app.history.schemas import WindowQuery
from app.methods import Band, Window
from app.methods.totals import MEASURES, Measure
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode
from app.ranking.cycles import service as cycles
from app.ranking.cycles.models import Cycle, CycleList
from app.ranking.schemas import RankedItem, RankingOut
from app.ranking.service import prioritise


class Trend(NamedTuple):
    """Both figures are for a year, as the two windows may differ in length."""

    measure: Measure
    before: float
    after: float

    @property
    def change(self) -> float | None:
        return self.after / self.before - 1 if self.before else None


class SinceCycle(NamedTuple):
    name: str
    before: Window
    after: Window
    # Of the assets that the cycle has.
    assets: int
    trends: list[Trend]
    bands: tuple[Band | None, Band | None]


def cycle_before(scope: PlantScope, day: date) -> Cycle | None:
    """The latest whose window ends before this day."""
    earlier = select(Cycle).where(col(Cycle.plant_id) == scope.plant.id, col(Cycle.last_day) < day)
    return scope.session.scalar(earlier.order_by(col(Cycle.last_day).desc(), col(Cycle.id).desc()).limit(1))


def a_year(items: Iterable[RankedItem], window: Window) -> dict[Measure, float]:
    listed = list(items)
    return {measure: sum(getattr(item, measure) for item in listed) / float(window.years) for measure in MEASURES}


def trends(before: Mapping[Measure, float], after: Mapping[Measure, float]) -> list[Trend]:
    return [
        Trend(measure, before[measure], after[measure]) for measure in MEASURES if before[measure] or after[measure]
    ]


def assets_since_cycle(scope: PlantScope, assets: Sequence[AssetNode]) -> SinceCycle | None:
    """The default window against the cycle before it. The bands are those of the first asset."""
    if cycle_before(scope, date.max) is None:
        return None
    whole = prioritise(scope, WindowQuery())
    cycle = cycle_before(scope, whole.window.end)
    frozen = _frozen_items(scope, cycle, assets) if cycle else {}
    if cycle is None or not (known := [node for node in assets if node.id in frozen]):
        return None
    window, now = cycles.window_of(cycle), whole.list_holding(known[0]).item(known[0])
    totals = [whole.totals.of(node) for node in known]
    after = {measure: float(sum(each[measure] for each in totals) / whole.window.years) for measure in MEASURES}
    before = a_year((frozen[node.id] for node in known), window)
    bands = (frozen[known[0].id].band, now.band if now else None)
    return SinceCycle(cycle.name, window, whole.window, len(known), trends(before, after), bands)


def _frozen_items(scope: PlantScope, cycle: Cycle, assets: Sequence[AssetNode]) -> dict[int, RankedItem]:
    parents = {node.parent_id if node.unit_id else cycles.ALL_UNITS for node in assets}
    rows = scope.session.scalars(cycles.select_lists(cycle).where(col(CycleList.parent_id).in_(parents)))
    return {item.id: item for row in rows for item in RankingOut.model_validate(row.ranking).items}
