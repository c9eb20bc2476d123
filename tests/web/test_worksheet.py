"""The worksheet's grid, as a browser with no scripts sends it."""

import re

from sqlalchemy import event

from tests.support.api import failure, ok, pick
from tests.support.studies import Study, example_study

NEW = 1_000_000


def grid(admin, study):
    return admin.open(study.url.removeprefix("/api/v1")).form(".mode")


def cells(number, **texts):
    return {f"row.{number}.{column}": text for column, text in texts.items()}


def new_rows(*rows):
    """With what the page would have shown in each cell, which is nothing."""
    typed = {name: text for place, row in enumerate(rows) for name, text in cells(NEW + place, **row).items()}
    return typed | {f"was.{name}": "" for name in typed}


def deletion(admin, study, number):
    html = admin.open(study.url.removeprefix("/api/v1")).html
    return cells(number, delete=re.search(rf'name="row.{number}.delete" value="(\w+)"', html)[1])


def test_one_row_goes_from_function_to_task_and_asks_for_each_figure_once(admin, plant):
    study = Study.open(plant)
    row = {
        "item": "Seal",
        "function": "Hold oil",
        "standard": "No drip",
        "functional_failure": "Drips",
        "mode": "Wears",
    }
    row |= {"end_effect": "Stop", "category": "crit", "loss": "900", "cause": "Grit", "severity": "7", "detection": "4"}
    row |= {"failures_a_year": "2", "consequence": "output", "pf_interval_hours": "1440", "inspection_cost": "10"}
    page = admin.send(grid(admin, study), new_rows(row | {"task": "Look", "task_hours": "0.5"}) | {"accept": "all"})
    assert "Saved 1 row. Accepted 1 proposal." in page.text
    # Two failures a year are one in 182.5 days, which scores 4.
    fields = ("item", "function", "functional_failure", "category", "rpn", "probability_level", "loss_a_year")
    assert study.modes(*fields) == [("Seal", "Hold oil", "Drips", "critical", 7 * 4 * 4, "A", 1800)]
    assert pick(study.items("/plan"), "task", "package") == [("Look", "monthly")]
    assert pick(study.items("/rcm"), "steps_left") == [[]]
    # A hundred a year are one in 3.65 days, which scores 9.
    admin.send(grid(admin, study), cells(1, failures_a_year="100"))
    assert study.modes("rpn") == [7 * 9 * 4]


def test_blank_and_repeated_cells_of_new_rows_are_as_above(admin, plant):
    study, leak = Study.open(plant), {"item": "Seal", "function": "Hold", "mode": "Leak", "end_effect": "Spill"}
    rows = [leak | {"cause": "Grit"}, {"cause": "Heat"}, leak | {"cause": "Age"}, {"mode": "Crack"}]
    rows += [
        {"function": "Guide", "mode": "Leak"},
        {"item": "Shaft", "mode": "Bends"},
        {"item": "seal.", "mode": "Melts"},
    ]
    admin.send(grid(admin, study), new_rows(*rows))
    found = [
        (each["item"], each["function"], each["name"], len(each["causes"]), len(each["effects"]))
        for each in study.items("/modes")
    ]
    assert found == [
        ("Seal", "Hold", "Leak", 3, 1),
        ("Seal", "Hold", "Crack", 0, 0),
        ("Seal", "Guide", "Leak", 0, 0),
        ("Seal", None, "Melts", 0, 0),
        ("Shaft", None, "Bends", 0, 0),
    ]


def test_every_error_is_named_by_its_cell_and_nothing_is_saved(admin, plant):
    study = example_study(plant)
    form = grid(admin, study)

    def wrong(*rows, **first):
        return pick(admin.refusal(form, cells(1, mode="Sticks", **first) | new_rows(*rows))["errors"], "field")

    assert wrong({"mode": "A", "category": "c"}, {"loss": "1,200"}) == [f"row.{NEW}.category", f"row.{NEW + 1}.loss"]
    rows = [
        {"mode": "A", "severity": "11", "failures_a_year": "1"},
        {"failures_a_year": "2"},
        {"item": "X", "cause": "Y"},
    ]
    assert wrong(*rows, {"mode": "B", "standard": "Z"}, mode_ratio="7") == [
        "row.1.mode_ratio",
        f"row.{NEW}.severity",
        f"row.{NEW + 1}.failures_a_year",
        f"row.{NEW + 2}.mode",
        f"row.{NEW + 3}.standard",
    ]
    assert study.modes("name") == ["Seizes"]


