import csv
import math
from collections import Counter
from datetime import date, timedelta

import pytest

from app.access.roles import COMMAND_LINE
from app.core.clock import now
from app.workflow.examples.sample import generator, load_sample, raw_export, raw_export_answers, synthetic_plant
from tests.support.api import Plant, ok, pick
from tests.support.databases import client_on, empty_database
from tests.support.studies import Study

MILLS = ["CM-401", "CM-402", "CM-403"]


@pytest.fixture(scope="module")
def today():
    return now().date()


@pytest.fixture(scope="module")
def sample(tmp_path_factory, today):
    """On SQLite, as the demo is."""
    with empty_database("sqlite", tmp_path_factory.mktemp("sample")) as url, client_on(url) as api:
        yield Plant(api, load_sample(api.app.state.database, COMMAND_LINE, today=today).code)


def test_the_synthetic_plant_is_repeatable_skewed_and_several_years_long():
    plant = synthetic_plant(until=date(2025, 1, 1))
    assert plant == synthetic_plant(until=date(2025, 1, 1))
    assert "synthetic" in plant["plant"]["name"]
    assert len({order.start.year for order in plant["orders"]}) == 5
    costs = Counter()
    for order in plant["orders"]:
        costs[order.machine.code] += order.cost
    assert 0.7 < sum(cost for _, cost in costs.most_common(len(costs) // 5)) / costs.total() < 0.95


def test_another_day_gives_the_same_orders_moved():
    first, second = date(2025, 1, 1), date(2028, 2, 29)
    moved = [order._replace(start=order.start + (second - first)) for order in synthetic_plant(until=first)["orders"]]
    assert moved == synthetic_plant(until=second)["orders"]


def test_the_raw_export_and_its_answers_are_those_of_the_generator():
    orders = generator()["raw_export_orders"]()
    assert raw_export().read_text(encoding="utf-8") == generator()["as_export"](orders)
    faults = {order.text: order.fault or ("", "", "") for order in orders}
    _, *answers = csv.reader(raw_export_answers().read_text(encoding="utf-8").splitlines())
    assert len(answers) == 100
    assert [text for text, *names, _ in answers if tuple(names) != faults[text]] == []


def test_the_sample_is_imported_on_whole_machines_and_coded(sample, today):
    types = Counter(order.type for order in synthetic_plant(until=today)["orders"])
    kept, left_out = types["BRKD"] + types["CORR"], types["PM"] + types["INSP"]
    assert pick(sample.items("/imports"), "created", "skipped", "rejected") == [(kept, left_out, 0)]
    assert len(sample.items("/ranking")) == 20
    coding = ok(sample.get("/coding"))
    assert (coding["booked"]["records"], coding["unapplied_answers"], coding["audit"]["checked"]) == (0, 0, 50)
    assert coding["audit"]["right"] >= 45


def test_the_sample_has_an_approved_fleet_study_a_draft_and_a_packaged_plan(sample):
    fleet, draft = sample.items("/studies")
    assert (fleet["state"], draft["state"]) == ("approved", "draft")
    assert Study(sample, fleet["id"]).findings() == {"history_coded"}
    tasks = sample.items("/maintenance-plan")
    assert Counter(task["asset"][:6] for task in tasks) == dict.fromkeys(MILLS, 4)
    assert set(pick(tasks, "package", "effective")) == {("weekly", True), ("monthly", True), ("quarterly", True)}
    actions = set(pick(sample.items("/worklist"), "action"))
    assert {"open_fmeca", "finish_fmeca", "assess"} <= actions
    assert not actions & {"review_fmeca", "overdue_action"}


def test_the_samples_fault_tree_is_solved(sample):
    [tree] = sample.items("/analyses")
    result = ok(sample.get(f"/analyses/{tree['id']}/result"))
    drive = ("KL-301/Drive/Motor", "KL-301/Power and control/Frequency converter")
    failures = sum(len(sample.items("/failures", asset=code, limit=1000)) for code in drive)
    main_drive = 1 - math.exp(-168 * (failures / (5 * 8760) + 0.0001))
    auxiliary_drive = 1 - 0.99 * (1 - 0.05 * 0.1)
    assert result["probability"] == pytest.approx(main_drive * auxiliary_drive, rel=0.002)


def test_the_samples_action_worked(sample, today):
    later, earlier = sample.items("/cycles")
    comparison = ok(sample.get(f"/cycles/{later['id']}/comparison", **{"with": earlier["id"]}))
    assert {"CM-401", "CM-402", "CM-401/Hydraulics/Hoses"} <= set(comparison["left_critical"])
    assert "CC-302" in comparison["entered_critical"]

    study = Study(sample, sample.items("/studies")[0]["id"])
    [done] = [action for action in study.items("/actions") if action["status"] == "done"]
    effect, day = ok(study.get(f"/actions/{done['id']}/effect")), date.fromisoformat(done["done_on"])
    bursts = [
        order.start.date()
        for order in synthetic_plant(until=today)["orders"]
        if (order.machine.code, order.fault) == ("CM-401", ("Hydraulics", "Hoses", "Bursts"))
    ]
    before, after = sum(day - timedelta(days=365) <= each < day for each in bursts), sum(each > day for each in bursts)
    assert after < before / 5
    assert [effect[side]["mode_totals"]["failures"] for side in ("before", "after")] == [before, after]
