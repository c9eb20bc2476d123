"""Files that make sense cell by cell, and could still be read wrongly as a whole."""

import io
import random

import openpyxl
import pytest

from tests.support.api import Plant, counts, ok, pick
from tests.support.reading import bad_lines, question, read, values, workbook


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def span(file):
    [(start, end)] = zip(file.column("occurred_at", file.kept), file.column("restored_at", file.kept), strict=True)
    return (end - start).total_seconds() / 3600


@pytest.mark.parametrize(
    ("content", "hours"),
    [
        ("Machine,Date,Time stopped,End time / P,2024-03-14,20:00,22:00", 2),
        ("Machine,Date,Alarm time,End time / P,2024-03-14,20:00,22:00", 2),
        ("Asset,Start date,Time,End date,Time / P,2024-03-14,08:00,2024-03-15,22:00", 38),
        (
            "Equipo;Inicio avería;Hora inicio avería;Fin avería;Hora fin avería / P;14.03.2024;20:00;15.03.2024;02:00",
            6,
        ),
        ("Machine,Date,Time,Downtime start,Downtime end / P,2024-03-14,12:00,08:00,10:30", 2.5),
        ("Anlage;Datum;Von;Bis / P;14.03.2024;8.00;10.30", 2.5),
        ("Asset,From,To,Cost / P,2024-03-14 08:00,2024-03-14 10:00,5", 2),
    ],
)
def test_each_time_of_day_goes_with_its_own_date(content, hours):
    assert span(read(lines(content))) == hours


def test_no_downtime_is_taken_from_a_midnight_that_the_file_never_gave():
    assert (
        question(lines("Machine,Date,Shift,When,End time / P,2024-03-14,A,20:00,22:00")).field == "columns.occurred_at"
    )
    assert bad_lines(read(lines("Machine,Date,Start,End / P,2024-03-14,20:00,22:00 / P,2024-03-14,,22:00"))) == [3]
    assert values(read(lines("Machine,Start,End,Downtime h / P,2024-03-14 20:00,2024-03-14,2")), "restored_at") == [
        None
    ]


def test_a_range_of_times_is_no_offset():
    assert bad_lines(read(lines("Asset,Date / P,2024-03-31 22:00-23:00 / P,2024-03-31T22:00-05:00"))) == [2]


def test_dotted_dates_that_look_year_first_are_a_question():
    assert question(lines("Asset,Date / P,24.03.14 / P,24.03.15 / P,24.04.02")).field == "date_order"


def test_counts_of_failures_are_not_read_as_one_failure_each():
    content = lines("Asset,Area,Start date,End date,Failures / P,A,2024-01-01,2024-12-31,12")
    assert question(content).field == "kind"
    assert values(read(content, kind="statistics"), "failures") == ["12"]
    assert "If these are statistics" in question(lines("Asset,Failures,Cost / P,12,5")).message


@pytest.mark.parametrize(
    ("columns", "last"), [("Year / P,3,2024", "2024-12-31"), ("Year,Month / P,3,2024,Feb", "2024-02-29")]
)
def test_statistics_by_year_or_month(columns, last):
    assert values(read(lines(f"Asset,Failures,{columns}"), kind="statistics"), "period_end") == [last]


@pytest.mark.parametrize("label", ["Итого по цеху 1", "Insgesamt", "TOTAL 2024", "Total (2 items)", "Plant total"])
def test_a_total_among_statistics_is_no_asset(label):
    content = lines(f"Asset,Year,Failures,Cost / A,2024,2,100 / B,2024,1,50 / {label},2024,3,150")
    assert values(read(content, kind="statistics"), "asset") == ["A", "B"]


@pytest.mark.parametrize(
    "row", [",Daily total,2024-03-14,", ",Итого за март,2024-03-31,", "*,P,2024-03-14,", ",P,2024-03-14,Subtotal"]
)
def test_a_total_with_a_date_is_no_record(row):
    file = read(lines(f",Asset,Date,Description,Cost / ,P,2024-03-14,,100 / ,P,2024-03-14,,50 / {row},150"))
    assert values(file, "repair_cost") == [100, 50]


