"""Two cycles, item by item."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from sqlmodel import col

from app.core.bulk import chunks
from app.core.errors import InvalidInputError, NotFoundError
from app.core.text import some_of
from app.methods import Band, BandLimits, Totals
from app.methods.ranking import band_of
from app.methods.scoring import score_so, score_sod
from app.plants.scope import PlantScope
from app.ranking.cycles.models import Cycle, CycleList
from app.ranking.cycles.moves import FrozenTree, Moves, candidate_of, frozen_tree
from app.ranking.cycles.schemas import ComparedItem, Comparison, ComparisonQuery, MovedFactor, Movement, OnOldScales
from app.ranking.cycles.service import (
    ALL_UNITS,
    frozen_parent_id,
    require_cycle,
    select_lists,
    settings_of,
    summarise,
    window_of,
)
from app.ranking.schemas import RankedItem, RankingOut

_FACTORS = ("formula", "health", "environment", "production_rank", "cost_rank", "severity", "occurrence", "detection")


class _Place(NamedTuple):
    """An item in one frozen list."""

    parent_id: int
    item: RankedItem


class _FrozenLists:
    """Some of a cycle's lists, and where each item stands in them. With `parent_ids` None, all of them."""

    def __init__(
        self, scope: PlantScope, cycle: Cycle, parent_ids: Collection[int] | None, *, area_id: int | None
    ) -> None:
        self.window, self.settings = window_of(cycle), settings_of(cycle)
        statement = select_lists(cycle).order_by(col(CycleList.parent_id))
        parts = (
            [statement]
            if parent_ids is None
            else [statement.where(col(CycleList.parent_id).in_(some)) for some in chunks(parent_ids)]
        )
        self.rows = {row.parent_id: row for part in parts for row in scope.session.scalars(part)}
        rankings = {parent_id: RankingOut.model_validate(row.ranking) for parent_id, row in self.rows.items()}
        for row in self.rows.values():
            # A long list would otherwise be in memory twice.
            scope.session.expire(row, ["ranking"])
        # A unit stands both in the plant's list and in its areas' lists, and only one of those is compared.
        units = area_id if area_id in rankings and _is_of_units(rankings[area_id]) else None
        self.rankings = {
            parent_id: ranking
            for parent_id, ranking in rankings.items()
            if not _is_of_units(ranking) or parent_id == (units or ALL_UNITS)
        }
        self.places = {
            item.id: _Place(parent_id, item) for parent_id, ranking in self.rankings.items() for item in ranking.items
        }


def compare_cycles(scope: PlantScope, *, cycle_id: int, query: ComparisonQuery) -> Comparison:
    this = require_cycle(scope, cycle_id)
    try:
        other = require_cycle(scope, query.other)
    except NotFoundError as error:
        raise InvalidInputError.at("with", query.other, error.detail) from None
    earlier, later = sorted((this, other), key=lambda cycle: (cycle.last_day, cycle.id))
    parent_id = frozen_parent_id(scope, [later, earlier], query.parent) if query.parent else None
    wanted = (
        {ALL_UNITS, parent_id}
        if parent_id
        else _followed_parent_ids(scope, earlier) | _followed_parent_ids(scope, later)
    )
    old, new = (_FrozenLists(scope, cycle, wanted, area_id=parent_id) for cycle in (earlier, later))
    # An item that one side lacks may have been moved, and stand in any other list.
    was, now = frozen_tree(scope, earlier), frozen_tree(scope, later)
    moves = Moves(was.parents, now.parents, in_both=was.totals.keys() & now.totals.keys())
    pair = _Pair(
        _FrozenLists(scope, earlier, None, area_id=parent_id) if new.places.keys() - old.places.keys() else old,
        _FrozenLists(scope, later, None, area_id=parent_id)
        if moves.moved or old.places.keys() - new.places.keys()
        else new,
        moves,
        now,
    )
    lists = [cycle.rankings.get(parent_id or ALL_UNITS) for cycle in (pair.old, pair.new)]
    if None in lists and any(ranking and _is_of_units(ranking) for ranking in lists):
        message = "Only one of the cycles has this area. Leave out `parent` to compare its units among all units."
        raise InvalidInputError.at("parent", query.parent, message)
    movements = {asset_id: pair.movement(asset_id) for asset_id in pair.asset_ids(parent_id)}

    def codes_of(wanted: Movement) -> list[str]:
        return [pair.item(asset_id).code for asset_id, movement in movements.items() if movement == wanted]

    return Comparison(
        before=summarise(earlier),
        after=summarise(later),
        entered_critical=codes_of("entered_critical"),
        left_critical=codes_of("left_critical"),
        changed_by_moves=codes_of("moved"),
        items=list(map(pair.compared, query.cut(list(movements)))),
        total=len(movements),
        warnings=list(pair.warnings()),
    )


