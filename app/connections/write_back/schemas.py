from typing import Literal

from pydantic import Field

from app.core import descriptions
from app.core.schemas import Code, Id, Schema, example
from app.methods import Band

_CYCLE = "The id of the frozen cycle whose bands are to be written."
_WANTED = "The class that its band maps to."


class PreviewQuery(Schema):
    cycle: Id = Field(description=_CYCLE, examples=[1])
    confirmed: list[Code] = Field(
        default_factory=list,
        description=(
            "For a file: the codes of the assets whose lower class you confirm. "
            "Other changes that need a confirmation are left out."
        ),
    )
    format: Literal["json", "csv", "xlsx"] = Field(
        default="json", description=f"{descriptions.FORMAT} A file holds only the changes."
    )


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

    asset: str = Field(description=descriptions.ASSET_CODE)
    name: str = Field(description=descriptions.ASSET_NAME)
    level: str = Field(description=descriptions.LEVEL)
    band: Band = Field(description="Its band in the cycle.")
    present: str | None = Field(description="Its class in the CMMS. Null if it has none, or the CMMS cannot be asked.")
    wanted: str = Field(description=_WANTED)
    status: Literal["change", "needs_confirmation", "same", "skipped"] = Field(
        description=(
            "`change` can be written. "
            "`needs_confirmation` may lower the class of an asset that is hazardous or not assessed. "
            "`same` is right already, and `skipped` cannot be written."
        )
    )
    reason: str | None = Field(description="Why it is skipped, or needs a confirmation. Otherwise null.")


class Preview(Schema):
    cycle: int = Field(description=_CYCLE, examples=[1])
    can_write: bool = Field(
        description="Whether the connection can write to the CMMS. If not, download the changes as a file.",
        examples=[True],
    )
    items: list[ClassChange] = Field(
        description="The cycle's units, and the assets in the lists that its drill-down followed."
    )


class AgreedChange(Schema):
    """One change, as the preview showed it."""

    asset: Code = Field(description=descriptions.ASSET_CODE)
    present: Code | None = Field(
        description=(
            "Its class in the preview, or null if it had none. The change is written only if the CMMS still has this."
        )
    )
    wanted: Code = Field(description=_WANTED)
    confirmed: bool = Field(
        default=False, description="True confirms a change that the preview marks as `needs_confirmation`."
    )


class WriteBackIn(Schema):
    model_config = example(cycle=1, changes=[{"asset": "U1", "present": "B", "wanted": "A"}])

    cycle: Id = Field(description=_CYCLE)
    changes: list[AgreedChange] = Field(min_length=1, max_length=20_000, description="The changes to write.")


class Outcome(Schema):
    model_config = example(asset="U1", present="B", wanted="A", outcome="written", reason=None)

    asset: str = Field(description=descriptions.ASSET_CODE)
    present: str | None = Field(description="The class that the CMMS had before. Null if it had none.")
    wanted: str = Field(description=_WANTED)
    outcome: Literal["written", "same", "not_confirmed", "skipped", "failed"] = Field(
        description=(
            "`written` and read back, already the `same`, `not_confirmed` though it needs to be, `skipped` as it "
            "cannot be written or has changed since the preview, or `failed` with an error."
        )
    )
    reason: str | None = Field(description="Why it was not written. Null if it was, or was right already.")


class WriteBackReport(Schema):
    items: list[Outcome] = Field(description="What came of each change, in the order sent.")
