from datetime import datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.sheets.dates import read_moment
from app.sheets.decoding import decode
from app.sheets.headings import parse_heading
from app.sheets.numbers import plain_numbers, read_amount, read_seconds


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1,200.50", ".", "1200.5"),
        ("1.200,50", ",", "1200.5"),
        ("1\xa0200,5 руб.", ",", "1200.5"),
        ("CHF 1'200.50", ".", "1200.5"),
        ("₹1,20,000", ".", "120000"),
        ("10,10-", ",", "-10.1"),
        ("($1,200.00)", ".", "-1200"),
        ("-€5", ".", "-5"),
        ("−5", ".", "-5"),
        ("1.200,-", ",", "1200"),
        ("1.2E+03", ".", "1200"),
        (",5", ",", "0.5"),
        ("12,5 тыс. руб.", ",", "12500"),
    ],
)
def test_amounts(text, mark, value):
    assert read_amount(text, mark=mark).value == Decimal(value)


@pytest.mark.parametrize(
    "text", ["PM01", "1,2", "12,34.5", "1.2.3", "5%", "1-2", "--5", "(5", "NaN", "-", "1 2", "5 h", "0,123"]
)
def test_what_is_no_amount(text):
    with pytest.raises(ValueError, match=r"missing|decimal"):
        read_amount(text, mark=".")


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("2:30", 150),
        ("40:00:30", 2400.5),
        ("1 days 01:15:00.000000000", 1515),
        ("1 day, 1:15:00", 1515),
        ("2h 30m", 150),
        ("2h30", 150),
        ("1,5 Std.", 90),
        ("2 ч 30 мин", 150),
        ("PT2H30M", 150),
        ("1900-01-01T16:00:00", 2400),
        ("-0:30", -30),
        ("2", 120),
    ],
)
def test_durations(text, minutes):
    assert read_seconds(text, mark=",", unit=3600) == minutes * 60


def test_a_clock_in_a_column_of_minutes_is_not_guessed():
    with pytest.raises(ValueError, match="h:mm:ss"):
        read_seconds("2:30", mark=".", unit=60)


@settings(max_examples=200)
@given(st.lists(st.decimals(-(10**10), 10**10, places=4)))
def test_the_short_cut_for_plain_numbers_is_exact(values):
    assert plain_numbers([f"{value:f}" for value in values], scale=10_000) == [value * 10_000 for value in values]


@pytest.mark.parametrize(
    ("text", "order", "expected"),
    [
        ("14.03.2024 8:30", "dmy", "2024-03-14T08:30"),
        ("3/14/24 12:05 AM", "mdy", "2024-03-14T00:05"),
        ("3/14/99 1:05:09 p.m.", "mdy", "1999-03-14T13:05:09"),
        ("24-03-14", "ymd", "2024-03-14"),
        ("2024/3/14", "mdy", "2024-03-14"),
        ("14-Mar-24", "mdy", "2024-03-14"),
        ("14MAR2024:08:30:00", "dmy", "2024-03-14T08:30"),
        ("Thursday, March 14th, 2024", "dmy", "2024-03-14"),
        ("14. März 2024", "dmy", "2024-03-14"),
        ("14 de marzo de 2024", "dmy", "2024-03-14"),
        ("14 мая 2024 г.", "dmy", "2024-05-14"),
        ("1er août 2024 08h30", "dmy", "2024-08-01T08:30"),
        ("20240314", "dmy", "2024-03-14"),
        ("20240314083000", "dmy", "2024-03-14T08:30"),
        ("45365,25", "dmy", "2024-03-14T06:00"),
        ("1710405000000", "dmy", "2024-03-14T08:30Z"),
        ("2024-03-14 08.30.00", "dmy", "2024-03-14T08:30"),
        ("2024-03-14 24:00:00", "dmy", "2024-03-15"),
        ("2024-03-14T08:30:00.5-0330", "dmy", "2024-03-14T08:30:00.5-03:30"),
        ("2024-03-14 08:30 UTC", "dmy", "2024-03-14T08:30Z"),
    ],
)
def test_dates(text, order, expected):
    assert read_moment(text, order=order) == datetime.fromisoformat(expected)


@pytest.mark.parametrize(
    "text",
    ["2024", "March 2024", "2024-02-30", "14/13/2024", "2024-03-14 25:00", "2024-03-14 08:30 EST", "1.5", "08:30"],
)
def test_what_is_no_date(text):
    with pytest.raises(ValueError, match=r"date|day"):
        read_moment(text, order="dmy")


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("DowntimeMinutes", {"time_unit": "minutes"}),
        ("Простой, ч", {"time_unit": "hours"}),
        ("Kosten in TEUR", {"currency": "EUR", "multiplier": 1000}),
        ("Cost ($000)", {"currency": "$", "multiplier": 1000}),
        ("Cost (€M)", {"currency": "EUR", "multiplier": 1_000_000}),
        ("Custo (R$)", {"currency": "BRL", "multiplier": 1}),
        ("Date (MM/DD/YYYY)", {"date_order": "mdy"}),
        ("Start (UTC)", {"is_utc": True}),
    ],
)
def test_what_a_heading_says_of_its_unit(heading, expected):
    assert {key: getattr(parse_heading(heading), key) for key in expected} == expected


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[("Насос главный", encoding) for encoding in ("cp1251", "cp866", "utf-16-le", "utf-16-be", "utf-32")],
        *[(text, "cp1252") for text in ("Kühler", "Chaudière nº1", "Válvula de manutenção", "1\xa0200 €")],
        ("Н-101", "cp1251"),
        ("Sprężarka łożysko", "cp1250"),
        ("Čerpadlo řídicí", "cp1250"),
        ("Αντλία νερού", "cp1253"),
        ("ポンプの軸受が故障しました", "cp932"),
        ("水泵故障", "gb18030"),
    ],
)
def test_encodings_with_no_mark(text, encoding):
    whole = f"asset,date\n{text},2024-01-01\n"
    decoded = decode(whole.encode(encoding))
    assert (decoded.text, bool(decoded.note)) == (whole, not encoding.startswith("utf"))
