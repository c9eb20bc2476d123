"""The expected figures are the worked example's."""

import re

import pytest
from sqlalchemy import event

from app.plants.lazy_tree import LazyTree
from tests.core.test_bad_input import AWKWARD_TEXT
from tests.support.api import failure, ok, pick, statistic
from tests.support.files import shop_file
from tests.support.pages import Visitor
from tests.support.studies import example_study


def units(page):
    return [row[1].split()[-1] for row in page.rows[1:] if len(row) > 8]


def test_the_overview_gives_the_critical_few_and_their_shares(admin, shop):
    rows = {row["asset"]: row for row in shop_file("statistics") if re.fullmatch(r"U\d+", row["asset"])}
    failures = rows["U1"]["failures"] + rows["U2"]["failures"]
    whole = sum(row["failures"] for row in rows.values())
    text = admin.open(f"/plants/{shop.code}").text
    assert "2 of 10 units are critical" in text
    assert f"failures{failures / whole:.0%} {failures} of {whole} failures" in text
    assert "150,000,000" in text


def test_the_overview_shows_who_changed_band_since_the_last_cycle(admin, shop):
    ok(shop.post("/cycles", {"name": "Review"}))
    shop.send("assessments", {"asset": "U2", "health": 0, "environment": 0})
    news = r"Since the cycle Review.*Unit 2 [◆○] [\w-]+ ?was critical"
    assert re.search(news, admin.open(f"/plants/{shop.code}").text)
    ok(shop.post("/cycles", {"name": "Just now"}))
    assert re.search(news, admin.open(f"/plants/{shop.code}").text)


def test_one_row_stands_for_many_like_chores_and_a_lacking_total_is_no_zero(admin, plant):
    plant.send("failures", *(failure(f"U{n:02}", repair_cost=5) for n in range(72)), create_assets=True)
    overview, worklist = (admin.open(f"/plants/{plant.code}{path}") for path in ("", "/worklist"))
    assert re.search(r"Judge the risks of 72 assets ?U00 and 71 more", overview.text)
    assert overview.rows[1] == ["U00 short history", "1", "none recorded", "5"]
    assert [row[1] for row in worklist.rows if row[0] == "Assess"][5:] == ["U05", "And 66 more like these."]


def test_the_overview_leads_a_new_plant_from_step_to_step(admin, plant):
    def next_step():
        return re.findall(r"Next: ([a-z ]+)\.", admin.open(f"/plants/{plant.code}").text)

    assert next_step() == ["import the history"]
    plant.tree("U").send("failures", failure("U", description="hydraulic hose burst"))
    assert next_step() == ["find the parts"]
    ok(plant.post("/coding/apply", None))
    assert next_step() == ["judge the risks"]
    study = example_study(plant)
    assert next_step() == ["approve a study"]
    study.approve()
    assert next_step() == ["freeze a cycle"]
    ok(plant.post("/cycles", {}))
    assert next_step() == []


def test_rpns_on_two_scales_say_which(admin, plant):
    plant.tree("U/Assessed", "U/Other").send("failures", failure("Assessed"), failure("Other"))
    plant.send("assessments", {"asset": "Assessed", "severity": 9, "occurrence": 5, "detection": 9})
    page = admin.open(f"/plants/{plant.code}/ranking", parent="U")
    # With no downtime or cost, the other's S is 1 + 1, and its O is the top of its scale.
    assert sorted(row[3] for row in page.rows[1:3]) == ["10 of 150", "405 of 1,000"]
    assert "Two scales" in page.text
    assert "Two scales" not in admin.open(f"/plants/{plant.code}/ranking").text


def test_a_list_sorts_filters_and_pages(admin, plant):
    plant.send(
        "failures", *(failure(f"U{n}", repair_cost=n, downtime_hours=61 - n) for n in range(1, 61)), create_assets=True
    )
    address = f"/plants/{plant.code}/ranking"
    assert units(admin.open(address, sort="repair_cost"))[:2] == ["U60", "U59"]
    assert units(admin.open(address, sort="downtime_hours", order="up", page=2)) == [f"U{n}" for n in range(10, 0, -1)]
    assert units(admin.open(address, q="u6", sort="name", band="")) == ["U6", "U60"]
    assert units(admin.open(address, band="critical")) == pick(plant.items("/ranking", band="critical"), "code")[:50]
    [*_, line] = admin.open(address).figures[0]["data"]
    assert line["y"][:2] == pytest.approx([60 / 1830, 119 / 1830])
    assert len(line["y"]) == 25


def test_links_keep_the_window(admin, shop):
    page = admin.open(f"/plants/{shop.code}/ranking", **{"from": "2017-01-01", "to": "2017-06-30"})
    down = next(link for link in page.links if "parent=U1" in link)
    assert "Systems of U1" in admin.open(down).text
    assert "2017-01-01 to 2017-06-30" in admin.open(down).text
    export = admin.client.get(next(link for link in page.links if "format=csv" in link))
    assert export.text == shop.get("/ranking", format="csv", **{"from": "2017-01-01", "to": "2017-06-30"}).text


