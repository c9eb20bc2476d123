"""Sheets that could be misread. Cells are split by |, and each expected RPN is multiplied out by hand."""

import pytest

from app.fmeca.worksheets.units import rate_unit
from tests.support.api import ok, places, refused
from tests.support.reading import workbook
from tests.support.studies import Study, pump_study

H = "Item|Failure mode|Effect|S|Cause|O|D\n"
VDA = (
    "1. Next Higher Level|2. Focus Element|3. Next Lower Level or Characteristic Type|"
    "2. Focus Element Function and Requirement|1. Failure Effects (FE) to the Next Higher Level Element|"
    "Severity (S) of FE|2. Failure Mode (FM) of the Focus Element|3. Failure Cause (FC) of the Next Lower Element|"
    "Occurrence (O) of FC|Detection (D) of FC/FM\n"
)


def upload(study, text, **query):
    return study.upload(text.replace("|", ";") + "\n", **query)


@pytest.mark.parametrize(
    ("text", "modes"),
    [
        (H + "Pump|Leak|Fire|9|Wear|2|2\n||Noise|2|||\n||||Shock|5|5", [("Pump", "Leak", 225, None)]),
        (H + "Pump|Leak|Fire|9|Wear|2|2\n||Noise||Shock|5|5", [("Pump", "Leak", 225, None)]),
        (H + "Pump|Leak|Spill|8|Wear|4|3\n〃|〃|〃|〃|Shock|〃|9", [("Pump", "Leak", 288, None)]),
        (H + "Pump|Leak|Spill|8|Wear|4|3\n||||||7", [("Pump", "Leak", 224, None)]),
        (
            H + "Pump|Leak|Spill|8 - stops|Wear|4|3\nS|Severity\nPrepared by: A|x\nTotal||||||3",
            [("Pump", "Leak", 96, None)],
        ),
        (
            VDA + "Line|Pump|Seal|Moves oil|Stop|8|Leak|Wear|4|3\n||||||Jam|Dirt|2|2",
            [("Pump", "Leak", 96, None), ("Pump", "Jam", 32, None)],
        ),
        ("Item|Failure mode|Sev|Occur|Detec|Sev|Occ|Det\nPump|Leak|8|4|3|8|2|2", [("Pump", "Leak", 96, 32)]),
        ("Item|Failure mode|Detection|S|O|D\nPump|Leak|2 rounds a week|8|4|3", [("Pump", "Leak", 96, None)]),
        ("Baugruppe|Fehler-Nr.|Fehlerart|B|A|E\nPumpe|1|Leck|8|4|3", [("Pumpe", "Leck", 96, None)]),
        ("Item|Failure mode|Initial S|P|D|Final S\nPump|Leak|8|4|3|2", [("Pump", "Leak", 96, 24)]),
        ("Item|Failure modes and causes|Mission phase/operational mode\nPump|Leak|Run", [("Pump", "Leak", None, None)]),
        ("Organe|Défaillance|Criticité|||\n||F|G|N|C\nPompe|Fuite|2|8|3|48", [("Pompe", "Fuite", 48, None)]),
        (
            "Item|Failure mode|Resulting effect||Score O|Score D\n||End|Severity||\nPump|Leak|Stop|8|4|3",
            [("Pump", "Leak", 96, None)],
        ),
    ],
    ids=range(13),
)
def test_the_modes_of_a_sheet(plant, text, modes):
    study = Study.open(plant)
    ok(upload(study, text))
    assert study.modes("item", "name", "rpn", "rpn_after") == modes


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (H + "Pump|Leak|Spill|8|Wear|1 in 10000|3", (2, "occurrence")),
        (H + "Pump|Leak|Spill|3 - slight / 9 - fire|Wear|1|3", (2, "severity")),
        ("Failure mode|Category\nLeak|Non-critical", (2, "category")),
        ("Failure mode|Category|β\nLeak|catastrophic|0.1\n|minor|0.9", (3, "effect_probability")),
        ("Failure mode|Failure rate (per cycle)\nLeak|0.1", (2, "failure_rate")),
        ("Failure mode|Failure rate (per 10^6 h)\nLeak|1,200", (2, "failure_rate")),
        ("Failure mode|S|How often|D|S|O|D\nLeak|8|4|3|8|2|2", (1, "header_row")),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_surely_is_refused(plant, text, place):
    assert places(refused(upload(Study.open(plant), text))) == [place]


@pytest.mark.parametrize(
    ("unit", "per_hour"),
    [
        *[(unit, 1) for unit in ("", "(1/h)", "per hour", "λp", "1/ч")],
        *[(unit, 1e-6) for unit in ("(f/1,000,000 h)", "(/Mh)", "[1/Mio. h]", "(por millón de horas)", "per 10⁶ h")],
        *[("(per 1000 h)", 1e-3), ("(1e-5/h)", 1e-5), ("x 10-7", 1e-7), ("10⁻⁵ 1/ч", 1e-5), ("(FIT)", 1e-9)],
        *[("(1/a)", 1 / 8760), ("per annum", 1 / 8760), ("per month", 1 / 730), ("per day", 1 / 24)],
        *[(unit, None) for unit in ("per 10 years", "per demand", "(1/km)", "%/1000 h", "per million cycles")],
    ],
)
def test_units_of_rates(unit, per_hour):
    found = rate_unit(f"Failure rate {unit}")
    assert (found and float(found)) == (per_hour and pytest.approx(per_hour, rel=1e-9, abs=0))


def test_the_worst_category_of_an_effect_is_kept(plant):
    study = Study.open(plant)
    report = ok(upload(study, "Failure mode|Effect|Cause|Category\nLeak|Stop|A|catastrophic\n||B|minor"))
    assert (study.modes("category"), len(report["warnings"])) == (["catastrophic"], 1)


def test_a_duty_shown_as_a_percentage(plant):
    study = Study.open(plant, mission_hours=1000)
    ok(study.upload(workbook(A=[["Failure mode", "Failure rate", "Duty %"], ["Leak", 1e-5, 0.5]])))
    assert study.modes("criticality_number") == [0.005]


def test_an_rpn_without_its_scores_is_a_warning(plant):
    [warning] = ok(upload(Study.open(plant), "Failure mode|S|How often|D|RPN\nLeak|8|Daily|3|96"))["warnings"]
    assert "No occurrence" in warning


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_a_printed_form_is_not_imported(plant, lang):
    study = pump_study(plant)
    assert "form=full" in refused(study.upload(study.get("/worksheet", lang=lang).content))["detail"]
