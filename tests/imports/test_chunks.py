"""A file read in chunks must give what it gives whole."""

import csv
import gzip
import io
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.imports import service
from app.imports.parsing import chunks as chunk_reading
from app.sheets import chunks, delimited
from tests.support.api import Plant, counts, failure, ok
from tests.support.files import INPUTS, public_log, read_json

HEAD = "id,unit,system,date,downtime (h),cost,type,description\n"


def rows(count, *, start=0, seed=1, ids=True):
    chance = random.Random(seed)
    return "".join(
        f"{f'W{n}' if ids else ''},U{chance.randrange(3)},S{chance.randrange(2)},"
        f"2023-{1 + n // 28 % 12:02}-{1 + n % 28:02},"
        f'{chance.randrange(4)},{chance.randrange(3)}.5,{chance.choice("AAB")},"leak, job {n}"\n'
        for n in range(start, start + count)
    )


@pytest.fixture
def cut(monkeypatch):
    """Sets the size of a chunk, and counts the chunks and whole files that are read."""
    reads = {"chunks": 0, "whole": 0}
    for module, name, kind in ((chunk_reading, "read_table", "chunks"), (service, "read_file", "whole")):
        real = getattr(module, name)

        def counting(*arguments, read=real, kind=kind, **options):
            reads[kind] += 1
            return read(*arguments, **options)

        monkeypatch.setattr(module, name, counting)

    def set_size(size):
        monkeypatch.setattr(chunks, "CHUNK_BYTES", size)
        monkeypatch.setattr(delimited, "LONG_TEXT", size // 2)
        reads.update(chunks=0, whole=0)
        return reads

    return set_size


def outcome(plant, content, profile, query):
    answer = plant.upload(content, profile, **query).json()
    rejected = plant.get(f"/imports/{answer['id']}/rejected").text if answer.get("id") else None
    answer |= {
        "id": None,
        "request_id": None,
        "created_assets": sorted(answer.get("created_assets", ())),
        "warnings": sorted(answer.get("warnings", ())),
    }
    for work_type in answer.get("understood", {}).get("work_types", ()):
        work_type["values"].sort(key=str)
    if len(content) > 500_000:
        # Its proposal is made from a sample, which differs with the way that the file is read.
        answer["understood"]["questions"] = answer["understood"]["proposal"]["spellings"] = None
        of_the_sample = re.compile("^The proposal|may be a type of work")
        answer["warnings"] = [text for text in answer["warnings"] if not of_the_sample.search(text)]
    # A group's label that opens a chunk is counted as a title. Either is passed over.
    passed = answer.get("understood", {}).get("passed_over", {})
    passed["titles"] = passed.get("titles", 0) + passed.pop("group_rows", 0)
    return (
        answer,
        rejected,
        plant.get("/exports/failures").text,
        plant.totals(**{"from": "2000-01-01", "to": "2029-12-31"}),
    )


def compare(api, cut, steps, *, size=1000, **plant):
    """Give how the last step was read."""
    whole, in_chunks = (Plant.create(api, **plant) for _ in range(2))
    for content, profile, query in steps:
        cut(10**9)
        expected = outcome(whole, content, profile, query)
        reads = cut(size)
        assert outcome(in_chunks, content, profile, query) == expected
    return reads


SKIP = {"on_error": "skip"}
DAY_FIRST = "asset;date;cost\n" + "P;25/03/2023;1,5\n" * 100
STREAMED = {
    "plain": [(HEAD + rows(200), None, {})],
    "grown and corrected": [(HEAD + rows(150), None, {}), (HEAD + rows(100) + rows(100, start=100, seed=2), None, {})],
    "no ids, with identical rows far apart": [(HEAD + rows(90, ids=False) * 2, None, {})] * 2,
    "an id twice, alike": [(HEAD + rows(120) + rows(3), None, {})],
    "an id twice, differing": [(HEAD + rows(120) + rows(30, seed=2), None, query) for query in ({}, SKIP)],
    "repeats of stored rows": [
        (HEAD + rows(120), None, {}),
        (HEAD + rows(120) + rows(2, start=60, seed=2), None, SKIP),
    ],
    "summed": [(HEAD + rows(120) * 2, {"repeated_ids": "sum"}, {})],
    "the last stands": [(HEAD + rows(120) + rows(50, seed=2), {"repeated_ids": "last"}, {})],
    "cancelled": [(HEAD + rows(120), None, {}), (HEAD + rows(120) + rows(40, seed=2), {"keep": {"type": ["A"]}}, SKIP)],
    "kept only late": [(HEAD + rows(120) + "X,U1,S1,2023-01-01,1,1,C,\n", {"keep": {"type": ["C"]}}, {})],
    "replaced": [(HEAD + rows(200), None, {}), (HEAD + rows(60) + rows(60, start=100), None, {"replace": True})],
    "bad rows": [
        (HEAD + rows(60) + "X,U1,S1,soon,1,1,A,\n\nY,U1\n" + rows(60, start=60) + "Total,,,,5,5,,\n", None, SKIP)
    ],
    "titles, CRLF and no last line end": [(("Orders\n\n" + HEAD + rows(120)).replace("\n", "\r\n")[:-2], None, {})],
    "line breaks in cells": [
        (HEAD + rows(120).replace("leak, ", "leak\nof\n\noil, ") + "X,U1,S1,soon,1,1,A,\n", None, SKIP)
    ],
    "conventions shown only early": [(DAY_FIRST + "P;01/02/2023;1,234\n" * 200, None, {})],
    "a code page shown only late": [
        ((HEAD + rows(120) + "X,Насос,Корпус,2023-01-01,1,1,A,течь\n").encode("cp1251"), None, {})
    ],
    "gzip": [(gzip.compress((HEAD + rows(120)).encode()), None, {})],
}
READ_WHOLE = {
    "conventions shown only late": "asset;date\n" + "P;01/02/2023\n" * 200 + "P;25/03/2023\n",
    "conventions that change": DAY_FIRST + "P;03/25/2023;1,5\n" * 100,
    "currencies that change": "asset,date,cost\n" + "P,2023-01-01,$5\n" * 100 + "P,2023-01-02,€5\n" * 100,
    "ticks shown only late": "asset,date,stops_unit\n" + "P,2023-01-01,\n" * 200 + "P,2023-01-02,X\n",
    "a dated total of all rows": "asset,date,cost\n" + "P,2023-01-01,5\n" * 200 + "Total,2023-01-01,1000\n",
}


@pytest.mark.parametrize("name", STREAMED)
def test_files_that_stay_in_chunks(api, cut, name):
    reads = compare(api, cut, STREAMED[name])
    assert (reads["chunks"] > 2, reads["whole"]) == (True, 0)


@pytest.mark.parametrize("name", READ_WHOLE)
def test_files_whose_chunks_cannot_be_read_apart(api, cut, name):
    assert compare(api, cut, [(READ_WHOLE[name], None, {})])["whole"] == 1


@pytest.mark.parametrize("case", read_json(INPUTS / "cases.json"), ids=lambda case: case["about"][:40])
def test_the_example_files(api, cut, case):
    steps = [
        ((INPUTS / each["file"]).read_bytes(), each.get("profile"), each.get("query", {})) for each in case["imports"]
    ]
    compare(api, cut, steps, size=len(steps[0][0]) * 2 // 5, **case.get("plant", {}))


def test_a_public_log(api, cut):
    reads = compare(
        api, cut, [(public_log("excavators-cleaned.csv").read_bytes(), {"missing": ["NA"]}, SKIP)], size=50_000
    )
    assert reads["whole"] == 0


def test_known_chunks_are_not_read_again_until_a_record_changes(plant, cut):
    content, reads = HEAD + rows(200), cut(1000)
    first = ok(plant.upload(content))
    all_chunks, reads = reads["chunks"], cut(1000)
    again = ok(plant.upload(content))
    assert (counts(again), again["understood"], reads["chunks"]) == ({"unchanged": 200}, first["understood"], 1)
    plant.send("failures", failure("U1", id="W150", source="file"))
    reads = cut(1000)
    assert (counts(ok(plant.upload(content))), reads["chunks"]) == ({"updated": 1, "unchanged": 199}, all_chunks)
    ok(plant.delete(f"/imports/{plant.items('/imports')[0]['id']}"))
    assert counts(ok(plant.upload(content))) == {"updated": 1, "unchanged": 199}


@settings(max_examples=300)
@given(
    st.lists(
        st.lists(
            st.sampled_from(["a", "", " b", '"c,d"', '"e""f"', 'g"h', '""', '"i\nj"', "é", '"k"l', "\r", "NA", ' "m"']),
            min_size=2,
            max_size=3,
        ),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from(["\n", "\r\n"]),
)
def test_the_quick_splitter_agrees_with_the_csv_module_or_declines(table, line_end):
    text = "".join(",".join(row) + line_end for row in table)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "LONG_TEXT", 0)
        grid = delimited.read_delimited(text, ",")
    if isinstance(grid.rows, delimited.EvenRows):
        expected = csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True)
        assert [[cell.strip() for cell in row] for row in grid.rows] == [
            [cell.strip() for cell in row] for row in expected
        ]
    else:
        assert any(mark in text for mark in ('g"h', "i\nj", '"k"l', ' "m"', "\r")) or len(set(map(len, table))) > 1


def test_counts_that_come_from_a_sample_say_so(plant, cut):
    content = public_log("excavators-cleaned.csv").read_bytes()

    def remark():
        warnings = ok(plant.upload(content, dry_run=True, **SKIP))["warnings"]
        return next(text for text in warnings if "may be a type of work" in text)

    assert "PM01 (5,216 rows)" in remark()
    cut(50_000)
    assert "PM01 (about 5," in remark()
