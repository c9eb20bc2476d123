"""What the checks of every kind of model share."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationError

from app.core.errors import Fault, InvalidInputError, fault, validation_faults
from app.core.schemas import NotBoolean, Schema


def _not_tiny(value: float) -> float:
    if 0 < value < 1e-30:
        raise ValueError("Give 0, or a number of at least 1e-30.")
    return value


NotTiny = AfterValidator(_not_tiny)
Mtbf = Annotated[float, Field(ge=1e-6, le=1e30), NotBoolean]


def require_none(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise InvalidInputError.of(found[:200])


def missing_fields(model: type[Schema], fields: Mapping[str, Any]) -> list[Fault]:
    """The fields that are still to be filled in. Any other error is raised."""
    try:
        model.model_validate(fields)
    except ValidationError as error:
        errors = error.errors()
        wrong = [each for each in errors if each["type"] not in ("missing", "too_short")]
        require_none(validation_faults(wrong))
        return [
            fault(".".join(map(str, each["loc"])), None, f"Give its {str(each['loc'][-1]).replace('_', ' ')}.")
            for each in errors
        ]
    return []


def repeated(values: Iterable[Any], place: str, noun: str) -> Iterator[Fault]:
    """`place` is a field's path, with {} for the position in its list."""
    seen = set()
    for index, value in enumerate(values):
        if value is not None and value in seen:
            yield fault(place.format(index), value, f"Another {noun} has this already. Change or remove one of them.")
        seen.add(value)


def given(model: Schema, *names: str) -> list[str]:
    return [name for name in names if getattr(model, name) not in (None, [])]


@contextmanager
def at_lines(lines: Mapping[str, int]) -> Iterator[None]:
    """Give faults the line of the file that they come from. `lines` is by path, such as `gates.3`."""
    try:
        yield
    except InvalidInputError as error:
        raise type(error).of([_at_line(each, lines) for each in error.faults]) from None


def _at_line(found: Fault, lines: Mapping[str, int]) -> Fault:
    parts = (found.field or "").removeprefix("model.").split(".")
    paths = (".".join(parts[:length]) for length in range(len(parts), -1, -1))
    return replace(found, row=found.row or next((lines[path] for path in paths if path in lines), None))
