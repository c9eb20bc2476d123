"""Studies, analyses and reports say their results in words. Each expected figure is worked out beside it."""

import re

from tests.support.analyses import Analysis, example_analyses, tree
from tests.support.api import failure, ok
from tests.support.pages import Document
from tests.support.studies import Study, example_study, pump_study


def test_a_modes_criticality_is_a_sentence_with_the_symbols_beneath_it(admin, plant):
    study = example_study(plant)
    ok(study.patch("/items/1", failure_rate=4e-5))
    text = admin.open(f"/plants/{plant.code}/studies/{study.id}/steps/4", step=5).text
    # 0.3 × 0.00004 × 8,760 = 0.10512 failures a year, of 9,000 each, and 1 − exp(−0.10512) = 0.0998.
    assert "Priority 1: redesign or protect. Its worst effect is critical. It happens about once in 9.5 years." in text
    assert "expect it to cost 946" in text
    assert "once in 25,000 h (λ = 0.00004 per hour)" in text
    assert "Chance of it within a year 9.98%" in text


def test_no_result_has_an_exponent_and_no_finding_a_modes_code(admin, plant):
    study = pump_study(plant)
    pages = f"/plants/{plant.code}/studies/{study.id}"
    results = [analysis.page for analysis in example_analyses(study)]
    for path in (f"{pages}/matrix", f"{pages}/analyses", *results):
        assert not re.search(r"\de-\d", admin.open(path).text), path
    assert not re.search(r"\de-\d", Document(study.get("/report")).text)
    assert "Seal: Failure mode 'Faces burst' can harm people" in admin.open(f"{pages}/check").text
    assert "FAAA" not in admin.open(f"{pages}/steps").text


def test_a_tree_says_its_chance_and_what_to_prevent(admin, plant):
    plant.send("assets", {"code": "P"})
    model = tree({"top": "or a both", "both": "and b c"}, a=0.00006, b=0.004, c=0.005) | {"hours": 100}
    text = admin.open(Analysis(plant, "fault_tree", asset="P", model=model).page).text
    # 0.00006 + 0.004 × 0.005 is 0.00008, of which a has three quarters. No event has a rate, so no time is named.
    assert "The chance of the top event is 1 in 12,500. One event can bring it about alone." in text
    assert "Preventing “a” would help most. That would take away 75% of the risk." in text


def test_an_event_beneath_a_not_is_never_what_to_prevent(admin, plant):
    plant.send("assets", {"code": "P"})
    page = admin.open(Analysis(plant, "fault_tree", asset="P", model=tree({"top": "not a"}, a=0.2)).page)
    assert "would help most" not in page.text
    # Without a, the top's chance rises from 0.8 to 1, which is by a quarter.
    assert ["a", "20%", "−100%", "−25%", "0 times", "0.8"] in page.rows


def test_the_report_shows_no_criticality_for_a_mode_without_a_rate(plant):
    study = Study.open(plant)
    study.add("effects", mode_id=study.add("modes", item_id=1, name="Leaks"), category="critical")
    assert ["P", "", "–", "unknown", "–", "–", "1"] in Document(study.get("/report")).rows


def test_the_summary_shows_no_zero_for_what_was_not_recorded_and_ends_its_sentences(plant):
    names = [f"Machine {number} with a name that goes on and on" for number in range(20)]
    rows = [failure(name) for number, name in enumerate(names) for _ in range(40 if number < 4 else 1)]
    plant.send("failures", *rows, create_assets=True)
    page = Document(plant.get(f"/cycles/{ok(plant.post('/cycles', {}))['id']}/summary"))
    assert next(row for row in page.rows if row[0] == names[0])[2:5] == ["40", "–", "–"]
    assert re.search(r"nothing is planned there yet: (Machine \d[^,]+…,? ){3}and 1 more\.", page.text)
