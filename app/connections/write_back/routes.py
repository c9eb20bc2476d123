from typing import Annotated, Any

from fastapi import Query, Request

from app.connections.routes import CALLS_OUT, NameInPath
from app.connections.write_back import service
from app.connections.write_back.schemas import Preview, PreviewQuery, WriteBackIn, WriteBackReport
from app.core.http.responses import ALSO_AS_FILES, download
from app.plants.dependencies import AsPlanner, plant_router

router = plant_router(tag="Connections")


@router.get(
    "/connections/{name}/write-back",
    response_model=Preview,
    responses=ALSO_AS_FILES | {409: {}},
    openapi_extra=CALLS_OUT,
)
def preview_write_back(
    access: AsPlanner, request: Request, name: NameInPath, query: Annotated[PreviewQuery, Query()]
) -> Any:
    """Show what writing a cycle's bands would change in the CMMS, or download those changes. Nothing is written."""
    found = service.preview(access, request.app.state.settings, name=name, cycle_id=query.cycle)
    if query.format == "json":
        return found
    sheet = service.changes_sheet(found, confirmed=query.confirmed)
    return download([sheet], name=f"classes-{query.cycle}", file_format=query.format)


@router.post("/connections/{name}/write-back", openapi_extra=CALLS_OUT)
def write_classes_back(access: AsPlanner, request: Request, name: NameInPath, wanted: WriteBackIn) -> WriteBackReport:
    """Write the changes that you agree to, as the preview gave them. Each has its own outcome."""
    return WriteBackReport(items=service.write_back(access, request.app.state.settings, name=name, wanted=wanted))
