import pytest

from tests.support.api import Plant, assert_items, ok, pick, places, refused, statistic
from tests.support.files import shop_file


def freeze(plant, year):
    return ok(plant.post("/cycles", {"name": str(year), "from": f"{year}-01-01", "to": f"{year}-12-31"}))["id"]


def compare(plant, this, other, **query):
    return ok(plant.get(f"/cycles/{this}/comparison", **{"with": other}, **query))


def test_a_cycle_never_changes(shop):
    cycle = ok(shop.post("/cycles", {}))
    path = f"/cycles/{cycle['id']}"
    assert cycle["drilldown"] == ok(shop.get("/drilldown"))
    shop.send("assessments", {"asset": "U1", "health": 0}, {"asset": "U1-S5", "severity": 1})
    shop.send("statistics", statistic("U7", "2017-01-01", "2017-12-31", failures=900))
    ok(shop.patch(method={"top_share": 0.9}, timezone="UTC"))
    ok(shop.patch(shop.asset_path("U1"), code="K1"))

    assert ok(shop.get(path)) == cycle
    assert_items(cycle["ranking"]["items"], shop_file("expected")["units"])
    for code in ("U1", "K1"):
        assert_items(shop.items(f"{path}/ranking", parent=code), shop_file("expected")["by_parent"]["U1"])
    assert shop.get(f"{path}/ranking", format="csv").text.splitlines()[1].startswith("1,U1,")
    assert pick(shop.items("/cycles"), "name") == ["2017-01-01 to 2017-12-31"]
    refused(shop.delete(path), 405)


@pytest.fixture
def two_years(plant):
    plant.tree("A/A1", "B", "C")
    for year, failures in [(2022, {"A1": 40, "B": 20, "C": 4}), (2023, {"A1": 5, "B": 10, "C": 4})]:
        plant.send(
            "statistics",
            *(statistic(code, f"{year}-01-01", f"{year}-12-31", failures=n) for code, n in failures.items()),
        )
    return plant


def test_an_rpn_that_rises_while_the_unit_improves_is_seen_through(two_years):
    later, earlier = freeze(two_years, 2023), freeze(two_years, 2022)
    comparison = compare(two_years, later, earlier)
    assert comparison == compare(two_years, earlier, later)
    assert (comparison["entered_critical"], comparison["left_critical"]) == (["B"], ["A"])
    assert pick(comparison["items"], "code", "parent") == [("B", None), ("A", None), ("C", None), ("A1", "A")]
    unit = comparison["items"][0]
    assert pick([unit["before"], unit["after"]], "failures", "rpn") == [(20, 6), (10, 10)]
    assert unit["moved"] == [{"factor": "occurrence", "before": 3, "after": 5}]
    # Ten failures against the old top of 40 rank 2.
    assert pick([unit["on_old_scales"]], "occurrence", "rpn", "band") == [(2, 4, "non_critical")]


def test_assets_are_matched_through_renames_and_settings_changes_are_told(two_years):
    earlier = freeze(two_years, 2022)
    ok(two_years.patch(two_years.asset_path("A1"), code="Pump"))
    two_years.send("assets", {"code": "C", "retired_on": "2022-12-31"}, {"code": "D"})
    two_years.send("assessments", {"asset": "Pump", "severity": 8, "detection": 5})
    ok(two_years.patch(method={"occurrence_days": list(range(1, 10))}))
    later = freeze(two_years, 2023)

    comparison = compare(two_years, later, earlier)
    assert {("C", "removed"), ("D", "added")} < set(pick(comparison["items"], "code", "movement"))
    assert comparison["warnings"] == ["These settings changed between the cycles: occurrence_days."]
    [pump] = compare(two_years, later, earlier, parent="A")["items"]
    # One failure in 73 days: O is 1 on the new scale and 5 on the old.
    assert (pump["before"]["code"], pump["after"]["rpn"], pump["on_old_scales"]["rpn"]) == ("A1", 40, 200)


def test_another_plants_cycle_is_out_of_reach(api, two_years):
    own, foreign = freeze(two_years, 2022), freeze(Plant.create(api), 2022)
    refused(two_years.get(f"/cycles/{foreign}"), 404)
    assert places(refused(two_years.get(f"/cycles/{own}/comparison", **{"with": foreign}))) == [(None, "with")]


def test_an_area_that_only_one_cycle_has_is_not_compared_with_the_whole_plant(two_years):
    earlier = freeze(two_years, 2022)
    two_years.send("assets", {"code": "Hall", "level": "area"}, {"code": "B", "parent": "Hall"})
    later = ok(two_years.client.post(f"{two_years.url}/cycles"))["id"]
    answer = two_years.get(f"/cycles/{later}/comparison", **{"with": earlier}, parent="Hall")
    assert places(refused(answer)) == [(None, "parent")]
    assert pick(compare(two_years, later, later, parent="Hall")["items"], "code", "movement") == [("B", "same_band")]
