"""A study's way out to files, and the way in for a team's own sheet: check it, answer its questions, import it."""

import json
from typing import Annotated, Any

from fastapi import Query, Request, Response

from app.core.errors import InvalidInputError, validated
from app.core.exact_json import load_json
from app.core.http.requests import PathId
from app.fmeca.worksheets.schemas import FIELDS, WorksheetOptions, WorksheetReading, WorksheetReport
from app.fmeca.worksheets.service import import_worksheet, read_worksheet
from app.fmeca.worksheets.units import HOURS_IN
from app.plants.dependencies import AsPlanner, AsViewer
from app.web.fields import FormField, by_name, worded
from app.web.formats import sentence
from app.web.forms import Posted, Submitted
from app.web.guard import plant_pages
from app.web.pages.study.context import StudyPage, StudyView

router = plant_pages("/studies/{study_id}")

_OPTIONS = by_name(
    FormField("header_row", "Header row", "number", hint="Empty to detect it."),
    FormField(
        "standard",
        "Category numbers follow",
        "choice",
        (("def_stan", "DEF STAN 00-60"), ("gost", "GOST 27.310")),
        blank="There are none",
    ),
    FormField("rate_unit", "Failure rates are per", "choice", worded(HOURS_IN), blank="As the heading says"),
    FormField("decimal", "Decimal mark", "choice", ((".", "Point"), (",", "Comma")), blank="Detect"),
)
_LABELS = {name: sentence(name) for name in FIELDS} | {
    "code": "Row or mode number",
    "parent": "Item above",
    "standard": "Standard of the function",
    "control": "Means of detection",
    "mode_ratio": "Share of the item's failures",
    "rpn": "RPN",
    "rpn_after": "RPN after",
}


@router.get("/files")
def show_files(access: AsViewer, request: Request, study_id: PathId, view: Annotated[StudyView, Query()]) -> Response:
    with access.reading() as scope:
        return StudyPage(request, scope, study_id, view.revision).render("files", reading=None, stored=None)


@router.post("/files")
def import_file(access: AsPlanner, request: Request, study_id: PathId, form: Posted) -> Response:
    """The browser sends the file again with each round of answers, so nothing is kept here between them."""
    answers, is_import = {} if "afresh" in form else _answers(form), form.text("do") == "import"
    on_error = "refuse" if is_import and not form.text("skip") else "skip"
    chosen = {"accept": True, "dry_run": not is_import, "on_error": on_error, "replace": bool(form.text("replace"))}
    options = validated(WorksheetOptions, answers | chosen)
    grids, reading, error = read_worksheet(form.file().read(), options), WorksheetReading(), None
    try:
        with access.writing() as scope:
            reading = import_worksheet(scope, study_id, grids, options)
    except InvalidInputError as refusal:
        if is_import:
            raise
        reading, error = WorksheetReading.model_validate(refusal.extensions), refusal
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id)
        if is_import:
            return page.render("files", reading=None, stored=reading)
        choices = [(label, label) for label in reading.headings]
        return page.render(
            "files",
            stored=None,
            reading=reading,
            report=reading if isinstance(reading, WorksheetReport) else None,
            error=error,
            answers=answers,
            as_json=json.dumps,
            labels=_LABELS,
            options=_OPTIONS,
            columns=by_name(*(FormField(name, _LABELS[name], "choice", choices, blank="Not read") for name in FIELDS)),
        )


def _answers(form: Submitted) -> dict[str, Any]:
    """Those of earlier rounds, then the options that are picked, then the lists that were changed."""
    given = [form.text("answers"), *(form.text(f"{prefix}answer") for prefix, _ in form.numbered("question"))]
    answers: dict[str, Any] = {}
    columns: dict[str, Any] = {}
    for answer in (load_json(text.encode()) for text in given if text):
        if not isinstance(answer, dict) or not isinstance(answer.get("columns", {}), dict):
            raise InvalidInputError.at("answers", None, "These answers cannot be read. Choose the file again.")
        columns = _with_columns(columns, answer.get("columns", {}))
        answers |= answer
    changed = {name: form.text(f"column.{name}") or None for name in FIELDS if form.is_changed(f"column.{name}")}
    answers |= {name: form.text(name) or None for name in _OPTIONS if form.is_changed(name)}
    return answers | {"columns": _with_columns(columns, changed)}


def _with_columns(columns: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """A column that a later answer gives to a field is taken from the field that had it."""
    return {name: column for name, column in columns.items() if not column or column not in later.values()} | later
