"""Assets that were moved between two prioritisations, and the changes of band that come from that alone."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import select
from sqlmodel import col

from app.methods import Band, Candidate, Judgement, Rules, Totals, Window, rank
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.ranking.cycles.models import Cycle, CycleList
from app.ranking.cycles.service import select_lists
from app.ranking.schemas import RankedItem

# From the id of each system, node and part to that of its parent.
Parents = Mapping[int, int]


class FrozenTree(NamedTuple):
    parents: Parents
    totals: Mapping[int, Sequence[str]]

    def totals_of(self, asset_id: int) -> Totals:
        return Totals(*map(Fraction, self.totals[asset_id]))


def frozen_tree(scope: PlantScope, cycle: Cycle) -> FrozenTree:
    """Areas are left out, as a move between them changes no unit's totals."""
    lists = select_lists(cycle).with_only_columns(col(CycleList.parent_id), col(CycleList.exact))
    rows = [(parent_id, exact["totals"]) for parent_id, exact in scope.session.execute(lists)]
    totals = {int(key): each for _, of_list in rows for key, each in of_list.items()}
    parents = {int(key): parent_id for parent_id, of_list in rows if parent_id in totals for key in of_list}
    return FrozenTree(parents, totals)


def present_parents(scope: PlantScope) -> Parents:
    rows = select(col(Asset.id), col(Asset.parent_id)).filter_by(plant_id=scope.plant.id)
    in_units = scope.session.connection().execute(rows.where(col(Asset.unit_id).is_not(None)))
    return {asset_id: parent_id or 0 for asset_id, parent_id in in_units}


def candidate_of(item: RankedItem, totals: Totals) -> Candidate:
    judgement = Judgement(**item.assessment.model_dump(exclude={"reason"})) if item.assessment else Judgement()
    return Candidate(item.code, totals, judgement, item.days_in_service, "retired" in item.flags)


class Moves:
    """A moved asset takes its history along, so the one that it leaves seems to improve."""

    def __init__(self, old: Parents, new: Parents, *, in_both: Collection[int]) -> None:
        self.moved = {asset_id for asset_id in in_both if old.get(asset_id) != new.get(asset_id)}
        # For each asset, those that were moved out of it (-1) or into it (1).
        self.across: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for asset_id in sorted(self.moved):
            signs = _crossings(old, new, asset_id)
            # The totals of a moved asset that it now lies in hold its own, and must not count them a second time.
            if carrier := next((each for each in _above(new, asset_id) if each in self.moved), None):
                signs.subtract(_crossings(old, new, carrier))
            for holder, sign in signs.items():
                if sign:
                    self.across[holder].append((asset_id, sign))

    def bands_without(
        self, items: Sequence[RankedItem], totals_of: Callable[[int], Totals], *, window: Window, rules: Rules
    ) -> dict[int, Band]:
        """The bands of some later items as one list, had nothing been moved into or out of them."""
        candidates = []
        for item in items:
            candidate = candidate_of(item, totals_of(item.id))
            undone = (totals_of(asset_id).scaled(Fraction(-sign)) for asset_id, sign in self.across.get(item.id, ()))
            totals = sum(undone, candidate.totals)
            candidates.append(replace(candidate, totals=replace(totals, failures=max(totals.failures, Fraction(0)))))
        bands = {each.candidate.code: each.band for each in rank(candidates, window=window, rules=rules).items}
        return {item.id: bands[item.code] for item in items}


def _crossings(old: Parents, new: Parents, asset_id: int) -> Counter[int]:
    signs = Counter(_above(new, asset_id))
    signs.subtract(_above(old, asset_id))
    return signs


def _above(parents: Parents, asset_id: int) -> Iterator[int]:
    while asset_id := parents.get(asset_id, 0):
        yield asset_id
