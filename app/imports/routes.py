from contextlib import ExitStack
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Path, Query, Request, Response

from app.access.guard import AnyCaller, api_router
from app.core.http.requests import PathId
from app.core.http.responses import ONLY_AS_FILES, download, linked
from app.core.http.uploads import UploadedFile, file_body
from app.core.paging import Page, PageQuery
from app.core.schemas import Code
from app.imports import jobs, profiles, runs, service
from app.imports.columns.vocabulary import load_vocabulary
from app.imports.exports import export_sheet
from app.imports.fields import Kind
from app.imports.profile_schemas import KIND_MEANINGS, Profile
from app.imports.rejected import rejected_sheet
from app.imports.schemas import (
    FormatQuery,
    ImportQuery,
    ImportReport,
    JobOut,
    PastImport,
    PastImportDetail,
    ProfileName,
)
from app.imports.templates import template_sheets
from app.plants.dependencies import AsIntegrator, AsViewer, plant_router

router = plant_router(tag="Imports")
templates_router = api_router("/templates", tag="Imports")

_EXAMPLE = "id,asset,occurred_at,downtime_hours,repair_cost\nWO-101,U1,2018-01-15 08:30,2.5,1200.5\n"

KindInPath = Annotated[Kind, Path(description=f"The kind of records. {KIND_MEANINGS}", examples=["failures"])]
JobId = Annotated[
    Code, Path(description="The id that the import answered with.", examples=["5f0c6f0e8a7d4b1c9d2e3f4a5b6c7d8e"])
]
NameInPath = Annotated[Code, Path(description="The profile's name.", examples=["sap-orders"])]


@router.post(
    "/imports",
    response_model=ImportReport,
    responses={202: {"model": JobOut, "description": "With `job=true`. Ask about the job at `Location`."}},
    openapi_extra=file_body(_EXAMPLE),
)
def import_file(
    access: AsIntegrator, request: Request, query: Annotated[ImportQuery, Query()], upload: UploadedFile
) -> Any:
    """Import a file, sent as the raw body or as the multipart part `file`. Its format is told from its content.

    `understood` says how it was read, in a refusal too. Missing assets are made and listed. Assessments need a planner.
    """
    with ExitStack() as stack:
        stack.enter_context(upload.content)
        with access.reading() as scope:
            profile = profiles.of_kind(profiles.profile_for_import(scope, name=query.profile), query.kind)
        vocabulary = load_vocabulary(request.app.state.settings.headings_file)
        wanted = service.FileToImport(
            content=upload.content, name=upload.name, profile=profile, options=query, vocabulary=vocabulary
        )
        if not query.job:
            return service.run_import(access, wanted)
        runner: jobs.JobRunner = request.app.state.jobs
        job = runner.start(access, wanted, lambda running: running.run_import(access, wanted))
        stack.pop_all()
    location = f"{request.scope.get('root_path', '')}/api/v1/plants/{quote(scope.plant.code)}/jobs/{job.id}"
    return Response(job.model_dump_json(), 202, {"Location": location}, "application/json")


@router.get("/jobs/{job_id}")
def read_job(access: AsViewer, job_id: JobId) -> JobOut:
    """Show how far an import has got, and then its result or its error. A job is kept for a week."""
    return jobs.read_job(access, job_id)


@router.get("/imports")
def list_imports(access: AsViewer, request: Request, query: Annotated[PageQuery, Query()]) -> Page[PastImport]:
    """List past imports, newest first. Dry runs and refused files are not kept."""
    with access.reading() as scope:
        return linked(runs.list_imports(scope, query=query), request, query)


@router.get("/imports/{import_id}")
def read_import(access: AsViewer, import_id: PathId) -> PastImportDetail:
    """Show a past import, with its warnings and how its file was understood."""
    with access.reading() as scope:
        return runs.describe_import(runs.require_import(scope, import_id))


@router.get("/imports/{import_id}/rejected", response_class=Response, responses=ONLY_AS_FILES)
def download_rejected_rows(access: AsViewer, import_id: PathId, query: Annotated[FormatQuery, Query()]) -> Response:
    """Download the rows that `on_error=skip` left out, with their reasons. Correct them and import that file."""
    with access.reading() as scope:
        headings, rows = runs.saved_rows(scope, runs.require_import(scope, import_id), "rejected")
    return download([rejected_sheet(headings, rows)], name=f"rejected-{import_id}", file_format=query.format)


@router.get("/exports/{kind}", response_class=Response, responses=ONLY_AS_FILES)
def export_records(access: AsViewer, kind: KindInPath, query: Annotated[FormatQuery, Query()]) -> Response:
    """Download all of a plant's records of one kind, as a file that imports again unchanged."""
    with access.reading() as scope:
        sheet = export_sheet(scope, kind)
    return download([sheet], name=f"{scope.plant.code}-{kind}", file_format=query.format)


@templates_router.get("/{kind}", response_class=Response, responses=ONLY_AS_FILES)
def download_template(_: AnyCaller, kind: KindInPath, query: Annotated[FormatQuery, Query()]) -> Response:
    """Download a blank file with the right headings. The workbook has a second sheet that explains each column."""
    return download(template_sheets(kind), name=f"{kind}-template", file_format=query.format)


@router.put("/profiles/{name}", response_model_exclude_unset=True)
def save_profile(access: AsIntegrator, name: NameInPath, profile: Profile) -> Profile:
    """Save, or replace, a description of how to read one kind of export."""
    with access.writing() as scope:
        profiles.save_profile(scope, name=name, profile=profile)
    return profile


@router.get("/profiles/{name}", response_model_exclude_unset=True)
def read_profile(access: AsViewer, name: NameInPath) -> Profile:
    """Show a profile as it was saved."""
    with access.reading() as scope:
        return profiles.read_profile(scope, name=name)


@router.delete("/profiles/{name}", status_code=204)
def delete_profile(access: AsIntegrator, name: NameInPath) -> None:
    """Delete a profile. What was imported with it stays."""
    with access.writing() as scope:
        profiles.delete_profile(scope, name=name)


@router.get("/profiles")
def list_profiles(access: AsViewer, request: Request, query: Annotated[PageQuery, Query()]) -> Page[ProfileName]:
    """List the names of the plant's profiles."""
    with access.reading() as scope:
        return linked(profiles.list_profiles(scope, query=query), request, query)
