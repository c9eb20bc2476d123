from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.core.batch import BatchOptions, BatchReport
from app.core.schemas import Code, DigitsAsText, Schema, example
from app.history.schemas import Source

FileField = Literal[
    "id", "asset", "unit", "system", "node", "occurred_at", "restored_at", "downtime_hours", "repair_cost",
    "counts", "stops_unit", "planned", "cancelled", "failure_mode", "description", "updated_at",
]  # fmt: skip
Word = Annotated[str, Field(max_length=255), DigitsAsText]


class Profile(Schema):
    """How to read one kind of export. Every key is optional."""

    model_config = example(
        columns={"unit": "Machine", "system": "System", "occurred_at": "Date", "repair_cost": "Cost"},
        keep={"Order type": ["PM01"]},
        missing=["NA"],
    )

    source: Source = "file"
    columns: dict[FileField, Code] = Field(default_factory=dict)
    keep: dict[Code, list[Word]] = Field(default_factory=dict)
    drop: dict[Code, list[Word]] = Field(default_factory=dict)
    missing: list[Word] = Field(default_factory=list)

    @model_validator(mode="after")
    def names_assets_one_way(self) -> Self:
        if "asset" in self.columns and self.columns.keys() & {"unit", "system", "node"}:
            raise ValueError("Give either columns.asset, or columns.unit, .system and .node.")
        return self


class ProfileName(Schema):
    name: str = Field(examples=["sap-orders"])


class ImportOptions(BatchOptions):
    profile: Code | None = Field(default=None, description="The name of a saved profile.")


class ImportReport(BatchReport):
    id: int | None = Field(description="Null for a dry run.")
