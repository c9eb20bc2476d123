from sqlalchemy import BigInteger
from sqlmodel import Field

from app.core.tables import Record, belongs_to_asset


class DowntimeCost(Record, table=True):
    """What an hour of an asset's downtime costs, in ten-thousandths. It holds for everything beneath that has none."""

    __tablename__ = "downtime_cost"
    __table_args__ = (belongs_to_asset(),)

    plant_id: int = Field(primary_key=True)
    asset_id: int = Field(primary_key=True)
    cost_units: int = Field(sa_type=BigInteger)
