"""Items of one RPN are shown by their share of the loss."""

import re

import pytest

from tests.support.api import YEAR, failure, ok, pick
from tests.support.pages import Visitor


@pytest.fixture
def tied(plant):
    """Both have RPN 50 on the experts' scales. Often has the more failures, and Dear the more loss."""
    ok(plant.patch(method={"unit_thresholds": {"failures": 1, "downtime_hours": 1, "repair_cost": 1}}))
    rows = [
        *(failure("Often", downtime_hours=3, repair_cost=50) for _ in range(2)),
        failure("Dear", downtime_hours=4, repair_cost=900),
    ]
    plant.send("failures", *rows, create_assets=True)
    return plant


def test_the_share_is_of_downtime_and_cost_or_of_their_price(tied):
    assert pick(tied.ranking()["items"], "code", "position", "loss_share") == [("Often", 1, 0.35), ("Dear", 1, 0.65)]
    ok(tied.patch(method={"downtime_cost_per_hour": 900}))
    assert pick(tied.ranking()["items"], "loss_share") == [0.55, 0.45]


def test_a_list_with_only_failures_is_shared_by_those(plant):
    plant.send("failures", *(failure(code) for code in "AAAB"), create_assets=True)
    assert pick(plant.ranking()["items"], "loss_share") == [0.75, 0.25]


def test_the_api_orders_by_loss_when_asked_and_people_always_see_that(api, tied):
    cycle = ok(tied.post("/cycles", YEAR))["id"]
    for path in ("/ranking", "/drilldown", "/flat-ranking", f"/cycles/{cycle}/ranking"):
        assert pick(tied.items(path), "code") == ["Often", "Dear"], path
        assert pick(tied.items(path, order="loss"), "code") == ["Dear", "Often"], path
    assert pick(tied.items("/worklist", action="assess"), "asset") == ["Dear", "Often"]
    visitor = Visitor(api)
    pages = (visitor.open(f"/plants/{tied.code}{path}").text for path in ("", "/ranking", f"/cycles/{cycle}"))
    for text in (*pages, tied.get(f"/cycles/{cycle}/summary").text.partition("<tr><td")[2]):
        assert re.findall(r"(Dear|Often)(?: ▲|</td>| ?\d| short history)", text)[:2] == ["Dear", "Often"]


def test_a_large_fleet_shows_its_costliest_first_and_says_that_ties_decide(api, plant):
    """Each of 345 units fails once, and 300 cost the same, which is then the top of the scale."""
    costs = [10] * 40 + [1000] * 300 + [5000, 6000, 7000, 8000, 9000]
    rows = (
        failure(f"U{n:03}", repair_cost=cost, downtime_hours=2 - (cost > 1000) / 10**4) for n, cost in enumerate(costs)
    )
    ok(plant.patch(method={"unit_thresholds": {"downtime_hours": 1}}))
    plant.send("failures", *rows, create_assets=True)
    assert "Ties make 305 items critical where 69 would be" in str(plant.ranking()["warnings"])
    page = Visitor(api).open(f"/plants/{plant.code}")
    assert [row[0] for row in page.rows[1:6]] == [f"U{number} short history" for number in (344, 343, 342, 341, 340)]
