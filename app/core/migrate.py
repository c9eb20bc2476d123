"""Brings a database to this release's schema. Nothing else makes or alters a table."""

from functools import cache

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select

from app.core.database import Database
from app.core.errors import UnavailableError
from app.core.resources import bundled

# Any number that other users of the server are unlikely to lock.
_MIGRATION_LOCK = 0x56_46_65_77


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    return config


@cache
def _revisions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]


def migrate(database: Database, *, revision: str = "head") -> None:
    """Upgrade in one transaction, under a lock, so that replicas may start together."""
    if revision != "head" or not _has_current_schema(database):
        _upgrade(database, revision)
    if revision == "head" and not database.is_scratch and not _has_current_schema(database.transient):
        _upgrade(database.transient, revision)


def is_current(database: Database) -> bool:
    return all(map(_has_current_schema, {database, database.transient}))


def _upgrade(database: Database, revision: str) -> None:
    with database.reachable(), database.writers.connect() as connection:
        if database.is_sqlite:
            # Altering a SQLite table copies and drops it, which foreign keys would refuse or cascade.
            connection.connection.cursor().execute("PRAGMA foreign_keys=OFF")
            connection.detach()
        with connection.begin():
            if not database.is_sqlite:
                connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            command.upgrade(alembic_config(connection), revision)
            if database.is_sqlite and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                raise UnavailableError("The upgrade would leave broken references, so it was undone.")


def _has_current_schema(database: Database) -> bool:
    with database.reading() as session:
        found = MigrationContext.configure(session.connection()).get_current_revision()
    if found is not None and found not in _revisions():
        raise UnavailableError(f"The database is from a newer release (schema {found}). Upgrade Vital Few to open it.")
    return found == _revisions()[0]
