"""An error as a document, for an answer or for a job that failed."""

from pydantic import Field

from app.core.errors import Fault, VitalFewError
from app.core.logs import request_id
from app.core.schemas import Schema, example


class Problem(Schema):
    model_config = example(
        type="about:blank",
        title="Invalid input",
        status=422,
        detail="1 row cannot be accepted, so nothing was stored.",
        errors=[{"row": 2, "field": "downtime_hours", "value": -4, "message": "Downtime cannot be negative."}],
        request_id="5f0c6f0e8a7d4b1c9d2e3f4a5b6c7d8e",
    )

    model_config["extra"] = "allow"

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] = Field(default_factory=list)
    request_id: str | None = Field(default_factory=lambda: request_id.get())


def problem_of(error: VitalFewError) -> Problem:
    return Problem(
        title=error.title, status=error.status, detail=error.detail, errors=list(error.faults), **error.extensions
    )
