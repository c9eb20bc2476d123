"""What only a browser shows: drawn charts, the script that sends forms, and the layout."""

import sqlite3
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.support.api import Plant, failure, ok, pick
from tests.support.browser import drawn, press, sign_in, token_of, watched
from tests.support.processes import serving
from tests.support.studies import Study, example_study

SCRIPT = "<script>alert(1)</script>"
# Plotly draws these tags itself, and a quote would end an attribute.
MARKUP = "<b>'\"&amp;%{x}"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    with serving(f"sqlite:///{folder / 'pages.db'}", folder) as running:
        yield running


@pytest.mark.parametrize("name", [SCRIPT, MARKUP])
def test_markup_in_names_stays_text(browser, server, name):
    plant = Plant.create(server.client, name=name, currency=name[:20])
    plant.send("assets", {"code": name}, {"code": "S", "name": name, "parent": name})
    ok(plant.upload(f"asset\tdate\tcost\tdescription\tfailure_mode\nS\t2023-06-01\t5\t{name}\t{name}\n"))
    plant.send("assessments", {"asset": name, "health": 1, "reason": name})
    cycle = ok(plant.post("/cycles", {"name": name}))["id"]
    study, asset = f"/studies/{Study.open(plant, name).id}", plant.asset_path(name)
    paths = ["", "/ranking", "/map", "/worklist", "/assets", asset, "/assessment", "/changes", "/studies", "/imports/N"]
    paths += [f"/cycles/{cycle}", f"/cycles/comparison?cycle={cycle}&with={cycle}", f"/files{study}/report"]
    paths += [study + tab for tab in ("", "/steps", "/steps/3", "/matrix", "/check", "/records/modes")]
    models = {
        "fault_tree": {
            "gates": [{"name": "top", "type": "or", "inputs": [name]}],
            "events": [{"name": name, "asset": "S"}],
        },
        "functional_safety": {
            "elements": [{"code": name, "asset": "S"}],
            "functions": [{"code": name, "damage": 1, "weights": {name: 1}}],
        },
        "testability": {"systems": [{"code": name, "modes": [{"item": name, "name": name, "failure_rate": 1e-4}]}]},
    }
    for kind, model in models.items():
        analysis = ok(plant.post("/analyses", {"kind": kind, "asset": name, "model": model}))["id"]
        paths += [f"/analyses/{analysis}", f"/analyses/{analysis}/model"]
    paths += [f"/evidence/{view}" for view in ("reliability", "trends")] + [
        f"{asset}/life",
        f"/files/cycles/{cycle}/summary",
    ]
    paths += ["/analyses", f"{study}/analyses"]
    with watched(browser, server.port) as page:
        sign_in(page, token_of(server.client))
        for path in paths:
            page.goto(f"/plants/{plant.code}{path.replace('/N', '/' + str(plant.items('/imports')[0]['id']))}")
            drawn(page)
            assert name in page.locator("main, body:not(:has(main))").inner_text(), path
            assert page.locator("body script").count() == 0, path
        for path, label, shape in (("/ranking", ".xtick text", ".bars .point"), ("/map", ".slicetext", ".slice")):
            page.goto(f"/plants/{plant.code}{path}")
            drawn(page)
            assert any(name[:21] in text for text in page.locator(label).all_text_contents())
            box = page.locator(shape).last.bounding_box()
            page.mouse.move(box["x"] + 30, box["y"] + box["height"] - 30, steps=3)
            expect(page.locator(".hovertext")).to_contain_text(name)


def test_typing_outlives_its_session(browser, server):
    plant = Plant.create(server.client).tree("U")
    with watched(browser, server.port, refusals=(401,)) as page:
        sign_in(page, token_of(server.client))
        page.goto(f"/plants/{plant.code}/assessment")
        page.get_by_label("Reason of U").fill("A long argument")
        page.context.clear_cookies(name="vitalfew_session")
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_role("alert")).to_contain_text("Sign in again in a new tab")
        sign_in(page.context.new_page(), token_of(server.client))
        press(page, "Save")
    assert pick(plant.items("/assessments"), "reason") == ["A long argument"]