def test_tiles_never_outgrow_their_parent(admin, plant):
    plant.tree("U/A", "U/B").send(
        "failures", failure("A"), failure("B", stops_unit=False), failure("B", stops_unit=False)
    )
    [tiles] = admin.open(f"/plants/{plant.code}/map").figures[0]["data"]
    assert tiles["values"] == pytest.approx([1, 2 / 3, 1 / 3], rel=1e-5)
    assert [re.search(r"\d+ failures?", text)[0] for text in tiles["hovertext"]] == [
        "1 failure",
        "2 failures",
        "1 failure",
    ]


def test_history_by_month_has_records_and_a_share_of_statistics(admin, plant):
    plant.tree("U/S").send(
        "failures", failure("S", "2023-01-31"), failure("S", "2023-01-01"), failure("U", "2023-03-05")
    )
    plant.send("statistics", statistic("U", "2023-03-01", "2023-04-30", failures=61))
    [bars] = admin.open(f"/plants/{plant.code}{plant.asset_path('U')}").figures[0]["data"]
    assert dict(zip(bars["x"], bars["y"], strict=True)) == {
        "Jan<br>2023": 2,
        "Feb<br>2023": 0,
        "Mar<br>2023": 31,
        "Apr<br>2023": 30,
    }


def test_every_page_of_an_empty_plant_opens(admin, plant):
    pages = admin.crawl(f"/plants/{plant.code}")
    assert {page.status for page in pages} == {200}
    assert "Import a file" in pages[0].text


def test_an_unknown_address_gets_a_page_in_a_browser(admin):
    answer = admin.client.get("/nowhere", headers={"Accept": "text/html"})
    assert (answer.status_code, "Go to the start" in answer.text) == (404, True)


def test_no_page_of_a_large_plant_reads_its_whole_tree_or_history(admin, plant, monkeypatch):
    rows = "".join(
        f"{n},U{n % 50},S{n // 50 % 10},N{n // 500 % 10},2023-06-01,{(n % 50) ** 3}\n" for n in range(10_000)
    )
    ok(plant.upload("id,unit,system,node,date,cost\n" + rows))
    trees, statements, start = [], [], LazyTree.__init__
    monkeypatch.setattr(LazyTree, "__init__", lambda tree, scope: (trees.append(tree), start(tree, scope))[1])

    def note(_, __, statement, *rest):
        statements.append(statement)

    engine = plant.client.app.state.database.engine
    event.listen(engine, "before_cursor_execute", note)
    try:
        # Coding cannot choose a question without reading every text.
        pages = admin.crawl(f"/plants/{plant.code}", but="/coding")
    finally:
        event.remove(engine, "before_cursor_execute", note)
    assert {page.status for page in pages} == {200}
    assert max(len(page.html) for page in pages) < 300_000
    assert 50 < max(tree.assets_read for tree in trees) < 5550 / 4
    assert [each for each in statements if "FROM failure" in each and "LIMIT" not in each and "id IN" not in each] == []


def test_awkward_values_in_every_form_and_parameter(admin, busy_shop):
    pages, tried = admin.crawl(busy_shop.pages), set()
    pages += [admin.open(path) for path in ("/plants", "/tokens")] + [
        admin.upload(busy_shop, b"asset,date,type\nA,2023-01-01,x\n")
    ]
    for form in (
        form
        for page in pages
        for form in page.forms
        if form["action"] != "/sign-out" and "/review/" not in form["action"]
    ):
        for name in form["fields"]:
            kind = re.sub(r"\d+", "", f"{form['action'].partition('?')[0]} {name}")
            if (
                kind in tried
                or name in ("form_token", "file")
                or name.startswith(("was.", "columns."))
                or kind.endswith(("settings code", "delete"))
            ):
                continue
            tried.add(kind)
            for value in AWKWARD_TEXT[len(tried) % 3 :: 3]:
                address = (
                    form["action"]
                    if form["action"].startswith("/")
                    else next(page.url for page in pages if form in page.forms)
                )
                data = {"data" if form["method"] == "post" else "params": form["fields"] | {name: value}}
                answer = admin.client.request(form["method"], address, follow_redirects=False, **data)
                assert answer.status_code < 500, (address, name, value)
    assert len(tried) > 200


def test_the_pages_remember_a_chosen_window_for_each_plant(api, plant, shop):
    plant.send("failures", failure("A", "2020-06-01"), failure("A", "2023-06-01"), create_assets=True)
    visitor, pages = Visitor(api, "viewer"), f"/plants/{plant.code}"

    def end_on(path, **query):
        return re.search(r'name="to" value="([^"]*)"', visitor.open(path, **query).html)[1]

    assert end_on(f"{pages}/worklist") == "2023-06-01"
    visitor.open(f"{pages}/ranking", **{"from": "2020-01-01", "to": "2020-12-31"})
    visitor.open(f"{pages}/components/records", **{"from": "2021-01-01", "to": "2021-12-31"})
    visitor.open(f"{pages}/imports")
    assert {end_on(pages + path) for path in ("", "/worklist", "/evidence/reliability")} == {"2020-12-31"}
    assert (end_on(f"{pages}/evidence"), end_on(f"/plants/{shop.code}")) == ("2023-06-01", "2017-12-31")
    assert (end_on(pages, window="latest"), end_on(f"{pages}/worklist")) == ("2023-06-01",) * 2
