"""What the views of the evidence share."""

from typing import Any, Generic, Literal, TypeVar

from pydantic import Field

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


class Judged(Schema):
    status: Literal["ok", "not enough data", "not applicable"] = "ok"
    reason: str | None = Field(default=None, description="Why there are no figures.")


def lacking(reason: object) -> dict[str, Any]:
    """The fields of an answer that has too little to go on."""
    return {"status": "not enough data", "reason": f"There is not enough data: {reason}"}


class OfAsset(Schema):
    id: int = Field(examples=[1])
    code: str = Field(examples=["U1"])
    name: str = Field(examples=["Unit 1"])
    flags: list[str] = Field(default_factory=list, description="`retired`, `partial_history`.", examples=[[]])


def naming(node: AssetNode) -> dict[str, Any]:
    return {"id": node.id, "code": node.code, "name": node.name}


class View(Page[Row], Judged, Generic[Row]):
    window: WindowOut
    warnings: list[str] = Field(default_factory=list, examples=[[]])


class ListQuery(PageQuery, WindowQuery):
    parent: Code | None = Field(default=None, description="As for a ranking: by default, all units.")
    format: Format = Field(default="json", description="A file holds the whole list.")


class LevelQuery(ListQuery):
    level: RankedLevel | None = Field(default=None, description="All assets of this level, in the plant or the parent.")
