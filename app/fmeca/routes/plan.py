from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import Query, Request, Response

from app.core.http.requests import PathId
from app.core.http.responses import ALSO_AS_FILES, download, linked
from app.core.paging import Page
from app.core.schemas import Schema
from app.fmeca.plan.overview import plant_overview
from app.fmeca.plan.schemas import (
    ChangeQuery,
    PlanChange,
    PlanFilter,
    PlanQuery,
    PlanSummary,
    PlanTask,
    StudyPlanQuery,
)
from app.fmeca.plan.summary import summarise_plan
from app.fmeca.plan.tasks import plan_tasks, plant_plan
from app.fmeca.store import load_study
from app.plants.dependencies import AsViewer, plant_router
from app.plants.lazy_tree import LazyTree
from app.sheets.writing import Column, Sheet

router = plant_router(tag="Maintenance plan")

_NUMBER_FORMATS = {
    **dict.fromkeys(("interval_days", "study_id", "revision", "assets"), "0"),
    **dict.fromkeys(("interval_hours", "package_interval_hours", "lasts_years", "saves_per_cost"), "0.0"),
    **dict.fromkeys(("task_hours", "labour_hours"), "0.00"),
    **dict.fromkeys(("cost_a_year", "package_cost_a_year", "avoids_a_year", "cost"), "#,##0.00"),
}


class FilteredPlanQuery(PlanQuery, PlanFilter):
    pass


def _answer(rows: Sequence[Schema], kind: type[Schema], name: str, request: Request, query: PlanQuery) -> Any:
    """A file has one flat row to an entry, under plain field names, for a CMMS's loader."""
    if query.format == "json":
        return linked(query.page_of(rows), request, query)
    title, prefix = ("Maintenance plan", "plan") if kind is PlanTask else ("One-time changes", "changes")
    columns = [Column(field, number_format=_NUMBER_FORMATS.get(field)) for field in kind.model_fields]
    sheet = Sheet(title, columns, [list(dict(row).values()) for row in rows], f"{title}: {name}", frozen_columns=1)
    file: Response = download([sheet], name=f"{prefix}-{name}", file_format=query.format)
    return file


@router.get("/studies/{study_id}/plan", response_model=Page[PlanTask], responses=ALSO_AS_FILES)
def read_study_plan(
    access: AsViewer, study_id: PathId, request: Request, query: Annotated[StudyPlanQuery, Query()]
) -> Any:
    """List a study's chosen recurring tasks, as a flat table that a CMMS can load."""
    with access.reading() as scope:
        study = load_study(scope, study_id, revision=query.revision)
        # A revision that is asked for by its number is a record, with the tasks of assets that have since been retired.
        today = None if query.revision else scope.clock.today()
        tasks = plan_tasks(study, LazyTree(scope), packages=scope.method.crew_packages, today=today)
        return _answer(list(tasks), PlanTask, study.asset.code, request, query)


@router.get("/maintenance-plan", response_model=Page[PlanTask], responses=ALSO_AS_FILES)
def read_maintenance_plan(access: AsViewer, request: Request, query: Annotated[FilteredPlanQuery, Query()]) -> Any:
    """List the recurring tasks of every study's latest approved revision, with a row for each asset covered."""
    with access.reading() as scope:
        return _answer(plant_plan(scope, query), PlanTask, scope.plant.code, request, query)


@router.get("/maintenance-plan/summary")
def read_plan_summary(access: AsViewer, query: Annotated[PlanFilter, Query()]) -> PlanSummary:
    """Add up the plan's labour, cost and loss avoided: in all, by trade and by package."""
    with access.reading() as scope:
        return summarise_plan(plant_plan(scope, query))


@router.get("/maintenance-plan/changes", response_model=Page[PlanChange], responses=ALSO_AS_FILES)
def read_plan_changes(access: AsViewer, request: Request, query: Annotated[ChangeQuery, Query()]) -> Any:
    """List the one-time changes: the compulsory ones first, then by what they save for their cost."""
    with access.reading() as scope:
        changes = plant_overview(scope, LazyTree(scope), query.study_id).changes
        return _answer(changes, PlanChange, scope.plant.code, request, query)
