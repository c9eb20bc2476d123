from tests.support.api import failure, ok, pick, refused


def awaiting_review(plant):
    return pick(plant.items("/worklist", action="safety_review"), "asset")


def test_an_unsplit_unassessed_unit(plant):
    plant.send("failures", failure("U"), create_assets=True)
    plant.send("assessments", {"asset": "U", "health": 0})
    items = plant.items("/worklist")
    assert pick(items, "action", "asset") == [("assess", "U"), ("decompose", "U")]
    assert items[0]["reason"].startswith("Can a failure hurt the environment?")


def test_a_hazard_is_found_far_from_the_followed_branches(shop):
    shop.send("assets", {"code": "U7-S1", "parent": "U7"}, {"code": "Relief valve", "parent": "U7-S1"})
    shop.send("assessments", {"asset": "Relief valve", "severity": 10, "occurrence": 2, "detection": 10})
    assert awaiting_review(shop)[:2] == ["Relief valve", "U1-S5-N3"]
    shop.send("assets", {"code": "U7", "retired_on": "2010-01-01"})
    assert "Relief valve" not in awaiting_review(shop)


def test_a_review_clears_an_item_until_its_hazards_grow(shop):
    ok(shop.post("/safety-reviews", {"asset": "U4", "note": "Guards checked"}))
    assert "U4" not in awaiting_review(shop)
    shop.send("assessments", {"asset": "U4", "environment": 1})
    ok(shop.patch(method={"top_share": 0.1}))
    assert "U4" in awaiting_review(shop)
    assert pick(shop.items("/safety-reviews"), "note", "current") == [("Guards checked", False)]
    ok(shop.post("/safety-reviews", {"asset": "U4"}))
    assert "U4" not in awaiting_review(shop)


def test_what_is_not_flagged_cannot_be_reviewed(shop):
    assert "not flagged" in refused(shop.post("/safety-reviews", {"asset": "U7"}))["detail"]
