"""Formats and layouts."""

import gzip
import io
import json
from datetime import datetime

import pytest
import xlwt
from odf import opendocument, table, text

from tests.support.reading import bad_lines, question, read, values, workbook

ROWS = [["Equipment", "Date", "Cost"], ["007", "2024-03-14", 1.234], ["P-1", "2024-03-15", 20]]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
CSV = "Equipment,Date,Cost\n007,2024-03-14,1.2340\nP-1,2024-03-15,20\n"


def as_xls():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(buffer)
    return buffer.getvalue()


def as_ods():
    document, sheet, buffer = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Log"), io.BytesIO()
    for cells in ROWS:
        sheet.addElement(row := table.TableRow())
        for cell in cells:
            typed = {"valuetype": "string"} if isinstance(cell, str) else {"valuetype": "float", "value": cell}
            row.addElement(element := table.TableCell(**typed))
            element.addElement(text.P(text=str(cell)))
    document.spreadsheet.addElement(sheet)
    document.save(buffer)
    return buffer.getvalue()


FORMATS = {
    "xlsx": lambda: workbook(Log=ROWS),
    "xls": as_xls,
    "ods": as_ods,
    "csv": lambda: gzip.compress(("sep=:\n" + CSV.replace(",", ":")).encode("utf-16")),
    "json": lambda: json.dumps([{"member": RECORDS[:1]}, {"member": RECORDS[1:]}]),
    "json_lines": lambda: "\n\n".join(map(json.dumps, RECORDS)),
    "html": lambda: "<html><table><tr><td>" + CSV.strip().replace(",", "<td>").replace("\n", "<tr><td>"),
    "sap_list": lambda: "-----\n" + "".join(f"|{line.replace(',', ' |')}|\n" for line in CSV.splitlines()),
}


@pytest.mark.parametrize("name", FORMATS)
def test_the_format_is_told_from_the_content(name):
    file = read(FORMATS[name]())
    assert file.understanding.format == name
    assert (values(file, "asset"), values(file, "repair_cost")) == (["007", "P-1"], [1.234, 20])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "PDF"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" * 9, "encoding"),
        (b"PK\x03\x04 not a workbook", "damaged"),
        (gzip.compress(CSV.encode())[:-9], "cut short"),
        (b'[{"asset": "P"},\n{', "line 2"),
        (b"<?xml version='1.0'?><orders/>", "no table"),
        ("Насос,Вентилятор\n".encode() + b"\xff\n", "encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_says_why(content, words):
    assert words in question(content).message


def test_an_error_in_a_cell_is_not_taken_for_an_empty_one():
    def fill(_, sheet):
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
        sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")
        sheet.write_formula(2, 2, "=1+1", None, "")

    assert bad_lines(read(workbook(Log=fill))) == [2, 3]


def test_typed_cells_and_merged_names():
    def fill(book, sheet):
        sheet.write_row(0, 0, ["Machine", "Date", "Downtime", "Cost"])
        sheet.merge_range(1, 0, 2, 0, "Kiln", book.add_format())
        sheet.merge_range(1, 3, 2, 3, 500, book.add_format())
        sheet.write_column(1, 1, [datetime(2024, 3, 14, 8, 30), 45366])
        sheet.write(1, 2, 40 / 24, book.add_format({"num_format": "[h]:mm"}))
        sheet.write(2, 2, 2.5 / 24, book.add_format({"num_format": "h:mm"}))

    file = read(workbook(Log=fill))
    assert [values(file, name) for name in ("asset", "occurred_at", "downtime_hours", "repair_cost")] == [
        ["Kiln", "Kiln"],
        ["2024-03-14 08:30:00", "2024-03-15 00:00:00"],
        [40, 2.5],
        [500, None],
    ]


def test_two_sheets_of_records_are_a_question():
    content = workbook(Notes=[["Read me"]], May=ROWS, June=ROWS[:2])
    assert (question(content).field, question(content, sheet="July").field) == ("sheet", "sheet")
    assert [len(read(content, sheet=sheet).kept) for sheet in ("may", 3)] == [2, 1]


def test_a_page_that_names_a_next_one_is_warned_of():
    [warning] = read(json.dumps({"member": RECORDS, "responseInfo": {"nextPage": {"href": "x"}}})).warnings
    assert "only part" in warning


def test_a_bar_inside_a_sap_lists_text():
    file = read("|Equipment|Kurztext|Datum     |\n|P-1      |a|b     |14.03.2024|\n|P-2      |c       |15.03.2024|\n")
    assert values(file, "description") == ["a|b", "c"]


@pytest.mark.parametrize("second", ["ok", 'pipe 3"'])
def test_a_stray_quote_swallows_no_row(second):
    file = read(f'asset,description,date\nA,"12 inch,2024-03-14\nB,{second},2024-03-15\nC,ok,2024-03-16\n')
    assert values(file, "asset") == ["A", "B", "C"]


def test_a_short_row_is_padded_only_where_the_file_leaves_off_empty_cells():
    start = "asset,date,downtime_hours,cost\nA,2024-03-14,1,5\nB,2024-03-15,700\n"
    assert any(read(start).row_warnings.values())
    assert bad_lines(read(start + "C,2024-03-16,1,\n")) == [3]


def test_what_is_passed_over_is_counted():
    file = read(
        "Breakdowns;;;;Page 1\n\nOrder;Machine;Date;Downtime (h);Cost\n"
        "Crushing plant;;;;\n1;A;14.03.2024;1;10\n2;A;15.03.2024;2;20\n;A;;3;30\n"
        "Breakdowns;;;;Page 2\nORDER;Machine;Date;Downtime (h);Cost\n"
        "3;B;16.03.2024;4;40\n;B;;4;40\n;;;;\nGrand total;;;7;70\nPrinted by the planning office\n"
    )
    assert values(file, "id") == ["1", "2", "3"]
    assert file.understanding.passed_over == {
        **{"titles": 3, "empty_rows": 2, "repeated_headings": 1},
        **{"group_rows": 1, "total_rows": 3},
    }


@pytest.mark.parametrize(
    "row",
    [
        "WO-9,,,,",
        ",P-2,,,9",
        "WO-9,P-1,,,30",
        ",P-2,,Total loss of oil,9",
        ",Total station,2024-03-16,,9",
        ",,2024-03-16,,",
    ],
)
def test_a_record_that_lacks_something_is_not_taken_for_a_total(row):
    file = read(f"id,asset,date,description,cost\nWO-1,P-1,2024-03-14,,10\nWO-2,P-1,2024-03-15,,20\n{row}\n")
    assert (len(file.kept), file.understanding.passed_over) == (3, {})


def test_totals_among_statistics():
    content = "Machine,Failures,Cost\nA,2,10\nA total,2,10\nB,3,20\n,5,30\nTotal,5,30\n"
    file = read(content, kind="statistics", constants={"period_start": "2024-01-01", "period_end": "2024-12-31"})
    assert values(file, "asset") == ["A", "B"]
