import pandas as pd
import pytest

from tests.support.api import Plant, failure, ok, pick, places, refused, statistic
from tests.support.files import EXAMPLES, public_log, read_json


def costs(plant, year, **amounts):
    plant.send(
        "failures",
        *(failure(code, f"{year}-06-01", repair_cost=each) for code, own in amounts.items() for each in own),
        create_assets=True,
    )


def five_units(plant):
    plant.send("failures", failure("E", "2020-01-01", repair_cost=1), failure("E", "2021-12-31"), create_assets=True)
    costs(plant, 2020, A=[500], B=[100, 100, 100], C=[10, 10, 10], D=[5])
    costs(plant, 2021, A=[100], B=[300], C=[200], D=[400], E=[-50], New=[9000])


def test_a_cut_by_hand(plant):
    five_units(plant)
    answer = ok(plant.get("/backtest"))
    assert pick(answer["cuts"], "cut", "until", "assets", "chosen", "total") == [
        ("2021-01-01", "2021-12-31", 5, 1, 1000)
    ]
    # B has the highest RPN: (1 + 3) × 5. B and C tie on failures, and share the one place.
    expected = {"rpn": 0.3, "loss": 0.1, "failures": 0.25, "recent": 0.1, "hindsight": 0.4}
    assert {rule: answer["captured"][rule] for rule in expected} == pytest.approx(expected)
    assert answer["summary"].startswith(
        "The ranking was tried on 1 past date. On average, the 20% of units that the RPN chose went on to bring 30% of"
    )
    assert "prove little" in answer["warnings"][0]
    assert places(refused(plant.get("/backtest", measure="loss"))) == [(None, "measure")]


def test_no_rule_sees_what_comes_after_its_cut(plant):
    five_units(plant)
    before = ok(plant.get("/backtest"))["cuts"][0]
    costs(plant, 2022, D=[10**6] * 30, Later=[7] * 99)
    plant.send("failures", failure("E", "2022-12-31"), *(failure("D", "2021-01-01") for _ in range(50)))
    plant.send("assessments", {"asset": "A", "health": 1, "environment": 1})
    plant.send("assets", {"code": "B", "retired_on": "2021-08-01"})
    plant.send("statistics", statistic("New", "2020-12-01", "2021-01-31", failures=500, repair_cost=10**7))
    ok(plant.patch(method={"unit_thresholds": {"failures": 1}}))
    answer = ok(plant.get("/backtest"))
    assert (answer["cuts"][0], answer["cut_count"]) == (before, 2)


def test_a_cut_with_no_loss_after_it_is_left_out(plant):
    five_units(plant)
    assert pick(ok(plant.get("/backtest", months=6))["cuts"], "cut") == ["2021-01-01"]
    assert ok(plant.get("/backtest", months=13))["status"] == "not enough data"


def test_yearly_statistics_are_enough(plant):
    rows = [
        statistic(code, f"{year}-01-01", f"{year}-12-31", failures=count)
        for code, count in (("A", 6), ("B", 3), ("C", 1))
        for year in (2020, 2021, 2022)
    ]
    plant.send("statistics", *rows, create_assets=True)
    answer = ok(plant.get("/backtest"))
    assert (answer["cut_count"], list(answer["captured"].values())) == (2, pytest.approx([0.6] * 6))
    halves = ok(plant.get("/backtest", months=6))
    assert (halves["cut_count"], halves["captured"]) == (2, pytest.approx(answer["captured"]))


def test_on_the_excavators_systems_the_forecast_does_at_least_as_well(api):
    path, plant = public_log("excavators-cleaned.csv"), Plant.create(api)
    ok(plant.upload(path.read_bytes(), read_json(EXAMPLES / "excavators" / "profile.json")))
    answer = ok(plant.get("/backtest", level="system", measure="repair_cost"))
    captured = answer["captured"]
    assert captured["hindsight"] > captured["forecast"] >= max(captured["rpn"], captured["loss"])

    frame = pd.read_csv(path, skiprows=[3453], parse_dates=["BscStartDate"]).query("PMType == 'PM01'")
    days, shares = frame["BscStartDate"], []
    cuts = pd.date_range(days.min(), days.max() + pd.Timedelta(days=1), freq=pd.DateOffset(years=1))
    for start, cut, end in zip(cuts, cuts[1:], cuts[2:], strict=False):
        known = frame[days < cut].groupby(["Asset", "MajorSystem"]).size().index
        past, future = (
            frame[(days >= first) & (days < last)]
            .groupby(["Asset", "MajorSystem"])["Cost"]
            .sum()
            .reindex(known, fill_value=0)
            .clip(lower=0)
            for first, last in ((start, cut), (cut, end))
        )
        if future.sum():
            first, last = (past.rank(ascending=False, method=method) for method in ("min", "max"))
            taken = ((-(-len(known) // 5) - first + 1) / (last - first + 1)).clip(0, 1)
            shares.append((taken * future).sum() / future.sum())
    assert [cut["captured"]["loss"] for cut in answer["cuts"]] == pytest.approx(shares)
