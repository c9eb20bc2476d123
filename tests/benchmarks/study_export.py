"""A study of 5,000 modes computed and exported over HTTP, beside XlsxWriter alone writing the same cells.

Run with: python -m tests.benchmarks.study_export
"""

import io
import random
import statistics
import tempfile
from pathlib import Path

import openpyxl
import xlsxwriter

from tests.benchmarks.workbook_import import seconds
from tests.support.api import Plant, ok
from tests.support.processes import serving
from tests.support.studies import FMECA, Study

MODES = 5000
ROUNDS = 15


def worksheet():
    chance = random.Random(1)
    yield (FMECA / "worksheet.csv").read_text().splitlines()[0]
    for n in range(MODES):
        texts = f"Item {n // 10},Function {n // 10},Mode {n},Cause {n},Local {n},Next {n // 10},End {n % 9}"
        category = chance.choice(["catastrophic", "critical", "marginal", "minor"])
        scores = ",".join(str(chance.randint(1, 10)) for _ in range(3))
        yield f"{texts},{category},0.1,{chance.randint(1, 100) / 100},{scores},{1 + n // 10}e-7,100"


def write_cells(rows):
    with xlsxwriter.Workbook(io.BytesIO(), {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def main():
    with tempfile.TemporaryDirectory() as name, serving(f"sqlite:///{name}/a.db", Path(name)) as server:
        study = Study.open(Plant.create(server.client))
        ok(study.upload("\n".join(worksheet())))
        rows = list(openpyxl.load_workbook(io.BytesIO(study.get("/worksheet").content)).active.values)
        assert len(rows) == MODES + 1
        rounds = [(seconds(study.get, "/worksheet"), seconds(write_cells, rows)) for _ in range(ROUNDS)]
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    print(f"{MODES:,} modes: export {ours:.2f} s, XlsxWriter {theirs:.2f} s, ours / theirs = {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
