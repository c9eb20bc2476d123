"""The grids' keys, pasting and saving, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.support.analyses import Analysis
from tests.support.api import Plant, failure, ok, pick
from tests.support.browser import follow, press, sign_in, token_of, watched
from tests.support.processes import serving
from tests.support.studies import Study, example_study


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grids")
    with serving(f"sqlite:///{folder / 'grids.db'}", folder) as running:
        yield running


@pytest.fixture
def plant(server):
    return Plant.create(server.client)


@pytest.fixture
def page(browser, server):
    with watched(browser, server.port, refusals=(409, 422)) as opened:
        opened.context.grant_permissions(["clipboard-read", "clipboard-write"])
        sign_in(opened, token_of(server.client))
        yield opened


def cell(page, label, row=0):
    return page.get_by_label(label, exact=True).nth(row)


def keys(page, *names):
    for name in names:
        page.keyboard.press(name)


def paste(page, text):
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    keys(page, "Control+v")


def save(page):
    keys(page, "Control+s")
    expect(page.locator(".saved")).to_contain_text("Saved")


def test_five_modes_reach_an_approved_plan_in_few_loads_and_clicks(page, plant):
    plant.tree("Kiln/Drive/Gearbox").send("failures", failure("Gearbox"))
    loads, clicks = [], []
    page.expose_function("countClick", lambda: clicks.append(1))
    page.add_init_script("addEventListener('mousedown', () => countClick(), true)")
    page.on("load", lambda _: loads.append(page.url))
    page.goto(f"/plants/{plant.code}/worklist")
    press(page, "Open study")
    for number in range(5):
        cell(page, "Item", number).click()
        analysis = f"Part {number}\tTurn\t3 rpm\tStops\tMode {number}\tKiln stops\tmarg\t9000\tCause {number}\t7\t\t4"
        for text in f"{analysis}\t0.5\toutput\t1500\t20\t\t\t\t\tInspect {number}\tFitter\t1".split("\t"):
            page.keyboard.insert_text(text)
            keys(page, "Tab")
    page.get_by_role("button", name="Save and accept all proposals").click()
    expect(page.locator(".saved")).to_have_text("Saved 5 rows. Accepted 5 proposals.")
    expect(page.locator("td.of-loss_a_year").first).to_have_text("4,500")
    follow(page, "Review")
    press(page, "Send for review")
    press(page, "Approve")
    follow(page, "maintenance plan")
    expect(page.locator("#tasks tbody tr")).to_have_count(5)
    assert len(loads) <= 6
    assert 5 < len(clicks) <= 20
    assert pick(plant.items("/maintenance-plan"), "task", "package") == [(f"Inspect {n}", "monthly") for n in range(5)]
    [study] = plant.items("/studies")
    assert {
        len(mode[part]) for mode in Study(plant, study["id"]).items("/modes") for part in ("causes", "effects")
    } == {1}


def test_the_cell_for_a_loss_tells_what_the_records_cost(page, plant):
    leaks = [failure("P", failure_mode="Leak", repair_cost=cost, downtime_hours=1.5) for cost in (1000, 4000)]
    plant.tree("P").send("failures", *leaks, failure("P", failure_mode="Noise"))
    study = Study(plant, ok(plant.post("/studies", {"asset": "P"}))["id"])
    pages = study.url.removeprefix("/api/v1")
    page.goto(pages)
    of_leaks = "2 such failures, with on average 2,500 of repair cost and 1.5 h of downtime recorded."
    for row, guide in enumerate((of_leaks, "1 such failure, with no repair cost and no downtime recorded.")):
        cell(page, "Loss per failure", row).click()
        expect(page.locator("[data-cell-hint]")).to_contain_text(guide)
    page.goto(f"{pages}/steps/{study.modes('id')[0]}?step=4")
    expect(page.locator("main")).to_contain_text(of_leaks)


def test_fifty_rows_are_pasted_and_ten_fit_a_laptop(page, plant):
    study = Study.open(plant)
    page.set_viewport_size({"width": 1366, "height": 650})
    page.goto(study.url.removeprefix("/api/v1"))
    cell(page, "Failure mode").click()
    paste(page, "".join(f'Mode {n}\t"Two\nlines, ""quoted"""\tminor\t$1,2{n:02}\t=1+1\t2\t3\t4\r\n' for n in range(50)))
    save(page)
    modes = study.items("/modes")
    assert pick(modes, "name", "loss_per_failure", "rpn") == [(f"Mode {n}", 1200 + n, 24) for n in range(50)]
    assert (modes[49]["effects"][0]["end_effect"], modes[49]["causes"][0]["name"]) == ('Two\nlines, "quoted"', "=1+1")
    expect(cell(page, "Failure mode", 9)).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("button", name="Save", exact=True)).to_be_in_viewport(ratio=1)

    cell(page, "Item", 50).click()
    paste(page, "Cause\tFailure mode\tColour\tAction\nRust\tSnaps\tRed\tPaint it")
    expect(page.locator("[data-cell-hint]")).to_contain_text("no such column: Colour")
    expect(cell(page, "Action", 50)).to_be_visible()
    keys(page, "Control+z")
    expect(cell(page, "Failure mode", 50)).to_have_value("")


