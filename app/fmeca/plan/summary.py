"""What a plan's tasks add up to, and their checklists."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from app.core.text import code_key, counted, figure, some_of
from app.fmeca.plan.schemas import PlanSummary, PlanTask, PlanTotals
from app.plants.tree import AssetNode, Tree

_FIGURES = {
    "labour_hours": "labour hours",
    "package_cost_a_year": "cost",
    "avoids_a_year": "loss avoided",
}


class Checklist(NamedTuple):
    """The tasks of one visit: one unit, one interval."""

    unit: AssetNode
    package: str
    tasks: list[PlanTask]


def summarise_plan(tasks: Sequence[PlanTask]) -> PlanSummary:
    by_interval = sorted(tasks, key=lambda task: (task.package is None, task.package_interval_hours or inf))
    return PlanSummary(
        total=_totals(None, tasks),
        assets=len({task.covered_asset for task in tasks}),
        by_trade=sorted(_grouped(tasks, lambda task: task.trade), key=lambda each: -(each.labour_hours or 0)),
        by_package=list(_grouped(by_interval, lambda task: task.package)),
        warnings=list(_warnings(tasks)),
    )


def known_sum(amounts: Iterable[float | None]) -> float | None:
    known = [amount for amount in amounts if amount is not None]
    return round(sum(known), 2) if known else None


def how_often(task: PlanTask) -> str:
    """Rounded down, so that it is never longer than decided."""
    hours = task.package_interval_hours
    if task.package or not hours:
        return task.package or "no interval yet"
    return f"every {int(hours // 24):,} days" if hours >= 72 else f"every {figure(int(hours) or hours)} h"


def checklists(tasks: Sequence[PlanTask], tree: Tree) -> list[Checklist]:
    found: dict[tuple[int, str], Checklist] = {}
    for task in sorted(tasks, key=lambda task: task.package_interval_hours or inf):
        unit, package = tree.by_id(tree.require(task.asset, field="asset").holder_id), how_often(task)
        found.setdefault((unit.id, package), Checklist(unit, package, [])).tasks.append(task)
    for checklist in found.values():
        checklist.tasks.sort(key=lambda task: (code_key(task.trade or ""), code_key(task.asset)))
    return sorted(found.values(), key=lambda checklist: checklist.unit.id)


def _grouped(tasks: Sequence[PlanTask], name_of: Callable[[PlanTask], str | None]) -> Iterator[PlanTotals]:
    groups = defaultdict(list)
    for task in tasks:
        groups[code_key(name_of(task) or "")].append(task)
    return (_totals(name_of(group[0]), group) for group in groups.values())


def _totals(name: str | None, tasks: Sequence[PlanTask]) -> PlanTotals:
    labour, cost, avoided = (known_sum(getattr(task, field) for task in tasks) for field in _FIGURES)
    return PlanTotals(name=name, tasks=len(tasks), labour_hours=labour, cost_a_year=cost, avoids_a_year=avoided)


def _warnings(tasks: Sequence[PlanTask]) -> Iterator[str]:
    for field, words in _FIGURES.items():
        if lacking := sum(getattr(task, field) is None for task in tasks):
            yield f"The sums leave out the unknown {words} of {lacking:,} of the {counted(len(tasks), 'task')}."
    studies = defaultdict(set)
    for task in tasks:
        studies[task.asset].add(task.study_id)
    if twice := [asset for asset, ids in studies.items() if len(ids) > 1]:
        yield f"These have tasks from more than one study, so some may be planned twice: {some_of(twice, most=5)}."
