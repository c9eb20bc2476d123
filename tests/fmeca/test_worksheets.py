import csv
import io
import random

import openpyxl
import pytest
from sqlalchemy import event

from app.fmeca.records import KINDS
from tests.imports.test_spellings import damaged
from tests.support.api import counts, failure, ok, pick, places, refused
from tests.support.reading import workbook
from tests.support.studies import FMECA, Study, example_study, pump_study


def rows_of(answer):
    return list(csv.reader(io.StringIO(answer.content.decode("utf-8-sig"))))


def test_a_sheet_with_merged_cells_and_scores_given_twice(plant):
    study = Study.open(plant)
    report = ok(study.upload((FMECA / "worksheet-merged.xlsx").read_bytes()))
    assert study.modes("item", "name", "rpn", "rpn_after") == [
        ("Seal", "Leaks", 189, 189),
        ("Bearing", "Seizes", 192, None),
    ]
    assert pick(study.items("/modes")[0]["causes"], "rpn", "rpn_after") == [(140, 70), (189, None)]
    assert report["warnings"] == ["Row 8: The sheet says RPN 200, but 8 × 4 × 6 is 192, which is used."]
    assert ("Daily round", "detection") in pick(study.items("/controls"), "name", "type")
    assert pick(study.items("/actions"), "name") == ["Fit a leak sensor"]


def test_a_score_that_has_become_a_date_names_its_cell(plant):
    study, content = Study.open(plant), (FMECA / "worksheet-russian.xlsx").read_bytes()
    [error] = refused(study.upload(content))["errors"]
    assert (error["row"], error["field"], error["message"][:8], study.items("/modes")) == (
        5,
        "severity",
        "Cell F5:",
        [],
    )
    assert counts(ok(study.upload(content, on_error="skip"))) == {"created": 1, "rejected": 1}
    assert study.modes("rpn") == [140]


@pytest.mark.parametrize(
    "headings",
    [
        "Composant;Mode de défaillance;Effet;Cause;Détection;G;F;D;C;Actions;G';F';D';C'",
        "Bauteil;Fehlerart;Fehlerfolge;Fehlerursache;Entdeckungsmaßnahme;B;A;E;RPZ;Empfohlene Maßnahme;B;A;E;RPZ",
        "Componente;Modo de falla;Efecto;Causa;Controles;Severidad;Ocurrencia;Detección;NPR;Acción;S;O;D;NPR",
        "Item;Modo de falha;Efeito;Causa;Controle atual;Severidade;Ocorrência;Detecção;NPR;Ação;S2;O2;D2;NPR",
        "Узел;Вид отказа;Последствия;Причина;Меры контроля;S;О;D;ПЧР;Рекомендации;S после;О после;D после;ПЧР после",
        "FMEA 12\n;;;;;Before;;;;;After;;;\n"
        "Item / function;Potential failure;Potential;Potential;Current;Risk;;;;;Risk;;;\n"
        ";mode;effect;cause;controls;Sev;Occ;Det;RPN;Action;Sev;Occ;Det;RPN",
    ],
    ids=["fr", "de", "es", "pt", "ru", "three rows"],
)
def test_headings_in_each_language_with_inherited_cells(plant, headings):
    study = Study.open(plant)
    rows = "Seal;Leaks;Flood;Wear;Rounds;4;3;2;24;Sensor;4;3;1;12\n;;;Dirt;;;2;5;40;;;;;\n"
    rows += ";Cracks;Stop;Heat;;5;1;1;5;;;;;\n"
    [warning] = ok(study.upload(f"{headings}\n{rows}"))["warnings"]
    assert "scales of 1 to 5" in warning
    assert study.modes("item", "name", "rpn") == [("Seal", "Leaks", 40), ("Seal", "Cracks", 5)]
    assert pick(study.items("/modes")[0]["causes"], "name", "rpn", "rpn_after") == [
        ("Wear", 24, 12),
        ("Dirt", 40, None),
    ]
    assert (pick(study.items("/controls"), "name"), pick(study.items("/actions"), "name")) == (["Rounds"], ["Sensor"])


def test_every_bad_cell_is_named(plant):
    content = "Item,Failure mode,Cause,S (1-5),O,D,mode_ratio\n"
    content += "A,a,x,6,0,high,0.5\nB,b,x,1,1,1,0.7\n,c,x,1,1,1,0.6\nC,,x,1,1,1,\n"
    assert places(refused(Study.open(plant).upload(content))) == [
        *[(2, "severity"), (2, "occurrence"), (2, "detection")],
        *[(3, "mode_ratio"), (4, "mode_ratio"), (5, "failure_mode")],
    ]


def test_a_formulas_error_is_not_passed_over_in_silence(plant):
    study = Study.open(plant)
    content = "Item,Failure mode,Mode ratio,RPN\nA,a,0.5,#VALUE!\nA,b,#DIV/0!,\n#REF!,c,n/a,\n"
    warnings = [each for each in ok(study.upload(content))["warnings"] if "formula's error" in each]
    assert [("C: Mode ratio" in each, "A: Item" in each) for each in warnings] == [(True, False), (False, True)]
    assert sorted(study.modes("name", "mode_ratio")) == [("a", 0.5), ("b", None), ("c", None)]


