"""The raw excavator log, from the command line and in a browser."""

import csv
import io
import re

from playwright.sync_api import expect

from tests.support.api import Plant, pick
from tests.support.browser import drawn, follow, from_menu, press, sign_in, token_of, watched
from tests.support.files import public_log
from tests.support.processes import run_command, serving


def rank(*options):
    return run_command("rank", public_log("excavators.csv"), "--accept", *options).stdout


def test_with_no_answers_the_drill_down_ends_at_nodes():
    output = " ".join(rank("--split").split())
    targets = output.partition("Its targets: ")[2].removesuffix(".").split(", ")
    assert {re.sub("/[^/]+", "/*", code) for code in targets} == {"D/*/*"}
    assert ("100% are guesses" in output, "provisional, 100% guessed" in output) == (True, True)


def test_questions_go_to_a_file_that_keeps_the_answers(tmp_path):
    rank("--questions", first := tmp_path / "first.csv")
    rows = list(csv.DictReader(io.StringIO(first.read_text(encoding="utf-8-sig"))))
    assert len(rows) == 200
    with first.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("text", "system"), *((row["text"], "Whole thing") for row in rows[:30])])
    output = rank("--answers", first, "--questions", second := tmp_path / "second.csv", "--parent", "D")
    assert "D/Whole thing" in output
    later = list(csv.DictReader(io.StringIO(second.read_text(encoding="utf-8-sig"))))
    assert pick(later, "system") == [""] * 200 + ["Whole thing"] * 30


def test_from_the_raw_log_to_a_study_of_a_node(browser, tmp_path):
    with serving(f"sqlite:///{tmp_path / 'a.db'}", tmp_path) as server, watched(browser, server.port) as page:
        plant = Plant.create(server.client)
        sign_in(page, token_of(server.client))
        page.goto(f"/plants/{plant.code}/imports")
        page.locator("[type=file]").set_input_files(public_log("excavators.csv"))
        page.get_by_label("Only PM01").check()
        press(page, "Import")
        page.goto(f"/plants/{plant.code}/worklist?from=2002-01-01&to=2013-12-31")
        follow(page, "Code its records")
        expect(page.locator("h1")).to_have_text("Coding of D")
        for answered in range(1, 5):
            expect(page.get_by_label("System")).to_be_focused()
            if not page.get_by_label("System").input_value():
                page.keyboard.type("Other")
            with page.expect_navigation():
                page.keyboard.press("Enter")
            expect(page.locator(".figures strong").first).to_have_text(str(answered))
        press(page, "The text does not say")
        follow(page, "Preview and apply")
        follow(page, "All records")
        expect(page.locator("main")).to_contain_text("Today the ranking can point no further than D.")
        assert len(plant.items("/assets")) == 5
        press(page, "Apply")
        press(page, "Open study")
        expect(page.locator("main header")).to_contain_text(re.compile(r"Study 1 of D/[^/]+/[^/]+ ·"))
        expect(page.locator(".warnings")).to_contain_text("are there by a guess")
        assert min(min(pick(plant.items("/studies/1/modes"), "failures", "failure_rate"))) > 0

        from_menu(page, "Components")
        drawn(page)
        with page.expect_navigation():
            page.locator("tbody a").first.click()
        follow(page, "guess: why?")
        expect(page.locator(".question")).to_contain_text("A guess")
