"""A 40,000-row workbook imported over HTTP, validated and committed, beside pandas only reading it.

Run with: python -m tests.benchmarks.workbook_import
"""

import statistics
import tempfile
import time
from pathlib import Path

import pandas
import xlsxwriter

from tests.benchmarks.synthetic_log import HEADINGS, work_orders
from tests.support.api import Plant, ok
from tests.support.processes import serving

ROWS = 40_000
ROUNDS = 7


def write_workbook(path):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate([HEADINGS, *work_orders(ROWS, units=20)]):
            sheet.write_row(number, 0, row)


def seconds(action, *arguments, **options):
    started = time.perf_counter()
    action(*arguments, **options)
    return time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory() as name, serving(f"sqlite:///{name}/a.db", Path(name)) as server:
        path = Path(name, "log.xlsx")
        write_workbook(path)

        def import_it():
            assert ok(Plant.create(server.client).upload(path.read_bytes()))["created"] == ROWS

        rounds = [(seconds(import_it), seconds(pandas.read_excel, path, engine="calamine")) for _ in range(ROUNDS + 1)]
    ours, theirs = map(statistics.median, zip(*rounds[1:], strict=True))
    print(f"{ROWS:,} rows: import {ours:.2f} s, read_excel {theirs:.2f} s, ours / theirs = {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
