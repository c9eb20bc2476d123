"""A new user, in a real browser, from an empty database to an approved study."""

import re

from playwright.sync_api import expect

from tests.support.api import Plant, pick
from tests.support.browser import drawn, follow, from_menu, press, token_of, watched
from tests.support.processes import VITALFEW, free_port, running, serving

# Synthetic. "Bill" is in no list of headings, and the planned order would put the fan on top.
ORDERS = "Machine;System;Component;Date;Order type;Bill\n" + "".join(
    [
        *(f"Kiln;Drive;Gearbox;{day}.03.2023;BREAKDOWN;1.000,50\n" for day in range(13, 23)),
        "Kiln;Drive;Motor;14.01.2023;BREAKDOWN;200,00\n",
        "Kiln;Burner;Nozzle;31.12.2023;BREAKDOWN;300,00\n",
        "Fan;Rotor;Blade;01.01.2023;BREAKDOWN;50,00\n",
        "Fan;Rotor;Blade;20.06.2023;SERVICE;90.000,00\n",
    ]
)


def import_orders(page):
    page.get_by_label("Name", exact=True).fill("Cement works")
    page.get_by_label("Code", exact=True).fill("works")
    page.get_by_label("Currency").fill("EUR")
    press(page, "Create plant")
    page.locator("[type=file]").set_input_files(
        {"name": "orders.csv", "mimeType": "text/csv", "buffer": ORDERS.encode()}
    )
    expect(page.locator("main")).to_contain_text("'Bill' is read as the repair cost")
    expect(page.get_by_label("Only BREAKDOWN")).to_be_checked()
    page.get_by_label("All of them").check()
    expect(page.get_by_label("SERVICE is a failure")).to_be_checked()
    page.get_by_label("SERVICE is a failure").uncheck()
    expect(page.get_by_label("The values that I have ticked")).to_be_checked()
    expect(page.locator(".counts")).to_have_text(re.compile(r"New\s*13\s*Left out\s*1"))
    press(page, "Import")
    expect(page.locator("main")).to_contain_text("orders.csv is imported: 13 new, 1 left out.")


def drill_down_and_assess(page):
    expect(page.locator(".ranked tbody tr").first).to_contain_text(re.compile(r"Kiln\s*▲ Critical.*10,505", re.DOTALL))
    drawn(page)
    bar = page.locator(".bars .point").first.bounding_box()
    with page.expect_navigation():
        page.mouse.click(bar["x"] + 20, bar["y"] + bar["height"] - 20)
    expect(page.locator("h1")).to_have_text("Systems of Kiln")
    follow(page, "2 nodes ›")
    follow(page, "Assess these")
    page.get_by_label("How bad is a failure? (S) For Gearbox").focus()
    for key in ("1", "0", "Tab", "9", "Enter", "5", "Shift+Tab", "7"):
        page.keyboard.press(key)
    with page.expect_navigation():
        page.keyboard.press("Control+s")
    expect(page.get_by_role("status")).to_contain_text("Saved 2 assessments")


def analyse(page):
    typed = {"Failure mode": "Teeth pit", "Cause": "Misalignment", "S": "8", "O": "4", "D": "6"}
    for label, text in (typed | {"End effect": "The kiln stops", "Category": "critical"}).items():
        page.get_by_label(label, exact=True).first.fill(text)
    page.keyboard.press("Control+s")
    expect(page.locator("td.of-rpn").first).to_have_text("192")
    follow(page, "1")
    page.get_by_label("Function", exact=True).fill("Turn the kiln")
    page.get_by_label("Standard", exact=True).fill("3 turns a minute")
    press(page, "Save and go on")
    page.get_by_label("Functional failure").fill("Does not turn")
    for question in ("What causes it?", "What happens when it does?", "How much does it matter?", "Can a task prevent"):
        press(page, "Save and go on")
        expect(page.locator("main")).to_contain_text(question)
    page.get_by_label("Warning time (h)").fill("1440")
    press(page, "Save")
    expect(page.locator("main")).to_contain_text("Proposed: on-condition task, every 720 h")
    page.get_by_label("Chosen policy").select_option("on_condition")
    page.get_by_label("Task", exact=True).fill("Measure vibration")
    press(page, "Save and go on")
    press(page, "Save and finish")
    expect(page.locator(".dot.done")).to_have_count(7)


def test_from_an_empty_database_to_an_approved_study(browser, empty_url, tmp_path):
    with serving(empty_url, tmp_path) as server, watched(browser, server.port) as page:
        page.goto("/")
        page.get_by_label("Token").fill(token_of(server.client))
        press(page, "Sign in")
        assert page.evaluate("document.cookie") == ""
        import_orders(page)
        drill_down_and_assess(page)
        # Ten failures in 365 days are one in 36.5, which scores 5; one scores 3.
        nodes = Plant(server.client, "works").items("/ranking", parent="Kiln/Drive")
        assert pick(nodes, "name", "rpn") == [("Gearbox", 10 * 5 * 9), ("Motor", 7 * 3 * 5)]

        follow(page, "Worklist")
        press(page, "Open study")
        analyse(page)
        follow(page, "Criticality")
        expect(page.locator(".rank-A").filter(has_text="Gearbox: Teeth pit")).to_have_count(1)
        follow(page, "Check")
        follow(page, "Go to review")
        press(page, "Send for review")
        press(page, "Approve")
        expect(page.locator("h1")).to_contain_text("approved")

        from_menu(page, "Maintenance plan")
        expect(page.locator("#tasks")).to_contain_text(
            re.compile(r"Measure vibration[\s\S]*Kiln/Drive/Gearbox\s*Monthly")
        )
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").click()
        assert "Measure vibration" in download.value.path().read_text(encoding="utf-8")
        press(page, "Sign out")
        page.goto("/plants/works")
        expect(page.get_by_label("Token")).to_be_visible()


def test_the_demos_link_signs_in(browser, tmp_path):
    port = free_port()
    with (
        running([VITALFEW, "demo", "--port", str(port)], port=port, folder=tmp_path, may_fork=True) as demo,
        watched(browser, port) as page,
    ):
        page.goto(re.search(r"http\S+#token=\S+", demo.output.read_text(encoding="utf-8"))[0])
        follow(page, "Sample cement works (synthetic)")
        expect(page.locator("main")).to_contain_text("Rotary kiln")
        assert "token" not in page.url
