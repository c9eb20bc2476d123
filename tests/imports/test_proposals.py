"""What is proposed and asked for files with the habits of real ones. Every file here is synthetic."""

import io
from datetime import date, datetime, timedelta

import pytest
import xlsxwriter
import xlwt

from app.imports.columns.proposals.draft import KnownPlant, with_answer
from app.sheets import chunks
from tests.support.api import Plant, counts, ok, pick, refused
from tests.support.reading import accepted, bad_lines, proposed, read, values, workbook


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def log(headings, *rows):
    """Rows on three machines, each on a day of its own."""
    days = (date(2024, 1, 13) + timedelta(days=number * number % 97 + number) for number in range(len(rows)))
    body = (f"Press {number % 3},{day},{row}" for number, (day, row) in enumerate(zip(days, rows, strict=True)))
    return "\n".join([f"Machine,Date,{headings}", *body]) + "\n"


def kinds(proposal):
    return [question.kind for question in proposal.questions]


@pytest.mark.parametrize(
    ("heading", "failures", "others"),
    [
        ("Xy", ["NP"], ["P"]),
        ("Xy", ["C"], ["P"]),
        ("Tipo", ["No programado"], ["Programado"]),
        ("Work type", ["CM", "EM"], ["PM", "Inspection"]),
        ("Вид", ["Внеплановый ремонт"], ["Плановый ремонт", "ТО-2"]),
        ("类别", ["故障维修"], ["定期保养"]),
        ("구분", ["돌발"], ["예방"]),
        ("Reason", ["Mechanical", "Electrical"], ["Changeover", "Lunch", "Emergency stop"]),
        ("Activity", ["Repair"], ["Maintenance"]),
        ("Is it scheduled?", ["no"], ["yes"]),
        ("Servico", ["CORMEC", "CORELE"], ["PREMEC"]),
        ("State", ["BREAKDOWN"], ["STARVED", "CLEANING"]),
        ("Unplanned", ["1"], ["0"]),
    ],
)
def test_failures_are_told_by_the_words_of_a_column(heading, failures, others):
    content = log(heading, *[*others, *failures] * 4)
    [question] = proposed(content).questions
    assert {each.value: each.is_failure for each in question.values} == {
        **dict.fromkeys(failures, True),
        **dict.fromkeys(others, False),
    }
    assert (question.kind, question.options[0].rows) == ("work_type", len(accepted(content).kept))
    assert len(accepted(content).kept) == 4 * len(failures)


def test_codes_are_told_by_their_descriptions_and_shown_with_two_of_them():
    rows = ["Z1,Weekly inspection", "Z2,Hose leaks", "Z1,Monthly lubrication", "Z2,Belt broken", "Z2,Motor noise"]
    [question] = proposed(log("Order type,Text", *rows * 2)).questions
    assert [(each.value, each.rows, each.is_failure, each.samples) for each in question.values] == [
        ("Z2", 6, True, ["Hose leaks", "Belt broken"]),
        ("Z1", 4, False, ["Weekly inspection", "Monthly lubrication"]),
    ]


def test_a_word_that_we_lack_is_told_by_the_company_that_its_descriptions_keep():
    rows = ["CORR,qa qb", "CORR,qb qc", "PREV,za zb", "Wx,qa qc", "Wy,zb za"]
    assert proposed(log("Type,Description", *rows * 3)).profile["keep"] == {"Type": ["CORR", "Wx"]}


def test_two_times_beside_a_forms_timestamp_are_the_stop(plant):
    content = "Timestamp,Machine,When did it stop?,When did it run?\n2023-03-14 17:02,Kiln,09:00 AM,11:30 AM\n"
    ok(plant.upload(content, accept=True))
    assert plant.totals() == {"Kiln": [1, 2.5, 0]}


def test_codes_are_told_by_their_downtime():
    assert proposed(log("Order type,Downtime (h)", *["Z1,0", "Z1,0", "Z2,3"] * 4)).profile["keep"] == {
        "Order type": ["Z2"]
    }


def test_codes_are_told_by_regular_intervals():
    weekly = [f"Kiln,{date(2024, 1, 1) + timedelta(weeks=week)},Z1" for week in range(8)]
    at_random = [f"Kiln,2024-01-{day:02},Z2" for day in (2, 3, 17, 19, 30)]
    assert proposed("\n".join(["Machine,Date,Order type", *weekly, *at_random])).profile["keep"] == {
        "Order type": ["Z2"]
    }