def test_a_bare_category_number_needs_its_standard(plant):
    content, study = "Failure mode,Category\nBursts,IV\n", Study.open(plant)
    assert "standard=gost" in refused(study.upload(content))["errors"][0]["message"]
    assert "never converted" in refused(study.upload(content, standard="gost"))["errors"][0]["message"]
    for standard, category in (("def_stan", "minor"), ("gost", "catastrophic")):
        study = Study.open(plant, standard=standard)
        ok(study.upload(content, standard=standard))
        assert study.modes("category") == [category]


def test_units_of_rates_and_shares(plant):
    study = Study.open(plant)
    ok(study.upload("Failure mode;Failure rate (per million hours);Mode ratio\nLeaks;2,5;30%\n"))
    assert study.modes("failure_rate", "mode_ratio") == [(2.5e-6, 0.3)]


def test_the_gosts_forms(plant):
    study = pump_study(plant)
    ok(study.patch(f"/modes/{study.modes('id')[0]}", name="=SUM(A1)"))
    for form, width in (("fmea", 10), ("fmeca", 11), ("rcm", 13)):
        for lang, first in (("en", "Code"), ("ru", "Код элемента (функции)")):
            rows = rows_of(study.get("/worksheet", form=form, format="csv", lang=lang))
            assert (len(rows), {len(row) for row in rows}, rows[0][0]) == (9, {width}, first)
    assert rows_of(study.get("/worksheet", form="fmea", format="csv"))[1][2:] == [
        *("'=SUM(A1)", "Dry running", "Heavy leak", "Pump stops", "Solvent released", "", ""),
        "catastrophic\n(DEF STAN 00-60: 1)",
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(study.get("/worksheet").content)).active
    assert (sheet["C2"].value, sheet["C2"].data_type, sheet["J2"].value) == ("=SUM(A1)", "s", "C\n0.0119")
    assert (sheet.page_setup.orientation, sheet.print_title_rows) == ("landscape", "$1:$1")


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_the_full_form_imports_again_with_nothing_lost(plant, file_format):
    plant.send("failures", failure("Compressor", failure_mode="HOT", downtime_hours=1 / 3), create_assets=True)
    study = Study.open(
        plant,
        "Compressor",
        team=["Fitters, day shift"],
        scales="custom",
        custom_scales={"maximum": 10, "severity": {"1": "None"}},
    )
    ok(study.upload((FMECA / "worksheet-merged.xlsx").read_bytes()))
    mode = study.add(
        "modes", item_id=1, name="=1+1", symptoms=['Says "no"', "Шум"], mode_ratio=0.1 + 0.2, is_damage=True
    )
    study.add("policies", mode_id=mode, safety=True, choice="on_condition", pf_interval_hours=1.234, reason="-a\nb")
    study.add("actions", name="007", due_on="2024-03-04", cost=1e-7)
    study.add("processes", name="true")
    ok(study.delete(f"/modes/{study.add('modes', item_id=1, name='Gone')}"))
    content = study.get("/worksheet", form="full", format=file_format).content

    def everything(each):
        records = [[record | {"version": 0} for record in each.items(f"/{kind}")] for kind in KINDS]
        return [*records, ok(each.get())["settings"], each.get("/worksheet", form="full", format="csv").text]

    assert set(counts(ok(study.upload(content)))) == {"unchanged"}
    twin = Study.open(plant, "Compressor")
    ok(twin.upload(content))
    assert everything(twin) == everything(study)
    assert ok(twin.post("/modes", {"item_id": 1, "name": "Next"}))["code"] == "FAAC"
    assert places(refused(twin.upload(content))) == [(None, "replace")]
    ok(twin.upload(content, replace=True))
    assert twin.modes("name") == study.modes("name")


def test_two_sheets_are_a_question_and_damaged_files_get_no_500(plant):
    study, rows = example_study(plant), [["Failure mode", "Cause"], ["Leaks", "Wear"]]
    assert places(refused(study.upload(workbook(A=rows, B=rows)))) == [(None, "sheet")]
    chance = random.Random(4)
    seeds = [(FMECA / "worksheet.csv").read_bytes(), study.get("/worksheet", form="full", format="csv").content]
    for _ in range(120):
        content = damaged(chance.choice(seeds), chance)
        assert study.upload(content, on_error="skip", replace=True, dry_run=True).status_code in (200, 422), content


def test_the_number_of_queries_does_not_grow_with_the_modes(plant):
    def queries(modes):
        study, seen = Study.open(plant), []
        ok(
            study.upload(
                "item,failure_mode,cause,end_effect\n" + "".join(f"I{n // 5},M{n},C,E\n" for n in range(modes))
            )
        )
        listener = (plant.client.app.state.database.engine, "before_cursor_execute", lambda *_: seen.append(1))
        event.listen(*listener)
        try:
            for path in ("/modes", "/criticality", "/worksheet", "/report", "/check", "/rcm"):
                assert study.get(path).is_success
        finally:
            event.remove(*listener)
        return len(seen)

    assert queries(2) == queries(200) > 0


def test_the_report_stands_alone_and_keeps_text_as_text(plant):
    study = pump_study(plant, title="<script>alert(1)</script>")
    report = study.get("/report").text
    assert ("<script" in report, "&lt;script&gt;" in report, "src=" in report, "href=" in report) == (
        False,
        True,
        False,
        False,
    )
    assert (
        'class="rank-A"><div class="quiet">rank A: calculate in depth</div><div><b>Seal</b>: Faces burst</div>'
        in report
    )
    assert "is not approved" in report
