"""Backs up and restores a database that may be in use."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy.orm import Session

from app.core.bulk import run
from app.core.clock import now_ms
from app.core.database import Database, sqlite_url
from app.core.errors import ConflictError, NotFoundError
from app.core.migrate import is_current, migrate
from app.core.text import counted
from app.workflow.backup.copying import replace_all
from app.workflow.backup.files import check_seal, seal, snapshot


def back_up(database: Database, path: Path) -> str:
    """Say what the backup holds. The database is not upgraded, and the file appears only once it is whole."""
    with tempfile.TemporaryDirectory(prefix=".vitalfew-", dir=path.parent) as folder:
        draft = Path(folder, "backup.db")
        if database.is_sqlite:
            if not Path(database.url.database or "").is_file():
                raise NotFoundError(f"There is no database at {database.url.database}. Set VITALFEW_DATABASE_URL.")
            snapshot(Path(database.url.database or ""), draft)
        elif not is_current(database):
            raise ConflictError(
                "The database is empty or from an older release. Back it up with pg_dump, or migrate it."
            )
        else:
            with _upgraded(draft) as copy, database.reading() as source, copy.writing() as target:
                replace_all(source, target)
        with closing(Database(sqlite_url(draft), is_scratch=True)) as copy, copy.reading() as session:
            contents = _contents(session)
        seal(draft)
        draft.chmod(0o600)
        draft.replace(path)
    return contents


def restore(database: Database, path: Path, *, replace: bool) -> str:
    """In one transaction, so a server goes from the old data to the new between two requests."""
    check_seal(path)
    with tempfile.TemporaryDirectory(prefix="vitalfew-") as folder:
        snapshot(path, draft := Path(folder, "backup.db"))
        with _upgraded(draft) as copy, copy.reading() as source, database.writing() as target:
            if not replace and run(target, "SELECT 1 FROM plant LIMIT 1"):
                raise ConflictError(
                    f"The database holds {_contents(target)}. Add --replace to put the backup in their place."
                )
            replace_all(source, target)
            # Servers keep answers by version, so no version that they have seen may come again.
            run(target, "UPDATE plant SET data_version = ?", now_ms() * 1000)
            return _contents(target)


@contextmanager
def _upgraded(path: Path) -> Iterator[Database]:
    with closing(Database(sqlite_url(path), is_scratch=True)) as database:
        migrate(database)
        yield database


def _contents(session: Session) -> str:
    nouns = {"plant": "plant", "asset": "asset", "failure": "failure record", "token": "token"}
    *first, last = (counted(run(session, f"SELECT count(*) FROM {table}")[0][0], noun) for table, noun in nouns.items())
    return f"{', '.join(first)} and {last}"
