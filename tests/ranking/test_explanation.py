from tests.support.api import YEAR, failure, ok, pick, refused, statistic


def explanation(plant, code, **query):
    return ok(plant.get(plant.asset_path(code) + "/explanation", **query))


def test_a_unit(shop):
    answer = explanation(shop, "U3")
    assert answer["summary"] == "Unit 3 (U3) is moderate, with RPN 48: position 5 of 10 units."
    severity = "Its severity (S) is 16: the scores for downtime and cost, 4 + 4, doubled as a failure can hurt people."
    assert severity in answer["reasons"]
    assert pick(answer["records"]["statistics"], "share") == [1]
    # At 61 failures it is second and sets the top: its O is 5, and U1's falls to 4, so both have RPN 80, under U2's 96.
    # Under 30 failures its O is 2, and 16 × 2 is below 48.
    assert pick(answer["next_band"][:2], "direction", "factor", "value", "rpn", "band") == [
        ("up", "failures", 61, 80, "critical"),
        ("down", "failures", 29, 32, "non_critical"),
    ]


def test_the_change_that_it_names_does_move_the_asset(shop):
    answer = explanation(shop, "U1-S2-N1")
    change = answer["next_band"][0]
    assert change["text"] == "It would rise to critical (RPN 504) with 37 failures in the window instead of 30."
    assert "Its occurrence (O) is 6: one failure in 12.17 days." in answer["reasons"]
    for failures, band in [(36, "moderate"), (37, "critical")]:
        shop.send("statistics", statistic("U1-S2-N1", "2017-01-01", "2017-12-31", failures=failures))
        assert explanation(shop, "U1-S2-N1")["item"]["band"] == band


def test_the_records_behind_a_rank(plant):
    plant.tree("U/S/N")
    plant.send("statistics", statistic("S", "2023-01-01", "2023-01-31", failures=2))
    plant.send(
        "failures",
        failure("N", id="costly", repair_cost=900, downtime_hours=50, stops_unit=False),
        failure("U", id="long", downtime_hours=30),
        failure("N", "2023-01-05", id="replaced", repair_cost=5000),
        failure("N", id="planned", repair_cost=7000, planned=True),
    )
    records = explanation(plant, "U", **YEAR)["records"]
    assert (records["failure_records"], records["replaced_by_statistics"]) == (2, 1)
    assert [(each["failure"]["id"], each["adds"]) for each in records["largest"]] == [
        ("costly", ["repair_cost"]),
        ("long", ["failures", "downtime_hours"]),
    ]
    assert ok(plant.client.get(records["all_failures"]))["total"] == 4


def test_what_has_no_rank_is_refused_with_the_reason(plant):
    plant.send("assets", {"code": "Hall", "level": "area"}, {"code": "Gone", "retired_on": "2001-01-01"})
    assert "area" in refused(plant.get(plant.asset_path("Hall") + "/explanation"))["detail"]
    assert "not in service" in refused(plant.get(plant.asset_path("Gone") + "/explanation"))["detail"]
