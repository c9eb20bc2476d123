from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.coding.labels import Level
from app.core.paging import PageQuery
from app.core.schemas import Code, DigitsAsText, Id, Name, Number, Schema, code_of, example
from app.core.text import clean_code, clean_text
from app.core.words import text_key
from app.history.schemas import CodedBy

LONGEST_NAME = 100


def _name(text: str) -> str | None:
    return clean_code(" ".join(text.split()), longest=LONGEST_NAME) if text.strip() else None


def _text(text: str) -> str:
    cleaned = clean_text(text)
    if not (cleaned and text_key(cleaned)):
        raise ValueError("Give a record's description. One with no letter or digit cannot be coded.")
    return cleaned


PartName = Annotated[str, DigitsAsText, AfterValidator(_name)]
_LABEL = {"system": "Hydraulics", "node": "Pump", "failure_mode": "Leaks"}
_TEXT = "Oil on the floor under the pump"
_LOSSES = {"records": 12, "downtime_hours": 30.5, "repair_cost": 14200}
_SHARE = {"records": 120, "by_count": 0.24, "by_downtime": 0.3, "by_cost": 0.41}


class AnswerIn(Schema):
    """With nothing but `text`, the answer is that the text does not say."""

    model_config = example(text=_TEXT, **_LABEL, planned=False)

    text: Annotated[str, DigitsAsText, AfterValidator(_text)]
    system: PartName | None = None
    node: PartName | None = None
    failure_mode: PartName | None = None
    planned: bool = Field(default=False, description="The work was planned, so its records add nothing.")


class AnswerOut(Schema):
    model_config = example(id=1, text=_TEXT, **_LABEL, planned=False)

    id: int
    text: str
    system: str | None
    node: str | None
    failure_mode: str | None
    planned: bool


class Suggestion(Schema):
    model_config = example(**_LABEL, planned=False, by="model", like=["Pump leaks oil"])

    system: str | None
    node: str | None
    failure_mode: str | None
    planned: bool
    by: CodedBy
    like: list[str] = Field(description="The reason: the most like texts with this label, or the vocabulary's words.")


class TextGroup(Schema):
    """Records whose descriptions are equal but for case, accents, spacing and punctuation."""

    model_config = example(text=_TEXT, **_LOSSES, is_coded=False, suggestions=[])

    text: str
    records: int
    downtime_hours: Number
    repair_cost: Number
    is_coded: bool = Field(description="Whether applying today's answers would code it as its first suggestion.")
    suggestions: list[Suggestion] = Field(description="The likeliest first. Empty where the text does not say.")


class TextQuery(PageQuery):
    parent: Code | None = Field(default=None, description="Only the records on or beneath this asset.")
    q: Name | None = Field(default=None, description="Words that the text holds, in any case and order.")


class QuestionQuery(PageQuery):
    parent: Code | None = Field(default=None, description="Only the records on or beneath this asset.")
    format: Literal["json", "csv", "xlsx"] = "json"


class Share(Schema):
    """Of the records that count or that an answer has called planned. A credit weighs as much as a cost."""

    model_config = example(**_SHARE)

    records: int
    by_count: float
    by_downtime: float | None
    by_cost: float | None


class AuditResult(Schema):
    model_config = example(sampled=50, checked=50, right=41, accuracy=0.82, low=0.69, high=0.9)

    sampled: int
    checked: int
    right: int
    accuracy: float | None = Field(
        description="The share of guessed records that are right. Null until one is checked."
    )
    low: float | None = Field(description="The bounds of its 95% Wilson interval.")
    high: float | None


class CodingOut(Schema):
    model_config = example(
        applied=True,
        applied_at="2024-03-14T08:30:00Z",
        answers=100,
        unapplied_answers=0,
        **dict.fromkeys(("answer", "model", "vocabulary", "booked", "uncoded"), _SHARE),
        without_text=3,
        waiting=0,
        audit={"sampled": 50, "checked": 0, "right": 0, "accuracy": None, "low": None, "high": None},
    )

    applied: bool
    applied_at: datetime | None
    answers: int
    unapplied_answers: int = Field(description="Given, changed or withdrawn since coding was last applied.")
    answer: Share
    model: Share
    vocabulary: Share
    booked: Share = Field(description="Left as they were, and booked on a node or a part by the CMMS.")
    uncoded: Share
    without_text: int = Field(description="Uncoded records with no description.")
    waiting: int = Field(description="Records that have just arrived, and are about to be coded.")
    audit: AuditResult


class AuditItem(Schema):
    model_config = example(number=1, source="api", id="WO-101", text=_TEXT, **_LABEL, by="model", right=None)

    number: int
    source: str
    id: str
    text: str
    system: str | None
    node: str | None
    failure_mode: str | None
    by: CodedBy
    right: bool | None


class AuditCheck(Schema):
    model_config = example(number=1, right=True)

    number: Id
    right: bool | None = Field(description="Whether all that the guess names is right. Null takes a check back.")


class RenameIn(Schema):
    model_config = example(level="system", name="Hydraulics", to="Hydraulic system")

    level: Level
    name: Annotated[str, code_of(LONGEST_NAME)]
    to: Annotated[str, code_of(LONGEST_NAME)] = Field(description="A name that is in use merges the two.")
