from typing import Annotated

from fastapi import Query, Request
from pydantic import SkipValidation

from app.core.batch import BatchOptions, BatchReport, atomic_batch
from app.core.http.requests import PathId
from app.core.http.responses import linked
from app.core.paging import Page, PageQuery
from app.fmeca import classifiers, suggestions
from app.fmeca.classifier_schemas import (
    Acceptance,
    ClassifierIn,
    ClassifierOut,
    ClassifierQuery,
    FailureCodeIn,
    FailureCodeOut,
    FailureCodeQuery,
    Suggestion,
)
from app.fmeca.records import Mode
from app.fmeca.store import load_study
from app.plants.dependencies import AsPlanner, AsViewer, plant_router

router = plant_router(tag="Classifiers")

Options = Annotated[BatchOptions, Query()]


@router.get("/classifiers")
def list_classifiers(
    access: AsViewer, request: Request, query: Annotated[ClassifierQuery, Query()]
) -> Page[ClassifierOut]:
    """List modes, symptoms, causes, detection methods and measures: the model-written starter set, and the plant's."""
    with access.reading() as scope:
        return linked(classifiers.list_classifiers(scope, query=query), request, query)


@router.post("/classifiers")
def send_classifiers(access: AsPlanner, rows: list[SkipValidation[ClassifierIn]], options: Options) -> BatchReport:
    """Add entries, or replace those with the same type, equipment and name, the starter set's included."""
    with access.writing() as scope, atomic_batch(scope.session, options) as tally:
        classifiers.store_classifiers(scope, tally, rows=enumerate(rows, start=1))
    return tally.report()


@router.delete("/classifiers/{entry_id}", status_code=204)
def delete_classifier(access: AsPlanner, entry_id: PathId) -> None:
    """Delete one of the plant's own entries. Studies keep the wording that they took from it."""
    with access.writing() as scope:
        classifiers.delete_classifier(scope, entry_id=entry_id)


@router.get("/failure-codes")
def list_failure_codes(
    access: AsViewer, request: Request, query: Annotated[FailureCodeQuery, Query()]
) -> Page[FailureCodeOut]:
    """List the CMMS's failure codes, the most used first, each with the mode that it stands for."""
    with access.reading() as scope:
        return linked(classifiers.list_failure_codes(scope, query=query), request, query)


@router.post("/failure-codes")
def map_failure_codes(access: AsPlanner, rows: list[SkipValidation[FailureCodeIn]], options: Options) -> BatchReport:
    """Map failure codes to the names of modes. Several codes may stand for one mode."""
    with access.writing() as scope, atomic_batch(scope.session, options) as tally:
        classifiers.store_failure_codes(scope, tally, rows=enumerate(rows, start=1))
    return tally.report()


@router.get("/studies/{study_id}/suggestions")
def list_suggestions(
    access: AsViewer, study_id: PathId, request: Request, query: Annotated[PageQuery, Query()]
) -> Page[Suggestion]:
    """List the modes that the classifiers know for each item's equipment, and that the study lacks."""
    with access.reading() as scope:
        return linked(
            query.page_of(suggestions.suggestions(scope, load_study(scope, study_id).document)), request, query
        )


@router.post("/studies/{study_id}/suggestions/accept")
def accept_suggestions(access: AsPlanner, study_id: PathId, wanted: list[Acceptance]) -> Page[Mode]:
    """Add suggested modes to a draft, with their usual symptoms and causes."""
    with access.writing() as scope:
        added = suggestions.accept_suggestions(scope, study_id, wanted=wanted)
    return Page(items=added, total=len(added))
