from app.fmeca.records import KINDS
from tests.support.api import Plant, failure, ok, pick, places, refused
from tests.support.studies import Study, example_study, pump_study


def test_every_kind_of_record_can_be_read_changed_and_deleted(plant):
    study = example_study(plant)
    for record_id, kind in reversed(list(enumerate(KINDS, start=1))):
        path = f"/{kind}/{record_id}"
        field = {"effects": "end_effect", "policies": "reason"}.get(kind, "name")
        assert ok(study.patch(path, study.get(path).headers["etag"], **{field: "Edited"}))["version"] == 2
        assert pick(study.items(f"/{kind}"), field) == ["Edited"]
        ok(study.delete(path))
        refused(study.get(path), 404)
    assert plant.items("/changes", entity="study_record", entity_id=study.id)[0]["before"]["name"] == "Edited"


def test_if_match_keeps_two_people_from_overwriting_each_other(plant):
    study = example_study(plant)
    for path, field in (("/modes/4", "name"), ("", "owner")):
        read = study.get(path).headers["etag"]
        ok(study.patch(path, read, **{field: "First"}))
        refused(study.patch(path, read, **{field: "Second"}), 412)
        refused(study.patch(path, None, **{field: "Second"}), 428)
    assert study.modes("name") == ["First"]


def test_a_code_is_never_reused(plant):
    study = Study.open(plant)
    first, second = (study.add("modes", item_id=1, name=name) for name in "ab")
    ok(study.delete(f"/modes/{second}"))
    ok(study.patch(f"/modes/{first}", is_damage=True))
    study.add("modes", item_id=1, name="c")
    assert study.modes("code") == ["DAAA", "FAAC"]


def test_impossible_links_are_refused(plant):
    study = example_study(plant)
    child, other = study.add("items", name="Child", parent_id=1), study.add("modes", item_id=1, name="Other")
    for answer, field in [
        (study.post("/modes", {"item_id": 2, "name": "On a function"}), "item_id"),
        (study.patch("/items/1", parent_id=child), "parent_id"),
        (study.post("/controls", {"mode_id": other, "cause_id": 5, "name": "x"}), "cause_id"),
        (study.post("/policies", {"mode_id": 4}), "mode_id"),
        (study.patch(f"/items/{child}", asset="Compressor"), "asset"),
        (study.patch("/modes/4", code="FZZZ"), "code"),
    ]:
        assert places(refused(answer)) == [(None, field)]


def test_what_others_refer_to_goes_only_with_cascade(plant):
    study = example_study(plant)
    assert "cause 5" in refused(study.delete("/modes/4"), 409)["detail"]
    ok(study.delete("/modes/4", cascade=True))
    assert (study.items("/causes"), pick(study.items("/actions"), "mode_id")) == ([], [None])


def test_an_approved_revision_never_changes(plant):
    study = pump_study(plant)
    action = study.add("actions", name="Fit a sensor", owner="Fitters", due_on="2020-01-01")
    refused(study.post("/approve"), 409)
    ok(study.post("/submit"))
    refused(study.post("/items", {"name": "Late"}), 409)
    ok(study.post("/return", {"note": "Check the seal"}))
    assert study.approve()["approved_revision"] == 1

    def frozen():
        return [study.get(path, revision=1).text for path in ("/modes", "/actions", "/report", "/critical-items")]

    before, [cause] = frozen(), pick(study.items("/causes")[:1], "id")
    for answer in (
        study.patch(f"/causes/{cause}", occurrence=1),
        study.patch(f"/actions/{action}", name="x"),
        study.delete(),
    ):
        refused(answer, 409)
    assert pick(plant.items("/worklist", action="overdue_action"), "action_id") == [action]
    ok(study.patch(f"/actions/{action}", status="done", done_on="2020-02-01"))
    assert plant.items("/worklist", action="overdue_action") == []
    ok(plant.patch(method={"wording": {"severity": {"1": "Reworded"}}}))
    assert ok(study.post("/revise"))["revision"] == 2
    ok(study.patch(f"/causes/{cause}", occurrence=1))
    study.approve()
    assert frozen() == before
    assert pick(study.items("/revisions"), "number") == [1, 2]
    assert pick(study.items("/comparison", before=1, after=2), "record", "after") == [
        ("cause", {"occurrence": 1}),
        ("action", {"status": "done", "done_on": "2020-02-01"}),
        ("result", {"rpn": 70}),
    ]


def test_an_approved_study_answers_a_safety_review_and_a_root_cause(shop):
    for asset in ("U4", "U1-S8"):
        study = Study.open(shop, asset)
        study.add("modes", item_id=1, name="Stops")
        assert asset in pick(shop.items("/worklist"), "asset")
        study.approve()
        assert asset not in pick(shop.items("/worklist"), "asset")


def test_a_study_holds_its_asset_and_stays_in_its_plant(api, plant):
    study = Study.open(plant)
    refused(plant.delete(plant.asset_path("P")), 409)
    other = Plant.create(api)
    other.send("failures", failure("P"), create_assets=True)
    refused(Study(other, study.id).get("/modes"), 404)
    assert places(refused(other.post("/studies", {"asset": "P", "copy_from": study.id}))) == [(None, "copy_from")]
    ok(study.delete())
    ok(plant.delete(plant.asset_path("P")))
