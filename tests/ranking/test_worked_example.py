"""The paper's tables 3 and 7, and the drill-down from them."""

import pytest

from tests.support.api import assert_items, ok, pick
from tests.support.files import shop_file

EXPECTED = shop_file("expected")


def test_units_and_their_scales(shop):
    ranking = ok(shop.get("/ranking"))
    assert_items(ranking["items"], EXPECTED["units"])
    assert ranking["window"] == {"from": "2017-01-01", "to": "2017-12-31"}
    assert ranking["scales"] == {
        "failures": {"top": 60, "step": 15, "set_by": "pareto"},
        "downtime_hours": {"top": 32, "step": 8, "set_by": "pareto"},
        "repair_cost": {"top": 112_000_000, "step": 28_000_000, "set_by": "expert"},
    }
    assert (ranking["total"], ranking["next"], ranking["parent_totals"], ranking["warnings"]) == (10, None, None, [])


@pytest.mark.parametrize("cleared", [{}, None, {"repair_cost": None}])
def test_units_without_the_cost_threshold(shop, cleared):
    ok(shop.patch(method={"unit_thresholds": cleared}))
    assert_items(shop.items("/ranking"), EXPECTED["units_without_the_cost_threshold"])


def test_systems_and_nodes(shop):
    for parent, expected in EXPECTED["by_parent"].items():
        assert_items(shop.items("/ranking", parent=parent), expected)


def test_drilldown(shop):
    drilldown = ok(shop.get("/drilldown"))
    assert sorted(drilldown["targets"]) == EXPECTED["targets"]
    first, second = drilldown["items"]
    assert_items(first["children"], EXPECTED["by_parent"]["U1"])
    assert_items(second["children"], EXPECTED["by_parent"]["U2"])
    assert pick(first["children"], "followed") == [True] * 3 + [False] * 7
    assert pick(first["children"][1]["children"], "code", "followed") == [("U1-S2-N1", True), ("U1-S2-N2", False)]
    assert second["children_basis"]["scales"]["failures"]["top"] == 30


def test_worklist(shop):
    items = shop.items("/worklist")
    assert pick(items, "action", "asset") == pick(EXPECTED["worklist"], "action", "asset")
    assert all(item["reason"] for item in items)
