from typing import Annotated

from fastapi import Query, Request
from fastapi.responses import HTMLResponse
from pydantic import SkipValidation

from app.access.guard import AnyCaller, api_router
from app.access.user_schemas import Person
from app.access.users import people_of_plant
from app.coding.routes import TheCorpora
from app.coding.schemas import RenameIn
from app.coding.service import apply_coding, rename
from app.core.batch import BatchOptions, BatchReport, atomic_batch
from app.core.http.requests import PathId, TheDatabase
from app.core.http.responses import AS_HTML, linked
from app.core.paging import Page, PageQuery
from app.fmeca.plan.schemas import PlanFilter
from app.history.placement import follow_assets
from app.imports.runs import describe_import
from app.imports.schemas import PastImportDetail
from app.plants.asset_changes import change_asset, store_assets
from app.plants.asset_search import describe_asset
from app.plants.dependencies import AsAdmin, AsIntegrator, AsPlanner, AsViewer, plant_router
from app.plants.schemas import AssetIn, AssetPatch, ChangedAsset, PlantOut, PlantPatch
from app.plants.service import describe_plant
from app.ranking.service import prioritise
from app.workflow import safety_reviews, service, undo
from app.workflow.coding import ApplyOptions, CodingReport, with_effect
from app.workflow.own_work import OwnAction, own_actions
from app.workflow.reports.checklists import printable_checklists
from app.workflow.reports.cycle_summary import cycle_summary
from app.workflow.schemas import SafetyReviewIn, SafetyReviewOut, Worklist, WorklistQuery
from app.workflow.worklist import worklist

plants_router = plant_router(tag="Plants")
assets_router = plant_router(tag="Assets")
imports_router = plant_router(tag="Imports")
coding_router = plant_router(tag="Coding")
cycles_router = plant_router(tag="Cycles")
plan_router = plant_router(tag="Maintenance plan")
people_router = api_router("", tag="Users")
worklist_router = plant_router(tag="Worklist")


@plants_router.patch("")
def update_plant(access: AsAdmin, patch: PlantPatch) -> PlantOut:
    """Change a plant in the fields sent.

    On a change of `timezone`, times that came without an offset keep their wall-clock value, and the others their
    instant. Cycles are not affected.
    """
    with access.writing() as scope:
        service.update_plant(scope, patch=patch)
        return describe_plant(scope.plant)


@assets_router.post("/assets")
def send_assets(
    access: AsIntegrator, rows: list[SkipValidation[AssetIn]], options: Annotated[BatchOptions, Query()]
) -> BatchReport:
    """Add or change assets, in any order. A known asset changes only in the fields sent."""
    with access.writing() as scope, atomic_batch(scope.session, options) as tally:
        store_assets(scope, tally, rows=enumerate(rows, start=1), on_move=follow_assets)
    return tally.report()


@assets_router.patch("/assets/{asset_id}")
def update_asset(access: AsIntegrator, asset_id: PathId, patch: AssetPatch) -> ChangedAsset:
    """Rename (`code`, `name`), move (`parent`) or retire (`retired_on`) an asset. Its history goes with it."""
    with access.writing() as scope:
        warnings = change_asset(scope, asset_id=asset_id, patch=patch, on_move=follow_assets)
        return ChangedAsset(**dict(describe_asset(scope, asset_id=asset_id)), warnings=warnings)


@assets_router.delete("/assets/{asset_id}", status_code=204)
def delete_asset(access: AsPlanner, asset_id: PathId) -> None:
    """Delete an asset that was made by mistake. One with history or children is refused: retire it instead."""
    with access.writing() as scope:
        service.delete_asset(scope, asset_id=asset_id)


@imports_router.delete("/imports/{import_id}")
def undo_import(access: AsIntegrator, import_id: PathId) -> PastImportDetail:
    """Undo an import: remove what it made, and restore what it changed or took away.

    Answers 409 if any of that has changed since. Undo later imports first.
    """
    with access.writing() as scope:
        return describe_import(undo.undo_import(scope, import_id=import_id))


@coding_router.post("/coding/apply")
def apply_answers(access: AsPlanner, corpora: TheCorpora, options: Annotated[ApplyOptions, Query()]) -> CodingReport:
    """Code the records from their text, and those that arrive later. Missing systems and nodes are made.

    What was sent is never altered. With few answers or none, a starter vocabulary guesses.
    """
    with access.writing() as scope:
        return with_effect(scope, lambda: apply_coding(scope, corpora.vocabulary), options)


@coding_router.post("/coding/renames")
def rename_coded(
    access: AsPlanner, corpora: TheCorpora, wanted: RenameIn, options: Annotated[ApplyOptions, Query()]
) -> CodingReport:
    """Rename a system, node or mode that coding gives, in every unit, or merge it into another."""
    with access.writing() as scope:
        return with_effect(scope, lambda: rename(scope, corpora.vocabulary, wanted=wanted), options)


@cycles_router.get("/cycles/{cycle_id}/summary", response_class=HTMLResponse, responses=AS_HTML)
def read_cycle_summary(access: AsViewer, cycle_id: PathId) -> HTMLResponse:
    """Give the decision, the money at stake, the change since the last cycle and the actions, on one printable page."""
    with access.reading() as scope:
        return HTMLResponse(cycle_summary(scope, cycle_id))


@plan_router.get("/maintenance-plan/checklists", response_class=HTMLResponse, responses=AS_HTML)
def read_checklists(access: AsViewer, query: Annotated[PlanFilter, Query()]) -> HTMLResponse:
    """Give a checklist for each unit and package, one to a printed page."""
    with access.reading() as scope:
        return HTMLResponse(printable_checklists(scope, query))


@people_router.get("/me/actions")
def list_own_actions(
    caller: AnyCaller, database: TheDatabase, request: Request, query: Annotated[PageQuery, Query()]
) -> Page[OwnAction]:
    """List the actions that you own and that are still to do, in all your plants, the soonest due first."""
    with database.reading() as session:
        return linked(query.page_of(own_actions(session, caller)), request, query)


@people_router.get("/plants/{plant}/people")
def list_people(access: AsViewer, request: Request, query: Annotated[PageQuery, Query()]) -> Page[Person]:
    """List the users who can reach a plant, and so can own its actions."""
    with access.reading() as scope:
        people = [Person(id=user.id, name=user.name) for user in people_of_plant(scope.session, scope.plant.code)]
    return linked(query.page_of(people), request, query)


@worklist_router.get("/worklist")
def read_worklist(access: AsViewer, request: Request, query: Annotated[WorklistQuery, Query()]) -> Worklist:
    """List what to do next, with the reason for each step, in order of action and then of RPN."""
    with access.reading() as scope:
        return linked(worklist(prioritise(scope, query), query=query), request, query)


@worklist_router.post("/safety-reviews", status_code=201)
def record_safety_review(access: AsPlanner, wanted: SafetyReviewIn) -> SafetyReviewOut:
    """Record that an item flagged `safety` has been reviewed. It leaves the worklist until its hazards grow."""
    with access.writing() as scope:
        return safety_reviews.record_review(scope, wanted=wanted)


@worklist_router.get("/safety-reviews")
def list_safety_reviews(
    access: AsViewer, request: Request, query: Annotated[PageQuery, Query()]
) -> Page[SafetyReviewOut]:
    """List each asset's latest review. Earlier ones are in the change log."""
    with access.reading() as scope:
        return linked(safety_reviews.list_reviews(scope, query=query), request, query)
