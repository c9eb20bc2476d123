from datetime import UTC, date, datetime, timedelta
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.api import Plant, failure, ok, statistic


@pytest.fixture
def plant(plant):
    return plant.tree("U/S/N", "U/T")


def test_what_each_flag_adds(plant):
    plant.send(
        "failures",
        failure("N", downtime_hours=1, repair_cost=10),
        failure("N", downtime_hours=2, repair_cost=20, counts=False),
        failure("N", downtime_hours=4, repair_cost=40, stops_unit=False),
        failure("N", downtime_hours=8, repair_cost=80, planned=True),
        failure("N", downtime_hours=16, repair_cost=160, cancelled=True),
    )
    assert plant.totals() == {"U": [1, 3, 70]}
    assert plant.totals(parent="U")["S"] == plant.totals(parent="S")["N"] == [2, 7, 70]


def test_sums_and_boundaries_are_exact(plant):
    plant.send("failures", failure("S", repair_cost=0.1), failure("S", repair_cost=0.2), failure("T", repair_cost=0.4))
    item = plant.ranking(parent="U")["items"][0]
    assert (item["code"], item["repair_cost"], item["cost_rank"]) == ("S", 0.3, 4)


def test_sums_past_64_bits_and_credits(plant):
    plant.send("failures", *(failure("S", repair_cost=9 * 10**13) for _ in range(20)), failure("T", repair_cost=-7.5))
    assert plant.totals(parent="U") == {"S": [20, 0, 18 * 10**14], "T": [1, 0, -7.5]}


def test_statistics_stand_in_upward_but_not_downward(plant):
    plant.send("failures", failure("N", "2023-01-15"), failure("N", "2023-06-01"), failure("S", "2023-01-20"))
    plant.send("statistics", statistic("S", "2023-01-01", "2023-01-31", failures=10))
    assert plant.totals()["U"][0] == 11
    nodes = plant.ranking(parent="S")
    assert [each["failures"] for each in (*nodes["items"], nodes["unattributed"], nodes["parent_totals"])] == [2, 1, 11]


def test_a_blank_that_hides_recorded_losses_is_warned_of(plant):
    plant.send("failures", failure("N", repair_cost=500))
    plant.send("statistics", statistic("U", failures=3))
    ranking = plant.ranking()
    assert ranking["items"][0]["repair_cost"] == 0
    assert [warning[:39] for warning in ranking["warnings"] if "blank" in warning] == [
        "Statistics that leave repair_cost blank"
    ]


def test_merging_counts_each_moment_once_for_each_asset(plant):
    plant.send(
        "failures",
        failure("S", "2023-06-01 00:00", restored_at="2023-06-01 10:00"),
        failure("N", "2023-06-01 02:00", restored_at="2023-06-01 04:00"),
        failure("T", "2023-06-01 08:00", restored_at="2023-06-01 12:00"),
        failure("T", "2023-06-01 09:00", downtime_hours=1),
        failure("T", "2023-06-02", restored_at="2023-06-02", downtime_hours=0.5),
    )
    assert plant.totals()["U"] == [5, 17.5, 0]
    ok(plant.patch(method={"overlapping_downtime": "merge"}))
    assert plant.totals()["U"] == [5, 13.5, 0]
    assert plant.totals(parent="U") == {"S": [2, 10, 0], "T": [3, 5.5, 0]}


spans = st.tuples(st.integers(1, 20), st.integers(1, 20)).map(sorted)
CHILDREN = {"U": "ST", "S": "N", "T": "", "N": ""}


@given(
    st.lists(st.tuples(st.sampled_from("USTN"), st.integers(1, 20)), max_size=15),
    st.dictionaries(st.sampled_from("USTN"), st.tuples(spans, st.integers(0, 9)), min_size=1),
    spans,
)
def test_totals_equal_a_count_made_day_by_day(api, records, rows, window):
    def on_day(code, day):
        (first, last), failures = rows.get(code, ((0, 0), 0))
        if first <= day <= last:
            return Fraction(failures, last - first + 1)
        return records.count((code, day)) + sum(on_day(child, day) for child in CHILDREN[code])

    def iso(day):
        return date(2023, 1, day).isoformat()

    plant = Plant.create(api).tree("U/S/N", "U/T")
    plant.send("failures", *(failure(code, iso(day)) for code, day in records))
    plant.send("statistics", *(statistic(code, *map(iso, span), failures=n) for code, (span, n) in rows.items()))
    query = {"from": iso(window[0]), "to": iso(window[1])}
    totals = plant.totals(**query) | plant.totals(parent="U", **query) | plant.totals(parent="S", **query)
    for code in CHILDREN:
        assert totals[code][0] == float(sum(on_day(code, day) for day in range(window[0], window[1] + 1)))


class TestDefaultWindow:
    def window(self, plant, **query):
        return tuple(ok(plant.get("/ranking", **query))["window"].values())

    def test_is_the_last_months_of_what_counts(self, plant):
        plant.send("failures", *(failure("U", day) for day in ("2020-01-01", "2023-06-15", "2900-01-01")))
        plant.send("failures", failure("U", "2024-01-01", planned=True), failure("U", "2024-01-01", cancelled=True))
        assert self.window(plant) == ("2022-06-16", "2023-06-15")
        assert self.window(plant, to="2021-12-31") == ("2021-01-01", "2021-12-31")
        assert self.window(plant, **{"from": "2021-02-03"}) == ("2021-02-03", "2023-06-15")
        ok(plant.patch(method={"window_months": 1}))
        assert self.window(plant) == ("2023-05-16", "2023-06-15")

    def test_starts_no_earlier_than_the_first_record(self, plant):
        plant.send("failures", failure("U", "2023-03-04"), failure("U", "2023-06-15"))
        assert self.window(plant) == ("2023-03-04", "2023-06-15")

    def test_a_period_that_runs_on_ends_it_today(self, plant):
        before = datetime.now(UTC).date()
        plant.send("statistics", statistic("U", "2020-01-01", str(before + timedelta(days=50)), failures=1))
        assert self.window(plant)[1] in {str(before), str(datetime.now(UTC).date())}