def test_a_long_import_shows_its_progress(browser, server):
    plant = Plant.create(server.client)
    rows = "id,asset,date\n" + "".join(f"{number},U{number % 7},2023-06-01\n" for number in range(30_000))
    with watched(browser, server.port) as page:
        sign_in(page, token_of(server.client))
        page.goto(f"/plants/{plant.code}/imports")
        page.locator("[type=file]").set_input_files(
            {"name": "long.csv", "mimeType": "text/csv", "buffer": rows.encode()}
        )
        expect(page.locator(".counts")).to_contain_text("30,000")
        # However quick the machine, the import must wait for this lock.
        with closing(sqlite3.connect(server.log.parent / "pages.db")) as other:
            other.execute("BEGIN IMMEDIATE")
            press(page, "Import")
            expect(page.get_by_role("progressbar")).to_be_visible()
        expect(page.locator("main")).to_contain_text("long.csv is imported: 30,000 new")


def test_the_overview_of_a_larger_plant_fetches_its_checks(browser, server):
    plant = Plant.create(server.client)
    ok(plant.upload("id,asset,date\n" + "".join(f"{n},U{n},2023-06-01\n" for n in range(600))))
    with watched(browser, server.port) as page:
        sign_in(page, token_of(server.client))
        assert "have no downtime" not in page.goto(f"/plants/{plant.code}").text()
        expect(page.locator("#quality")).to_contain_text("600 of 600 records have no downtime")


def test_no_page_is_wider_than_a_tablet(browser, server):
    plant = Plant.create(server.client).tree(f"{'Long-code-' * 12}/S/N")
    plant.send("failures", failure("N", repair_cost=10**12, description="word " * 200))
    study = f"/studies/{example_study(plant).id}"
    with watched(browser, server.port, width=768) as page:
        sign_in(page, token_of(server.client))
        for path in ("", "/ranking", "/map", "/assessment?parent=S", plant.asset_path("N"), study, f"{study}/steps/4"):
            page.goto(f"/plants/{plant.code}{path}")
            drawn(page)
            assert page.evaluate("document.documentElement.scrollWidth") <= 768, path


def test_the_evidence_is_drawn_with_markup_as_text_and_its_summary_fits_one_page(browser, server):
    plant = Plant.create(server.client, method={"downtime_cost_per_hour": 10**6}, currency=MARKUP)
    codes = [f"{MARKUP}{number}{' long' * 30}" for number in range(60)]
    days = [
        f"{year}-{month:02}-{day}"
        for year in (2021, 2022, 2023)
        for month, day in ((1, 10), (3, 20), (8, 15), (12, 28))
    ]
    rows = [failure(code, day, downtime_hours=1 + number) for number, code in enumerate(codes) for day in days]
    plant.send("failures", *rows, create_assets=True)
    study = Study.open(plant, codes[0])
    for _ in range(7):
        study.add("actions", name="Act" * 100, status="done", done_on="2023-01-01")
    cycle = ok(plant.post("/cycles", {"name": "Review " * 60}))["id"]
    with watched(browser, server.port) as page:
        sign_in(page, token_of(server.client))
        life = f"{plant.asset_path(codes[0])}/life?renewed=true"
        for path in ("/evidence", life, "/evidence/forecast", "/evidence/stability", "/evidence/jack-knife"):
            page.goto(f"/plants/{plant.code}{path}")
            drawn(page)
            assert page.locator(".chart .point").count() > 4, path
            assert "/evidence/" not in path or any(
                MARKUP in text for text in page.locator(".chart text").all_text_contents()
            )
        page.goto(f"/plants/{plant.code}/files/cycles/{cycle}/summary")
        assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 1
