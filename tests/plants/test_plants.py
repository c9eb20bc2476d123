import pytest

from tests.support.api import Plant, ok, pick, places, refused


def test_defaults(plant):
    stored = ok(plant.get(""))
    assert (stored["name"], stored["timezone"], stored["currency"]) == (plant.code, "UTC", None)
    assert stored["method"]["occurrence_days"] == [1, 5, 7, 10, 30, 100, 200, 400, 1000]
    assert stored["method"]["wording"]["detection"]["5"] == "An automatic alarm"


def test_codes_match_in_any_case(api, plant):
    refused(api.post("/api/v1/plants", json={"code": f" {plant.code.upper()} "}), 409)
    assert ok(api.get(f"/api/v1/plants/{plant.code.upper()}"))["code"] == plant.code
    refused(Plant.create(api).patch(code=plant.code), 409)


def test_a_patch_changes_only_what_it_names(plant):
    ok(plant.patch(method={"unit_thresholds": {"failures": 5}, "wording": {"severity": {"8": "Line stops"}}}))
    method = ok(plant.patch(name="Works", method={"unit_thresholds": {"repair_cost": 0.3}}))["method"]
    assert method["unit_thresholds"] == {"failures": 5, "downtime_hours": None, "repair_cost": 0.3}
    assert (method["wording"]["severity"]["8"], method["wording"]["severity"]["1"]) == ("Line stops", "No effect")
    assert ok(plant.patch(method=method))["method"] == method
    assert ok(plant.patch(method=None))["method"]["unit_thresholds"]["failures"] is None


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"code": "a/b"}, "code"),
        ({"code": None}, "code"),
        ({"timezone": "Mars/Olympus"}, "timezone"),
        ({"method": {"top_share": 20}}, "method.top_share"),
        ({"method": {"topshare": None}}, "method.topshare"),
        ({"method": {"bands": {"moderate": 600}}}, "method.bands"),
        ({"method": {"occurrence_days": [1, 2]}}, "method.occurrence_days"),
        ({"method": {"unit_thresholds": {"failures": 0}}}, "method.unit_thresholds.failures"),
    ],
)
def test_bad_settings_are_named(api, plant, body, field):
    assert places(refused(plant.patch(**body))) == [(None, field)]
    assert places(refused(api.post("/api/v1/plants", json={"code": "new"} | body))) == [(None, field)]


def test_settings_changes_are_logged(plant):
    ok(plant.patch(method={"window_months": 24}))
    ok(plant.patch(method={"window_months": 24}))
    changes = plant.items("/changes", entity="plant")
    assert pick(changes, "action", "by") == [("updated", "First admin"), ("created", "First admin")]
    assert [changes[0][side]["method"]["window_months"] for side in ("before", "after")] == [12, 24]


def test_the_next_link_survives_an_awkward_plant_code(api, plant):
    ok(plant.patch(code=f"{plant.code} #1?ü%"))
    renamed = Plant(api, f"{plant.code}%20%231%3F%C3%BC%25").tree("A", "B")
    assert pick(ok(api.get(ok(renamed.get("/assets", limit=1))["next"]))["items"], "code") == ["B"]
