"""Whatever is done in whatever order, coding moves records only down, and the rollups equal a recount."""

from collections import defaultdict

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.api import YEAR, Plant, failure, ok, statistic
from tests.support.coding import apply, caught_up, every_failure

TEXTS = st.sampled_from(["hose burst", "Hose burst!", "hose burst again", "engine hot", "oil change", "odd", None])
NAMES = st.sampled_from(["A", "B", "Engine", None])
RECORDS = st.builds(
    failure,
    st.sampled_from(["U", "U", "W", "S", "N"]),
    st.sampled_from(["2023-02-01", "2023-09-01"]),
    id=st.sampled_from("abcdefgh"),
    description=TEXTS,
    repair_cost=st.integers(-5, 100),
    downtime_hours=st.integers(0, 9),
    cancelled=st.sampled_from([False] * 5 + [True]),
)
BATCHES = st.lists(RECORDS, min_size=1, max_size=8, unique_by=lambda each: each["id"])
ANSWERS = st.fixed_dictionaries({"text": TEXTS.filter(bool), "system": NAMES, "node": NAMES, "failure_mode": NAMES})
PLACES = st.integers(0, 20)
STEPS = st.one_of(
    st.tuples(st.just("push"), BATCHES),
    st.tuples(st.just("import"), BATCHES),
    st.tuples(st.just("answer"), ANSWERS, st.booleans()),
    st.tuples(st.sampled_from(["apply", "apply", "take off", "undo"])),
    st.tuples(st.sampled_from(["move", "retire"]), PLACES, PLACES),
    st.tuples(st.just("rename"), st.sampled_from(["system", "node"]), NAMES.filter(bool), NAMES.filter(bool)),
)


def take(plant, imports, step, *arguments):
    """A step that is refused, such as a move into a loop, must leave all as right as one that is not."""
    assets = [each for each in plant.items("/assets") if each["level"] != "unit"]
    chosen = f"/assets/{assets[arguments[0] % len(assets)]['id']}" if step in ("move", "retire") and assets else "/none"
    parents = ["U", "W", *(each["code"] for each in assets)]
    fields = ("id", "asset", "occurred_at", "description", "repair_cost")
    answer = {
        "push": lambda: plant.post("/failures", arguments[0]),
        "import": lambda: plant.upload(
            "\n".join(
                [",".join(fields), *(",".join(str(each[name] or "") for name in fields) for each in arguments[0])]
            )
        ),
        "answer": lambda: plant.post("/coding/answers", [arguments[0] | {"planned": arguments[1]}]),
        "apply": lambda: plant.post("/coding/apply", None),
        "take off": lambda: plant.delete("/coding"),
        "undo": lambda: plant.delete(f"/imports/{imports.pop() if imports else 1 << 30}"),
        "move": lambda: plant.patch(chosen, parent=parents[arguments[1] % len(parents)]),
        "retire": lambda: plant.patch(chosen, retired_on="2023-06-01"),
        "rename": lambda: plant.post("/coding/renames", dict(zip(("level", "name", "to"), arguments, strict=True))),
    }[step]()
    assert answer.status_code < 500
    imports += [answer.json()["id"]] if step == "import" and answer.is_success else []


def recount(plant):
    """Each asset's totals from the listed records, and each unit's from where they were booked."""
    parents = {each["code"]: each["parent"] for each in plant.items("/assets")}
    as_coded, as_booked = defaultdict(lambda: [0, 0, 0]), defaultdict(lambda: [0, 0, 0])
    for record in every_failure(plant):
        coded = record["coded"] or record
        for code, sums in ((coded["asset"], as_coded), (record["asset"], as_booked)):
            while code and not (record["cancelled"] or coded.get("planned")):
                amounts = (1, record["downtime_hours"] or 0, record["repair_cost"] or 0)
                sums[code] = [known + more for known, more in zip(sums[code], amounts, strict=True)]
                code = parents[code]
    return as_coded, as_booked


@settings(max_examples=25)
@given(first=BATCHES, steps=st.lists(STEPS, min_size=4, max_size=9))
def test_stored_totals_equal_a_recount(api, first, steps):
    plant, imports = Plant.create(api).tree("U/S/N", "W"), []
    for step in [("push", first), ("apply",), *steps]:
        take(plant, imports, *step)
    caught_up(plant)
    as_coded, as_booked = recount(plant)
    for row in plant.items("/flat-ranking", **YEAR):
        assert [row["failures"], row["downtime_hours"], row["repair_cost"]] == as_coded[row["code"]], row["code"]
    assert plant.totals() == {unit: as_booked[unit] for unit in ("U", "W")}


@given(records=BATCHES, answers=st.lists(ANSWERS, max_size=3), stated=st.sampled_from(["U", "S", "N", "U/Engine"]))
def test_coding_never_changes_a_units_totals(api, records, answers, stated):
    plant = Plant.create(api).tree("U/S/N", "W")
    plant.send("assets", {"code": "U/Engine", "parent": "U"})
    plant.send("failures", *records)
    plant.send("statistics", statistic(stated, end="2023-06-30", failures=3, repair_cost=1000))
    before = plant.totals()
    for answer in answers:
        plant.send("coding/answers", answer)
    apply(plant)
    assert plant.totals() == before
    ok(plant.delete("/coding"))
    assert plant.totals() == before
