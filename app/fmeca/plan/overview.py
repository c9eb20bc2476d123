"""A plan as people read it: its tasks, their totals and its one-time changes together."""

from dataclasses import dataclass
from functools import cached_property

from app.fmeca.actions import all_actions
from app.fmeca.analysis import Analysis
from app.fmeca.approved import analysis_of
from app.fmeca.plan.changes import ranked, study_changes
from app.fmeca.plan.schemas import PlanChange, PlanSummary, PlanTask
from app.fmeca.plan.summary import known_sum, summarise_plan
from app.fmeca.plan.tasks import plan_tasks, studies_in_plan
from app.fmeca.records import Action
from app.fmeca.store import OpenStudy
from app.plants.scope import PlantScope
from app.plants.tree import Tree


@dataclass
class PlanOverview:
    tasks: list[PlanTask]
    changes: list[PlanChange]

    @cached_property
    def summary(self) -> PlanSummary:
        return summarise_plan(self.tasks)

    @cached_property
    def changes_to_do(self) -> list[PlanChange]:
        return [change for change in self.changes if not change.is_done]

    @property
    def change_cost(self) -> float | None:
        return known_sum(change.cost for change in self.changes_to_do)

    @property
    def change_avoids(self) -> float | None:
        return known_sum(change.avoids_a_year for change in self.changes_to_do)

    @property
    def warnings(self) -> list[str]:
        unknown = sum(change.cost is None or change.avoids_a_year is None for change in self.changes_to_do)
        lacking = f"The cost or the saving of {unknown:,} of the one-time changes is not known, and is left out."
        return [*self.summary.warnings, *([lacking] if unknown else [])]


def study_overview(
    scope: PlantScope, study: OpenStudy, analysis: Analysis, tree: Tree, *, actions: list[Action] | None = None
) -> PlanOverview:
    today, actions = scope.clock.today(), study.document.all(Action) if actions is None else actions
    return PlanOverview(
        list(plan_tasks(study, tree, packages=scope.method.crew_packages, today=today, analysis=analysis)),
        ranked(study_changes(study, analysis, actions, tree, today=today)),
    )


def plant_overview(scope: PlantScope, tree: Tree, study_id: int | None = None) -> PlanOverview:
    """Actions move on after their revision is approved, so they are taken as they stand."""
    actions: dict[int, list[Action]] = {}
    for of_study, action in all_actions(scope):
        actions.setdefault(of_study, []).append(action)
    parts = [
        study_overview(scope, study, analysis_of(study), tree, actions=actions.get(study.row.id, []))
        for study in studies_in_plan(scope, study_id)
    ]
    return PlanOverview(
        [task for part in parts for task in part.tasks], ranked(change for part in parts for change in part.changes)
    )
