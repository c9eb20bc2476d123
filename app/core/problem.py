"""An error as a document, for an answer or for a job that failed."""

from typing import Any, Self

from pydantic import Field, model_validator

from app.core.errors import MOST_LISTED_FAULTS, Fault, VitalFewError
from app.core.logs import request_id
from app.core.schemas import Schema, example


class Problem(Schema):
    model_config = example(
        type="about:blank",
        title="Invalid input",
        status=422,
        detail="1 row cannot be accepted, so nothing was stored.",
        errors=[{"row": 2, "field": "downtime_hours", "value": -4, "message": "Downtime cannot be negative."}],
        error_count=1,
        request_id="5f0c6f0e8a7d4b1c9d2e3f4a5b6c7d8e",
    )

    model_config["extra"] = "allow"

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] = Field(default_factory=list, description=f"The first {MOST_LISTED_FAULTS:,} at most.")
    error_count: int = Field(default=0, description="Of all the errors, listed or not.")
    request_id: str | None = Field(default_factory=lambda: request_id.get())

    @model_validator(mode="after")
    def _count_errors(self) -> Self:
        """Here, so that a job's error that was stored without the count has it too."""
        self.error_count = self.error_count or len(self.errors)
        return self


def problem_of(error: VitalFewError) -> Problem:
    listed = list(error.faults[:MOST_LISTED_FAULTS])
    members: dict[str, Any] = {"error_count": len(error.faults), **error.extensions}
    problem = Problem(title=error.title, status=error.status, detail=error.detail, errors=listed, **members)
    if problem.error_count > len(problem.errors):
        problem.detail += f" The first {len(problem.errors):,} of {problem.error_count:,} errors are listed."
    return problem
