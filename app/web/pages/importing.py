"""From a dropped file to the ranking: upload, answer what it cannot settle, import."""

from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from app.core.errors import ConflictError, InvalidInputError, like_faults, validated
from app.core.schemas import Code, Schema
from app.history.schemas import WindowQuery
from app.imports.columns.proposals.draft import with_answer
from app.imports.columns.proposals.proposal import MOST_QUESTIONS
from app.imports.columns.proposals.work_types import answer_of_values
from app.imports.columns.vocabulary import load_vocabulary
from app.imports.jobs import read_job
from app.imports.models import StagedFile
from app.imports.outline import Outline
from app.imports.profile_schemas import Profile
from app.imports.profiles import name_for
from app.imports.schemas import ImportOptions, JobOut, Option, Question, Understanding
from app.imports.staging import Staging
from app.plants.dependencies import AsIntegrator
from app.ranking.service import prioritise
from app.ranking.warnings import is_nearly_empty
from app.web.forms import Posted, Submitted
from app.web.guard import plant_pages
from app.web.pages.import_form import FIELD_WORDS, ProfileForm
from app.web.rendering import Visit, go_to, render

router = plant_pages("/imports/new")


class CheckView(Schema):
    """The choices that do not bear on how the file is read."""

    remember: Code | None = None
    answered: int = Field(default=0, ge=0, le=100)


async def _staging(access: AsIntegrator, request: Request) -> Staging:
    return Staging(access, request.app.state.jobs, load_vocabulary(request.app.state.settings.headings_file))


TheStaging = Annotated[Staging, Depends(_staging)]


def _state(staging: Staging, file_id: str) -> tuple[StagedFile, JobOut]:
    job = read_job(staging.access, staging.find(file_id).job_id)
    # Read again, as the job writes to it until it ends.
    return staging.find(file_id), job


def _understood(job: JobOut) -> Understanding | None:
    refused = getattr(job.error, "understood", None)
    return job.result.understood if job.result else Understanding.model_validate(refused) if refused else None


def _form(file: StagedFile, job: JobOut) -> ProfileForm:
    return ProfileForm(file.profile, Outline.model_validate(file.outline or {}), _understood(job))


def _questions(job: JobOut, answered: int) -> list[Question]:
    """A lesser doubt that comes up after the last question is left to the proposal, which says what it assumed."""
    understood = _understood(job)
    questions = understood.questions if understood else []
    of_stored = [each for each in questions if "look_alikes" in each.options[0].answer]
    return questions[: max(0, MOST_QUESTIONS - answered)] or of_stored


def _ticks(question: Question, option: Option) -> list[int]:
    """The places of the values that an option counts, so that the ticks can follow the choice."""
    keep, drop = (option.answer.get(rule, {}).get(question.heading) for rule in ("keep", "drop"))
    values = enumerate(each.value for each in question.values)
    return [place for place, value in values if (keep is None or value in keep) and value not in (drop or ())]


def _answer(form: Submitted, question: Question, proposed: dict[str, Any]) -> dict[str, Any]:
    ticked = {place for place in range(len(question.values)) if str(place) in form.texts("failures")}
    is_retouched = ticked != {place for place, each in enumerate(question.values) if each.is_failure}
    chosen = next((each for place, each in enumerate(question.options) if str(place) == form.text("option")), None)
    if chosen and not (is_retouched and chosen is question.options[0]):
        return chosen.answer
    if not ticked:
        raise InvalidInputError.at("failures" if question.values else "option", None, "Choose at least one.")
    return answer_of_values(question, ticked, proposed)


def _profile(form: Submitted, file: StagedFile, job: JobOut, answered: int) -> Profile:
    """What was changed by hand makes a whole profile, so the question's answer then counts only if it was changed."""
    shown, understood = _form(file, job), _understood(job)
    by_hand = shown.read(form).model_dump(mode="json", exclude_unset=True) if shown.is_changed(form) else None
    keys = by_hand or file.profile or {}
    for question in _questions(job, answered)[:1]:
        answer = _answer(form, question, (understood.proposal if understood else None) or {})
        if by_hand is None or answer != question.options[0].answer:
            keys = with_answer(keys, answer)
    return validated(Profile, keys)


@router.post("")
def upload(staging: TheStaging, request: Request, form: Posted) -> Response:
    sent = form.file()
    return go_to(request, f"/imports/new/{staging.stage(sent.content, name=sent.name).id}")


@router.get("/{file_id}")
def show_check(staging: TheStaging, request: Request, file_id: Code, view: Annotated[CheckView, Query()]) -> Response:
    file, job = _state(staging, file_id)
    with staging.access.reading() as scope:
        if job.result and job.result.id:
            window = Visit(request, scope).all_records if is_nearly_empty(prioritise(scope, WindowQuery())) else {}
            return go_to(request, "/ranking", None, imported=job.result.id, **window)
        if job.state == "running":
            return render(request, "import_progress.html", scope, job=job)
        return render(
            request,
            "import_check.html",
            scope,
            file=file,
            job=job,
            understood=_understood(job),
            form=_form(file, job),
            questions=_questions(job, view.answered),
            answered=view.answered,
            ticks=_ticks,
            faults=like_faults(job.result.errors if job.result else job.error.errors if job.error else ()),
            profile_name=view.remember or file.profile_name or name_for(scope, file.name),
            words=FIELD_WORDS,
        )


@router.get("/{file_id}/progress")
def read_progress(staging: TheStaging, file_id: Code) -> Response:
    job = read_job(staging.access, staging.find(file_id).job_id)
    return JSONResponse({"state": job.state, "progress": job.progress})


@router.post("/{file_id}")
def check_or_import(
    staging: TheStaging, request: Request, file_id: Code, form: Posted, view: Annotated[CheckView, Query()]
) -> Response:
    file, job = _state(staging, file_id)
    if job.state == "running" or (job.result and job.result.id) or form.text("job") != job.id:
        raise ConflictError("This file has been checked or imported since this page was opened. Reload the page.")
    here, replaces = f"/imports/new/{file.id}", "replace" in form
    if form.text("do") == "afresh":
        staging.check(file, None, replaces=False)
        return go_to(request, here)
    options = {"profile": form.text("profile") or None, "on_error": "skip" if "skip" in form else "refuse"}
    wanted, notice = validated(ImportOptions, options | {"replace": replaces, "accept": True}), None
    profile = _profile(form, file, job, view.answered)
    # No record is removed before the page has shown how many would be.
    if form.text("do") == "import" and not (replaces and not file.replace):
        staging.store(file, profile, wanted)
    else:
        staging.check(file, profile, replaces=replaces)
        notice = "Look over what it would remove, then press Import." if form.text("do") == "import" else None
    answered = view.answered + bool(_questions(job, view.answered))
    return go_to(request, here, notice, remember=wanted.profile, answered=answered or None)
