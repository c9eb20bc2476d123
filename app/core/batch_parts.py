"""A long batch in parts, so that only one part's rows are in memory. The parts share one transaction and one tally."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import SkipValidation, ValidatorFunctionWrapHandler, WrapValidator

from app.core.batch import Numbered, Tally
from app.core.json_array import JsonArray

Row = TypeVar("Row")

PART_BYTES, _PART_ROWS = 2**21, 10_000


def _unless_long(rows: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    return rows if isinstance(rows, JsonArray) else validate(rows)


MAY_BE_LONG = WrapValidator(_unless_long)
# The body of a route that goes through `in_parts`. A long one arrives as a `JsonArray`.
LongBatch = Annotated[list[SkipValidation[Row]], MAY_BE_LONG]


def in_parts(
    rows: list[Any] | JsonArray, tally: Tally, *, key: Callable[[dict[str, Any]], Hashable]
) -> Iterator[Iterable[Numbered[Any]]]:
    """Rows with one `key` must be judged together, and come in one part. A row whose key is None stands alone."""
    if not isinstance(rows, JsonArray):
        yield enumerate(rows, start=1)
        return
    firsts = _firsts_of_keys(rows, key)
    part: list[int] = []
    size = 0
    for index in map(int, np.argsort(firsts, kind="stable")):
        if firsts[index] == index and (size >= PART_BYTES or len(part) >= _PART_ROWS):
            yield ((each + 1, rows[each]) for each in sorted(part))
            tally.forget_unlisted_faults()
            part, size = [], 0
        part.append(index)
        size += rows.size_of(index)
    yield ((each + 1, rows[each]) for each in sorted(part))


def sent_code(row: dict[str, Any], field: str) -> str | None:
    """A code as validation will give it, for a `key`."""
    value = row.get(field)
    return str(value).strip() if isinstance(value, str | int) else None


def _firsts_of_keys(rows: JsonArray, key: Callable[[dict[str, Any]], Hashable]) -> NDArray[np.intp]:
    """For each row, the position of the first with its key. Two keys with one hash only make a part longer."""
    keys = (key(row) if isinstance(row, dict) else None for row in rows)
    hashes = (hash((None, index) if each is None else each) for index, each in enumerate(keys))
    _, firsts, places = np.unique(np.fromiter(hashes, np.int64, len(rows)), return_index=True, return_inverse=True)
    return firsts[places]
