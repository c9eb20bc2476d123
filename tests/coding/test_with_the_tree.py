"""Coding beside the plant's own changes to its assets."""

from tests.support.api import failure, ok, pick, refused, statistic
from tests.support.coding import apply, caught_up, codings


def rename(plant, name, to):
    ok(plant.post("/coding/renames", {"level": "system", "name": name, "to": to}))


def test_merging_spellings_of_a_coded_machine_doubles_nothing(plant):
    content = "asset,date,description,lost\nRoto-Pak,2023-01-14,hose burst,1\nRotopak,2023-02-14,hose leak,2\n"
    columns = {"asset": "asset", "occurred_at": "date", "description": "description"}
    ok(plant.upload(content, {"columns": columns}))
    apply(plant)
    better = {"columns": columns | {"downtime_hours": "lost"}, "downtime_unit": "hours"}
    ok(plant.upload(content, better | {"spellings": {"Rotopak": "Roto-Pak"}}))
    caught_up(plant)
    assert plant.totals() == {"Roto-Pak": [2, 3, 0]}
    assert plant.totals(parent="Roto-Pak") == {"Roto-Pak/Hydraulics": [2, 3, 0]}


def test_a_former_name_can_be_given_to_another_system(answered):
    apply(answered)
    rename(answered, "Feed", "Supply")
    rename(answered, "Winder", "Feed")
    assert sorted(pick(answered.ranking(parent="U")["items"], "name", "failures")) == [("Feed", 1), ("Supply", 2)]


def test_a_node_can_become_a_system(works):
    works.send("coding/answers", {"text": "zorblat weeps", "node": "Pump"})
    apply(works)
    works.send("coding/answers", {"text": "zorblat weeps", "system": "Pump", "node": "Seal"})
    apply(works)
    assert (codings(works)["a"][0], works.asset("U/Pump")["level"]) == ("U/Pump/Seal", "system")


def test_assets_that_the_plant_has_claimed_are_its_own(answered):
    apply(answered)
    assert "Coding made it" in refused(answered.delete(answered.asset_path("U/Winder")), 409)["detail"]
    answered.send("failures", failure("W/Feed", id="sent"))
    answered.send("assets", {"code": "U/Winder", "name": "Winder (SAP)"})
    ok(answered.patch(answered.asset_path("U"), code="V"))
    rename(answered, "Feed", "Supply")
    assert (codings(answered)["c"][0], answered.items("/failures", id="sent")[0]["asset"]) == ("U/Winder", "W/Feed")
    ok(answered.delete("/coding"))
    assert sorted(pick(answered.items("/assets"), "code")) == ["U/Winder", "V", "W", "W/Feed"]


def test_only_what_coding_added_is_audited_or_called_a_guess(plant):
    plant.tree("U/Cab")
    plant.send("failures", failure("Cab", description="hydraulic pump leaks", failure_mode="Noise"))
    apply(plant)
    assert pick(plant.items("/coding/audit"), "system", "node", "failure_mode") == [(None, "Pump", None)]
    shares = [plant.items("/components", by=by)[0]["guessed_share"] for by in ("system", "node", "failure_mode")]
    assert shares == [0, 1, 0]


def test_components_keep_whole_names_and_leave_no_negative_rest(plant):
    plant.send("failures", *(failure(unit, description="warm", repair_cost=50) for unit in "AB"), create_assets=True)
    plant.send("coding/answers", {"text": "warm", "system": "A/C"})
    plant.send("statistics", statistic("A", repair_cost=1))
    apply(plant)
    found = ok(plant.get("/components"))
    assert (pick(found["items"], "name", "units"), found["unattributed"]["repair_cost"]) == ([("A/C", 2)], 0)
