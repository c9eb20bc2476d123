import math

import pytest

from tests.support.api import counts, failure, ok, pick, places, refused, statistic
from tests.support.files import read_json
from tests.support.studies import FMECA, Study, pump_study

EXPECTED = read_json(FMECA / "expected.json")


def test_the_worked_example(plant):
    study = pump_study(plant)
    for path, expected in (("/modes", EXPECTED["modes"]), ("/criticality", EXPECTED["criticality"])):
        for actual, wanted in zip(study.items(path), expected, strict=True):
            for field, value in wanted.items():
                assert actual[field] == (value if isinstance(value, str) else pytest.approx(value, abs=5e-9)), wanted
    assert counts(ok(study.upload((FMECA / "worksheet.csv").read_bytes()))) == {"unchanged": 8}


def test_the_assets_own_history_does_not_move_the_worked_example(plant):
    plant.send("statistics", statistic("P", failures=78), create_assets=True)
    assert pump_study(plant).modes("priority") == pick(EXPECTED["modes"], "priority")


def test_a_lone_mode_and_its_expected_loss(plant):
    study = Study.open(plant, mission_hours=1000)
    ok(study.patch("/items/1", failure_rate=1e-4, duty_percent=50))
    mode = study.add("modes", item_id=1, name="Leaks")
    study.add("effects", mode_id=mode, end_effect="Fire", category="critical", probability=0.1, loss=10_000)
    study.add("effects", mode_id=mode, end_effect="Drip", category="minor", loss=100)
    [(alpha, beta, number, loss)] = study.modes(
        "mode_ratio", "effect_probability", "criticality_number", "expected_loss"
    )
    assert (alpha, beta, number, loss) == (1, 0.1, 0.005, pytest.approx((1 - math.exp(-0.05)) * 1090))


def test_a_loss_on_only_some_effects_is_not_taken_for_the_whole(plant):
    study = Study.open(plant, mission_hours=1000)
    ok(study.patch("/items/1", failure_rate=1e-4))
    mode = study.add("modes", item_id=1, name="Leaks")
    study.add("effects", mode_id=mode, end_effect="Fire", category="critical", probability=0.1)
    study.add("effects", mode_id=mode, end_effect="Drip", category="minor", loss=1)
    study.add("policies", mode_id=mode, pf_interval_hours=1000, inspection_cost=50)
    assert study.modes("expected_loss") == [None]
    assert pick(study.items("/rcm"), "proposed") == ["on_condition"]
    assert "losses_incomplete" in study.findings()


def test_a_category_passes_down_every_kind_of_link(plant):
    study = Study.open(plant, standard="gost", service_life_hours=50_000)
    seal = study.add("items", name="Seal", parent_id=1)
    ring = study.add("items", name="Ring", parent_id=seal)
    lost = study.add(
        "functional-failures", function_id=study.add("functions", name="Pump"), name="No flow", category="critical"
    )
    top, middle, bottom = (study.add("modes", item_id=item, name="Fails", given_level="D") for item in (1, seal, ring))
    study.add("effects", mode_id=top, functional_failure_id=lost)
    study.add("effects", mode_id=middle, upper_mode_id=top)
    study.add("effects", mode_id=middle, end_effect="Drip", category="minor", probability=0.75)
    study.add("causes", mode_id=middle, name="Ring splits", lower_mode_id=bottom)
    assert study.modes("category_numeral", "analysis_rank", "priority") == [("GOST 27.310: III", "B", 2)] * 3
    assert pick(study.items("/modes")[1]["effects"][:1], "next_effect", "end_effect", "probability") == [
        ("Fails", "No flow", 0.25)
    ]
    assert places(refused(study.patch(standard="def_stan"))) == [(None, "standard")]


def test_a_studys_own_categories_matrix_and_scales(plant):
    levels = "ABCDE"
    study = Study.open(
        plant,
        standard="custom",
        custom_categories=["Bad", "Mild"],
        rank_matrix={level: ["B", "D"] for level in levels},
        priority_matrix={level: [1, 2] for level in levels},
        scales="custom",
        custom_scales={"maximum": 5},
    )
    mode = study.add("modes", item_id=1, name="Jams", given_level="E")
    study.add("effects", mode_id=mode, category="mild")
    study.add("causes", mode_id=mode, name="Dirt", severity=5, occurrence=4, detection=3, occurrence_after=1)
    assert study.modes("analysis_rank", "priority", "rpn", "rpn_after") == [("D", 2, 60, 15)]
    assert places(refused(study.post("/causes", {"mode_id": mode, "name": "x", "severity": 6}))) == [(None, "severity")]
    assert places(refused(study.post("/effects", {"mode_id": mode, "category": "minor"}))) == [(None, "category")]
    assert places(refused(study.patch(custom_scales={"maximum": 4}))) == [(None, "severity")]


