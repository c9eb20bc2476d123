"""An analysis's model, as a form and as a file."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar

from fastapi import Query, Request, Response

from app.core.errors import validated
from app.core.http.requests import PathId
from app.fmeca.schemas import StudyQuery
from app.fmeca.service import list_studies
from app.plants.dependencies import AsPlanner, AsViewer
from app.plants.scope import PlantScope
from app.safety import service
from app.safety.kinds import KINDS, Outcome
from app.safety.schemas import AnalysisPatch, TreeFileQuery
from app.safety.testability.linking import with_every_mode
from app.safety.testability.schemas import TestabilityModel
from app.safety.xml_files import ModelFile
from app.web.fields import FormField
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.nested_rows import RowEditor, Rows
from app.web.pages.analysis.layouts import layout_of
from app.web.paging import Paged
from app.web.rendering import go_to, render, stay

router = plant_pages("/analyses/{analysis_id}")

_FILE_FIELDS = (
    FormField("top", "Top gate", hint="For a file with several."),
    FormField("hours", "Mission time (h)", "number", hint="For a file that asks for one."),
)


class ModelView(Paged):
    size: ClassVar[int] = 40


def _document(analysis: service.OpenAnalysis) -> dict[str, Any]:
    if analysis.draft is not None:
        return analysis.draft
    model = analysis.model
    return service.stored(with_every_mode(model, analysis.sources) if isinstance(model, TestabilityModel) else model)


def _missing(analysis: service.OpenAnalysis) -> list[str]:
    return Outcome(analysis.about.kind, analysis.model, problem=analysis.unfinished()).problems


def _own_fields(scope: PlantScope, analysis: service.OpenAnalysis) -> list[FormField]:
    studies = list_studies(scope, query=StudyQuery(limit=300)).items
    choices = [(str(each.id), f"{each.title} (study {each.id})") for each in studies]
    return [
        FormField("title", "Title", "long", is_required=True),
        FormField("study_id", "Draws on the study", "choice", choices),
    ]


def _longest(lists: Sequence[Rows], row: dict[str, Any]) -> int:
    """Only the innermost lists are cut into pages."""
    lengths = [len(row.get(rows.name, ())) for rows in lists if not rows.inner]
    return max(
        0, *lengths, *(_longest(rows.inner, each) for rows in lists if rows.inner for each in row.get(rows.name, ())), 0
    )


@router.get("/model")
def show_model(
    access: AsViewer, request: Request, analysis_id: PathId, view: Annotated[ModelView, Query()]
) -> Response:
    with access.reading() as scope:
        analysis = service.load_analysis(scope, analysis_id)
        document, layout = _document(analysis), layout_of(analysis.about.kind, analysis.sources)
        longest = max(
            _longest(layout.lists, document),
            _longest(layout.unit.lists, document.get("unit", {})) if layout.unit else 0,
        )
        return render(
            request,
            "analysis/model.html",
            scope,
            analysis=analysis,
            handling=KINDS[analysis.about.kind],
            document=document,
            missing=_missing(analysis),
            layout=layout,
            own_fields=_own_fields(scope, analysis),
            shown=view.cut(range(longest)),
        )


@router.post("/model")
def save_model(access: AsPlanner, request: Request, analysis_id: PathId, form: Posted) -> Response:
    with access.writing() as scope:
        analysis, editor = service.load_analysis(scope, analysis_id), RowEditor(form)
        document, layout = _document(analysis), layout_of(analysis.about.kind, analysis.sources)
        model = {each.name: each.value("") for each in layout.fields} | editor.edited(
            document, layout.fields, layout.lists
        )
        if layout.unit:
            unit = editor.edited(document.get("unit", {}), layout.unit.fields, layout.unit.lists, "unit.", "unit.")
            model["unit"] = {"code": analysis.about.asset} | unit if any(unit.values()) else None
        own = form.changes(_own_fields(scope, analysis), dict(analysis.about))
        form.require_no_conflict()
        with editor.naming_fields("model."):
            patch = validated(AnalysisPatch, own | {"model": model}).sent()
            saved = service.change_analysis(scope, analysis_id, patch=patch, if_match="*", as_draft=True)
        is_unfinished = bool(saved.unfinished())
    return stay(request, "Saved as a draft. The top of the page says what is missing." if is_unfinished else "Saved.")


@router.get("/files")
def show_files(access: AsViewer, request: Request, analysis_id: PathId) -> Response:
    with access.reading() as scope:
        analysis = service.load_analysis(scope, analysis_id)
        fields = _FILE_FIELDS if analysis.about.kind == "fault_tree" else ()
        return render(
            request, "analysis/files.html", scope, analysis=analysis, handling=KINDS[analysis.about.kind], fields=fields
        )


@router.post("/files")
def import_model(access: AsPlanner, request: Request, analysis_id: PathId, form: Posted) -> Response:
    files = [ModelFile(upload.read(), upload.name) for upload in form.files()]
    query = validated(TreeFileQuery, form.values(_FILE_FIELDS))
    with access.writing() as scope:
        service.import_model(scope, analysis_id, files, query=query, if_match=form.text("version"))
    return go_to(request, f"/analyses/{analysis_id}", "The file is imported.")


@router.post("/delete")
def delete(access: AsPlanner, request: Request, analysis_id: PathId, form: Posted) -> Response:
    with access.writing() as scope:
        service.delete_analysis(scope, analysis_id, if_match=form.text("version"))
    return go_to(request, "/analyses", "The analysis is deleted. Its model stays in the change log.")
