"""Whatever text the API accepts comes back from its own export unchanged."""

import csv
import io

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.sheets import chunks, delimited
from app.sheets.writing import Column, Sheet, write_file
from tests.support.api import Plant, counts, failure, ok
from tests.support.reading import read, values

MARKS = [*"\n\r\t\"',;|=-@ \x0b\x1a\x85\u2028\u200b\ufeff", "\r\n", '","', '="1"', "Total", "NA", "sep=;", "," * 14]
MARKS += ["\n" * 70, "\n|a|b|", "\nid;asset;occurred_at", "\n" + "line\n" * 301]
CHARACTERS = st.characters(codec="utf-8", exclude_characters="\x00")
TEXTS = st.lists(st.sampled_from(MARKS) | st.text(CHARACTERS, max_size=3), max_size=8).map("".join)
KINDS = ("assets", "failures", "assessments")


@settings(max_examples=10)
@given(st.lists(TEXTS, min_size=1, max_size=20))
@example(["\n".join(["line"] * 301)])
@example(["a" + "\n" * 31_998 + "b", '"' * 32_000])
@example(["a,,\n" + "," * 12 + "b"])
@example(["a" + "\n|b|c|" * 200 + "\nd"])
@example(["a" + "\nid;source;asset;occurred_at" * 200])
@example(["a\u200bb", "'\ufeff", "Total"])
def test_any_text_survives_an_export_and_an_import(api, texts):
    plant, copy = Plant.create(api), Plant.create(api)
    by_code = {f"U{number}": text for number, text in enumerate(texts)}.items()
    plant.send("assets", *({"code": code, "name": text[:500]} for code, text in by_code))
    plant.send("failures", *(failure(code, description=text, failure_mode=text[:500]) for code, text in by_code))
    plant.send("assessments", *({"asset": code, "health": 1, "reason": text} for code, text in by_code))
    for kind in KINDS:
        export = plant.get(f"/exports/{kind}").content
        assert counts(ok(copy.upload(export))) == {"created": len(texts)}
        assert copy.get(f"/exports/{kind}").content == export
    assert [each["description"] for each in copy.items("/failures")] == [
        each["description"] for each in plant.items("/failures")
    ]


@settings(max_examples=200)
@given(st.lists(TEXTS.map(str.strip), min_size=1, max_size=3))
def test_any_text_is_read_as_it_was_written(texts):
    """Without a database, to try many more."""
    columns = list(map(Column, ("asset", "occurred_at", "description")))
    content = write_file([Sheet("Log", columns, [["U", "2024-03-14", text] for text in texts])], "csv")
    assert values(read(content), "description") == [text or None for text in texts]


@pytest.mark.parametrize("size", [700, 5000])
def test_no_chunk_ends_inside_a_long_text(plant, monkeypatch, size):
    texts = [f"{n}" + '\nline, "quoted"' * (n % 2) + "\nline" * 2500 for n in range(4)]
    plant.send("failures", *(failure("U", description=text) for text in texts), create_assets=True)
    monkeypatch.setattr(chunks, "CHUNK_BYTES", size)
    assert counts(ok(plant.upload(plant.get("/exports/failures").content))) == {"unchanged": 4}


def test_a_long_text_is_read_where_only_its_own_cell_is_quoted():
    text, file = "\n".join(["Checked, tight"] * 400), io.StringIO()
    csv.writer(file).writerows([["asset", "description", "date"], ["A", text, "2024-03-14"], ["B", "ok", "2024-03-15"]])
    found = read(file.getvalue())
    assert (values(found, "description"), list(found.table.lines)) == ([text, "ok"], [2, 402])


def test_two_stray_quotes_far_apart_swallow_no_row():
    between = 'B,"",2024-03-15\n' * 200 + "\n" + "B,ok,2024-03-15\n" * 200
    file = read(f'asset,description,date\nA,"12 inch,2024-03-14\n{between}C,pipe 3",2024-03-16\n')
    assert values(file, "asset") == ["A", *"B" * 400, "C"]


def test_many_unclosed_quotes_send_the_reader_to_the_end_only_once(monkeypatch):
    lines_read, real = [], delimited._reader

    def counting(lines, separator):
        return real((lines_read.append(line) or line for line in lines), separator)

    monkeypatch.setattr(delimited, "_reader", counting)
    assert len(delimited.read_delimited('x","y\n' * 1000, ",").rows) == 1000
    assert len(lines_read) < 4000
