"""What every table shares."""

from importlib import import_module
from typing import Any

from sqlalchemy import JSON, ForeignKeyConstraint, String, Table
from sqlmodel import SQLModel

# SQLite can only alter a constraint that has a name.
SQLModel.metadata.naming_convention = {
    "pk": "pk_%(table_name)s",
    "fk": "fk_%(table_name)s_%(column_0_N_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "ck": "ck_%(table_name)s_%(constraint_name)s",
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
}

# Ids appear in URLs, cycles and the change log, so SQLite must not hand a deleted row's id to a new one.
NEVER_REUSE_IDS = {"sqlite_autoincrement": True}

# Text that sorts the same on both databases, whatever the server's locale.
SortedText: Any = String().with_variant(String(collation="C"), "postgresql")
_FEATURES = (
    "access",
    "plants",
    "history",
    "imports",
    "coding",
    "ranking.cycles",
    "ranking",
    "fmeca",
    "safety",
    "connections",
    "workflow",
)
NullableJson: Any = JSON(none_as_null=True)


class Record(SQLModel):
    # Tables are never validated, so building validators for them would only slow the start.
    model_config = SQLModel.model_config | {"defer_build": True}


def table_of(model: type[Record]) -> Table:
    return SQLModel.metadata.tables[str(model.__tablename__)]


def every_table() -> list[Table]:
    for feature in _FEATURES:
        import_module(f"app.{feature}.models")
    return SQLModel.metadata.sorted_tables


def belongs_to_asset() -> ForeignKeyConstraint:
    """Both columns, so that a row can never point at another plant's asset."""
    return ForeignKeyConstraint(["plant_id", "asset_id"], ["asset.plant_id", "asset.id"])