def test_rows_are_added_copied_filled_and_deleted_by_keyboard_with_no_reload(page, plant):
    study = example_study(plant)
    page.goto(study.url.removeprefix("/api/v1"))
    page.evaluate("window.isSamePage = true")
    cell(page, "Failure mode").click()
    keys(page, "Control+Shift+Enter")
    page.keyboard.type("Cracks")
    keys(page, "Control+Enter", *["ArrowRight"] * 4)
    page.keyboard.type("Melts")
    keys(page, "Control+Enter", "Alt+Delete")
    cell(page, "Trade").click()
    page.keyboard.type("Fitter")
    keys(page, "Shift+ArrowDown", "Shift+ArrowDown", "Control+d")
    save(page)
    assert study.modes("name", "rpn") == [("Seizes", 192), ("Cracks", 192), ("Melts", None)]
    assert pick(study.items("/policies"), "trade") == ["Fitter"] * 3
    expect(cell(page, "Trade")).to_be_focused()
    keys(page, "Enter", "Alt+Delete")
    save(page)
    expect(page.locator("tr[id^=mode]")).to_have_count(2)
    assert study.modes("name") == ["Seizes", "Melts"]
    assert page.evaluate("window.isSamePage")


def test_a_conflicting_edit_is_shown_and_loses_no_typing(page, plant):
    study = example_study(plant)
    page.goto(study.url.removeprefix("/api/v1"))
    for label, row, text in (("Failure mode", 0, "My mode"), ("Cause", 0, "My cause"), ("Cause", 1, "My new cause")):
        cell(page, label, row).fill(text)
    cell(page, "S").fill("11")
    ok(study.patch("/modes/4", name="Their mode"))
    ok(study.patch("/causes/5", name="Their cause", detection=2))

    keys(page, "Control+s")
    expect(page.locator(".field-problem")).to_contain_text(["“Their mode”", "“Their cause”"])
    expect(cell(page, "Failure mode")).to_have_value("My mode")
    assert pick(study.items("/causes"), "name") == ["Their cause"]

    page.get_by_role("button", name="Take theirs").first.click()
    keys(page, "Control+s")
    expect(page.locator(".field-problem")).to_have_text(["The study's scales run from 1 to 10."])
    cell(page, "S").fill("7")
    save(page)
    assert study.modes("name") == ["Their mode"]
    assert pick(study.items("/causes"), "name", "detection") == [("My cause", 2), ("My new cause", None)]


def test_a_tree_of_five_events_is_entered_in_one_go(page, plant):
    made = Analysis(plant.tree("P"), "fault_tree", asset="P")
    page.goto(f"{made.page}/model")
    cell(page, "Name").fill("top")
    cell(page, "Type").select_option("and")
    cell(page, "Inputs, one name to a line").fill("\n".join("abcde"))
    cell(page, "Name", 3).click()
    paste(page, "\n".join(f"{name}\t\t0.5" for name in "abcde"))
    press(page, "Save")
    assert made.result()["probability"] == 1 / 32


def test_a_function_with_its_tasks_is_entered_in_one_go(page, plant):
    made = Analysis(plant.tree("P"), "functional_safety", asset="P")
    page.goto(f"{made.page}/model")
    cell(page, "Time (h)").fill("1000")
    cell(page, "Code").click()
    paste(page, "A\t\t1000\nB\t\t2000")
    page.get_by_role("button", name="Add another function").click()
    function = page.locator("section.card", has_text="A new function").last
    function.get_by_label("Code", exact=True).fill("cool")
    function.get_by_label("Damage").fill("1")
    function.get_by_role("button", name="Add another task").click()
    function.get_by_label("Task", exact=True).last.fill("pump")
    function.get_by_label("Codes of identical").last.fill("B")
    press(page, "Save")
    assert made.result()["functions"]["cool"]["weakest_element"] == "B"


def test_assessment_starts_with_the_critical_and_fills_down(page, plant):
    units = [f"U{number}" for number in range(15)]
    plant.tree(*units[:-1], "U14/S/N")
    plant.send(
        "failures", *(failure(code, repair_cost=cost) for code, cost in (("N", 900), ("U13", 900), ("U12", 900)))
    )
    page.goto(f"/plants/{plant.code}/assessment")
    expect(page.locator("[data-grid] tbody th")).to_contain_text(["U12", "U13", "U14", "N", "S"])
    expect(page.locator("[data-grid] tbody tr")).to_have_count(5)
    page.get_by_label("Can a failure hurt people? For U12").focus()
    keys(page, "1", "Shift+ArrowDown", "Shift+ArrowDown", "Control+d")
    press(page, "Save")
    assert pick(plant.items("/assessments"), "asset", "health") == [("U12", 1), ("U13", 1), ("U14", 1)]
    page.get_by_label("Filter by name or code").fill("u7")
    press(page, "Filter")
    expect(page.locator("[data-grid] tbody tr")).to_have_count(1)


def test_the_printed_worksheet_has_every_word_within_the_paper(page, plant):
    study = example_study(plant)
    trade = "Condition monitoring and lubrication crew"
    ok(study.patch("/policies/9", trade=trade, task="x" * 300))
    page.goto(f"/plants/{plant.code}/studies/{study.id}")
    page.get_by_text("Columns", exact=True).click()
    for tick in page.locator("[data-shows]").all():
        tick.check()
    # An A3 sheet on its side, less its margins, at 96 pixels to the inch.
    page.set_viewport_size({"width": 1512, "height": 1047})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.get_by_text(trade)).to_be_visible()
    expect(page.get_by_role("columnheader", name="Cost to overhaul")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth") == 1512
    assert page.locator(".worksheet td").evaluate_all("all => all.every(td => td.scrollWidth <= td.clientWidth + 1)")


def test_the_columns_meanings_open_and_close_by_keyboard(page, plant):
    page.goto(f"/plants/{plant.code}/studies/{example_study(plant).id}")
    meaning = page.get_by_text("Severity: how bad the effect is.")
    page.get_by_text("What the columns mean").focus()
    keys(page, "Enter", "Tab")
    expect(meaning).to_be_visible()
    keys(page, "Escape")
    expect(meaning).to_be_hidden()
    expect(page.get_by_text("What the columns mean")).to_be_focused()
