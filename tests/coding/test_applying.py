"""What coding does to the records, the tree and all that reads them."""

from contextlib import closing

import pytest

from app.coding.audit import wilson_interval
from app.core.database import Database
from app.core.migrate import migrate
from app.workflow.backup.service import back_up, restore
from tests.support.api import YEAR, Plant, counts, failure, ok, pick, refused, statistic
from tests.support.coding import apply, caught_up, codings, every_failure
from tests.support.databases import client_on
from tests.support.processes import run_command
from tests.support.studies import Study

FEED = ("U/Feed/Zorblat", "Drips", "answer")


def test_a_preview_is_what_applying_gives_and_taking_off_undoes_it(answered):
    def everything():
        return answered.totals(), answered.items("/assets"), every_failure(answered)

    before, cycle = everything(), ok(answered.post("/cycles", YEAR))["id"]
    frozen = ok(answered.get(f"/cycles/{cycle}/ranking"))
    preview = apply(answered, dry_run=True)
    assert everything() == before
    report = apply(answered)
    for each in (preview, report):
        assert (each["changed"], each["targets_before"], each["drilldown"]["targets"]) == (4, ["U"], ["U/Feed/Zorblat"])
        assert sorted(each["created_assets"]) == ["U/Feed", "U/Feed/Zorblat", "U/Winder", "W/Feed", "W/Feed/Zorblat"]
    assert codings(answered) == {
        **{"a": FEED, "b": FEED, "c": ("U/Winder", None, "answer")},
        "d": ("W/Feed/Zorblat", "Drips", "answer"),
    }
    assert answered.totals() == before[0]
    assert answered.totals(parent="U") == {"U/Feed": [2, 0, 110], "U/Winder": [1, 0, 40]}
    assert report["coding"]["answer"] == {"records": 4, "by_count": 4 / 6, "by_downtime": None, "by_cost": 151 / 161}
    assert (report["coding"]["uncoded"]["records"], report["coding"]["without_text"]) == (2, 1)
    assert apply(answered)["changed"] == 0
    assert ok(answered.get(f"/cycles/{cycle}/ranking")) == frozen
    ok(answered.delete("/coding"))
    assert everything() == before
    assert len(answered.items("/coding/answers")) == 3


def test_what_was_sent_is_never_altered(answered):
    export = answered.get("/exports/failures").content
    answered.send("coding/answers", {"text": "Quindle snarled", "planned": True})
    apply(answered)
    assert answered.totals()["U"] == [2, 0, 110]
    assert answered.get("/exports/failures").content == export
    listed = every_failure(answered)
    assert pick(listed[:3], "asset", "failure_mode", "planned") == [("U", None, False)] * 3
    assert listed[2]["coded"] == {"asset": "U", "failure_mode": None, "by": "answer", "planned": True}
    assert counts(answered.send("failures", *answered.sent)) == {"unchanged": 6}
    assert counts(ok(answered.upload(export))) == {"unchanged": 6}
    assert pick(answered.items("/failures", asset="U"), "id") == ["a", "b", "c"]
    assert pick(answered.items("/failures", asset="U/Feed/Zorblat"), "id") == ["a", "b"]
    assert counts(answered.send("failures", listed[0] | {"cancelled": True})) == {"updated": 1}
    assert answered.totals()["U"] == [1, 0, 10]


def test_what_the_cmms_gave_is_not_overridden(answered):
    answered.tree("U/S/N")
    answered.send("assets", {"code": "Hall", "level": "area"})
    sent = (("S", None), ("N", None), ("Hall", None), ("U", "OWN"))
    answered.send(
        "failures", *(failure(on, id=on, description="zorblat weeps", failure_mode=mode) for on, mode in sent)
    )
    apply(answered)
    assert {key: each for key, each in codings(answered).items() if key in dict(sent)} == {
        "S": ("S/Zorblat", "Drips", "answer"),
        "N": ("N", "Drips", "answer"),
        "U": ("U/Feed/Zorblat", "OWN", "answer"),
    }


def test_a_record_stays_above_statistics_and_assets_out_of_service(answered):
    answered.send("assets", {"code": "WI", "name": "winder", "parent": "U", "in_service_from": "2023-07-01"})
    apply(answered)
    assert "c" not in codings(answered)
    answered.send("statistics", statistic("U/Feed/Zorblat", failures=5, repair_cost=1000))
    assert answered.totals()["U"] == [3 + 5, 0, 150 + 1000]
    caught_up(answered)
    assert codings(answered)["a"] == ("U/Feed", "Drips", "answer")
    ok(answered.patch(answered.asset_path("WI"), in_service_from=None))
    apply(answered)
    assert codings(answered)["c"] == ("WI", None, "answer")


