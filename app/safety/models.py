from datetime import datetime
from typing import Any

from sqlalchemy import JSON, Index
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, Record, belongs_to_asset


class SavedAnalysis(Record, table=True):
    """Only the model is stored. Its results follow the history and the study that it draws on."""

    __tablename__ = "analysis"
    __table_args__ = (belongs_to_asset(), Index(None, "plant_id", "asset_id"), NEVER_REUSE_IDS)

    id: int = Field(default=None, primary_key=True)
    plant_id: int
    asset_id: int
    study_id: int | None = Field(default=None, foreign_key="study.id")
    kind: str
    title: str
    version: int = 1
    model: dict[str, Any] = Field(sa_type=JSON)
    created_at: datetime
    created_by: str


class ApprovedAnalysis(Record, table=True):
    """An analysis with its results, as they were when a revision of its study was approved."""

    __tablename__ = "approved_analysis"

    plant_id: int = Field(primary_key=True)
    study_id: int = Field(primary_key=True, foreign_key="study.id")
    revision: int = Field(primary_key=True)
    analysis_id: int = Field(primary_key=True)
    outcome: dict[str, Any] = Field(sa_type=JSON)
