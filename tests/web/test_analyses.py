import pytest

from tests.support.analyses import CALCULATIONS, Analysis, example_analyses, tree
from tests.support.api import ok, pick
from tests.support.studies import example_study

NEW = 1_000_000


@pytest.fixture
def pump(plant):
    plant.send("assets", {"code": "P"})
    return plant


def test_a_tree_is_typed_in_drawn_and_corrected(admin, pump):
    page = admin.send(admin.open(f"/plants/{pump.code}/analyses").form("kind"), {"kind": "fault_tree", "asset": "P"})
    typed = {f"gates.{NEW}.{name}": value for name, value in (("name", "top"), ("type", "and"), ("inputs", "a\r\nb"))}
    typed |= {f"events.{NEW}.name": "a", f"events.{NEW}.probability": "0.5", f"events.{NEW + 2}.name": "b"}
    problem = admin.refusal(page.form("title"), typed | {f"events.{NEW + 2}.probability": "2"})
    assert pick(problem["errors"], "field") == [f"events.{NEW + 2}.probability"]
    page = admin.send(page.form("title"), typed | {f"events.{NEW + 2}.probability": "0.25"})
    results = admin.open(page.url.removesuffix("/model"))
    assert ["a AND b", "2", "12.5%"] in results.rows
    assert 'aria-label="Fault tree"' in results.html


def test_an_edit_finds_its_row_after_others_have_moved_it(admin, pump):
    made = Analysis(pump, "fault_tree", asset="P", model=tree({"top": "or a b"}, spare=0.9, a=0.1, b=0.2))
    form = admin.open(f"{made.page}/model").form("title")
    ok(made.patch(model=tree({"top": "or a b"}, a=0.1, b=0.4)))
    assert admin.refusal(form, {"events.2.probability": "0.3"})["theirs"] == {"events.2.probability": "0.4"}
    assert "renamed or deleted" in admin.refusal(form, {"events.0.probability": "0.3"})["errors"][0]["message"]
    admin.send(form, {"events.1.probability": "0.5"})
    assert pick(ok(made.get())["model"]["events"], "name", "probability") == [("a", 0.5), ("b", 0.4)]


def test_saving_an_untouched_form_changes_nothing_and_nested_rows_can_be_edited(admin, plant):
    testability, _, safety = analyses = example_analyses(example_study(plant))
    for made in analyses:
        assert "Saved." in admin.send(admin.open(f"{made.page}/model").form("title")).text
        assert ok(made.get()) == made.made
    page = admin.open(f"{testability.page}/model")
    mark = page.html.split('name="systems.0.modes.4.delete" value="')[1].split('"')[0]
    changes = {
        "systems.0.modes.1.detected": "true",
        "systems.0.modes.4.delete": mark,
        "unit.required_coverage": "1",
        "hours": "",
    }
    admin.send(page.form("title"), changes)
    result = testability.result()
    assert (result["hours"], pick(result["unit"]["requirements"], "achieved", "met")) == (8760, [(1, True)])
    admin.send(admin.open(f"{safety.page}/model").form("title"), {f"functions.0.tasks.2.uses.{NEW}.elements": "a1"})
    assert safety.result()["functions"]["f1"]["weakest_element"] == "a1"


def test_a_file_is_imported_and_exported(admin, pump):
    made = Analysis(pump, "fault_tree", asset="P")
    assert "It has no results yet" in admin.open(made.page).text
    files = admin.open(f"{made.page}/files")
    page = admin.send(files.form("file"), file=("tree.xml", (CALCULATIONS / "fault-tree.xml").read_bytes()))
    assert "0.0519506" in page.text
    assert [admin.client.get(link).status_code for link in files.links if "/files/" in link] == [200, 200]


def test_every_gate_of_a_large_tree_can_be_reached_in_the_drawing(admin, pump):
    gates = {
        f"g{n}": f"{'and' if n % 2 else 'or'} "
        + " ".join(f"g{k}" if k < 40 else f"e{k}" for k in range(3 * n + 1, 3 * n + 4))
        for n in range(40)
    }
    made = Analysis(pump, "fault_tree", asset="P", model=tree(gates, **{f"e{n}": 0.1 for n in range(40, 121)}))
    waiting, drawn = [made.page], ""
    while waiting:
        page = admin.open(waiting.pop())
        drawn += page.html.partition("<svg")[2].partition("</svg>")[0]
        waiting += [link for link in page.links if "gate=" in link and "order_by" not in link]
    assert [n for n in range(40, 121) if f"<title>e{n}</title>" not in drawn] == []


def test_an_unfinished_model_is_kept_as_a_draft_that_names_what_is_missing(admin, pump):
    made = Analysis(pump, "fault_tree", asset="P", model=tree({"top": "or a"}, a=0.5))
    page = admin.send(admin.open(f"{made.page}/model").form("title"), {f"gates.{NEW}.name": "both"})
    assert "In gates row 2: Give its type." in page.text
    # The results of the earlier model must not pass for those of the draft.
    assert [made.get(path).status_code for path in ("/result", "/file")] == [422, 422]
    assert ok(made.get())["draft"]["gates"][1] == {"name": "both"}
    typed = {"gates.1.type": "and", "gates.1.inputs": "a\nb", "gates.0.inputs": "both"}
    page = admin.send(page.form("title"), typed)
    assert "The gate 'both' uses this, but no gate or event has this name" in page.text
    assert "“b”" in page.text
    page = admin.send(page.form("title"), {f"events.{NEW}.name": "b", f"events.{NEW}.probability": "0.5"})
    assert "This is a draft" not in page.text
    assert (made.result()["probability"], ok(made.get())["draft"]) == (0.25, None)
