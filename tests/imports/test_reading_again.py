"""A file that is read in a better way corrects the records that it made, and adds none."""

import os
import random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.sheets import chunks
from tests.support.api import Plant, counts, failure, ok, pick, refused

LOG = """Job,Date,Line,Machine,Part,Minutes
71,2023-01-14,L1,Dryer,Fan,30
72,2023-01-14,L1,Dryer,Belt,60
73,2023-01-14,L1,Dryer,Belt,
74,2023-02-14,L2,Dryer,Fan,90
75,2023-03-14,L1,Roto-Pak,Seal,6
76,2023-03-14,L1,Rotopak,Seal,6
"""
DATED = {"occurred_at": "Date"}
TIMED = DATED | {"downtime_hours": "Minutes"}
READINGS = [
    {"columns": DATED | {"asset": "Machine"}},
    {"columns": TIMED | {"asset": "Machine"}},
    {"columns": TIMED | {"asset": "Machine"}, "downtime_unit": "hours"},
    {"columns": TIMED | {"asset": "Machine", "id": "Job"}},
    {"columns": TIMED | {"asset": "Machine"}, "spellings": {"Rotopak": "Roto-Pak"}},
    {"columns": TIMED | {"unit": "Machine", "system": "Part"}},
    {"columns": DATED | {"area": "Line", "unit": "Machine"}, "spellings": {"Rotopak": "Roto-Pak"}},
    {"columns": TIMED | {"unit": "Line", "system": "Machine", "node": "Part"}},
]


def stored(plant):
    return [plant.get(f"/exports/{kind}").text for kind in ("failures", "assets")], plant.totals()


def failures_in(plant):
    return sum(each[0] for each in plant.totals().values())


@settings(max_examples=int(os.environ.get("READING_SERIES", 25)))
@example([4, 0, 1, 0])
@given(st.lists(st.integers(0, len(READINGS) - 1), min_size=2, max_size=4))
def test_any_series_of_readings_keeps_each_row_once_and_can_be_undone(api, numbers):
    plant, states, codes = Plant.create(api), [], set()
    for reading in map(READINGS.__getitem__, numbers):
        before = stored(plant)
        report = ok(plant.upload(LOG, reading))
        assert (report["created"], failures_in(plant), len(plant.items("/failures"))) == (0 if states else 6, 6, 6)
        assert [code for code in codes if not plant.items("/assets", code=code)] == []
        states.append((report["id"], before))
        codes.update(report["created_assets"])
    for import_id, before in reversed(states):
        ok(plant.delete(f"/imports/{import_id}"))
        assert stored(plant) == before


def test_files_that_overlap_in_part(plant):
    head, *rows = LOG.splitlines(keepends=True)
    ok(plant.upload(LOG, READINGS[0]))
    for some in (rows[1:2], rows[:1], [*rows, "77,2023-01-14,L1,Dryer,Fan,12\n"]):
        ok(plant.upload(head + "".join(some), READINGS[1]))
    assert plant.totals()["Dryer"] == [5, 3.2, 0]


def test_a_long_file_is_matched_chunk_by_chunk(plant, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 500)
    chance = random.Random(1)
    content = "Date,Machine,Minutes\n" + "".join(
        f"2023-01-1{chance.randrange(3)},Kiln,{6 * (n % 5)}\n" for n in range(200)
    )
    ok(plant.upload(content, READINGS[0]))
    assert ok(plant.upload(content, READINGS[1]))["created"] == 0
    assert plant.totals() == {"Kiln": [200, 40, 0]}


def test_rows_that_are_now_left_out_stop_counting(plant):
    ok(plant.upload(LOG, READINGS[0]))
    ok(plant.upload(LOG, READINGS[1] | {"keep": {"Line": ["L2"]}}))
    assert plant.totals()["Dryer"] == [1, 1.5, 0]


@pytest.mark.parametrize("other", [{"source": "stores"}, {"counts": False}])
def test_a_file_that_is_meant_apart_is_added(plant, other):
    content = LOG.replace("Belt,\n", "Belt,5\n")
    ok(plant.upload(content, READINGS[0]))
    assert counts(ok(plant.upload(content, READINGS[1] | other))) == {"created": 6}


def test_each_machines_own_file_stays_with_it(plant):
    for machine in ("Kiln", "Mill"):
        ok(plant.upload("Date\n2023-01-14\n", {"columns": DATED, "constants": {"asset": machine}}))
    assert plant.totals() == {"Kiln": [1, 0, 0], "Mill": [1, 0, 0]}


