"""Columns are found by their values: with headings that say nothing, in any order, or with none at all."""

import csv
import io
import random

import pytest

from tests.benchmarks.synthetic_log import work_orders
from tests.support.files import INPUTS, ROOT, public_log
from tests.support.reading import proposed

FIELDS = {"asset": "machine", "unit": "machine"}


def synthetic_log():
    rows = [("Order", "Unit", "System", "Node", "Began", "Hours", "Cost", "Text"), *work_orders(400, units=12)]
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


LOGS = {
    "the sample plant": (
        lambda: (ROOT / "seed" / "work-orders.csv").read_text(encoding="utf-8"),
        {
            **{"id": "Work order", "machine": "Machine", "system": "System", "node": "Component"},
            **{"occurred_at": "Failure date", "downtime_hours": "Downtime (h)", "repair_cost": "Repair cost (EUR)"},
        },
    ),
    "the benchmarks' plant": (
        synthetic_log,
        {
            "machine": "Unit",
            "occurred_at": "Began",
            "downtime_hours": "Hours",
            "repair_cost": "Cost",
            "description": "Text",
        },
    ),
    "Polish": (
        lambda: (INPUTS / "first-try" / "unlisted-language.csv").read_text(encoding="utf-8").replace(";", ","),
        {
            "machine": "Maszyna",
            "occurred_at": "Dzień usterki",
            "downtime_hours": "Czas postoju [min]",
            "description": "Opis",
        },
    ),
    "excavators": (
        lambda: public_log("excavators.csv").read_text(encoding="utf-8", errors="replace"),
        {"machine": "Asset", "occurred_at": "BscStartDate", "repair_cost": "Cost", "description": "OriginalShorttext"},
    ),
    "chillers": (
        lambda: public_log("chiller-work-orders.csv").read_text(encoding="utf-8"),
        {
            **{
                "id": "wo_id",
                "machine": "equipment_id",
                "asset_name": "equipment_name",
                "occurred_at": "actual_finish",
            },
            **{"downtime_hours": "duration", "description": "wo_description"},
        },
    ),
    "wind farm": (
        lambda: (
            public_log("wind-farm-failures.csv").read_text(encoding="utf-8-sig").replace(",", " ").replace(";", ",")
        ),
        {"machine": "Turbine_ID", "system": "Component", "occurred_at": "Timestamp", "description": "Remarks"},
    ),
}


@pytest.mark.parametrize("form", ["meaningless", "shuffled", "absent"])
@pytest.mark.parametrize("log", LOGS)
def test_the_columns_are_found(log, form):
    make, expected = LOGS[log]
    headings, *rows = (row for row in csv.reader(io.StringIO(make())) if row)
    order = list(range(len(headings)))
    if form == "shuffled":
        random.Random(1).shuffle(order)
    hidden = [f"Column {place + 1}" if form == "absent" else f"Zq{chr(97 + place)}" for place in range(len(order))]
    text = io.StringIO()
    csv.writer(text).writerows([hidden] * (form != "absent") + [[row[i] for i in order] for row in rows])

    real = {name: headings[index] for name, index in zip(hidden, order, strict=True)}
    columns = proposed(text.getvalue()).profile["columns"]
    found = {FIELDS.get(field, field): real[name] for field, name in columns.items()}
    assert {field: found.get(field) for field in expected} == expected
