"""A cycle holds copies, and no foreign key to an asset, so nothing done later can change it."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import JSON, Index
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, Record


class Cycle(Record, table=True):
    __tablename__ = "cycle"
    __table_args__ = (Index(None, "plant_id", "id"), NEVER_REUSE_IDS)

    id: int = Field(default=None, primary_key=True)
    plant_id: int = Field(foreign_key="plant.id")
    name: str
    first_day: date
    last_day: date
    created_at: datetime
    created_by: str
    settings: dict[str, Any] = Field(sa_type=JSON)
    targets: list[str] = Field(sa_type=JSON)
    drilldown: dict[str, Any] = Field(sa_type=JSON)


class CycleList(Record, table=True):
    __tablename__ = "cycle_list"

    plant_id: int = Field(primary_key=True)
    cycle_id: int = Field(primary_key=True, foreign_key="cycle.id")
    # 0 for the list of all units.
    parent_id: int = Field(primary_key=True)
    parent_key: str
    is_followed: bool
    ranking: dict[str, Any] = Field(sa_type=JSON)
    # Tops and totals as fractions, since scoring on another cycle's scales must be exact at the boundaries too.
    exact: dict[str, Any] = Field(sa_type=JSON)
