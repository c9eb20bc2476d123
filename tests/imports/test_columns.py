"""Which column is which field, and how its values are written."""

import pytest

from app.core.errors import InvalidInputError
from app.imports.columns.vocabulary import load_vocabulary
from tests.support.reading import bad_lines, question, read, values


def fields_of(file):
    return {column.field: " + ".join(column.headings) for column in file.understanding.columns}


@pytest.mark.parametrize(
    "headings",
    [
        "QMNUM;EQUNR;AUSVN;Breakdown dur.;Total act.costs",
        "Meldung;Techn. Platz;Störungsbeginn;Ausfallzeit [Std];Kosten €",
        "Cooбщение;Ед. оборудов.;Нач. неисправн.;ПродолжПростоя;ОбщЗатраты/факт",
        "Aviso;UBICACION TECNICA;Inicio de avería;Duración de parada;Costo (USD)",
        "Ordem;Máquina;Data;Horas paradas;Custo total",
        "N° OT;Équipement;Date de panne;Temps d’arrêt (heures);Coût",
        "spi:wonum;spi:assetnum;spi:faildate;downtime_hrs;spi:acttotalcost",
        " WORK_ORDER ;asset-id;FailureDate;DOWNTIME, H;repair cost",
    ],
)
def test_headings_need_no_profile(headings):
    file = read(f"{headings}\n1;P;14.03.2024;2;30\n")
    assert list(fields_of(file)) == ["id", "asset", "occurred_at", "downtime_hours", "repair_cost"]
    assert (values(file, "downtime_hours"), values(file, "repair_cost")) == ([2], [30])


def test_saps_preferences_are_followed_told_and_fill_each_others_gaps():
    file = read(
        "AUFNR;QMNUM;TPLNR;EQUNR;GSTRP;AUSVN;AUZTV;AUSBS;AUZTB;AUSZT;MAUEH\n"
        "41;1;N1-A;100;20240320;20240314;083000;00000000;000000;5400;H\n"
        "42;2;N1-B;;20240321;20240315;0;20240315;13000;0;H\n"
    )
    assert [values(file, name) for name in ("id", "asset", "occurred_at", "restored_at", "downtime_hours")] == [
        ["1", "2"],
        ["100", "N1-B"],
        ["2024-03-14 08:30:00", "2024-03-15 00:00:00"],
        [None, "2024-03-15 01:30:00"],
        [1.5, 0],
    ]
    assert "id is read from 'QMNUM' rather than from 'AUFNR'." in file.warnings
    assert file.row_warnings["asset is empty, so 'TPLNR' is read in its place."] == [3]


def test_columns_that_fit_equally_well_are_a_question():
    content = "Asset,Date,Cost,Cost,Description,Description\nP,2024-03-14,1,2,a,b\n"
    assert "'Cost #1' and 'Cost #2'" in question(content).message
    columns = {"asset": "Asset", "occurred_at": "Date"}
    assert "Cost #1, Cost #2" in question(content, columns=columns | {"repair_cost": "Cost"}).message
    assert values(read(content, columns=columns | {"repair_cost": "cost #2"}), "repair_cost") == [2]
    assert values(read(content, columns=columns | {"repair_cost": ["Cost", "Cost"]}), "repair_cost") == [3]
    assert values(read(content.replace("1,2", "2,2")), "repair_cost") == [2]


def test_what_only_looks_like_cost_or_downtime_is_not_read():
    file = read("Asset,Date,Planned cost,Cost of lost output,Downtime ($),Cost / h,duration\nP,2024-03-14,1,2,3,4,5\n")
    assert list(fields_of(file)) == ["asset", "occurred_at"]


def test_a_user_can_add_headings(tmp_path):
    path = tmp_path / "headings.toml"
    path.write_text('[asset]\nusual = ["Maszyna"]\n')
    assert values(read("Maszyna,Data\nP,2024-03-14\n", headings_file=path), "asset") == ["P"]
    (tmp_path / "bad.toml").write_text('[aset]\nusual = ["Maszyna"]\n')
    with pytest.raises(InvalidInputError, match=r"no field \[aset\]"):
        load_vocabulary(tmp_path / "bad.toml")


@pytest.mark.parametrize(
    ("dates", "other", "expected"),
    [
        (["03/04/2024", "13/04/2024"], "", "2024-04-03"),
        (["03/04/2024", "04/13/2024"], "", "2024-03-04"),
        (["03.04.2024", "05.04.2024"], "", "2024-04-03"),
        (["03/04/2024", "05/04/2024"], "04/25/2024", "2024-03-04"),
        (["04/04/2024", "05/05/2024"], "", "2024-04-04"),
        (["15/01/24", "02/03/24"], "", "2024-01-15"),
        (["03/04/2024", "05/04/2024"], "25.04.2024", None),
        (["13/04/2024", "04/13/2024"], "", None),
        (["24-01-15", "24-03-02"], "", None),
    ],
)
def test_a_column_has_one_date_order(dates, other, expected):
    content = "Asset,Date,Closed\n" + "".join(f"P,{day},{other}\n" for day in dates)
    if expected:
        assert values(read(content), "occurred_at")[0][:10] == expected
    else:
        assert question(content).field == "date_order"


