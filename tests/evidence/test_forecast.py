"""What the forecast must keep to, on the paper's shop, by hand and on public logs."""

from datetime import date, timedelta
from math import log

import pytest

from tests.support.api import Plant, failure, ok, pick, statistic
from tests.support.files import EXAMPLES, public_log, read_json

CHILLERS = {
    "columns": {"id": "wo_id", "asset": "equipment_id", "occurred_at": "actual_finish", "downtime_hours": "duration"},
    "keep": {"preventive": [False]},
}


def expected(plant, measure, **query):
    return {item["code"]: item[measure]["expected"] for item in plant.items("/forecast", **query)}


def test_the_shop_keeps_its_total_and_one_failure_is_not_blown_up(shop):
    costs = expected(shop, "repair_cost")
    assert (sum(costs.values()), sum(expected(shop, "failures").values())) == pytest.approx((616e6, 323), rel=0.01)
    assert (132e6 / 3 < costs["U9"] < 132e6, 60e6 / 3 < costs["U6"] < 60e6) == (True, True)


def test_the_total_is_that_of_the_items_own_weighted_means(plant):
    """Over exactly two years, whose weights add up to (1 − 1/4) / ln 2."""
    end, ages = date(2023, 12, 31), {"A": (0, 100, 200, 729), "B": (365,), "C": (30, 500)}
    rows = [failure(code, str(end - timedelta(age)), repair_cost=1 + age) for code in ages for age in ages[code]]
    plant.send("failures", *rows, create_assets=True)
    weighted = sum((1 + age) * 0.5 ** (age / 365) for own in ages.values() for age in own)
    assert sum(expected(plant, "repair_cost").values()) == pytest.approx(weighted * log(2) / 0.75, rel=0.002)


def test_statistics_for_a_part_of_the_window_are_read_one_way_and_flagged(plant):
    part = statistic("Part", "2023-10-01", failures=9, downtime_hours=9)
    plant.send("statistics", part, statistic("Whole", failures=9, downtime_hours=9), create_assets=True)
    for view in ("ranking", "reliability", "jack-knife", "stability", "forecast", "trends"):
        answer = ok(plant.get(f"/{view}"))
        assert dict(pick(answer["items"], "code", "flags")) == {"Part": ["partial_history"], "Whole": []}, view
        assert "only a part of the window, and the rest counts as having no failures: Part." in str(answer["warnings"])
    assert dict(pick(plant.items("/flat-ranking"), "code", "partial_history")) == {"Part": True, "Whole": False}
    assert pick(plant.items("/reliability"), "mtbf_hours") == [8751 / 9] * 2
    # Its failures are the more recent, and so weigh a quarter more than the other's. They are not taken for 36 a year.
    assert 9 < expected(plant, "failures")["Part"] < 11.5
    plant.send("failures", failure("Part", "2023-02-01"))
    assert pick(plant.ranking()["items"], "flags") == [[], []]


def test_the_summary_says_that_a_fall_is_no_saving_and_what_is_unlikely(plant):
    old = [failure(f"Old {number}", f"2019-0{1 + number % 9}-01", repair_cost=50) for number in range(60)]
    plant.send("failures", *old, failure("Rare", "2023-12-31", repair_cost=9000), create_assets=True)
    plant.send("assets", *({"code": f"Idle {number}"} for number in range(40)))
    cycle = ok(plant.post("/cycles", {"from": "2023-01-01", "to": "2023-12-31"}))
    plant.send("failures", *(failure("Old 0", f"202{year}-0{month}-01") for year in range(4) for month in (1, 7)))
    page = plant.get(f"/cycles/{cycle['id']}/summary").text
    assert ("it is no saving" in page, "probably nothing" in page, "(0 to 0)" in page) == (True, True, False)


def test_rolling_cuts_and_the_rule_of_recent_years_by_hand(plant):
    """Before the last cut, A's 900 is three years old and counts for 112.5, and B's 200 one year, for 100."""
    rows = (("A", "2020-01-01", 900), ("B", "2022-01-01", 200), ("A", "2023-06-01", 30), ("B", "2023-12-31", 10))
    plant.send("failures", *(failure(code, day, repair_cost=cost) for code, day, cost in rows), create_assets=True)
    answer = ok(plant.get("/backtest", step_months=6))
    assert pick(answer["cuts"], "cut", "until") == [("2022-07-01", "2023-06-30"), ("2023-01-01", "2023-12-31")]
    assert pick([answer["cuts"][-1]["captured"]], "recent", "loss") == [(0.75, 0.25)]
    assert (answer["cut_count"], answer["separate_periods"]) == (2, 1)


def public_plant(api, name):
    plant = Plant.create(api)
    profile = CHILLERS if name.startswith("chiller") else read_json(EXAMPLES / "excavators" / "profile.json")
    ok(plant.upload(public_log(name).read_bytes(), profile))
    return plant


def share_held(plant, measure, years, parents=(None,)):
    """Forecast at each year's end, for the items that had a failure in that year."""
    held = []
    for year, parent in ((year, parent) for year in years for parent in parents):
        within = {"parent": parent} if parent else {}
        past, then = (
            plant.items("/ranking", **within, **{"from": f"{y}-01-01", "to": f"{y}-12-31"}) for y in (year, year + 1)
        )
        outcomes, failed = dict(pick(then, "code", measure)), {item["code"] for item in past if item["failures"]}
        for item in plant.items("/forecast", **within, to=f"{year}-12-31"):
            if item["code"] in failed and item[measure]:
                held.append(item[measure]["low"] <= outcomes[item["code"]] <= item[measure]["high"])
    return sum(held) / len(held)


@pytest.mark.parametrize(
    ("name", "measure", "level", "years", "parents"),
    [
        ("excavators-cleaned.csv", "repair_cost", "system", range(2002, 2010), "ABCDE"),
        ("chiller-work-orders.csv", "downtime_hours", "unit", range(2011, 2022), (None,)),
    ],
)
def test_on_public_logs_the_intervals_hold_and_the_forecast_keeps_up(api, name, measure, level, years, parents):
    plant = public_plant(api, name)
    held = [share_held(plant, each, years, parents) for each in ("failures", measure)]
    assert all(0.75 <= share <= 0.9 for share in held), held
    captured = ok(plant.get("/backtest", level=level, measure=measure, step_months=3))["captured"]
    assert captured["forecast"] > captured["recent"] - 0.02
