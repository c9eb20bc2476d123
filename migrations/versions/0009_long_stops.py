"""An index of the stops that last for over a week, so that availability finds those that began long before a window."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    is_long = sa.text("(downtime_ms > 604800000 OR restored_ms - occurred_ms > 604800000)")
    op.create_index(
        "ix_failure_long_stop", "failure", ["plant_id", "day"], sqlite_where=is_long, postgresql_where=is_long
    )
