from typing import Annotated

from fastapi import Query, Request

from app.access.changes import list_changes
from app.access.guard import AdminCaller, AnyCaller, api_router
from app.access.schemas import ChangeOut, ChangeQuery
from app.core.batch import BatchReport, RecordOptions, atomic_batch
from app.core.batch_parts import LongBatch
from app.core.http.requests import PathId, TheDatabase
from app.core.http.responses import linked
from app.core.paging import Page, PageQuery
from app.plants import assessments, asset_search, service
from app.plants.dependencies import AsPlanner, AsViewer, plant_router
from app.plants.references import parts_by_asset, plain_units
from app.plants.schemas import (
    AssessmentIn,
    AssessmentOut,
    AssessmentQuery,
    AssetOut,
    AssetQuery,
    PlantIn,
    PlantOut,
)

plants_router = api_router("/plants", tag="Plants")
assets_router = plant_router(tag="Assets")
assessments_router = plant_router(tag="Assessments")


@plants_router.post("", status_code=201)
def create_plant(caller: AdminCaller, database: TheDatabase, wanted: PlantIn) -> PlantOut:
    """Make a plant. Settings left out of `method` take their defaults."""
    with database.writing() as session:
        return service.describe_plant(service.create_plant(session, caller, wanted=wanted).plant)


@plants_router.get("")
def list_plants(
    caller: AnyCaller, database: TheDatabase, request: Request, query: Annotated[PageQuery, Query()]
) -> Page[PlantOut]:
    """List the plants that the token may see."""
    with database.reading() as session:
        return linked(service.list_plants(session, caller, query=query), request, query)


@plants_router.get("/{plant}")
def read_plant(access: AsViewer) -> PlantOut:
    """Show a plant with all its method settings and the wording of its scales."""
    with access.reading() as scope:
        return service.describe_plant(scope.plant)


@plants_router.get("/{plant}/changes")
def list_plant_changes(access: AsViewer, request: Request, query: Annotated[ChangeQuery, Query()]) -> Page[ChangeOut]:
    """Show who changed which asset, assessment or setting, with before and after, newest first."""
    with access.reading() as scope:
        return linked(list_changes(scope.session, plant_id=scope.plant.id, query=query), request, query)


@assets_router.get("/assets")
def list_assets(access: AsViewer, request: Request, query: Annotated[AssetQuery, Query()]) -> Page[AssetOut]:
    """List or search assets, in order of code."""
    with access.reading() as scope:
        return linked(asset_search.list_assets(scope, query=query), request, query)


@assets_router.get("/assets/{asset_id}")
def read_asset(access: AsViewer, asset_id: PathId) -> AssetOut:
    """Show one asset."""
    with access.reading() as scope:
        return asset_search.describe_asset(scope, asset_id=asset_id)


@assessments_router.post("/assessments")
def send_assessments(
    access: AsPlanner, rows: LongBatch[AssessmentIn], options: Annotated[RecordOptions, Query()]
) -> BatchReport:
    """Record experts' H and E, or S, O and D, with reasons. Only the fields sent change; null clears one."""
    with access.writing() as scope, atomic_batch(scope.session, options) as tally:
        for part in parts_by_asset(scope, tally, rows):
            assessments.store_assessments(scope, tally, rows=part, blueprints=plain_units(options))
    return tally.report()


@assessments_router.get("/assessments")
def list_assessments(
    access: AsViewer, request: Request, query: Annotated[AssessmentQuery, Query()]
) -> Page[AssessmentOut]:
    """List the assessments in force. Earlier ones are in the change log."""
    with access.reading() as scope:
        return linked(assessments.list_assessments(scope, query=query), request, query)
