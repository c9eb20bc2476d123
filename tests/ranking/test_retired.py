"""A retired asset keeps its totals, and takes no part in the choice of what to work on."""

from datetime import date, timedelta

import pytest

from tests.support.api import YEAR, failure, ok, pick
from tests.support.studies import Study


@pytest.fixture
def works(plant):
    """Old's 6 failures in 90 days are 24 a year, against New's 13."""
    plant.tree("Old/Old drive/Old gear", "New/New drive/New gear")
    plant.send("failures", *(failure("Old gear", "2023-01-01", repair_cost=100) for _ in range(6)))
    plant.send("failures", *(failure("New gear", "2023-12-31", repair_cost=100) for _ in range(13)))
    return plant


def retire(plant, code, day):
    plant.send("assets", {"code": code, "retired_on": str(day)})


def test_it_is_listed_but_sets_no_scale_and_is_never_followed(works):
    retire(works.tree("Idle"), "Old", "2023-03-31")
    ranking = works.ranking()
    assert pick(ranking["items"], "code", "band", "failures", "flags") == [
        ("New", "critical", 13, []),
        ("Old", "non_critical", 6, ["retired"]),
        ("Idle", "non_critical", 0, []),
    ]
    assert (ranking["scales"]["failures"]["top"], ok(works.get("/drilldown", **YEAR))["targets"]) == (13, ["New gear"])
    assert pick(works.items("/stability", **YEAR), "code", "critical_probability") == [("New", 1), ("Idle", 0)]
    assert "It is retired" in str(ok(works.get(works.asset_path("Old") + "/explanation", **YEAR))["reasons"])
    assert pick(ok(works.post("/studies/open-critical", None))["items"], "asset") == ["New gear"]


def test_it_has_no_work_and_no_task_in_any_window(works):
    study = Study.open(works, "Old gear")
    mode = study.add("modes", item_id=1, name="Wears")
    study.add("policies", mode_id=mode, pf_interval_hours=720, choice="on_condition")
    study.add("actions", name="Align", due_on="2020-01-01")
    study.approve()
    works.send("assessments", {"asset": "Old", "health": 1})
    assert len(works.items("/maintenance-plan")) == 1
    retire(works, "Old", "2023-03-31")
    first_quarter = {"from": "2023-01-01", "to": "2023-03-31"}
    assert pick(works.ranking(**first_quarter)["items"], "code", "band")[0] == ("Old", "critical")
    for window in (YEAR, first_quarter):
        assert not [code for code in pick(works.items("/worklist", **window), "asset") if code.startswith("Old")]
    assert (works.items("/maintenance-plan"), study.items("/plan")) == ([], [])
    assert len(study.items("/plan", revision=1)) == 1


def test_the_default_window_knows_of_a_retirement_after_its_end(works):
    retire(works, "New", "2024-02-01")
    assert pick(works.ranking()["items"], "code", "band")[0] == ("New", "critical")
    assert pick(works.items("/ranking"), "code", "band")[0] == ("Old", "critical")
    retire(works, "New", date.today() + timedelta(days=30))
    assert pick(works.items("/ranking"), "code", "band")[0] == ("New", "critical")


def test_it_is_not_among_the_n_and_a_unit_with_only_retired_systems_is_a_target(plant):
    plant.tree("U0/Gone", *(f"U{number}" for number in range(1, 6)))
    plant.send("failures", *(failure(f"U{n}", repair_cost=100) for n in range(6) for _ in range(60 - 10 * n)))
    assert len(plant.ranking(band="critical")["items"]) == 2
    for code in ("U5", "Gone"):
        retire(plant, code, "2023-11-30")
    assert ok(plant.get("/drilldown", **YEAR))["targets"] == ["U0"]
