"""The coding pages, without a browser's scripts."""

import html
import re

import pytest

from tests.support.api import failure, ok, pick
from tests.support.coding import apply, codings
from tests.support.pages import Visitor

HOSTILE = '<script>alert("x")</script>'


@pytest.fixture
def works(plant):
    texts = ("hose burst", "hose burst again", "engine hot", f"{HOSTILE} pump leaks")
    records = (failure("U", id=str(n), description=text, repair_cost=10 - n) for n, text in enumerate(texts))
    plant.send("failures", *records, create_assets=True)
    plant.pages = f"/plants/{plant.code}"
    return plant


def test_every_page_opens_for_each_role_and_text_stays_text(api, admin, works):
    works.send(
        "coding/answers", {"text": "engine hot", "system": HOSTILE, "node": HOSTILE + "2", "failure_mode": HOSTILE}
    )
    apply(works)
    for visitor in (admin, Visitor(api, "viewer")):
        pages = [*visitor.crawl(works.pages), visitor.open(f"{works.pages}/components", by="node")]
        assert {page.status for page in pages} == {200}
        assert {"coding", "search", "names", "audit", "components", "records"} <= {
            page.url.partition("?")[0].rpartition("/")[2] for page in pages
        }
        assert not [page.url for page in pages if HOSTILE in page.html]


def test_answering_a_question_with_a_like_text(admin, works):
    page = admin.open(f"{works.pages}/coding")
    assert ("hose burst again" in page.text, page.form("text")["fields"]["node"]) == (True, ["Hose"])
    admin.refusal(page.form("text"), {"system": "", "node": "", "failure_mode": ""})
    after = admin.send(page.form("text"), {"text": ["hose burst", "hose burst again"], "system": "Oil"})
    assert pick(works.items("/coding/answers"), "system", "node") == [("Oil", "Hose")] * 2
    assert "2 answers not applied yet" in after.text


def test_coding_all_that_a_search_finds_and_renaming_it(admin, works):
    page = admin.open(f"{works.pages}/coding/search", q="HOSE")
    admin.send(page.form("system"), {"system": "Oil", "all": "true"})
    admin.send(admin.open(f"{works.pages}/coding/preview").form("/apply"))
    admin.send(admin.open(f"{works.pages}/coding/names").form("to"), {"name": "Oil", "to": "Fluids"})
    assert [codings(works)[key] for key in "01"] == [("U/Fluids", None, "answer")] * 2
    assert admin.open(f"{works.pages}/components").rows[1] == ["Fluids", "1", "2", "none recorded", "19", "0%"]


def test_the_audit_and_taking_off(admin, works):
    apply(works)
    page = admin.send(admin.open(f"{works.pages}/coding/audit").form("number"), {"right": "true"})
    assert "1 of 1 checked guesses are right" in page.text
    admin.send(page.form("/take-off"))
    assert not ok(works.get("/coding"))["applied"]


def test_a_file_of_answers_is_taken(admin, works):
    form = admin.open(f"{works.pages}/coding").form("file")
    page = admin.send(form, file=("answers.csv", b"text,system\nengine hot,Motor\nhose burst,\n"))
    assert "1 new or changed answer, and 1 row left blank" in page.text


def test_a_guess_is_marked_on_every_page_that_names_it(admin, works):
    apply(works)
    hose = works.asset_path("U/Hydraulics/Hose")
    for address in ("", "/worklist", "/ranking?parent=U", "/assets?parent=U", "/assessment?parent=U", hose):
        assert "100% guessed" in admin.open(works.pages + address).text, address
    assert "100% of its records are guessed" in admin.open(f"{works.pages}/map").html


def test_one_button_corrects_a_guess(admin, works):
    apply(works)
    page = admin.open(f"{works.pages}/coding/search", q="engine")
    [nothing] = re.findall(r'name="correction" value="([^"]*)">Does not say', page.html)
    assert "now count this way" in admin.send(page.form("system"), {"correction": html.unescape(nothing)}).text
    assert "2" not in codings(works)
    admin.send(admin.open(f"{works.pages}/coding", text="hose burst").form("text"), {"node": "Pipe"})
    assert [codings(works)[key][0] for key in "01"] == ["U/Hydraulics/Pipe", "U/Hydraulics/Hose"]
