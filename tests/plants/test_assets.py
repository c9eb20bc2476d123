from itertools import pairwise

import pytest

from tests.support.api import Plant, counts, failure, ok, pick, places, refused, statistic


def test_a_batch_in_any_order_gets_its_levels_from_the_parents(plant):
    codes = ["area", "unit", "system", "node", "part", "part2"]
    rows = [{"code": code, "parent": parent} for parent, code in pairwise(codes)]
    batch = [*reversed(rows), {"code": "area", "level": "area"}]
    assert counts(plant.send("assets", *batch)) == {"created": 6}
    assert counts(plant.send("assets", *batch)) == {"unchanged": 6}
    assert [plant.asset(code)["level"] for code in codes] == [*codes[:5], "part"]


def test_a_tree_deeper_than_pythons_stack(plant):
    plant.send("assets", {"code": "0"}, *({"code": str(depth + 1), "parent": str(depth)} for depth in range(1200)))
    plant.send("failures", failure("1200"))
    assert plant.totals() == {"0": [1, 0, 0]}
    assert len(plant.items("/failures", asset="0", beneath=True)) == 1


def test_only_the_fields_sent_change(plant):
    plant.send("assets", {"code": "U"}, {"code": "Насос/1 a", "name": "Pump", "kind": "pump", "parent": "U"})
    assert counts(plant.send("assets", {"code": " НАСОС/1 A ", "kind": None})) == {"updated": 1}
    assert pick([plant.asset("насос/1 a")], "code", "name", "kind", "parent") == [("Насос/1 a", "Pump", None, "U")]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([{"code": "U", "parent": "N"}], [(1, "parent")]),
        ([{"code": "X", "parent": "X"}], [(1, "parent")]),
        ([{"code": "X", "parent": "Y"}, {"code": "Y", "parent": "X"}, {"code": "Z"}], [(1, "parent"), (2, "parent")]),
        ([{"code": "X", "parent": "none", "colour": 1}], [(1, "colour"), (1, "parent")]),
        ([{"code": "X", "parent": "S", "level": "unit"}, {"code": "Y", "level": "node"}], [(1, "level"), (2, "level")]),
        ([{"code": "X", "name": "a"}, {"code": "x", "name": "b"}], [(1, "code"), (2, "code")]),
        ([{"code": "X", "in_service_from": "2020-01-02", "retired_on": "2020-01-01"}], [(1, "retired_on")]),
        ([{"code": "X", "parent": 5.5, "level": "node"}], [(1, "parent")]),
        ([{"code": " "}, {"name": "No code"}], [(1, "code"), (2, "code")]),
    ],
)
def test_bad_trees_are_refused_whole(plant, rows, expected):
    plant.tree("U/S/N")
    before = plant.items("/assets")
    assert places(refused(plant.post("/assets", rows))) == expected
    assert plant.items("/assets") == before


def test_skipping_a_bad_parent_skips_what_hangs_on_it(plant):
    rows = [
        {"code": "A", "level": "nonsense"},
        {"code": "B", "parent": "A"},
        {"code": "C", "parent": "B"},
        {"code": "D"},
    ]
    assert counts(plant.send("assets", *rows, on_error="skip")) == {"created": 1, "rejected": 3}
    assert pick(plant.items("/assets"), "code") == ["D"]


def test_skipping_a_row_cannot_leave_a_loop_behind(plant):
    plant.tree("U/S")
    rows = [{"code": "S", "parent": None, "colour": 1}, {"code": "U", "parent": "S"}]
    assert counts(plant.send("assets", *rows, on_error="skip")) == {"rejected": 2}


def test_a_move_takes_the_history_along(plant):
    plant.tree("U/S/N", "V")
    plant.send("failures", failure("N"))
    assert ok(plant.patch(plant.asset_path("S"), parent="V"))["parent"] == "V"
    assert plant.totals() == {"V": [1, 0, 0], "U": [0, 0, 0]}
    assert places(refused(plant.patch(plant.asset_path("V"), parent="N"))) == [(None, "parent")]


def test_a_move_shifts_levels_that_no_longer_fit_and_says_so(plant):
    plant.tree("U/S/N", "V")
    [warning] = ok(plant.patch(plant.asset_path("U"), parent="V"))["warnings"]
    assert [plant.asset(code)["level"] for code in "USN"] == ["system", "node", "part"]
    assert "U (from unit to system)" in warning


def test_a_renamed_asset_answers_to_its_old_code(plant):
    plant.tree("Old", "Other")
    path = plant.asset_path("Old")
    assert pick([ok(plant.patch(path, code="New"))], "name", "former_codes") == [("New", ["Old"])]
    plant.send("failures", failure("old"), failure("new"))
    assert counts(plant.send("assets", {"code": "Old"})) == {"unchanged": 1}
    assert plant.totals()["New"] == [2, 0, 0]
    refused(plant.patch(plant.asset_path("Other"), code="old"), 409)
    assert ok(plant.patch(path, code="OLD"))["former_codes"] == ["New"]


def test_search(plant):
    plant.send(
        "assets",
        {"code": "P-1", "name": "Главный НАСОС", "kind": "pump"},
        {"code": "P-1/M", "name": "Motor 100%", "parent": "P-1"},
        {"code": "F_2", "retired_on": "2020-01-01"},
    )
    for query, expected in [
        ({"q": "насос главн"}, ["P-1"]),
        ({"q": "%"}, ["P-1/M"]),
        ({"q": "_"}, ["F_2"]),
        ({"parent": "p-1"}, ["P-1/M"]),
        ({"level": "unit", "retired": False}, ["P-1"]),
        ({"kind": "pump"}, ["P-1"]),
        ({"roots": True}, ["F_2", "P-1"]),
        ({"code": "none"}, []),
    ]:
        assert pick(plant.items("/assets", **query), "code") == expected


def test_only_an_asset_with_no_history_or_children_can_be_deleted(plant):
    plant.tree("Parent/Child", "Failed", "Counted", "Mistake")
    plant.send("failures", failure("Failed", cancelled=True))
    plant.send("statistics", statistic("Counted"))
    plant.send("assessments", {"asset": "Mistake", "health": 1})
    for code in ("Parent", "Failed", "Counted"):
        assert "retired_on" in refused(plant.delete(plant.asset_path(code)), 409)["detail"]
    path = plant.asset_path("Mistake")
    ok(plant.delete(path))
    assert pick(plant.items("/changes")[:2], "entity", "action") == [("asset", "deleted"), ("assessment", "deleted")]
    plant.tree("Later")
    refused(plant.get(path), 404)


def test_another_plants_asset_is_out_of_reach(api, plant):
    path = Plant.create(api).tree("Theirs").asset_path("Theirs")
    for answer in (plant.get(path), plant.get(f"{path}/explanation"), plant.patch(path, name="x"), plant.delete(path)):
        refused(answer, 404)


def test_changes_are_logged_but_dry_runs_are_not(plant):
    plant.tree("U/S", "V")
    plant.send("assets", {"code": "S", "name": "Dry"}, dry_run=True)
    answer = plant.patch(plant.asset_path("S"), parent="V")
    moved, made = plant.items("/changes", entity="asset", entity_id=ok(answer)["id"])
    assert (moved["before"]["parent"], moved["after"]["parent"], made["before"]) == ("U", "V", None)
    assert moved["request_id"] == answer.headers["x-request-id"]