def test_a_merged_spelling_brings_its_history_and_is_remembered(plant):
    old = "Date,Machine\n2023-01-14,Rotopak\n2023-01-14,Roto-Pak\n2023-01-15,Roto-Pak\n"
    ok(plant.upload(old))
    ok(
        plant.upload(
            "Date,Machine\n2023-02-14,Rotopak\n2023-02-15,Roto-Pak\n2023-02-16,Roto-Pak\n2023-02-17,Roto Pak\n",
            accept=True,
        )
    )
    assert counts(ok(plant.upload(old))) == {"unchanged": 3}
    plant.send("failures", failure("Rotopak"), failure("Roto Pak"))
    assert plant.totals() == {"Roto-Pak": [9, 0, 0]}


def test_a_spelling_that_has_been_assessed_is_not_deleted(plant):
    ok(plant.upload(LOG, READINGS[1]))
    plant.send("assessments", {"asset": "Rotopak", "health": 1})
    assert "assessments, studies or other data have not" in " ".join(ok(plant.upload(LOG, READINGS[4]))["warnings"])
    assert (plant.totals()["Roto-Pak"], pick(plant.items("/assessments"), "asset")) == ([2, 0.2, 0], ["Rotopak"])


def test_a_stored_machine_moves_into_its_area_with_its_other_history(plant):
    ok(plant.upload("Date,Machine\n2023-01-01,Roto-Pak\n"))
    ok(plant.upload(LOG, READINGS[6]))
    assert plant.totals() == {"Roto-Pak": [3, 0, 0], "L1/Dryer": [3, 0, 0], "L2/Dryer": [1, 0, 0]}
    assert plant.asset("Roto-Pak")["parent"] == "L1"


OTHER_LAYOUT = "Day,Equipment,Downtime (h)\n2023-01-14,Dryer,1.25\n2023-02-14,Dryer,2\n2023-03-14,Rotopak,4\n"


def test_where_the_columns_have_changed_it_asks(plant):
    ok(plant.upload(LOG, READINGS[1]))
    [question] = refused(plant.upload(OTHER_LAYOUT))["understood"]["questions"]
    assert [(each["rows"], each["profile"]["look_alikes"]) for each in question["options"]] == [
        *[(3, "update"), (3, "skip"), (3, "add")]
    ]
    for option, expected in zip(question["options"], ({"updated": 3}, {"skipped": 3}, {"created": 3}), strict=True):
        assert counts(ok(plant.upload(OTHER_LAYOUT, option["profile"], dry_run=True))) == expected
    assert "taken for the same failures" in " ".join(ok(plant.upload(OTHER_LAYOUT, accept=True))["warnings"])
    assert failures_in(plant) == 6


def test_a_file_with_fewer_columns_neither_doubles_nor_wipes_the_downtime(plant):
    ok(plant.upload(LOG, READINGS[1]))
    before = plant.totals()
    ok(plant.upload("Day,Equipment\n2023-02-14,Dryer\n", accept=True))
    assert plant.totals() == before


SITES = "wonum,siteid,assetnum,reportdate,acttotalcost\n"
NORTH, SOUTH = "1001,NORTH,11430,2023-03-14,100\n", "1001,SOUTH,11430,2023-03-14,9\n"


def test_one_sites_order_never_overwrites_anothers(plant):
    ok(plant.upload(SITES + NORTH))
    assert "of the site NORTH" in refused(plant.upload(SITES + SOUTH))["errors"][0]["message"]
    assert counts(ok(plant.upload(SITES + SOUTH, accept=True))) == {"created": 1}
    assert ok(plant.upload(SITES + NORTH + SOUTH, accept=True))["created"] == 0
    assert plant.totals() == {"11430": [1, 0, 100], "SOUTH/11430": [1, 0, 9]}
    assert sorted(pick(plant.items("/failures"), "id")) == ["NORTH/1001", "SOUTH/1001"]


def test_a_left_out_order_does_not_cancel_another_sites(plant):
    head, profile = "wonum,siteid,assetnum,reportdate,worktype\n", {"keep": {"worktype": ["CM"]}}
    ok(plant.upload(head + "1001,NORTH,A,2023-03-14,CM\n", profile))
    assert counts(ok(plant.upload(head + "1001,SOUTH,A,2023-03-14,PM\n", profile))) == {"skipped": 1}
    assert (
        "Several sites"
        in refused(plant.upload(SITES + "7,NORTH,A,2023-03-14,1\n7,SOUTH,A,2023-03-14,1\n"))["errors"][0]["message"]
    )


