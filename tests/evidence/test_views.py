import csv
import io
import random
from datetime import date, timedelta

import openpyxl
import pytest

from tests.support.api import YEAR, counts, failure, ok, pick, places, refused, statistic
from tests.support.studies import Study

VIEWS = ("backtest", "forecast", "stability", "jack-knife", "reliability", "trends")


def spread(code, count, *, years=4, power=1, **fields):
    """Evenly up to the end of 2023. A `power` beneath 1 makes them come faster and faster."""
    days = 365 * years
    moments = (
        date(2024, 1, 1) - timedelta(days=days - int(days * ((number + 0.5) / count) ** power))
        for number in range(count)
    )
    return [failure(code, str(each), **fields) for each in moments]


@pytest.fixture
def fleet(plant):
    rows = [
        row
        for number in range(10)
        for row in spread(f"U{number}", 4 * (5 + 5 * number), downtime_hours=2, repair_cost=100)
    ]
    plant.send("failures", *rows, create_assets=True)
    return plant


def by_code(plant, path, **query):
    return {item["code"]: item for item in plant.items(path, **query)}


@pytest.mark.parametrize("days", [[], ["2023-05-01"], ["2023-05-01"] * 3])
def test_too_little_data_gives_a_reason(plant, days):
    plant.send("assets", {"code": "A"}, {"code": "B"})
    plant.send("failures", *(failure("A", day) for day in days))
    for view in VIEWS:
        answer = ok(plant.get(f"/{view}"))
        judged = [item for item in answer.get("items", ()) if not item.get("mtbf_hours")] or [answer]
        assert {each["status"] for each in judged} == {"not enough data"}, view
        assert all(each["reason"] for each in judged)
        assert plant.get(f"/{view}", format="xlsx").is_success
    assert "not enough data" in plant.get(f"/cycles/{ok(plant.post('/cycles', {}))['id']}/summary").text


def test_a_steady_fleet_is_forecast_at_its_rates(fleet):
    answer = ok(fleet.get("/forecast"))
    assert (answer["measure"], pick(answer["items"], "code")[:2]) == ("repair_cost", ["U9", "U8"])
    for number, item in enumerate(reversed(answer["items"])):
        rate = 5 + 5 * number
        assert item["failures"]["low"] <= rate <= item["failures"]["high"]
        assert [item[name]["expected"] for name in ("failures", "downtime_hours", "repair_cost")] == pytest.approx(
            [rate, 2 * rate, 100 * rate], rel=0.03 + 1.5 / rate
        )
        assert item["loss"] is None


def test_one_huge_repair_is_named_and_is_not_lent_to_the_others_and_recent_years_weigh_more(fleet):
    fleet.send("failures", failure("U1", "2023-12-01", repair_cost=10**7))
    fleet.send("failures", *spread("Rising", 80, power=0.4), *spread("Fading", 80, power=2.5), create_assets=True)
    found = by_code(fleet, "/forecast")
    assert found["U2"]["repair_cost"]["expected"] == pytest.approx(1500, rel=0.25)
    assert "over half of the forecast for: U1." in ok(fleet.get("/forecast"))["warnings"][0]
    assert found["Rising"]["failures"]["expected"] > 20 > found["Fading"]["failures"]["expected"]


def test_units_that_enter_and_leave_the_log_with_no_dates_are_told_from_a_seasonal_one(fleet):
    summers = [row for row in spread("Seasonal", 160) if "04" <= row["occurred_at"][5:7] <= "08"]
    fleet.send("failures", *spread("Came", 40, years=1), *spread("Went", 160)[:130], *summers, create_assets=True)
    found = {code: item["failures"]["expected"] for code, item in by_code(fleet, "/forecast").items()}
    assert (found["Came"], found["Seasonal"]) == pytest.approx((40, 17), rel=0.12)
    assert found["Went"] < 6
    assert "passed over: Went." in ok(fleet.get("/forecast"))["warnings"][0]


def test_years_before_an_items_first_statistics_are_not_years_with_no_failures(plant):
    years = {"All": (2021, 2022, 2023), "Late": (2023,)}
    rows = (
        statistic(code, f"{year}-01-01", f"{year}-12-31", failures=100, repair_cost=100)
        for code, own in years.items()
        for year in own
    )
    plant.send("statistics", *rows, create_assets=True)
    items = plant.items("/forecast")
    assert [item[name]["expected"] for item in items for name in ("failures", "repair_cost")] == pytest.approx(
        [100] * 4, rel=0.01
    )


def test_a_measure_counts_from_when_the_plant_began_to_record_it(plant):
    rows = [
        row | ({"repair_cost": 100} if row["occurred_at"] > "2023-07" else {})
        for code in "AB"
        for row in spread(code, 144)
    ]
    plant.send("failures", *rows, create_assets=True)
    assert plant.items("/forecast")[0]["repair_cost"]["expected"] == pytest.approx(3600, rel=0.08)


