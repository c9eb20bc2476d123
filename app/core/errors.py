"""The one family of errors that every door knows how to show."""

import errno
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from math import isfinite
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, JsonValue, ValidationError

from app.sheets.grid import SheetRow, UnreadableError

M = TypeVar("M", bound=BaseModel)

_LONGEST_VALUE = 200
_QUOTED_NUMBERS = re.compile(r"\d[-\d, :T]*")
DISK_FULL = "The server's disk is full, so nothing was stored. Free some space, then send this again."
MOST_LISTED_FAULTS = 10_000
_NO_MEMORY = "The server ran out of memory. Send or ask for less at a time, or give the server more memory."


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with the input."""

    row: Annotated[
        int | None,
        Field(description="The line of a file, or the position in an array from 1. Null if it is not about a row."),
    ]
    field: Annotated[str | None, Field(description="The field or parameter at fault. Null if it is not about a field.")]
    value: Annotated[
        JsonValue,
        Field(description="The value that was found, shortened if it is long. Null if there is none to show."),
    ]
    message: Annotated[str, Field(description="What is wrong, and how to correct it.")]

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.row and f"row {self.row}", self.field) if part)
        value = "" if self.value in (None, "") else f" (found {self.value!r})"
        return f"{place}{': ' if place else ''}{self.message}{value}"


def fault(field: str | None, value: object, message: str, *, row: int | None = None) -> Fault:
    if isinstance(row, SheetRow):
        message, row = f"In the sheet {row.sheet!r}: {message}", row.number
    return Fault(row, field and _printable(field), _shown(value), _printable(message))


def like_faults(faults: Iterable[Fault]) -> list[list[Fault]]:
    """Those with one field and one message together, whatever numbers it quotes; the largest group first."""
    groups: dict[tuple[str | None, str], list[Fault]] = defaultdict(list)
    for each in faults:
        groups[each.field, _QUOTED_NUMBERS.sub("", each.message)].append(each)
    return sorted(groups.values(), key=len, reverse=True)


class VitalFewError(Exception):
    status = 500
    title = "Internal error"

    def __init__(self, detail: str, *, faults: Sequence[Fault] = ()) -> None:
        super().__init__(detail)
        self.detail = _printable(detail)
        self.faults = faults
        # More members for the problem document.
        self.extensions: dict[str, Any] = {}


class UnauthorizedError(VitalFewError):
    status = 401
    title = "No valid token"


class ForbiddenError(VitalFewError):
    status = 403
    title = "Not allowed"


class NotFoundError(VitalFewError):
    status = 404
    title = "Not found"


class ConflictError(VitalFewError):
    status = 409
    title = "Conflict"


class TooLargeError(VitalFewError):
    status = 413
    title = "Too large"


class InvalidInputError(VitalFewError):
    status = 422
    title = "Invalid input"

    @classmethod
    def at(cls, field: str | None, value: object, message: str, *, row: int | None = None) -> "InvalidInputError":
        return cls.of([fault(field, value, message, row=row)])

    @classmethod
    def of(cls, faults: Sequence[Fault]) -> "InvalidInputError":
        detail = str(faults[0]) if len(faults) == 1 else f"The input has {len(faults)} errors."
        return cls(detail, faults=faults)


class TooManyAttemptsError(VitalFewError):
    status = 429
    title = "Too many attempts"

    def __init__(self, detail: str, *, wait_seconds: int) -> None:
        super().__init__(detail)
        self.wait_seconds = wait_seconds


class RemoteError(VitalFewError):
    status = 502
    title = "Another system failed"


class UnavailableError(VitalFewError):
    status = 503
    title = "Unavailable"


def known_error(error: Exception) -> VitalFewError | None:
    """None for a fault of ours."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return UnavailableError(DISK_FULL)
    # SQLAlchemy wraps whatever is raised while it prepares a statement.
    if isinstance(error, MemoryError) or isinstance(error.__cause__, MemoryError):
        return UnavailableError(_NO_MEMORY)
    return error if isinstance(error, VitalFewError) else None


def unexpected() -> VitalFewError:
    return VitalFewError("This is a fault in Vital Few. Its log has the cause, under this request's id.")


@contextmanager
def unreadable_as_invalid() -> Iterator[None]:
    """`sheets` lies beneath this module, so it has an error of its own."""
    try:
        yield
    except UnreadableError as error:
        raise InvalidInputError.at(error.key, error.value, str(error), row=error.line) from None


_BRACKETS = "(')"
_BOUNDS = {"less_than_equal": "of at most", "greater_than_equal": "of at least"}
_PLAINER = {
    "float_parsing": "Give a number.",
    "int_parsing": "Give a whole number.",
    "missing": "This field is required.",
    "extra_forbidden": "There is no such field. Correct its spelling or remove it.",
    "decimal_type": "Give a number.",
    "list_type": "Give a JSON array.",
    "model_type": "Give a JSON object.",
    "model_attributes_type": "Give a JSON object.",
}


def validation_faults(errors: Iterable[Mapping[str, Any]], *, row: int | None = None) -> list[Fault]:
    """Restate pydantic's errors."""
    return [
        fault(
            ".".join(str(part) for part in error["loc"]) or None,
            None if error["type"] == "missing" else error.get("input"),
            _message(error),
            row=row,
        )
        for error in errors
    ]


def validated(model: type[M], fields: Mapping[str, Any]) -> M:
    """For fields that are put together after the request was checked, such as a patch over what is stored."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise InvalidInputError.of(validation_faults(error.errors())) from None


def _message(error: Mapping[str, Any]) -> str:
    if isinstance(error.get("input"), bytes):
        return "Send the body as JSON, with Content-Type: application/json."
    if error.get("input") is None and error["type"].endswith("_type") and error["loc"]:
        return "This cannot be null. Give a value or, if the field is optional, leave it out."
    if error["type"] in _BOUNDS:
        [bound] = map(str, error["ctx"].values())
        return f"Give a number {_BOUNDS[error['type']]} {float(bound.removeprefix('Decimal').strip(_BRACKETS)):,.15g}."
    return _PLAINER.get(error["type"]) or str(error["msg"]).removeprefix("Value error, ").rstrip(".") + "."


def _shown(value: object) -> JsonValue:
    """Echo a bad value in a form that is short and that JSON can always carry."""
    if isinstance(value, Decimal) and value.is_finite() and value.adjusted() < 300:
        value = int(value) if value == value.to_integral_value() else float(value)
    if value is None or (isinstance(value, int) and abs(value) < 2**63):
        return value
    if isinstance(value, float) and isfinite(value):
        return value
    if isinstance(value, list | dict):
        return "[...]" if isinstance(value, list) else "{...}"
    text = value[:_LONGEST_VALUE].decode(errors="replace") if isinstance(value, bytes) else str(value)
    return _printable(text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "...")


def _printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


@contextmanager
def faults_within(prefix: str) -> Iterator[None]:
    """Put a prefix before the field of each fault that the block raises, as a form names its fields."""
    try:
        yield
    except InvalidInputError as error:
        # A service that checks several fields together names none, and the first of the group then takes it.
        error.faults = [replace(each, field=prefix + (each.field or "")) for each in error.faults]
        raise
