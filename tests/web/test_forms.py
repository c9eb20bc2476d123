import re

from tests.support.api import Plant, bearer, failure, ok, pick
from tests.support.files import EXAMPLES
from tests.support.studies import Study, example_study


def test_saving_any_form_as_it_was_shown_changes_nothing(admin, busy_shop):
    busy_shop.send("assessments", {"asset": "U1", "reason": "Two\r\nlines"})
    ok(busy_shop.study.patch("/items/1", failure_rate=4e-7, equipment="Two\nlines", data_is_trusted=False))
    ok(busy_shop.study.patch(team=["A", "B"], scales="custom", custom_scales={"maximum": 10, "severity": {"2": "é"}}))
    forms = [form for page in admin.crawl(busy_shop.pages) for form in page.forms if "/assets?" not in form["action"]]
    edits = [
        form
        for form in forms
        if any(name.startswith("was.") for name in form["fields"])
        and not form["action"].endswith(("/cycles", "/analyses"))
    ]
    before = busy_shop.items("/changes", limit=1)
    statuses = [admin.send(form).status for form in edits]
    assert statuses.count(200) > 30
    assert busy_shop.items("/changes", limit=1) == before


def test_two_experts_in_one_grid(admin, plant):
    plant.tree("U/A", "U/B")
    a, b = (f"asset.{plant.asset(code)['id']}" for code in "AB")
    form = admin.open(f"/plants/{plant.code}/assessment", parent="U").form("severity")
    plant.send("assessments", {"asset": "A", "severity": 9, "detection": 3})
    problem = admin.refusal(form, {f"{a}.severity": "4", f"{b}.severity": "5"})
    assert (problem["status"], problem["theirs"]) == (409, {f"{a}.severity": "9"})
    assert "Breaks industrial safety law" in problem["errors"][0]["message"]
    assert "What you typed" in admin.send(form, {f"{a}.severity": "4", f"{a}.reason": "Mine"}).text

    admin.send(form, {f"{a}.reason": "Mine", f"{b}.severity": "5", f"{b}.detected_too_late": "true"})
    found = pick(plant.items("/assessments"), "severity", "detection", "detected_too_late", "reason")
    assert found == [(9, 3, False, "Mine"), (5, None, True, None)]


def test_settings(admin, plant):
    form = admin.open(f"/plants/{plant.code}/settings").form("top_share")
    assert pick(admin.refusal(form, {"method.top_share": "20"})["errors"], "field") == ["method.top_share"]
    changes = {
        "top_share": "0.1",
        "occurrence_days.8": "2000",
        "wording.severity.1": "None",
        "unit_thresholds.failures": "7",
    }
    page = admin.send(form, {f"method.{name}": value for name, value in changes.items()} | {"code": f"{plant.code} #2"})
    moved = Plant(plant.client, f"{plant.code} %232")
    method = ok(moved.get(""))["method"]
    assert (method["top_share"], method["occurrence_days"][-2:], method["unit_thresholds"]["failures"]) == (
        0.1,
        [400, 2000],
        7,
    )
    assert (method["wording"]["severity"]["1"], method["wording"]["severity"]["9"]) == (
        "None",
        "Breaks industrial safety law",
    )
    admin.send(page.form("top_share"), {"method.top_share": ""})
    assert ok(moved.get(""))["method"]["top_share"] == 0.2
    assert "method › top share: 0.1 → 0.2" in admin.open(page.url.replace("/settings", "/changes")).text


def test_adding_moving_and_deleting_assets(admin, plant):
    plant.tree("U/S", "V").send("failures", failure("S"))
    form = admin.open(f"/plants/{plant.code}/assets", parent="V").form("code")
    assert "has this code already" in admin.refusal(form, {"code": "s"})["detail"]
    admin.send(form, {"code": "T", "name": "Tank"})
    assert pick([plant.asset("T")], "parent", "level", "name") == [("V", "system", "Tank")]
    page = admin.open(f"/plants/{plant.code}{plant.asset_path('S')}")
    assert "last day in service" in admin.refusal(page.form("/delete"))["detail"]
    admin.send(page.form("retired_on"), {"parent": "V"})
    assert plant.totals() == {"V": [1, 0, 0], "U": [0, 0, 0]}
    admin.send(admin.open(f"/plants/{plant.code}{plant.asset_path('T')}").form("/delete"))
    assert plant.items("/assets", code="T") == []


def test_a_token_is_shown_once_and_can_be_revoked(api, admin, plant):
    page = admin.send(admin.open("/tokens").form("role"), {"name": "Feed", "role": "integrator", "plants": plant.code})
    [token] = re.findall(r"vf_[\w-]+", page.html)
    assert pick(ok(api.get("/api/v1/plants", headers=bearer(token)))["items"], "code") == [plant.code]
    assert token not in admin.send(page.form("/revoke")).html
    assert api.get("/api/v1/plants", headers=bearer(token)).status_code == 401