def test_one_column_is_asked_about_and_the_others_are_named():
    rows = ["CORR,Z1,High,Done", "PREV,Z2,Low,Done", "CORR,Z2,Low,Cancelled", "CORR,Z1,Low,Done"]
    proposal = proposed(log("Kind,Order type,Priority,Status", *rows * 3))
    assert [question.heading for question in proposal.questions] == ["Kind"]
    assert proposal.profile["drop"] == {"Status": ["Cancelled"], "Kind": ["PREV"]}
    assert "'Order type' could also be a type of work" in " ".join(proposal.remarks)


def test_a_list_of_damage_is_no_list_of_types():
    assert kinds(proposed(log("Failure type", *["Bearing failure", "Leak", "Misalignment", "Other"] * 4))) == []


def test_work_that_is_all_planned_is_counted_and_said_to_be():
    content = log("Work type", *["PM"] * 4)
    assert (len(accepted(content).kept), "looks like planned work" in proposed(content).remarks[0]) == (4, True)


@pytest.mark.parametrize(
    ("cell", "status", "is_dropped"),
    [
        ("ЗАКР МТКУ ДМНП", "МТКУ", True),
        ("LIB. NOTI PREC", "LIB.", True),
        ("СГГС ГИП НД УТВГ", "НД", True),
        ("NÃO PROG", "PROG", False),
    ],
)
def test_saps_statuses_are_split_in_any_script(cell, status, is_dropped):
    assert len(read(log("Status", cell, "OPEN"), drop={"Status": [status]}).kept) == 2 - is_dropped


@pytest.mark.parametrize(
    ("headings", "rows", "hours"),
    [
        ("Xy", ["0.333333333", "1.416666667", "2"], [1 / 3, 17 / 12, 2]),
        ("Xy", ["0.020833333", "0.0625", "0.010416667"], [0.5, 1.5, 0.25]),
        ("Xy", ["2h 30m", "45 min"], [2.5, 0.75]),
        ("Downtime", ["90", "30", "45"], [1.5, 0.5, 0.75]),
        ("Downtime", ["1.5", "3", "N/A"], [1.5, 3, None]),
        ("Downtime (min)", ["0:30", "1:15"], [0.5, 1.25]),
        ("Duruş süresi (dk)", ["30", "6"], [0.5, 0.1]),
        ("停机时间(分钟)", ["30", "6"], [0.5, 0.1]),
        ("Start,End,Xy", ["08:00,09:30,90", "23:00,00:06,66"], [1.5, 1.1]),
        ("Hour meter,Labour hours,Estimated hours", ["1200,2,3", "1300,1,3"], [None, None]),
        ("Min gap,Min delay", ["12,6", "24,12"], [0.1, 0.2]),
    ],
)
def test_downtime_and_its_unit(headings, rows, hours):
    assert values(accepted(log(headings, *rows)), "downtime_hours") == pytest.approx(hours, abs=1e-6)


@pytest.mark.parametrize(
    ("headings", "rows", "costs"),
    [
        ("Xy", ["R$ 5", "R$ 7"], [5, 7]),
        ("Total (€)", ["2", "3"], [2, 3]),
        ("Labour cost,Material cost", ["10,5", "1,2"], [15, 3]),
        ("Labour cost,Material cost,Total spend", ["10,5,15", "1,2,4"], [15, 4]),
        ("Biaya", ["100", "pending", "5"], [100, None, 5]),
        ("Planned cost,Cost centre,Cost of lost output", ["1,4100,3", "2,4200,4"], [None, None]),
    ],
)
def test_cost(headings, rows, costs):
    assert values(accepted(log(headings, *rows)), "repair_cost") == costs


@pytest.mark.parametrize(
    ("headings", "rows"),
    [("duration", ["5", "6"]), ("Total (€)", ["2", "3"]), ("Component", ["Motor", "Belt"]), ("Xy", ["PREV", "CORR"])],
)
def test_no_guess_is_acted_on_without_accept_and_none_is_silent(plant, headings, rows):
    report = ok(plant.upload(log(headings, *rows)))
    assert pick(report["understood"]["columns"], "field") == ["asset", "occurred_at"]
    assert (report["created"], repr(headings) in " ".join(report["warnings"])) == (2, True)
    assumed = [text for text in ok(plant.upload(log(headings, *rows), accept=True))["warnings"] if "Assumed" in text]
    assert repr(headings) in " ".join(assumed)


