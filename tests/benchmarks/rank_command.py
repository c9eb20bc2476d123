"""`vitalfew rank` on 100,000 rows, beside pandas scripts that only read the file and store it in SQLite.

Run with: python -m tests.benchmarks.rank_command
"""

import compileall
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measure import side_by_side
from tests.benchmarks.synthetic_log import work_orders, write_csv
from tests.support.files import ROOT
from tests.support.processes import VITALFEW

TO_SQL = "import pandas, {0}; pandas.read_csv('log.csv').to_sql('failure', {1}, index=False)"
COMMANDS = {
    "vitalfew rank": [VITALFEW, "rank", "log.csv"],
    "to_sql, SQLAlchemy": [
        sys.executable,
        "-c",
        TO_SQL.format("sqlalchemy", "sqlalchemy.create_engine('sqlite:///a.db')"),
    ],
    "to_sql, sqlite3": [sys.executable, "-c", TO_SQL.format("sqlite3", "sqlite3.connect('a.db')")],
}


def main():
    # pip does this for an installed package, pandas included, but not for a checkout.
    compileall.compile_dir(ROOT / "app", quiet=1)
    for units in (20, 200):
        with tempfile.TemporaryDirectory() as folder:
            write_csv(Path(folder, "log.csv"), work_orders(100_000, units=units))
            results = side_by_side(COMMANDS, Path(folder), rounds=9)
        print(f"100,000 rows, {units} units of 100 nodes")
        for name, run in results.items():
            ratio = results["vitalfew rank"].seconds / run.seconds
            print(f"  {name:20} {run.seconds:5.2f} s  {run.peak_mb:4.0f} MB  ours / this = {ratio:.2f}")


if __name__ == "__main__":
    main()
