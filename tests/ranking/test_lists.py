import csv
import io

import openpyxl

from tests.support.api import YEAR, Plant, failure, ok, pick, places, refused, statistic


def test_the_band_filter_and_paging_keep_the_whole_lists_ranks(shop):
    assert pick(shop.items("/ranking", band="moderate"), "position", "code") == [(3, "U4"), (3, "U5"), (5, "U3")]
    first = ok(shop.get("/ranking", limit=9))
    last = ok(shop.client.get(first["next"]))
    assert (pick(last["items"], "position", "code"), last["total"], last["next"]) == ([(10, "U7")], 10, None)


def test_formula_so_ranks_assessed_systems_from_the_data_alone(shop):
    # Failures 100, 45, 40, 20: top = 45, so O = 5, 5, 4, 2; S = 2.
    items = shop.items("/ranking", parent="u1 ", formula="so")[:4]
    assert pick(items, "code", "rpn", "formula") == [
        ("U1-S5", 10, "SO"),
        ("U1-S3", 10, "SO"),
        ("U1-S2", 8, "SO"),
        ("U1-S8", 4, "SO"),
    ]


def test_an_experts_o_overrides_and_both_are_shown(shop):
    item = shop.items("/ranking", parent="U1")[-1]
    assert (item["code"], item["occurrence"], item["expert_occurrence"], item["data_occurrence"]) == ("U1-S7", 2, 2, 1)


def test_a_computed_s_raises_no_safety_flag(shop):
    item = shop.items("/ranking", parent="U2")[0]
    assert (item["severity"], item["flags"]) == (10, [])


def test_a_plants_own_settings_are_used(shop):
    days = [2, 4, 6, 8, 10, 12, 14, 16, 18]
    ok(shop.patch(method={"top_share": 0.5, "occurrence_days": days, "bands": {"critical": 700}}))
    assert shop.ranking(**{"from": "2017-01-01", "to": "2017-12-31"})["scales"]["failures"]["top"] == 33
    # 365 / 100 days scores 9; 365 / 40 scores 6.
    assert pick(shop.items("/ranking", parent="U1")[:2], "rpn", "band") == [(720, "critical"), (540, "moderate")]


def test_an_area_ranks_its_units_at_any_depth(plant):
    plant.send(
        "assets",
        {"code": "Site", "level": "area"},
        {"code": "Hall", "level": "area", "parent": "Site"},
        {"code": "A", "parent": "Hall"},
        {"code": "B", "parent": "Site"},
        {"code": "C"},
    )
    plant.send("failures", failure("A"), failure("C"), failure("Hall", repair_cost=5), failure("Site", repair_cost=7))
    assert set(plant.totals()) == {"A", "B", "C"}
    site = plant.ranking(parent="Site")
    assert pick(site["items"], "code") == ["A", "B"]
    assert site["unattributed"] == {"failures": 2, "downtime_hours": 0, "repair_cost": 12}
    assert site["parent_totals"]["failures"] == 3


def test_rates_use_days_in_service_and_children_inherit_them(plant):
    plant.tree("Old", "New/Pump", "Gone")
    plant.send("assets", {"code": "New", "in_service_from": "2023-08-08"}, {"code": "Gone", "retired_on": "2022-12-31"})
    plant.send("statistics", statistic("Old", failures=20), statistic("Pump", "2023-08-08", failures=16))
    plant.send("failures", failure("Gone"))
    ranking = plant.ranking()
    # 146 days are 0.4 of a year.
    assert pick(ranking["items"], "code", "failures", "days_in_service", "occurrence") == [
        ("New", 16, 146, 5),
        ("Old", 20, 365, 3),
    ]
    assert any("not in service" in warning and "Gone" in warning for warning in ranking["warnings"])
    assert plant.ranking(parent="New")["items"][0]["per_year"]["failures"] == 40


def test_unrecorded_measures_and_unassessed_hazards_are_warned_of(plant):
    plant.send("failures", failure("A", repair_cost=3), create_assets=True)
    ranking = plant.ranking()
    text = " ".join(ranking["warnings"])
    assert ranking["scales"]["downtime_hours"]["top"] is None
    assert "downtime_hours" in text
    assert "not assessed" in text
    assert "rates come out too low" in text
    assert "repair_cost" not in text


