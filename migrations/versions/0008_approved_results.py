"""An approved revision stores its results, so that no later change of a formula alters them."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("revision", sa.Column("results", sa.JSON(none_as_null=True), nullable=True))
