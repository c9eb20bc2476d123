"""Saved analyses, and what they take from a study and give to it."""

import io
from math import exp

import openpyxl
import pytest

from tests.support.analyses import CALCULATIONS, Analysis, calculate, example_analyses, tree
from tests.support.api import failure, ok, pick, places, refused
from tests.support.studies import Study, example_study


@pytest.fixture
def study(plant):
    """A pump stops if its bearing seizes, half of the time, or if its motor burns."""
    study = Study.open(plant, mission_hours=1000)
    function = study.add("functions", name="Pump water", item_ids=[1])
    study.failure = study.add("functional-failures", function_id=function, name="No flow", category="catastrophic")
    study.bearing, study.motor = (
        study.add("items", name=name, parent_id=1, failure_rate=rate)
        for name, rate in (("Bearing", 1e-4), ("Motor", 4e-5))
    )
    study.stops = study.add("modes", item_id=1, name="Stops", functional_failure_id=study.failure)
    study.seizes, study.burns = (
        study.add("modes", item_id=item, name=name)
        for item, name in ((study.bearing, "Seizes"), (study.motor, "Burns"))
    )
    study.effect = study.add("effects", mode_id=study.seizes, upper_mode_id=study.stops, probability=0.5)
    study.add("causes", mode_id=study.stops, name="Motor burns", lower_mode_id=study.burns)
    return study


def test_making_changing_and_deleting(plant):
    plant.send("assets", {"code": "P"})
    made = Analysis(plant, "fault_tree", asset="p")
    assert (made.made["title"], made.made["asset"], places(refused(made.get("/result")))) == (
        "Fault tree of P",
        "P",
        [(None, "gates")],
    )
    refused(made.patch(None, title="New"), 428)
    assert ok(made.patch('"1"', model=tree({"top": "or a"}, a=0.5)))["version"] == 2
    refused(made.patch('"1"', title="New"), 412)
    assert places(refused(made.patch(model={"events": []}))) == [(None, "model.gates.0.inputs")]
    assert (ok(made.patch(model={"loss": 10}))["version"], made.result()["expected_loss"]) == (3, 5)
    assert pick(plant.items("/changes", entity="analysis", limit=1), "before", "after") == [
        ({"loss": None}, {"loss": 10})
    ]
    ok(made.upload((CALCULATIONS / "fault-tree.xml").read_bytes()))
    assert made.result()["expected_loss"] == pytest.approx(0.51950642)
    assert places(
        refused(
            made.upload(
                '<opsa-mef>\n<define-fault-tree name="t">\n'
                '<define-gate name="g"><gate name="g"/></define-gate></define-fault-tree></opsa-mef>'
            )
        )
    ) == [(3, "model.gates.0.inputs")]
    assert pick(plant.items("/analyses", asset="P", kind="fault_tree"), "id") == [made.id]
    assert "1 safety analysis" in refused(plant.delete(plant.asset_path("P")), 409)["detail"]
    ok(made.delete())
    ok(plant.delete(plant.asset_path("P")))


def test_elements_take_their_mtbf_from_the_history(plant):
    plant.send(
        "assets", {"code": "U"}, *({"code": code, "parent": "U"} for code in "AB"), {"code": "A1", "parent": "A"}
    )
    plant.send("failures", failure("A", "2023-01-01"), failure("A1", "2023-12-31"))
    made = Analysis(plant, "functional_safety", asset="U")
    ok(made.patch(model={"functions": [{"code": "f", "damage": 1, "weights": {"A": 1, "B": 1}}]}))
    ok(plant.patch(plant.asset_path("A"), code="Renamed"))
    result = made.result()
    assert pick(result["elements"].values(), "mtbf_hours") == [4380, None]
    assert result["functions"]["f"]["failure_probability"] == pytest.approx(1 - exp(-2))
    assert "is known: B." in result["warnings"][0]


