"""Questions, answers and the workbook."""

import io

import openpyxl
import pytest

from app.core.words import text_key
from tests.support.api import counts, failure, ok, pick, places, refused
from tests.support.coding import apply, codings


@pytest.mark.parametrize(
    ("first", "second", "is_one_group"),
    [
        ("L/H pump  leaking.", "lh PUMP leaking", True),
        ("Störung Förderband", "STORUNG-FORDERBAND", True),
        ("Łożysko", "lozysko", True),
        ("Ёмкость, течь", "емкость течь", True),
        ("ｐｕｍｐ", "pump", True),
        ("pump 1", "pump 2", False),
        ("तेल", "ताल", False),
    ],
)
def test_which_texts_form_a_group(first, second, is_one_group):
    assert (text_key(first) == text_key(second)) == is_one_group


def test_questions_are_groups_by_count_and_loss(works):
    found = works.items("/coding/questions")
    assert [(text_key(text), *rest) for text, *rest in pick(found, "text", "records", "repair_cost")] == [
        ("zorblatweeps", 3, 111),
        ("quindlesnarled", 1, 40),
        ("seenotes", 1, 7),
    ]
    assert found[0]["text"] == "Zorblat weeps"
    assert pick(works.items("/coding/questions", parent="W"), "text", "records") == [
        ("see notes", 1),
        ("zorblat weeps", 1),
    ]


def test_a_text_like_an_earlier_question_waits_for_an_unlike_one(plant):
    texts = ["grommet wheezes badly"] * 5 + ["grommet wheezes badly now"] * 4 + ["flux kink"] * 3
    plant.send("failures", *(failure("U", description=text) for text in texts), create_assets=True)
    assert pick(plant.items("/coding/questions"), "records") == [5, 3, 4]
    plant.send("coding/answers", {"text": "grommet wheezes badly", "system": "Grommet"})
    first, second = plant.items("/coding/questions")
    assert (first["text"], first["suggestions"], first["is_coded"]) == ("flux kink", [], False)
    assert pick(second["suggestions"], "system", "by", "like") == [("Grommet", "model", ["grommet wheezes badly"])]


def test_questions_see_records_that_come_between_answers(works):
    works.items("/coding/questions")
    works.send("coding/answers", {"text": "see notes"})
    works.send("failures", failure("U", description="Plinth sagged", repair_cost=1000))
    works.send("coding/answers", {"text": "zorblat weeps"}, dry_run=True)
    assert pick(works.items("/coding/questions"), "text") == ["Plinth sagged", "Zorblat weeps", "Quindle snarled"]


def test_answers_change_nothing_until_applied_and_can_be_withdrawn(answered):
    assert (codings(answered), answered.totals(parent="U"), answered.items("/coding/questions")) == ({}, {}, [])
    assert pick([ok(answered.get("/coding"))], "applied", "answers", "unapplied_answers") == [(False, 3, 3)]
    again = answered.send("coding/answers", {"text": "SEE NOTES."}, {"text": "quindle snarled", "system": "feed"})
    assert counts(again) == {"unchanged": 1, "updated": 1}
    stored = answered.items("/coding/answers")
    assert pick(stored, "system") == ["Feed", "Feed", None]
    ok(answered.delete(f"/coding/answers/{stored[2]['id']}"))
    assert pick(answered.items("/coding/questions"), "text") == ["see notes"]


def test_bad_answers_are_named_and_nothing_is_stored(works):
    rows = [
        {"text": "?!"},
        {"text": "a", "sytem": "X"},
        {"text": "b", "node": "X"},
        {"text": "B.", "node": "Y"},
        {"text": "c"},
    ]
    assert places(refused(works.post("/coding/answers", rows))) == [(1, "text"), (2, "sytem"), (3, "text"), (4, "text")]
    refused(works.post("/coding/answers", {"text": "a"}))
    assert works.items("/coding/answers") == []


def test_the_workbook_goes_out_and_comes_back(works):
    works.send("failures", failure("U", id="g", description="=1+1 gasket", repair_cost=0.5))
    book = openpyxl.load_workbook(io.BytesIO(works.get("/coding/questions", format="xlsx").content))
    headings, *rows = book["Questions"].rows
    by_text = {row[0].value: dict(zip((cell.value for cell in headings), row, strict=True)) for row in rows}
    assert (by_text["=1+1 gasket"]["text"].data_type, by_text["=1+1 gasket"]["guessed_node"].value) == ("s", "Seal")
    by_text["Zorblat weeps"]["system"].value = "Feed"
    by_text["see notes"]["does_not_say"].value = "x"
    by_text["Quindle snarled"]["planned"].value = "yes"
    book.save(content := io.BytesIO())
    report = ok(works.client.post(f"{works.url}/coding/answers", files={"file": ("q.xlsx", content.getvalue())}))
    assert counts(report) == {"created": 3, "skipped": 1}
    apply(works)
    assert works.totals(parent="U")["U/Feed"] == [2, 0, 110]
    assert works.totals()["U"] == [3, 0, 110.5]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Text;System;Planned\na;X;perhaps\n", [(2, "planned")]),
        ("text,system,does_not_say\na,X,\nb,X,yes\n", [(3, "does_not_say")]),
        ("text,system\n,X\n", [(2, "text")]),
        ("description,cost\na,1\n", [(None, "file")]),
    ],
)
def test_a_bad_file_of_answers_names_its_rows(works, content, expected):
    assert places(refused(works.client.post(f"{works.url}/coding/answers", content=content))) == expected


def test_spaces_are_no_answer_and_a_guessed_encoding_is_reported(works):
    content = "text;system\nТечь масла из редуктора привода;Привод конвейера\nsee notes; \n".encode("cp1251")
    report = ok(works.client.post(f"{works.url}/coding/answers", content=content))
    assert (counts(report), "1251" in report["warnings"][0]) == ({"created": 1, "skipped": 1}, True)


def test_search_ignores_case_accents_and_order(works):
    works.send("failures", failure("W", id="g", description="Течь МАСЛА, 100%"))
    found = {q: pick(works.items("/failures", q=q), "id") for q in ("weep ZORBLAT", "масла", "%", "_", "nothing")}
    assert found == {"weep ZORBLAT": ["a", "b", "d"], "масла": ["g"], "%": ["g"], "_": [], "nothing": []}
    assert pick(works.items("/failures", q="zorblat", asset="U", limit=1, offset=1), "id") == ["b"]
    assert pick(works.items("/coding/texts", q="zorb"), "records") == [3]
