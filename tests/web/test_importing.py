import pytest

from tests.support.api import Plant, ok, pick
from tests.support.files import EXAMPLES, INPUTS, public_log, read_json
from tests.support.reading import workbook

ORDERS = b"""Machine,Date,Order type,Site,Cost
A,2023-03-14,PM01,North,5
A,2023-03-15,PM02,North,70
B,2023-03-16,PM01,South,900
"""


def then(admin, page, do, **changes):
    fields = {name.replace("__", "."): value for name, value in changes.items()}
    return admin.settled(admin.send(page.form("job"), fields | {"do": do}))


def imported(admin, page, **changes):
    return then(admin, then(admin, page, "check", **changes), "import")


def test_nothing_is_imported_in_a_way_that_was_not_shown(admin, plant):
    page = then(admin, admin.upload(plant, ORDERS), "check", values__2="0", profile="Mine")
    for change in ({"encoding": "cp1252"}, {"replace": "on"}, {"columns__repair_cost": ""}):
        page = then(admin, page, "import", **change)
        assert ("New 2 Left out 1" in page.text, plant.items("/failures")) == (True, [])
    then(admin, page, "import")
    assert (plant.totals(), pick(plant.items("/profiles"), "name")) == ({"A": [1, 0, 0], "B": [1, 0, 0]}, ["Mine"])


def test_a_guessed_unit_is_not_kept_for_another_column(admin, plant):
    imported(
        admin,
        admin.upload(plant, b"asset,date,Downtime,Stood (min)\nA,2023-01-01,1,120\n"),
        columns__downtime_hours="Stood (min)",
    )
    assert plant.totals() == {"A": [1, 2, 0]}


def test_other_files_do_not_pass_for_a_known_one_in_silence(admin, plant):
    then(admin, admin.upload(plant, b"id,asset,date\n1,A,2023-01-01\n"), "import")
    assert "not being read: cost" in admin.upload(plant, b"id,asset,date,cost\n2,A,2023-01-01,5\n").text
    other = admin.upload(plant, b"id,machine,date\n1,A,2023-02-02\n")
    assert ("It replaces 1 stored record" in other.text, other.form("job")["fields"]["profile"]) == (True, ["orders 2"])


def test_totals_with_no_dates_are_given_a_period(admin, plant):
    page = then(admin, admin.upload(plant, b"asset,failures,shift\nA,12,N\n"), "check", kind="statistics")
    imported(admin, page, constants__period_start="2023-01-01", constants__period_end="2023-12-31")
    assert plant.totals() == {"A": [12, 0, 0]}


def test_the_profile_is_remembered_and_a_new_type_of_work_stays_out(admin, plant):
    page = admin.upload(plant, ORDERS)
    assert plant.items("/failures") == plant.items("/assets") == []
    assert "/ranking" in imported(admin, page, values__2="0", values__3="0").url
    assert plant.totals() == {"A": [1, 0, 5]}

    later = admin.upload(plant, ORDERS + b"A,2023-04-01,PM03,North,1\nA,2023-04-02,PM01,East,2\n", "april.csv")
    assert "remembered profile “orders”" in later.text
    assert "New 1 Unchanged 1 Left out 3" in later.text
    assert "New 4 Unchanged 1" in then(admin, later, "afresh").text
    assert "remembered" not in admin.upload(plant, b"asset,date\nA,2023-01-01\n").text


def test_a_file_that_cannot_be_read_yet_is_put_right_from_lists(admin, plant):
    page = admin.upload(plant, b"Thing,Whenever,Cost\nA,01/02/2023,5\n")
    assert "No column was recognised as asset" in page.text
    page = then(admin, page, "check", columns__asset="Thing", columns__occurred_at="Whenever")
    assert "nothing in the file tells day from month" in page.text
    imported(admin, page, date_order="dmy")
    assert pick(plant.items("/failures"), "asset", "occurred_at", "repair_cost") == [("A", "2023-02-01T00:00:00Z", 5)]


def test_a_sheet_is_chosen_from_a_list(admin, plant):
    page = admin.upload(
        plant, workbook(May=[("asset", "date"), ("A", "2023-05-01")], June=[("asset", "date"), ("B", "2023-06-01")])
    )
    assert "Several sheets" in page.text
    then(admin, then(admin, page, "check", sheet="June"), "import")
    assert pick(plant.items("/failures"), "asset") == ["B"]


def test_bad_rows_need_consent_and_come_back_and_the_import_can_be_undone(admin, plant):
    page = admin.upload(plant, b"asset,date\nA,2023-01-01\nA,soon\n")
    refused = then(admin, page, "import")
    assert ("Nothing was stored" in refused.text, plant.items("/failures")) == (True, [])
    assert admin.refusal(page.form("job"), {"do": "import"})["status"] == 409
    landed = then(admin, refused, "import", skip="on")
    details = admin.open(next(link for link in landed.links if "/imports/" in link))
    assert "soon" in admin.client.get(next(link for link in details.links if "format=csv" in link)).text
    assert "It was undone" in admin.send(details.form("/undo")).text
    assert plant.items("/failures") == []


def test_a_file_stays_with_its_plant(api, admin, plant):
    page = admin.upload(plant, ORDERS)
    assert admin.open(page.url.replace(plant.code, Plant.create(api).code)).status == 404


@pytest.mark.parametrize("case", read_json(INPUTS / "cases.json"), ids=lambda case: case["about"][:40])
def test_the_form_as_it_is_shown_imports_what_the_api_does(api, admin, case):
    by_page, by_api = (Plant.create(api, **case.get("plant", {})) for _ in range(2))
    content = (INPUTS / case["imports"][0]["file"]).read_bytes()
    answer = by_api.upload(content, on_error="skip")
    page = admin.upload(by_page, content)
    if answer.is_success:
        then(admin, page, "import", skip="on")
    assert ("cannot be read" in page.text) == (not answer.is_success)
    assert by_page.get("/exports/failures").text == by_api.get("/exports/failures").text


def test_the_excavators_through_the_lists(admin, plant, api):
    content = public_log("excavators-cleaned.csv").read_bytes()
    profile, other = read_json(EXAMPLES / "excavators" / "profile.json"), Plant.create(api)
    ok(other.upload(content, profile))
    page = admin.upload(plant, content)
    types = next(name for name in page.form("job")["fields"] if name.startswith("values."))
    chosen = {f"columns.{name}": heading for name, heading in profile["columns"].items()}
    imported(admin, page, **chosen | {"columns.asset": "", "missing": "NA", types: "0"})
    assert plant.items("/ranking", parent="D") == [
        item | {"id": own["id"]}
        for item, own in zip(other.items("/ranking", parent="D"), plant.items("/ranking", parent="D"), strict=True)
    ]
