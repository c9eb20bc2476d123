"""An approved revision keeps its results, whatever becomes of the formulas."""

from fractions import Fraction

import pytest

from app.fmeca import approved
from app.fmeca.rates import Rates
from tests.core.test_upgrades import upgraded
from tests.support.api import ok, pick
from tests.support.pages import Visitor
from tests.support.studies import Study, pump_study

PATHS = ("/modes", "/criticality", "/rcm", "/plan", "/check", "/critical-items")


def test_approval_stores_the_results(plant, monkeypatch):
    study = pump_study(plant)
    facts = {"loss_per_failure": 90_000, "pf_interval_hours": 720, "inspection_cost": 50, "choice": "on_condition"}
    study.add("policies", mode_id=study.modes("id")[2], **facts)
    draft = [study.items(path) for path in PATHS[:3]]
    study.approve()
    before = [study.items(path) for path in PATHS], study.get("/report").text
    assert before[0][:3] == draft

    monkeypatch.setattr(Rates, "duty", lambda self, item: Fraction(1, 2))
    assert ([study.items(path) for path in PATHS], study.get("/report").text) == before
    monkeypatch.setattr(approved, "RULES", approved.RULES + 1)
    mode = study.items("/modes")[0]
    assert (mode["criticality_number"], mode["corrected"]["criticality_number"]) == (0.006, 0.003)
    assert pick(plant.items("/worklist", action="review_fmeca"), "study_id") == [study.id]


def test_revisions_of_the_last_release_keep_their_figures_with_the_corrections_beside_them(empty_url):
    with upgraded(empty_url, "0006-studies") as plant:
        duty, scald, age, share, typed, words, pump = (Study(plant, number) for number in range(1, 8))
        [mode] = duty.items("/modes")
        assert (mode["criticality_number"], mode["loss_a_year"]) == (2.5, 2500)
        assert pick([mode["corrected"]], "criticality_number", "loss_a_year") == [(10, 10_000)]
        assert pick(duty.items("/rcm"), "proposed", "corrected") == [("run_to_failure", {"proposed": "on_condition"})]
        assert pick(ok(scald.get())["flags"], "kind") == ["unsafe_run_to_failure", "figure_corrected"]
        assert age.items("/rcm")[0]["corrected"]["choice_passes"] is False
        assert share.modes("corrected") == [{"relative_criticality": pytest.approx(0.25)}]
        assert {"avoids_too_little", "figure_corrected"} < typed.findings()
        assert [ok(study.get())["flags"] for study in (words, pump)] == [[], []]
        assert sorted(pick(plant.items("/worklist", action="review_fmeca"), "study_id")) == [1, 2, 3, 4, 5]

        page = Visitor(plant.client).open(f"/plants/old/studies/{duty.id}")
        assert all("criticality number 10 (approved: 2.5)" in text for text in (page.text, duty.get("/report").text))
        ok(duty.post("/revise"))
        assert duty.modes("criticality_number", "corrected") == [(10, None)]
        assert pick(duty.items("/comparison", before=1), "before") == [{"criticality_number": 2.5}]
        duty.approve()
        assert duty.modes("criticality_number", revision=1) == [2.5]
        assert duty.id not in pick(plant.items("/worklist", action="review_fmeca"), "study_id")
