"""Coding records from their text: the questions, the search, the names and the audit."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import Query, Request, Response
from pydantic import Field

from app.coding import answers, audit, service
from app.coding.corpus import Corpora
from app.coding.labels import LEVELS
from app.coding.questions import Questioning
from app.coding.routes import TheCorpora
from app.coding.schemas import RenameIn
from app.coding.status import describe_coding
from app.coding.workbook import answer_rows, read_answer_file
from app.core.batch import BatchOptions, atomic_batch
from app.core.errors import InvalidInputError, validated
from app.core.exact_json import load_json
from app.core.paging import PageQuery
from app.core.schemas import Code, Name, Schema
from app.core.text import counted
from app.history.schemas import WindowQuery
from app.plants.dependencies import AsPlanner, AsViewer
from app.plants.scope import PlantAccess, PlantScope
from app.web.forms import Posted, Submitted
from app.web.guard import plant_pages
from app.web.paging import Paged
from app.web.rendering import Visit, go_to, redirect, render, stay
from app.workflow.coding import ApplyOptions, with_effect

router = plant_pages("/coding")


class QuestionView(Schema):
    """`text` is the start of one text, to answer or correct in place of the next question."""

    parent: Code | None = None
    text: Name | None = None
    skip: int = Field(default=0, ge=0, le=1000)


class SearchView(Paged):
    parent: Code | None = None
    q: Name | None = None


def _frame(scope: PlantScope) -> dict[str, Any]:
    return {"unapplied": answers.count_unapplied(scope)}


@router.get("")
def show_question(
    access: AsViewer, request: Request, corpora: TheCorpora, view: Annotated[QuestionView, Query()]
) -> Response:
    with access.reading() as scope:
        asking = Questioning(scope, corpora, parent=view.parent)
        page = asking.one(view.text) if view.text else asking.questions(PageQuery(limit=1, offset=view.skip))
        question = next(iter(page.items), None)
        return render(
            request,
            "coding/question.html",
            scope,
            **_frame(scope),
            view=view,
            question=question,
            asking=asking,
            left=page.total,
            alike=asking.like(question.text) if question else [],
        )


@router.post("")
def answer_question(
    access: AsPlanner, request: Request, corpora: TheCorpora, form: Posted, view: Annotated[QuestionView, Query()]
) -> Response:
    if not view.text:
        _answer(access, form.texts("text"), form)
        return redirect(request, Visit(request).here())
    return stay(request, _correct(access, corpora, form.texts("text"), _label_in(form)))


@router.get("/search")
def show_search(
    access: AsViewer, request: Request, corpora: TheCorpora, view: Annotated[SearchView, Query()]
) -> Response:
    with access.reading() as scope:
        asking = Questioning(scope, corpora, parent=view.parent)
        found = view.shown(asking.search(view.q, PageQuery(**view.bounds)))
        return render(request, "coding/search.html", scope, **_frame(scope), view=view, found=found, asking=asking)


@router.post("/search")
def answer_found(
    access: AsPlanner, request: Request, corpora: TheCorpora, form: Posted, view: Annotated[SearchView, Query()]
) -> Response:
    if "correction" in form:
        label = _label_in(form, name="correction")
        return stay(request, _correct(access, corpora, [label.get("text")], label))
    texts = form.texts("text")
    if form.text("all") and view.q:
        with access.reading() as scope:
            texts = [group.text for group in Questioning(scope, corpora, parent=view.parent).found(view.q)]
    _answer(access, texts, form)
    return stay(request, f"You have answered {counted(len(texts), 'text')}.")


def _label_in(form: Submitted, *, name: str = "label") -> dict[str, Any]:
    """A button may carry a whole answer. Otherwise it is what was typed."""
    label = load_json(form.text(name).encode()) if name in form else {each: form.text(each) for each in LEVELS}
    if not isinstance(label, dict) or not (name in form or any(label.values())):
        raise InvalidInputError.at("system", None, "Name a system, a node or a mode, or say that the text does not.")
    return label


def _answer(access: PlantAccess, texts: list[str], form: Submitted) -> None:
    if not texts:
        raise InvalidInputError.at(None, None, "Tick the texts that this answer is for.")
    label = _label_in(form)
    with access.writing() as scope, atomic_batch(scope.session, BatchOptions()) as tally:
        answers.note_only_answers_change(scope)
        answers.store_answers(scope, tally, rows=enumerate((label | {"text": text} for text in texts), start=1))


def _correct(access: PlantAccess, corpora: Corpora, texts: Sequence[object], label: dict[str, Any]) -> str:
    """Give the notice to show."""
    with access.writing() as scope, atomic_batch(scope.session, BatchOptions()) as tally:
        taken = answers.store_answers(scope, tally, rows=enumerate((label | {"text": text} for text in texts), start=1))
        service.apply_corrections(scope, corpora.vocabulary, texts=taken)
        return "Saved, and its records now count this way." if scope.plant.is_coded else "The answer is saved."


@router.post("/workbook")
def take_workbook(access: AsPlanner, request: Request, form: Posted) -> Response:
    grids = read_answer_file(form.file().read())
    with access.writing() as scope, atomic_batch(scope.session, BatchOptions()) as tally:
        answers.note_only_answers_change(scope)
        answers.store_answers(scope, tally, rows=answer_rows(grids, tally))
    changed = counted(tally.created + tally.updated, "new or changed answer")
    summary = f"The file has {changed}, and {counted(tally.skipped, 'row')} left blank."
    return go_to(request, "/coding", " ".join([summary, *tally.warnings]))


@router.get("/preview")
def show_preview(
    access: AsPlanner, request: Request, corpora: TheCorpora, view: Annotated[WindowQuery, Query()]
) -> Response:
    with access.writing() as scope:
        answers.note_only_answers_change(scope)
        options = ApplyOptions.model_validate(view.model_dump() | {"dry_run": True})
        report = with_effect(scope, lambda: service.apply_coding(scope, corpora.vocabulary), options)
        return render(request, "coding/preview.html", scope, **_frame(scope), report=report)


@router.post("/apply")
def apply_answers(
    access: AsPlanner, request: Request, corpora: TheCorpora, view: Annotated[WindowQuery, Query()]
) -> Response:
    with access.writing() as scope:
        changed = service.apply_coding(scope, corpora.vocabulary).changed
    notice = f"The coding is applied, and has changed {counted(changed, 'record')}."
    return go_to(request, "/worklist", notice, **view.model_dump())


@router.post("/take-off")
def take_off(access: AsPlanner, request: Request) -> Response:
    with access.writing() as scope:
        service.take_off(scope)
    return go_to(request, "/coding/audit", "The coding is taken off. The answers are kept.")


@router.get("/names")
def show_names(access: AsViewer, request: Request) -> Response:
    with access.reading() as scope:
        return render(request, "coding/names.html", scope, **_frame(scope), given=service.names_given(scope))


@router.post("/names")
def rename(access: AsPlanner, request: Request, corpora: TheCorpora, form: Posted) -> Response:
    wanted = validated(RenameIn, {name: form.text(name) for name in RenameIn.model_fields})
    with access.writing() as scope:
        service.rename(scope, corpora.vocabulary, wanted=wanted)
    return stay(request, f"{wanted.name} is now {wanted.to}.")


@router.get("/audit")
def show_audit(access: AsViewer, request: Request) -> Response:
    with access.reading() as scope:
        items = audit.audit_items(scope)
        return render(request, "coding/audit.html", scope, **_frame(scope), coding=describe_coding(scope), items=items)


@router.post("/audit")
def check_guess(access: AsPlanner, request: Request, form: Posted) -> Response:
    check = {"number": form.text("number"), "right": form.text("right") or None}
    with access.writing() as scope, atomic_batch(scope.session, BatchOptions()) as tally:
        answers.note_only_answers_change(scope)
        audit.store_checks(scope, tally, rows=[(1, check)])
    return go_to(request, "/coding/audit")
