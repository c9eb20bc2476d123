from datetime import date, datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, CheckConstraint, ForeignKeyConstraint, Index, UniqueConstraint, false
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, Record, SortedText, belongs_to_asset


class Plant(Record, table=True):
    __tablename__ = "plant"
    __table_args__ = (NEVER_REUSE_IDS,)

    id: int = Field(default=None, primary_key=True)
    code: str
    code_key: str = Field(sa_type=SortedText, unique=True)
    name: str
    timezone: str
    currency: str | None
    # Every setting, defaults included, so that a later change of default never moves a plant's ranks.
    method: dict[str, Any] = Field(sa_type=JSON)
    # Raising it is how a writer locks the plant.
    data_version: int = Field(default=0, sa_type=BigInteger)
    # Of the records that were coded from their text when coding was last applied. Null while it is not applied.
    guessed_share: float | None = None
    separate_approver: bool = Field(default=False, sa_column_kwargs={"server_default": false()})

    @property
    def is_coded(self) -> bool:
        return self.guessed_share is not None


class Asset(Record, table=True):
    __tablename__ = "asset"
    __table_args__ = (
        UniqueConstraint("plant_id", "id"),
        UniqueConstraint("plant_id", "code_key"),
        ForeignKeyConstraint(["plant_id", "parent_id"], ["asset.plant_id", "asset.id"]),
        Index(None, "plant_id", "parent_id"),
        Index(None, "plant_id", "unit_id"),
        CheckConstraint("level IN ('area', 'unit', 'system', 'node', 'part')", name="level"),
        CheckConstraint("retired_on >= in_service_from", name="service_dates"),
        NEVER_REUSE_IDS,
    )

    id: int = Field(default=None, primary_key=True)
    plant_id: int = Field(foreign_key="plant.id")
    code: str
    code_key: str = Field(sa_type=SortedText)
    # The key of the code that it was made with. Rows without ids are recognised by it, so a rename leaves it alone.
    first_key: str
    name: str
    # Folded in Python for searching, as SQLite folds the case of ASCII letters only.
    name_key: str
    parent_id: int | None
    level: str
    kind: str | None
    in_service_from: date | None
    retired_on: date | None
    # The unit that a system, node or part lies in, so that one unit can be read without the rest of the plant.
    unit_id: int | None
    # True until a person or a register names it. Coding may rename it, and deletes it once it is empty.
    made_by_coding: bool | None = None


class FormerCode(Record, table=True):
    __tablename__ = "former_code"
    __table_args__ = (belongs_to_asset(),)

    plant_id: int = Field(primary_key=True)
    code_key: str = Field(primary_key=True)
    code: str
    asset_id: int


class Assessment(Record, table=True):
    __tablename__ = "assessment"
    __table_args__ = (
        belongs_to_asset(),
        CheckConstraint("health IN (0, 1) AND environment IN (0, 1)", name="hazards"),
        CheckConstraint(
            "severity BETWEEN 1 AND 10 AND occurrence BETWEEN 1 AND 10 AND detection BETWEEN 1 AND 10", name="scores"
        ),
    )

    plant_id: int = Field(primary_key=True)
    asset_id: int = Field(primary_key=True)
    health: int | None = None
    environment: int | None = None
    severity: int | None = None
    occurrence: int | None = None
    detection: int | None = None
    detected_too_late: bool = False
    reason: str | None = None
    assessed_at: datetime
    assessed_by: str


class ClassifierEntry(Record, table=True):
    """A plant's addition to the starter classifiers."""

    __tablename__ = "classifier_entry"
    __table_args__ = (UniqueConstraint("plant_id", "type", "equipment_key", "name_key"), NEVER_REUSE_IDS)

    id: int = Field(default=None, primary_key=True)
    plant_id: int = Field(foreign_key="plant.id")
    type: str
    equipment_key: str
    name_key: str
    content: dict[str, Any] = Field(sa_type=JSON)