def test_moving_a_coded_system_to_another_unit_takes_no_records_along(answered):
    before = answered.totals()
    apply(answered)
    ok(answered.patch(answered.asset_path("U/Winder"), parent="W"))
    assert answered.totals() == before
    caught_up(answered)
    assert codings(answered)["c"] == ("U/Winder (2)", None, "answer")


def test_later_records_are_coded_by_the_applied_answers(answered):
    apply(answered)
    answered.send("coding/answers", {"text": "zorblat weeps", "system": "Not applied"})
    answered.send("failures", failure("U", id="g", description="ZORBLAT WEEPS"), failure("U", id="b", description="hm"))
    ok(answered.upload("id,asset,date,description\nh,W,2023-02-01,quindle snarled again\n"))
    caught_up(answered)
    found = codings(answered)
    assert (found["g"], found["h"], found.get("b")) == (FEED, ("W/Winder", None, "model"), None)


def test_records_left_waiting_are_coded_at_the_next_start(empty_url):
    with client_on(empty_url) as client:
        plant = Plant.create(client).tree("U")
        apply(plant)
        client.app.state.database.after_commit.clear()
        plant.send("failures", failure("U", id="a", description="hydraulic hose burst"))
        assert ok(plant.get("/coding"))["waiting"] == 1
    with client_on(empty_url) as client:
        caught_up(plant := Plant(client, plant.code))
        assert codings(plant) == {"a": ("U/Hydraulics/Hose", "Hose bursts", "vocabulary")}


def test_the_import_command_codes_its_own_records(empty_url, tmp_path):
    (path := tmp_path / "log.csv").write_text("id,asset,date,description\na,U,2023-01-01,hose burst\n")
    with client_on(empty_url) as client:
        apply(plant := Plant.create(client).tree("U"))
        run_command("import", path, "--plant", plant.code, VITALFEW_DATABASE_URL=empty_url)
        assert codings(plant) == {"a": ("U/Hydraulics/Hose", "Hose bursts", "vocabulary")}


def test_imports_are_undone_with_what_coding_made_of_them(answered):
    log = ok(answered.upload("id,asset,date,description\nh,X,2023-02-01,zorblat weeps\n"))
    register = ok(answered.upload("code,name,parent\nFD,Feed,U\n", kind="assets"))
    apply(answered)
    assert pick(codings(answered).values(), 0)[:2] == ["X/Feed/Zorblat", "FD/Zorblat"]
    for report in (register, log):
        ok(answered.delete(f"/imports/{report['id']}"))
    caught_up(answered)
    assert codings(answered)["a"] == FEED
    assert not [code for code in pick(answered.items("/assets"), "code") if code.startswith(("X", "FD"))]


def test_renaming_keeps_an_asset_and_merging_moves_its_records(answered):
    def rename(level, name, to):
        return answered.post("/coding/renames", {"level": level, "name": name, "to": to})

    apply(answered)
    node = answered.asset("U/Feed/Zorblat")["id"]
    ok(rename("system", "feed", "Supply"))
    ok(rename("failure_mode", "Drips", "Leaks"))
    assert (answered.asset("U/Supply/Zorblat")["id"], codings(answered)["a"][:2]) == (
        node,
        ("U/Supply/Zorblat", "Leaks"),
    )
    assert ok(rename("system", "Winder", "Supply"))["removed_assets"] == ["U/Winder"]
    assert answered.totals(parent="U") == {"U/Supply": [3, 0, 150]}
    assert ok(answered.get("/coding"))["unapplied_answers"] == 0
    refused(rename("node", "Supply", "Other"))