def test_a_registers_footer_is_no_asset():
    assert values(read(lines("Code,Name,Parent / A,Kiln, / Total: 1 assets,,")), "code") == ["A"]


@pytest.mark.parametrize(
    "row", ["C,,31.02.2024,2", "A,,31.02.2024,2", "C,,,2", "C,Total loss of power,,40", "C,Average,,40"]
)
def test_a_record_is_not_lost_to_a_sum_or_word_by_chance(row):
    assert len(read(lines(f"Asset,Problem,Date,Downtime h / A,,14.03.2024,1 / A,,15.03.2024,1 / {row}")).kept) == 3


def test_no_undated_record_is_lost_from_a_log_with_no_totals():
    chance = random.Random(3)
    rows = (
        f"P-{chance.randrange(30)},{'2024-03-14' * (chance.random() > 0.2)},{chance.randint(1, 4)}" for _ in range(300)
    )
    assert len(read("Asset,Date,Downtime h\n" + "\n".join(rows)).kept) == 300


@pytest.mark.parametrize(
    ("content", "cost"),
    [
        ("Machine,Date,Cost, / ,,Labour,Total / P,2024-03-14,10,100", 100),
        ("Machine,Date,Cost, / ,,Planned,Actual / P,2024-03-14,10,100", 100),
        ("Machine;Date;Cost / ;;тыс. руб. / 1;2;3 / P;14.03.2024;1,5", 1500),
        (",,Planned,Actual / Machine,Date,Cost,Cost / P,2024-03-14,10,100", 100),
        (",,Lost production / Machine,Date,Cost / P,2024-03-14,10", None),
        ("Repairs / Machine,Date,Cost / Crushing plant,, / P-1,2024-03-14,10", 10),
        ("Machine,Date,Cost / P,2024-03-14,$ -", None),
    ],
)
def test_headings_in_two_rows(content, cost):
    assert values(read(lines(content)), "repair_cost") == [cost]


@pytest.mark.parametrize(
    ("headings", "cells", "hours"),
    [
        ("Breakdown dur.;Unit;Actual work;Unit", "2;H;90;MIN", 2),
        ("Downtime;Work;Unit", "2;90;MIN", 2),
        ("ПродолжПростоя;Ед.", "90;МИН", 1.5),
        ("Minutes down", "90", 1.5),
        ("Stop time (min)", "90", 1.5),
        ("Простой, час. мин.", "1.30", 1.5),
        ("Простой (ч:мин)", "1:30", 1.5),
        ("Parada", "101", None),
        ("wonum;downtime", "7;1", None),
    ],
)
def test_downtime_and_its_unit(headings, cells, hours):
    assert values(read(f"Asset;Date;{headings}\nP;2024-03-14;{cells}\n"), "downtime_hours") == [hours]


@pytest.mark.parametrize(
    "heading", ["Kosten (T€)", "Затраты, т.р.", "Затраты, тыс. руб. без НДС", "Coût (K€ HT)", "Spend (k€, gross)"]
)
def test_a_named_columns_multiplier_is_used(heading):
    columns = {"asset": "A", "occurred_at": "B", "repair_cost": heading}
    assert values(read(f"A;B;{heading}\nP;2024-03-14;2\n", columns=columns), "repair_cost") == [2000]


@pytest.mark.parametrize(
    ("content", "profile", "words"),
    [
        ("Журнал (тыс. руб.) / Asset,Date,Cost / P,2024-03-14,2", {}, "thousands or millions"),
        ("Asset,Date,Downtime (h) / P,2024-03-14,2", {"downtime_unit": "minutes"}, "another unit"),
        ("Asset,Date,Status / P,2024-03-14,Canceled", {"drop": {"Status": ["Cancelled"]}}, "matched no value"),
        ("Asset;Date;Downtime h;Cost / P;2024-03-14;2.5;1.200 €", {}, "three decimals"),
        ("Location,Date / Pit,2024-03-14", {}, "nothing fits better"),
        ("QMNUM,AUFNR,EQUNR,Date,Cost / 1,9,P,2024-03-14,5 / 2,9,P,2024-03-15,5", {}, "share an order"),
    ],
)
def test_what_may_be_wrong_is_said(content, profile, words):
    file = read(lines(content), **profile)
    assert words in " ".join([*file.warnings, *(text for text, rows in file.row_warnings.items() if rows)])


