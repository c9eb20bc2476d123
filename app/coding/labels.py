"""What a text is coded as."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from app.core.text import code_key
from app.history.schemas import CodedBy

Level = Literal["system", "node", "failure_mode"]
LEVELS: tuple[Level, ...] = ("system", "node", "failure_mode")
Renames = Mapping[str, Mapping[str, str]]


class Label(NamedTuple):
    system: str | None = None
    node: str | None = None
    failure_mode: str | None = None
    planned: bool = False

    @property
    def names(self) -> tuple[str | None, ...]:
        return self.system, self.node, self.failure_mode

    def renamed(self, renames: Renames) -> "Label":
        system, node, mode = (
            name and renames.get(level, {}).get(code_key(name), name)
            for level, name in zip(LEVELS, self.names, strict=True)
        )
        return Label(system, node, mode, self.planned)


class Example(NamedTuple):
    """A text whose label is known. A blank in an answer means that the text does not say, and in a record nothing."""

    text: str
    label: Label
    is_answer: bool = True


class Verdict(NamedTuple):
    label: Label
    by: CodedBy


def example_of(stored: list[object]) -> Example:
    return Example(str(stored[0]), Label._make(stored[1:]))
