from typing import Annotated

from fastapi import Query, Request, Response

from app.core.http.requests import PathId
from app.core.http.responses import ONLY_AS_FILES, download, linked
from app.core.http.uploads import UploadedFile, file_body
from app.core.paging import Page
from app.fmeca.accepting import Accepted, accept_all_proposals
from app.fmeca.actions import action_effect
from app.fmeca.approved import analysis_of
from app.fmeca.completeness import wrong_numbers
from app.fmeca.critical_lists import critical_processes
from app.fmeca.decisions import rcm_rows
from app.fmeca.records import Process
from app.fmeca.schemas import (
    ActionEffect,
    Criticality,
    EffectQuery,
    Modes,
    RcmRow,
    RecordQuery,
)
from app.fmeca.settings import STANDARD_NAMES
from app.fmeca.store import OpenStudy, load_study
from app.fmeca.worksheets import service as worksheets
from app.fmeca.worksheets.schemas import WorksheetOptions, WorksheetQuery, WorksheetReport
from app.plants.dependencies import AsPlanner, AsViewer, plant_router
from app.plants.scope import PlantAccess

router = plant_router(tag="Study results")

Paged = Annotated[RecordQuery, Query()]


def _study(access: PlantAccess, study_id: int, query: RecordQuery) -> OpenStudy:
    with access.reading() as scope:
        return load_study(scope, study_id, revision=query.revision)


@router.get("/studies/{study_id}/modes")
def list_modes(access: AsViewer, study_id: PathId, request: Request, query: Paged) -> Modes:
    """List the modes with their history, category, probability, criticality, priority and RPN, by item."""
    analysis = analysis_of(_study(access, study_id, query))
    warnings = [finding.message for finding in wrong_numbers(analysis)]
    return linked(Modes(items=query.cut(analysis.modes), total=len(analysis.modes), warnings=warnings), request, query)


@router.get("/studies/{study_id}/criticality")
def list_criticality(access: AsViewer, study_id: PathId, request: Request, query: Paged) -> Criticality:
    """List the items that have modes, the most critical first, with their criticality number in each category."""
    analysis = analysis_of(_study(access, study_id, query))
    page = Criticality(
        items=query.cut(analysis.items),
        total=len(analysis.items),
        standard=STANDARD_NAMES[analysis.settings.standard],
        end_item_failure_rate=analysis.end_item_rate,
        warnings=[finding.message for finding in wrong_numbers(analysis)],
    )
    return linked(page, request, query)


@router.get("/studies/{study_id}/critical-processes")
def list_critical_processes(access: AsViewer, study_id: PathId, request: Request, query: Paged) -> Page[Process]:
    """List the processes of unknown effect. One leaves the list when it has a `proof`."""
    return linked(query.page_of(critical_processes(_study(access, study_id, query))), request, query)


@router.get("/studies/{study_id}/rcm")
def list_rcm_decisions(access: AsViewer, study_id: PathId, request: Request, query: Paged) -> Page[RcmRow]:
    """Show the seven steps for each mode: the policy that the logic proposes and why, and the analyst's choice."""
    return linked(query.page_of(rcm_rows(analysis_of(_study(access, study_id, query)))), request, query)


@router.post("/studies/{study_id}/rcm/accept")
def accept_rcm_proposals(access: AsPlanner, study_id: PathId) -> Accepted:
    """Choose the proposed policy for each mode with none. Running to failure needs a policy that is `harmless`."""
    with access.writing() as scope:
        return accept_all_proposals(scope, study_id)


@router.get("/studies/{study_id}/actions/{record_id}/effect", responses={409: {}})
def read_action_effect(
    access: AsViewer, study_id: PathId, record_id: PathId, query: Annotated[EffectQuery, Query()]
) -> ActionEffect:
    """Show failures, downtime and cost before and after a finished action."""
    with access.reading() as scope:
        return action_effect(scope, load_study(scope, study_id), record_id, days=query.days)


@router.get("/studies/{study_id}/worksheet", response_class=Response, responses=ONLY_AS_FILES)
def download_worksheet(access: AsViewer, study_id: PathId, query: Annotated[WorksheetQuery, Query()]) -> Response:
    """Download the GOST's FMEA or FMECA worksheet, the RCM decision sheet, or the `full` form that imports again."""
    with access.reading() as scope:
        study = load_study(scope, study_id, revision=query.revision)
    sheets = worksheets.worksheet_sheets(study, query, plant_name=scope.plant.name)
    return download(sheets, name=f"{query.form}-{study.asset.code}-r{study.revision}", file_format=query.format)


@router.post(
    "/studies/{study_id}/imports", openapi_extra=file_body("item,failure_mode,cause\nBearing,Seizes,Too much grease\n")
)
def import_worksheet(
    access: AsPlanner, study_id: PathId, options: Annotated[WorksheetOptions, Query()], upload: UploadedFile
) -> WorksheetReport:
    """Merge a team's FMEA spreadsheet into a draft, or replace the draft with a `full` form."""
    grids = worksheets.read_worksheet(upload.read(), options)
    with access.writing() as scope:
        return worksheets.import_worksheet(scope, study_id, grids, options)
