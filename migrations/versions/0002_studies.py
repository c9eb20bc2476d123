"""FMECA studies and classifiers."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "classifier_entry",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("type", sa.String(), nullable=False),
        sa.Column("equipment_key", sa.String(), nullable=False),
        sa.Column("name_key", sa.String(), nullable=False),
        sa.Column("content", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["plant_id"], ["plant.id"], name=op.f("fk_classifier_entry_plant_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_classifier_entry")),
        sa.UniqueConstraint(
            "plant_id",
            "type",
            "equipment_key",
            "name_key",
            name=op.f("uq_classifier_entry_plant_id_type_equipment_key_name_key"),
        ),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "failure_code",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("code_key", sa.String(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("mode", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["plant_id"], ["plant.id"], name=op.f("fk_failure_code_plant_id")),
        sa.PrimaryKeyConstraint("plant_id", "code_key", name=op.f("pk_failure_code")),
    )
    op.create_table(
        "study",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("asset_id", sa.Integer(), nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("ledger", sa.JSON(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.CheckConstraint("state IN ('draft', 'in_review', 'approved')", name=op.f("ck_study_state")),
        sa.ForeignKeyConstraint(
            ["plant_id", "asset_id"], ["asset.plant_id", "asset.id"], name=op.f("fk_study_plant_id_asset_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_study")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_study_plant_id_asset_id", "study", ["plant_id", "asset_id"])

    op.create_table(
        "revision",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("approved_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("approved_by", sa.String(), nullable=False),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.Column("method", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_revision_study_id")),
        sa.PrimaryKeyConstraint("plant_id", "study_id", "number", name=op.f("pk_revision")),
    )
    op.create_table(
        "study_record",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("content", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_study_record_study_id")),
        sa.PrimaryKeyConstraint("plant_id", "study_id", "id", name=op.f("pk_study_record")),
    )
    op.create_index("ix_study_record_plant_id_kind", "study_record", ["plant_id", "kind"])
