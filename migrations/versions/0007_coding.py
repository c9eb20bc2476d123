"""Coding records from their text: the answers, what is applied, and where each record counts."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("plant", sa.Column("guessed_share", sa.Float(), nullable=True))
    op.add_column("asset", sa.Column("made_by_coding", sa.Boolean(), nullable=True))
    op.add_column("failure", sa.Column("booked_asset_id", sa.Integer(), nullable=True))
    op.add_column("failure", sa.Column("mode_is_coded", sa.Boolean(), nullable=True))
    op.add_column("failure", sa.Column("planned_is_coded", sa.Boolean(), nullable=True))
    op.add_column("failure", sa.Column("coded_by", sa.String(), nullable=True))
    waiting = sa.text("coded_by = 'waiting'")
    op.create_index(
        "ix_failure_waiting", "failure", ["plant_id", "source", "id"], sqlite_where=waiting, postgresql_where=waiting
    )
    op.create_table(
        "coding_answer",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("text_digest", sa.String(), nullable=False),
        sa.Column("text", sa.String(), nullable=False),
        sa.Column("system", sa.String(), nullable=True),
        sa.Column("node", sa.String(), nullable=True),
        sa.Column("failure_mode", sa.String(), nullable=True),
        sa.Column("planned", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["plant_id"], ["plant.id"], name=op.f("fk_coding_answer_plant_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_coding_answer")),
        sa.UniqueConstraint("plant_id", "text_digest", name=op.f("uq_coding_answer_plant_id_text_digest")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "coding",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("applied_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("applied_answers", sa.JSON(), nullable=False),
        sa.Column("renames", sa.JSON(), nullable=False),
        sa.Column("audit", sa.JSON(), nullable=False),
        sa.Column("answer_writes", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["plant_id"], ["plant.id"], name=op.f("fk_coding_plant_id")),
        sa.PrimaryKeyConstraint("plant_id", name=op.f("pk_coding")),
    )
