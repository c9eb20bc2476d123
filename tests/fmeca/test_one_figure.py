"""A mode has one rate and one loss, which every result uses. The expected values are worked by hand."""

import math

import pytest

from tests.support.api import failure, ok, pick, statistic
from tests.support.studies import Study


def with_a_mode(plant, *, item=1, effect=(), **settings):
    study = Study.open(plant, **settings)
    study.mode = study.add("modes", item_id=item, name="Fails")
    study.add("effects", mode_id=study.mode, **{"end_effect": "Line stops", "category": "marginal"} | dict(effect))
    return study


def decision(study):
    [row] = study.items("/rcm")
    return row


def test_duty_applies_to_a_given_rate_and_not_to_one_from_the_history(plant):
    plant.send("statistics", statistic("P", failures=10), create_assets=True)
    study = with_a_mode(plant, effect={"loss": 1000})
    # Ten inspections a year at 500.
    study.add("policies", mode_id=study.mode, pf_interval_hours=1752, inspection_cost=500)
    ok(study.patch("/items/1", duty_percent=25))
    assert study.modes("criticality_number", "loss_a_year", "relative_criticality") == [(10, 10_000, 1)]
    assert decision(study)["proposed"] == "on_condition"
    ok(study.patch("/items/1", failure_rate=0.001))
    assert study.modes("criticality_number", "loss_a_year") == [pytest.approx((2.19, 2190))]
    assert decision(study)["proposed"] == "run_to_failure"


def test_the_loss_a_year_is_the_one_that_the_decision_uses(plant):
    plant.send("statistics", statistic("P", failures=12), create_assets=True)
    study = with_a_mode(plant, effect={"loss": 10_000})
    policy = study.add("policies", mode_id=study.mode, pf_interval_hours=1000, inspection_cost=1)
    assert study.modes("loss_a_year") == [decision(study)["trials"][0]["avoids_a_year"]] == [120_000]
    report = study.get("/report").text
    assert ("120,000" in report, "9,999.94" in report) == (True, False)
    ok(study.patch(f"/policies/{policy}", hidden=True, demands_a_year=0.5))
    assert study.modes("loss_a_year") == [decision(study)["trials"][0]["avoids_a_year"]] == [5000]


def test_one_piece_cannot_wear_out_long_after_its_mean_life(plant):
    study = with_a_mode(plant, effect={"loss": 10_000})
    ok(study.patch("/items/1", failure_rate=0.001))
    facts = {"wear_out_hours": 20_000, "discard_cost": 100, "restorable": True, "restoration_cost": 50}
    study.add("policies", mode_id=study.mode, choice="scheduled_discard", **facts)
    row = decision(study)
    assert pick(row["trials"][1:3], "applicable", "avoids_a_year") == [(False, None)] * 2
    assert ("quantity" in row["chosen"]["why"], "policy_fails_test" in study.findings()) == (True, True)
    # Each of ten pieces lasts 10,000 h on average, which is exactly half of that age.
    for quantity, applies in ((9, False), (10, True)):
        ok(study.patch("/items/1", quantity=quantity))
        assert decision(study)["chosen"]["applicable"] is applies


def test_relative_criticality_is_a_share_of_all_the_failures(plant):
    plant.tree("P/A", "P/B")
    plant.send("failures", *(failure(code) for code in "A" * 10 + "B" * 30 + "PP"))
    study = with_a_mode(plant, item=2)
    study.add("modes", item_id=1, name="Its own")
    assert study.modes("relative_criticality") == pytest.approx([2 / 42, 10 / 42])


def test_a_mode_that_only_passes_on_a_failure_is_not_counted_again(plant):
    study = with_a_mode(plant)
    ok(study.patch("/items/1", failure_rate=1e-4))
    lower = study.add("modes", item_id=study.add("items", name="Seal", parent_id=1, failure_rate=1e-4), name="Leaks")
    assert study.modes("relative_criticality") == [0.5, 0.5]
    study.add("effects", mode_id=lower, upper_mode_id=study.mode)
    assert study.modes("relative_criticality") == [1, 1]


def test_a_rate_proposes_o_and_a_lower_one_is_a_finding(plant):
    study = with_a_mode(plant, standard="gost", scales="gost", service_life_hours=20_000)
    ok(study.patch("/items/1", failure_rate=1e-5))
    cause = study.add("causes", mode_id=study.mode, name="Wear", severity=5, occurrence=1, detection=4)
    assert study.modes("probability", "proposed_occurrence", "rpn") == [(pytest.approx(1 - math.exp(-0.2)), 10, 20)]
    assert "has an occurrence (O) of 1, but its failure rate gives 10" in str(study.items("/check"))
    ok(study.patch(f"/causes/{cause}", occurrence=10))
    assert "occurrence_understated" not in study.findings()


def test_the_plants_own_scale_proposes_o_too(plant):
    study = with_a_mode(plant)
    # One failure in 20 days scores 6. Of two causes, one comes at least every 40 days, which scores 5.
    study.add("policies", mode_id=study.mode, failures_a_year=18.25)
    study.add("causes", mode_id=study.mode, name="Dirt", occurrence=5)
    assert (study.modes("proposed_occurrence"), "occurrence_understated" in study.findings()) == ([6], True)
    study.add("causes", mode_id=study.mode, name="Wear", occurrence=5)
    assert "occurrence_understated" not in study.findings()


def test_figures_typed_for_the_decision_are_used_everywhere(plant):
    study = with_a_mode(plant, effect={"category": "catastrophic"})
    [item] = study.items("/criticality")
    assert item["numbers"] == {"catastrophic": None, "critical": 0, "marginal": 0, "minor": 0}
    assert ">unknown<" in study.get("/report").text
    study.add("policies", mode_id=study.mode, failures_a_year=2, loss_per_failure=617)
    assert study.modes("criticality_number", "loss_a_year", "priority") == [(2, 1234, 1)]
    assert study.items("/criticality")[0]["numbers"]["catastrophic"] == 2
    assert (">1,234<" in study.get("/report").text, ">unknown<" in study.get("/report").text) == (True, False)
    model = {"gates": [{"name": "T", "type": "or", "inputs": ["a"]}], "events": [{"name": "a", "mode_id": study.mode}]}
    tree = ok(plant.post("/analyses", {"kind": "fault_tree", "asset": "P", "study_id": study.id, "model": model}))
    assert ok(plant.get(f"/analyses/{tree['id']}/result"))["probability"] == pytest.approx(1 - math.exp(-2))


def test_a_typed_figure_replaces_the_derived_one_and_the_check_says_so(plant):
    plant.send("statistics", statistic("P", failures=10), create_assets=True)
    study = with_a_mode(plant, effect={"loss": 100})
    ok(study.patch(f"/modes/{study.mode}", mode_ratio=0.4))
    study.add("modes", item_id=1, name="Other", mode_ratio=0.6)
    study.add("policies", mode_id=study.mode, failures_a_year=14, loss_per_failure=50)
    assert study.modes("failures_a_year", "relative_criticality", "loss_a_year") == [(14, 0.7, 700), (6, 0.3, None)]
    assert {"rate_replaced", "loss_replaced"} < study.findings()