def test_one_of_saps_several_statuses_is_matched():
    content = lines("Asset,Date,System status / A,2024-03-14,CLSD DLFL NMAT / B,2024-03-14,CLSD NMAT")
    assert values(read(content, drop={"System status": ["DLFL"]}), "asset") == ["B"]


@pytest.mark.parametrize(
    "content",
    [
        "Unit,Location,Date / Truck,North pit,2024-03-14",
        "Equip.,Location,Date raised / Truck,North pit,2024-03-14",
        "Datum/Uhrzeit;Tag;Aggregat / 14.03.2024;Do;Truck",
        "Cód. Equipamento;Data da ocorrência / Truck;14/03/2024",
        "Equipo;Fecha falla;Nota / Truck;14/03/2024;cambio de sello",
    ],
)
def test_the_machine_and_nothing_else_is_taken_for_the_asset_or_the_id(content):
    [row] = read(lines(content)).understanding.first_rows
    assert (row.get("asset") or row["unit"], row.get("id")) == ("Truck", None)


def test_a_saved_profile_keeps_the_better_columns_and_yields_to_utf8():
    head = "Notification;Order;Equipment;Date\n"
    profile = read(f"{head};9;Kühler;14.03.2024\n".encode("cp1252")).understanding.profile
    later = read(f"{head}1;9;Kühler;14.03.2024\n", **profile)
    assert (values(later, "id"), values(later, "asset")) == (["1"], ["Kühler"])


def test_ditto_marks_and_a_second_table_are_not_read_as_records():
    assert bad_lines(read(lines("Asset,Date / P,2024-03-14 / -//-,2024-03-15 / Ditto,2024-03-16"))) == [3, 4]
    content = lines("Asset,Date,Downtime,Cost / P,2024-03-14,1,700 / Asset,Date,Cost,Downtime / P,2024-03-15,700,1")
    assert question(content).row == 3


def test_one_job_merged_over_its_parts_is_one_failure():
    def fill(book, sheet):
        sheet.write_row(0, 0, ["Machine", "Date", "Downtime", "Cost"])
        for column, value in enumerate([1001, "14.03.2024", "5 h"]):
            sheet.merge_range(1, column, 2, column, value, book.add_format())
        sheet.write_column(1, 3, [10, 20])

    file = read(workbook(Log=fill, Old=[["P", "2023-01-01", 5]]))
    assert [values(file, name) for name in ("asset", "counts", "downtime_hours", "repair_cost")] == [
        *(["1001", "1001"], [True, False], [5, None], [10, 20])
    ]
    assert "'Old'" in file.warnings[0]


def test_ids_that_restart_in_each_file_are_warned_of(plant):
    ok(plant.upload(lines("ID,Asset,Date / 1,A,2023-03-14")))
    [warning] = ok(plant.upload(lines("ID,Asset,Date / 1,B,2023-04-14")))["warnings"]
    assert "only number the rows" in warning


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_rejected_rows_are_read_as_their_parent_was(api, file_format):
    plant, profile = Plant.create(api), {"header_row": 2, "encoding": "cp1252"}
    log = lines("Log / Asset;Date;Downtime h;Cost / Kühler;03.14.2023;2.5;1.250,50 / Kühler;03.04.2023;-1.5;1.200")
    report = ok(plant.upload(log.encode("cp1252"), profile, on_error="skip"))
    download = plant.get(f"/imports/{report['id']}/rejected", format=file_format).content
    if file_format == "csv":
        corrected = download.decode("utf-8-sig").replace("'-1.5", "1.5")
    else:
        rows = openpyxl.load_workbook(io.BytesIO(download)).active.values
        corrected = workbook(Sheet=[["1.5" if cell == "-1.5" else cell for cell in row] for row in rows])
    assert counts(ok(plant.upload(corrected, profile))) == {"created": 1}
    assert pick(plant.items("/failures")[:1], "asset", "occurred_at", "repair_cost") == [
        ("Kühler", "2023-03-04T00:00:00Z", 1200)
    ]
