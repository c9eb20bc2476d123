"""A batch that is stored in parts must give what it gives whole."""

from dataclasses import replace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.core import batch, batch_parts
from app.core.batch import Tally, validate_rows
from app.core.errors import InvalidInputError
from app.core.exact_json import load_json
from app.core.http import requests
from app.core.json_array import JsonArray
from app.history.schemas import FailureIn
from tests.support.api import Plant, failure, ok, refused, statistic

PIECES = [
    *'[]{},:" \n\\',
    '"a"',
    '"é,]"',
    '"\\""',
    "1",
    "2.50",
    "null",
    '{"a":1}',
    '{"a":[{},"}"]},',
    "1,",
    "[[[[[[[[[",
]


def parsed(parse, content):
    try:
        return list(parse(content))
    except InvalidInputError as error:
        return error.detail


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), max_size=8), st.sampled_from(["[", "\ufeff\n [", '["é",\n"é",']))
@example(["1,", "[" * 12, "]" * 12, ",2"], "[")
@example(["1,", " "], "[")
@example(['1,{"a":1,"a":2},3'], "[")
def test_rows_and_syntax_errors_are_those_of_the_whole_text(pieces, start):
    content = f"{start}{''.join(pieces)}]".encode()
    assert parsed(JsonArray, content) == parsed(load_json, content)


def versions(*days):
    return [failure("U", id=7, repair_cost=day, updated_at=f"2023-07-0{day}") for day in days]


BATCHES = {
    "failures": [
        *versions(2),
        failure("U", id="A", repair_cost=1),
        failure("New", id="B"),
        failure("U", "soon", id="C"),
        5,
        {},
        failure("U", id="A", source="other"),
        failure("new", "2999-01-01", id="D"),
        failure("U", id=" A ", source="api", repair_cost=2),
        failure("NEW", id="B"),
        versions(1)[0] | {"id": "7"},
    ],
    "statistics": [
        statistic("U", failures=1),
        statistic("V", failures=2),
        statistic("W", failures=2),
        statistic("old", "2023-06-01", "2024-01-31"),
        statistic("v", failures=2),
    ],
    "assessments": [{"asset": code, "health": health} for code, health in (("U", 1), ("V", 1), ("Old", 0), ("v ", 1))],
    "downtime-costs": [{"asset": code, "cost_per_hour": cost} for code, cost in (("U", 1), ("V", 1), ("Old", 2))],
}


def outcome(api, kind, query):
    plant = Plant.create(api).tree("Old", "V")
    ok(plant.patch(plant.asset_path("Old"), code="U"))
    answer = plant.post(f"/{kind}", BATCHES[kind], **query, **{"create_assets": True} if "-" not in kind else {}).json()
    exports = [plant.get(f"/exports/{each}").text for each in ("failures", "statistics", "assessments", "assets")]
    return answer | {"request_id": None, "warnings": sorted(answer.get("warnings", ()))}, exports, plant.totals()


@pytest.mark.parametrize("query", [{}, {"on_error": "skip"}, {"on_error": "skip", "dry_run": True}], ids=str)
@pytest.mark.parametrize("kind", BATCHES)
def test_parts_give_what_the_whole_gives(api, monkeypatch, kind, query):
    whole, parts = outcome(api, kind, query), []
    assert whole[0]["error_count"] == len(whole[0]["errors"]) >= 2
    monkeypatch.setattr(requests, "LONG_BATCH_BYTES", 0)
    monkeypatch.setattr(batch_parts, "PART_BYTES", 1)
    forget = Tally.forget_unlisted_faults
    monkeypatch.setattr(Tally, "forget_unlisted_faults", lambda tally: parts.append(forget(tally)))
    assert outcome(api, kind, query) == whole
    assert parts


@pytest.mark.parametrize("long_bytes", [0, 10**9], ids=["in parts", "whole"])
def test_only_a_refusal_leaves_errors_unlisted(plant, monkeypatch, long_bytes):
    monkeypatch.setattr(requests, "LONG_BATCH_BYTES", long_bytes)
    monkeypatch.setattr(batch_parts, "PART_BYTES", 1000)
    answer = refused(plant.post("/failures", [5] * 11_000))
    assert ([error["row"] for error in answer["errors"]], answer["error_count"]) == (list(range(1, 10_001)), 11_000)
    assert answer["detail"].startswith("11,000 rows cannot")
    assert answer["detail"].endswith("The first 10,000 of 11,000 errors are listed.")
    report = plant.send("failures", *[5] * 11_000, on_error="skip")
    assert (len(report["errors"]), report["error_count"]) == (11_000, 11_000)


def test_the_work_on_unknown_fields_grows_with_their_number(monkeypatch):
    comparisons, real = [], batch.validation_faults

    class Counting(str):
        __hash__ = str.__hash__

        def __eq__(self, other):
            comparisons.append(other)
            return str.__eq__(self, other)

    def counting(errors, row):
        return [replace(each, field=Counting(each.field)) for each in real(errors, row=row)]

    monkeypatch.setattr(batch, "validation_faults", counting)
    tally = Tally()
    validate_rows(FailureIn, [(1, failure("U", **{f"k{n}": 1 for n in range(1000)}))], tally)
    # Comparing each with those before it would take half a million.
    assert len(comparisons) <= len(tally.errors()) == 1000