def test_the_completeness_check(plant):
    study = Study.open(plant)
    assert "no_modes" in study.findings()
    study.add("functions", name="Idle")
    first, second = (study.add("modes", item_id=1, name=name, mode_ratio=0.4) for name in "ab")
    assert {"mode_without_effect", "shares_under_one", "function_without_item"} < study.findings()
    ok(study.patch(f"/modes/{first}", mode_ratio=0.7))
    cause = study.add("causes", mode_id=first, name="x")
    ok(study.patch(f"/causes/{cause}", explains_id=study.add("causes", mode_id=first, name="y", explains_id=cause)))
    for _ in range(2):
        study.add("effects", mode_id=second, probability=0.6)
    study.add("policies", mode_id=second, safety=True, choice="run_to_failure")
    errors = [finding["kind"] for finding in study.items("/check") if finding["is_error"]]
    assert errors == ["shares_over_one", "effects_over_one", "loop_of_causes", "unsafe_run_to_failure"]
    assert len(refused(study.post("/submit"), 409)["errors"]) == 4
    assert "more than 1" in ok(study.get("/modes"))["warnings"][0]


def test_modes_that_cause_each_other_are_a_loop(plant):
    study = Study.open(plant)
    first, second = (study.add("modes", item_id=1, name=name) for name in "ab")
    study.add("effects", mode_id=first, upper_mode_id=second, category="minor")
    study.add("effects", mode_id=second, upper_mode_id=first)
    assert ("loop_of_causes" in study.findings(), study.modes("category")) == (True, ["minor", "minor"])


def test_an_item_leaves_the_critical_list_only_with_a_proof(plant):
    study = pump_study(plant, service_life_hours=90_000)
    ids = dict(pick(study.items("/items"), "name", "id"))
    ok(study.patch(f"/items/{ids['Bearing']}", life_hours=20_000, stops_object=True))
    study.add("items", name="Sensor", data_is_trusted=False)
    reasons = {entry["item"]: " ".join(entry["reasons"]) for entry in study.items("/critical-items")}
    assert list(reasons) == ["Seal", "Motor", "Relief valve", "Bearing", "Sensor"]
    assert ("priority 1" in reasons["Motor"], "shorter" in reasons["Bearing"], "stops" in reasons["Bearing"]) == (
        True,
    ) * 3
    study.approve()
    ok(study.post("/revise"))
    ok(study.patch(f"/items/{ids['Motor']}", failure_rate=1e-9))
    [winding] = [mode["id"] for mode in study.items("/modes") if mode["name"] == "Winding shorts"]
    action = study.add("actions", name="Fit a thermistor", mode_id=winding, status="done", done_on="2024-01-01")
    assert "Motor" in pick(study.items("/critical-items"), "item")
    ok(study.patch(f"/actions/{action}", proof="No trip in a year"))
    assert "Motor" not in pick(study.items("/critical-items"), "item")

    process = study.add("processes", name="Alignment")
    assert len(study.items("/critical-processes")) == 1
    ok(study.patch(f"/processes/{process}", proof="Laser readings"))
    assert study.items("/critical-processes") == []


