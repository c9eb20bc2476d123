import threading
from contextlib import closing

import pytest
from sqlalchemy import text

from app.core.database import Database
from app.core.errors import UnavailableError
from app.workflow.backup import copying, service
from tests.core.test_upgrades import as_released, store_as_released
from tests.support.api import Plant, failure, load_shop, ok, pick, refused
from tests.support.databases import client_on
from tests.support.files import EXAMPLES, read_json
from tests.support.processes import run_command
from tests.support.studies import example_study

PATHS = ("/drilldown", "/failures", "/changes?limit=1000", "/imports", "/cycles/1", "/studies/1/modes?revision=1", "")


def command(url, *arguments, status=0):
    result = run_command(*arguments, check=False, VITALFEW_DATABASE_URL=url)
    assert result.returncode == status, result.stderr
    return result.stdout + result.stderr


def filled(client):
    shop = load_shop(client)
    shop.send("assets", {"code": "Later", "level": "area"}, {"code": "U1", "parent": "Later"}, {"code": "Gone"})
    shop.gone = shop.asset("Gone")["id"]
    ok(shop.delete(f"/assets/{shop.gone}"))
    ok(shop.upload("asset,date,cost,description\nU1-S5,2017-03-01,0.1234,Течь\t\\N 'x'\n"))
    ok(shop.post("/cycles", {}))
    example_study(shop).approve()
    return shop


def answers(client, plant, token):
    return [ok(client.get(plant.url + path, headers=token)) for path in PATHS]


def test_backup_and_restore_while_serving(empty_url, tmp_path):
    with client_on(empty_url) as client:
        shop, busy, stop = filled(client), Plant.create(client).tree("U"), threading.Event()
        before = answers(client, shop, client.headers)

        def keep_pushing():
            while not stop.is_set():
                busy.send("failures", *(failure("U") for _ in range(7)))

        pusher = threading.Thread(target=keep_pushing)
        pusher.start()
        try:
            assert "2 plants" in command(empty_url, "backup", tmp_path / "b.db")
        finally:
            stop.set()
            pusher.join()
        shop.send("assessments", {"asset": "U1", "health": 0})
        assert answers(client, shop, client.headers) != before
        assert "--replace" in command(empty_url, "restore", tmp_path / "b.db", status=1)
        command(empty_url, "restore", tmp_path / "b.db", "--replace")
        # As many writes as before the restore must not bring back the answer that was kept then.
        shop.send("assets", {"code": "U1"})
        assert answers(client, shop, client.headers) == before
        pushed = ok(busy.get("/failures"))["total"]
        assert (pushed % 7, busy.totals()["U"][0]) == (0, pushed)


def test_a_move_from_a_live_sqlite_file(empty_url, tmp_path):
    with client_on(f"sqlite:///{tmp_path / 'live.db'}") as old, client_on(empty_url) as new:
        shop = filled(old)
        command(empty_url, "restore", tmp_path / "live.db")
        assert answers(new, shop, old.headers) == answers(old, shop, old.headers)
        refused(new.get(shop.url), 401)
        new.headers.update(old.headers)
        moved = Plant(new, shop.code).tree("New")
        assert moved.asset("New")["id"] > max(shop.gone, *pick(shop.items("/assets"), "id"))


@pytest.mark.parametrize("revision", ["0002", "0006"])
def test_a_backup_of_an_older_release_is_upgraded_as_it_is_restored(empty_url, tmp_path, revision):
    release, old = read_json(EXAMPLES / "releases" / f"{revision}.json"), f"sqlite:///{tmp_path / 'old.db'}"
    store_as_released(old, revision, release["tables"])
    command(old, "backup", tmp_path / "b.db")
    with closing(Database(old)) as database, database.reading() as session:
        assert session.scalar(text("SELECT version_num FROM alembic_version")) == revision
    command(empty_url, "restore", tmp_path / "b.db")
    with client_on(empty_url) as client:
        answers = {path: ok(client.get(f"/api/v1/plants/old{path}")) for path in release["answers"]}
    assert as_released(answers, release["answers"]) == release["answers"]


def test_what_is_not_a_whole_backup_is_refused(tmp_path):
    url, backup, other = f"sqlite:///{tmp_path / 'a.db'}", tmp_path / "b.db", tmp_path / "other.db"
    assert "no database" in command(url, "backup", backup, status=1)
    with client_on(url) as client:
        shop = filled(client)
        command(url, "backup", backup)
        assert "exists" in command(url, "backup", backup, status=1)
        assert "itself" in command(url, "backup", tmp_path / "a.db", "--replace", status=2)
        good = backup.read_bytes()
        for content, words in (
            (good.replace(b"Unit 1", b"Unit 7"), "damaged"),
            (good[:-4096], "cut short"),
            (b"a,b\n", "cannot be copied"),
            (b"", "cannot be copied"),
        ):
            other.write_bytes(content)
            assert words in command(url, "restore", other, "--replace", status=1)
        with closing(Database(f"sqlite:///{backup}")) as database, database.writing() as session:
            session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
        assert "newer release" in command(url, "restore", backup, "--replace", status=1)
        assert shop.asset("U1")["name"] == "Unit 1"


def test_a_copy_that_differs_is_not_kept(empty_url, tmp_path, monkeypatch):
    with client_on(f"sqlite:///{tmp_path / 'live.db'}") as old, client_on(empty_url) as new:
        filled(old)
        insert = copying._insert
        monkeypatch.setattr(
            copying, "_insert", lambda session, table, rows: insert(session, table, rows[table.name == "change" :])
        )
        with pytest.raises(UnavailableError, match="table change differs"):
            service.restore(new.app.state.database, tmp_path / "live.db", replace=True)
        assert ok(new.get("/api/v1/plants"))["items"] == []


def test_a_path_may_hold_what_a_url_cannot(empty_url, tmp_path):
    folder = tmp_path / "50%25 done? #1"
    folder.mkdir()
    with client_on(empty_url) as client:
        Plant.create(client)
    for arguments in (("backup", folder / "a%41?.db"), ("restore", folder / "a%41?.db", "--replace")):
        assert "1 plant" in run_command(*arguments, VITALFEW_DATABASE_URL=empty_url, TMPDIR=str(folder)).stdout
    assert [path.name for path in folder.iterdir()] == ["a%41?.db"]
