"""Every error as application/problem+json."""

from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.core.errors import (
    InvalidInputError,
    TooManyAttemptsError,
    VitalFewError,
    known_error,
    validation_faults,
)
from app.core.problem import Problem, problem_of

PROBLEM_JSON = "application/problem+json"

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}
_HINTS = {404: "There is no such route. See /docs.", 405: "This route does not take that method. See /docs."}


def problem_response(error: VitalFewError) -> Response:
    return Response(problem_of(error).model_dump_json(), error.status, headers_for(error), PROBLEM_JSON)


def headers_for(error: VitalFewError) -> dict[str, str] | None:
    if isinstance(error, TooManyAttemptsError):
        return {"Retry-After": str(error.wait_seconds)}
    return _HEADERS.get(error.status)


def as_our_error(error: Exception) -> VitalFewError | None:
    """What a failed request means for whoever sent it. None for a fault of ours."""
    if isinstance(error, RequestValidationError):
        # The first part of a location only says whether it is in the body, the query or the path.
        errors = [{**each, "loc": each["loc"][1:] or each["loc"]} for each in error.errors()]
        return InvalidInputError.of(validation_faults(errors))
    if isinstance(error, ClientDisconnect):
        return InvalidInputError("The upload was cut off, so nothing was stored. Send it again.")
    if isinstance(error, HTTPException) and error.status_code == HTTPStatus.BAD_REQUEST:
        return InvalidInputError.at("body", None, error.detail)
    return known_error(error)


def answer_errors_as_problems(app: FastAPI) -> None:
    @app.exception_handler(VitalFewError)
    @app.exception_handler(RequestValidationError)
    @app.exception_handler(ClientDisconnect)
    @app.exception_handler(OSError)
    @app.exception_handler(HTTPException)
    async def answer(_: Request, error: Exception) -> Response:
        if ours := as_our_error(error):
            return problem_response(ours)
        if not isinstance(error, HTTPException):
            raise error
        status = error.status_code
        problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=_HINTS.get(status, error.detail))
        return Response(problem.model_dump_json(), status, error.headers, PROBLEM_JSON)
