import os
import sys
import threading
import time

import pytest

from tests.support.api import counts, eventually, ok, pick, refused
from tests.support.connections import HEADINGS, Connection, execute
from tests.support.pages import Visitor

TYPED = "id,asset,occurred_at,Order type\n"
PROFILE = {
    "columns": {"id": "id", "asset": "asset", "occurred_at": "occurred_at"},
    "keep": {"Order type": ["PM01"]},
    "drop": {"Order type": ["PM02"]},
}


@pytest.fixture
def drop(settings):
    return settings.import_root / "drop"


def test_new_and_changed_files_are_imported_once_the_oldest_first_and_can_be_undone(plant, drop):
    feed = Connection.to_folder(plant)
    (drop / "b.csv").write_text(f"{HEADINGS}1,A,2023-01-05,2,100\n2,B,2023-02-05,1,50\n")
    (drop / "a.csv").write_text(f"{HEADINGS}1,A,2023-01-05,3,100\n")
    os.utime(drop / "b.csv", (1e9, 1e9))
    assert counts(ok(feed.run(dry_run=True)))["created"]
    assert (plant.items("/failures"), feed.runs(), feed.read()["state"]) == ([], [], "new")
    assert counts(ok(feed.run())) == {"created": 2, "updated": 1}
    assert plant.totals() == {"A": [1, 3, 100], "B": [1, 1, 50]}
    assert counts(ok(feed.run())) == {}
    assert pick(feed.runs(), "outcome", "file_name") == [
        ("nothing_new", None),
        ("imported", "a.csv"),
        ("imported", "b.csv"),
    ]

    (drop / "a.csv").write_text(f"{HEADINGS}1,A,2023-01-05,3,100\n3,A,2023-03-05,4,10\n")
    report = ok(feed.run())
    assert counts(report) == {"created": 1, "unchanged": 1}
    ok(plant.delete(f"/imports/{report['id']}"))
    assert (counts(ok(feed.run())), plant.totals()["A"]) == ({}, [1, 3, 100])


def test_a_file_with_nothing_new_adds_no_import(plant, drop):
    feed = Connection.to_folder(plant)
    for name in ("monday.csv", "tuesday.csv"):
        (drop / name).write_text(f"{HEADINGS}1,A,2023-01-05,2,100\n")
        report = ok(feed.run())
    assert (counts(report), report["id"], len(plant.items("/imports"))) == ({"unchanged": 1}, None, 1)
    assert counts(ok(feed.run())) == {}


def test_a_file_that_is_still_growing_is_left(plant, drop):
    feed, done = Connection.to_folder(plant, settle_seconds=1), threading.Event()
    (drop / "a.csv").write_text(f"{HEADINGS}1,A,2023-01-05,2,1")
    (drop / "b.csv.part").write_text(f"{HEADINGS}2,A,2023-01-05,2,1")

    def write_slowly():
        while not done.wait(0.05):
            with (drop / "a.csv").open("a") as file:
                file.write("0")

    writer = threading.Thread(target=write_slowly)
    writer.start()
    report = ok(feed.run())
    done.set()
    writer.join()
    assert (counts(report), report["warnings"]) == ({}, ["a.csv is still being written, so it is left for now."])


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_a_file_that_a_stalled_writer_holds_open_is_left(plant, drop):
    feed = Connection.to_folder(plant)
    with (drop / "a.csv").open("w") as file:
        file.write(f"{HEADINGS}1,A,2023-01-05,2,1")
        file.flush()
        assert counts(ok(feed.run())) == {}
        file.write("00\n")
    ok(feed.run())
    assert plant.totals() == {"A": [1, 2, 100]}


def test_no_path_leaves_the_root(plant, drop, tmp_path):
    (tmp_path / "outside.csv").write_text(f"{HEADINGS}1,A,2023-01-05,2,100\n")
    (drop / "link.csv").symlink_to(tmp_path / "outside.csv")
    (drop.parent / "way out").symlink_to(tmp_path)
    for path in ("..", str(tmp_path), "drop/../../root2", "way out"):
        answer = plant.post("/connections", {"name": "x", "kind": "folder", "path": path})
        assert "outside VITALFEW_IMPORT_ROOT" in refused(answer)["detail"]
    feed = Connection.to_folder(plant)
    assert counts(ok(feed.run())) == {}
    (drop / "link.csv").unlink()
    drop.rmdir()
    drop.symlink_to(tmp_path)
    assert "outside" in refused(feed.run())["detail"]


