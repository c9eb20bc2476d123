"""PgBouncer in transaction mode, with fewer connections to the server than the service has to it."""

import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import make_url, text

from app.core.database import Database
from app.core.settings import Settings
from tests.support.api import Plant, failure, ok, refused
from tests.support.databases import client_on
from tests.support.processes import free_port, run_command, serving
from tests.support.servers import listening, program
from tests.support.studies import example_study

pytestmark = pytest.mark.parametrize("backend", ["postgresql"], indirect=True)
CONFIGURATION = """
[databases]
pooled = host={url.host} port={port} dbname={url.database} user={url.username} {password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {own_port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 3
"""


@pytest.fixture
def pooled_url(empty_url):
    url, port = make_url(empty_url), free_port()
    password = f"password={url.password}" if url.password else ""
    with tempfile.TemporaryDirectory() as name:
        # It refuses to run as root.
        folder, user = Path(name), "nobody" if os.geteuid() == 0 else None
        folder.chmod(0o755)
        (folder / "ini").write_text(
            CONFIGURATION.format(url=url, port=url.port or 5432, password=password, own_port=port)
        )
        with listening([program("pgbouncer"), folder / "ini"], port=port, log=folder / "log", user=user):
            yield f"postgresql://{url.username}@127.0.0.1:{port}/pooled"


def test_it_migrates_serves_many_clients_and_backs_up(pooled_url, tmp_path):
    with serving(pooled_url, tmp_path, "--workers", "2") as server:
        plant = Plant.create(server.client).tree("A")

        def work(number):
            plant.send("failures", failure("A", repair_cost=1))
            return [plant.get(path).status_code for path in ("/ranking", "/assets", "/imports")]

        with ThreadPoolExecutor(8) as pool:
            assert {status for statuses in pool.map(work, range(80)) for status in statuses} == {200}
        ok(plant.upload("asset,date,cost\nA,2023-01-01,10\nA,2023-01-02,10\n"))
        assert plant.totals() == {"A": [82, 0, 100]}
        example_study(plant).approve()
    assert "82 failure records" in run_command("backup", tmp_path / "b", VITALFEW_DATABASE_URL=pooled_url).stdout


def test_our_settings_hold_in_each_transaction_and_are_not_left_behind(pooled_url, empty_url):
    for url in (pooled_url, empty_url):
        with closing(Database(url, lock_wait_seconds=0.25)) as database, database.reading() as session:
            assert session.scalar(text("SHOW lock_timeout")) == "250ms"
    import psycopg

    with psycopg.connect(pooled_url) as connection:
        assert connection.execute("SHOW lock_timeout").fetchone() == ("0",)


def test_a_fault_of_the_database_is_no_401(empty_url):
    with client_on(empty_url) as client:
        with client.app.state.database.writing() as session:
            session.execute(text("ALTER TABLE token RENAME TO gone"))
        refused(client.get("/api/v1/plants"), 500)


def test_three_workers_fit_a_hundred_connections(empty_url):
    # PostgreSQL keeps three for its superuser, and each worker has one beside its pool.
    assert 3 * (Settings().pool_size + 1) <= 97
    with client_on(empty_url, pool_size=4, lock_wait_seconds=1) as client:
        held = [client.app.state.database.engine.connect() for _ in range(4)]
        assert "waiting too long" in refused(client.get("/api/v1/plants"), 503)["detail"]
        for connection in held:
            connection.close()
        ok(client.get("/api/v1/plants"))
