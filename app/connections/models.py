"""Times that are compared are milliseconds since 1970."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, Index, UniqueConstraint
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, Record, SortedText


class Connection(Record, table=True):
    __tablename__ = "connection"
    __table_args__ = (UniqueConstraint("plant_id", "name_key"), NEVER_REUSE_IDS)

    id: int = Field(default=None, primary_key=True)
    plant_id: int = Field(foreign_key="plant.id")
    name_key: str = Field(sa_type=SortedText)
    settings: dict[str, Any] = Field(sa_type=JSON)
    encrypted_secret: str | None
    # How far its source has been read. Each kind has keys of its own.
    bookmark: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)
    # Stand for the questions that a person has let pass.
    known_questions: list[str] = Field(default_factory=list, sa_type=JSON)
    state: str = "new"
    trouble: str | None = None
    # When it was made, or last brought a new or changed record.
    news_ms: int = Field(sa_type=BigInteger)
    next_pull_ms: int | None = Field(default=None, sa_type=BigInteger)


class Pull(Record, table=True):
    __tablename__ = "pull"
    __table_args__ = (Index(None, "connection_id", "id"), NEVER_REUSE_IDS)

    id: int = Field(default=None, primary_key=True)
    plant_id: int
    connection_id: int = Field(foreign_key="connection.id")
    at: datetime
    by: str
    outcome: str
    file_name: str | None = None
    import_id: int | None = None
    created: int = 0
    updated: int = 0
    rejected: int = 0
    detail: str | None = None
    # Only the first of several that fail or wait in a row makes an event.
    starts_trouble: bool = False


class Webhook(Record, table=True):
    __tablename__ = "webhook"
    __table_args__ = (NEVER_REUSE_IDS,)

    id: int = Field(default=None, primary_key=True)
    plant_id: int = Field(foreign_key="plant.id")
    url: str
    events: list[Any] = Field(sa_type=JSON)
    encrypted_secret: str | None
    created_at: datetime
    disabled: bool = False
    # What its receiver has been told. Events are the differences between this and the plant.
    told: dict[str, Any] = Field(sa_type=JSON)
    # The plant's `data_version` when the two were last compared, and when that was.
    seen_version: int = Field(sa_type=BigInteger)
    seen_ms: int = Field(sa_type=BigInteger)


class Delivery(Record, table=True):
    __tablename__ = "delivery"
    __table_args__ = (Index(None, "webhook_id", "id"), Index(None, "next_try_ms"), NEVER_REUSE_IDS)

    id: int = Field(default=None, primary_key=True)
    plant_id: int
    webhook_id: int = Field(foreign_key="webhook.id")
    message_id: str
    type: str
    at: datetime
    data: dict[str, Any] = Field(sa_type=JSON)
    state: str = "waiting"
    attempts: int = 0
    last_answer: str | None = None
    # Null once it is delivered or given up.
    next_try_ms: int | None = Field(sa_type=BigInteger)


class Digest(Record, table=True):
    """A user's wish for a weekly e-mail."""

    __tablename__ = "digest"

    user_id: int = Field(primary_key=True, foreign_key="account.id", sa_column_kwargs={"autoincrement": False})
    next_ms: int = Field(sa_type=BigInteger)
    # By plant and then by unit, the bands as of the last one.
    bands: dict[str, dict[str, str]] = Field(default_factory=dict, sa_type=JSON)


class Lease(Record, table=True):
    """Transient."""

    __tablename__ = "lease"

    name: str = Field(primary_key=True)
    holder: str
    expires_ms: int = Field(sa_type=BigInteger)
