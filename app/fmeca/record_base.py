"""What all the records of a study share: the kinds of value that they hold, and their id and version."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

from pydantic import AfterValidator, Field

from app.core import descriptions
from app.core.schemas import DigitsAsText, Id, NotBoolean, RequiredName, Schema
from app.core.text import clean_text


def _required(text: str) -> str:
    if cleaned := clean_text(text, longest=4000):
        return cleaned
    raise ValueError("This cannot be empty.")


Text = Annotated[str, DigitsAsText, AfterValidator(_required)]
Amount = Annotated[float, Field(ge=0, le=1e15), NotBoolean]
Hours = Annotated[float, Field(ge=0.001, le=1e9), NotBoolean]
Rate = Annotated[float, Field(ge=0, le=1e6), NotBoolean]
Share = Annotated[float, Field(ge=0, le=1), NotBoolean]
Score = Annotated[int, Field(ge=1, le=100), NotBoolean]
Category = Annotated[RequiredName, AfterValidator(str.lower)]
SCORES = ("severity", "occurrence", "detection")


class Stored(Schema):
    kind: ClassVar[str]
    # For each field that holds the id of another record, or a list of ids: the kind of that record.
    refers_to: ClassVar[dict[str, str]] = {}

    id: Id = Field(description="The record's id, which is unique within its study.")
    version: int = Field(default=1, ge=1, le=10**9, description=descriptions.VERSION)

    def references(self) -> Iterator[tuple[str, str, int]]:
        """Each as its field, the kind referred to, and the id."""
        for name, kind in self.refers_to.items():
            value = getattr(self, name)
            yield from ((name, kind, each) for each in (value if isinstance(value, list) else [value]) if each)

    def content(self) -> dict[str, object]:
        """What it says, without what only counts its changes."""
        return self.model_dump(mode="json", exclude_defaults=True, exclude={"version"})