def test_maximos_duration_is_asked_about_and_not_read():
    content = lines("Work Order,Asset,Reported Date,Site,Duration / 1,P,2024-03-14,N,2:00 / 2,P,2024-03-15,N,1:00")
    [question] = proposed(content).questions
    assert [option.label[:10] for option in question.options] == ["None of th", "'Duration'"]


def test_the_keys_and_columns_of_a_given_profile_stand():
    content = log("Kind,Downtime,Minutes,Cost", *["CORR,90,5,1", "PREV,30,5,2"] * 2)
    given = {"columns": {"downtime_hours": "Minutes"}, "downtime_unit": "hours", "keep": {}, "without": ["repair_cost"]}
    file = accepted(content, **given)
    assert (values(file, "downtime_hours"), "repair_cost" in file.fields) == ([5] * 4, False)
    assert kinds(proposed(content, **given)) == []


def test_answers_to_two_questions_about_columns_do_not_undo_each_other():
    profile = with_answer(
        {"columns": {"asset": "A", "repair_cost": "B"}}, {"columns": {"system": "S"}, "without": ["node"]}
    )
    assert with_answer(profile, {"without": ["repair_cost"]}) == {
        "columns": {"unit": "A", "system": "S"},
        "without": ["node", "repair_cost"],
    }


def test_a_kind_of_machine_and_its_number_name_it_together():
    content = lines("Data,Equipamento,Maquina / 2024-03-14,Serra,1 / 2024-03-15,Serra,2 / 2024-03-16,Torno,1")
    assert values(accepted(content), "asset") == ["Serra/1", "Serra/2", "Torno/1"]


def test_a_vehicle_on_two_lines_is_one_vehicle():
    content = "Date,Line,Vehicle\n" + "".join(f"2024-03-14,{501 + n % 2},{4400 + n % 3}\n" for n in range(12))
    assert (set(values(accepted(content), "asset")), kinds(proposed(content))) == ({"4400", "4401", "4402"}, ["tree"])


def test_the_plants_own_codes_point_to_the_machines_column():
    content = lines("Date,Xa,Xb / 2024-03-14,K1,T1 / 2024-03-15,K2,T1 / 2024-03-16,K1,T2")
    for code, heading in (("K", "Xa"), ("T", "Xb")):
        known = KnownPlant(units={f"{code}{n}".lower(): f"{code}{n}" for n in (1, 2)})
        assert proposed(content, known=known).profile["columns"]["asset"] == heading


def test_a_row_with_a_name_and_no_code_is_kept(plant):
    content = lines("Equipment no,Equipment name,Date / 17,Kiln,2023-03-14 / ,Kiln,2023-03-15 / ,Old fan,2023-03-16")
    ok(plant.upload(content, accept=True))
    assert plant.totals() == {"17": [2, 0, 0], "Old fan": [1, 0, 0]}
    register = lines("Code,Name,Parent / A,Mill, / ,Conveyor 7, / B,Silo,")
    assert refused(plant.upload(register))["errors"][0]["row"] == 3
    assert counts(ok(plant.upload(register, accept=True))) == {"created": 3}


@pytest.mark.parametrize(
    ("spellings", "machines"),
    [
        (["Pump 01", "PUMP-1", "pump1"], 1),
        (["Grúa", "Grua"], 1),
        (["P-1-1", "P-11"], 2),
        (["00123", "123"], 2),
        (["Pump A", "Pump B"], 2),
    ],
)
def test_what_counts_as_one_spelling(spellings, machines):
    content = "Machine,Date\n" + "".join(f"{each},2024-03-14\n" for each in spellings)
    assert len(set(values(accepted(content), "asset"))) == machines


def test_a_slip_of_the_pen_is_offered_but_not_proposed():
    content = "Machine,Date\n" + "Compressor,2024-03-14\n" * 5 + "Compresor,2024-03-14\n"
    [question] = proposed(content).questions
    assert [option.answer["spellings"] for option in question.options] == [
        {"Compresor": "Compresor"},
        {"Compresor": "Compressor"},
    ]


