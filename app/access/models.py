from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, CheckConstraint, Index
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, NullableJson, Record


class Account(Record, table=True):
    """A user. None is ever deleted, as the change log names them."""

    __tablename__ = "account"
    __table_args__ = (
        CheckConstraint("role IN ('viewer', 'integrator', 'planner', 'admin')", name="role"),
        NEVER_REUSE_IDS,
    )

    id: int = Field(default=None, primary_key=True)
    email: str
    email_key: str = Field(unique=True)
    name: str
    role: str
    plants: list[str] | None = Field(sa_type=NullableJson)
    created_at: datetime
    disabled_at: datetime | None = None
    password_hash: str | None = None
    invitation_hash: str | None = None
    invitation_expires_at: datetime | None = None
    # Stands for the issuer and the subject of their single sign-on.
    provider_key: str | None = Field(default=None, unique=True)
    # Their sessions hold it, so a new one ends them all.
    session_key: str = Field(unique=True)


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
    # Whose own token it is. Null for that of a system, or of a role that people share.
    user_id: int | None = None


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
    user_id: int | None = None


class WebSession(Record, table=True):
    """A browser that is signed in. It is transient, and may be in another file than its token."""

    __tablename__ = "web_session"

    secret_hash: str = Field(primary_key=True)
    # A token's hash or a user's session key. Not an id, which a restored database could have given to another.
    token_hash: str
    expires_ms: int = Field(sa_type=BigInteger)


class FailedSignIns(Record, table=True):
    """Transient."""

    __tablename__ = "failed_sign_ins"

    # An address, or another key that attempts.py counts by.
    address: str = Field(primary_key=True)
    failures: int
    latest_ms: int = Field(sa_type=BigInteger)
