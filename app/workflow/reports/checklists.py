"""The plan as sheets that a crew takes to the machine: one for each unit and package."""

from app.fmeca.plan.schemas import PlanFilter
from app.fmeca.plan.summary import checklists, known_sum
from app.fmeca.plan.tasks import plant_plan
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.workflow.reports.rendering import document_template


def printable_checklists(scope: PlantScope, wanted: PlanFilter) -> str:
    return document_template("checklists.html").render(
        plant=scope.plant,
        today=scope.clock.today(),
        checklists=checklists(plant_plan(scope, wanted), LazyTree(scope)),
        known_sum=known_sum,
    )
