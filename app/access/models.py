from datetime import datetime
from typing import Any

from sqlalchemy import JSON, CheckConstraint, Index
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, Record

NullableJson: Any = JSON(none_as_null=True)


class Token(Record, table=True):
    __tablename__ = "token"
    __table_args__ = (
        CheckConstraint("role IN ('viewer', 'integrator', 'planner', 'admin')", name="role"),
        NEVER_REUSE_IDS,
    )

    id: int = Field(default=None, primary_key=True)
    name: str
    role: str
    secret_hash: str = Field(unique=True)
    # Codes, not ids, as a token can be made before its plant.
    plants: list[str] | None = Field(sa_type=NullableJson)
    created_at: datetime
    revoked_at: datetime | None = None


class Change(Record, table=True):
    """It has no foreign keys: an entry outlives what it is about."""

    __tablename__ = "change"
    __table_args__ = (Index(None, "plant_id", "id"), NEVER_REUSE_IDS)

    id: int = Field(default=None, primary_key=True)
    plant_id: int | None
    at: datetime
    by: str
    token_id: int | None
    request_id: str | None
    entity: str
    entity_id: int
    subject: str
    before: dict[str, Any] | None = Field(sa_type=NullableJson)
    after: dict[str, Any] | None = Field(sa_type=NullableJson)
