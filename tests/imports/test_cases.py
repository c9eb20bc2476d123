"""Synthetic files with the habits of real exports, and the results that they must give."""

import pytest

from tests.support.api import Plant, counts, ok, pick, refused
from tests.support.files import INPUTS, read_json

CASES = read_json(INPUTS / "cases.json")
FIRST_TRY = read_json(INPUTS / "first-try" / "cases.json")


def check_rankings(plant, case):
    for expected in case["rankings"]:
        query = {key: expected[key] for key in ("from", "to", "parent") if key in expected}
        assert plant.totals(**query) == expected["totals"]
        unattributed = plant.ranking(**query)["unattributed"]
        assert unattributed == unattributed | expected.get("unattributed", {})


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["about"][:40])
def test_case_and_the_profile_that_a_dry_run_gives_for_it(api, case):
    plant, twin = (Plant.create(api, **case.get("plant", {})) for _ in range(2))
    for step in case["imports"]:
        content, query = (INPUTS / step["file"]).read_bytes(), step.get("query", {})
        if "refused" in step:
            problem = refused(plant.upload(content, step.get("profile"), **query))
            assert step["refused"].get("mentions", "") in problem["detail"]
            assert [error["row"] for error in problem["errors"]] == step["refused"].get("rows", [2])
            assert plant.items("/failures") == plant.items("/assets") == []
            continue
        dry = ok(plant.upload(content, step.get("profile"), dry_run=True, **query))
        report = ok(plant.upload(content, step.get("profile"), **query))
        assert report == report | step.get("report", {}) == dry | {"id": report["id"]}
        ok(twin.upload(content, dry["understood"]["profile"], **query))
    check_rankings(plant, case)
    check_rankings(twin, case)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["about"][:40])
def test_accepting_the_proposal_spoils_no_case(api, case):
    plant = Plant.create(api, **case.get("plant", {}))
    for step in case["imports"]:
        if "refused" not in step:
            content = (INPUTS / step["file"]).read_bytes()
            ok(plant.upload(content, step.get("profile"), accept=True, **step.get("query", {})))
    check_rankings(plant, case)


def failed_units(plant, case):
    window = case.get("window", {"from": "2025-01-01", "to": "2025-12-31"})
    return sorted((each[:2] for each in plant.totals(**window).values() if each[0]), reverse=True)


@pytest.mark.parametrize("case", FIRST_TRY, ids=lambda case: case["file"])
def test_first_try(api, case):
    plant, twin = Plant.create(api), Plant.create(api)
    content, profile = (INPUTS / "first-try" / case["file"]).read_bytes(), case.get("profile")
    understood = plant.upload(content, profile, dry_run=True).json()["understood"]
    kinds = pick(understood["questions"], "kind")
    assert case.get("asks") in (None, *kinds)
    assert len(kinds) <= 2

    report = ok(plant.upload(content, profile, accept=True))
    assert failed_units(plant, case) == case["units"]
    stored = plant.get("/assets").text + plant.get("/failures").text
    assert [word for word in case.get("shows", ()) if word not in stored] == []
    assert counts(ok(plant.upload(content, profile, accept=True))).keys() <= {"unchanged", "skipped"}

    # Saved as it is, the proposal reads the file alike and leaves nothing to ask.
    again = ok(twin.upload(content, understood["proposal"]))
    assert (counts(again), again["understood"]["questions"]) == (counts(report), [])
    assert twin.get("/exports/failures").text == plant.get("/exports/failures").text


@pytest.mark.parametrize("case", FIRST_TRY, ids=lambda case: case["file"])
def test_every_option_reads_the_file_and_settles_its_question(api, case):
    plant, content = Plant.create(api), (INPUTS / "first-try" / case["file"]).read_bytes()
    understood = plant.upload(content, dry_run=True).json()["understood"]
    assert understood["proposal"]["columns"]
    for question in understood["questions"]:
        assert understood["proposal"] | question["options"][0]["profile"] == understood["proposal"]
        for option in question["options"]:
            profile = understood["proposal"] | option["profile"]
            report = ok(plant.upload(content, profile, dry_run=True, on_error="skip"))
            assert question["text"] not in pick(report["understood"]["questions"], "text")
            assert question["kind"] != "work_type" or report["created"] == option["rows"]


@pytest.mark.parametrize("case", FIRST_TRY, ids=lambda case: case["file"])
def test_a_better_reading_does_not_double_what_the_headings_alone_stored(api, case):
    plant, content = Plant.create(api), (INPUTS / "first-try" / case["file"]).read_bytes()
    # The neater sheet that the headings would choose has other failures, so the right one is named.
    plant.upload(content, {"sheet": 1}, on_error="skip")
    before = [plant.get(f"/exports/{kind}").text for kind in ("failures", "assets")]
    codes = pick(plant.items("/assets"), "code")
    report = ok(plant.upload(content, case.get("profile"), accept=True))
    assert failed_units(plant, case) == case["units"]
    assert [code for code in codes if not plant.items("/assets", code=code)] == []
    ok(plant.delete(f"/imports/{report['id']}"))
    assert [plant.get(f"/exports/{kind}").text for kind in ("failures", "assets")] == before
