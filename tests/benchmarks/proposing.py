"""What proposing a reading adds to a dry run, and that it does not grow with the file.

Run with: python -m tests.benchmarks.proposing
"""

import csv
import io
import statistics
import tempfile
from pathlib import Path

from app.imports.columns.proposals.draft import KnownPlant
from app.imports.columns.vocabulary import load_vocabulary
from app.imports.profile_schemas import Profile
from app.imports.source_file import SourceFile
from tests.benchmarks.synthetic_log import work_orders, write_csv
from tests.benchmarks.workbook_import import ROWS, seconds, write_workbook
from tests.support.api import Plant, ok
from tests.support.databases import client_on

ROUNDS = 7


def write_with_questions(path):
    """Under headings that are not ours, with types of work to ask about."""
    rows = [("Job", "Equipment", "Component", "Date", "Lost", "Bill", "Kind", "Story")]
    for place, (number, unit, system, _, moment, hours, cost, text) in enumerate(work_orders(ROWS, units=20)):
        kind = "PREV" if place % 3 else "CORR"
        rows.append((number, unit, system, f"{moment:%d/%m/%Y %H:%M}", round(hours * 60), cost, kind, text))
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)


def seconds_to_propose(content):
    """A file that is read whole is split into cells in any case, so that is not counted. Taking a sample is."""
    source = SourceFile(io.BytesIO(content), Profile(), load_vocabulary())
    assert source.long_text or source.grids
    return seconds(source.propose, Profile(), KnownPlant())


def main():
    with tempfile.TemporaryDirectory() as name, client_on(f"sqlite:///{name}/a.db") as client:
        plant, folder = Plant.create(client), Path(name)
        write_csv(folder / "our.csv", work_orders(ROWS, units=20))
        write_with_questions(folder / "their.csv")
        write_workbook(folder / "our.xlsx")

        def dry_run(content):
            assert ok(plant.upload(content, dry_run=True))["created"] == ROWS

        for file in ("our.csv", "their.csv", "our.xlsx"):
            content = (folder / file).read_bytes()
            rounds = [(seconds_to_propose(content), seconds(dry_run, content)) for _ in range(ROUNDS + 1)]
            proposing, whole = map(statistics.median, zip(*rounds[1:], strict=True))
            ratio = proposing / (whole - proposing)
            print(f"{file}, {ROWS:,} rows: proposing {proposing:.3f} s / the rest of a dry run = {ratio:.2f}")

        contents = []
        for rows in (100_000, 1_000_000):
            write_csv(folder / "long.csv", work_orders(rows, units=20))
            contents.append((folder / "long.csv").read_bytes())
        rounds = [tuple(map(seconds_to_propose, contents)) for _ in range(ROUNDS)]
        short, long = map(statistics.median, zip(*rounds, strict=True))
        print(f"Proposing at 1,000,000 rows {long:.3f} s / at 100,000 = {long / short:.2f}")


if __name__ == "__main__":
    main()
