"""Every view gives one answer for a quantity that they share, or says in its answer why it differs."""

import csv
import io
import random
from collections import defaultdict
from datetime import date, timedelta

import pytest

from app.methods.totals import MEASURES
from tests.support.api import YEAR, Plant, failure, ok, pick, statistic
from tests.support.coding import apply, caught_up
from tests.support.studies import Study

UNITS = ("A", "B", "C", "D")
TEXTS = ("hose burst", "engine hot", "belt worn", "odd", None)


def some_day(chance):
    return date(2022, 11, 1) + timedelta(days=chance.randrange(450))


def some_failure(chance, codes):
    began = f"{some_day(chance)}" + chance.choice(["", f"T{chance.randrange(24):02}:30"])
    ended = f"{date.fromisoformat(began[:10]) + timedelta(days=chance.choice([1, 1, 3, 150]))}T06:00"
    stop = chance.choice([{}, {"downtime_hours": chance.choice([0, 2.5, 7, 2000])}, {"restored_at": ended}])
    flags = {
        name: value
        for name, value in (("stops_unit", False), ("counts", False), ("planned", True))
        if chance.random() < 0.1
    }
    said = {"description": chance.choice(TEXTS), "failure_mode": chance.choice([None, None, "Leak", "leak", "Jam"])}
    return failure(chance.choice(codes), began, repair_cost=chance.randrange(-20, 900), **stop, **flags, **said)


def build(api, seed):
    """With moves, retirements, statistics, long stops and coding, in a random order."""
    chance = random.Random(seed)
    plant = Plant.create(api, timezone=chance.choice(["UTC", "Europe/Berlin"]))
    ok(plant.patch(method={"overlapping_downtime": chance.choice(["sum", "merge"])}))
    systems = [{"code": f"{unit}-{name}", "name": name, "parent": unit} for unit in UNITS for name in ("Drive", "Feed")]
    nodes = [{"code": f"{each['code']}-N", "name": "Motor", "parent": each["code"]} for each in systems[::2]]
    plant.send("assets", *({"code": unit} for unit in UNITS), *systems, *nodes)
    codes = [*UNITS, *pick([*systems, *nodes], "code")]

    def state():
        start = some_day(chance)
        period = (str(start), str(start + timedelta(days=chance.choice([30, 200]))))
        row = statistic(chance.choice(codes), *period, failures=chance.randrange(9), downtime_hours=12, repair_cost=500)
        plant.post("/statistics", [row])

    steps = [
        *[lambda: plant.send("failures", *(some_failure(chance, codes) for _ in range(30)))] * 3,
        *[lambda: plant.send("assets", {"code": chance.choice(systems)["code"], "parent": chance.choice(UNITS)})] * 2,
        *[lambda: plant.send("assets", {"code": chance.choice(codes), "retired_on": str(some_day(chance))})] * 2,
        *[state] * chance.choice([0, 3]),
        lambda: apply(plant),
    ]
    for step in chance.sample(steps, len(steps)):
        step()
    caught_up(plant)
    return plant


def figures(items, *fields):
    return {item["code"]: pytest.approx([float(item[name]) for name in fields], abs=1e-5) for item in items}


def table(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def assert_lists_agree(plant, cycle, flat, within):
    ranking = plant.ranking(**within)
    items, query = ranking["items"], YEAR | within
    ranked = {item["code"]: [item[name] for name in (*MEASURES, "rpn", "loss_share")] for item in items}
    assert ranked == figures([flat[code] for code in ranked], *MEASURES, "rpn", "loss_share")
    assert ranked == figures(table(plant.get("/ranking", format="csv", **query)), *MEASURES, "rpn", "loss_share")
    assert plant.items(f"/cycles/{cycle}/ranking", **within) == items

    stops = {code: own[:2] for code, own in ranked.items()}
    reliability, jack_knife = (ok(plant.get(path, **query)) for path in ("/reliability", "/jack-knife"))
    assert stops == figures(reliability["items"], *MEASURES[:2])
    if jack_knife["status"] == "ok":
        assert {code: own for code, own in stops.items() if own[0]} == figures(jack_knife["items"], *MEASURES[:2])
    flags = {item["code"]: set(item["flags"]) - {"short_history"} for item in items}
    assert all(set(item["flags"]) == flags[item["code"]] for item in (*reliability["items"], *jack_knife["items"]))
    for item in reliability["items"]:
        assert item["running_hours"] + item["hours_down"] == pytest.approx(24 * flat[item["code"]]["days_in_service"])
        if item["hours_down"] != pytest.approx(item["downtime_hours"]):
            assert "hours down differ from the downtime" in str(reliability["warnings"])


def assert_components_agree(plant, flat):
    answer, sums = ok(plant.get("/components", **YEAR)), defaultdict(lambda: [0, 0, 0])
    for row in (row for row in flat.values() if row["level"] == "system"):
        sums[row["name"]] = [known + row[name] for known, name in zip(sums[row["name"]], MEASURES, strict=True)]
    listed = figures((item | {"code": item["name"]} for item in answer["items"]), *MEASURES)
    assert {name: own for name, own in sums.items() if any(own)} == listed

    modes, jack_knife = (ok(plant.get(path, by="failure_mode", **YEAR)) for path in ("/components", "/jack-knife"))
    by_mode = {
        item["name"].casefold(): [item[name] for name in MEASURES[:2]] for item in modes["items"] if item["failures"]
    }
    assert by_mode == figures((item | {"code": item["code"].casefold()} for item in jack_knife["items"]), *MEASURES[:2])


def assert_study_agrees(plant, row):
    study = Study(plant, ok(plant.post("/studies", {"asset": row["code"], **YEAR}))["id"])
    failures = sum(item["history_failures"] or 0 for item in study.items("/items"))
    warnings = str(ok(study.get())["warnings"])
    assert (failures == pytest.approx(row["failures"])) is ("The ranking has" not in warnings)
    in_study = defaultdict(int)
    for name, count in study.modes("name", "failures"):
        in_study[name.casefold()] += count
    modes = plant.items("/components", by="failure_mode", parent=row["code"], **YEAR)
    is_same = in_study == {item["name"].casefold(): item["failures"] for item in modes if item["failures"]}
    assert is_same or "no modes are drawn" in warnings


@pytest.mark.parametrize("seed", range(8, 14))
def test_every_view_gives_one_answer(api, seed):
    plant = build(api, seed)
    cycle, flat = (
        ok(plant.post("/cycles", YEAR))["id"],
        {row["code"]: row for row in plant.items("/flat-ranking", limit=1000, **YEAR)},
    )
    parents = [code for code in UNITS if any(row["parent"] == code for row in flat.values())]
    for within in ({}, *({"parent": code} for code in parents)):
        assert_lists_agree(plant, cycle, flat, within)
    assert_components_agree(plant, flat)
    for row in [row for row in flat.values() if row["level"] in ("unit", "system")][:7]:
        assert_study_agrees(plant, row)

    copy = Plant.create(api, **{name: value for name, value in ok(plant.get("")).items() if name != "code"})
    for kind in ("assets", "failures", "statistics"):
        export = plant.get(f"/exports/{kind}", format="csv")
        if table(export):
            ok(copy.upload(export.content, {"kind": kind}))
    assert copy.totals() == plant.totals()
