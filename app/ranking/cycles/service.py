"""Freezes a prioritisation, and reads it back."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import Select, insert, select
from sqlalchemy.orm import defer
from sqlmodel import col

from app.core.clock import now
from app.core.errors import InvalidInputError, NotFoundError
from app.core.paging import Page, PageQuery, fetch_page
from app.core.text import code_key
from app.methods import Window
from app.methods.totals import MEASURES
from app.plants.schemas import PlantOut
from app.plants.scope import PlantScope
from app.plants.service import describe_plant
from app.plants.tree import find_assets
from app.ranking.cycles.models import Cycle, CycleList
from app.ranking.cycles.schemas import CycleIn, CycleOut, CycleSummary
from app.ranking.responses import describe_drilldown, describe_list, selected
from app.ranking.schemas import DrilldownOut, ListQuery, RankingOut, WindowOut
from app.ranking.service import Prioritisation, RankedList, prioritise

ALL_UNITS = 0


def freeze_cycle(scope: PlantScope, *, wanted: CycleIn) -> Cycle:
    """Freeze every list, not only the followed ones: a later cycle may follow others, and will want to compare."""
    whole = prioritise(scope, wanted)
    drilldown = describe_drilldown(whole)
    cycle = Cycle(
        plant_id=scope.plant.id,
        name=wanted.name or str(drilldown.window),
        first_day=whole.window.start,
        last_day=whole.window.end,
        created_at=now(),
        created_by=scope.caller.name,
        settings=describe_plant(scope.plant).model_dump(mode="json"),
        targets=drilldown.targets,
        drilldown=drilldown.model_dump(mode="json"),
    )
    scope.session.add(cycle)
    scope.session.flush()
    whole.prepare(whole.tree.areas_and_units(None))
    parents = [None, *(node for node in whole.tree.beneath(None) if whole.tree.children(node))]
    scope.session.execute(insert(CycleList), [_list_row(cycle, whole, whole.ranked(parent)) for parent in parents])
    return cycle


def list_cycles(scope: PlantScope, *, query: PageQuery) -> Page[CycleSummary]:
    statement = select(Cycle).where(col(Cycle.plant_id) == scope.plant.id).order_by(col(Cycle.id).desc())
    drilldown: Any = Cycle.drilldown
    rows, total = fetch_page(scope.session, statement.options(defer(drilldown)), query)
    return Page(items=[summarise(cycle) for (cycle,) in rows], total=total)


def require_cycle(scope: PlantScope, cycle_id: int) -> Cycle:
    cycle = scope.session.get(Cycle, cycle_id)
    if cycle is None or cycle.plant_id != scope.plant.id:
        raise NotFoundError(f"The plant has no cycle with id {cycle_id}.")
    return cycle


def summarise(cycle: Cycle) -> CycleSummary:
    return CycleSummary(
        id=cycle.id,
        name=cycle.name,
        window=WindowOut.of(window_of(cycle)),
        created_at=cycle.created_at,
        created_by=cycle.created_by,
        targets=cycle.targets,
    )


def describe_cycle(scope: PlantScope, cycle: Cycle) -> CycleOut:
    return CycleOut(
        **dict(summarise(cycle)),
        settings=settings_of(cycle),
        ranking=_ranking(scope, cycle, ALL_UNITS),
        drilldown=DrilldownOut.model_validate(cycle.drilldown),
    )


def frozen_list(scope: PlantScope, cycle: Cycle, *, parent: str | None) -> RankingOut:
    return _ranking(scope, cycle, frozen_parent_id(scope, [cycle], parent) if parent else ALL_UNITS)


def frozen_ranking(scope: PlantScope, cycle: Cycle, *, query: ListQuery) -> RankingOut:
    return selected(frozen_list(scope, cycle, parent=query.parent), query)


def frozen_parent_id(scope: PlantScope, cycles: Iterable[Cycle], code: str) -> int:
    """Find a frozen list by the code that its parent has now, or had then."""
    ids = [node.id for node in find_assets(scope, [code]).values()]
    for matches in (col(CycleList.parent_id).in_(ids), col(CycleList.parent_key) == code_key(code)):
        for cycle in cycles:
            statement = select_lists(cycle).with_only_columns(col(CycleList.parent_id)).where(matches)
            if parent_id := scope.session.scalar(statement):
                return int(parent_id)
    raise InvalidInputError.at("parent", code, "No asset with this code had children when the cycle was frozen.")


def select_lists(cycle: Cycle) -> Select[Any]:
    return select(CycleList).where(col(CycleList.plant_id) == cycle.plant_id, col(CycleList.cycle_id) == cycle.id)


def window_of(cycle: Cycle) -> Window:
    return Window(cycle.first_day, cycle.last_day)


def settings_of(cycle: Cycle) -> PlantOut:
    return PlantOut.model_validate(cycle.settings)


def _ranking(scope: PlantScope, cycle: Cycle, parent_id: int) -> RankingOut:
    frozen = scope.session.get_one(CycleList, (cycle.plant_id, cycle.id, parent_id))
    return RankingOut.model_validate(frozen.ranking)


def _list_row(cycle: Cycle, whole: Prioritisation, ranked: RankedList) -> dict[str, Any]:
    parent, ranking = ranked.parent, ranked.ranking
    return {
        "plant_id": cycle.plant_id,
        "cycle_id": cycle.id,
        "parent_id": parent.id if parent else ALL_UNITS,
        "parent_key": code_key(parent.code) if parent else "",
        "is_followed": any(ranked is followed for followed in whole.drilldown.lists),
        "ranking": describe_list(whole, ranked).model_dump(mode="json"),
        "exact": {
            "tops": {measure: scale.top and str(scale.top) for measure, scale in ranking.scales.items()},
            "totals": {
                str(ranked.node(item).id): [str(item.candidate.totals[measure]) for measure in MEASURES]
                for item in ranking.items
            },
        },
    }
