"""The questions in a real pseudo-terminal."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

from tests.support.api import pick
from tests.support.files import public_log
from tests.support.processes import VITALFEW

LOG = """Date,Machine,Kind,Downtime,Note
2023-01-14,Kiln,CORR,90,seal leaks
2023-01-15,Kiln,PREV,30,change the oil
2023-01-16,Fan,CORR,45,belt broken
2023-01-17,Fan,PRED,60,listen to bearings
"""

needs_terminal = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


@pytest.fixture(autouse=True)
def _log(vitalfew):
    Path("log.csv").write_text(LOG)


def in_a_terminal(*arguments, typed=""):
    """Give standard output, and what the terminal showed. A question too many ends the command with an error."""
    keyboard, terminal = os.openpty()
    os.write(keyboard, f"{typed}\x04".encode())
    with subprocess.Popen(
        [VITALFEW, *map(str, arguments)], stdin=terminal, stderr=terminal, stdout=subprocess.PIPE
    ) as process:
        os.close(terminal)
        shown = b""
        # Reading ends with an error once the command has closed its side.
        with os.fdopen(keyboard, "rb", buffering=0) as screen, suppress(OSError):
            while more := screen.read(10_000):
                shown += more
        output = process.stdout.read().decode()
    assert process.returncode == 0, shown.decode()
    return output, shown.decode()


def totals(output):
    return {code: rest for code, *rest in pick(json.loads(output)["items"], "code", "failures", "downtime_hours")}


@needs_terminal
@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("\n\n", {"Kiln": [1, 1.5], "Fan": [1, 0.75]}),
        ("2\n2\n", {"Kiln": [2, 120], "Fan": [2, 105]}),
        ("99\n7\n0\n1, 3\n\n", {"Kiln": [1, 1.5], "Fan": [2, 1.75]}),
    ],
)
def test_answers_decide_and_the_saved_profile_needs_none(typed, expected):
    output, shown = in_a_terminal("rank", "log.csv", "--format", "json", "--save-profile", "p.json", typed=typed)
    assert (totals(output), "seal leaks | belt broken" in shown) == (expected, True)
    output, shown = in_a_terminal("rank", "log.csv", "--format", "json", "--profile", "p.json")
    assert (totals(output), "Your choice" in shown) == (expected, False)


@needs_terminal
@pytest.mark.parametrize(("typed", "hours"), [("\n", 1.5), ("n\n", 0)])
def test_a_guess_with_no_question_still_needs_a_yes(typed, hours):
    Path("log.csv").write_text("Date,Machine,Repair time (min)\n2023-01-14,Kiln,90\n")
    assert totals(in_a_terminal("rank", "log.csv", "--format", "json", typed=typed)[0]) == {"Kiln": [1, hours]}


@needs_terminal
def test_an_imports_answers_serve_its_other_files_and_next_months(monkeypatch, empty_url):
    monkeypatch.setenv("VITALFEW_DATABASE_URL", empty_url)
    for month in ("02", "03"):
        Path(f"{month}.csv").write_text(LOG.replace("-01-", f"-{month}-"))
    output, _ = in_a_terminal("import", "log.csv", "02.csv", "--plant", "p", "--create-plant", typed="\n\n")
    assert output.count("2 created, 0 updated, 0 unchanged, 2 skipped") == 2
    output, shown = in_a_terminal("import", "03.csv", "--plant", "p")
    assert ("2 created" in output, "the saved profile 'log'" in shown) == (True, True)


def test_with_no_terminal_nothing_is_asked_or_guessed(vitalfew):
    result = vitalfew("rank", "log.csv", "--format", "json")
    assert totals(result.stdout) == {"Kiln": [2, 120], "Fan": [2, 105]}
    assert "add --accept for: Only CORR" in result.stderr


def test_what_was_left_out_stands_above_the_ranking_and_like_errors_take_one_line(vitalfew):
    Path("log.csv").write_text(
        LOG * 1 + "".join(f"2023-02-{day},Fan,CORR,-5,jam\n" for day in range(13, 19)) + LOG.partition("\n")[2] * 20
    )
    result = vitalfew("rank", "log.csv", "--accept")
    assert result.stdout.splitlines()[1].startswith("Of the 90 rows of log.csv, 42 (47%) were left out")
    assert [line[:24] for line in result.stderr.splitlines() if "negative" in line] == ["log.csv: 6 rows (6, 7, 8"]


def test_the_chillers_orders_that_are_not_preventive(vitalfew):
    path = public_log("chiller-work-orders.csv")
    orders = pd.read_csv(path).query("not preventive")
    hours = sum(int(parts[0]) + int(parts[1]) / 60 for parts in orders["duration"].str.split(":"))
    found = totals(vitalfew("rank", path, "--accept", "--format", "json").stdout).values()
    assert [sum(column) for column in zip(*found, strict=True)] == [720, pytest.approx(hours)]


@needs_terminal
def test_the_excavators_repairs_with_one_choice():
    output, shown = in_a_terminal("rank", public_log("excavators.csv"), "--format", "json", typed="2\n")
    assert "2. Only PM01 (5,216 rows)" in shown
    assert sum(failures for failures, _ in totals(output).values()) == 5216
