"""Small cases in which a figure could mislead. Each answer is worked by hand."""

from datetime import date, timedelta

import pytest

from tests.support.api import YEAR, failure, ok, pick, statistic
from tests.support.studies import Study


def weekly(code, year=2023, weeks=52, **fields):
    days = (date(year, 1, 1) + timedelta(weeks=week) for week in range(weeks))
    return [failure(code, str(day), **fields) for day in days]


def send(plant, *rows):
    plant.send("failures", *rows, create_assets=True)


def test_a_mistyped_early_year_does_not_dilute_a_studys_rate(plant):
    """53 failures in 2023 are 53 a year, and not 0.53 because one other is dated 1923."""
    send(plant, *weekly("P", weeks=53, failure_mode="Leak"), failure("Other", "1923-05-01"))
    assert Study.open(plant).modes("failures_a_year") == [53]


def test_a_study_says_when_its_unit_came_late_into_the_log(plant):
    """53 failures in P's one year would pass for 13 a year over the plant's four."""
    send(plant, *weekly("P", weeks=53, failure_mode="Leak"), *weekly("Other", 2020, weeks=160))
    assert "records of P run only from 2023-01-01 to 2023-12-31" in str(ok(Study.open(plant).get())["warnings"])
    plant.send("assets", {"code": "P", "in_service_from": "2023-01-01"})
    study = Study.open(plant)
    assert (study.modes("failures_a_year"), ok(study.get())["warnings"]) == ([53], [])


def test_a_part_that_was_replaced_is_no_part_of_the_end_items_rate(plant):
    """Only the new pump is there, so its lone mode is all of the system's failures."""
    old, new = {"code": "Old", "retired_on": "2022-12-31"}, {"code": "New", "in_service_from": "2023-01-01"}
    plant.send("assets", {"code": "P"}, old | {"parent": "P"}, new | {"parent": "P"})
    send(plant, *weekly("Old", 2022), *weekly("New", weeks=53, failure_mode="Leak"))
    assert Study.open(plant).modes("relative_criticality") == [1]


def test_a_study_that_finds_no_danger_where_experts_found_one_is_told_so(plant):
    plant.tree("P").send("assessments", {"asset": "P", "health": 1})
    study = Study.open(plant)
    mode = study.add("modes", item_id=1, name="Leaks")
    assert "hazard_not_analysed" in study.findings()
    study.add("policies", mode_id=mode, safety=True)
    assert "hazard_not_analysed" not in study.findings()


def test_the_jack_knife_says_why_its_hours_for_each_are_not_the_mttr(plant):
    """Two of A's four failures took 10 h, and the others are unknown: 5 h for each, and an MTTR of 10 h."""
    send(plant, *(failure("A", downtime_hours=hours) for hours in (10, 10, None, None)), failure("B", downtime_hours=1))
    answer = ok(plant.get("/jack-knife", **YEAR))
    assert (answer["items"][0]["hours_per_failure"], plant.items("/reliability", **YEAR)[0]["mttr_hours"]) == (5, 10)
    assert "less than the MTTR" in str(answer["warnings"])


def test_a_task_that_is_chosen_against_the_logic_still_has_its_interval_and_cost(plant):
    """Discarding every 17,520 h at 100 costs 50 a year, whether or not that helps."""
    study = Study.open(plant)
    facts = {"failures_a_year": 10, "wear_out_hours": 17_520, "discard_cost": 100, "choice": "scheduled_discard"}
    study.add("policies", mode_id=study.add("modes", item_id=1, name="Wears"), **facts)
    assert pick(study.items("/plan"), "interval_days", "cost_a_year") == [(730, 50)]


def test_downtime_that_did_not_stop_the_unit_has_no_share_in_the_priced_loss(plant):
    """Main loses 2 h × 100 + 100, and Spare only its repair of 100."""
    ok(plant.tree("U/Main", "U/Spare").patch(method={"downtime_cost_per_hour": 100}))
    main, spare = (failure(code, downtime_hours=2, repair_cost=100) for code in ("Main", "Spare"))
    send(plant, main, spare | {"stops_unit": False})
    assert dict(pick(plant.ranking(parent="U")["items"], "code", "loss_share")) == {"Main": 0.75, "Spare": 0.25}


def test_a_credit_takes_no_share_of_the_loss_above_the_whole(plant):
    send(plant, *(failure(code, repair_cost=cost) for code, cost in (("A", 300), ("B", 100), ("C", -350))))
    assert dict(pick(plant.ranking()["items"], "code", "loss_share")) == {"A": 0.75, "B": 0.25, "C": 0}


def test_a_study_of_a_unit_says_why_it_has_more_failures_than_the_ranking(plant):
    send(plant, failure("P"), failure("P", stops_unit=False), failure("P", stops_unit=False))
    study = Study.open(plant)
    assert (plant.totals()["P"][0], study.items("/items")[0]["history_failures"]) == (1, 3)
    assert "2 that did not stop" in str(ok(study.get())["warnings"])


def test_views_by_mode_say_that_they_leave_out_statistics(plant):
    send(plant, *(failure("P", failure_mode=mode, downtime_hours=1) for mode in ("Leak", "Crack")))
    plant.send("statistics", statistic("P", failures=40, downtime_hours=80))
    for view in ("/components", "/jack-knife"):
        answer = ok(plant.get(view, by="failure_mode"))
        assert (pick(answer["items"], "failures"), "Statistics have no modes" in str(answer["warnings"])) == (
            [1, 1],
            True,
        )


