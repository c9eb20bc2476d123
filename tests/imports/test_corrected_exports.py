"""Our own export is corrected and imported again."""

import io
from datetime import datetime

import openpyxl
import pytest

from tests.support.api import counts, failure, ok, pick


@pytest.fixture
def stopped(plant):
    times = {"occurred_at": "2023-03-01T08:00", "restored_at": "2023-03-01T13:00"}
    rows = (failure("A", id="timed", **times), failure("B", id="given", downtime_hours=2, **times))
    plant.send("failures", *rows, create_assets=True)
    return plant


def downtimes(plant):
    return dict(pick(plant.items("/failures"), "id", "downtime_hours"))


@pytest.mark.parametrize("query", [{}, {"accept": True}])
def test_a_later_end_lengthens_a_downtime_that_came_from_the_times(stopped, query):
    text = stopped.get("/exports/failures", format="csv").text
    assert counts(ok(stopped.upload(text, **query))) == {"unchanged": 2}
    corrected = text.replace("13:00", "17:00")
    assert counts(ok(stopped.upload(corrected, **query))) == {"updated": 2}
    assert downtimes(stopped) == {"timed": 9, "given": 2}
    assert counts(ok(stopped.upload(corrected, **query))) == {"unchanged": 2}


@pytest.mark.parametrize(
    ("column", "value", "hours"), [("restored_at", datetime(2023, 3, 1, 17), 9), ("downtime_hours", 3, 3)]
)
def test_in_a_workbook_either_the_end_or_the_downtime_can_be_corrected(stopped, column, value, hours):
    book, content = (
        openpyxl.load_workbook(io.BytesIO(stopped.get("/exports/failures", format="xlsx").content)),
        io.BytesIO(),
    )
    headings, *rows = book.worksheets[0].rows
    [timed] = (row for row in rows if row[0].value == "timed")
    timed[[cell.value for cell in headings].index(column)].value = value
    book.save(content)
    assert counts(ok(stopped.upload(content.getvalue()))) == {"updated": 1, "unchanged": 1}
    assert downtimes(stopped)["timed"] == hours


def test_a_new_end_that_is_sent_with_the_old_downtime_is_warned_of(stopped):
    [record] = stopped.items("/failures", id="timed")
    report = stopped.send("failures", record | {"restored_at": "2023-03-01T17:00"})
    assert ("its downtime has not" in report["warnings"][0], downtimes(stopped)["timed"]) == (True, 5)
