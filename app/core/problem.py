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

    type: str = Field(
        default="about:blank", description="Always `about:blank`: the status and the title tell the kind of error."
    )
    title: str = Field(description="The kind of error, in a few words.")
    status: int = Field(description="The HTTP status code.")
    detail: str = Field(description="What went wrong, and what to do about it.")
    errors: list[Fault] = Field(
        default_factory=list, description=f"Each bad row and field, up to the first {MOST_LISTED_FAULTS:,}."
    )
    error_count: int = Field(default=0, description="The number of errors, including any that are not listed.")
    request_id: str | None = Field(
        default_factory=lambda: request_id.get(),
        description="The id under which the server's log has this request. Null if there was no request.",
    )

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
