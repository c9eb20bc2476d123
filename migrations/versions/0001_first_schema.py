"""Plants, history, cycles and access."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

SORTED_TEXT = sa.String().with_variant(sa.String(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "change",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=True),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("by", sa.String(), nullable=False),
        sa.Column("token_id", sa.Integer(), nullable=True),
        sa.Column("request_id", sa.String(), nullable=True),
        sa.Column("entity", sa.String(), nullable=False),
        sa.Column("entity_id", sa.Integer(), nullable=False),
        sa.Column("subject", sa.String(), nullable=False),
        sa.Column("before", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("after", sa.JSON(none_as_null=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_change")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_change_plant_id_id", "change", ["plant_id", "id"])

    op.create_table(
        "plant",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("code_key", SORTED_TEXT, nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("timezone", sa.String(), nullable=False),
        sa.Column("currency", sa.String(), nullable=True),
        sa.Column("method", sa.JSON(), nullable=False),
        sa.Column("data_version", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_plant")),
        sa.UniqueConstraint("code_key", name=op.f("uq_plant_code_key")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "token",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("secret_hash", sa.String(), nullable=False),
        sa.Column("plants", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True), nullable=True),
        sa.CheckConstraint("role IN ('viewer', 'integrator', 'planner', 'admin')", name=op.f("ck_token_role")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_token")),
        sa.UniqueConstraint("secret_hash", name=op.f("uq_token_secret_hash")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "asset",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("code_key", SORTED_TEXT, nullable=False),
        sa.Column("first_key", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("name_key", sa.String(), nullable=False),
        sa.Column("parent_id", sa.Integer(), nullable=True),
        sa.Column("level", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=True),
        sa.Column("in_service_from", sa.Date(), nullable=True),
        sa.Column("retired_on", sa.Date(), nullable=True),
        sa.CheckConstraint("level IN ('area', 'unit', 'system', 'node', 'part')", name=op.f("ck_asset_level")),
        sa.CheckConstraint("retired_on >= in_service_from", name=op.f("ck_asset_service_dates")),
        sa.ForeignKeyConstraint(
            ["plant_id", "parent_id"], ["asset.plant_id", "asset.id"], name=op.f("fk_asset_plant_id_parent_id")
        ),
        sa.ForeignKeyConstraint(["plant_id"], ["plant.id"], name=op.f("fk_asset_plant_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_asset")),
        sa.UniqueConstraint("plant_id", "code_key", name=op.f("uq_asset_plant_id_code_key")),
        sa.UniqueConstraint("plant_id", "id", name=op.f("uq_asset_plant_id_id")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_asset_plant_id_parent_id", "asset", ["plant_id", "parent_id"])

    op.create_table(
        "cycle",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("targets", sa.JSON(), nullable=False),
        sa.Column("drilldown", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["plant_id"], ["plant.id"], name=op.f("fk_cycle_plant_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_cycle")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_cycle_plant_id_id", "cycle", ["plant_id", "id"])

    op.create_table(
        "import_run",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("by", sa.String(), nullable=False),
        sa.Column("file_name", sa.String(), nullable=True),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("created", sa.Integer(), nullable=False),
        sa.Column("updated", sa.Integer(), nullable=False),
        sa.Column("unchanged", sa.Integer(), nullable=False),
        sa.Column("skipped", sa.Integer(), nullable=False),
        sa.Column("rejected", sa.Integer(), nullable=False),
        sa.Column("removed", sa.Integer(), nullable=False),
        sa.Column("warnings", sa.JSON(), nullable=False),
        sa.Column("understood", sa.JSON(), nullable=False),
        sa.Column("changes_after", sa.Integer(), nullable=False),
        sa.Column("changes_until", sa.Integer(), nullable=False),
        sa.Column("undone_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("undone_by", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["plant_id"], ["plant.id"], name=op.f("fk_import_run_plant_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_import_run")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_import_run_plant_id_id", "import_run", ["plant_id", "id"])

    op.create_table(
        "profile",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("name_key", SORTED_TEXT, nullable=False),
        sa.Column("content", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["plant_id"], ["plant.id"], name=op.f("fk_profile_plant_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_profile")),
        sa.UniqueConstraint("plant_id", "name_key", name=op.f("uq_profile_plant_id_name_key")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "assessment",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("asset_id", sa.Integer(), nullable=False),
        sa.Column("health", sa.Integer(), nullable=True),
        sa.Column("environment", sa.Integer(), nullable=True),
        sa.Column("severity", sa.Integer(), nullable=True),
        sa.Column("occurrence", sa.Integer(), nullable=True),
        sa.Column("detection", sa.Integer(), nullable=True),
        sa.Column("detected_too_late", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("assessed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("assessed_by", sa.String(), nullable=False),
        sa.CheckConstraint("health IN (0, 1) AND environment IN (0, 1)", name=op.f("ck_assessment_hazards")),
        sa.CheckConstraint(
            "severity BETWEEN 1 AND 10 AND occurrence BETWEEN 1 AND 10 AND detection BETWEEN 1 AND 10",
            name=op.f("ck_assessment_scores"),
        ),
        sa.ForeignKeyConstraint(
            ["plant_id", "asset_id"], ["asset.plant_id", "asset.id"], name=op.f("fk_assessment_plant_id_asset_id")
        ),
        sa.PrimaryKeyConstraint("plant_id", "asset_id", name=op.f("pk_assessment")),
    )
    op.create_table(
        "cycle_list",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("cycle_id", sa.Integer(), nullable=False),
        sa.Column("parent_id", sa.Integer(), nullable=False),
        sa.Column("parent_key", sa.String(), nullable=False),
        sa.Column("is_followed", sa.Boolean(), nullable=False),
        sa.Column("ranking", sa.JSON(), nullable=False),
        sa.Column("exact", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["cycle_id"], ["cycle.id"], name=op.f("fk_cycle_list_cycle_id")),
        sa.PrimaryKeyConstraint("plant_id", "cycle_id", "parent_id", name=op.f("pk_cycle_list")),
    )
    op.create_table(
        "failure",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("source", SORTED_TEXT, nullable=False),
        sa.Column("id", SORTED_TEXT, nullable=False),
        sa.Column("asset_id", sa.Integer(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("occurred_ms", sa.BigInteger(), nullable=False),
        sa.Column("restored_ms", sa.BigInteger(), nullable=True),
        sa.Column("updated_ms", sa.BigInteger(), nullable=True),
        sa.Column("occurred_wall", sa.BigInteger(), nullable=True),
        sa.Column("restored_wall", sa.BigInteger(), nullable=True),
        sa.Column("updated_wall", sa.BigInteger(), nullable=True),
        sa.Column("downtime_ms", sa.BigInteger(), nullable=True),
        sa.Column("cost_units", sa.BigInteger(), nullable=True),
        sa.Column("counts", sa.Boolean(), nullable=False),
        sa.Column("stops_unit", sa.Boolean(), nullable=False),
        sa.Column("planned", sa.Boolean(), nullable=False),
        sa.Column("cancelled", sa.Boolean(), nullable=False),
        sa.Column("failure_mode", sa.String(), nullable=True),
        sa.Column("description", sa.String(), nullable=True),
        sa.Column("downtime_from_times", sa.Boolean(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=True),
        sa.CheckConstraint("downtime_ms >= 0", name=op.f("ck_failure_downtime")),
        sa.CheckConstraint("restored_ms >= occurred_ms", name=op.f("ck_failure_times")),
        sa.ForeignKeyConstraint(
            ["plant_id", "asset_id"], ["asset.plant_id", "asset.id"], name=op.f("fk_failure_plant_id_asset_id")
        ),
        sa.PrimaryKeyConstraint("plant_id", "source", "id", name=op.f("pk_failure")),
    )
    op.create_index("ix_failure_plant_id_asset_id_day", "failure", ["plant_id", "asset_id", "day"])
    op.create_index("ix_failure_plant_id_day", "failure", ["plant_id", "day"])

    op.create_table(
        "former_code",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("code_key", sa.String(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("asset_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["plant_id", "asset_id"], ["asset.plant_id", "asset.id"], name=op.f("fk_former_code_plant_id_asset_id")
        ),
        sa.PrimaryKeyConstraint("plant_id", "code_key", name=op.f("pk_former_code")),
    )
    op.create_table(
        "import_rows",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("part", sa.Integer(), nullable=False),
        sa.Column("columns", sa.JSON(), nullable=False),
        sa.Column("rows", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["import_run.id"], name=op.f("fk_import_rows_import_id")),
        sa.PrimaryKeyConstraint("plant_id", "import_id", "role", "part", name=op.f("pk_import_rows")),
    )
    op.create_table(
        "safety_review",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("asset_id", sa.Integer(), nullable=False),
        sa.Column("health", sa.Integer(), nullable=False),
        sa.Column("environment", sa.Integer(), nullable=False),
        sa.Column("severity", sa.Integer(), nullable=False),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("reviewed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reviewed_by", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["plant_id", "asset_id"], ["asset.plant_id", "asset.id"], name=op.f("fk_safety_review_plant_id_asset_id")
        ),
        sa.PrimaryKeyConstraint("plant_id", "asset_id", name=op.f("pk_safety_review")),
    )
    op.create_table(
        "statistic",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("asset_id", sa.Integer(), nullable=False),
        sa.Column("period_start", sa.Date(), nullable=False),
        sa.Column("period_end", sa.Date(), nullable=False),
        sa.Column("failure_units", sa.BigInteger(), nullable=True),
        sa.Column("downtime_ms", sa.BigInteger(), nullable=True),
        sa.Column("cost_units", sa.BigInteger(), nullable=True),
        sa.Column("estimated", sa.Boolean(), nullable=False),
        sa.CheckConstraint("failure_units >= 0 AND downtime_ms >= 0", name=op.f("ck_statistic_not_negative")),
        sa.CheckConstraint("period_end >= period_start", name=op.f("ck_statistic_period")),
        sa.ForeignKeyConstraint(
            ["plant_id", "asset_id"], ["asset.plant_id", "asset.id"], name=op.f("fk_statistic_plant_id_asset_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_statistic")),
        sa.UniqueConstraint(
            "plant_id", "asset_id", "period_start", name=op.f("uq_statistic_plant_id_asset_id_period_start")
        ),
        sqlite_autoincrement=True,
    )
