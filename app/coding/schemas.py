from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.coding.labels import Level
from app.core import descriptions
from app.core.paging import PageQuery
from app.core.schemas import Code, DigitsAsText, Id, Name, Number, Schema, code_of, example
from app.core.text import clean_code, clean_text
from app.core.words import text_key
from app.history.schemas import CODED_BY_MEANINGS, CodedBy

LONGEST_NAME = 100

_SYSTEM = "The name of the system that failed, such as Hydraulics. Null if none is named."
_NODE = "The name of the part that failed, such as Pump. Null if none is named."
_MODE = "How it failed, such as Leaks. Null if that is not named."
_PLANNED = "Whether the work was planned, so that its records add nothing to the totals."
_ANSWERED = (
    "A record's description. The answer holds for all that differ only in case, accents, spacing or punctuation."
)
_PARENT = "Only the records on or beneath the asset with this code."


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

    text: Annotated[str, DigitsAsText, AfterValidator(_text)] = Field(description=_ANSWERED)
    system: PartName | None = Field(default=None, description=_SYSTEM)
    node: PartName | None = Field(default=None, description=_NODE)
    failure_mode: PartName | None = Field(default=None, description=_MODE)
    planned: bool = Field(default=False, description=_PLANNED)


class AnswerOut(Schema):
    model_config = example(id=1, text=_TEXT, **_LABEL, planned=False)

    id: int = Field(description="The answer's id.")
    text: str = Field(description=_ANSWERED)
    system: str | None = Field(description=_SYSTEM)
    node: str | None = Field(description=_NODE)
    failure_mode: str | None = Field(description=_MODE)
    planned: bool = Field(description=_PLANNED)


class Suggestion(Schema):
    model_config = example(**_LABEL, planned=False, by="model", like=["Pump leaks oil"])

    system: str | None = Field(description=_SYSTEM)
    node: str | None = Field(description=_NODE)
    failure_mode: str | None = Field(description=_MODE)
    planned: bool = Field(description=_PLANNED)
    by: CodedBy = Field(description=f"Where it comes from. {CODED_BY_MEANINGS}")
    like: list[str] = Field(
        description=(
            "Why it is suggested: the most similar texts that are coded this way, or the words that were recognised."
        )
    )


class TextGroup(Schema):
    """Records whose descriptions are equal but for case, accents, spacing and punctuation."""

    model_config = example(text=_TEXT, **_LOSSES, is_coded=False, suggestions=[])

    text: str = Field(description="The description, as one of the records has it.")
    records: int = Field(description="How many records have this text.")
    downtime_hours: Number = Field(description="Their hours of downtime, over all the history.")
    repair_cost: Number = Field(description="Their repair cost over all the history, in the plant's currency.")
    is_coded: bool = Field(
        description="Whether applying today's answers would code these records, as the first suggestion says."
    )
    suggestions: list[Suggestion] = Field(
        description="Ways to code it, the likeliest first. Empty if the text gives nothing to go on."
    )


class TextQuery(PageQuery):
    parent: Code | None = Field(default=None, description=_PARENT)
    q: Name | None = Field(default=None, description="Only the texts that hold all these words, in any case and order.")


class QuestionQuery(PageQuery):
    parent: Code | None = Field(default=None, description=_PARENT)
    format: Literal["json", "csv", "xlsx"] = Field(
        default="json", description=f"{descriptions.FORMAT} A file can be filled in and sent to `/coding/answers`."
    )


class Share(Schema):
    """A part of the plant's records, leaving out those that were sent as planned or cancelled."""

    model_config = example(**_SHARE)

    records: int = Field(description="How many records it has.")
    by_count: float = Field(description="Its share of the records, from 0 to 1.")
    by_downtime: float | None = Field(description="Its share of the downtime, from 0 to 1. Null if none is recorded.")
    by_cost: float | None = Field(
        description=(
            "Its share of the repair cost, from 0 to 1, with a credit weighing as much as a cost. "
            "Null if none is recorded."
        )
    )


class AuditResult(Schema):
    model_config = example(sampled=50, checked=50, right=41, accuracy=0.82, low=0.69, high=0.9)

    sampled: int = Field(description="How many guesses were drawn at random for checking.")
    checked: int = Field(description="How many of those a person has checked.")
    right: int = Field(description="How many of the checked ones were right.")
    accuracy: float | None = Field(
        description="The share of the checked guesses that were right, from 0 to 1. Null until one is checked."
    )
    low: float | None = Field(
        description=(
            "The lowest that the accuracy of all guesses is likely to be (95% Wilson interval). "
            "Null until one is checked."
        )
    )
    high: float | None = Field(
        description="The highest that it is likely to be, by the same interval. Null until one is checked."
    )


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

    applied: bool = Field(description="Whether coding is in force, so that rankings use it.")
    applied_at: datetime | None = Field(description="When coding was last applied. Null if it has not been.")
    answers: int = Field(description="How many texts have an answer.")
    unapplied_answers: int = Field(
        description="How many answers were given, changed or withdrawn since coding was last applied."
    )
    answer: Share = Field(description="The records that are coded by a person's answer.")
    model: Share = Field(description="The records that are coded by a guess learnt from examples.")
    vocabulary: Share = Field(description="The records that are coded by a guess from lists of words.")
    booked: Share = Field(
        description="The records that are not coded, but that the CMMS already booked on a node or a part."
    )
    uncoded: Share = Field(description="All the other records.")
    without_text: int = Field(description="How many of the uncoded records have no description.")
    waiting: int = Field(description="How many records have just arrived, and are about to be coded.")
    audit: AuditResult = Field(description="How often the guesses are right, by a person's check of a sample.")


class AuditItem(Schema):
    model_config = example(number=1, source="api", id="WO-101", text=_TEXT, **_LABEL, by="model", right=None)

    number: int = Field(description="Its number in the sample, from 1.")
    source: str = Field(description="The system that the record comes from.")
    id: str = Field(description="The record's number in that source.")
    text: str = Field(description="The record's description.")
    system: str | None = Field(description=_SYSTEM)
    node: str | None = Field(description=_NODE)
    failure_mode: str | None = Field(description=_MODE)
    by: CodedBy = Field(description=f"What made the guess. {CODED_BY_MEANINGS}")
    right: bool | None = Field(description="Whether a person found the guess right. Null until it is checked.")


class AuditCheck(Schema):
    model_config = example(number=1, right=True)

    number: Id = Field(description="The guess's number in the sample.")
    right: bool | None = Field(
        description="Whether everything that the guess names is right. Null withdraws an earlier check."
    )


class RenameIn(Schema):
    model_config = example(level="system", name="Hydraulics", to="Hydraulic system")

    level: Level = Field(description="Whether the name is that of a `system`, a `node` or a `failure_mode`.")
    name: Annotated[str, code_of(LONGEST_NAME)] = Field(description="The present name.")
    to: Annotated[str, code_of(LONGEST_NAME)] = Field(
        description="The new name. If it is already in use, the two are merged."
    )
