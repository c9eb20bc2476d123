from typing import Annotated

from fastapi import Path, Query, Request

from app.core.http.responses import linked
from app.core.paging import Page
from app.evidence.quality import service
from app.evidence.quality.schemas import FINDING_MEANINGS, FindingKind, FindingQuery, QualityReport
from app.history.schemas import FailureOut, WindowQuery
from app.plants.dependencies import AsViewer, plant_router
from app.ranking.service import prioritise

router = plant_router(tag="Data quality")


@router.get("/data-quality")
def read_data_quality(access: AsViewer, query: Annotated[WindowQuery, Query()]) -> QualityReport:
    """Find what in the failure records may distort the ranking. Each finding has its size and its records."""
    with access.reading() as scope:
        return service.quality_report(prioritise(scope, query), query=query)


@router.get("/data-quality/{finding}")
def list_finding_records(
    access: AsViewer,
    finding: Annotated[
        FindingKind, Path(description=f"The kind of finding. {FINDING_MEANINGS}", examples=["missing_downtime"])
    ],
    request: Request,
    query: Annotated[FindingQuery, Query()],
) -> Page[FailureOut]:
    """List all the records of one finding. They can be corrected and sent to /failures as they are."""
    with access.reading() as scope:
        return linked(service.finding_records(scope, finding, query=query), request, query)