@pytest.mark.parametrize(
    ("costs", "downtime", "expected"),
    [
        (["1.200", "3,5"], "1", 1200),
        (["1.200", "3.5"], "1", 1.2),
        (["1,200", "1,200,000"], "1", 1200),
        (["1.200", "0.125"], "1", 1.2),
        (["1.200", "7"], "2,5", 1200),
        (["1.200", "7"], "1", None),
        (["1,200", "7"], "1", None),
        (["1,5", "2.5"], "1", None),
    ],
)
def test_a_column_has_one_decimal_mark(costs, downtime, expected):
    content = "Asset;Date;Downtime h;Cost;Section\n" + "".join(
        f"P;2024-03-14;{downtime};{cost};1.2\n" for cost in costs
    )
    if expected:
        assert values(read(content), "repair_cost")[0] == expected
    else:
        assert question(content).field == "decimal"


def test_a_cell_that_goes_against_its_column_is_rejected():
    assert bad_lines(
        read("Asset;Date;Cost\n" + "".join(f"P;2024-03-14;{cost}\n" for cost in ("1,5", "2,5", "3.5")))
    ) == [4]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Date,Time", "14/03/2024,8:30 AM"),
        ("Time,Date", "08:30:00,2024-03-14 00:00:00"),
        ("Malfunct. Start,Malfunct. Start", "14.03.2024,08:30:00"),
        ("Year,Month,Day,Time", "2024,Mar,14,08:30"),
    ],
)
def test_split_dates_and_times_are_joined(headings, cells):
    assert values(read(f"Asset,{headings}\nP,{cells}\n"), "occurred_at") == ["2024-03-14 08:30:00"]


def test_a_shift_logs_end_after_midnight():
    assert values(read("Asset,Date,Start,End\nP,2024-03-14,23:00,01:30\n"), "restored_at") == ["2024-03-15 01:30:00"]


def test_where_the_unit_of_downtime_comes_from():
    def hours(heading, unit, **profile):
        return values(read(f"Asset,Date,{heading},Unit\nP,2024-03-14,90,{unit}\n", **profile), "downtime_hours")[0]

    assert hours("Breakdown dur.", "MIN") == hours("Downtime (min)", "") == 1.5
    assert hours("Downtime (h)", "", downtime_unit="minutes") == 1.5
    assert hours("Lost", "min", columns={"asset": "Asset", "occurred_at": "Date", "downtime_hours": "Lost"}) == 1.5
    assert "read as hours" in read("Asset,Date,Downtime\nP,2024-03-14,90\n").warnings[0]
    assert question("Asset,Start,End,Downtime\nP,2024-03-14 08:00,2024-03-14 09:30,90\n").field == "downtime_unit"


def test_money_in_thousands_and_in_several_currencies():
    assert values(read("Asset;Date;Затраты, тыс. руб.\nP;2024-03-14;1,5\n"), "repair_cost") == [1500]
    for content in ("Cost\nP;2024-03-14;€5\nP;2024-03-14;$5", "Cost;WAERS\nP;2024-03-14;5;EUR\nP;2024-03-14;5;USD"):
        assert "several currencies" in question(f"Asset;Date;{content}").message


def test_a_code_that_a_spreadsheet_has_rounded_is_rejected():
    assert bad_lines(read('id,asset,date\n4.00123E+11,P,2024-03-14\n2,="007",2024-03-14\n')) == [2]


def test_saps_breakdown_flag_only_through_a_profile():
    content = "EQUNR,AUSVN,MSAUS\nP,20240314,X\nP,20240315,\n"
    assert "stops_unit" not in read(content).fields
    columns = {"asset": "EQUNR", "occurred_at": "AUSVN", "stops_unit": "MSAUS"}
    assert values(read(content, columns=columns), "stops_unit") == [True, False]


def test_types_of_work_are_listed_and_warned_of_until_they_are_filtered():
    content = "Asset,Date,Order Type\nP,2024-03-14,PM02\nP,2024-03-14,PM02\nP,2024-03-15,PM01\n"
    assert "all of these are being counted as failures: PM02 (2), PM01 (1)" in read(content).warnings[0]
    filtered = read(content, keep={"order type": ["PM01"]})
    assert [tuple(dict(each).values()) for each in filtered.understanding.work_types[0].values] == [
        ("PM02", 2, 0),
        ("PM01", 1, 1),
    ]
    assert filtered.warnings == []
    assert "No row has any value" in read(content, keep={"Order Type": ["PM1"]}).warnings[0]
