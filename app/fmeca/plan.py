"""The maintenance plan: the recurring tasks that the analysts chose."""

from collections.abc import Iterator
from datetime import date

from app.fmeca.approved import analysis_of
from app.fmeca.decisions import NO_TASK, POLICY_WORDS
from app.fmeca.records import Item, Policy
from app.fmeca.schemas import PlanTask
from app.fmeca.store import OpenStudy, all_studies, load_study
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, Tree


def plant_plan(scope: PlantScope) -> list[PlanTask]:
    tree, today = LazyTree(scope), scope.clock.today()
    in_force = (
        load_study(scope, row.id, revision=row.approved_revision) for row in all_studies(scope) if row.approved_revision
    )
    return [task for study in in_force for task in plan_tasks(study, tree, today=today)]


def asset_of_item(study: OpenStudy, item_id: int | None, tree: Tree) -> AssetNode:
    """Its own, or else that of the nearest item above it."""
    item = study.document.get(Item, item_id)
    while item and not (item.asset and tree.find(item.asset)):
        item = study.document.get(Item, item.parent_id)
    return tree.require(item.asset, field="asset") if item and item.asset else study.asset


def plan_tasks(study: OpenStudy, tree: Tree, *, today: date | None) -> Iterator[PlanTask]:
    """An asset that is retired by `today` has none."""
    document, analysis = study.document, analysis_of(study)
    results = {result.id: result for result in analysis.modes}
    for policy in document.all(Policy):
        result, chosen = results[policy.mode_id], analysis.decisions[policy.mode_id].chosen
        if chosen is None or chosen.policy in NO_TASK:
            continue
        asset = asset_of_item(study, result.item_id, tree)
        if today and tree.is_retired_by(asset, today):
            continue
        interval = policy.interval_hours or chosen.interval_hours
        yield PlanTask.model_validate(
            {
                "task_id": f"VF-{study.row.id}-{policy.id}",
                "asset": asset.code,
                "item": result.item,
                "task": policy.task or f"{POLICY_WORDS[chosen.policy]}: {result.name}",
                "policy": chosen.policy,
                "interval_hours": interval and round(interval, 2),
                "interval_days": int(round(interval, 6) // 24) or None if interval else None,
                "trade": policy.trade,
                "cost_a_year": chosen.cost_a_year and round(chosen.cost_a_year, 2),
                "mode": f"{result.code} {result.name}",
                **{"study_id": study.row.id, "revision": study.revision, "state": study.state},
            }
        )
