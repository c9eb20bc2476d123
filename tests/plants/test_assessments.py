from tests.support.api import counts, pick, places, refused


def test_only_the_fields_sent_change_and_each_change_is_logged(plant):
    plant.tree("U/S")
    first = {"asset": "S", "severity": 8, "occurrence": 3, "reason": "Stops the line"}
    assert counts(plant.send("assessments", first)) == {"created": 1}
    assert counts(plant.send("assessments", first)) == {"unchanged": 1}
    assert counts(plant.send("assessments", {"asset": "s", "detection": 4, "occurrence": None})) == {"updated": 1}
    assert pick(plant.items("/assessments", parent="U"), "severity", "occurrence", "detection", "reason") == [
        (8, None, 4, "Stops the line")
    ]
    latest, _ = plant.items("/changes", entity="assessment")
    assert (latest["subject"], latest["before"]["occurrence"], latest["after"]["occurrence"]) == ("S", 3, None)


def test_bad_scores_are_named(plant):
    plant.send("assets", {"code": "Hall", "level": "area"}, {"code": "U"})
    rows = [
        {"asset": "U", "health": 2, "severity": 11, "occurrence": True, "detection": 2.5},
        {"asset": "Hall", "health": 1},
        {"asset": "none"},
    ]
    assert places(refused(plant.post("/assessments", rows))) == [
        *[(1, "health"), (1, "severity"), (1, "occurrence"), (1, "detection")],
        *[(2, "asset"), (3, "asset")],
    ]


def test_scores_on_a_unit_are_warned_of_and_still_raise_the_flag(plant):
    plant.tree("U")
    [warning] = plant.send("assessments", {"asset": "U", "severity": 10, "detection": 10})["warnings"]
    assert "do not set its RPN" in warning
    assert pick(plant.ranking()["items"], "rpn", "flags") == [(2, ["safety"])]