def test_a_unit_that_will_retire_is_forecast_for_its_days_left(plant):
    """Of the next 365 days it has 73, which is a fifth."""
    today = date.today()
    days = (str(today - timedelta(days=day)) for day in range(0, 730, 5))
    send(plant, *(failure(code, day) for day in days for code in "AB"))
    plant.send("assets", {"code": "B", "retired_on": str(today + timedelta(days=73))})
    found = {item["code"]: item["failures"]["expected"] for item in plant.items("/forecast")}
    assert found == pytest.approx({"A": 73, "B": 14.6}, rel=0.03)


def summary_of(plant):
    return plant.get(f"/cycles/{ok(plant.post('/cycles', {}))['id']}/summary").text


def test_a_unit_retired_after_the_window_is_named_alike_in_the_summary_and_the_worklist(plant):
    send(plant, *weekly("Old", repair_cost=1000), *weekly("New", weeks=53, repair_cost=100))
    plant.send("assets", {"code": "Old", "retired_on": "2024-01-15"})
    page = summary_of(plant)
    assert ("choose the same items" in page, "without the retired ones" in page) == (True, True)
    answer = ok(plant.get("/worklist", **YEAR))
    assert (answer["items"], "retired since, so they have no work: Old" in str(answer["warnings"])) == ([], True)


@pytest.mark.parametrize("days", [("2023-10-01", "2023-12-31"), ("2023-01-01", "2023-03-31")])
def test_a_quarters_statistics_are_not_a_years_rate_where_the_plant_has_nothing_else(plant, days):
    """12 failures in the year. As its last quarter weighs most and its first least, the forecast is within 30%."""
    plant.tree("A", "B").send("statistics", statistic("A", *days, failures=9), statistic("B", *days, failures=3))
    expected = [item["failures"]["expected"] for item in plant.items("/forecast", **YEAR)]
    assert sum(expected) == pytest.approx(12, rel=0.3)


def test_the_summary_does_not_take_a_units_silence_for_a_small_loss(plant):
    send(plant, *weekly("A", weeks=20, repair_cost=1000), *weekly("B", repair_cost=10))
    plant.send("assessments", {"asset": "A", "health": 1, "environment": 1})
    page = summary_of(plant)
    assert "That leaves out A, whose records have stopped" in page
    assert "unknown: its records have stopped" in page


@pytest.mark.parametrize(("began", "stated"), [("2022-12-01", 744), ("2023-01-01", 4344)])
def test_statistics_stand_in_for_a_long_stop_only_on_their_own_days(plant, began, stated):
    """Down until 1 July: January's 744 h and the 150 days after it, however much January's row holds of those."""
    send(plant, failure("P", f"{began}T00:00:01", restored_at="2023-07-01T00:00"))
    plant.send("statistics", statistic("P", end="2023-01-31", downtime_hours=stated))
    assert plant.items("/reliability", **YEAR)[0]["availability"] == pytest.approx(1 - 4344 / 8760, abs=1e-4)


def test_the_backtest_names_stray_dates_that_make_a_period_of_their_own(plant):
    send(plant, *weekly("A", 2020, weeks=105), *weekly("B", 2020, weeks=105), failure("B", "2023-02-01"))
    assert "the records run from 2020-01-01 to 2021-12-29" in str(ok(plant.get("/backtest"))["warnings"])


def test_a_band_that_changes_because_a_sibling_was_moved_is_named_as_a_move(plant):
    plant.tree("A/S", "A/S2", "D/DS").send("assessments", {"asset": "D", "health": 1, "environment": 1})
    send(plant, *weekly("S", weeks=20), *weekly("S2", weeks=3), *weekly("DS", weeks=3))
    first = ok(plant.post("/cycles", YEAR))["id"]
    plant.send("assets", {"code": "S", "parent": "D"})
    second = ok(plant.post("/cycles", YEAR))["id"]
    answer = ok(plant.get(f"/cycles/{second}/comparison", **{"with": first}))
    assert (answer["entered_critical"], answer["left_critical"]) == ([], [])
    assert {"S2", "DS"} <= set(answer["changed_by_moves"])
    assert all(item["notes"] for item in answer["items"] if item["movement"] == "moved")


def test_tied_nodes_of_different_units_are_worked_in_order_of_their_loss(plant):
    plant.tree(*(f"U{n}/S{n}/N{n}" for n in range(10)))
    send(plant, *weekly("N0", weeks=3, repair_cost=100), *weekly("N1", weeks=2, repair_cost=100_000))
    assert pick(plant.items("/worklist", action="open_fmeca", **YEAR), "asset") == ["N1", "N0"]


def test_a_retired_part_has_no_overdue_action(plant):
    send(plant.tree("P/S/N"), *weekly("N", failure_mode="Leak"))
    study = Study.open(plant, "S")
    study.add("actions", mode_id=study.modes("id")[0], name="Align", due_on="2024-01-01")
    assert len(plant.items("/worklist", action="overdue_action")) == 1
    plant.send("assets", {"code": "N", "retired_on": "2024-02-01"})
    assert (plant.items("/worklist", action="overdue_action"), "overdue: 0" in summary_of(plant)) == ([], True)


def test_a_correction_before_the_first_applying_says_that_nothing_moved(plant):
    send(plant, failure("P", description="hose burst"))
    answer = ok(plant.post("/coding/corrections", [{"text": "hose burst", "system": "Hydraulics"}]))
    assert "no record moves" in str(answer["warnings"])
