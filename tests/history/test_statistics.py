import pytest

from tests.support.api import counts, failure, ok, pick, places, refused, statistic


@pytest.fixture
def plant(plant):
    return plant.tree("U/S")


def test_a_row_is_identified_by_asset_and_period(plant):
    assert counts(plant.send("statistics", statistic("U", failures=3), statistic("S"))) == {"created": 2}
    again = plant.send("statistics", statistic("u", failures=0.5, estimated=True), statistic("S"))
    assert counts(again) == {"updated": 1, "unchanged": 1}
    assert pick(plant.ranking()["items"], "failures", "estimated") == [(0.5, True)]


def test_periods_of_one_asset_may_touch_but_not_overlap(plant):
    plant.send("statistics", statistic("U", "2023-01-01", "2023-06-30"))
    batch = [
        statistic("U", "2023-06-30", "2023-07-31"),
        statistic("U", "2023-01-01", "2023-06-30", failures=1),
        statistic("S", "2023-01-01", "2023-12-31"),
        statistic("S", "2023-03-01", "2023-03-02"),
        statistic("S", "2024-01-01", "2024-01-31"),
        statistic("S", "2025-02-01", "2025-01-31", failures=-1),
    ]
    assert places(refused(plant.post("/statistics", batch))) == [
        *[(1, "period_start"), (3, "period_start"), (4, "period_start")],
        *[(6, "failures"), (6, "period_end")],
    ]


def test_deleting_a_row_lets_the_records_count_again(plant):
    plant.send("failures", failure("S"))
    plant.send("statistics", statistic("U", failures=9))
    [row] = plant.items("/statistics", asset="U")
    ok(plant.delete(f"/statistics/{row['id']}"))
    assert plant.totals() == {"U": [1, 0, 0]}
    refused(plant.delete(f"/statistics/{row['id']}"), 404)
