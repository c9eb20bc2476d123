"""Availability counts the hours of the window, whenever a stop began. The expected values are worked by hand."""

import pytest

from tests.support.api import Plant, failure, ok, pick, statistic

YEAR = {"from": "2025-01-01", "to": "2025-12-31"}


@pytest.mark.parametrize(
    ("stops", "hours"),
    [
        ([{"occurred_at": "2024-12-30", "restored_at": "2025-06-30"}], 180 * 24),
        ([{"occurred_at": "2025-12-30", "downtime_hours": 2000}], 48),
        ([{"occurred_at": "2020-01-01", "restored_at": "2025-01-03T06:00"}], 54),
        ([{"occurred_at": "2024-12-31T20:00", "downtime_hours": 10}], 6),
        # 10 hours of downtime, spread over four days of which one lies in the window.
        ([{"occurred_at": "2024-12-29", "restored_at": "2025-01-02", "downtime_hours": 10}], 2.5),
        ([{"occurred_at": f"2025-03-01T{hour}:00", "downtime_hours": 5} for hour in ("08", "10")], 7),
        ([{"occurred_at": "2025-03-01", "downtime_hours": 5}] * 2, 10),
        ([{"occurred_at": "2025-01-01", "downtime_hours": 5000}] * 2, 8760),
        ([{"occurred_at": "2024-12-30", "restored_at": "2025-06-30", "stops_unit": False}], 0),
        ([{"occurred_at": "2024-12-30", "restored_at": "2025-06-30", "planned": True}], 0),
    ],
)
def test_the_hours_down(plant, stops, hours):
    plant.tree("U/S", "Other")
    plant.send("failures", failure("Other", "2025-05-01", downtime_hours=1), *(failure("S", **each) for each in stops))
    answer = ok(plant.get("/reliability", **YEAR))
    [unit] = (item for item in answer["items"] if item["code"] == "U")
    assert (unit["hours_down"], unit["availability"]) == pytest.approx((hours, 1 - hours / 8760))
    assert unit["downtime_hours"] == plant.totals(**YEAR)["U"][1]
    assert ("differ from the downtime for: U." in str(answer["warnings"])) is (hours != unit["downtime_hours"])


def test_a_window_with_nothing_but_the_rest_of_a_stop_begins_at_the_plants_midnight(api):
    plant = Plant.create(api, timezone="Asia/Tokyo")
    plant.send("failures", failure("U", "2024-12-31T14:00:00Z", downtime_hours=4), create_assets=True)
    assert pick(plant.items("/reliability", **YEAR), "hours_down", "failures") == [(3, 0)]


def test_a_stop_ends_with_its_assets_service_and_statistics_stand_in_for_it(plant):
    plant.send("assets", {"code": "Retired", "retired_on": "2025-01-10"}, {"code": "Stated"})
    plant.send("failures", *(failure(code, "2025-01-06", downtime_hours=900) for code in ("Retired", "Stated")))
    plant.send("statistics", statistic("Stated", "2025-01-01", "2025-12-31", failures=1, downtime_hours=876))
    assert dict(pick(plant.items("/reliability", **YEAR), "code", "availability")) == {"Retired": 0.5, "Stated": 0.9}
