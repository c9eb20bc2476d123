import json
import os
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from tests.benchmarks.synthetic_log import work_orders, write_csv
from tests.support.api import pick
from tests.support.files import INPUTS
from tests.support.processes import VITALFEW

LOG = """id,unit,system,occurred_at,downtime_hours,repair_cost
1,Kiln,Drive,2021-03-14,10,900
2,Kiln,Drive,2023-05-15,5,100
3,Fan,,2023-05-16,1,10
4,Fan,,2023-05-17,-1,10
"""


@pytest.fixture(autouse=True)
def _log(vitalfew):
    Path("log.csv").write_text(LOG)


def test_rank_covers_the_whole_file_lists_bad_rows_and_keeps_nothing(vitalfew, monkeypatch):
    monkeypatch.setenv("VITALFEW_DATABASE_URL", "sqlite:///real.db")
    result = vitalfew("rank", "log.csv", "--format", "json")
    ranking = json.loads(result.stdout)
    assert ranking["window"] == {"from": "2021-03-14", "to": "2023-05-16"}
    assert pick(ranking["items"], "code", "failures", "rpn") == [("Kiln", 2, 50), ("Fan", 1, 6)]
    assert "log.csv: row 5, downtime_hours: Downtime cannot be negative" in result.stderr
    assert [path.name for path in Path().iterdir()] == ["log.csv"]


def test_rank_drills_down_in_each_other_format(vitalfew):
    assert "Its targets: Kiln/Drive." in vitalfew("rank", "log.csv").stdout
    lines = vitalfew("rank", "log.csv", "--format", "csv", "--from", "2023-01-01").stdout.splitlines()
    assert [line.split(",")[1] for line in lines] == ["code", "Kiln", "Fan", "Kiln/Drive"]
    vitalfew("rank", "log.csv", "-o", "out.xlsx")
    assert openpyxl.load_workbook("out.xlsx").active["B4"].value == "Kiln/Drive"
    assert "Systems of Kiln" in vitalfew("rank", "log.csv", "--parent", "kiln").stdout


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["none.csv"], 2, "does not exist"),
        (["log.csv", "--profile", "log.csv"], 1, "not valid JSON"),
        (["log.csv", "--format", "xlsx"], 2, "-o ranking.xlsx"),
        (["log.csv", "-o", "log.csv"], 2, "one of the inputs"),
        (["log.csv", "-o", "none/out.csv"], 1, "No such file"),
        (["log.csv", "--from", "2024-01-02", "--to", "2024-01-01"], 2, "Swap"),
        (["log.csv", "--timezone", "Mars"], 1, "Europe/London"),
        (["log.csv", "--parent", "Mill"], 1, "no asset 'Mill'"),
    ],
)
def test_rank_names_what_is_wrong(vitalfew, arguments, status, words):
    assert words in vitalfew("rank", *arguments, status=status).stderr


def test_import_is_all_or_nothing(vitalfew, empty_url, monkeypatch):
    monkeypatch.setenv("VITALFEW_DATABASE_URL", empty_url)
    command = ["import", "log.csv", "--plant", "works"]
    assert "--on-error skip" in vitalfew(*command, "--create-plant", status=1).stderr
    assert "3 created" in vitalfew(*command, "--create-plant", "--on-error", "skip", "--dry-run").stdout
    assert "--create-plant" in vitalfew(*command, status=1).stderr
    assert "3 created" in vitalfew(*command, "--create-plant", "--on-error", "skip").stdout
    assert "3 unchanged" in vitalfew(*command, "--on-error", "skip").stdout
    assert "no profile 'sap'" in vitalfew(*command, "--profile", "sap", status=1).stderr


def test_a_dry_run_says_how_the_file_was_understood(vitalfew):
    output = vitalfew("import", INPUTS / "russian.csv", "--plant", "new", "--create-plant", "--dry-run").stdout
    for words in ("encoding cp1251", "decimal comma", "2024-01-15T08:30:00", "total rows 1"):
        assert words in output
    Path("profile.json").write_text(output.split("As a profile:\n")[1].splitlines()[0], encoding="utf-8")
    assert "CR-2" in vitalfew("rank", INPUTS / "russian.csv", "--profile", "profile.json").stdout


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_long_import_shows_progress_in_a_terminal(vitalfew):
    write_csv(Path("long.csv"), work_orders(80_000, units=2))
    reader, terminal = os.openpty()
    subprocess.run([VITALFEW, "rank", "long.csv", "-o", "out.txt"], stderr=terminal, check=True)
    percents = list(map(int, re.findall(r"(\d+)%", os.read(reader, 100_000).decode())))
    assert (percents == sorted(percents), len(set(percents)) > 3, percents[-1]) == (True, True, 100)
    assert "%" not in vitalfew("rank", "long.csv").stderr
