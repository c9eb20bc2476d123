"""Teams' own sheets: proposals, questions and named columns. Each expected RPN is multiplied out by hand."""

import json

import pytest

from tests.support.api import counts, ok, pick, refused
from tests.support.files import EXAMPLES, read_json
from tests.support.reading import workbook
from tests.support.studies import Study

FOLDER = EXAMPLES / "worksheets"
# Finnish, of which no heading is known.
FOREIGN = (
    "Laite;Vikamuoto;Seuraus;Syy;Vakavuus;Yleisyys;Havaittavuus;Riskiluku\n"
    "Pumppu;Vuotaa;Linja seisoo;Kulunut tiiviste;8;4;3;96\n"
    "Moottori;Kuumenee;Laakeri palaa;Likainen tuuletin;6;2;5;60\n"
)


def upload(study, text, **query):
    return study.upload(text.replace("|", ";") + "\n", **query)


def as_parameters(profile):
    return profile | ({"columns": json.dumps(profile["columns"])} if "columns" in profile else {})


@pytest.mark.parametrize("case", read_json(FOLDER / "cases.json"), ids=lambda case: case["file"])
def test_the_shared_cases(plant, case):
    study, content = Study.open(plant), (FOLDER / case["file"]).read_bytes()
    ok(study.upload(content, accept=True, **case.get("query", {})))
    modes = study.items("/modes")
    assert sorted(pick(modes, "rpn"), key=lambda rpn: rpn or 0) == case["rpns"]
    for name, wanted in case.get("modes", {}).items():
        [mode] = [each for each in modes if each["name"] == name]
        for field, value in wanted.items():
            assert mode[field] == (pytest.approx(value, rel=1e-3) if isinstance(value, float) else value)
    for kind, count in case.get("records", {}).items():
        assert len(study.items(f"/{kind}")) == count
    for text in case.get("shows", ()):
        assert text in study.get("/worksheet", format="csv").text
    again = ok(study.upload(content, accept=True, **case.get("query", {})))
    assert not counts(again).keys() & {"created", "updated"}


def test_a_sheet_in_an_unknown_language_is_proposed_and_can_be_accepted(plant):
    study = Study.open(plant)
    problem = refused(study.upload(FOREIGN))
    assert problem["questions"][0]["text"] == "Which column holds the failure modes?"
    assert study.modes("name") == []
    report = ok(study.upload(FOREIGN, accept=True))
    assert len([text for text in report["warnings"] if "Assumed" in text]) == len(report["questions"])
    assert study.modes("item", "name", "rpn") == [("Pumppu", "Vuotaa", 96), ("Moottori", "Kuumenee", 60)]


def test_the_proposal_reads_the_sheet_as_accept_does_and_an_option_changes_that(plant):
    study = Study.open(plant)
    problem = refused(study.upload(FOREIGN))
    ok(study.upload(FOREIGN, **as_parameters(problem["proposal"])))
    assert pick(study.items("/causes"), "name", "severity") == [("Kulunut tiiviste", 8), ("Likainen tuuletin", 6)]

    [order] = [question for question in problem["questions"] if "Which score is which" in question["text"]]
    other = Study.open(plant, "Q")
    ok(other.upload(FOREIGN, **as_parameters(problem["proposal"] | order["options"][-1]["profile"])))
    assert pick(other.items("/causes"), "severity", "occurrence", "detection") == [(3, 4, 8), (5, 2, 6)]


def test_named_columns_need_no_accept(plant):
    study, columns = Study.open(plant), {"item": "Laite", "failure_mode": "vikamuoto", "cause": "D"}
    ok(study.upload(FOREIGN, columns=json.dumps(columns)))
    assert study.modes("item", "name") == [("Pumppu", "Vuotaa"), ("Moottori", "Kuumenee")]
    assert "Laite" in refused(study.upload(FOREIGN, columns='{"failure_mode": "Vika"}'))["detail"]
    assert "JSON object" in refused(study.upload(FOREIGN, columns="Vikamuoto"))["detail"]


def test_the_rpn_shows_which_columns_are_the_scores(plant):
    study = Study.open(plant)
    [warning] = ok(upload(study, "Failure mode|S|How often|D|RPN\nLeak|8|4|3|96"))["warnings"]
    assert "'C: How often'" in warning
    assert pick(study.items("/causes"), "severity", "occurrence", "detection") == [(8, 4, 3)]


def test_a_severe_mode_does_not_vanish_into_another_of_its_name(plant):
    study = Study.open(plant)
    text = "No|Item|Phase|Failure mode|S|O|D\n1|Valve|Start|Sticks|9|1|1\n2||Run|Sticks|3|5|5\n3|||Sticks|3|6|5"
    ok(upload(study, text))
    assert study.modes("name", "rpn") == [("Sticks", 9), ("Sticks", 90)]
    assert "Phase: Start" in study.get("/worksheet", format="csv").text


def test_a_full_stop_makes_no_other_item(plant):
    study = Study.open(plant)
    ok(upload(study, "Item|Failure mode\nBearing|Seizes\nSeal|Leaks\nBearing.|Cracks"))
    assert pick(study.items("/items"), "name") == ["P", "Bearing", "Seal"]


def test_a_rate_in_unknown_words_is_a_question(plant):
    study, text = Study.open(plant), "Failure mode|Fortnightly failure rate\nLeak|0.002"
    [question] = refused(upload(study, text))["questions"]
    assert question["kind"] == "unit"
    ok(upload(study, text, accept=True))
    assert study.modes("failure_rate") == [None]
    ok(upload(study, text, rate_unit="thousand_hours"))
    assert study.modes("failure_rate") == [2e-6]


def test_several_sheets_keep_their_like_modes_apart_and_a_legend_is_none_of_them(plant):
    headings = ["Failure mode", "S", "O", "D"]
    key = [["D", "Reasonably possible (repeated failures)"], ["E", "Frequent (failure is almost sure)"]]
    content = workbook(Key=key, Round=[headings, ["Crack", 2, 3, 4]], Square=[headings, ["Crack", 5, 3, 4]])
    study = Study.open(plant)
    [question] = refused(study.upload(content))["questions"]
    assert pick(question["options"], "label") == ["'Round', 'Square'", "'Round'", "'Square'"]
    ok(study.upload(content, sheet=["Round", "Square"]))
    assert study.modes("item", "rpn") == [("Round", 24), ("Square", 60)]


def test_the_forms_print_the_codes_of_items_and_functions(plant):
    study = Study.open(plant)
    ok(upload(study, "Item code|Item|Function code|Function|Failure mode\n1.4|Seal|F2|Hold oil|Leaks", accept=True))
    for form in ("fmea", "fmeca", "rcm"):
        text = study.get("/worksheet", form=form, format="csv").text
        assert "1.4 FAAA" in text
        assert "F2 Hold oil" in text
