from datetime import datetime
from typing import Any

from sqlalchemy import JSON, CheckConstraint, Index
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, NullableJson, Record, belongs_to_asset


class Study(Record, table=True):
    __tablename__ = "study"
    __table_args__ = (
        belongs_to_asset(),
        Index(None, "plant_id", "asset_id"),
        CheckConstraint("state IN ('draft', 'in_review', 'approved')", name="state"),
        NEVER_REUSE_IDS,
    )

    id: int = Field(default=None, primary_key=True)
    plant_id: int
    asset_id: int
    state: str = "draft"
    revision: int = 1
    # Counts changes of the settings and the state, for If-Match. Each record has a version of its own.
    version: int = 1
    settings: dict[str, Any] = Field(sa_type=JSON)
    ledger: dict[str, Any] = Field(sa_type=JSON)
    created_at: datetime
    created_by: str

    @property
    def approved_revision(self) -> int | None:
        return self.revision if self.state == "approved" else self.revision - 1 or None


class StudyRecord(Record, table=True):
    """One table for every kind, as a study is always read whole: one query, however many modes it has.

    Ids count within the study, so they hold across its revisions, its copies and its full form.
    """

    __tablename__ = "study_record"
    __table_args__ = (Index(None, "plant_id", "kind"),)

    plant_id: int = Field(primary_key=True)
    study_id: int = Field(primary_key=True, foreign_key="study.id")
    id: int = Field(primary_key=True)
    kind: str
    content: dict[str, Any] = Field(sa_type=JSON)


class Revision(Record, table=True):
    """A copy of a study as it was approved."""

    __tablename__ = "revision"

    plant_id: int = Field(primary_key=True)
    study_id: int = Field(primary_key=True, foreign_key="study.id")
    number: int = Field(primary_key=True)
    approved_at: datetime
    approved_by: str
    note: str | None
    document: dict[str, Any] = Field(sa_type=JSON)
    # The plant's settings of the method, for the wording of its scales.
    method: dict[str, Any] = Field(sa_type=JSON)
    # Null where it was approved before results were stored. `legacy_formulas` then gives them.
    results: dict[str, Any] | None = Field(default=None, sa_type=NullableJson)


class FailureCode(Record, table=True):
    """Maps a code of the CMMS to the name of a mode."""

    __tablename__ = "failure_code"

    plant_id: int = Field(primary_key=True, foreign_key="plant.id")
    code_key: str = Field(primary_key=True)
    code: str
    mode: str
