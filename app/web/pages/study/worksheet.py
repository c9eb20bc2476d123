"""The editable worksheet."""

from typing import Annotated, ClassVar

from fastapi import Query, Request, Response

from app.core.http.requests import PathId
from app.core.schemas import Name
from app.core.text import code_key, counted
from app.fmeca.records import Item
from app.fmeca.suggestions import suggestions
from app.plants.dependencies import AsPlanner, AsViewer
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.study.context import StudyPage, StudyView
from app.web.pages.study.saving import save_records
from app.web.rendering import stay

router = plant_pages("/studies/{study_id}")

_MOST_SUGGESTIONS = 60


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
