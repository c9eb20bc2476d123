"""The same five routes for each kind of record."""

from typing import Annotated, Any

from fastapi import Body, Query, Request, Response

from app.core.http.requests import IfMatch, PathId
from app.core.http.responses import linked, versioned
from app.core.paging import Page
from app.fmeca import editing
from app.fmeca.records import KINDS, Mode
from app.fmeca.schemas import DeleteQuery, RecordQuery, RevisionQuery
from app.fmeca.store import load_study
from app.plants.dependencies import AsPlanner, AsViewer, plant_router

router = plant_router(tag="Study records")


def _add_routes(plural: str, sent: Any, stored: Any, example: dict[str, object]) -> None:
    """The models are only known at run time, so mypy cannot check them as annotations."""
    many, noun, kind = f"/studies/{{study_id}}/{plural}", stored.kind.replace("_", " "), stored.kind
    one = f"{many}/{{record_id}}"

    @router.post(many, status_code=201, name=f"add_{kind}", description=f"Add one {noun} to a draft.")
    def add(access: AsPlanner, study_id: PathId, wanted: sent, response: Response) -> stored:
        with access.writing() as scope:
            return versioned(editing.add_record(scope, study_id, stored, wanted=wanted), response)

    # Modes are listed with their results.
    if stored is not Mode:

        @router.get(
            many,
            name=f"list_study_{plural.replace('-', '_')}",
            description=f"List a study's {plural.replace('-', ' ')}.",
        )
        def list_all(
            access: AsViewer, study_id: PathId, request: Request, query: Annotated[RecordQuery, Query()]
        ) -> Page[stored]:
            with access.reading() as scope:
                records = load_study(scope, study_id, revision=query.revision).document.all(stored)
            return linked(query.page_of(records), request, query)

    @router.get(one, name=f"read_{kind}", description=f"Show one {noun} as it is stored, with its version as the ETag.")
    def read(
        access: AsViewer,
        study_id: PathId,
        record_id: PathId,
        query: Annotated[RevisionQuery, Query()],
        response: Response,
    ) -> stored:
        with access.reading() as scope:
            document = load_study(scope, study_id, revision=query.revision).document
        return versioned(editing.require_record(document, stored, record_id), response)

    @router.patch(one, name=f"update_{kind}", description=f"Change one {noun} in the fields sent. It needs If-Match.")
    def update(
        access: AsPlanner,
        study_id: PathId,
        record_id: PathId,
        patch: Annotated[dict[str, Any], Body(examples=[example])],
        response: Response,
        if_match: IfMatch = None,
    ) -> stored:
        with access.writing() as scope:
            return versioned(
                editing.change_record(scope, study_id, stored, record_id, patch=patch, if_match=if_match), response
            )

    @router.delete(
        one, status_code=204, name=f"delete_{kind}", description=f"Delete one {noun} of a draft. It needs If-Match."
    )
    def delete(
        access: AsPlanner,
        study_id: PathId,
        record_id: PathId,
        query: Annotated[DeleteQuery, Query()],
        if_match: IfMatch = None,
    ) -> None:
        with access.writing() as scope:
            editing.delete_record(scope, study_id, stored, record_id, cascade=query.cascade, if_match=if_match)


for _plural, _kind in KINDS.items():
    _add_routes(_plural, *_kind)