def test_rows_that_share_an_order_are_one_job_unless_their_machines_differ(api):
    head = "Order,Machine,Date,Cost\n"
    for rows, totals in (
        ("7,A,2023-03-14,1\n7,A,2023-03-14,2\n8,A,2023-03-15,4\n", {"A": [2, 0, 7]}),
        ("7,A,2023-03-14,1\n7,B,2023-03-14,2\n", {"A": [1, 0, 1], "B": [1, 0, 2]}),
    ):
        plant = Plant.create(api)
        assert pick(ok(plant.upload(head + rows, accept=True))["understood"]["questions"], "kind") == ["column"]
        assert plant.totals() == totals


def test_rows_that_count_failures_are_proposed_as_totals(plant):
    ok(plant.upload(lines("Machine,Shift,Year,Month,Breakdowns / A,N,2023,Jan,4 / A,N,2023,Feb,3"), accept=True))
    assert plant.totals() == {"A": [7, 0, 0]}


@pytest.mark.parametrize(
    ("headings", "cells", "first"),
    [
        ("Month", ["2024-03", "2024-04"], "2024-03-01 00:00"),
        ("Periodo", ["marzo de 2024", "abril de 2024"], "2024-03-01 00:00"),
        ("Xy", ["Mar-24", "Apr-24"], "2024-03-01 00:00"),
        ("Ay,Yıl", ["Mart,2024", "Nisan,2024"], "2024-03-01 00:00"),
        ("Xy", ["2024年3月14日 下午2:30", "2024年3月15日 上午9:00"], "2024-03-14 14:30"),
        ("Xy", ["29/2/2567", "1/3/2567"], "2024-02-29 00:00"),
        ("Xy", ["45365", "45366"], "2024-03-14 00:00"),
        ("Xy", ["03/01/2024", "03/02/2024", "03/05/2024"], "2024-03-01 00:00"),
        ("Xy", ["01/03/2024", "02/03/2024", "05/03/2024"], "2024-03-01 00:00"),
        ("Modified,Due,Xy", ["2024-06-01,2024-05-01,2024-03-14"], "2024-03-14 00:00"),
        ("Xa,Xb", ["2024-03-15 10:00,2024-03-14 08:00"], "2024-03-14 08:00"),
    ],
)
def test_when_a_failure_began(headings, cells, first):
    content = f"Machine,{headings}\n" + "".join(f"Kiln,{each}\n" for each in cells)
    assert values(accepted(content), "occurred_at")[0][:16] == first


def test_dotted_dates_that_could_be_times_are_dates():
    assert values(read(lines("Anlage;Datum / P;02.03.25 / P;14.04.25")), "occurred_at")[1][:10] == "2025-04-14"


def test_a_day_that_is_written_once_holds_for_the_rows_beneath():
    content = lines("Date,Machine / 2024-03-14,A / ,B / ,C / 2024-03-15,A / ,B")
    assert [day[8:10] for day in values(accepted(content), "occurred_at")] == ["14", "14", "14", "15", "15"]
    assert kinds(proposed(content)) == ["dates"]


def test_the_next_best_date_fills_an_empty_one_with_no_profile():
    content = lines("Equipo;Inicio de avería;Fecha de aviso;Creado el / P;;14.03.2024; / P;;;15.03.2024")
    assert [day[:10] for day in values(read(content), "occurred_at")] == ["2024-03-14", "2024-03-15"]


def test_dates_that_a_spreadsheet_read_rightly_are_not_swapped():
    rows = [["Asset", "Date"], ["P", datetime(2025, 6, 3)], ["P", datetime(2025, 6, 11)], ["P", "6/16/25"]]
    assert [day[5:10] for day in values(accepted(workbook(Log=rows)), "occurred_at")] == ["06-03", "06-11", "06-16"]


def test_a_typed_midnight_ends_the_day():
    def fill(book, sheet):
        sheet.write_row(0, 0, ["Asset", "Date", "Start", "End"])
        sheet.write_row(1, 0, ["P", "2024-03-14"])
        sheet.write_row(1, 2, [23 / 24, 1], book.add_format({"num_format": "h:mm"}))

    assert values(read(workbook(Log=fill)), "restored_at") == ["2024-03-15 00:00:00"]


