"""Long runs of empty rows and columns are left out, and every cell keeps the row number that a person sees."""

import io

import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from app.sheets.delimited import read_delimited
from app.sheets.reading import read_grids
from tests.support.reading import ods, read, values, workbook


def filled(grid):
    rows = zip(grid.lines, grid.rows, strict=True)
    return {line: cells for line, row in rows if (cells := [cell.strip() for cell in row if cell.strip()])}


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.sampled_from(["a;b", "", " ", ";", " ;\t;"]), st.sampled_from([1, 2, 70])), max_size=6),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_every_line_of_a_text_is_a_row_or_in_a_gap(runs, line_end):
    lines = [line for line, count in runs for _ in range(count)]
    grid = read_delimited("".join(line + line_end for line in lines), ";")
    assert filled(grid) == {number: ["a", "b"] for number, line in enumerate(lines, start=1) if line == "a;b"}
    assert sorted([*grid.lines, *(line for gap in grid.gaps for line in gap)]) == list(range(1, len(lines) + 1))


def test_blank_lines_in_a_sap_list():
    file = read("|asset|date      |\n|A    |2024-03-14|\n" + "|     |          |\n" * 100 + "|B    |2024-03-15|\n")
    assert (list(file.table.lines), file.understanding.passed_over) == ([2, 103], {"empty_rows": 100})


def xlsx(cells):
    return workbook(Log=lambda _, sheet: [sheet.write(row - 1, column - 1, text) for row, column, text in cells])


def xls(cells):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log")
    for row, column, text in cells:
        sheet.write(row - 1, column - 1, text)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "last"),
    [
        (xlsx([(200, 100, "a"), (200, 102, "b"), (203, 102, "c"), (900_000, 100, "d")]), 900_000),
        (xls([(200, 100, "a"), (200, 102, "b"), (203, 102, "c"), (9000, 100, "d")]), 9000),
        (ods(199, [99, "a", 1, "b"], 2, [101, "c"], 899_796, [99, "d"], 148_576), 900_000),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_a_table_far_from_the_corner_keeps_its_shape(content, last):
    [grid] = read_grids(content, score=len)
    assert filled(grid) == {200: ["a", "b"], 203: ["c"], last: ["d"]}
    assert list(grid.lines) == [1, 200, 201, 202, 203, 204, last]
    assert [grid.rows[index] for index in (1, 4, 6)] == [["", "a", "", "b"], ["", "", "", "c"], ["", "d", "", ""]]


def test_cells_stay_merged_beyond_a_gap():
    def fill(_, sheet):
        sheet.write_row(0, 700, ["asset", "date"])
        sheet.merge_range(500_000, 700, 500_001, 700, "P")
        sheet.write_column(500_000, 701, ["2024-03-14", "2024-03-15"])

    file = read(workbook(Log=fill))
    assert (values(file, "asset"), list(file.table.lines)) == (["P", "P"], [500_001, 500_002])
