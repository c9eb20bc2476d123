"""What the views of the evidence share."""

from typing import Any, Generic, Literal, TypeVar

from pydantic import Field

from app.core import descriptions
from app.core.paging import Page, PageQuery
from app.core.schemas import Code, Schema
from app.history.schemas import WindowQuery
from app.plants.tree import AssetNode
from app.ranking.schemas import WindowOut

Row = TypeVar("Row")
RankedLevel = Literal["unit", "system", "node", "part"]
# `loss` is the repair cost together with the downtime at its price.
Loss = Literal["failures", "downtime_hours", "repair_cost", "loss"]
Format = Literal["json", "csv", "xlsx"]
LOSS_WORDS: dict[Loss, str] = {
    "failures": "failures",
    "downtime_hours": "downtime",
    "repair_cost": "repair cost",
    "loss": "loss",
}

LOSS_MEANINGS = (
    "`failures` is a count, `downtime_hours` is in hours, `repair_cost` is in the plant's currency, and `loss` is "
    "the repair cost plus the downtime at its price."
)
FLAG_MEANINGS = "Any of `retired`, and `partial_history` (its statistics cover only a part of the window)."


class Judged(Schema):
    status: Literal["ok", "not enough data", "not applicable"] = Field(
        default="ok",
        description=(
            "`ok` if there are figures, `not enough data` if there is too little to go on, and `not applicable` if "
            "the method does not suit the case."
        ),
    )
    reason: str | None = Field(default=None, description="Why there are no figures. Null if the status is `ok`.")


def lacking(reason: object) -> dict[str, Any]:
    """The fields of an answer that has too little to go on."""
    return {"status": "not enough data", "reason": f"There is not enough data: {reason}"}


class OfAsset(Schema):
    id: int = Field(description=descriptions.ASSET_ID, examples=[1])
    code: str = Field(description=descriptions.ASSET_CODE, examples=["U1"])
    name: str = Field(description=descriptions.ASSET_NAME, examples=["Unit 1"])
    flags: list[str] = Field(default_factory=list, description=FLAG_MEANINGS, examples=[[]])


def naming(node: AssetNode) -> dict[str, Any]:
    return {"id": node.id, "code": node.code, "name": node.name}


class View(Page[Row], Judged, Generic[Row]):
    window: WindowOut = Field(description=descriptions.WINDOW)
    warnings: list[str] = Field(default_factory=list, description=descriptions.WARNINGS, examples=[[]])


class ListQuery(PageQuery, WindowQuery):
    parent: Code | None = Field(
        default=None,
        description="The code of the asset whose children to list, or of the area whose units. By default, all units.",
    )
    format: Format = Field(default="json", description=f"{descriptions.FORMAT} A file holds the whole list.")


class LevelQuery(ListQuery):
    level: RankedLevel | None = Field(
        default=None,
        description=(
            "List all the assets of this level in the plant or beneath `parent`, in place of its direct children."
        ),
    )
