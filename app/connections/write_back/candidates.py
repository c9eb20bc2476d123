"""The assets of a cycle whose class may be written, and those whose class must not be lowered unasked."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlmodel import col

from app.connections.schemas import Classes
from app.history.schemas import WindowQuery
from app.methods import Band
from app.plants.assessments import judgement_of, safety_concerns
from app.plants.asset_store import made_by_coding
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, load_tree
from app.ranking.cycles.models import CycleList
from app.ranking.cycles.service import ALL_UNITS, require_cycle, select_lists
from app.ranking.schemas import RankedItem, RankingOut
from app.ranking.service import prioritise


class Candidate(NamedTuple):
    item: RankedItem
    # Its code today, and those of the areas above it, one of which may be its site.
    code: str
    areas: tuple[str, ...] = ()
    why_skipped: str | None = None
    hazard: str | None = None
    is_assessed: bool = True

    def why_confirm(self, classes: Classes, present: str | None, *, is_known: bool = True) -> str | None:
        """A class that the mapping lacks, or that cannot be seen, may be a higher one."""
        wanted = getattr(classes, self.item.band)
        order = [getattr(classes, band) for band in Band]
        if present in order:
            is_lowered = order.index(present) < order.index(wanted)
        else:
            is_lowered = bool(present) or (wanted != order[0] and (not is_known or self.hazard is not None))
        unassessed = None if self.is_assessed else "Its hazards have not been assessed."
        return self.hazard or unassessed if is_lowered else None


def candidates_of(scope: PlantScope, cycle_id: int) -> list[Candidate]:
    """The units, and the lists that the drill-down followed. The worst system of a harmless unit is not critical."""
    tree, coded, today = load_tree(scope), made_by_coding(scope), scope.clock.today()
    whole, concerns = prioritise(scope, WindowQuery()), set(safety_concerns(scope))
    holds_concern = {above.id for each in concerns for above in tree.above(tree.by_id(each))}

    def candidate(item: RankedItem, node: AssetNode) -> Candidate:
        judgement, hazard, why_skipped = judgement_of(whole.assessment(node)), None, None
        if node.id in concerns or "safety" in item.flags:
            hazard = "It is flagged for safety."
        elif node.id in holds_concern:
            hazard = "A part of it is flagged for safety."
        if node.id in coded:
            why_skipped = "Coding made it, so the CMMS does not have it."
        elif tree.is_retired_by(node, today):
            why_skipped = "It is retired."
        is_assessed = judgement.has_hazards_assessed if node.level == "unit" else judgement.severity is not None
        areas = tuple(each.code for each in tree.above(node) if each.level == "area")
        return Candidate(item, node.code, areas, why_skipped, hazard, is_assessed)

    return [
        candidate(item, tree.nodes[item.id])
        if item.id in tree.nodes
        else Candidate(item, item.code, why_skipped="It has been deleted.")
        for item in _ranked_items(scope, cycle_id)
    ]


def _ranked_items(scope: PlantScope, cycle_id: int) -> Iterator[RankedItem]:
    lists = select_lists(require_cycle(scope, cycle_id)).order_by(col(CycleList.parent_id))
    for row in scope.session.scalars(lists.where(col(CycleList.is_followed) | (col(CycleList.parent_id) == ALL_UNITS))):
        yield from RankingOut.model_validate(row.ranking).items