@pytest.mark.parametrize("file_format", ["xlsx", "xls"])
def test_serials_in_a_1904_workbook(file_format):
    # 14 March 2024 is day 45,365 from 1900, and so 1,462 fewer from 1904.
    buffer, rows = io.BytesIO(), [["Asset", "Date"], ["P", 43903]]
    book = xlsxwriter.Workbook(buffer, {"date_1904": True}) if file_format == "xlsx" else xlwt.Workbook()
    sheet = book.add_worksheet() if file_format == "xlsx" else book.add_sheet("Log")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    if file_format == "xlsx":
        book.close()
    else:
        book.dates_1904 = True
        book.save(buffer)
    assert values(read(buffer.getvalue()), "occurred_at") == ["2024-03-14 00:00:00"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("펌프 1", "cp949"),
        ("압축기", "cp949"),
        ("CNC主轴bearing", "gbk"),
        ("风机", "gbk"),
        ("MANUTENÇÃO", "cp1252"),
        ("КРАН", "cp1251"),
    ],
)
def test_code_pages_from_a_word_or_two(text, encoding):
    assert values(read(f"Asset,Date\n{text},2024-03-14\n".encode(encoding)), "asset") == [text]


def test_a_group_heading_above_the_real_ones():
    content = lines("Equipment,,Downtime, / Code,Name,Date,Hours / P-1,Pump,2024-03-14,2 / P-2,Fan,2024-03-15,3")
    file = accepted(content)
    assert [values(file, name) for name in ("asset", "asset_name", "downtime_hours")] == [
        *(["P-1", "P-2"], ["Pump", "Fan"], [2, 3])
    ]


MONTHS = {
    "Jan": [["Date", "Machine", "Cost"], ["2023-01-14", "A", 1], ["soon", "A", 2]],
    "Feb": [["Log"], ["Machine", "Date", "Cost"], ["B", "2023-02-14", 4], ["B", "never", 8]],
}


def test_sheets_are_joined_by_heading_and_a_bad_row_is_named_by_its_sheet(plant):
    report = ok(plant.upload(workbook(**MONTHS), {"sheet": ["Jan", 2]}, on_error="skip"))
    assert [(error["row"], error["message"][:18]) for error in report["errors"]] == [
        (3, "In the sheet 'Jan'"),
        (4, "In the sheet 'Feb'"),
    ]
    rejected = plant.get(f"/imports/{report['id']}/rejected").text
    ok(plant.upload(rejected.replace("soon", "2023-01-15").replace("never", "2023-02-15")))
    assert plant.totals() == {"A": [2, 0, 3], "B": [2, 0, 12]}


def test_a_later_months_sheet_is_read_and_a_copy_is_not():
    profile = proposed(workbook(**MONTHS)).profile
    march = [["Date", "Machine", "Cost"], ["2023-03-14", "C", 16]]
    file = read(workbook(Feb=MONTHS["Feb"], Mar=march, Copy=march), **profile)
    assert (values(file, "repair_cost"), len(bad_lines(file))) == ([4, 8, 16], 1)
    assert "'Copy'" in file.warnings[0]


def test_a_years_sheet_beside_its_months_is_not_counted_twice():
    head, rows = ["Date", "Machine"], [["2023-01-14", "A"], ["2023-02-14", "B"]]
    assert len(accepted(workbook(Jan=[head, rows[0]], Feb=[head, rows[1]], Year=[head, *rows])).kept) == 2


def test_a_long_file_is_sampled_from_end_to_end(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 100_000)
    content = "Machine,Date,Kind\n" + "Kiln,2024-03-14,PREV\n" * 45_000 + "Kiln,2024-03-15,CORR\n" * 15_000
    proposal = proposed(content)
    assert (proposal.sample.size <= 1500, proposal.profile["keep"]) == (True, {"Kind": ["CORR"]})
    assert proposal.questions[0].options[0].rows == pytest.approx(15_000, rel=0.15)


def test_a_ranking_says_when_downtime_outruns_the_calendar(plant):
    ok(plant.upload(lines("Machine,Date,Downtime (h) / A,2023-03-14,8761 / B,2023-03-14,8760")))
    assert "more hours of downtime than the calendar has in the window: A." in plant.ranking()["warnings"][0]
