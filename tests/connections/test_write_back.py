import json

import pytest

from tests.support.api import YEAR, as_role, ok, pick, refused, statistic
from tests.support.connections import Connection

LETTERS = {"critical": "A", "moderate": "B", "non_critical": "C"}
# 10 is critical and the rest are not. 21 is assessed as harmless, 22 is not assessed, and 23 can harm people.
UNITS = ("10", "21", "22", "23", "N1-PUMP", "gone", "old")


@pytest.fixture
def cycle(plant):
    plant.tree(*UNITS)
    plant.send("statistics", statistic("10", failures=100, downtime_hours=1000, repair_cost=1000))
    harmless = [{"asset": code, "health": 0, "environment": 0} for code in ("21", "N1-PUMP")]
    plant.send("assessments", *harmless, {"asset": "23", "health": 1, "environment": 0})
    frozen = ok(plant.post("/cycles", YEAR))["id"]
    ok(plant.patch(plant.asset_path("old"), retired_on="2024-01-01"))
    return frozen


def preview(feed, cycle):
    return {each["asset"]: each for each in feed.plant.items(f"{feed.path}/write-back", cycle=cycle)}


def agree(feed, cycle, shown, *assets, confirmed=()):
    fields = ("asset", "present", "wanted")
    changes = [{name: shown[code][name] for name in fields} | {"confirmed": code in confirmed} for code in assets]
    answer = ok(feed.plant.post(f"{feed.path}/write-back", {"cycle": cycle, "changes": changes}))
    return dict(pick(answer["items"], "asset", "outcome"))


def test_sap_gets_only_what_was_previewed_agreed_and_confirmed(plant, sap, cycle):
    sap.classes = {"10": "", "21": "A", "22": "A", "23": "S", "N1-PUMP": "C", "old": "A"}
    feed = Connection.to_sap(plant, sap, classes=LETTERS)
    shown = preview(feed, cycle)
    assert {code: each["status"] for code, each in shown.items()} == {
        **dict.fromkeys(("10", "21"), "change"),
        **dict.fromkeys(("22", "23"), "needs_confirmation"),
        **dict.fromkeys(("gone", "old"), "skipped"),
        "N1-PUMP": "same",
    }
    assert sap.writes == []
    outcomes = agree(feed, cycle, shown, *UNITS, confirmed=["22", "old"])
    assert list(outcomes.values()) == ["written"] * 3 + ["not_confirmed", "same", "skipped", "skipped"]
    assert sap.classes == {"10": "A", "21": "C", "22": "C", "23": "S", "N1-PUMP": "C", "old": "A"}
    assert [list(json.loads(each.body)) for each in sap.writes] == [["ABCIndicator"]] * 3
    logged = plant.items("/changes", entity="write_back")
    assert [(each["subject"], each["before"]["class"], each["after"]["confirmed"]) for each in logged] == [
        ("22", "A", True),
        ("21", "A", False),
        ("10", None, False),
    ]


def test_an_expired_token_and_a_stale_version_are_tried_again_but_a_newer_class_is_kept(plant, sap, cycle):
    sap.classes, feed = {"10": "B", "21": "A", "N1-PUMP": "A"}, Connection.to_sap(plant, sap, classes=LETTERS)
    shown = preview(feed, cycle)

    def interfere(request):
        if request.method == "PATCH" and len(sap.writes) == 1:
            sap.csrf_token = "second"
        elif request.method == "PATCH" and len(sap.writes) in (2, 4):
            sap.version, sap.classes["21"] = sap.version + 1, "B" if len(sap.writes) == 4 else "A"

    sap.before = interfere
    assert agree(feed, cycle, shown, "10", "21", "N1-PUMP") == {"10": "written", "21": "skipped", "N1-PUMP": "written"}
    assert sap.classes == {"10": "A", "21": "B", "N1-PUMP": "C"}


def test_maximo_merges_one_field_and_a_200_is_not_taken_on_trust(plant, maximo, cycle):
    maximo.assets = [{"assetnum": code, "siteid": "BED", "priority": 2} for code in UNITS[:5]]
    maximo.assets.append({"assetnum": "10", "siteid": "OTHER", "priority": 2})
    feed = Connection.to_maximo(plant, maximo, classes={"critical": 1, "moderate": 2, "non_critical": 3})
    assert "Several sites" in preview(feed, cycle)["10"]["reason"]
    ok(plant.patch(feed.path, site="BED"))
    shown, maximo.read_only = preview(feed, cycle), {"21"}
    maximo.before = lambda request: (200, {}) if request.method == "POST" and request.path.endswith("/4") else None
    outcomes = agree(feed, cycle, shown, "10", "21", "22", "N1-PUMP")
    assert outcomes == {"10": "written", "21": "failed", "22": "not_confirmed", "N1-PUMP": "failed"}
    assert pick(maximo.assets, "priority") == [1, 2, 2, 2, 2, 2]
    assert json.loads(maximo.writes[0].body) == {"priority": 1}


def test_a_hazard_found_since_the_cycle_or_in_a_part_counts(plant, sap, cycle):
    sap.classes, feed = {"21": "A", "N1-PUMP": "A"}, Connection.to_sap(plant, sap, classes=LETTERS)
    shown = preview(feed, cycle)
    plant.tree("N1-PUMP/seal")
    plant.send("assessments", {"asset": "21", "health": 1}, {"asset": "seal", "severity": 10})
    assert set(agree(feed, cycle, shown, "21", "N1-PUMP").values()) == {"not_confirmed"}


def test_no_other_class_can_be_written(api, plant, sap, cycle):
    sap.classes, feed = {"10": "A"}, Connection.to_sap(plant, sap)
    refused(plant.get(f"{feed.path}/write-back", cycle=cycle), 409)
    ok(plant.patch(feed.path, classes=LETTERS))
    for change in ({"asset": "10", "wanted": "C"}, {"asset": "99", "wanted": "C"}):
        body = {"cycle": cycle, "changes": [change | {"present": "A", "confirmed": True}]}
        refused(api.post(f"{plant.url}{feed.path}/write-back", json=body, headers=as_role(api, "planner")))
    assert sap.requests == []


def test_assets_that_coding_made_are_skipped(plant, settings):
    rows = [
        {"id": n, "asset": "D", "occurred_at": "2023-03-01", "description": "hydraulic hose burst"} for n in range(30)
    ]
    plant.send("failures", *(row | {"downtime_hours": 5, "repair_cost": 9} for row in rows), create_assets=True)
    ok(plant.post("/coding/apply", None))
    shown = preview(Connection.to_folder(plant, classes=LETTERS), ok(plant.post("/cycles", YEAR))["id"])
    assert shown.pop("D")["status"] == "change"
    assert set(pick(shown.values(), "reason")) == {"Coding made it, so the CMMS does not have it."}


def test_the_file_leaves_out_what_lacks_its_confirmation(plant, settings, cycle):
    feed = Connection.to_folder(plant, classes=LETTERS)
    lines = plant.get(f"{feed.path}/write-back", cycle=cycle, format="csv", confirmed=["22"]).text.splitlines()
    assert sorted(lines[1:]) == [
        "10,10,critical,,A",
        *(f"{code},{code},non_critical,,C" for code in ("21", "22", "N1-PUMP")),
    ]
    body = {"cycle": cycle, "changes": [{"asset": "10", "present": None, "wanted": "A"}]}
    refused(plant.post(f"{feed.path}/write-back", body), 409)
