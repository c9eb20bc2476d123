"""A ranked list in a few figures."""

from collections.abc import Sequence
from typing import NamedTuple

from app.core.paging import PageQuery
from app.methods import Band
from app.methods.totals import MEASURES, Measure
from app.ranking.cycles.comparison import movement_of
from app.ranking.cycles.models import Cycle
from app.ranking.cycles.moves import Moves, frozen_tree, present_parents
from app.ranking.cycles.schemas import CycleSummary, Movement
from app.ranking.cycles.service import frozen_list, list_cycles, require_cycle
from app.ranking.responses import by_loss
from app.ranking.schemas import RankedItem, RankingOut
from app.ranking.service import Prioritisation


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
    critical = [item for item in by_loss(ranking.items) if item.band is Band.CRITICAL]
    in_use = sum("retired" not in item.flags for item in ranking.items)

    def total(items: Sequence[RankedItem], measure: Measure) -> float:
        return sum(max(0, getattr(item, measure)) for item in items)

    shares = {measure: Share(total(critical, measure), total(ranking.items, measure)) for measure in MEASURES}
    return CriticalFew(critical, Share(len(critical), in_use), shares)


def since_last_cycle(whole: Prioritisation, units: RankingOut) -> SinceCycle | None:
    """Against the cycle frozen last. If that is only this same ranking, the news is in the one before it."""
    found = None
    for cycle in list_cycles(whole.scope, query=PageQuery(limit=2)).items:
        found = SinceCycle(cycle, _moves_since(whole, cycle, units))
        if found.moves or cycle.window != units.window:
            break
    return found


def _moves_since(whole: Prioritisation, cycle: CycleSummary, units: RankingOut) -> list[BandMove]:
    """The units whose band differs: those that became critical first."""
    frozen = require_cycle(whole.scope, cycle.id)
    old = {item.id: item for item in frozen_list(whole.scope, frozen, parent=None).items}
    new = {item.id: item for item in units.items}
    differs = any(old[key].band is not new[key].band for key in old.keys() & new.keys())
    bands = _bands_without_moves(whole, frozen, units) if differs else {}
    pairs = ((old.get(key), new.get(key), bands.get(key)) for key in new | old)
    moves = [BandMove(movement_of(was, now, band_without_moves=band), was, now) for was, now, band in pairs]
    order = {"entered_critical": 0, "left_critical": 1}
    changed = (move for move in moves if move.movement != "same_band")
    return sorted(changed, key=lambda move: order.get(move.movement, 2))


def _bands_without_moves(whole: Prioritisation, cycle: Cycle, units: RankingOut) -> dict[int, Band]:
    was, now = frozen_tree(whole.scope, cycle), present_parents(whole.scope)
    moves = Moves(was.parents, now, in_both=was.totals.keys() & {*now, *(item.id for item in units.items)})
    if not moves.across:
        return {}
    return moves.bands_without(
        units.items,
        lambda asset_id: whole.totals.of_stops(whole.tree.by_id(asset_id)),
        window=whole.window,
        rules=whole.ranked(None).rules,
    )
