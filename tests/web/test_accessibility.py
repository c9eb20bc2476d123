"""Every page and report in a browser: axe-core finds nothing serious, and a phone shows all of it."""

import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from app.web.site import PAGES
from tests.support.analyses import example_analyses
from tests.support.api import Plant, failure, ok
from tests.support.browser import drawn, sign_in, token_of, watched
from tests.support.connections import Connection
from tests.support.processes import serving
from tests.support.servers import node_packages
from tests.support.stand_ins import StandIn
from tests.support.studies import example_study

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 800}
REPORTS = r".*/(summary|report|checklists)"
# These are downloads, or only lead on to another page.
NO_PAGES = r".*/files/.*|.*/progress|/sign-in/provider.*|/|/users/first"
_FINDINGS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .filter(({impact}) => ["serious", "critical"].includes(impact))
    .map(({id, nodes}) => `${id}: ${nodes[0].html.slice(0, 200)}`)"""
# What lies in a table that scrolls sideways can still be reached.
_OFF_SCREEN = """() => [...document.querySelectorAll("body, button, .button, h1, p, .chart")]
    .filter((each) => !each.closest(".scroll, .sheet") || each.closest(".cards"))
    .filter((each) => (each === document.body ? each.scrollWidth : each.getBoundingClientRect().right) > innerWidth + 1)
    .map((each) => `off the screen: ${each.outerHTML.slice(0, 80)}`)"""


def history():
    texts = ["hyd hose burst", "engine overheats", "bucket tooth broken", "pump seal leaks"]
    rows = [
        f"{n},M{n % 4 * (n % 3)},{2021 + n % 3}-{n % 12 + 1:02}-{n % 27 + 1:02},{n % 9},{n * 10},{texts[n % 4]}"
        for n in range(300)
    ]
    return "\n".join(["id,asset,date,downtime_hours,cost,description", *rows, "300,M1,never,,,"])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A live server with something on every page, and the addresses that no link leads to."""
    folder = tmp_path_factory.mktemp("site")
    with StandIn() as receiver:
        settings = {"IMPORT_ROOT": str(folder), "SECRET_KEY": "k", "ALLOWED_HOSTS": receiver.host}
        environment = {f"VITALFEW_{name}": value for name, value in settings.items()}
        with serving(f"sqlite:///{folder / 'pages.db'}", folder, **environment) as server:
            plant = Plant.create(server.client)
            ok(plant.upload(history(), on_error="skip"))
            ok(plant.post("/coding/apply", None))
            plant.send("failures", failure("M1", failure_mode="Leak"))
            first, second = (ok(plant.post("/cycles", {"to": f"{year}-12-31"}))["id"] for year in (2022, 2023))
            study = example_study(plant)
            example_analyses(study)
            # A task gives the plan its rows, and a checklist to print.
            task = {"choice": "on_condition", "pf_interval_hours": 2000, "task": "Listen to the bearing"}
            ok(study.patch(f"/policies/{study.items('/policies')[0]['id']}", **task))
            study.approve()
            ok(study.post("/revise"))
            Connection.to_folder(plant, classes={"critical": "A", "moderate": "B", "non_critical": "C"})
            ok(plant.post("/webhooks", {"url": receiver.url, "events": ["pull.failed"]}))
            user = ok(
                server.client.post("/api/v1/users", json={"email": "a@example.org", "name": "A", "role": "admin"})
            )
            server.pages, server.invitation = f"/plants/{plant.code}", user["invitation"]
            server.unlinked = [
                f"{server.pages}/cycles/comparison?cycle={second}&with={first}",
                f"{server.pages}/cycles/{second}/write-back?connection=feed",
                f"{server.pages}/connections?kind=sap",
                f"/plants/{Plant.create(server.client).code}",
                "/me/actions",
                "/sign-in",
                f"{server.pages}/assets/999999",
            ]
            yield server


def kind_of(address):
    """Pages of one kind differ only in their data, except for each step and each kind of analysis or record."""
    path, query = urlsplit(address)[2:4]
    path = re.sub(r"(?<!/analyses)/\d+", "/N", re.sub(r"/data-quality/\w+", "/data-quality/N", path))
    return path, *sorted(re.findall(r"\b(parent|step=\d|kind=sap|connection)\b", query))


def faults_of(page, axe):
    drawn(page)
    expect(page.locator("[data-fills]")).to_have_count(0)
    page.evaluate("document.querySelectorAll('main details').forEach((each) => (each.open = true))")
    # The pages' security policy would refuse it as a script.
    page.evaluate(axe)
    found = page.evaluate(_FINDINGS)
    page.set_viewport_size(PHONE)
    page.evaluate("document.querySelectorAll('.drawn').forEach((chart) => Plotly.relayout(chart, {autosize: true}))")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    found += page.evaluate(_OFF_SCREEN)[:2]
    page.set_viewport_size(LAPTOP)
    return found


def test_every_page_and_report(browser, site):
    axe = (node_packages("axe-core") / "node_modules" / "axe-core" / "axe.min.js").read_text(encoding="utf-8")
    waiting, seen, faults = [site.pages, site.invitation, *site.unlinked], {}, {}
    with watched(browser, site.port, refusals=(404,), width=LAPTOP["width"]) as page:
        sign_in(page, token_of(site.client))
        while waiting:
            address = waiting.pop(0)
            path = urlsplit(address).path
            is_page = re.fullmatch(REPORTS, path) or not re.fullmatch(f"{NO_PAGES}|/docs|/api/.*", path)
            if is_page and kind_of(address) not in seen:
                page.goto(address)
                seen[kind_of(address)], faults[address] = path, faults_of(page, axe)
                waiting += page.locator("a[href^='/']").evaluate_all("(all) => all.map((a) => a.getAttribute('href'))")
        page.goto(f"{site.pages}/imports")
        typed = b"id,asset,date,Order type\n1,A,2023-01-05,PREV\n2,A,2023-01-06,CORR\n"
        page.locator("[type=file]").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": typed})
        expect(page.locator(".question")).to_be_visible()
        seen["question"], faults[page.url] = urlsplit(page.url).path, faults_of(page, axe)
    listed = "\n".join(f"{address} {each}" for address, found in faults.items() for each in found)
    assert not listed, listed
    routes = [route for module in PAGES for route in module.router.routes if "GET" in route.methods]
    wanted = [each for each in routes if re.fullmatch(REPORTS, each.path) or not re.fullmatch(NO_PAGES, each.path)]
    assert [each.path for each in wanted if not any(map(each.path_regex.fullmatch, seen.values()))] == []


def test_the_menu_of_a_phone_is_one_bar_and_works_by_keyboard(browser, site):
    with watched(browser, site.port, width=PHONE["width"]) as page:
        sign_in(page, token_of(site.client))
        page.goto(site.pages)
        assert page.locator("main").bounding_box()["y"] < 60
        page.get_by_role("button", name="Menu").focus()
        # Past Overview and Worklist to the first step, and then to its first page.
        for key in ("Enter", "Tab", "Tab", "Tab", "Enter", "Tab", "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_role("heading", name="Imports", exact=True)).to_be_visible()
