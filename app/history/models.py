"""Times are milliseconds since 1970, days are days since 1970, and money is in ten-thousandths."""

from datetime import date
from typing import Any

from sqlalchemy import JSON, BigInteger, CheckConstraint, Index, UniqueConstraint, text
from sqlmodel import Field

from app.core.tables import NEVER_REUSE_IDS, Record, SortedText, belongs_to_asset

IS_WAITING = text("coded_by = 'waiting'")
# Few stops last for over a week. An index of those finds the ones that reach into a window from long before it.
LONG_STOP_DAYS = 7
IS_LONG_STOP = text("(downtime_ms > 604800000 OR restored_ms - occurred_ms > 604800000)")


class Failure(Record, table=True):
    """`asset_id`, `failure_mode` and `planned` are what the record counts as, so every total sees its coding."""

    __tablename__ = "failure"
    __table_args__ = (
        belongs_to_asset(),
        Index(None, "plant_id", "day"),
        Index(None, "plant_id", "asset_id", "day"),
        Index("ix_failure_waiting", "plant_id", "source", "id", sqlite_where=IS_WAITING, postgresql_where=IS_WAITING),
        Index("ix_failure_long_stop", "plant_id", "day", sqlite_where=IS_LONG_STOP, postgresql_where=IS_LONG_STOP),
        CheckConstraint("downtime_ms >= 0", name="downtime"),
        CheckConstraint("restored_ms >= occurred_ms", name="times"),
    )

    plant_id: int = Field(primary_key=True)
    source: str = Field(primary_key=True, sa_type=SortedText)
    id: str = Field(primary_key=True, sa_type=SortedText)
    asset_id: int
    # The day at the plant on which it began.
    day: int
    occurred_ms: int = Field(sa_type=BigInteger)
    restored_ms: int | None = Field(sa_type=BigInteger)
    updated_ms: int | None = Field(sa_type=BigInteger)
    # The clock's reading, for each time that came without an offset: it holds if the time zone is corrected.
    occurred_wall: int | None = Field(sa_type=BigInteger)
    restored_wall: int | None = Field(sa_type=BigInteger)
    updated_wall: int | None = Field(sa_type=BigInteger)
    downtime_ms: int | None = Field(sa_type=BigInteger)
    cost_units: int | None = Field(sa_type=BigInteger)
    counts: bool
    stops_unit: bool
    planned: bool
    cancelled: bool
    failure_mode: str | None
    description: str | None
    downtime_from_times: bool
    # The import that last wrote it; null after a push.
    import_id: int | None
    # These give back what was sent. The booked asset lies above `asset_id`, so it exists without a foreign key.
    booked_asset_id: int | None = None
    mode_is_coded: bool | None = None
    planned_is_coded: bool | None = None
    coded_by: str | None = None


class RollupBlock(Record, table=True):
    """Sums of failure records, which `history.rollups` explains. They can always be made again from the records."""

    __tablename__ = "kept_totals"

    plant_id: int = Field(primary_key=True)
    grain: int = Field(primary_key=True)
    block: int = Field(primary_key=True)
    holder_id: int = Field(primary_key=True)
    entries: bytes


class Statistic(Record, table=True):
    __tablename__ = "statistic"
    __table_args__ = (
        belongs_to_asset(),
        UniqueConstraint("plant_id", "asset_id", "period_start"),
        CheckConstraint("period_end >= period_start", name="period"),
        CheckConstraint("failure_units >= 0 AND downtime_ms >= 0", name="not_negative"),
        NEVER_REUSE_IDS,
    )

    id: int = Field(default=None, primary_key=True)
    plant_id: int
    asset_id: int
    period_start: date
    period_end: date
    # Ten-thousandths, as an expert may estimate half a failure a year.
    failure_units: int | None = Field(default=None, sa_type=BigInteger)
    downtime_ms: int | None = Field(default=None, sa_type=BigInteger)
    cost_units: int | None = Field(default=None, sa_type=BigInteger)
    estimated: bool = False


class KnownChunk(Record, table=True):
    """A piece of a long file whose every row is stored as it reads. Any change of a record forgets them all."""

    __tablename__ = "known_piece"

    plant_id: int = Field(primary_key=True)
    digest: str = Field(primary_key=True)
    account: dict[str, Any] = Field(sa_type=JSON)
    id_hashes: bytes
