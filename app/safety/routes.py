from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response

from app.access.guard import AnyCaller, api_router
from app.core.errors import InvalidInputError
from app.core.http.requests import IfMatch, PathId
from app.core.http.responses import attachment, download, linked, versioned
from app.core.http.uploads import UploadedFiles
from app.core.paging import Page
from app.plants.dependencies import AsPlanner, AsViewer, plant_router
from app.safety import service
from app.safety.checks import at_lines
from app.safety.functional.schemas import FunctionalSafetyModel, FunctionalSafetyResult
from app.safety.kinds import KINDS, Outcome, as_xml, read_model, work_out
from app.safety.schemas import (
    AnalysisIn,
    AnalysisOut,
    AnalysisPatch,
    AnalysisQuery,
    AnalysisSummary,
    ConfidenceTreeQuery,
    ExchangeQuery,
    Kind,
    Result,
    ResultQuery,
    TreeFileQuery,
    TreeQuery,
    WorkbookQuery,
)
from app.safety.sources import Sources
from app.safety.testability.confidence_tree import confidence_tree
from app.safety.testability.exchange import SCHEMA
from app.safety.testability.schemas import TestabilityResult
from app.safety.trees.schemas import FaultTreeModel, FaultTreeResult
from app.safety.trees.solver import Solver
from app.safety.xml_files import ModelFile
from app.sheets.writing import MEDIA_TYPES

calculations_router = api_router("/calculations", tag="Calculations")
router = plant_router(tag="Safety analyses")

_XML = "application/xml"
_FILE = {"schema": {"type": "string", "format": "binary"}}
_TREE_XML = (
    '<opsa-mef><define-fault-tree name="cooling"><define-gate name="top"><or><basic-event name="pump"/></or>'
    '</define-gate><define-basic-event name="pump"><float value="0.01"/></define-basic-event></define-fault-tree>'
    "</opsa-mef>"
)
_TESTABILITY_XML = (
    '<AP hours="1000"><FS code="cooling"><LRU name="Pump">'
    '<FMEA name="Seizes" failure_rate="5e-5" detected="true" ambiguity="1"/></LRU></FS></AP>'
)


async def _solver(request: Request) -> Solver:
    solver: Solver = request.app.state.solver
    return solver


def _model_files(uploads: UploadedFiles) -> list[ModelFile]:
    return [ModelFile(upload.read(), upload.name) for upload in uploads]


TheSolver = Annotated[Solver, Depends(_solver)]
ModelFiles = Annotated[list[ModelFile], Depends(_model_files)]


def _also_as(*media_types: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {each: _FILE | ({"example": _TREE_XML} if each == _XML else {}) for each in media_types}}}


def _model_body(kind: Kind, xml: str) -> dict[str, Any]:
    content = {
        "application/json": {"schema": {"$ref": f"#/components/schemas/{KINDS[kind].model.__name__}"}},
        _XML: _FILE | {"example": xml},
    }
    return {"requestBody": {"required": True, "content": content}}


def _answer(outcome: Outcome, title: str, file_format: str) -> Any:
    return (
        download(outcome.workbook(title), name=title, file_format="xlsx")
        if file_format == "xlsx"
        else outcome.require_result()
    )


def _calculated(kind: Kind, files: Sequence[ModelFile], solver: Solver, query: ExchangeQuery) -> Any:
    of_tree = query if isinstance(query, TreeQuery) else None
    model, lines = read_model(kind, files, query.model_dump(include=set(TreeFileQuery.model_fields)))
    with at_lines(lines):
        if query.format == "xml":
            return attachment(as_xml(kind, model, Sources()), name=kind, ending="xml", media_type=_XML)
        return _answer(work_out(kind, model, Sources(), solver, of_tree), KINDS[kind].title, query.format)


def _as_tree(outcome: Outcome, query: ConfidenceTreeQuery) -> Any:
    if not isinstance(result := outcome.require_result(), TestabilityResult):
        raise InvalidInputError.at("analysis_id", None, "Only an analysis of testability has a confidence tree.")
    tree = confidence_tree(result, query.system, with_depth=query.with_depth)
    if query.format == "json":
        return tree
    return attachment(as_xml("fault_tree", tree, Sources()), name="confidence", ending="xml", media_type=_XML)


@calculations_router.post(
    "/functional-safety", response_model=FunctionalSafetyResult, responses=_also_as(MEDIA_TYPES["xlsx"])
)
def calculate_functional_safety(
    _: AnyCaller, solver: TheSolver, model: FunctionalSafetyModel, query: Annotated[WorkbookQuery, Query()]
) -> Any:
    """Rank the elements of safety functions by criticality, and give each function's risk and safety."""
    return _answer(work_out("functional_safety", model, Sources(), solver), "Functional safety", query.format)


@calculations_router.post(
    "/testability",
    response_model=TestabilityResult,
    responses=_also_as(MEDIA_TYPES["xlsx"], _XML),
    openapi_extra=_model_body("testability", _TESTABILITY_XML),
)
def calculate_testability(
    _: AnyCaller, solver: TheSolver, query: Annotated[ExchangeQuery, Query()], files: ModelFiles
) -> Any:
    """Give coverage, depth and confidence for each item, system and the unit, from JSON or XML."""
    return _calculated("testability", files, solver, query)


