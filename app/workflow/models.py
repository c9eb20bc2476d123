from datetime import datetime

from sqlmodel import Field

from app.core.tables import Record, belongs_to_asset


class SafetyReview(Record, table=True):
    """An asset's latest review, with the hazards that it covered."""

    __tablename__ = "safety_review"
    __table_args__ = (belongs_to_asset(),)

    plant_id: int = Field(primary_key=True)
    asset_id: int = Field(primary_key=True)
    health: int
    environment: int
    # 0 unless it was 9 or 10.
    severity: int
    note: str | None
    reviewed_at: datetime
    reviewed_by: str
