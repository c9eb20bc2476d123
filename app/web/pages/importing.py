"""From a dropped file to the ranking: upload, check, correct, import."""

from pathlib import PurePath
from typing import Annotated

from fastapi import Depends, Query, Request, Response
from fastapi.responses import JSONResponse

from app.core.errors import ConflictError, validated
from app.core.schemas import Code, Schema
from app.history.schemas import WindowQuery
from app.imports.columns.vocabulary import load_vocabulary
from app.imports.jobs import read_job
from app.imports.models import StagedFile
from app.imports.outline import Outline
from app.imports.profiles import unused_name
from app.imports.schemas import ImportOptions, JobOut, Understanding
from app.imports.staging import Staging
from app.plants.dependencies import AsIntegrator
from app.ranking.cautions import is_nearly_empty
from app.ranking.service import prioritise
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.import_form import FIELD_WORDS, ProfileForm
from app.web.rendering import Visit, go_to, render

router = plant_pages("/imports/new")


class CheckView(Schema):
    """The choices that do not bear on how the file is read."""

    remember: Code | None = None
    skip: bool = False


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
            profile_name=view.remember
            or file.profile_name
            or unused_name(scope, PurePath(file.name or "file").stem[:100]),
            skips=view.skip,
            words=FIELD_WORDS,
        )


@router.get("/{file_id}/progress")
def read_progress(staging: TheStaging, file_id: Code) -> Response:
    job = read_job(staging.access, staging.find(file_id).job_id)
    return JSONResponse({"state": job.state, "progress": job.progress})


@router.post("/{file_id}")
def check_or_import(staging: TheStaging, request: Request, file_id: Code, form: Posted) -> Response:
    file, job = _state(staging, file_id)
    if job.state == "running" or (job.result and job.result.id) or form.text("job") != job.id:
        raise ConflictError("This file has been checked or imported since this page was opened. Reload the page.")
    replaces, shown, here = "replace" in form, _form(file, job), f"/imports/new/{file.id}"
    options = {"profile": form.text("profile") or None, "on_error": "skip" if "skip" in form else "refuse"}
    wanted, notice = validated(ImportOptions, options | {"replace": replaces}), None
    if form.text("do") == "afresh":
        staging.check(file, None, replaces=False)
        return go_to(request, here)
    # Nothing is imported in a way that has not been shown.
    if form.text("do") == "import" and replaces == file.replace and not shown.is_changed(form):
        staging.store(file, shown.read(form), wanted)
    else:
        staging.check(file, shown.read(form), replaces=replaces)
        notice = "It is checked again with your changes. Look it over, then press Import." * (
            form.text("do") == "import"
        )
    return go_to(request, here, notice, remember=wanted.profile, skip="true" if "skip" in form else None)
