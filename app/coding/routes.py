from typing import Annotated, Any

from fastapi import Depends, Query, Request
from pydantic import SkipValidation

from app.coding import answers, audit, service
from app.coding.corpus import Corpora
from app.coding.questions import Questioning
from app.coding.schemas import (
    AnswerIn,
    AnswerOut,
    AuditCheck,
    AuditItem,
    CodingOut,
    QuestionQuery,
    TextGroup,
    TextQuery,
)
from app.coding.status import describe_coding
from app.coding.workbook import answer_rows, question_sheets, read_answer_file
from app.core.batch import BatchOptions, BatchReport, atomic_batch
from app.core.errors import InvalidInputError
from app.core.exact_json import load_json
from app.core.http.requests import PathId
from app.core.http.responses import ALSO_AS_FILES, download, linked
from app.core.http.uploads import UploadedFile, file_body
from app.core.paging import Page, PageQuery
from app.plants.dependencies import AsPlanner, AsViewer, plant_router

router = plant_router(tag="Coding")


async def _corpora(request: Request) -> Corpora:
    corpora: Corpora = request.app.state.corpora
    return corpora


TheCorpora = Annotated[Corpora, Depends(_corpora)]


def _answers_body() -> dict[str, Any]:
    body = file_body("text,system,node,failure_mode\nOil on the floor under the pump,Hydraulics,Pump,Leaks\n")
    one = AnswerIn.model_json_schema()
    as_json = {"application/json": {"schema": {"type": "array", "items": one}, "example": one["examples"]}}
    body["requestBody"]["content"] = as_json | body["requestBody"]["content"]
    return body


@router.get("/coding")
def read_coding(access: AsViewer) -> CodingOut:
    """Show what shares of the records are coded by answer, by guess and not at all, and the audit's result."""
    with access.reading() as scope:
        return describe_coding(scope)


@router.delete("/coding", status_code=204)
def take_coding_off(access: AsPlanner) -> None:
    """Let every record count where it was booked again. The answers stay, and so do assets with other data."""
    with access.writing() as scope:
        service.take_off(scope)


@router.get("/coding/questions", response_model=Page[TextGroup], responses=ALSO_AS_FILES)
def list_questions(
    access: AsViewer, request: Request, corpora: TheCorpora, query: Annotated[QuestionQuery, Query()]
) -> Any:
    """List the unanswered texts whose answers teach most. As a file, they can be filled in and sent back."""
    with access.reading() as scope:
        page = Questioning(scope, corpora, parent=query.parent).questions(query)
    if query.format == "json":
        return linked(page, request, query)
    sheets = question_sheets(page.items, plant_name=scope.plant.name)
    return download(sheets, name=f"questions-{scope.plant.code}", file_format=query.format)


@router.get("/coding/texts")
def search_texts(
    access: AsViewer, request: Request, corpora: TheCorpora, query: Annotated[TextQuery, Query()]
) -> Page[TextGroup]:
    """Search the texts, the weightiest first. Each has its answer, or its guess under today's answers and why."""
    with access.reading() as scope:
        return linked(Questioning(scope, corpora, parent=query.parent).search(query.q, query), request, query)


@router.post("/coding/answers", openapi_extra=_answers_body())
def send_answers(
    access: AsPlanner, request: Request, options: Annotated[BatchOptions, Query()], upload: UploadedFile
) -> BatchReport:
    """Answer texts, as a JSON array or as the file of questions. No ranking changes until the answers are applied."""
    content, is_json = upload.read(), "json" in request.headers.get("content-type", "").lower()
    items: Any = load_json(content) if is_json else []
    grids = [] if is_json else read_answer_file(content)
    if not isinstance(items, list):
        raise InvalidInputError.at(None, items, "Give a JSON array.")
    with access.writing() as scope:
        answers.note_only_answers_change(scope)
        with atomic_batch(scope.session, options) as tally:
            answers.store_answers(scope, tally, rows=enumerate(items, 1) if is_json else answer_rows(grids, tally))
    return tally.report()


@router.post("/coding/corrections")
def send_corrections(
    access: AsPlanner,
    corpora: TheCorpora,
    rows: list[SkipValidation[AnswerIn]],
    options: Annotated[BatchOptions, Query()],
) -> BatchReport:
    """Answer texts, and move their records at once where coding is applied. No other record changes."""
    with access.writing() as scope, atomic_batch(scope.session, options) as tally:
        texts = answers.store_answers(scope, tally, rows=enumerate(rows, start=1))
        if scope.plant.is_coded:
            service.apply_corrections(scope, corpora.vocabulary, texts=texts)
        else:
            tally.warnings.append("The answers are stored, but no record moves until the coding is applied.")
    return tally.report()


@router.get("/coding/answers")
def list_answers(access: AsViewer, request: Request, query: Annotated[PageQuery, Query()]) -> Page[AnswerOut]:
    """List the answers, the oldest first."""
    with access.reading() as scope:
        return linked(answers.list_answers(scope, query=query), request, query)


@router.delete("/coding/answers/{answer_id}", status_code=204)
def withdraw_answer(access: AsPlanner, answer_id: PathId) -> None:
    """Withdraw an answer, so that its text is asked about and guessed again."""
    with access.writing() as scope:
        answers.note_only_answers_change(scope)
        answers.withdraw_answer(scope, answer_id=answer_id)


@router.get("/coding/audit")
def list_audit(access: AsViewer, request: Request, query: Annotated[PageQuery, Query()]) -> Page[AuditItem]:
    """List a random sample of the applied guesses. Applying other answers draws a new one."""
    with access.reading() as scope:
        return linked(query.page_of(audit.audit_items(scope)), request, query)


@router.post("/coding/audit")
def send_audit_checks(
    access: AsPlanner, rows: list[SkipValidation[AuditCheck]], options: Annotated[BatchOptions, Query()]
) -> BatchReport:
    """Say which of the sampled guesses are right. Check them in order, as choosing among them would bias the result."""
    with access.writing() as scope:
        answers.note_only_answers_change(scope)
        with atomic_batch(scope.session, options) as tally:
            audit.store_checks(scope, tally, rows=enumerate(rows, start=1))
    return tally.report()
