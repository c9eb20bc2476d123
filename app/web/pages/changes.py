"""The change log."""

from typing import Annotated, get_args

from fastapi import Query, Request, Response

from app.access.changes import list_changes
from app.access.schemas import ChangeQuery, Entity
from app.core.schemas import Id
from app.plants.dependencies import AsViewer
from app.web.guard import plant_pages
from app.web.paging import Paged
from app.web.rendering import render

router = plant_pages("/changes")


class ChangesView(Paged):
    entity: Entity | None = None
    entity_id: Id | None = None


@router.get("")
def show_changes(access: AsViewer, request: Request, view: Annotated[ChangesView, Query()]) -> Response:
    query = ChangeQuery(entity=view.entity, entity_id=view.entity_id, **view.bounds)
    with access.reading() as scope:
        changes = view.shown(list_changes(scope.session, plant_id=scope.plant.id, query=query))
        entities = [each for each in get_args(Entity) if each != "token"]
        return render(request, "changes.html", scope, changes=changes, view=view, entities=entities)
