"""The recurring tasks that the analysts chose, for each asset covered, in the plant's packages."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, cast

from app.core.text import code_key, figure
from app.fmeca.analysis import Analysis
from app.fmeca.approved import analysis_of
from app.fmeca.decisions import NO_TASK, POLICY_WORDS
from app.fmeca.like_assets import counterpart, covered_assets, twins
from app.fmeca.plan.schemas import PlanFilter, PlanTask
from app.fmeca.records import Item, Policy
from app.fmeca.schemas import State
from app.fmeca.store import OpenStudy, all_studies, load_study
from app.methods.packages import Package, package_for
from app.methods.rcm import HOURS_A_YEAR, Trial
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, Tree


def studies_in_plan(scope: PlantScope, study_id: int | None = None) -> Iterator[OpenStudy]:
    """Every study's latest approved revision, or else the one named, as it stands."""
    if study_id:
        return iter([load_study(scope, study_id)])
    approved = (row for row in all_studies(scope) if row.approved_revision)
    return (load_study(scope, row.id, revision=row.approved_revision) for row in approved)


def plant_plan(scope: PlantScope, wanted: PlanFilter) -> list[PlanTask]:
    tree = LazyTree(scope)
    tasks = [
        task
        for study in studies_in_plan(scope, wanted.study_id)
        for task in plan_tasks(study, tree, packages=scope.method.crew_packages, today=scope.clock.today())
    ]
    return filtered(tasks, wanted, tree)


def filtered(tasks: list[PlanTask], wanted: PlanFilter, tree: Tree) -> list[PlanTask]:
    if wanted.asset:
        top = tree.require(wanted.asset, field="asset")
        within = {node.code for node in (top, *tree.beneath(top))}
        tasks = [task for task in tasks if task.asset in within]
    for name in ("package", "trade"):
        if text := getattr(wanted, name):
            tasks = [task for task in tasks if code_key(getattr(task, name) or "") == code_key(text)]
    return tasks


def assets_of_item(study: OpenStudy, item_id: int | None, tree: Tree) -> list[AssetNode]:
    """In each asset that the study covers."""
    own = _asset_of_item(study, item_id, tree)
    return [own, *(counterpart(own, twins(study.asset, each, tree), tree) for each in covered_assets(study, tree)[1:])]


def plan_tasks(
    study: OpenStudy, tree: Tree, *, packages: Sequence[Package], today: date | None, analysis: Analysis | None = None
) -> Iterator[PlanTask]:
    """An asset that is retired by `today` has none."""
    tasks = list(_tasks_of_one_asset(study, analysis or analysis_of(study), tree, packages))
    for covered in covered_assets(study, tree):
        is_own = covered.id == study.asset.id
        of_parts = {} if is_own else twins(study.asset, covered, tree)
        for own, task in tasks:
            asset = own if is_own else counterpart(own, of_parts, tree)
            if not (today and tree.is_retired_by(asset, today)):
                # An asset's id outlives a change of its code.
                task_id = task.task_id if is_own else f"{task.task_id}-{covered.id}"
                yield task.model_copy(update={"task_id": task_id, "asset": asset.code, "covered_asset": covered.code})


def _asset_of_item(study: OpenStudy, item_id: int | None, tree: Tree) -> AssetNode:
    """Its own, or else that of the nearest item above it."""
    item = study.document.get(Item, item_id)
    while item and not (item.asset and tree.find(item.asset)):
        item = study.document.get(Item, item.parent_id)
    return tree.require(item.asset, field="asset") if item and item.asset else study.asset


def _tasks_of_one_asset(
    study: OpenStudy, analysis: Analysis, tree: Tree, packages: Sequence[Package]
) -> Iterator[tuple[AssetNode, PlanTask]]:
    results = {result.id: result for result in analysis.modes}
    for policy in study.document.all(Policy):
        result, decision = results[policy.mode_id], analysis.decisions[policy.mode_id]
        if (chosen := decision.chosen) is None or chosen.policy in NO_TASK:
            continue
        asset, interval = _asset_of_item(study, result.item_id, tree), policy.interval_hours or chosen.interval_hours
        yield (
            asset,
            PlanTask(
                task_id=f"VF-{study.row.id}-{policy.id}",
                asset=asset.code,
                covered_asset=study.asset.code,
                item=result.item,
                task=policy.task or f"{POLICY_WORDS[chosen.policy]}: {result.name}",
                policy=chosen.policy,
                interval_hours=_rounded(interval),
                interval_days=int(round(interval, 6) // 24) or None if interval else None,
                trade=policy.trade,
                task_hours=policy.task_hours,
                cost_a_year=_rounded(chosen.cost_a_year),
                avoids_a_year=_rounded(chosen.avoids_a_year),
                endangers=decision.endangers,
                mode=f"{result.code} {result.name}",
                study_id=study.row.id,
                revision=study.revision,
                state=cast(State, study.state),
                **_packaged(policy, chosen, interval, packages),
            ),
        )


def _packaged(policy: Policy, chosen: Trial, interval: float | None, packages: Sequence[Package]) -> dict[str, Any]:
    """Doing a task more often costs more and avoids no more, so it may stop paying. It then keeps its own interval."""
    package = package_for(interval, packages=packages) if interval else None
    cost, effective, note = chosen.cost_a_year, chosen.effective, None
    if not interval:
        note = "It has no interval yet."
    elif package is None:
        note = "It keeps its own interval, as no package comes within a third of it."
    elif cost is not None and chosen.policy != "combination":
        in_package = cost * interval / package.interval_hours
        if chosen.effective and round(in_package, 6) >= round(chosen.avoids_a_year or 0, 6):
            note = f"Done {package.name}, it would cost {figure(in_package)} a year, and no longer pay."
            package = None
        else:
            cost = in_package
    hours = package.interval_hours if package else interval
    if not chosen.passes:
        note = f"It {'is not worth doing' if chosen.applicable else 'cannot work'}. {chosen.why}"
    return {
        "package": package.name if package else None,
        "package_interval_hours": _rounded(hours),
        "labour_hours": _rounded(policy.task_hours * HOURS_A_YEAR / hours)
        if policy.task_hours is not None and hours
        else None,
        "package_cost_a_year": _rounded(cost),
        "effective": effective,
        "note": note,
    }


def _rounded(amount: float | None) -> float | None:
    return amount and round(amount, 2)
