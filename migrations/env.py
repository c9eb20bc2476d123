"""Runs on the connection that `app.core.migrate` gives, or from the alembic command on the configured database."""

from contextlib import closing
from typing import Any

from alembic import context
from sqlalchemy import Connection
from sqlmodel import SQLModel

from app.core.tables import every_table


def run(connection: Connection, **options: Any) -> None:
    context.configure(connection=connection, render_as_batch=True, transactional_ddl=True, **options)
    with context.begin_transaction():
        context.run_migrations()


def run_with_models(connection: Connection) -> None:
    """For `alembic check` and `alembic revision --autogenerate`. An upgrade has no use for the models."""
    every_table()
    run(connection, target_metadata=SQLModel.metadata)


if given := context.config.attributes.get("connection"):
    run(given)
else:
    from app.core.database import Database
    from app.core.settings import Settings

    with closing(Database(Settings().database_url)) as database, database.engine.begin() as opened:
        run_with_models(opened)
