"""A plant's studies."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.core.errors import validated
from app.core.text import counted
from app.fmeca import service
from app.fmeca.schemas import State, StudyIn, StudyQuery
from app.history.schemas import WindowQuery
from app.plants.dependencies import AsPlanner, AsViewer
from app.web.fields import FormField, by_name
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.study.record_fields import MISSION_HINT
from app.web.paging import Paged
from app.web.rendering import go_to, render

router = plant_pages()

_FIELDS = by_name(
    FormField("asset", "Asset code", is_required=True),
    FormField("applies_to", "Like assets that it covers too", "lines", hint="Codes, one to a line."),
    FormField(
        "standard",
        "Standard",
        "choice",
        (("gost", "GOST 27.310"),),
        blank="DEF STAN 00-60",
        hint="It sets the categories of severity. If in doubt, leave it.",
    ),
    FormField("mission_hours", "Mission (h)", "number", hint=MISSION_HINT),
    FormField("copy_from", "Start from a copy of", "choice", blank="Nothing"),
)


class StudiesView(Paged, WindowQuery):
    """The window chooses the targets, should a study be opened for each."""

    state: State | None = None


@router.get("/studies")
def show_studies(access: AsViewer, request: Request, view: Annotated[StudiesView, Query()]) -> Response:
    with access.reading() as scope:
        studies = view.shown(service.list_studies(scope, query=StudyQuery(state=view.state, **view.bounds)))
        copies = [(str(each.id), f"{each.title} ({each.asset})") for each in studies.items]
        fields = _FIELDS | {"copy_from": _FIELDS["copy_from"].but(choices=copies)}
        return render(request, "study/listing.html", scope, studies=studies, state=view.state, fields=fields)


@router.post("/studies")
def open_study(access: AsPlanner, request: Request, form: Posted) -> Response:
    with access.writing() as scope:
        study = service.open_study(scope, wanted=validated(StudyIn, form.values(_FIELDS.values())))
    return go_to(request, f"/studies/{study.row.id}", "The draft is open. It starts from the asset's history.")


@router.post("/studies/open-critical")
def open_critical(access: AsPlanner, request: Request, query: Annotated[WindowQuery, Query()]) -> Response:
    with access.writing() as scope:
        opened = service.open_critical(scope, query=query)
    notice = (
        f"Opened {counted(len(opened), 'study')}." if opened else "Every target on the worklist has a study already."
    )
    return go_to(request, "/studies", notice)
