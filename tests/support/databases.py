import os
import shutil
import subprocess
import uuid
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from app.access.roles import COMMAND_LINE
from app.access.schemas import TokenIn
from app.access.tokens import create_token
from app.core.database import Database
from app.core.migrate import migrate
from app.core.settings import Settings
from app.main import create_app
from tests.support.api import bearer
from tests.support.processes import free_port


@contextmanager
def empty_database(backend, folder):
    if backend == "sqlite":
        yield f"sqlite:///{folder / 'test.db'}"
        return
    name = f"vitalfew_test_{uuid.uuid4().hex}"
    with closing(Database(os.environ["TEST_POSTGRES_URL"])) as server, server.engine.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql(f"CREATE DATABASE {name}")
        try:
            yield server.url.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def client_on(url, **settings):
    """Another replica, in this process, with an admin token of its own."""
    with closing(Database(url)) as database:
        migrate(database)
        with database.writing() as session:
            token = create_token(session, COMMAND_LINE, wanted=TokenIn(name="First admin", role="admin")).token
    with TestClient(create_app(Settings(database_url=url, **settings)), headers=bearer(token)) as client:
        yield client


class Cluster:
    """A PostgreSQL server that a test may stop."""

    def __init__(self, folder):
        found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl")), *filter(None, [shutil.which("pg_ctl")])]
        if not found:
            pytest.skip("needs PostgreSQL's pg_ctl")
        self._program, self._folder, self._port = found[-1], Path(folder), free_port()
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        self.url = f"postgresql://postgres@127.0.0.1:{self._port}/postgres"
        self.control("init", "-o", "-U postgres -A trust -E UTF8 --no-sync")

    def start(self):
        options = f"-p {self._port} -c listen_addresses=127.0.0.1 -k {self._folder}"
        self.control("start", "-l", self._folder / "log", "-o", options)

    def control(self, *arguments):
        command = [self._program, "-D", self._folder / "data", "-w", *arguments]
        subprocess.run(command, user=self._user, cwd=self._folder, check=True, stdout=subprocess.DEVNULL)
