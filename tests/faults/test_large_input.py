"""Input that is large, or small but made to cost much, sent to a real server whose peak memory is held to a cap."""

import gzip
import json
import re
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from app.sheets import workbook_worker
from tests.support.api import Plant, counts, failure, ok, places, refused, statistic
from tests.support.processes import serving
from tests.support.reading import ods, workbook

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux, to read a process's memory")

HEADINGS = ["asset", "date", "cost"]
RECORDS = [["P", f"2023-01-{day:02}", "5"] for day in range(1, 11)]
TABLE = "".join(",".join(row) + "\n" for row in (HEADINGS, *RECORDS))
BAD_ROW = ["P", "soon", "5"]
LAST_ROW, LAST_COLUMN = 2**20, 2**14


@pytest.fixture
def server(tmp_path):
    """One for each test, which could otherwise use unseen the memory that another has freed."""
    with serving(f"sqlite:///{tmp_path / 'large.db'}", tmp_path) as started:
        ok(Plant.create(started.client).upload(TABLE))
        yield started


@pytest.fixture
def plant(server):
    return Plant.create(server.client)


def megabytes(server, name):
    return int(re.search(rf"{name}:\s+(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[1]) // 1024


@contextmanager
def growing_at_most(server, *, mb):
    Path(f"/proc/{server.process.pid}/clear_refs").write_text("5")  # Resets the peak.
    before = megabytes(server, "VmRSS")
    yield
    assert megabytes(server, "VmHWM") - before <= mb


def is_read_within(content, *, mb):
    """A workbook is read in a process of its own, which the server's peak does not show."""
    command = ["prlimit", f"--data={mb * 2**20}", sys.executable, "-m", workbook_worker.__name__]
    return subprocess.run(command, input=content, capture_output=True).returncode == 0


def send(plant, kind, rows, **query):
    return plant.client.post(f"{plant.url}/{kind}", content=json.dumps(rows), params=query)


def test_a_long_batch_is_stored_whole_or_not_at_all(server, plant):
    """A tenth of 184 MB. Parsed whole it would add 300 MB; in parts it adds its own size and a fixed 100 MB."""
    details = {
        "downtime_hours": 1.5,
        "repair_cost": 2.25,
        "description": "Oil on the floor under the second feed water pump",
    }
    rows = [failure("U", "2023-06-01T08:30:00", **details) for _ in range(104_000)]
    assert len(json.dumps(rows)) > 18_400_000
    with growing_at_most(server, mb=170):
        clashing = [*rows[:30_000], rows[-1] | {"repair_cost": 3}, rows[-1]]
        answer = refused(send(plant, "failures", clashing, create_assets=True))
        assert places(answer) == [(30_001, "id"), (30_002, "id")]
        assert plant.items("/assets") == []
        assert counts(ok(send(plant, "failures", rows, create_assets=True))) == {"created": 104_000}
    assert plant.totals() == {"U": [104_000, 156_000, 234_000]}


def test_a_long_batch_of_statistics(server, plant):
    rows = [statistic(f"U{n % 400}", *[f"{1900 + n // 400}-01-01"] * 2, failures=1) for n in range(30_000)]
    with growing_at_most(server, mb=120):
        assert counts(ok(send(plant, "statistics", rows, create_assets=True))) == {"created": 30_000}


def test_a_refusal_lists_the_first_errors_and_counts_all(server, plant):
    with growing_at_most(server, mb=100):
        answer = refused(send(plant, "failures", [{}] * 200_000))
    # Each row lacks its id, its asset and its time.
    assert (answer["error_count"], len(answer["errors"]), answer["errors"][-1]["row"]) == (600_000, 10_000, 3334)
    assert answer["detail"].startswith("200,000 rows cannot be accepted")


def test_a_row_of_many_unknown_fields(server, plant):
    with growing_at_most(server, mb=60):
        answer = refused(send(plant.tree("U"), "failures", [failure("U", **{f"k{n}": 1 for n in range(20_000)})]))
    assert (answer["error_count"], places(answer)[-1]) == (20_000, (1, "k9999"))


def test_running_out_of_memory_is_named_and_survived(server, plant):
    plant.tree("U").send("failures", failure("U"))
    # Room for the body of 40 MB, but not for its one text at four bytes a character.
    resource.prlimit(server.process.pid, resource.RLIMIT_DATA, [(megabytes(server, "VmData") + 120) * 2**20] * 2)
    body = b'[{"description": "%b"}]' % ("🔧".encode() + b"x" * 40_000_000)
    answer = refused(plant.client.post(f"{plant.url}/failures", content=body), 503)
    assert "ran out of memory" in answer["detail"]
    assert counts(plant.send("failures", failure("U"))) == {"created": 1}


def xlsx_with_a_cell_at(row, column):
    def fill(_, sheet):
        for number, cells in enumerate([HEADINGS, *RECORDS]):
            sheet.write_row(number, 0, cells)
        sheet.write_row(row - 1, 0, BAD_ROW)
        sheet.write(row - 1, column - 1, "x")

    return workbook(Log=fill)


@pytest.mark.parametrize(
    ("make", "bad_row"),
    [
        (lambda: xlsx_with_a_cell_at(LAST_ROW, 4), LAST_ROW),
        (lambda: xlsx_with_a_cell_at(12, LAST_COLUMN), 12),
        (lambda: xlsx_with_a_cell_at(LAST_ROW, LAST_COLUMN), LAST_ROW),
        (lambda: ods(HEADINGS, *RECORDS, LAST_ROW - 12, [*BAD_ROW, LAST_COLUMN - 4, "x"]), LAST_ROW),
    ],
    ids=["far down", "far right", "the last cell", "the last cell of an ods"],
)
def test_a_stray_cell(server, plant, make, bad_row):
    content = make()
    with growing_at_most(server, mb=30):
        report = ok(plant.upload(content, on_error="skip"))
    assert (report["created"], places(report)) == (10, [(bad_row, "occurred_at")])
    assert report["understood"]["passed_over"].get("empty_rows", 0) == bad_row - 12
    assert is_read_within(content, mb=60)


@pytest.mark.parametrize(
    ("line", "count", "layout"),
    [
        ("\n", 42_000_000, "{table}{gap}{bad}"),
        ("\n", 42_000_000, "{gap}{table}{bad}"),
        (", ,\r\n", 5_000_000, "{table}{gap}{bad}"),
    ],
)
def test_blank_lines(server, plant, line, count, layout):
    text = layout.format(table=TABLE, gap=line * count, bad=",".join(BAD_ROW))
    with growing_at_most(server, mb=100):
        report = ok(plant.upload(gzip.compress(text.encode()), on_error="skip"))
    assert (report["created"], places(report)) == (10, [(count + 12, "occurred_at")])
    assert report["understood"]["passed_over"] == {"empty_rows": count}


def test_an_export_with_a_description_of_301_lines(server, plant):
    plant.send("failures", failure("U", description="\n".join(["Checked, tight"] * 301)), create_assets=True)
    with growing_at_most(server, mb=30):
        assert counts(ok(plant.upload(plant.get("/exports/failures").content))) == {"unchanged": 1}