def test_an_empty_plant_gives_empty_answers(plant):
    for path in ("/ranking", "/drilldown", "/worklist"):
        assert plant.items(path) == []
    assert "no failure records" in ok(plant.get("/ranking"))["warnings"][0]


def test_the_drilldown_stops_at_nodes_and_passes_retired_children(plant):
    plant.tree("U/S/N/Bolt", "V/Old")
    plant.send("assets", {"code": "Old", "retired_on": "2020-01-01"})
    plant.send("failures", failure("Bolt"), failure("V"))
    assert ok(plant.get("/drilldown"))["targets"] == ["N", "V"]


def test_bad_queries_are_named(shop):
    assert places(refused(shop.get("/ranking", parent="U99"))) == [(None, "parent")]
    assert places(refused(shop.get("/ranking", form="2017-01-01"))) == [(None, "form")]
    assert places(refused(shop.get("/ranking", **{"from": "2018-01-01", "to": "2017-01-01"}))) == [(None, "to")]


def test_files_hold_the_whole_list_and_keep_text_as_text(api):
    plant = Plant.create(api, currency="EUR")
    names = {"=1+1": "Насос", "007": "<r>x</r>"} | {f"U{number}": "Unit" for number in range(120)}
    plant.send("assets", *({"code": code, "name": name} for code, name in names.items()))
    plant.send("failures", failure("=1+1", repair_cost=0.1), failure("=1+1", repair_cost=0.2), failure("007"))

    answer = plant.get("/ranking", format="csv", **YEAR)
    rows = list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))
    assert len(rows) == 122
    assert pick(rows[:1], "code", "name", "repair_cost", "window_to") == [("'=1+1", "Насос", "0.3", "2023-12-31")]
    assert answer.headers["content-disposition"].startswith("attachment;")

    workbook = openpyxl.load_workbook(io.BytesIO(plant.get("/ranking", format="xlsx", **YEAR).content))
    sheet = workbook["Ranking"]
    assert (sheet.max_row, sheet["L1"].value, sheet["L2"].value) == (123, "Repair cost (EUR)", 0.3)
    assert [(sheet[cell].value, sheet[cell].data_type) for cell in ("B2", "B3", "C3")] == [
        ("=1+1", "s"),
        ("007", "s"),
        ("<r>x</r>", "s"),
    ]
    assert ("Window", "2023-01-01 to 2023-12-31") in workbook["Scales and notes"].values


def test_records_from_outside_the_days_in_service_are_warned_of(plant):
    plant.send("assets", {"code": "New", "in_service_from": "2023-12-01"}, {"code": "Fine", "retired_on": "2023-06-01"})
    plant.send("failures", failure("New", "2023-02-01"), failure("New", "2023-12-02"), failure("Fine", "2023-06-01"))
    [warning] = [each for each in plant.ranking()["warnings"] if "too high" in each]
    assert ("New" in warning, "Fine" in warning) == (True, False)


def test_a_system_retires_with_its_unit(plant):
    plant.send(
        "assets", {"code": "U", "retired_on": "2023-01-31"}, {"code": "S", "parent": "U", "retired_on": "2030-01-01"}
    )
    assert pick(plant.ranking(parent="U")["items"], "days_in_service") == [31]


def test_nothing_booked_on_an_area_goes_unmentioned(plant):
    plant.send("assets", {"code": "Hall", "level": "area"}, {"code": "U", "parent": "Hall"})
    plant.send("failures", failure("Hall", downtime_hours=5, stops_unit=False))
    plant.send("statistics", statistic("Hall", failures=50))
    ranking = plant.ranking()
    assert ranking["unattributed"] == {"failures": 1, "downtime_hours": 5, "repair_cost": 0}
    assert any(warning.endswith("none of its units: Hall.") for warning in ranking["warnings"])


def test_a_window_that_was_asked_for_and_is_nearly_empty_is_warned_of(plant):
    plant.send(
        "failures", *(failure("A", "2013-06-01") for _ in range(100)), failure("A", "2023-06-01"), create_assets=True
    )
    assert "only 1 failure" in plant.ranking()["warnings"][0]
