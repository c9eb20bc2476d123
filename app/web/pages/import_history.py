"""Past imports, their rejected rows and undo."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.core.http.requests import PathId
from app.core.paging import PageQuery
from app.imports import profiles, runs
from app.imports.fields import FIELDS
from app.plants.dependencies import AsIntegrator, AsViewer
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.import_form import FIELD_WORDS
from app.web.paging import Paged
from app.web.rendering import go_to, render
from app.workflow.undo import undo_import

router = plant_pages("/imports")


@router.get("")
def show_imports(access: AsViewer, request: Request, view: Annotated[Paged, Query()]) -> Response:
    with access.reading() as scope:
        return render(
            request,
            "imports.html",
            scope,
            imports=view.shown(runs.list_imports(scope, query=PageQuery(**view.bounds))),
            profiles=profiles.list_profiles(scope, query=PageQuery()).items,
            kinds=list(FIELDS),
        )


@router.post("/forget-profile")
def forget_profile(access: AsIntegrator, request: Request, form: Posted) -> Response:
    with access.writing() as scope:
        profiles.delete_profile(scope, name=form.text("name"))
    return go_to(request, "/imports", "The profile is forgotten. What was imported with it stays.")


@router.get("/{import_id}")
def show_import(access: AsViewer, request: Request, import_id: PathId) -> Response:
    with access.reading() as scope:
        run = runs.require_import(scope, import_id)
        _, rejected = runs.saved_rows(scope, run, "rejected", first_part_only=True)
        return render(
            request, "import.html", scope, run=runs.describe_import(run), rejected=rejected[:50], words=FIELD_WORDS
        )


@router.post("/{import_id}/undo")
def undo(access: AsIntegrator, request: Request, import_id: PathId) -> Response:
    with access.writing() as scope:
        undo_import(scope, import_id=import_id)
    return go_to(request, f"/imports/{import_id}", "The import is undone.")