@pytest.mark.parametrize("day", ["2012-03-01", "2021-02-01"])
def test_a_stray_early_date_raises_no_alarm(plant, day):
    plant.send(
        "failures", *(row for code in "ABC" for row in spread(code, 60, years=2)), failure("C", day), create_assets=True
    )
    assert set(pick(plant.items("/trends"), "direction", "alarm")) == {("steady", False)}


def test_a_new_asset_borrows_from_the_list_and_a_retired_one_has_no_future(fleet):
    fleet.send("assets", {"code": "New", "in_service_from": "2023-12-28"}, {"code": "U9", "retired_on": "2023-12-01"})
    found = {code: item["failures"]["expected"] for code, item in by_code(fleet, "/forecast").items()}
    # The nine others have 225 failures a year, which the ten now share.
    assert (found["New"], found["U9"], sum(found.values())) == pytest.approx((22.5, 0, 225), rel=0.1)


def test_downtime_is_priced_by_the_asset_or_else_the_plant_and_no_rank_moves(fleet):
    ranks = pick(fleet.ranking()["items"], "code", "rpn", "band")
    ok(fleet.patch(method={"downtime_cost_per_hour": 50}))
    assert counts(fleet.send("downtime-costs", {"asset": "u0", "cost_per_hour": 10_000})) == {"created": 1}
    answer, found = ok(fleet.get("/forecast")), by_code(fleet, "/forecast")
    for code, price in (("U0", 10_000), ("U5", 50)):
        loss, cost, hours = (found[code][name]["expected"] for name in ("loss", "repair_cost", "downtime_hours"))
        assert loss == pytest.approx(cost + price * hours, rel=1e-4)
    assert (answer["measure"], found["U0"]["disagreement"], found["U8"]["disagreement"]) == (
        "loss",
        "forecast_only",
        "rpn_only",
    )
    assert "next year's loss: U0." in answer["summary"]
    assert pick(fleet.ranking()["items"], "code", "rpn", "band") == ranks
    assert places(
        refused(
            fleet.post("/downtime-costs", [{"asset": "U1", "cost_per_hour": -1}, {"asset": "X", "cost_per_hour": 1}])
        )
    ) == [(1, "cost_per_hour"), (2, "asset")]
    assert counts(fleet.send("downtime-costs", {"asset": "U0", "cost_per_hour": None})) == {"updated": 1}
    assert (fleet.items("/downtime-costs"), len(fleet.items("/changes", entity="downtime_cost"))) == ([], 2)


def test_a_systems_downtime_has_its_units_price_only_where_it_stopped_the_unit(plant):
    plant.send("assets", {"code": "U"}, *({"code": code, "parent": "U"} for code in ("Stops", "Spare", "Own")))
    plant.send(
        "failures",
        *(
            row
            for code in ("Stops", "Spare", "Own")
            for row in spread(code, 40, downtime_hours=1, stops_unit=code == "Stops")
        ),
    )
    plant.send("downtime-costs", {"asset": "U", "cost_per_hour": 1000}, {"asset": "Own", "cost_per_hour": 10})
    found = {code: item["loss"]["expected"] for code, item in by_code(plant, "/forecast", parent="U").items()}
    assert (found["Stops"], found["Own"]) == pytest.approx((10_000, 100), rel=0.1)
    assert found["Spare"] < 1000
    assert "are not used: Own." in ok(plant.get("/forecast"))["warnings"][0]


def test_stability_tells_the_certain_from_the_borderline(plant):
    rows = [
        row
        for number, count in enumerate((200, 50, 50, 5, 5, 5, 5, 5, 5, 5))
        for row in spread(f"U{number}", count, years=1, repair_cost=10, downtime_hours=1)
    ]
    plant.send("failures", *rows, create_assets=True)
    items = plant.items("/stability")
    assert pick(items, "verdict") == ["certain", "borderline", "borderline", *["unlikely"] * 7]
    # Two like items compete for one place, and both are critical when they tie.
    assert [item["critical_probability"] for item in items[1:3]] == pytest.approx([0.52, 0.52], abs=0.07)
    plant.send("assets", {"code": "U0", "name": "Renamed"})
    assert pick(plant.items("/stability"), "critical_probability") == pick(items, "critical_probability")


def test_the_jack_knife_by_hand(plant):
    """12 failures and 36 hours on 4 items: chronic above 3 failures, and acute above 3 hours."""
    plant.send("assets", {"code": "U"}, *({"code": code, "parent": "U"} for code in "ABCDE"))
    own = {"A": (4, 5, "Leak"), "B": (4, 0.25, "leak"), "C": (1, 6, "Crack"), "D": (3, 3, None)}
    plant.send(
        "failures",
        *(
            row
            for code, (count, hours, mode) in own.items()
            for row in spread(code, count, years=1, downtime_hours=hours, failure_mode=mode)
        ),
    )
    for query in ({"parent": "U"}, {"level": "system"}):
        answer = ok(plant.get("/jack-knife", **query))
        assert (answer["chronic_above"], answer["acute_above"]) == (3, 3)
        assert dict(pick(answer["items"], "code", "quadrant")) == {
            "A": "acute_and_chronic",
            "B": "chronic",
            "C": "acute",
            "D": "neither",
        }
    answer = ok(plant.get("/jack-knife", by="failure_mode", parent="U"))
    assert pick(answer["items"], "code", "failures", "downtime_hours", "quadrant") == [
        ("Leak", 8, 21, "chronic"),
        ("Crack", 1, 6, "acute"),
    ]
    assert answer["warnings"] == ["Failures with no mode are left out: 3."]


