import csv
from datetime import datetime, timedelta
from math import log

import pytest

from tests.support.analyses import assert_example, calculate, example_request
from tests.support.api import failure, ok, pick, places, refused, statistic
from tests.support.files import public_file
from tests.support.studies import Study

START = datetime(2020, 1, 1)


@pytest.mark.parametrize("name", ["weibull", "trend", "replacement-age"])
def test_the_examples(api, name):
    assert assert_example(api, name).get("status", "ok") == "ok"


def test_the_bearing_cage(api):
    rows = list(csv.DictReader(public_file("life", "bearing-cage.csv").read_text().splitlines()))
    ages = {
        state: [float(row["time"]) for row in rows if row["state"] == state for _ in range(int(row["count"]))]
        for state in "FS"
    }
    fit = ok(calculate(api, "weibull", {"failures": ages["F"], "suspensions": ages["S"]}))
    assert (round(fit["shape"], 4), round(fit["scale"], 1), len(fit["plot"])) == (2.0353, 11792.2, 6)


def test_a_last_failure_that_ends_the_observation_is_left_out_of_u(api):
    for end, expected in ((None, (20 - 50) / 100 * 6), (200, (40 - 100) / 200 * 48**0.5)):
        assert ok(calculate(api, "trend", {"times": [100, 10, 20, 30], "end": end}))["laplace"] == pytest.approx(
            expected
        )
    refused(calculate(api, "trend", {"times": [10, 20], "end": 15}))


@pytest.mark.parametrize("ages", [[], [5], [7] * 9, [0, 0, 1, 2, 3], [1, 2], [1e15 - step / 8 for step in range(5)]])
def test_too_little_data_gives_a_reason_and_no_number(api, ages):
    for name, body in (("weibull", {"failures": ages, "suspensions": [50]}), ("trend", {"times": ages})):
        answer = ok(calculate(api, name, body))
        assert answer["status"] == "not enough data"
        assert [key for key, value in answer.items() if value and key not in ("failures", "suspensions")] == [
            "status",
            "reason",
        ]


@pytest.mark.parametrize("change", [{"shape": 1}, {"shape": 1.0001}, {"failure_cost": 1}, {"failure_cost": 0}])
def test_no_replacement_is_worthwhile(api, change):
    answer = ok(calculate(api, "replacement-age", example_request("replacement-age") | change))
    assert (answer["worthwhile"], answer["age"], answer["saving"]) == (False, None, 0)


def bearing(plant, lives, *, running=100, mode="Worn"):
    """New at the start, and down for 5 hours after each life."""
    plant.send(
        "assets",
        {"code": "P"},
        {"code": "S", "parent": "P"},
        {"code": "B", "parent": "S", "in_service_from": "2020-01-01"},
    )
    moment, rows = START, [failure("P", "2019-06-01")]
    for hours in lives:
        rows.append(
            failure(
                "B",
                (moment := moment + timedelta(hours=hours)).isoformat(),
                downtime_hours=5,
                repair_cost=400,
                failure_mode=mode,
            )
        )
        moment += timedelta(hours=5)
    plant.send("failures", *rows, failure("P", (moment + timedelta(hours=running)).isoformat()))
    return f"{plant.asset_path('B')}/life"


def test_an_assets_lives_run_from_each_restoration_and_end_with_the_one_still_running(plant):
    lives = [900, 1100, 700, 1000, 1250, 800, 950]
    path = bearing(plant, lives)
    ok(plant.patch(method={"downtime_cost_per_hour": 120}))
    plant.send("failures", failure("B", (START + timedelta(hours=901)).isoformat(), failure_mode="worn"))
    life = ok(plant.get(path, planned_cost=200))
    assert pick(life["lives"], "hours", "failed") == [
        *((each, True) for each in lives),
        (pytest.approx(100, abs=24), False),
    ]
    fit = ok(calculate(plant.client, "weibull", {"failures": lives, "suspensions": [life["lives"][-1]["hours"]]}))
    assert (life["weibull"], life["failure_cost"], life["verdict"]) == (fit, 1000, "for")
    assert "joins 1 record" in life["warnings"][0]
    assert ok(plant.get(path, planned_cost=1000))["verdict"] == "against"
    assert ok(plant.get(path, planned_cost=930))["replacement"]["worthwhile"]
    assert ok(plant.get(path, planned_cost=930))["verdict"] == "against"
    plant.send(
        "failures", {"id": plant.items("/failures", asset="B")[-1]["id"], "asset": "B", "occurred_at": "2020-10-07"}
    )
    assert ok(plant.get(path))["failure_cost"] == 1000
    assert ok(plant.get(path, failure_mode="Other"))["weibull"]["suspensions"] == 8
    of_system = f"{plant.asset_path('S')}/life"
    assert [ok(plant.get(of_system, **query))["weibull"]["status"] for query in ({}, {"renewed": True})] == [
        "not applicable",
        "ok",
    ]
    plant.send("statistics", statistic("B", "2020-02-01", "2020-02-29", failures=3))
    assert "statistics stand in" in ok(plant.get(path))["summary"]


@pytest.mark.parametrize(
    ("lives", "verdict", "words"),
    [
        ([], "undecided", "not enough data"),
        ([500], "undecided", "not enough data"),
        ([2, 50, 30, 1, 70, 40] * 8, "undecided", "fails so often"),
        ([500] * 8, "undecided", "identical"),
        ([30, 1, 1, 1], "undecided", "not enough data"),
        ([9000 // step**2 for step in range(1, 13)], "undecided", "worsening"),
        (
            [round(500 * log(1 / share) ** 2) + 30 for share in (0.5, 0.1, 0.9, 0.3, 0.7, 0.05, 0.8, 0.2, 0.6)],
            "against",
            "no wear",
        ),
    ],
)
def test_what_a_history_says_of_a_scheduled_task(plant, lives, verdict, words):
    life = ok(plant.get(bearing(plant, lives), planned_cost=1))
    assert life["verdict"] == verdict
    assert words in life["summary"]
    assert (life["weibull"]["shape"] is None) == (verdict == "undecided")


def test_a_modes_evidence_takes_its_policys_costs(plant):
    path = bearing(plant, [900, 1100, 700, 1000, 1250, 800, 950])
    study = Study(plant, ok(plant.post("/studies", {"asset": "B"}))["id"])
    [mode] = study.modes("id")
    study.add("policies", mode_id=mode, discard_cost=100, loss_per_failure=5000)
    assert ok(study.get(f"/modes/{mode}/life")) == ok(plant.get(path, planned_cost=100, failure_cost=5000))
    other = study.add("modes", item_id=study.add("items", name="Loose"), name="Falls off")
    assert places(refused(study.get(f"/modes/{other}/life"))) == [(None, "record_id")]
