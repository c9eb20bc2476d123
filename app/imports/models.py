from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, Index, UniqueConstraint
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, NullableJson, Record, SortedText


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
    file_name: str | None
    kind: str
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    skipped: int = 0
    rejected: int = 0
    removed: int = 0
    warnings: list[str] = Field(default_factory=list, sa_type=JSON)
    understood: dict[str, Any] = Field(sa_type=JSON)
    # The plant's change log entries after the first id, up to the second, are this import's. Undo reverses them.
    changes_after: int
    changes_until: int = 0
    undone_at: datetime | None = None
    undone_by: str | None = None
    # It commits with the import, so it settles whether a job whose process died had stored its file.
    job_id: str | None = None


class ImportRows(Record, table=True):
    """Rows kept from an import, some thousands to a part: those rejected, and failures as they were before it."""

    __tablename__ = "import_rows"

    plant_id: int = Field(primary_key=True)
    import_id: int = Field(primary_key=True, foreign_key="import_run.id")
    # rejected, changed, removed or merged; or codes, for the former codes that it gave to assets.
    role: str = Field(primary_key=True)
    part: int = Field(primary_key=True)
    columns: list[str] = Field(sa_type=JSON)
    rows: list[list[Any]] = Field(sa_type=JSON)


class ImportJob(Record, table=True):
    """Transient."""

    __tablename__ = "import_job"

    id: str = Field(primary_key=True)
    plant_id: int
    started_at: datetime
    by: str
    file_name: str | None
    dry_run: bool
    state: str = "running"
    progress: float = 0
    # When its process last showed that it is alive.
    heard_ms: int = Field(sa_type=BigInteger)
    outcome: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)


class StagedFile(Record, table=True):
    """A file that waits while someone checks how it is understood. Transient."""

    __tablename__ = "staged_file"

    id: str = Field(primary_key=True)
    plant_id: int
    name: str | None
    staged_ms: int = Field(sa_type=BigInteger)
    profile_name: str | None = None
    # Null until one is chosen for it.
    profile: dict[str, Any] | None = Field(default=None, sa_type=NullableJson)
    outline: dict[str, Any] | None = Field(default=None, sa_type=NullableJson)
    replace: bool = False
    job_id: str


class StagedPart(Record, table=True):
    __tablename__ = "staged_part"

    file_id: str = Field(primary_key=True)
    part: int = Field(primary_key=True)
    content: bytes
