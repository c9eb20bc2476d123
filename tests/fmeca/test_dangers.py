"""What makes a mode a danger to people or the environment, and what the check then demands."""

import pytest

from tests.support.api import ok, pick, refused
from tests.support.studies import Study


def scalding(plant, *, effect=(), policy=(), **settings):
    study = Study.open(plant, **settings)
    study.mode = study.add("modes", item_id=1, name="Hose bursts")
    fields = {"end_effect": "Operator scalded", "category": "critical"} | dict(effect)
    study.add("effects", mode_id=study.mode, **fields)
    study.policy = study.add("policies", mode_id=study.mode, **{"choice": "run_to_failure"} | dict(policy))
    return study


@pytest.mark.parametrize("scales", ["plant", "gost"])
@pytest.mark.parametrize(("record", "severity"), [("effects", 10), ("causes", 9)])
def test_a_severity_of_nine_or_ten_cannot_be_left_to_run_to_failure(plant, scales, record, severity):
    study = scalding(plant, scales=scales, policy={"safety": False})
    study.add(record, mode_id=study.mode, severity=severity, **{"name": "Chafing"} if record == "causes" else {})
    assert pick(study.items("/rcm"), "consequence", "proposed") == [("safety", "one_time_change")]
    assert "can harm people" in refused(study.post("/submit"), 409)["errors"][0]["message"]


def test_a_severity_of_eight_or_on_a_studys_own_scale_is_no_danger(plant):
    own = {"scales": "custom", "custom_scales": {"maximum": 20}}
    for study in (scalding(plant, effect={"severity": 8}), scalding(plant, effect={"severity": 10}, **own)):
        assert study.approve()["state"] == "approved"


def test_a_danger_passes_down_to_the_modes_that_lead_to_it(plant):
    study = scalding(plant, effect={"severity": 10}, policy={"choice": "one_time_change"})
    lower = study.add("modes", item_id=study.add("items", name="Clamp", parent_id=1), name="Slips")
    study.add("effects", mode_id=lower, upper_mode_id=study.mode)
    study.add("policies", mode_id=lower, choice="run_to_failure")
    assert [each["record_id"] for each in study.items("/check") if each["is_error"]] == [lower]


def test_the_check_asks_about_a_critical_mode_until_the_analyst_has_said(plant):
    study = scalding(plant)
    assert "danger_not_stated" in study.findings()
    for patch, asks in (({"safety": False}, False), ({"harmless": False}, True), ({"environmental": True}, False)):
        ok(study.patch(f"/policies/{study.policy}", **patch))
        assert ("danger_not_stated" in study.findings()) is asks
    # The GOST's critical category is no threat to people.
    assert "danger_not_stated" not in scalding(plant, standard="gost").findings()


@pytest.mark.parametrize(
    ("category", "share", "is_found"),
    [("catastrophic", 0.05, True), ("catastrophic", 0.9, False), ("minor", 0.05, False)],
)
def test_a_task_against_a_danger_must_avoid_nine_failures_in_ten(plant, category, share, is_found):
    task = {"choice": "on_condition", "pf_interval_hours": 720, "avoided_share": share}
    assert ("avoids_too_little" in scalding(plant, effect={"category": category}, policy=task).findings()) is is_found