def test_na_as_an_id_does_not_overwrite_last_months_failure(plant):
    ok(plant.upload("id,asset,date\nN/A,P,2023-01-13\n"))
    assert "This is no id" in refused(plant.upload("id,asset,date\nN/A,P,2023-02-13\n"))["errors"][0]["message"]
    assert counts(ok(plant.upload("id,asset,date\nN/A,P,2023-02-13\n", accept=True))) == {"created": 1}


def columns(**named):
    return {"columns": {"asset": "M", "occurred_at": "D"} | named}


@pytest.mark.parametrize(
    ("first", "second", "totals"),
    [
        pytest.param(
            ("N,M,D\n1,P,2023-01-13\n", columns(id="N")),
            ("N,M,D\n1,P,2023-02-13\n", columns()),
            [2, 0, 0],
            id="row numbers dropped",
        ),
        pytest.param(
            ("N,M,D,H\n1,P,2023-01-13,1\n1,P,2023-01-13,2\n", columns(downtime_hours="H")),
            (None, columns(id="N", downtime_hours="H") | {"repeated_ids": "sum"}),
            [1, 3, 0],
            id="lines become one job",
        ),
        pytest.param(
            ("M,D,E\nP,2023-01-13,2023-01-14\nP,2023-01-14,2023-01-15\n", columns()),
            (None, columns(occurred_at="E")),
            [2, 0, 0],
            id="one row's new id is another's old",
        ),
        pytest.param(
            ("M,D,H,T\nP,2023-01-31,2,motor burnt\n", columns(description="T")),
            ("M,D,H,T\nP,2023-01-31,4,belt broke\n", columns(description="T", downtime_hours="H")),
            [2, 4, 0],
            id="another failure of that day",
        ),
        pytest.param(
            ("M,D\nP,01/02/2023\nP,01/13/2023\n", columns()),
            ("M,D\nP,01/02/2023\nP,13/02/2023\n", columns()),
            [4, 0, 0],
            id="another order of dates",
        ),
        pytest.param(
            ("M,D\nP,01/02/2023\n", columns() | {"date_order": "mdy"}),
            (None, columns() | {"date_order": "dmy"}),
            [1, 0, 0],
            id="the order corrected",
        ),
    ],
)
def test_the_same_rows_are_told_from_others(plant, first, second, totals):
    ok(plant.upload(*first))
    before = stored(plant)
    report = ok(plant.upload(second[0] or first[0], second[1], accept=True))
    assert plant.totals() == {"P": totals}
    ok(plant.delete(f"/imports/{report['id']}"))
    assert stored(plant) == before


def test_a_record_that_a_push_corrected_is_found_too(plant):
    ok(plant.upload(LOG, READINGS[0]))
    record = plant.items("/failures")[0]
    plant.send(
        "failures", failure(record["asset"], record["occurred_at"], id=record["id"], source="file", failure_mode="Leak")
    )
    assert ok(plant.upload(LOG, READINGS[1]))["created"] == 0


def test_an_earlier_tree_can_be_had_back(plant):
    for reading in (READINGS[6], READINGS[4], READINGS[6]):
        ok(plant.upload(LOG, reading))
    assert sorted(each[0] for each in plant.totals().values() if each[0]) == [1, 2, 3]


def test_another_depth_of_the_units_is_taken_up(plant):
    content = "asset,date\nN-1-A,2023-01-14\nN-1-B,2023-01-15\n"
    for depth in (2, 3):
        ok(plant.upload(content, {"path": {"separator": "-", "unit_depth": depth}}))
    assert plant.totals() == {"N-1-A": [1, 0, 0], "N-1-B": [1, 0, 0]}


def test_a_given_spelling_is_not_reversed(plant):
    content = "asset,date\nPump-1,2023-01-14\nPump-1,2023-01-15\nPump 1,2023-01-16\n"
    ok(plant.upload(content, {"spellings": {"Pump-1": "Pump 1"}}, accept=True))
    assert plant.totals() == {"Pump 1": [3, 0, 0]}


def test_a_ranking_stops_telling_of_rejected_rows_once_they_are_sent_again(plant):
    report = ok(plant.upload("asset,date\nP,2023-01-14\nP,soon\n", on_error="skip"))
    assert "1 (50%) was rejected" in plant.ranking()["warnings"][0]
    ok(plant.upload(plant.get(f"/imports/{report['id']}/rejected").text.replace("soon", "2023-01-15")))
    assert "rejected" not in " ".join(plant.ranking()["warnings"])
