"""Profile keys and options that act on what is stored."""

import csv
import io

import openpyxl
import pytest

from tests.support.api import Plant, as_role, counts, failure, ok, pick, places, refused, statistic

HEAD = "id,asset,occurred_at,repair_cost\n"


def test_repeated_ids(api):
    log = HEAD + "1,P,2023-03-15,10\n1,P,2023-03-14,5\n2,P,2023-03-16,1\n2,P,2023-03-16,1\n"
    problem = refused(Plant.create(api).upload(log))
    assert places(problem) == [(2, "id"), (3, "id")]
    assert "repeated_ids" in problem["errors"][0]["message"]
    for how, cost in [("sum", 17), ("last", 6)]:
        plant = Plant.create(api)
        assert counts(ok(plant.upload(log, {"repeated_ids": how}))) == {"created": 2, "skipped": 2}
        assert plant.totals() == {"P": [2, 0, cost]}


def test_part_of_a_sum_is_never_stored(plant):
    log = HEAD + "1,P,2023-03-15,10\n1,P,2023-03-14,lots\n2,P,2023-03-16,1\n2,Q,2023-03-16,1\n"
    assert counts(ok(plant.upload(log, {"repeated_ids": "sum"}, on_error="skip"))) == {"rejected": 4}


def test_an_id_joined_from_order_and_task_and_constants(plant):
    profile = {
        "columns": {"id": ["Order", "Task"], "occurred_at": ["Y", "M", "D"]},
        "constants": {"asset": "Kiln", "repair_cost": 2.5, "stops_unit": False},
    }
    ok(plant.upload("Order,Task,Y,M,D\n1,11,2023,3,14\n11,1,2023,3,14\n", profile))
    assert pick(plant.items("/failures"), "id") == ["1/11", "11/1"]
    assert plant.totals() == {"Kiln": [0, 0, 5]}


def test_an_older_export_does_not_cancel_a_newer_record(plant):
    head, profile = "id,asset,occurred_at,updated_at,Status\n", {"drop": {"Status": ["CAN"]}}
    ok(plant.upload(head + "1,P,2023-03-14,2023-03-20,OPEN\n", profile))
    assert counts(ok(plant.upload(head + "1,P,2023-03-14,2023-03-19,CAN\n", profile))) == {"skipped": 1}
    assert counts(ok(plant.upload(head + "1,P,2023-03-14,2023-03-22,CAN\n", profile))) == {"updated": 1}
    assert counts(ok(plant.upload(head + "1,P,2023-03-14,2023-03-20,OPEN\n", profile))) == {"skipped": 1}


def test_replace_covers_only_its_source_and_its_days(plant):
    ok(plant.upload(HEAD + "1,P,2023-01-01,1\n2,P,2023-02-10,2\n3,P,2023-02-20,4\n"))
    plant.send("failures", failure("P", "2023-02-15", repair_cost=8))
    report = ok(plant.upload(HEAD + "4,P,2023-02-01,16\n3,P,2023-02-20,lots\n", replace=True, on_error="skip"))
    assert (counts(report), report["removed"], plant.totals()["P"][2]) == ({"created": 1, "rejected": 1}, 1, 29)
    no_ids = "asset,occurred_at,repair_cost\nP,2023-01-01,1\nP,2023-03-01,lots\n"
    assert "could take away" in refused(plant.upload(no_ids, replace=True, on_error="skip"))["detail"]


def test_costs_in_another_currency_than_the_plants(api):
    [warning] = ok(Plant.create(api, currency="EUR").upload(HEAD + "1,P,2023-03-14,£5\n"))["warnings"]
    assert "GBP" in warning


def test_a_register_built_from_functional_locations(plant):
    content = "Functional Loc.;Description\nN1-010-05-M;Motor\nN1-010;Mill\nN1-020-01;Fan drive\n"
    profile = {"kind": "assets", "path": {"separator": "-", "unit_depth": 2}}
    assert counts(ok(plant.upload(content, profile))) == {"created": 3}
    assert counts(ok(plant.upload(content, profile))) == {"unchanged": 3}
    assert pick(plant.items("/assets"), "name", "level") == [
        *[("N1", "area"), ("Mill", "unit"), ("N1-010-05", "system")],
        *[("Motor", "node"), ("N1-020", "unit"), ("Fan drive", "system")],
    ]


