"""A ranked list in a few figures."""

from collections.abc import Sequence
from typing import NamedTuple

from app.core.paging import PageQuery
from app.methods import Band
from app.methods.totals import MEASURES, Measure
from app.plants.scope import PlantScope
from app.ranking.cycles.comparison import movement_of
from app.ranking.cycles.schemas import CycleSummary, Movement
from app.ranking.cycles.service import frozen_list, list_cycles, require_cycle
from app.ranking.schemas import RankedItem, RankingOut


class Share(NamedTuple):
    part: float
    whole: float

    @property
    def ratio(self) -> float | None:
        return self.part / self.whole if self.whole else None


class CriticalFew(NamedTuple):
    items: Sequence[RankedItem]
    of_items: Share
    shares: dict[Measure, Share]


class BandMove(NamedTuple):
    movement: Movement
    before: RankedItem | None
    after: RankedItem | None


class SinceCycle(NamedTuple):
    cycle: CycleSummary
    moves: Sequence[BandMove]


def critical_few(ranking: RankingOut) -> CriticalFew:
    """A total below zero counts as zero, as it does for a rank."""
    critical = [item for item in ranking.items if item.band is Band.CRITICAL]

    def total(items: Sequence[RankedItem], measure: Measure) -> float:
        return sum(max(0, getattr(item, measure)) for item in items)

    shares = {measure: Share(total(critical, measure), total(ranking.items, measure)) for measure in MEASURES}
    return CriticalFew(critical, Share(len(critical), len(ranking.items)), shares)


def since_last_cycle(scope: PlantScope, units: RankingOut) -> SinceCycle | None:
    """The units whose band differs from that in the cycle frozen last: those that became critical first."""
    for cycle in list_cycles(scope, query=PageQuery(limit=1)).items:
        old = {item.id: item for item in frozen_list(scope, require_cycle(scope, cycle.id), parent=None).items}
        new = {item.id: item for item in units.items}
        moves = [BandMove(movement_of(old.get(key), new.get(key)), old.get(key), new.get(key)) for key in new | old]
        order = {"entered_critical": 0, "left_critical": 1}
        changed = (move for move in moves if move.movement != "same_band")
        return SinceCycle(cycle, sorted(changed, key=lambda move: order.get(move.movement, 2)))
    return None
