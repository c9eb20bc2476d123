"""Like assets, packages and the plan's sums. Every expected value is worked by hand beside it."""

import pytest

from app.methods import package_for
from tests.support.api import YEAR, failure, ok, pick, refused
from tests.support.studies import Study


@pytest.fixture
def fleet(plant):
    """In 2023, A and B ran for 365 days and C for its last 146. C is not split into parts."""
    plant.send("assets", *({"code": code, "kind": "pump"} for code in "ABC"))
    plant.send("assets", *({"code": f"{code}/Seal", "parent": code} for code in "AB"))
    ok(plant.patch(plant.asset_path("C"), in_service_from="2023-08-08"))
    leaks = [
        failure(code, day, failure_mode="Leak") for code, day in (("A/Seal", "2023-01-01"), ("B/Seal", "2023-12-31"))
    ]
    plant.send("failures", *leaks, failure("B/Seal", failure_mode="Wear"), failure("C", "2023-09-01"))
    return plant


def open_fleet(plant, **fields):
    return Study(plant, ok(plant.post("/studies", {"asset": "A", "applies_to": ["B", "c"], **YEAR, **fields}))["id"])


def add_task(study, item_id=1, **policy):
    mode = study.add("modes", item_id=item_id, name="Fails")
    facts = {"failures_a_year": 1, "loss_per_failure": 1000, "choice": "on_condition", "pf_interval_hours": 2000}
    return study.add("policies", mode_id=mode, **facts | policy)


@pytest.mark.parametrize(
    ("hours", "package"),
    [
        (7.9, None),
        (8, ("each shift", 8)),
        (36, ("daily", 24)),
        (36.1, None),
        (720 - 1e-9, ("monthly", 720)),
        (719, None),
        (1080, ("monthly", 720)),
        (146 * 24, None),
        (3000, ("quarterly", 2160)),
        (4380, ("half-yearly", 4320)),
        (13_140, ("yearly", 8760)),
        (17_000, None),
        (30_000, ("every 3 years", 26_280)),
    ],
)
def test_a_package_is_never_longer_and_at_most_a_third_shorter(hours, package):
    assert package_for(hours) == package


def test_like_assets_pool_all_their_failures_over_all_their_hours(fleet):
    study, hours = open_fleet(fleet), (365 + 365 + 146) * 24
    assert ok(study.get())["applies_to"] == ["B", "C"]
    assert pick(study.items("/items"), "history_failures", "history_hours") == [(1, hours), (3, hours)]
    modes = study.modes("name", "failures", "failures_a_year")
    assert modes == [("Leak", 2, pytest.approx(2 / 2.4)), ("Wear", 1, pytest.approx(1 / 2.4))]
    assert "history_differs" not in study.findings()

    ok(study.patch(applies_to=[]))
    assert pick(study.items("/items"), "history_failures", "history_hours") == [(0, 8760), (1, 8760)]
    ok(study.patch(applies_to=["B"]))
    assert study.modes("name", "failures_a_year") == [("Leak", 1), ("Wear", 0.5)]


def test_what_cannot_be_covered_is_refused(fleet):
    assert refused(fleet.post("/studies", {"asset": "A", "applies_to": ["Z"]}))["errors"][0]["value"] == "Z"
    for codes in (["A/Seal"], ["B", "B/Seal"]):
        assert "count twice" in refused(fleet.post("/studies", {"asset": "A", "applies_to": codes}))["detail"]
    assert ok(fleet.post("/studies", {"asset": "A", "applies_to": ["a", "B", "b"]}))["applies_to"] == ["B"]


def test_each_asset_gets_its_tasks_under_lasting_ids(fleet):
    study = open_fleet(fleet)
    policy = add_task(study, item_id=2)
    study.approve()
    own, ids = f"VF-{study.id}-{policy}", {code: fleet.asset(code)["id"] for code in "BC"}
    wanted = [(own, "A/Seal"), (f"{own}-{ids['B']}", "B/Seal"), (f"{own}-{ids['C']}", "C")]
    assert pick(fleet.items("/maintenance-plan"), "task_id", "asset") == wanted
    assert pick(fleet.items("/maintenance-plan", asset="B"), "asset") == ["B/Seal"]

    ok(fleet.patch(fleet.asset_path("C"), code="D"))
    ok(fleet.patch(fleet.asset_path("A"), retired_on="2024-01-01"))
    assert pick(fleet.items("/maintenance-plan"), "task_id", "asset") == [wanted[1], (wanted[2][0], "D")]
    assert ok(study.get())["applies_to"] == ["B", "D"]


