from typing import Annotated, Any

from fastapi import Body, Query, Request, Response

from app.core.http.requests import IfMatch, PathId
from app.core.http.responses import linked, versioned
from app.core.paging import Page, PageQuery
from app.fmeca import revisions, service
from app.fmeca.schemas import (
    Difference,
    RevisionComparisonQuery,
    RevisionOut,
    RevisionQuery,
    StudyIn,
    StudyOut,
    StudyQuery,
    StudySummary,
)
from app.fmeca.store import load_study
from app.history.schemas import WindowQuery
from app.plants.dependencies import AsPlanner, AsViewer, plant_router

router = plant_router(tag="Studies")


@router.post("/studies", status_code=201)
def open_study(access: AsPlanner, wanted: StudyIn, response: Response) -> StudyOut:
    """Open a draft on any asset. It starts with an item for each asset in it, and the modes seen in their history."""
    with access.writing() as scope:
        return versioned(service.describe_study(scope, service.open_study(scope, wanted=wanted)), response)


@router.post("/studies/open-critical")
def open_critical_studies(access: AsPlanner, query: Annotated[WindowQuery, Query()]) -> Page[StudySummary]:
    """Open a draft for each target node of the drill-down that has no study, and list those opened."""
    with access.writing() as scope:
        opened = [service.summarise(study) for study in service.open_critical(scope, query=query)]
    return Page(items=opened, total=len(opened))


@router.get("/studies")
def list_studies(access: AsViewer, request: Request, query: Annotated[StudyQuery, Query()]) -> Page[StudySummary]:
    """List studies, oldest first."""
    with access.reading() as scope:
        return linked(service.list_studies(scope, query=query), request, query)


@router.get("/studies/{study_id}")
def read_study(
    access: AsViewer, study_id: PathId, query: Annotated[RevisionQuery, Query()], response: Response
) -> StudyOut:
    """Show a study's state and settings, and where newer failures disagree with it."""
    with access.reading() as scope:
        return versioned(service.describe_study(scope, load_study(scope, study_id, revision=query.revision)), response)


@router.patch("/studies/{study_id}")
def update_study(
    access: AsPlanner,
    study_id: PathId,
    patch: Annotated[dict[str, Any], Body(examples=[{"owner": "Reliability group"}])],
    response: Response,
    if_match: IfMatch = None,
) -> StudyOut:
    """Change a draft's settings, in the fields sent. Categories and scores are never converted."""
    with access.writing() as scope:
        study = service.change_study(scope, study_id, patch=patch, if_match=if_match)
        return versioned(service.describe_study(scope, study), response)


@router.post("/studies/{study_id}/refresh")
def refresh_study(
    access: AsPlanner, study_id: PathId, query: Annotated[WindowQuery, Query()], response: Response
) -> StudyOut:
    """Take a draft's history figures anew, and add the modes that the history shows and the draft lacks."""
    with access.writing() as scope:
        return versioned(service.describe_study(scope, service.refresh_study(scope, study_id, query=query)), response)


@router.get("/studies/{study_id}/revisions")
def list_revisions(
    access: AsViewer, study_id: PathId, request: Request, query: Annotated[PageQuery, Query()]
) -> Page[RevisionOut]:
    """List the approved revisions. Any route that reads a study takes one's number as `revision`."""
    with access.reading() as scope:
        return linked(query.page_of(revisions.list_revisions(scope, study_id)), request, query)


@router.get("/studies/{study_id}/comparison")
def compare_revisions(
    access: AsViewer, study_id: PathId, request: Request, query: Annotated[RevisionComparisonQuery, Query()]
) -> Page[Difference]:
    """List the settings, records and results that differ between two revisions."""
    with access.reading() as scope:
        old, new = (load_study(scope, study_id, revision=each) for each in (query.before, query.after))
    return linked(query.page_of(list(revisions.differences(old, new))), request, query)
