"""Every error as application/problem+json."""

from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.core.errors import Fault, InvalidInputError, VitalFewError, validation_faults
from app.core.logs import request_id
from app.core.schemas import Schema, example

PROBLEM_JSON = "application/problem+json"

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}
_HINTS = {404: "There is no such route. See /docs.", 405: "This route does not take that method. See /docs."}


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


def problem_response(error: VitalFewError) -> Response:
    problem = Problem(
        title=error.title, status=error.status, detail=error.detail, errors=list(error.faults), **error.extensions
    )
    return Response(problem.model_dump_json(), error.status, _HEADERS.get(error.status), PROBLEM_JSON)


def answer_errors_as_problems(app: FastAPI) -> None:
    @app.exception_handler(VitalFewError)
    async def ours(_: Request, error: VitalFewError) -> Response:
        return problem_response(error)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        # The first part of a location only says whether it is in the body, the query or the path.
        errors = [{**each, "loc": each["loc"][1:] or each["loc"]} for each in error.errors()]
        return problem_response(InvalidInputError.of(validation_faults(errors)))

    @app.exception_handler(ClientDisconnect)
    async def cut_off(_: Request, __: ClientDisconnect) -> Response:
        return problem_response(InvalidInputError("The upload was cut off, so nothing was stored. Send it again."))

    @app.exception_handler(HTTPException)
    async def from_the_framework(_: Request, error: HTTPException) -> Response:
        status = error.status_code
        if status == HTTPStatus.BAD_REQUEST:
            return problem_response(InvalidInputError.at("body", None, error.detail))
        problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=_HINTS.get(status, error.detail))
        return Response(problem.model_dump_json(), status, error.headers, PROBLEM_JSON)
