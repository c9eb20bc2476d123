"""The maintenance plan: the plant's, and one study's part of it."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.core.http.requests import PathId
from app.core.schemas import Code, Name
from app.core.text import counted
from app.fmeca.like_assets import coverage, covered_assets, like_assets
from app.fmeca.plan.overview import plant_overview, study_overview
from app.fmeca.plan.schemas import PlanFilter
from app.fmeca.plan.summary import how_often, summarise_plan
from app.fmeca.plan.tasks import filtered
from app.fmeca.service import change_study
from app.fmeca.store import load_study
from app.plants.dependencies import AsPlanner, AsViewer
from app.plants.lazy_tree import LazyTree
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.study.context import StudyPage, StudyView
from app.web.paging import Paged
from app.web.rendering import go_to, render

router = plant_pages()


class PlanView(Paged):
    asset: Code | None = None
    package: Name | None = None
    trade: Name | None = None


@router.get("/plan")
def show_plan(access: AsViewer, request: Request, view: Annotated[PlanView, Query()]) -> Response:
    with access.reading() as scope:
        tree, chosen = LazyTree(scope), view.model_dump(exclude={"page"}, exclude_none=True)
        plan = plant_overview(scope, tree)
        tasks = filtered(plan.tasks, PlanFilter(**chosen), tree)
        return render(
            request,
            "plan.html",
            scope,
            plan=plan,
            summary=summarise_plan(tasks),
            tasks=view.cut(tasks),
            chosen=chosen,
            how_often=how_often,
        )


@router.get("/studies/{study_id}/plan")
def show_study_plan(
    access: AsViewer, request: Request, study_id: PathId, view: Annotated[StudyView, Query()]
) -> Response:
    with access.reading() as scope:
        page, tree = StudyPage(request, scope, study_id, view.revision), LazyTree(scope)
        plan, studied = study_overview(scope, page.opened, page.analysis, tree), coverage(scope)
        alike = [] if page.is_locked else like_assets(scope, page.opened.asset, tree)
        return page.render(
            "plan",
            plan=plan,
            summary=plan.summary,
            tasks=view.cut(plan.tasks),
            how_often=how_often,
            covered=covered_assets(page.opened, tree),
            offered=[node for node in alike if node.id not in studied],
        )


@router.post("/studies/{study_id}/cover")
def cover_like_assets(access: AsPlanner, request: Request, study_id: PathId, form: Posted) -> Response:
    with access.writing() as scope:
        codes = [*load_study(scope, study_id).document.settings.applies_to, *form.texts("asset")]
        study = change_study(scope, study_id, patch={"applies_to": codes}, if_match="*")
    count = counted(len(study.document.settings.applies_to) + 1, "asset")
    return go_to(request, f"/studies/{study_id}/plan", f"The study covers {count}, and pools their history.")
