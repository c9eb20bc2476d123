from typing import Annotated

from fastapi import Depends, Path, Query, Request
from starlette.datastructures import UploadFile

from app.core.errors import InvalidInputError
from app.core.http.responses import linked
from app.core.paging import Page, PageQuery
from app.core.schemas import Code
from app.imports import profiles, service
from app.imports.schemas import ImportOptions, ImportReport, Profile, ProfileName
from app.plants.dependencies import AsIntegrator, AsViewer, plant_router

router = plant_router(tag="Imports")

NameInPath = Annotated[Code, Path(examples=["sap-orders"])]

_FILE = {"type": "string", "format": "binary"}
_FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
            "text/csv": {
                "schema": {"type": "string"},
                "example": "id,asset,occurred_at,downtime_hours,repair_cost\nWO-101,U1,2018-01-15 08:30,2.5,1200.5\n",
            },
            "application/octet-stream": {"schema": _FILE},
        },
    }
}


async def _uploaded(request: Request) -> bytes:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return await request.body()
    async with request.form() as form:
        parts = form.multi_items()
        if [name for name, _ in parts] != ["file"] or not isinstance(upload := parts[0][1], UploadFile):
            message = "Send one part, a file named `file`. Options such as `profile` go in the query."
            raise InvalidInputError.at("file", ", ".join(name for name, _ in parts), message)
        return await upload.read()


@router.post("/imports", openapi_extra=_FILE_BODY)
def import_file(
    access: AsIntegrator, options: Annotated[ImportOptions, Query()], content: Annotated[bytes, Depends(_uploaded)]
) -> ImportReport:
    """Import a file, sent as the raw body or as the multipart part `file`. Missing assets are made and listed."""
    with access.writing() as scope:
        profile = profiles.profile_for_import(scope, name=options.profile)
        return service.import_file(scope, content=content, profile=profile, options=options)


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