class TestHistory:
    @pytest.fixture
    def plant(self, plant):
        plant.send("assets", {"code": "P", "kind": "pump"}, {"code": "M", "name": "Drive motor", "parent": "P"})
        plant.send("failure-codes", {"code": "LK", "mode": "Seal leaks"}, {"code": "DRIP", "mode": "Seal leaks"})
        coded = [("P", "LK"), ("P", "lk"), ("P", "DRIP"), ("P", "X9"), ("M", "HOT")]
        plant.send(
            "failures", *(failure(asset, failure_mode=code, downtime_hours=2, repair_cost=10) for asset, code in coded)
        )
        plant.send("failures", failure("P", "2023-01-01"), failure("M", "2023-12-31", failure_mode="HOT", planned=True))
        plant.send("failures", failure("Other", "2023-12-31"), create_assets=True)
        return plant

    def test_a_draft_starts_with_the_modes_seen(self, plant):
        study = Study.open(plant)
        assert study.modes(
            "item", "code", "name", "failures", "downtime_hours", "repair_cost", "mode_ratio", "failure_rate"
        ) == [
            ("P", "FAAA", "Seal leaks", 3, 6, 30, 0.6, 5 / 8760),
            ("P", "FAAB", "X9", 1, 2, 10, 0.2, 5 / 8760),
            ("Drive motor", "FAAA", "HOT", 1, 2, 10, 1, 1 / 8760),
        ]
        assert pick(plant.items("/failure-codes", unmapped=True), "code", "records") == [("HOT", 1), ("X9", 1)]

    def test_suggestions_join_only_when_accepted(self, plant):
        plant.send(
            "classifiers", {"type": "mode", "equipment": "motor", "name": "Flooded", "causes": ["Sump overflows"]}
        )
        study = Study.open(plant)
        offered = [(each["item"], each["mode"]["name"], each["mode"]["origin"]) for each in study.items("/suggestions")]
        assert {("P", "Cavitates", "model-written starting point"), ("Drive motor", "Flooded", "plant")} < set(offered)
        assert "Seal leaks" not in str(offered)
        assert len(study.items("/modes")) == 3
        ok(study.post("/suggestions/accept", [{"item_id": 2, "name": "flooded"}]))
        assert pick(study.items("/modes")[-1]["causes"], "name") == ["Sump overflows"]
        assert places(refused(study.post("/suggestions/accept", [{"item_id": 2, "name": "Flooded"}]))) == [(1, "name")]
        assert "Sump overflows" in pick(plant.items("/classifiers", type="cause", equipment="motor"), "name")

    def test_new_failures_flag_an_approved_study_and_do_not_change_it(self, plant):
        study = Study.open(plant)
        study.add("causes", mode_id=study.modes("id")[0], name="Wear", severity=5, occurrence=4, detection=5)
        assert study.approve()["flags"] == []
        before = study.items("/modes")
        plant.send(
            "failures",
            *(failure("P", "2024-01-10", failure_mode="LK") for _ in range(15)),
            failure("M", failure_mode="NEW"),
        )
        assert sorted(pick(ok(study.get())["flags"], "kind")) == ["mode_missing", "occurrence_contradicted"]
        assert pick(plant.items("/worklist", action="review_fmeca"), "asset", "study_id") == [("P", study.id)]
        assert study.items("/modes") == before
        ok(study.post("/revise"))
        ok(study.post("/refresh"))
        assert study.modes("name", "failures")[::3] == [("Seal leaks", 18), ("NEW", 1)]
        assert study.items("/modes", revision=1) == before
        assert pick(ok(study.get())["flags"], "kind") == ["occurrence_contradicted"]

    def test_a_copy_takes_the_analysis_and_its_own_history(self, plant):
        source = Study.open(plant, mission_hours=500, owner="Group A")
        source.add("actions", name="Only for P")
        plant.send("assets", {"code": "Q"}, {"code": "QM", "name": "Drive motor", "parent": "Q"})
        plant.send("failures", failure("QM", failure_mode="HOT"), failure("QM", failure_mode="HOT"))
        copy = Study.open(plant, "Q", copy_from=source.id)
        assert copy.modes("item", "name", "failures") == [
            ("Q", "Seal leaks", None),
            ("Q", "X9", None),
            ("Drive motor", "HOT", 2),
        ]
        assert (pick([ok(copy.get())["settings"]], "mission_hours", "owner"), copy.items("/actions")) == (
            [(500, None)],
            [],
        )


def test_a_catastrophic_mode_needs_a_policy_that_makes_it_safe(plant):
    study = Study.open(plant)
    mode = study.add("modes", item_id=1, name="Bursts")
    study.add("effects", mode_id=mode, end_effect="Fire", category="catastrophic")
    study.add("policies", mode_id=mode, pf_interval_hours=100, time_to_act_hours=80, choice="on_condition")
    assert pick(study.items("/rcm"), "consequence", "proposed") == [("safety", "one_time_change")]
    assert [each["kind"] for each in study.items("/check") if each["is_error"]] == ["unsafe_policy"]


def test_a_hidden_failure_costs_only_on_demand(plant):
    study = Study.open(plant)
    facts = {"failures_a_year": 0.1, "demands_a_year": 0.01, "loss_per_failure": 100_000, "hidden": True}
    tasks = {"tolerable_unavailability": 0.01, "test_cost": 1, "pf_interval_hours": 1000, "inspection_cost": 200}
    policy = study.add("policies", mode_id=study.add("modes", item_id=1, name="Sticks"), **facts, **tasks)
    [row] = study.items("/rcm")
    assert (row["proposed"], row["trials"][0]["avoids_a_year"]) == ("failure_finding", 1000)
    ok(study.patch(f"/policies/{policy}", failures_a_year=1e-320, choice="failure_finding"))
    assert study.get("/worksheet", form="rcm").is_success
