"""The one-time changes that the analysts chose, in the order in which to pay for them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from math import inf

from app.fmeca.analysis import Analysis
from app.fmeca.plan.schemas import PlanChange
from app.fmeca.plan.tasks import assets_of_item
from app.fmeca.records import Action
from app.fmeca.store import OpenStudy
from app.plants.tree import Tree


def ranked(changes: Iterable[PlanChange]) -> list[PlanChange]:
    """What is still to do comes first. Of that the compulsory, and then by what each saves for its cost."""

    def worth(change: PlanChange) -> float:
        is_free = change.cost == 0 and bool(change.avoids_a_year)
        return inf if is_free else -1 if change.saves_per_cost is None else change.saves_per_cost

    return sorted(changes, key=lambda change: (change.is_done, not change.is_compulsory, -worth(change)))


def study_changes(
    study: OpenStudy, analysis: Analysis, actions: Sequence[Action], tree: Tree, *, today: date | None
) -> Iterator[PlanChange]:
    of_mode = defaultdict(list)
    for action in (each for each in actions if each.status != "cancelled"):
        of_mode[action.mode_id].append(action)
    for result in analysis.modes:
        policy, own = analysis.rates.policies.get(result.id), of_mode[result.id]
        if policy is None or policy.choice != "one_time_change":
            continue
        everywhere = assets_of_item(study, result.item_id, tree)
        if not (assets := [node for node in everywhere if not (today and tree.is_retired_by(node, today))]):
            continue
        cost = None if policy.change_cost is None else policy.change_cost * len(assets)
        avoided = None if result.loss_a_year is None else result.loss_a_year * policy.avoided_share * len(assets)
        yield PlanChange(
            change=policy.task or "; ".join(action.name for action in own) or f"A change against: {result.name}",
            type=policy.change_type,
            asset=assets[0].code,
            assets=len(assets),
            item=result.item,
            mode=f"{result.code} {result.name}",
            is_compulsory=analysis.endangers(result),
            is_done=bool(own) and all(action.status == "done" for action in own),
            cost=cost,
            lasts_years=policy.change_lasts_years,
            avoids_a_year=avoided and round(avoided, 2),
            saves_per_cost=round(avoided * policy.change_lasts_years / cost, 4)
            if cost and avoided is not None
            else None,
            study_id=study.row.id,
            revision=study.revision,
        )