def test_a_covered_asset_is_not_deleted_and_a_copy_covers_none(plant):
    study = Study.open(plant.tree("B", "C"), "A", applies_to=["B"])
    assert "1 FMECA study" in refused(plant.delete(plant.asset_path("B")), 409)["detail"]
    assert pick(plant.items("/studies", asset="B"), "id") == [study.id]
    assert ok(plant.post("/studies", {"asset": "C", "copy_from": study.id}))["applies_to"] == []
    other = Study.open(plant, "B")
    assert "covered_twice" in other.findings() & study.findings()
    assert "like assets" in ok(other.upload(study.get("/worksheet", form="full").content))["warnings"][0]
    assert ok(other.get())["applies_to"] == []


def test_the_worklist_offers_one_study_for_like_targets_and_counts_it_for_each(plant):
    rows = [{"code": f"{unit}/Drive/Motor", "parent": f"{unit}/Drive"} for unit in "AB"]
    plant.send(
        "assets", *rows, *({"code": f"{unit}/Drive", "parent": unit} for unit in "AB"), {"code": "A"}, {"code": "B"}
    )
    plant.send("failures", *(failure(row["code"]) for row in rows))

    def work(action):
        return pick(plant.items("/worklist", action=action, **YEAR), "asset", "like_assets")

    assert work("open_fmeca") == [("A/Drive/Motor", ["B/Drive/Motor"]), ("B/Drive/Motor", [])]
    study = Study(plant, ok(plant.post("/studies", {"asset": "A/Drive/Motor"}))["id"])
    add_task(study)
    study.approve()
    ok(study.post("/revise"))
    ok(study.patch(applies_to=["B/Drive/Motor"]))
    assert (work("open_fmeca"), work("finish_fmeca")) == ([], [("B/Drive/Motor", [])])
    assert ok(plant.post("/studies/open-critical", None, **YEAR))["total"] == 0
    study.approve()
    assert work("finish_fmeca") == []


def test_a_task_is_costed_and_tested_at_its_package(plant):
    study = Study.open(plant)
    # Every 1,000 h is 8.76 times a year, and monthly is 12.167 times.
    add_task(study, inspection_cost=60, task_hours=1.5, trade="Fitter")
    add_task(study, inspection_cost=100, task_hours=2, trade="fitter")
    add_task(study, pf_interval_hours=2 * 146 * 24, trade="Electrician", loss_per_failure=None)
    study.approve()
    fields = (
        "interval_hours",
        "cost_a_year",
        "package",
        "package_interval_hours",
        "package_cost_a_year",
        "labour_hours",
    )
    tasks = plant.items("/maintenance-plan")
    assert pick(tasks, *fields) == [
        (1000, 525.6, "monthly", 720, 730, 18.25),
        (1000, 876, None, 1000, 876, 17.52),
        (3504, None, None, 3504, None, None),
    ]
    assert "1,216.67 a year, and no longer pay" in tasks[1]["note"]
    assert pick(tasks, "effective") == [True, True, None]
    summary = ok(plant.get("/maintenance-plan/summary"))
    assert pick(
        [summary["total"], *summary["by_trade"]], "name", "tasks", "labour_hours", "cost_a_year", "avoids_a_year"
    ) == [
        (None, 3, 35.77, 1606, 2000),
        ("Fitter", 2, 35.77, 1606, 2000),
        ("Electrician", 1, None, None, None),
    ]
    assert len(summary["warnings"]) == 3

    ok(plant.patch(method={"packages": [{"name": "shutdown", "interval_hours": 3000}]}))
    assert pick(plant.items("/maintenance-plan"), "package") == [None, None, "shutdown"]
    twice = [{"name": name, "interval_hours": 1} for name in "ab"]
    assert "of its own" in refused(plant.patch(method={"packages": twice}))["detail"]