@calculations_router.get("/testability/schema", response_class=Response, responses=_also_as(_XML))
def read_testability_schema(_: AnyCaller) -> Response:
    """Download the XSD of a testability model."""
    return attachment(SCHEMA.read_bytes(), name="testability", ending="xsd", media_type=_XML)


@calculations_router.post(
    "/confidence-tree",
    response_model=FaultTreeModel,
    responses=_also_as(_XML),
    openapi_extra=_model_body("testability", _TESTABILITY_XML),
)
def calculate_confidence_tree(
    _: AnyCaller, solver: TheSolver, query: Annotated[ConfidenceTreeQuery, Query()], files: ModelFiles
) -> Any:
    """Give a system of a testability model as a fault tree, whose probability is one minus its confidence."""
    model, lines = read_model("testability", files, {})
    with at_lines(lines):
        return _as_tree(work_out("testability", model, Sources(), solver), query)


@calculations_router.post(
    "/fault-tree",
    response_model=FaultTreeResult,
    responses=_also_as(MEDIA_TYPES["xlsx"], _XML),
    openapi_extra=_model_body("fault_tree", _TREE_XML),
)
def calculate_fault_tree(
    _: AnyCaller, solver: TheSolver, query: Annotated[TreeQuery, Query()], files: ModelFiles
) -> Any:
    """Solve a tree in Open-PSA XML or JSON: its exact probability, its minimal cut sets and its events' importance.

    A model in several files is sent as multipart, with a part named `file` for each.
    A tree too hard for the deadline gets 422. Where only its cut sets are, the probability comes with a warning.
    """
    return _calculated("fault_tree", files, solver, query)


@router.post("/analyses", status_code=201)
def create_analysis(access: AsPlanner, wanted: AnalysisIn, response: Response) -> AnalysisOut:
    """Save an analysis on an asset. Without a `model`, a first one is made from the asset and its study."""
    with access.writing() as scope:
        return versioned(service.create_analysis(scope, wanted=wanted).describe(), response)


@router.get("/analyses")
def list_analyses(
    access: AsViewer, request: Request, query: Annotated[AnalysisQuery, Query()]
) -> Page[AnalysisSummary]:
    """List the saved analyses, oldest first."""
    with access.reading() as scope:
        return linked(service.list_analyses(scope, query=query), request, query)


@router.get("/analyses/{analysis_id}")
def read_analysis(access: AsViewer, analysis_id: PathId, response: Response) -> AnalysisOut:
    """Show an analysis with its model."""
    with access.reading() as scope:
        return versioned(service.load_analysis(scope, analysis_id).describe(), response)


@router.patch("/analyses/{analysis_id}")
def update_analysis(
    access: AsPlanner, analysis_id: PathId, patch: AnalysisPatch, response: Response, if_match: IfMatch = None
) -> AnalysisOut:
    """Change an analysis in the fields sent. It needs If-Match."""
    with access.writing() as scope:
        changed = service.change_analysis(scope, analysis_id, patch=patch.sent(), if_match=if_match)
        return versioned(changed.describe(), response)


@router.delete("/analyses/{analysis_id}", status_code=204)
def delete_analysis(access: AsPlanner, analysis_id: PathId, if_match: IfMatch = None) -> None:
    """Delete an analysis. It stays in the change log, and in the approved revisions that included it."""
    with access.writing() as scope:
        service.delete_analysis(scope, analysis_id, if_match=if_match)


@router.get("/analyses/{analysis_id}/result", response_model=Result, responses=_also_as(MEDIA_TYPES["xlsx"]))
def read_analysis_result(
    access: AsViewer, solver: TheSolver, analysis_id: PathId, query: Annotated[ResultQuery, Query()]
) -> Any:
    """Work an analysis out from the history and the study as they stand. A model that is not ready gets 422."""
    with access.reading() as scope:
        analysis = service.load_analysis(scope, analysis_id)
        return _answer(analysis.work_out(solver, query), analysis.about.title, query.format)


@router.get("/analyses/{analysis_id}/file", response_class=Response, responses=_also_as(_XML))
def download_analysis_model(access: AsViewer, analysis_id: PathId) -> Response:
    """Download a fault tree or a testability model as XML. Its links are written as the numbers that they give."""
    with access.reading() as scope:
        analysis = service.load_analysis(scope, analysis_id)
        content = analysis.as_xml()
    return attachment(content, name=analysis.about.title, ending="xml", media_type=_XML)


@router.put("/analyses/{analysis_id}/file", openapi_extra=_model_body("fault_tree", _TREE_XML))
def import_analysis_model(
    access: AsPlanner,
    analysis_id: PathId,
    query: Annotated[TreeFileQuery, Query()],
    files: ModelFiles,
    response: Response,
    if_match: IfMatch = None,
) -> AnalysisOut:
    """Put a file of XML or JSON in place of the model. It needs If-Match."""
    with access.writing() as scope:
        return versioned(
            service.import_model(scope, analysis_id, files, query=query, if_match=if_match).describe(), response
        )


@router.get("/analyses/{analysis_id}/confidence-tree", response_model=FaultTreeModel, responses=_also_as(_XML))
def read_confidence_tree(
    access: AsViewer, solver: TheSolver, analysis_id: PathId, query: Annotated[ConfidenceTreeQuery, Query()]
) -> Any:
    """Give a system of a saved analysis of testability as a fault tree."""
    with access.reading() as scope:
        return _as_tree(service.load_analysis(scope, analysis_id).work_out(solver), query)
