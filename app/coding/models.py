from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, UniqueConstraint
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, Record


class CodingAnswer(Record, table=True):
    __tablename__ = "coding_answer"
    __table_args__ = (UniqueConstraint("plant_id", "text_digest"), NEVER_REUSE_IDS)

    id: int = Field(default=None, primary_key=True)
    plant_id: int = Field(foreign_key="plant.id")
    # Of the text's key, which may be too long for an index.
    text_digest: str
    text: str
    system: str | None
    node: str | None
    failure_mode: str | None
    planned: bool


class CodingState(Record, table=True):
    """No model is stored. It is made again from the answers and the records."""

    __tablename__ = "coding"

    plant_id: int = Field(primary_key=True, foreign_key="plant.id")
    applied_at: datetime | None = None
    # The answers as they were applied, each as text, system, node, mode and planned. Later records are coded by these.
    applied_answers: list[list[Any]] = Field(default_factory=list, sa_type=JSON)
    # For each level, from the key of a name to the name that took its place.
    renames: dict[str, dict[str, str]] = Field(default_factory=dict, sa_type=JSON)
    audit: list[dict[str, Any]] = Field(default_factory=list, sa_type=JSON)
    # How many steps of the plant's data_version changed only answers. What was read of the records outlasts those.
    answer_writes: int = Field(default=0, sa_type=BigInteger)