def test_changes_are_ranked_by_what_they_save_for_their_cost(fleet):
    study, change = open_fleet(fleet), {"choice": "one_time_change", "change_type": "design"}
    add_task(study, task="Poor", change_cost=800, **change)
    add_task(study, task="Unknown", **change)
    add_task(study, task="Lasting", change_cost=2000, change_lasts_years=10, avoided_share=0.5, **change)
    add_task(study, task="Guard", change_cost=9000, safety=True, **change)
    study.approve()
    ranked = pick(fleet.items("/maintenance-plan/changes"), "change", "cost", "avoids_a_year", "saves_per_cost")
    assert ranked == [
        ("Guard", 27_000, 3000, 0.1111),
        ("Lasting", 6000, 1500, 2.5),
        ("Poor", 2400, 3000, 1.25),
        ("Unknown", None, 3000, None),
    ]


def test_there_is_a_checklist_for_each_unit_and_package(fleet):
    study = open_fleet(fleet)
    add_task(study, task="<b>Feel</b> the bearing")
    add_task(study, item_id=2, task="Look for drips", pf_interval_hours=400)
    assert "not approved" in fleet.get("/maintenance-plan/checklists", study_id=study.id).text
    study.approve()
    text = fleet.get("/maintenance-plan/checklists").text
    assert (text.count("<section>"), text.count("&lt;b&gt;Feel"), "not approved" in text) == (6, 3, False)
    one = fleet.get("/maintenance-plan/checklists", asset="B", package="Weekly").text
    assert (one.count("<section>"), "Look for drips" in one, "Feel" in one) == (1, True, False)


def test_both_reports_open_with_the_decision_and_compare_with_the_last_cycle(fleet):
    fleet.send("failures", *(failure("A", day, repair_cost=50) for day in ("2022-01-01", "2022-12-31")))
    ok(fleet.post("/cycles", {"from": "2022-01-01", "to": "2022-12-31"}))
    cycle = ok(fleet.post("/cycles", YEAR))["id"]
    study = open_fleet(fleet)
    add_task(study, inspection_cost=60)
    study.approve()
    report, summary = study.get("/report").text, fleet.get(f"/cycles/{cycle}/summary").text
    for text in (report, summary):
        assert text[text.index("<h2>") :].startswith("<h2>Decision</h2>")
        # Three assets, at 730 a year each to avoid 1,000 each.
        assert all(words in text for words in ("<b>2,190</b> a year", "<b>3,000</b> of loss"))
    # Two failures in 2022 became four in 2023. The study leaves out C, which the earlier cycle does not have.
    assert "2 → 4 <b>+100%</b>" in summary
    assert "2 → 3 <b>+50%</b>" in report


def test_the_report_accounts_for_a_change_that_is_already_made(fleet):
    study = open_fleet(fleet)
    add_task(study, choice="one_time_change", change_type="design", change_cost=800, avoided_share=0.5)
    study.add(
        "actions", mode_id=study.items("/policies")[0]["mode_id"], name="Guard it", status="done", done_on="2023-06-01"
    )
    study.approve()
    report = study.get("/report").text
    # Three assets each avoid half of 1,000.
    assert "Already done: 1 one-time change, expected to avoid 1,500 a year." in report
    assert "<b>1,500</b>of loss avoided a year" in report
    assert "No task or change is chosen" not in report


def test_the_relative_matrix_places_each_mode_at_its_priority(plant):
    study = Study.open(plant, mission_hours=1)
    ok(study.patch("/items/1", failure_rate=1e-6))
    for name, share in (("Often", 0.8), ("Just level B", 0.2)):
        study.add("effects", mode_id=study.add("modes", item_id=1, name=name, mode_ratio=share), category="marginal")
    assert study.modes("probability_level", "priority") == [("E", 1), ("E", 2)]
    text = study.get("/report").text
    assert "priority 1: redesign or protect</div><div><b>P</b>: Often" in text
    assert "priority 2: plan maintenance</div><div><b>P</b>: Just level B" in text
