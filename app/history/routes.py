import asyncio
from typing import Annotated

from fastapi import Query, Request

from app.core.batch import BatchReport, RecordOptions, atomic_batch
from app.core.batch_parts import LongBatch
from app.core.http.requests import PathId
from app.core.http.responses import linked
from app.core.paging import Page
from app.history import listing, statistics
from app.history.pushes import PushQueues
from app.history.schemas import FailureIn, FailureOut, FailureQuery, HistoryQuery, StatisticIn, StatisticOut
from app.plants.dependencies import AsIntegrator, AsViewer, plant_router
from app.plants.references import parts_by_asset, plain_units

router = plant_router(tag="History")


@router.post("/failures")
async def send_failures(
    access: AsIntegrator,
    request: Request,
    rows: LongBatch[FailureIn],
    options: Annotated[RecordOptions, Query()],
) -> BatchReport:
    """Store failure records. One sent again replaces the stored one whole, unless its `updated_at` is older.

    To cancel a record, send it again with `cancelled: true`. Sending the same batch twice changes nothing.
    """
    queues: PushQueues = request.app.state.pushes
    return await asyncio.wrap_future(queues.push(access, rows, options))


@router.get("/failures")
def list_failures(access: AsViewer, request: Request, query: Annotated[FailureQuery, Query()]) -> Page[FailureOut]:
    """List failure records, oldest first, planned and cancelled ones included. Times carry the plant's offset."""
    with access.reading() as scope:
        return linked(listing.list_failures(scope, query=query), request, query)


@router.post("/statistics")
def send_statistics(
    access: AsIntegrator, rows: LongBatch[StatisticIn], options: Annotated[RecordOptions, Query()]
) -> BatchReport:
    """Store assets' totals for periods. For its days a row stands in for every other record on or beneath its asset.

    A row for the same asset and period replaces the stored one. Two periods of one asset may not overlap.
    """
    with access.writing() as scope, atomic_batch(scope.session, options) as tally:
        for part in parts_by_asset(scope, tally, rows):
            statistics.store_statistics(scope, tally, rows=part, blueprints=plain_units(options))
    return tally.report()


@router.get("/statistics")
def list_statistics(access: AsViewer, request: Request, query: Annotated[HistoryQuery, Query()]) -> Page[StatisticOut]:
    """List statistics rows by asset and period. `from` and `to` keep those that touch the window."""
    with access.reading() as scope:
        return linked(listing.list_statistics(scope, query=query), request, query)


@router.delete("/statistics/{statistic_id}", status_code=204)
def delete_statistic(access: AsIntegrator, statistic_id: PathId) -> None:
    """Withdraw a statistics row, so that the records that it stood in for count again."""
    with access.writing() as scope:
        statistics.delete_statistic(scope, statistic_id=statistic_id)
