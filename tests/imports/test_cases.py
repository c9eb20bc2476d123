"""Synthetic files with the habits of real exports, and the results that they must give."""

import pytest

from tests.support.api import Plant, ok, refused
from tests.support.files import INPUTS, read_json

CASES = read_json(INPUTS / "cases.json")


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
