from datetime import datetime
from typing import Any

from sqlalchemy import JSON, Index, UniqueConstraint
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, Record, SortedText


class SavedProfile(Record, table=True):
    __tablename__ = "profile"
    __table_args__ = (UniqueConstraint("plant_id", "name_key"), NEVER_REUSE_IDS)

    id: int = Field(default=None, primary_key=True)
    plant_id: int = Field(foreign_key="plant.id")
    name: str
    name_key: str = Field(sa_type=SortedText)
    content: dict[str, Any] = Field(sa_type=JSON)


class ImportRun(Record, table=True):
    __tablename__ = "import_run"
    __table_args__ = (Index(None, "plant_id", "id"), NEVER_REUSE_IDS)

    id: int = Field(default=None, primary_key=True)
    plant_id: int = Field(foreign_key="plant.id")
    at: datetime
    by: str
    profile: dict[str, Any] = Field(sa_type=JSON)