def test_assessments_from_a_file_need_a_planner(api, plant):
    plant.tree("U/S")
    content = "Оборудование;S;D;H\nS;8;4;\nU;;;да\n".encode("cp1251")
    headers = as_role(api, "integrator")
    refused(api.post(f"{plant.url}/imports", content=content, headers=headers), 403)
    report = ok(plant.upload(content))
    assert pick(plant.items("/assessments"), "severity", "detection", "health") == [(8, 4, None), (None, None, 1)]
    refused(api.delete(f"{plant.url}/imports/{report['id']}", headers=headers), 403)


def test_a_refusal_shows_the_reading_too(plant):
    problem = refused(plant.upload("Machine;Date;Downtime (min);Shift\nP;14.03.2023;90;A\nP;;5;A\n", dry_run=True))
    understood = problem["understood"]
    assert understood["first_rows"][0] == {
        "row": 2,
        "asset": "P",
        "occurred_at": "2023-03-14T00:00:00",
        "downtime_hours": 1.5,
    }
    assert pick(understood["columns"][1:], "unit", "format") == [(None, "day first"), ("minutes", None)]
    assert understood["ignored_columns"] == ["Shift"]


def test_rejected_rows_can_be_corrected_and_sent_again(plant):
    log = "Order;Machine;Date;Cost\n1;P;14.03.2023;1,5\n2;P;31.02.2023;-2,5\n3;P;15.03.2023;4;5\n"
    files = {"file": ("march.csv", log)}
    report = ok(plant.client.post(f"{plant.url}/imports?on_error=skip", files=files))
    assert pick(plant.items("/imports"), "id", "file_name", "created", "rejected") == [
        (report["id"], "march.csv", 1, 2)
    ]
    assert ok(plant.get(f"/imports/{report['id']}"))["understood"] == report["understood"]
    rejected = plant.get(f"/imports/{report['id']}/rejected").text
    rows = list(csv.reader(io.StringIO(rejected)))
    assert [(row[0], row[1][:22]) for row in rows[1:]] == [
        ("3", "occurred_at: There is "),
        ("4", "This row has 5 cells u"),
    ]
    assert counts(ok(plant.upload(rejected.replace("31.02", "28.02").replace(",4,5", ',"4,5",')))) == {"created": 2}
    assert plant.totals() == {"P": [3, 0, 3.5]}


KINDS = ["assets", "failures", "statistics", "assessments"]


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_our_own_exports_import_again_unchanged(api, file_format):
    plant, copy = (Plant.create(api, timezone="Europe/London") for _ in range(2))
    plant.send(
        "assets",
        {"code": "=A1", "name": "'=x", "level": "area"},
        {"code": "007", "name": "Total", "parent": "=A1", "kind": "Насос", "in_service_from": "1900-01-01"},
        {"code": "-1.50", "parent": "007"},
        {"code": "Total"},
    )
    plant.send(
        "failures",
        failure("007", "2023-10-29 01:45", restored_at="2023-10-29 01:15", repair_cost=1.234, description='a,"b"\nc'),
        failure("-1.50", "2023-06-01T10:00:00.123Z", source="sap", downtime_hours=1 / 3, stops_unit=False),
        failure("Total", repair_cost="99999999999999.9999", cancelled=True, updated_at="2023-07-01 10:00:01"),
    )
    plant.send(
        "statistics", statistic("007", failures=1.125, repair_cost=-3, estimated=True), statistic("Total", failures=1)
    )
    plant.send("assessments", {"asset": "007", "health": 0}, {"asset": "-1.50", "severity": 9, "reason": "+hot"})
    for kind in KINDS:
        content, stored = plant.get(f"/exports/{kind}", format=file_format).content, plant.items(f"/{kind}")
        assert counts(ok(plant.upload(content))) == {"unchanged": len(stored)}, kind
        assert counts(ok(copy.upload(content))) == {"created": len(stored)}
        assert copy.get(f"/exports/{kind}").text == plant.get(f"/exports/{kind}").text


@pytest.mark.parametrize("kind", KINDS)
def test_pages_of_the_api_and_blank_templates_import_too(shop, kind):
    shop.send("failures", failure("U1", "2023-06-01T10:00Z"))
    page = shop.get(f"/{kind}")
    assert counts(ok(shop.upload(page.content))) == {"unchanged": page.json()["total"]}
    for file_format in ("csv", "xlsx"):
        template = shop.client.get(f"/api/v1/templates/{kind}?format={file_format}").content
        understood = ok(shop.upload(template, dry_run=True))["understood"]
        assert (understood["kind"], understood["ignored_columns"]) == (kind, [])
    assert openpyxl.load_workbook(io.BytesIO(template))["Guide"].max_row == len(understood["columns"]) + 1
