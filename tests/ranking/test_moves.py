"""A change of band that comes from moving an asset is named as that."""

import pytest

from tests.support.api import YEAR, failure, ok, pick
from tests.support.pages import Visitor


@pytest.fixture
def works(plant):
    plant.tree("A/Pump/Seal", "A/Frame", "B", "D/Drive")
    counts = {"Seal": 6, "Pump": 24, "Frame": 2, "B": 20, "Drive": 1}
    plant.send("failures", *(failure(code, repair_cost=10) for code, count in counts.items() for _ in range(count)))
    plant.first = ok(plant.post("/cycles", YEAR))["id"]
    return plant


def compared(plant, window=YEAR):
    answer = ok(plant.get(f"/cycles/{ok(plant.post('/cycles', window))['id']}/comparison", **{"with": plant.first}))
    return answer, {item["code"]: item for item in answer["items"]}


def test_a_unit_that_gives_a_system_away_has_not_improved(api, works):
    ok(works.patch(works.asset_path("Pump"), parent="D"))
    assert "as assets were moved" in Visitor(api).open(f"/plants/{works.code}", **YEAR).text
    answer, items = compared(works)
    assert not {"A", "D"} & {*answer["left_critical"], *answer["entered_critical"]}
    assert pick([items["A"], items["D"]], "movement", "notes") == [
        ("moved", ["Moved out of it, with their history: Pump."]),
        ("moved", ["Moved into it, with their history: Pump."]),
    ]
    assert ({"A", "D"} <= set(answer["changed_by_moves"]), "Pump is now in D" in answer["warnings"][0]) == (True, True)


def test_a_bystander_that_gains_by_a_move_is_named_too(works):
    works.tree("E")
    ok(works.patch(works.asset_path("Pump"), parent="D"))
    ok(works.patch(works.asset_path("Seal"), parent="E"))
    works.send("failures", *(failure("B", repair_cost=10) for _ in range(3)))
    # Now D has 25 failures and B 23, where A would have had 32.
    assert pick([compared(works)[1][code] for code in "AD"], "movement") == ["moved", "moved"]
    works.send("failures", *(failure("B", repair_cost=10) for _ in range(5)))
    assert compared(works)[1]["B"]["movement"] == "moved"


def test_a_real_change_beside_a_move_is_still_a_change(works):
    ok(works.patch(works.asset_path("Frame"), parent="D"))
    works.send("failures", *(failure("B", "2024-06-01", repair_cost=10) for _ in range(9)))
    answer, items = compared(works, {"from": "2024-01-01", "to": "2024-12-31"})
    assert ("A" in answer["left_critical"], answer["entered_critical"]) == (True, ["B"])
    assert items["A"]["notes"] == ["Moved out of it, with their history: Frame."]


def test_a_retirement_is_named(works):
    works.send("assets", {"code": "A", "retired_on": "2023-12-01"})
    assert compared(works)[1]["A"]["notes"] == ["It has been retired, which makes it non-critical."]
