"""A database for one command, made by a second process while the first is still loading its libraries."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

if TYPE_CHECKING:
    from app.core.database import Database

_MAKE = f"import gc, sys; gc.disable(); from {__name__} import make; make(sys.argv[1]); gc.freeze()"


@contextmanager
def scratch_database() -> Iterator[Callable[[], Database]]:
    """Start making the database. The function that this gives waits for it and opens it."""
    with tempfile.TemporaryDirectory(prefix="vitalfew-") as folder, ExitStack() as stack:
        url = f"sqlite:///{quote(str(Path(folder, 'vitalfew.db')))}"
        # -P keeps a folder named `app` in the user's working directory from being taken for ours.
        maker = stack.enter_context(subprocess.Popen([sys.executable, "-P", "-c", _MAKE, url]))

        def open_when_made() -> Database:
            from app.core.database import Database
            from app.core.errors import UnavailableError

            if maker.wait():
                raise UnavailableError(f"A temporary database could not be made in {folder}.")
            return stack.enter_context(closing(Database(url, is_scratch=True)))

        yield open_when_made


def make(url: str) -> None:
    from app.core.database import Database
    from app.core.migrate import migrate

    with closing(Database(url, is_scratch=True)) as database:
        migrate(database)
        # What is written once and read once is quicker to scan than to index.
        with database.writing() as session:
            connection = session.connection()
            names = connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'index' AND sql NOT NULL")
            for name in names.scalars().all():
                connection.exec_driver_sql(f'DROP INDEX "{name}"')
