"""A cycle's bands as classes in the CMMS: the preview, the planner's word, and each outcome."""

from typing import Annotated, Literal

from fastapi import Query, Request, Response
from pydantic import Field

from app.connections.service import all_connections
from app.connections.write_back import service
from app.connections.write_back.schemas import WriteBackIn
from app.core.errors import InvalidInputError, validated
from app.core.exact_json import load_json
from app.core.http.requests import PathId
from app.core.http.responses import download
from app.core.schemas import Code, Schema
from app.plants.dependencies import AsPlanner
from app.plants.scope import PlantAccess
from app.ranking.cycles.service import require_cycle, summarise
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.rendering import render

router = plant_pages("/cycles/{cycle_id}/write-back")


class WriteBackView(Schema):
    connection: Code | None = None
    confirmed: list[Code] = Field(default_factory=list)
    format: Literal["csv", "xlsx"] | None = None


def _page(access: PlantAccess, request: Request, cycle_id: int, **shown: object) -> Response:
    with access.reading() as scope:
        names = [row.settings["name"] for row in all_connections(scope) if row.settings.get("classes")]
        context = {
            "cycle": summarise(require_cycle(scope, cycle_id)),
            "names": names,
            "preview": None,
            "outcomes": None,
        }
        return render(request, "connections/write_back.html", scope, **context | shown)


@router.get("")
def show_preview(
    access: AsPlanner, request: Request, cycle_id: PathId, view: Annotated[WriteBackView, Query()]
) -> Response:
    if view.connection is None:
        return _page(access, request, cycle_id, name=None)
    found = service.preview(access, request.app.state.settings, name=view.connection, cycle_id=cycle_id)
    if view.format:
        sheet = service.changes_sheet(found, confirmed=view.confirmed)
        return download([sheet], name=f"classes-{cycle_id}", file_format=view.format)
    return _page(access, request, cycle_id, name=view.connection, preview=found)


@router.post("")
def write_back(access: AsPlanner, request: Request, cycle_id: PathId, form: Posted) -> Response:
    if not form.texts("change"):
        raise InvalidInputError.at(None, None, "Tick at least one change.")
    changes, name = [load_json(text.encode()) for text in form.texts("change")], form.text("connection")
    wanted = validated(WriteBackIn, {"cycle": cycle_id, "changes": changes})
    outcomes = service.write_back(access, request.app.state.settings, name=name, wanted=wanted)
    return _page(access, request, cycle_id, name=name, outcomes=outcomes)
