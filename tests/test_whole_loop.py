"""The paper's whole loop, over HTTP: rank, analyse, act, and rank again."""

import io

import openpyxl

from tests.support.api import load_shop, ok, pick, statistic
from tests.support.files import shop_file
from tests.support.processes import serving
from tests.support.studies import Study

WHY = [
    "The motor does not run",
    "Its overcurrent protection has tripped",
    "Its bearing has broken up",
    "The bearing was overfilled with grease",
    "A new worker did not know the greasing rules",
]


def test_from_the_ranking_to_the_fall_in_the_next_cycle(empty_url, tmp_path):
    with serving(empty_url, tmp_path) as server:
        shop = load_shop(server.client)
        first = ok(shop.post("/cycles", {"name": "2017"}))
        opened = ok(shop.post("/studies/open-critical", None))["items"]
        assert pick(opened, "asset") == ["U1-S5-N1", "U1-S2-N1"]
        assert ok(shop.post("/studies/open-critical", None))["items"] == []
        assert pick(shop.items("/worklist")[:2], "action") == ["finish_fmeca"] * 2

        study = Study(shop, opened[0]["id"])
        function = study.add("functions", name="Supply compressed air", standard="2 m³/min", item_ids=[1])
        no_air = study.add("functional-failures", function_id=function, name="Supplies no air")
        mode = study.add("modes", item_id=1, name="Compressor stops", functional_failure_id=no_air)
        cause = None
        for answer in WHY:
            cause = study.add("causes", mode_id=mode, name=answer, explains_id=cause)
        ok(study.patch(f"/causes/{cause}", severity=8, occurrence=9, detection=8, occurrence_after=4))
        study.add(
            "effects",
            mode_id=mode,
            local_effect="Air tools stop",
            end_effect="Output is lost",
            category="marginal",
            loss=50_000,
        )
        policy = study.add("policies", mode_id=mode, operational=True, change_type="training", change_cost=300_000)
        [row] = study.items("/rcm")
        assert (row["root_causes"], row["proposed"]) == (WHY[-1:], "one_time_change")
        # 78 failures in 2017, at 50,000 each.
        assert row["why"].endswith("It costs 300,000 a year and avoids 3,900,000.")
        assert not any(trial["applicable"] for trial in row["trials"][:5])
        ok(study.patch(f"/policies/{policy}", choice="one_time_change"))
        action = study.add(
            "actions",
            mode_id=mode,
            name="Teach greasing",
            type="training",
            owner="Training centre",
            due_on="2018-01-31",
        )
        assert (study.items("/rcm")[0]["steps_left"], study.findings()) == ([], {"hazard_not_analysed"})

        study.approve()
        assert pick([each for each in shop.items("/worklist") if each["asset"] == "U1-S5-N1"], "action") == [
            "overdue_action"
        ]
        sheet = openpyxl.load_workbook(io.BytesIO(study.get("/worksheet", form="rcm").content)).active
        assert (sheet["J2"].value, sheet["L2"].value) == ("One-time change", "Teach greasing")
        assert "Approved by First admin" in study.get("/report").text
        ok(study.patch(f"/actions/{action}", status="done", done_on="2017-12-31"))

        better = {"U1-S5-N1": 3, "U1-S5": 25}
        year = {"period_start": "2018-01-01", "period_end": "2018-12-31"}
        shop.send(
            "statistics",
            *(row | year | {"failures": better.get(row["asset"], row["failures"])} for row in shop_file("statistics")),
        )
        second = ok(shop.post("/cycles", {"name": "2018"}))
        comparison = ok(shop.get(f"/cycles/{second['id']}/comparison", **{"with": first["id"]}))
        assert {"U1-S5", "U1-S5-N1"} <= set(comparison["left_critical"])
        [node] = [item for item in comparison["items"] if item["code"] == "U1-S5-N1"]
        assert pick([node["before"], node["after"]], "rpn") == [720, 320]
        effect = ok(study.get(f"/actions/{action}/effect"))
        assert [round(effect[side]["per_year"]["failures"]) for side in ("before", "after")] == [78, 3]


def test_the_plan_holds_approved_recurring_tasks(plant):
    plant.send("statistics", statistic("P", failures=2), create_assets=True)
    study = Study.open(plant)
    mode = study.add("modes", item_id=study.add("items", name="Bearing", parent_id=1), name="Spalls")
    policy = study.add(
        "policies",
        mode_id=mode,
        pf_interval_hours=1752,
        inspection_cost=40,
        choice="on_condition",
        task="Measure vibration",
    )
    assert (len(study.items("/plan")), plant.items("/maintenance-plan")) == (1, [])
    study.approve()
    ok(study.post("/revise"))
    ok(study.patch(f"/policies/{policy}", interval_hours=100))
    assert (
        plant.get("/maintenance-plan", format="csv")
        .text.splitlines()[1]
        .startswith(
            f"VF-{study.id}-{policy},P,Bearing,Measure vibration,on_condition,"
            f"876.0,36,,400.0,FAAA Spalls,{study.id},1,approved,monthly,720.0,"
        )
    )