def test_a_first_tree_follows_the_chain_of_causes_and_the_studys_numbers(plant, study):
    made = Analysis(plant, "fault_tree", asset="P", functional_failure_id=study.failure)
    assert made.result()["probability"] == pytest.approx(1 - exp(-0.04 - 0.05))
    ok(study.patch(f"/effects/{study.effect}", probability=0.25))
    ok(study.patch(f"/items/{study.motor}", duty_percent=50))
    result = made.result()
    assert result["probability"] == pytest.approx(1 - exp(-0.02 - 0.025))
    assert pick(result["cut_sets"], "order", "category", "probability_level") == [
        (1, "catastrophic", "C"),
        (1, "catastrophic", "C"),
    ]
    copy = Analysis(plant, "fault_tree", asset="P")
    ok(copy.upload(made.get("/file").content))
    assert copy.result()["probability"] == result["probability"]

    ok(study.patch(f"/items/{study.motor}", failure_rate=None))
    assert "'Motor: Burns' has no failure rate" in refused(made.get("/result"))["detail"]
    ok(study.delete(f"/modes/{study.burns}", cascade=True))
    assert f"has no mode {study.burns}" in refused(made.get("/result"))["detail"]
    assert "analysis_without_results" in study.findings()
    assert "It has no results" in study.get("/report").text
    assert "No flow" in refused(study.delete(), 409)["detail"]


def test_single_failures_and_combinations_feed_the_critical_items_and_are_frozen_on_approval(plant):
    study = Study.open(plant, mission_hours=1000)
    ok(study.patch("/items/1", data_is_trusted=True))
    lost = study.add(
        "functional-failures",
        function_id=study.add("functions", name="Cool"),
        name="No cooling",
        category="catastrophic",
    )
    modes = {}
    for name in ("Power", "Pump A", "Pump B", "Lamp"):
        mode = study.add("modes", item_id=study.add("items", name=name, parent_id=1, failure_rate=1e-5), name="Fails")
        study.add("effects", mode_id=mode, category="minor")
        modes[name.replace(" ", "")] = {"mode_id": mode}
    assert study.items("/critical-items") == []
    model = tree({"top": "or Power both absorbed", "both": "and PumpA PumpB", "absorbed": "and Power Lamp"}, **modes)
    made = Analysis(plant, "fault_tree", study_id=study.id, title="Cooling", model=model, functional_failure_id=lost)
    listed = dict(pick(study.items("/critical-items"), "item", "reasons"))
    assert list(listed) == ["Power", "Pump A", "Pump B"]
    assert "single failure Power: Fails: catastrophic, with a chance of 1 in 101, priority 1" in listed["Power"][0]
    assert (
        "combination Pump A: Fails AND Pump B: Fails: catastrophic, with a chance of 1 in 10,100, priority 2"
        in listed["Pump A"][0]
    )

    study.approve()
    report = study.get("/report").text
    assert "Fault tree: Cooling" in report
    ok(made.delete())
    ok(study.post("/revise"))
    assert study.get("/report", revision=1).text == report
    assert "Fault tree: Cooling" not in study.get("/report").text
    assert dict(pick(study.items("/critical-items", revision=1), "item", "reasons")) == listed
    study.add(
        "actions",
        name="Second feed",
        mode_id=modes["Power"]["mode_id"],
        status="done",
        done_on="2024-01-01",
        proof="Tested",
    )
    assert pick(study.items("/critical-items"), "item") == ["Pump A", "Pump B"]


def test_testability_draws_on_the_modes_and_checks_their_d(plant, study):
    for mode, detection in ((study.seizes, 5), (study.burns, 6)):
        study.add("causes", mode_id=mode, name="Wear", detection=detection)
    made = Analysis(plant, "testability", study_id=study.id)
    assert pick(made.result()["undetected"], "name", "failure_rate") == [("Seizes", 1e-4), ("Burns", 4e-5)]
    claims = [each for each in study.items("/check") if each["kind"] == "detection_not_monitored"]
    assert pick(claims, "record_id") == [study.seizes]

    ok(
        made.patch(
            model={"systems": [{"code": "P", "item_id": 1, "modes": [{"mode_id": study.seizes, "detected": True}]}]}
        )
    )
    assert "detection_not_monitored" not in study.findings()
    study.add("modes", item_id=study.add("items", name="Seal", parent_id=1, failure_rate=6e-5), name="Leaks")
    assert made.result()["unit"]["coverage"] == 0.5
    assert b'<FMEA name="Leaks" failure_rate="6e-05"' in made.get("/file").content

    ok(
        made.patch(
            model={
                "systems": [],
                "unit": {"code": "P", "functional_failures": [{"functional_failure_id": study.failure}]},
            }
        )
    )
    assert pick(made.result()["modes"], "name", "failure_rate", "category") == [("No flow", 9e-5, "catastrophic")]