@pytest.mark.parametrize("overlaps", ["sum", "merge"])
def test_mtbf_mttr_and_availability_by_hand(plant, overlaps):
    ok(plant.patch(method={"overlapping_downtime": overlaps}))
    plant.send("assets", *({"code": code} for code in "ABCD"), {"code": "S", "parent": "A"})
    plant.send(
        "failures",
        *(failure("S", downtime_hours=hours) for hours in (10, 30, None)),
        failure("A", downtime_hours=20, counts=False),
        failure("S", stops_unit=False),
        failure("C"),
        failure("D", downtime_hours=500),
    )
    plant.send("statistics", statistic("D", failures=4, downtime_hours=10))
    fields, found = ("mtbf_hours", "mttr_hours", "availability"), by_code(plant, "/reliability", **YEAR)
    assert pick([found[code] for code in "ABCD"], *fields) == [
        (2900, 20, pytest.approx(8700 / 8760)),
        (None, None, 1),
        (8760, None, None),
        (2187.5, 2.5, pytest.approx(8750 / 8760)),
    ]
    assert (found["A"]["mtbf_low_hours"], found["A"]["mtbf_high_hours"]) == pytest.approx(
        (17400 / 15.507, 17400 / 1.6354), rel=1e-4
    )
    assert pick(plant.items("/reliability", parent="A", **YEAR), "mtbf_hours", "mttr_hours") == [(2180, 20)]


def test_an_item_that_worsens_but_is_not_critical_goes_on_the_worklist(fleet):
    chance = random.Random(1)
    fleet.send("assets", {"code": "Pump", "parent": "U0"}, {"code": "Seal", "parent": "Pump"})
    late = [failure("Late", str(date(2023, 12, 31) - timedelta(days=chance.randrange(200)))) for _ in range(40)]
    fleet.send("failures", *late, create_assets=True)
    assert fleet.items("/worklist", action="investigate_trend") == []
    fleet.send("failures", *spread("Seal", 40, years=3, power=0.25), *spread("U9", 150, years=3, power=0.25))
    assert pick(fleet.items("/worklist", action="investigate_trend"), "asset") == ["Seal"]
    assert {code for code, item in by_code(fleet, "/trends").items() if item["alarm"]} == {"U0", "U9"}
    [seal] = fleet.items("/trends", level="node")
    assert (seal["direction"], seal["beta"]) == ("worsening", pytest.approx(4, rel=0.05))


def test_each_view_as_a_file(fleet):
    fleet.send("assets", {"code": "U9", "name": "=1+1"})
    for view in VIEWS:
        answer = ok(fleet.get(f"/{view}"))
        table = list(csv.DictReader(io.StringIO(fleet.get(f"/{view}", format="csv").text)))
        sheet = openpyxl.load_workbook(io.BytesIO(fleet.get(f"/{view}", format="xlsx").content)).worksheets[0]
        assert len(table) == sheet.max_row - 1 == len(answer.get("items") or answer["cuts"]), view
        assert not [cell for row in sheet for cell in row if cell.data_type == "f"]
    assert (
        float(next(csv.DictReader(io.StringIO(fleet.get("/forecast", format="csv").text)))["failures.expected"])
        == fleet.items("/forecast")[0]["failures"]["expected"]
    )


def test_the_summary_of_a_cycle(fleet):
    ok(fleet.patch(method={"downtime_cost_per_hour": 50}))
    study = Study.open(fleet, "U9")
    study.add("actions", name="<b>Align</b>", status="done", done_on="2022-12-31", cost=700)
    study.add("actions", name="Train", due_on="2020-01-01")
    page = fleet.get(f"/cycles/{ok(fleet.post('/cycles', YEAR))['id']}/summary").text
    # The two critical units have 95 of the year's 275 failures, at 100 + 2 × 50 each.
    for words in (
        "<b>2 of the 10 units</b>",
        "<b>19,000</b>",
        "of 55,000 for all",
        "&lt;b&gt;Align",
        "overdue: 1",
        "50 → 50",
    ):
        assert words in page


def test_no_asset_improves_by_going_silent(fleet):
    fleet.send("assets", {"code": "Went"}, {"code": "Cured"}, {"code": "Seal", "parent": "Went", "level": "node"})
    fleet.send("failures", *spread("Seal", 60, years=3)[:30], *spread("Cured", 60, years=3, power=2))
    found = by_code(fleet, "/trends")
    assert pick([found["Went"], found["Cured"]], "direction") == [None, "improving"]
    assert "silence is no improvement" in found["Went"]["reason"]
    life = ok(fleet.get(fleet.asset_path("Seal") + "/life"))
    assert (life["trend"]["direction"], life["weibull"]["shape"], life["verdict"]) == (None, None, "undecided")