def _followed_parent_ids(scope: PlantScope, cycle: Cycle) -> set[int]:
    lists = select_lists(cycle).with_only_columns(col(CycleList.parent_id))
    return set(scope.session.scalars(lists.where(col(CycleList.is_followed))))


@dataclass(frozen=True)
class _Pair:
    old: _FrozenLists
    new: _FrozenLists
    moves: Moves
    later: FrozenTree

    def asset_ids(self, parent_id: int | None) -> list[int]:
        cycles = (self.new, self.old)
        followed = sorted({key for cycle in cycles for key, row in cycle.rows.items() if row.is_followed})
        lists = (cycle.rankings.get(key) for key in ([parent_id] if parent_id else followed) for cycle in cycles)
        return list(dict.fromkeys(item.id for ranking in lists if ranking for item in ranking.items))

    def item(self, asset_id: int) -> RankedItem:
        return (self.new.places.get(asset_id) or self.old.places[asset_id]).item

    def movement(self, asset_id: int) -> Movement:
        before, after = (place.item if (place := each.places.get(asset_id)) else None for each in (self.old, self.new))
        if asset_id in self.moves.moved and before and after and before.band is not after.band:
            return "moved"
        return movement_of(before, after, band_without_moves=self._bands_without_moves.get(asset_id))

    def compared(self, asset_id: int) -> ComparedItem:
        old, new = self.old.places.get(asset_id), self.new.places.get(asset_id)
        cycle = self.new if new else self.old
        parent_id, item = cycle.places[asset_id]
        parent = cycle.rankings[parent_id].parent
        before, after = old.item if old else None, new.item if new else None
        movement = self.movement(asset_id)
        notes = list(self._notes(asset_id, before, after))
        if movement == "moved" and not notes:
            notes.append("Its band changed only because others in its list were moved, or had parts moved.")
        return ComparedItem(
            id=asset_id,
            code=item.code,
            name=item.name,
            level=item.level,
            parent=parent.code if parent else None,
            movement=movement,
            notes=notes,
            moved=[
                MovedFactor(factor=name, before=getattr(before, name), after=getattr(after, name))
                for name in _FACTORS
                if before and after and getattr(before, name) != getattr(after, name)
            ],
            before=before,
            after=after,
            on_old_scales=self._on_old_scales(new, (old or new).parent_id) if new else None,
        )

    def warnings(self) -> Iterator[str]:
        old, new = self.old, self.new
        if self.moves.moved:
            moved = some_of([self._move_in_words(each) for each in sorted(self.moves.moved)], most=5)
            yield f"Assets were moved, and took their history along, which is no improvement: {moved}."
        if old.window.years != new.window.years:
            yield (
                f"The windows differ in length ({old.window.days:,} and {new.window.days:,} days), "
                "so compare `per_year` rather than the totals."
            )
        of_ranks = ((name, value) for name, value in old.settings.method if name != "packages")
        if changed := [name for name, value in of_ranks if value != getattr(new.settings.method, name)]:
            yield f"These settings changed between the cycles: {', '.join(changed)}."
        if old.settings.currency != new.settings.currency:
            was, now = (cycle.settings.currency or "none" for cycle in (old, new))
            yield f"The currency changed from {was} to {now}. Nothing is converted."

    @cached_property
    def _bands_without_moves(self) -> dict[int, Band]:
        method, bands = self.new.settings.method, dict[int, Band]()
        moved, came_from = self.moves.moved, defaultdict(list)
        for asset_id in sorted(moved & self.old.places.keys() & self.new.places.keys()):
            came_from[self.old.places[asset_id].parent_id].append(self.new.places[asset_id].item)
        for parent_id, ranking in self.new.rankings.items():
            if came_from[parent_id] or any(item.id in moved or item.id in self.moves.across for item in ranking.items):
                items = [*(item for item in ranking.items if item.id not in moved), *came_from[parent_id]]
                rules = method.rules(formula="SO" if _is_of_units(ranking) else "SOD", for_units=_is_of_units(ranking))
                bands |= self.moves.bands_without(items, self.later.totals_of, window=self.new.window, rules=rules)
        return bands

    def _notes(self, asset_id: int, before: RankedItem | None, after: RankedItem | None) -> Iterator[str]:
        if asset_id in self.moves.moved:
            yield f"It was moved: {self._move_in_words(asset_id)}."
        for sign, words in ((-1, "Moved out of it"), (1, "Moved into it")):
            if moved := [each for each, own in self.moves.across.get(asset_id, ()) if own == sign]:
                yield f"{words}, with their history: {some_of([self._code(each) for each in moved], most=5)}."
        if before and after and "retired" in after.flags and "retired" not in before.flags:
            yield "It has been retired, which makes it non-critical."

    def _move_in_words(self, asset_id: int) -> str:
        parent_id = self.later.parents.get(asset_id)
        return f"{self._code(asset_id)} is now " + (f"in {self._code(parent_id)}" if parent_id else "a unit")

    def _code(self, asset_id: int) -> str:
        """An area's list lacks the units of other areas."""
        place = self.new.places.get(asset_id)
        return place.item.code if place else "a unit of another area"

    def _on_old_scales(self, new: _Place, old_parent_id: int) -> OnOldScales | None:
        ranking, item = self.old.rankings.get(old_parent_id), new.item
        if ranking is None:
            return None
        totals = Totals(*map(Fraction, self.new.rows[new.parent_id].exact["totals"][str(item.id)]))
        candidate, window = candidate_of(item, totals), self.new.window
        rules = self.old.settings.method.rules(formula=item.formula, for_units=False)
        tops = {measure: top and Fraction(top) for measure, top in self.old.rows[old_parent_id].exact["tops"].items()}
        by_sod = score_sod(candidate, window=window, occurrence_days=rules.occurrence_days)
        score = (
            by_sod
            if by_sod and item.formula == "SOD"
            else score_so(candidate.per_year(window), candidate.judgement, tops=tops)
        )
        limits = {formula: BandLimits(**dict(each)) for formula, each in ranking.band_limits.items()}
        return OnOldScales(
            **{name: getattr(score, name) for name in OnOldScales.model_fields if name != "band"},
            band=band_of(candidate, score, band_limits=limits, rules=rules) if score.formula in limits else None,
        )


def _is_of_units(ranking: RankingOut) -> bool:
    return ranking.parent is None or ranking.parent.level == "area"


def movement_of(before: RankedItem | None, after: RankedItem | None, *, band_without_moves: Band | None) -> Movement:
    was, now = (item.band if item else None for item in (before, after))
    if was is now:
        return "same_band"
    crosses = Band.CRITICAL in (was, now)
    stays_on_its_side = (was is Band.CRITICAL) == (band_without_moves is Band.CRITICAL)
    if was and band_without_moves and (stays_on_its_side if crosses else was is band_without_moves):
        return "moved"
    if crosses:
        return "entered_critical" if now is Band.CRITICAL else "left_critical"
    return "added" if was is None else "removed" if now is None else "band_changed"
