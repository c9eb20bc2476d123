import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import event, exc, inspect, text
from sqlmodel import SQLModel

from app.core.database import Database
from app.core.errors import InvalidInputError, UnavailableError
from app.core.migrate import migrate
from app.core.settings import Settings
from app.main import create_app
from tests.support.api import failure, ok, refused
from tests.support.files import ROOT
from tests.support.processes import VITALFEW


@pytest.fixture
def database(empty_url):
    with closing(Database(empty_url)) as database:
        migrate(database)
        yield database


def test_the_models_match_the_migrations(database, empty_url):
    environment = os.environ | {"VITALFEW_DATABASE_URL": empty_url}
    check = subprocess.run([sys.executable, "-m", "alembic", "check"], cwd=ROOT, env=environment, capture_output=True)
    assert check.returncode == 0, check.stdout + check.stderr
    # Alembic compares neither of these.
    found = inspect(database.engine)
    for name, table in SQLModel.metadata.tables.items():
        declared = {str(each.name) for each in table.constraints if str(each.name).startswith("ck_")}
        assert {each["name"] for each in found.get_check_constraints(name)} == declared
        assert found.get_pk_constraint(name)["constrained_columns"] == table.primary_key.columns.keys()


def test_processes_may_migrate_at_the_same_time(empty_url):
    environment = os.environ | {"VITALFEW_DATABASE_URL": empty_url}
    processes = [subprocess.Popen([VITALFEW, "migrate"], env=environment) for _ in range(3)]
    assert [process.wait(timeout=120) for process in processes] == [0, 0, 0]


def test_foreign_keys_hold_after_a_migration(database):
    with pytest.raises(exc.IntegrityError), database.writing() as session:
        session.execute(text("INSERT INTO former_code VALUES (1, 'a', 'a', 1)"))


def test_a_database_from_a_newer_release_is_refused(database):
    with database.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(UnavailableError, match="newer release"):
        migrate(database)


def test_an_unmigrated_database_is_healthy_but_not_ready(empty_url):
    with TestClient(create_app(Settings(database_url=empty_url))) as client:
        ok(client.get("/healthz"))
        assert "vitalfew migrate" in refused(client.get("/readyz"), 503)["detail"]


@pytest.mark.parametrize("url", ["nonsense", "mysql://localhost/db", "sqlite://"])
def test_an_unusable_url_names_the_setting(url):
    with pytest.raises(InvalidInputError, match="VITALFEW_DATABASE_URL"):
        Database(url)


def test_a_commit_that_fails_is_not_answered_as_success(plant):
    def fail(connection):
        raise exc.OperationalError("COMMIT", None, Exception("database or disk is full"))

    engine = plant.client.app.state.database.engine
    event.listen(engine, "commit", fail)
    try:
        answer = plant.post("/assets", [{"code": "U"}])
    finally:
        event.remove(engine, "commit", fail)
    refused(answer, 503)
    assert answer.headers["retry-after"]
    assert plant.items("/assets") == []


def test_overlapping_batches_at_once_are_each_stored_once(plant):
    batch = [failure(f"U{number % 3}", repair_cost=1) for number in range(30)]
    with ThreadPoolExecutor(8) as pool:
        reports = list(pool.map(lambda start: plant.send("failures", *batch[start:], create_assets=True), range(8)))
    assert sum(report["created"] for report in reports) == 30
    assert list(plant.totals().values()) == [[10, 0, 10]] * 3
