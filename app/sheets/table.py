"""A file's content as a table of text, whatever its format was."""

from collections.abc import Sequence
from dataclasses import dataclass, field


class UnreadableError(Exception):
    """The file cannot be read as it is. The message names the fix."""

    def __init__(self, message: str, *, line: int | None = None, key: str | None = None, value: object = None) -> None:
        super().__init__(message)
        self.line = line
        self.key = key
        self.value = value


@dataclass(frozen=True, slots=True)
class Table:
    """`lines` holds, for each row, the line that a person sees in the file. `broken` explains rows not in `columns`."""

    headings: Sequence[str]
    columns: Sequence[Sequence[str]]
    lines: Sequence[int]
    broken: dict[int, str] = field(default_factory=dict)