def test_cycles_are_frozen_and_compared(admin, plant):
    plant.send("failures", failure("A", "2022-05-01"), failure("B", "2023-05-01"), create_assets=True)
    form = admin.open(f"/plants/{plant.code}/cycles").form("from")
    for year in (2022, 2023):
        admin.send(form, {"name": str(year), "from": f"{year}-01-01", "to": f"{year}-12-31"})
    compare = admin.open(f"/plants/{plant.code}/cycles").form("with")
    assert "Became critical: 1 B No longer critical: 1 A" in admin.open(compare["action"], **compare["fields"]).text


def pages_of(study):
    return study.url.removeprefix("/api/v1")


def test_two_people_who_fill_in_the_same_blank_share_one_record(admin, plant):
    study = Study.open(plant)
    mode = study.add("modes", item_id=1, name="Leaks")
    function, policy = (admin.open(f"{pages_of(study)}/steps/{mode}", step=step).form("first") for step in (1, 6))
    admin.send(function, {"function.2.name": "Pump"})
    assert admin.refusal(function, {"function.2.name": "Lift"})["theirs"] == {"function.2.name": "Pump"}
    admin.send(policy, {"policy.2.pf_interval_hours": "100"})
    admin.send(policy, {"policy.2.task": "Look"})
    assert pick(study.items("/policies"), "pf_interval_hours", "task") == [(100, "Look")]

    other = study.add("functions", name="Seal")
    form = admin.open(f"{pages_of(study)}/steps/{mode}", step=1).form("standard")
    assert admin.refusal(form, {"record.2.function_id": str(other), "record.3.standard": "No drip"})["status"] == 422
    assert pick(study.items("/functions"), "name", "standard") == [("Pump", None), ("Seal", None)]


def test_a_study_that_changed_since_it_was_read_is_not_approved(admin, plant):
    study = example_study(plant)
    worksheet = admin.open(pages_of(study)).form("row.1.mode")
    approve = admin.send(admin.open(f"{pages_of(study)}/review").form("note")).form("/approve")
    assert "in review" in admin.refusal(worksheet, {"row.1.mode": "Late"})["detail"]
    ok(study.post("/return", {"note": "Add the seals"}))
    assert "Add the seals" in admin.open(f"{pages_of(study)}/review").text
    ok(study.post("/submit"))
    assert admin.refusal(approve)["status"] == 409


def test_an_approved_study_takes_progress_and_compares_its_revisions(admin, plant):
    study = example_study(plant)
    study.approve()
    form = admin.open(f"{pages_of(study)}/records/actions/10").form("status")
    assert "record.10.name" not in form["fields"]
    admin.send(form, {"record.10.status": "done", "record.10.done_on": "2025-05-01"})
    page = admin.send(admin.open(f"{pages_of(study)}/review").form("/revise"))
    admin.send(page.form("row.1.occurrence"), {"row.1.occurrence": "2"})
    text = admin.open(f"{pages_of(study)}/review").text
    assert all(words in text for words in ("status: planned → done", "occurrence: 4 → 2", "rpn: 192 → 96"))
    assert "8 4 6 192" in admin.open(pages_of(study), revision=1).text


def test_a_worksheet_file_goes_in_and_out(admin, plant):
    study = Study.open(plant, mission_hours=2000)
    form = admin.open(f"{pages_of(study)}/files").form("file")
    file = ("pump.csv", (EXAMPLES / "fmeca" / "worksheet.csv").read_bytes())
    checked = admin.send(form, file=file)
    assert study.modes("name") == []
    page = admin.send(checked.form("file"), {"do": "import"}, file=file)
    assert "The file is imported" in page.text
    downloads = [admin.client.get(link) for link in page.links if "/files/studies/" in link]
    assert [each.status_code for each in downloads] == [200] * 14
    assert study.get("/worksheet", form="full", format="csv").content in [each.content for each in downloads]


def test_an_assets_cost_of_downtime(admin, plant):
    plant.send("assets", {"code": "P"})
    form = admin.open(f"/plants/{plant.code}{plant.asset_path('P')}/life").form("cost_per_hour")
    assert "An hour counts as 1,250.5" in admin.send(form, {"cost_per_hour": "1250.5"}).text
    assert admin.refusal(form, {"cost_per_hour": "7"})["theirs"] == {"cost_per_hour": "1250.5"}
    assert plant.items("/downtime-costs") == [{"asset": "P", "cost_per_hour": 1250.5}]