def test_a_study_opens_with_the_coded_modes_and_outlasts_the_coding(answered):
    answered.send("failures", failure("U", "2023-12-31", description="see notes", repair_cost=50))
    apply(answered)
    assert pick(answered.items("/worklist", action="open_fmeca"), "asset") == ["U/Feed/Zorblat"]
    study = Study.open(answered, "U/Feed/Zorblat")
    modes = answered.items(f"/studies/{study.id}/modes")
    assert pick(modes, "name", "failures", "repair_cost") == [("Drips", 2, 110)]
    caution = "U has 25% of its failures and 25% of its repair cost not coded"
    assert ok(answered.get(f"/studies/{study.id}"))["warnings"][0].startswith(caution)
    assert answered.ranking(parent="U")["warnings"][0].startswith(caution)
    records = ok(answered.get(answered.asset_path("U/Feed") + "/explanation"))["records"]
    assert [(each["failure"]["id"], each["failure"]["asset"]) for each in records["largest"]] == [
        ("a", "U"),
        ("b", "U"),
    ]
    ok(answered.delete("/coding"))
    assert sorted(pick(answered.items("/assets"), "code")) == ["U", "U/Feed", "U/Feed/Zorblat", "W"]


def test_the_worklist_never_asks_to_split_an_empty_system(works):
    works.tree("U/Hydraulics")
    assert pick(works.items("/worklist", action="decompose"), "asset") == ["U"]


@pytest.mark.parametrize(
    ("by", "expected", "rest"),
    [
        ("system", [("Feed", None, 2, 3, 111), ("Winder", None, 1, 1, 40)], 10),
        ("node", [("Zorblat", "Feed", 2, 3, 111)], 50),
        ("failure_mode", [("Drips", None, 2, 3, 111)], 50),
    ],
)
def test_components_add_up_across_units_and_lead_to_their_records(answered, by, expected, rest):
    apply(answered)
    found = ok(answered.get("/components", by=by))
    assert pick(found["items"], "name", "system", "units", "failures", "repair_cost") == expected
    assert found["unattributed"]["repair_cost"] == rest
    assert pick(ok(answered.client.get(found["items"][0]["records"]))["items"], "id") == ["a", "b", "d"]
    assert pick(answered.items("/components", by=by, parent="W"), "repair_cost") == [1]
    assert ",2,3,0,111," in answered.get("/components", by=by, format="csv").text


def test_only_the_audit_gives_a_figure_for_accuracy(plant):
    records = (failure("U", description=f"pump {n} leaks") for n in range(80))
    plant.send("failures", *records, failure("U", description="answered"), create_assets=True)
    plant.send("coding/answers", {"text": "answered", "system": "S"})
    assert apply(plant)["coding"]["audit"] | {"sampled": 0} == dict.fromkeys(
        ("accuracy", "low", "high")
    ) | dict.fromkeys(("sampled", "checked", "right"), 0)
    sample = plant.items("/coding/audit")
    assert (len(set(pick(sample, "id"))), set(pick(sample, "node"))) == (50, {"Pump"})
    plant.send("coding/audit", *({"number": n, "right": n > 2} for n in range(1, 11)))
    refused(plant.post("/coding/audit", [{"number": 51, "right": True}]))
    assert pick([apply(plant)["coding"]["audit"]], "checked", "accuracy") == [(10, 0.8)]
    assert "99% are there by a guess" in plant.ranking(parent="U")["warnings"][0]
    plant.send("coding/answers", {"text": sample[0]["text"], "system": "T"})
    apply(plant)
    assert pick(plant.items("/coding/audit"), "id")[:10] != pick(sample, "id")[1:11]


def test_the_interval_is_wilsons():
    """Newcombe, Statistics in Medicine 17 (1998), table II, method 3."""
    assert wilson_interval(81, 263) == pytest.approx((0.2553, 0.3662), abs=5e-5)
    assert wilson_interval(0, 20) == pytest.approx((0, 0.1611), abs=5e-5)


def test_a_backup_keeps_the_coding_and_what_was_sent(empty_url, tmp_path):
    with client_on(first := f"sqlite:///{tmp_path / 'first.db'}") as client:
        plant = Plant.create(client).tree("U")
        plant.send("failures", failure("U", id="a", description="hose burst"), failure("U", id="b", description="wash"))
        plant.send("coding/answers", {"text": "wash", "planned": True})
        apply(plant)
        before = every_failure(plant), ok(plant.get("/coding"))
    with closing(Database(first)) as source, closing(Database(empty_url)) as target:
        back_up(source, tmp_path / "backup")
        migrate(target)
        restore(target, tmp_path / "backup", replace=True)
    with client_on(empty_url) as client:
        plant = Plant(client, plant.code)
        assert (every_failure(plant), ok(plant.get("/coding"))) == before
        ok(plant.delete("/coding"))
        assert (plant.totals(), pick(plant.items("/assets"), "code")) == ({"U": [2, 0, 0]}, ["U"])
