"""Assets' own costs of an hour of downtime."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "downtime_cost",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("asset_id", sa.Integer(), nullable=False),
        sa.Column("cost_units", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["plant_id", "asset_id"], ["asset.plant_id", "asset.id"], name=op.f("fk_downtime_cost_plant_id_asset_id")
        ),
        sa.PrimaryKeyConstraint("plant_id", "asset_id", name=op.f("pk_downtime_cost")),
    )
