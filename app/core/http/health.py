"""Probes for whatever runs the service. They need no token."""

from typing import Literal

from fastapi import APIRouter
from pydantic import Field

from app.core.errors import UnavailableError
from app.core.http.requests import TheDatabase
from app.core.migrate import is_current
from app.core.schemas import Schema, example

router = APIRouter(tags=["Health"])


class Health(Schema):
    model_config = example(status="ok")

    status: Literal["ok"] = Field(description="Always `ok`. A server that is not well gives an error instead.")


@router.get("/healthz")
async def check_health() -> Health:
    """Answer as long as the process is serving."""
    return Health(status="ok")


@router.get("/readyz", responses={503: {"description": "The database is away or not migrated."}})
def check_readiness(database: TheDatabase) -> Health:
    """Answer 200 if the database can be reached and has this release's schema, else 503."""
    if not is_current(database):
        raise UnavailableError("The database is not migrated. Run: vitalfew migrate")
    return Health(status="ok")