def test_an_item_is_renamed_if_all_its_modes_say_so_and_else_a_mode_moves(admin, plant):
    study = Study.open(plant)
    item = study.add("items", name="Baring", parent_id=1, failure_rate=1e-4)
    for name in ("Seizes", "Cracks"):
        study.add("modes", item_id=item, name=name, mode_ratio=0.5)
    admin.send(grid(admin, study), cells(1, item="Bearing") | cells(2, item="Bearing"))
    assert study.modes("item", "failure_rate") == [("Bearing", 1e-4)] * 2
    admin.send(grid(admin, study), cells(2, item="Housing"))
    assert study.modes("item", "failure_rate") == [("Bearing", 1e-4), ("Housing", None)]


def test_an_item_that_is_an_asset_keeps_its_name_and_a_doubtful_name_is_refused(admin, plant):
    plant.send("assets", {"code": "P"}, *({"code": code, "name": "Seal", "parent": "P"} for code in ("S1", "S2")))
    plant.send("failures", failure("P", failure_mode="Leak"))
    study = Study.open(plant)
    assert "Seal (S1), Seal (S2)" in admin.refusal(grid(admin, study), cells(1, item="Seal"))["detail"]
    admin.send(grid(admin, study), cells(1, item="Gland"))
    assert pick(study.items("/items"), "name") == ["P", "Seal", "Seal", "Gland"]


def test_rows_are_deleted_unless_someone_has_worked_on_them_since(admin, plant):
    study = example_study(plant)
    study.add("causes", mode_id=4, name="Dirt")
    form, stale = grid(admin, study), deletion(admin, study, 1)
    ok(study.patch("/causes/5", detection=1))
    assert admin.refusal(form, stale)["status"] == 409
    admin.send(grid(admin, study), deletion(admin, study, 2) | cells(1, control=""))
    assert (pick(study.items("/causes"), "name"), study.items("/controls")) == (["Too much grease"], [])
    offered = study.items("/suggestions")[0]["mode"]["name"]
    admin.send(grid(admin, study), deletion(admin, study, 1) | {"suggestion": f"1 {offered}"})
    assert study.modes("name") == [offered]
    assert "has deleted this" in admin.refusal(form, cells(1, cause="Mine"))["errors"][0]["message"]


def test_two_people_who_fill_in_one_row_share_its_records(admin, plant):
    study = Study.open(plant)
    study.add("modes", item_id=1, name="Leaks")
    form = grid(admin, study)
    admin.send(form, cells(1, cause="Grit", task="Look"))
    assert admin.refusal(form, cells(1, cause="Heat"))["theirs"] == {"row.1.cause": "Grit"}
    admin.send(form, cells(1, severity="5", trade="Fitter"))
    assert pick(study.items("/causes"), "name", "severity") == [("Grit", 5)]
    assert pick(study.items("/policies"), "task", "trade") == [("Look", "Fitter")]


def test_the_loss_that_is_shown_is_the_one_that_counts(admin, plant):
    study = example_study(plant)
    ok(study.patch("/policies/9", loss_per_failure=50))
    assert grid(admin, study)["fields"]["row.1.loss"] == ["50"]
    admin.send(grid(admin, study), cells(1, loss="70"))
    assert study.modes("loss_per_failure") == [70]


def test_accepting_never_runs_a_mode_to_failure_unseen_nor_takes_a_changed_proposal(admin, plant):
    study, known = Study.open(plant), {"failures_a_year": "1", "loss": "100", "pf_interval_hours": "100"}
    rows = [
        {"mode": "Unknown", "failures_a_year": "1"},
        {"mode": "Cheap", "consequence": "repair"},
        {"mode": "Watched"} | known,
    ]
    admin.send(grid(admin, study), new_rows(*rows, {"mode": "Decided", "choice": "run to failure"} | known))
    unknown, cheap, watched, _ = study.modes("id")
    page = admin.send(grid(admin, study), cells(3, inspection_cost="1000") | {"accept": f"{watched} on_condition"})
    assert "not accepted" in page.text
    assert ok(study.post("/rcm/accept")) == {"accepted": [cheap], "left": [unknown, watched]}
    admin.send(grid(admin, study), {"accept": f"{unknown} run_to_failure"})
    assert pick(study.items("/policies"), "choice") == ["run_to_failure", "run_to_failure", None, "run_to_failure"]


def test_saving_many_edits_reads_the_study_as_often_as_saving_one(admin, plant):
    study = Study.open(plant)
    for number in range(15):
        study.add("modes", item_id=1, name=f"Mode {number}")

    def reads(edits):
        form, seen = grid(admin, study), []
        listener = (plant.client.app.state.database.engine, "before_cursor_execute", lambda *call: seen.append(call[2]))
        event.listen(*listener)
        try:
            admin.send(form, edits, follow_redirects=False)
        finally:
            event.remove(*listener)
        return sum(each.startswith("SELECT") and "FROM study" in each for each in seen)

    assert reads(cells(1, mode="One")) == reads({f"row.{row}.mode": f"N{row}" for row in range(1, 16)}) > 0
    assert study.modes("name") == [f"N{row}" for row in range(1, 16)]