def test_a_new_question_waits_and_holds_later_files_until_it_is_accepted(api, plant, drop):
    ok(api.put(f"{plant.url}/profiles/orders", json=PROFILE))
    feed = Connection.to_folder(plant, profile="orders")
    (drop / "1.csv").write_text(f"{TYPED}1,A,2023-01-05,PM01\n2,A,2023-01-06,PM02\n")
    assert counts(ok(feed.run())) == {"created": 1, "skipped": 1}
    (drop / "2.csv").write_text(f"{TYPED}3,A,2023-01-07,PM01\n4,A,2023-01-08,ZBRK\n5,B,2023-01-08,PM02\n")
    (drop / "3.csv").write_text(f"{TYPED}6,B,2023-01-09,PM01\n")
    problem = refused(feed.run(), 409)
    assert "2.csv waits for a person" in problem["detail"]
    assert pick(problem["understood"]["questions"], "kind") == ["work_type"]
    assert (len(plant.items("/failures")), feed.read()["state"]) == (1, "waiting")
    assert "The connection feed is waiting" in Visitor(api, "viewer").open(f"/plants/{plant.code}").text

    ok(feed.run(accept=True))
    assert {"1", "3", "6"} <= set(pick(plant.items("/failures"), "id"))
    assert (feed.read()["state"], feed.read()["profile"]) == ("working", "connection feed")
    assert ok(plant.get("/profiles/orders")) == PROFILE
    (drop / "4.csv").write_text(f"{TYPED}7,A,2023-01-17,PM01\n8,A,2023-01-18,ZBRK\n")
    ok(feed.run())


def test_dates_that_can_be_read_two_ways_wait(plant, drop):
    (drop / "a.csv").write_text(f"{HEADINGS}1,A,03/04/2023,2,100\n2,A,05/06/2023,2,100\n")
    assert not Connection.to_folder(plant).run().is_success
    assert plant.items("/failures") == []


def test_a_refused_file_holds_up_no_other_and_shows_until_it_is_gone(api, plant, drop):
    feed = Connection.to_folder(plant)
    (drop / "a.txt").write_text("Put the exports here.")
    (drop / "b.csv").write_text(f"{HEADINGS}1,A,2023-01-05,2,100\n2,A,no day,2,100\n")
    assert "a.txt was refused" in refused(feed.run())["detail"]
    assert pick(feed.runs(), "outcome", "created", "rejected") == [("failed", 0, 0), ("imported", 1, 1)]
    eventually(lambda: 'vitalfew_connections{state="failing"} 1.0' in api.get("/metrics").text, seconds=30)
    (drop / "a.txt").unlink()
    ok(feed.run())
    assert (feed.read()["state"], feed.read()["trouble"]) == ("working", None)


def test_the_schedule_pulls_and_a_silent_source_shows_as_quiet(api, plant, drop):
    ok(plant.patch(timezone="Asia/Kolkata"))
    feed, viewer = Connection.to_folder(plant, schedule="0 6 1 1 *"), Visitor(api, "viewer")
    assert feed.made["next_pull_at"].endswith("-01-01T00:30:00Z")
    (drop / "a.csv").write_text(f"{HEADINGS}1,A,2023-01-05,2,100\n")
    execute(api, "UPDATE connection SET next_pull_ms = 1")
    eventually(lambda: feed.read()["state"] == "working", seconds=30)
    assert pick(plant.items("/imports"), "by", "created") == [("connection feed", 1)]
    assert feed.read()["next_pull_at"] == feed.made["next_pull_at"]
    assert "The connection" not in viewer.open(f"/plants/{plant.code}").text
    execute(api, "UPDATE connection SET next_pull_ms = 1, news_ms = :then", then=int(time.time() - 8.5 * 86400) * 1000)
    eventually(lambda: feed.read()["state"] == "quiet", seconds=30)
    assert "No new record has come for 8 days" in viewer.open(f"/plants/{plant.code}").text
