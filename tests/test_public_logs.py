"""Other people's logs rank, and their totals match a count made with pandas."""

import pandas as pd
import pytest

from tests.support.api import counts, ok, places, refused
from tests.support.files import public_log

ALWAYS = {"from": "2000-01-01", "to": "2025-12-31"}


def expect(plant, frame, asset, hours=0, cost=0):
    totals = frame.assign(n=1, hours=hours, cost=cost).groupby(frame[asset].astype(str))[["n", "hours", "cost"]].sum()
    assert plant.totals(**ALWAYS) == {code: pytest.approx(list(row), abs=1e-6) for code, row in totals.iterrows()}


def test_excavators_need_no_profile(plant):
    path = public_log("excavators.csv")
    assert places(refused(plant.upload(path.read_bytes()))) == [(3454, "repair_cost")]
    report = ok(plant.upload(path.read_bytes(), on_error="skip"))
    assert counts(report) == {"created": 5484, "rejected": 1}
    assert "PMType" in report["warnings"][0]
    assert round(sum(cost for *_, cost in plant.totals(**ALWAYS).values()), 2) == 17_506_068.13
    frame = pd.read_csv(path, skiprows=[3453])
    expect(plant, frame, "Asset", cost=frame["Cost"])


def test_cleaned_excavators(plant):
    path = public_log("excavators-cleaned.csv")
    ok(plant.upload(path.read_bytes(), on_error="skip"))
    frame = pd.read_csv(path, skiprows=[3453])
    expect(plant, frame, "Asset", cost=frame["Cost"])


def test_wind_farm_failures(plant):
    path = public_log("wind-farm-failures.csv")
    ok(plant.upload(path.read_bytes()))
    expect(plant, pd.read_csv(path, sep=";"), "Turbine_ID")


def test_chiller_work_orders(plant):
    path = public_log("chiller-work-orders.csv")
    frame = pd.read_csv(path)
    assert "'preventive' looks like a type" in " ".join(ok(plant.upload(path.read_bytes()))["warnings"])
    expect(plant, frame, "equipment_id")

    columns = {"id": "wo_id", "asset": "equipment_id", "occurred_at": "actual_finish", "downtime_hours": "duration"}
    ok(plant.upload(path.read_bytes(), {"columns": columns, "keep": {"preventive": [False]}}))
    repairs = frame[~frame["preventive"]]
    clock = repairs["duration"].str.split(":", expand=True).astype(float)
    assert sum(n for n, *_ in plant.totals(**ALWAYS).values()) == len(repairs) == 720
    expect(plant, repairs, "equipment_id", hours=clock[0] + clock[1] / 60)


def test_wind_turbine_alarms(plant):
    path = public_log("wind-turbine-alarms.csv")
    frame = pd.read_csv(path)
    faults = frame[frame["stop_cat"].str.startswith("fault_")]
    for rows, profile in ((frame, None), (faults, {"keep": {"stop_cat": list(faults["stop_cat"].unique())}})):
        ok(plant.upload(path.read_bytes(), profile))
        expect(plant, rows, "turbine_num", hours=pd.to_timedelta(rows["duration"]).dt.total_seconds() / 3600)
    assert "overlapping_stops" in [finding["kind"] for finding in ok(plant.get("/data-quality"))["findings"]]
