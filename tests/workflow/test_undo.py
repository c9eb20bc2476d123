import pytest

from tests.support.api import Plant, failure, ok, pick, refused

HEAD = "id,asset,occurred_at,repair_cost,Status\n"
PROFILE = {"drop": {"Status": ["CAN"]}}


def state(plant):
    return [plant.get(f"/exports/{kind}").text for kind in ("assets", "failures", "statistics", "assessments")]


def imported(plant, content, profile=None, **query):
    return f"/imports/{ok(plant.upload(content, profile, **query))['id']}"


def test_undo_reverses_what_was_made_changed_cancelled_and_replaced(plant):
    empty = state(plant)
    first = imported(plant, HEAD + "1,P,2023-03-01,1,\n2,P,2023-03-02,2,\n3,P,2023-03-03,4,\n", PROFILE)
    before = state(plant)
    second = imported(
        plant, HEAD + "1,Q,2023-03-01,9,\n2,P,2023-03-02,2,CAN\n4,Q,2023-03-04,8,\n", PROFILE, replace=True
    )
    assert plant.totals() == {"Q": [2, 0, 17], "P": [0, 0, 0]}
    assert "later imports first" in refused(plant.delete(first), 409)["detail"]
    assert ok(plant.delete(second))["undone_by"] == "First admin"
    assert state(plant) == before
    for _ in range(2):
        ok(plant.delete(first))
        assert state(plant) == empty


def test_a_record_pushed_since_stops_the_undo(plant):
    path = imported(plant, HEAD + "1,P,2023-03-01,1,\n2,P,2023-03-02,2,\n")
    plant.send("failures", failure("P", id=1, source="file"))
    before = state(plant)
    refused(plant.delete(path), 409)
    assert state(plant) == before


def test_assets_that_have_come_into_use_stay(plant):
    path = imported(plant, "unit,system,date\nA,x,2023-03-01\nA,y,2023-03-01\nB,z,2023-03-01\n")
    plant.send("assessments", {"asset": "A/x", "severity": 3})
    assert "A, A/x" in ok(plant.delete(path))["warnings"][-1]
    assert pick(plant.items("/assets"), "code") == ["A", "A/x"]


def test_restored_records_follow_a_time_zone_corrected_since(plant):
    imported(plant, HEAD + "1,P,2023-03-01 10:00,1,\n")
    second = imported(plant, HEAD + "1,P,2023-03-01 10:00,2,\n")
    ok(plant.patch(timezone="Asia/Tokyo"))
    ok(plant.delete(second))
    assert pick(plant.items("/failures"), "occurred_at", "repair_cost") == [("2023-03-01T10:00:00+09:00", 1)]


@pytest.mark.parametrize(
    ("content", "kind", "since"),
    [
        ("code,name,parent\nNew,,U2\nU1,Moved,New\n", "assets", {"code": "U1", "name": "Edited"}),
        ("code,name,parent\nNew,,U2\n", "failures", failure("New")),
        ("asset,severity\nU1-S1,2\nU2-S1,3\nNew,4\n", "assessments", {"asset": "U2-S1", "severity": 4}),
        (
            "asset,period_start,period_end,failures\nU1,2017-01-01,2017-12-31,1\nNew,2018-01-01,2018-12-31,2\n",
            "statistics",
            {"asset": "U1", "period_start": "2017-01-01", "period_end": "2017-12-31"},
        ),
    ],
)
def test_other_kinds(shop, content, kind, since):
    before = state(shop)
    path = imported(shop, content)
    assert state(shop) != before
    ok(shop.delete(path))
    assert state(shop) == before
    path = imported(shop, content)
    shop.send(kind, since)
    refused(shop.delete(path), 409)


def test_another_plants_import_is_out_of_reach(api, plant):
    path = imported(Plant.create(api), HEAD + "1,P,2023-03-01,1,\n")
    for answer in (plant.get(path), plant.get(f"{path}/rejected"), plant.delete(path)):
        refused(answer, 404)
