"""The editable worksheet, and its way in from and out to files."""

from typing import Annotated, ClassVar

from fastapi import Query, Request, Response

from app.core.errors import validated
from app.core.http.requests import PathId
from app.core.schemas import Name
from app.core.text import code_key, counted
from app.fmeca.records import Item
from app.fmeca.schemas import WorksheetOptions
from app.fmeca.suggestions import suggestions
from app.fmeca.worksheets.service import import_worksheet, read_worksheet
from app.plants.dependencies import AsPlanner, AsViewer
from app.web.fields import FormField, by_name
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.study.context import StudyPage, StudyView
from app.web.pages.study.saving import save_records
from app.web.rendering import stay

router = plant_pages("/studies/{study_id}")

_MOST_SUGGESTIONS = 60
_IMPORT_FIELDS = by_name(
    FormField("sheet", "Sheet", hint="Empty to detect it."),
    FormField("header_row", "Header row", "number", hint="Empty to detect it."),
    FormField(
        "standard",
        "Category numbers follow",
        "choice",
        (("def_stan", "DEF STAN 00-60"), ("gost", "GOST 27.310")),
        blank="There are none",
    ),
    FormField("decimal", "Decimal mark", "choice", ((".", "Point"), (",", "Comma")), blank="Detect"),
    FormField("on_error", "Bad rows", "choice", (("skip", "Leave them out"),), blank="Refuse the file"),
    FormField("replace", "Let a full form replace this draft", "tick"),
    FormField("dry_run", "Only check the file", "tick"),
)


class WorksheetView(StudyView):
    size: ClassVar[int] = 15

    q: Name | None = None


@router.get("")
def show_worksheet(
    access: AsViewer, request: Request, study_id: PathId, view: Annotated[WorksheetView, Query()]
) -> Response:
    words = code_key(view.q or "").split()
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id, view.revision)
        modes = [
            each
            for each in page.analysis.modes
            if all(word in code_key(f"{each.item} {each.code} {each.name}") for word in words)
        ]
        offered = [] if page.is_locked else suggestions(scope, page.document)[:_MOST_SUGGESTIONS]
        return page.render(
            "worksheet", modes=view.cut(modes), q=view.q, items=page.document.all(Item), suggestions=offered
        )


@router.post("")
def save_worksheet(access: AsPlanner, request: Request, study_id: PathId, form: Posted) -> Response:
    with access.writing() as scope:
        count = save_records(scope, study_id, form)
    return stay(request, f"Saved {counted(count, 'record')}." if count else "Nothing was changed.")


@router.get("/files")
def show_files(access: AsViewer, request: Request, study_id: PathId, view: Annotated[StudyView, Query()]) -> Response:
    with access.reading() as scope:
        return StudyPage(request, scope, study_id, view.revision).render("files", fields=_IMPORT_FIELDS, report=None)


@router.post("/files")
def import_file(access: AsPlanner, request: Request, study_id: PathId, form: Posted) -> Response:
    options = validated(WorksheetOptions, form.values(_IMPORT_FIELDS.values()))
    grids = read_worksheet(form.file().read(), options)
    with access.writing() as scope:
        report = import_worksheet(scope, study_id, grids, options)
        return StudyPage(request, scope, study_id).render(
            "files", fields=_IMPORT_FIELDS, report=report, options=options
        )
