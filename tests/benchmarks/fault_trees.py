"""The probabilities of the Aralia trees, over HTTP, beside the program scram.

Run with: python -m tests.benchmarks.fault_trees
"""

import csv
import math
import shutil
import statistics
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.scale_tools import seconds
from tests.support.analyses import calculate
from tests.support.api import ok
from tests.support.files import PUBLIC_DATA
from tests.support.processes import serving

TREES = PUBLIC_DATA / "fault-trees"


def ours(client, row, **query):
    answer = ok(calculate(client, "fault-tree", (TREES / f"{row['tree']}.xml").read_bytes(), **query))
    assert math.isclose(answer["probability"], float(row["probability"]), rel_tol=1e-5), row


def scram(row, folder):
    """Without a limit on their order it would also write out every cut set, which we are not timed for."""
    command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", "-o", folder / "report.xml"]
    subprocess.run([*command, TREES / f"{row['tree']}.xml"], check=True)


def one_round(rows):
    """On a new server, which has kept no solution and has yet to start its worker."""
    with tempfile.TemporaryDirectory() as name, serving(f"sqlite:///{name}/a.db", folder := Path(name)) as server:
        ok(server.client.get("/api/v1/plants"))
        return [
            (
                seconds(partial(ours, server.client, row, only_probability=True)),
                seconds(partial(scram, row, folder)),
                seconds(partial(ours, server.client, row)),
            )
            for row in rows
        ]


def main():
    if not (shutil.which("scram") and TREES.is_dir()):
        print(f"The benchmark of fault trees needs scram, and the trees in {TREES}.")
        return
    rows = [row for row in csv.DictReader((TREES / "expected.csv").read_text().splitlines()) if row["probability"]]
    rounds = [one_round(rows) for _ in range(3)]
    medians = [list(map(statistics.median, zip(*times, strict=True))) for times in zip(*rounds, strict=True)]
    totals = list(map(sum, zip(*medians, strict=True)))
    print(f"{'seconds':10}{'ours':>8}{'scram':>8}{'ratio':>8}  ours, with cut sets and importance")
    for name, (probability, theirs, whole) in [
        *zip((row["tree"] for row in rows), medians, strict=True),
        ("total", totals),
    ]:
        print(f"{name:10}{probability:8.3f}{theirs:8.3f}{probability / theirs:8.2f}{whole:8.2f}")


if __name__ == "__main__":
    main()
