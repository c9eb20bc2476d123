from typing import Literal

from pydantic import Field

from app.core.schemas import Code, Id, Schema, example
from app.methods import Band


class PreviewQuery(Schema):
    cycle: Id = Field(description="The id of a frozen cycle.", examples=[1])
    confirmed: list[Code] = Field(
        default_factory=list, description="For a file: the assets whose class may be lowered although it needs a word."
    )
    format: Literal["json", "csv", "xlsx"] = "json"


class ClassChange(Schema):
    model_config = example(
        asset="U1",
        name="Press",
        level="unit",
        band="critical",
        present="B",
        wanted="A",
        status="change",
        reason=None,
    )

    asset: str
    name: str
    level: str
    band: Band = Field(description="In the cycle.")
    present: str | None = Field(description="Its class in the CMMS. Null if it has none, or the CMMS cannot be asked.")
    wanted: str = Field(description="The class that its band maps to.")
    status: Literal["change", "needs_confirmation", "same", "skipped"]
    reason: str | None = Field(description="Why it is skipped, or needs a confirmation.")


class Preview(Schema):
    cycle: int = Field(examples=[1])
    can_write: bool = Field(description="False where the changes come only as a file.", examples=[True])
    items: list[ClassChange]


class AgreedChange(Schema):
    """As the preview showed it."""

    asset: Code
    present: Code | None = Field(description="It is written only if the CMMS still has this.")
    wanted: Code
    confirmed: bool = Field(default=False, description="The planner's word for an asset that needs a confirmation.")


class WriteBackIn(Schema):
    model_config = example(cycle=1, changes=[{"asset": "U1", "present": "B", "wanted": "A"}])

    cycle: Id
    changes: list[AgreedChange] = Field(min_length=1, max_length=20_000)


class Outcome(Schema):
    model_config = example(asset="U1", present="B", wanted="A", outcome="written", reason=None)

    asset: str
    present: str | None = Field(description="What the CMMS had.")
    wanted: str
    outcome: Literal["written", "same", "not_confirmed", "skipped", "failed"]
    reason: str | None


class WriteBackReport(Schema):
    items: list[Outcome]
