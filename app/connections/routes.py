from typing import Annotated, Any

from fastapi import Path, Query, Request

from app.connections import service
from app.connections.pulling import pull_now
from app.connections.schemas import ConnectionIn, ConnectionOut, ConnectionPatch, PullOptions, PullOut, PullReport
from app.core.http.responses import linked
from app.core.paging import Page, PageQuery
from app.core.schemas import Code
from app.plants.dependencies import AsAdmin, plant_router

router = plant_router(tag="Connections")

NameInPath = Annotated[Code, Path(description="The connection's name.", examples=["nightly"])]
# A route with anything in `openapi_extra` holds none of the plant's turns to write while it waits for another system.
CALLS_OUT: dict[str, Any] = {"x-calls-another-system": True}


@router.post("/connections", status_code=201)
def create_connection(access: AsAdmin, request: Request, wanted: ConnectionIn) -> ConnectionOut:
    """Make a connection that pulls records from a folder, a database, Maximo or SAP. Nothing is read yet."""
    with access.writing() as scope:
        return service.describe_connection(service.create_connection(scope, request.app.state.settings, wanted=wanted))


@router.get("/connections")
def list_connections(access: AsAdmin, request: Request, query: Annotated[PageQuery, Query()]) -> Page[ConnectionOut]:
    """List the plant's connections, each with its state."""
    with access.reading() as scope:
        found = [service.describe_connection(row) for row in service.all_connections(scope)]
    return linked(query.page_of(found), request, query)


@router.get("/connections/{name}")
def read_connection(access: AsAdmin, name: NameInPath) -> ConnectionOut:
    """Show a connection, without its secret."""
    with access.reading() as scope:
        return service.describe_connection(service.require_connection(scope, name))


@router.patch("/connections/{name}")
def change_connection(access: AsAdmin, request: Request, name: NameInPath, patch: ConnectionPatch) -> ConnectionOut:
    """Change the fields given. After a change of what is read, the next pull reads everything again."""
    with access.writing() as scope:
        changed = service.change_connection(scope, request.app.state.settings, name=name, patch=patch)
        return service.describe_connection(changed)


@router.delete("/connections/{name}", status_code=204)
def delete_connection(access: AsAdmin, name: NameInPath) -> None:
    """Delete a connection and its runs. What it imported stays."""
    with access.writing() as scope:
        service.delete_connection(scope, name=name)


@router.post("/connections/{name}/run", openapi_extra=CALLS_OUT)
def run_connection(
    access: AsAdmin, request: Request, name: NameInPath, options: Annotated[PullOptions, Query()]
) -> PullReport:
    """Pull now, and answer as an import does. Records that raise a new question wait, and the answer is then 409."""
    state = request.app.state
    return pull_now(access, state.settings, name=name, options=options, stopping=state.scheduler.stopping)


@router.get("/connections/{name}/runs")
def list_runs(
    access: AsAdmin, request: Request, name: NameInPath, query: Annotated[PageQuery, Query()]
) -> Page[PullOut]:
    """List a connection's latest 1,000 runs, newest first."""
    with access.reading() as scope:
        return linked(service.list_pulls(scope, name=name, query=query), request, query)