def test_functional_safety_starts_from_the_studys_functions(plant, study):
    study.add("functions", name="Turn", item_ids=[study.bearing, study.motor])
    functions = Analysis(plant, "functional_safety", study_id=study.id).result()["functions"].values()
    assert pick(functions, "name", "failure_probability") == [
        ("Pump water", pytest.approx(1 - exp(-0.14))),
        ("Turn", pytest.approx(1 - exp(-0.1))),
    ]


def test_each_has_a_workbook_and_a_place_in_the_report(plant):
    study = example_study(plant)
    wanted = (("Undetected modes", "Goes dead"), ("Minimal cut sets", "b AND c"), ("Elements by criticality", "a15"))
    for made, (sheet, text) in zip(example_analyses(study), wanted, strict=True):
        ok(made.patch(title="=1+1"))
        book = openpyxl.load_workbook(io.BytesIO(made.get("/result", format="xlsx").content))
        assert text in [cell.value for cell in book[sheet][2]]
        assert (book["Summary"]["A2"].value, book["Summary"]["A2"].data_type) == ("=1+1", "s")
        assert f"<td>{text}</td>" in study.get("/report").text


def test_effects_that_exclude_each_other_add_up(plant, study):
    other = study.add("modes", item_id=1, name="Shakes", functional_failure_id=study.failure)
    study.add("effects", mode_id=study.seizes, upper_mode_id=other, probability=0.5)
    made = Analysis(plant, "fault_tree", study_id=study.id, functional_failure_id=study.failure)
    assert made.result()["probability"] == pytest.approx(1 - exp(-0.14))
    model = {"unit": {"code": "P", "functional_failures": [{"functional_failure_id": study.failure}]}}
    assert Analysis(plant, "testability", study_id=study.id, model=model).result()["unit"]["failure_rate"] == 1.4e-4


def test_a_tree_keeps_its_links_through_a_file_and_says_what_it_has_come_to_lack(plant, study):
    made = Analysis(plant, "fault_tree", study_id=study.id, functional_failure_id=study.failure)
    xml = made.get("/file").content
    assert ok(made.upload(xml))["model"] == made.made["model"]
    assert ok(calculate(plant.client, "fault-tree", xml, hours=10))["probability"] == pytest.approx(1 - exp(-0.0009))
    assert places(refused(made.patch(study_id=Study.open(plant, "Q").id))) == [(None, "model.functional_failure_id")]
    valve = study.add("items", name="Valve", parent_id=1, failure_rate=1e-3)
    study.add("modes", item_id=valve, name="Sticks", functional_failure_id=study.failure)
    assert "lacks them: Valve: Sticks" in made.result()["warnings"][0]
    assert "analysis_with_warnings" in study.findings()


def test_an_asset_and_its_part_are_no_independent_events(plant):
    plant.send("assets", {"code": "U"}, {"code": "A", "parent": "U"})
    model = tree({"top": "or part whole"}, part={"asset": "A"}, whole={"asset": "U"})
    assert (
        "count twice"
        in refused(plant.post("/analyses", {"kind": "fault_tree", "asset": "U", "model": model}))["detail"]
    )


def test_testability_follows_changes_of_the_study(plant, study):
    ok(study.patch("/items/1", failure_rate=1.4e-4))
    twin = study.add("items", name="Bearing", parent_id=study.motor)
    noisy = study.add("modes", item_id=twin, name="Noisy")
    modes = [{"mode_id": each, "detected": True} for each in (study.stops, study.seizes, study.burns)]
    model = {"systems": [{"code": "P", "item_id": 1, "required_coverage": 1, "modes": [*modes, {"mode_id": noisy}]}]}
    made = Analysis(plant, "testability", study_id=study.id, model=model)
    result = made.result()
    assert pick(result["modes"], "item", "failure_rate") == [
        ("P", 0),
        ("Bearing of P", 1e-4),
        ("Motor", 4e-5),
        ("Bearing of Motor", None),
    ]
    assert result["unit"]["meets_requirements"] is None
    ok(study.delete(f"/modes/{noisy}"))
    assert made.result()["unit"]["meets_requirements"] is True
