"""Named users, their own tokens, and a plant's rule that an author does not approve."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "account",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("email", sa.String(), nullable=False),
        sa.Column("email_key", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("plants", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("disabled_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("password_hash", sa.String(), nullable=True),
        sa.Column("invitation_hash", sa.String(), nullable=True),
        sa.Column("invitation_expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("provider_key", sa.String(), nullable=True),
        sa.Column("session_key", sa.String(), nullable=False),
        sa.CheckConstraint("role IN ('viewer', 'integrator', 'planner', 'admin')", name=op.f("ck_account_role")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_account")),
        sa.UniqueConstraint("email_key", name=op.f("uq_account_email_key")),
        sa.UniqueConstraint("provider_key", name=op.f("uq_account_provider_key")),
        sa.UniqueConstraint("session_key", name=op.f("uq_account_session_key")),
        sqlite_autoincrement=True,
    )
    op.add_column("token", sa.Column("user_id", sa.Integer(), nullable=True))
    op.add_column("change", sa.Column("user_id", sa.Integer(), nullable=True))
    op.add_column("plant", sa.Column("separate_approver", sa.Boolean(), nullable=False, server_default=sa.false()))
