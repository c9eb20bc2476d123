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
    landed = then(admin, page, "import", **changes)
    assert "/ranking" in landed.url, landed.text
    return landed


def test_one_press_imports_with_the_answer_and_the_changes_made_by_hand(admin, plant):
    page = admin.upload(plant, ORDERS)
    assert "Which values of 'Order type' are failures?" in page.text
    assert (page.form("job")["fields"]["option"], plant.items("/assets")) == (["0"], [])
    landed = imported(admin, page, option="1", columns__repair_cost="", profile="Mine")
    assert (plant.totals(), pick(plant.items("/profiles"), "name")) == ({"A": [1, 0, 0], "B": [1, 0, 0]}, ["Mine"])
    assert "Of the 3 rows of orders.csv, 1 (33%) was left out as not being failures." in landed.text


def test_no_record_is_removed_before_the_page_has_shown_it(admin, plant):
    ok(plant.upload("id,asset,date\n1,A,2023-01-01\n2,A,2023-01-02\n3,A,2023-01-03\n"))
    page = then(admin, admin.upload(plant, b"id,asset,date\n1,A,2023-01-01\n3,A,2023-01-03\n"), "import", replace="on")
    assert ("Removed 1" in page.text, len(plant.items("/failures"))) == (True, 3)
    imported(admin, page)
    assert len(plant.items("/failures")) == 2


def test_questions_come_one_at_a_time_and_next_months_file_needs_none(admin, plant):
    head = "Date,Equipment,Kind,Downtime,Note\n"
    rows = "2023-01-14,Roto-Pak,CORR,90,seal leaks\n2023-01-15,Rotopak,CORR,30,jam\n2023-01-16,Roto-Pak,PREV,45,oil\n"
    page = admin.upload(plant, (head + rows).encode())
    assert ["", "CORR", "2", "seal leaks jam"] in page.rows
    assert ("Question 1 of 3" in page.text, "In what unit" in page.text) == (True, False)
    page = then(admin, page, "check")
    assert "Question 2 of 3 Some machines have nearly the same name" in page.text
    page = then(admin, page, "check")
    assert "Question 3 of 3 In what unit is 'Downtime'?" in page.text
    imported(admin, page, option="1")
    assert plant.totals() == {"Roto-Pak": [2, 120, 0]}

    later = admin.upload(plant, (head + rows.replace("-01-", "-02-")).encode(), "february.csv")
    assert ("remembered profile “orders”" in later.text, "Question" in later.text) == (True, False)
    imported(admin, later)
    assert plant.totals() == {"Roto-Pak": [4, 240, 0]}


def test_values_can_be_ticked_one_by_one(admin, plant):
    page = admin.upload(plant, ORDERS + b"B,2023-03-17,PM03,South,1\n")
    assert admin.refusal(page.form("job"), {"do": "import", "failures": []})["status"] == 422
    imported(admin, page, failures=["1", "2"])
    assert plant.totals() == {"A": [1, 0, 70], "B": [1, 0, 1]}


def test_a_guessed_unit_is_not_kept_for_another_column(admin, plant):
    page = admin.upload(plant, b"asset,date,Downtime,Stood (min)\nA,2023-01-01,1,120\n")
    imported(admin, page, columns__downtime_hours="Stood (min)")
    assert plant.totals() == {"A": [1, 2, 0]}


def test_other_files_do_not_pass_for_a_known_one_in_silence(admin, plant):
    imported(admin, admin.upload(plant, b"id,asset,date\n1,A,2023-01-01\n"))
    assert "'cost' is read as the repair cost" in admin.upload(plant, b"id,asset,date,cost\n2,A,2023-01-01,5\n").text
    other = admin.upload(plant, b"id,machine,date\n1,A,2023-02-02\n")
    assert ("It corrects 1 stored record" in other.text, other.form("job")["fields"]["profile"]) == (True, ["orders 2"])


def test_totals_with_no_dates_are_given_a_period(admin, plant):
    page = then(admin, admin.upload(plant, b"asset,failures,shift\nA,12,N\n"), "check", kind="statistics")
    imported(admin, page, constants__period_start="2023-01-01", constants__period_end="2023-12-31")
    assert plant.totals() == {"A": [12, 0, 0]}


def test_a_type_of_work_that_is_new_stays_out_and_is_asked_about(admin, plant):
    imported(admin, admin.upload(plant, ORDERS), option="1")
    later = admin.upload(plant, ORDERS + b"A,2023-04-01,PM03,North,1\nA,2023-04-02,PM01,North,2\n", "april.csv")
    assert "'Order type' has PM03, which the profile has not met" in later.text
    assert "New 1 Unchanged 2 Left out 2" in later.text
    later = then(admin, later, "check", option="1")
    assert "New 2 Unchanged 2 Left out 1" in later.text
    assert "New 3 Unchanged 2" in then(admin, later, "afresh").text
    assert "remembered" not in admin.upload(plant, b"asset,date\nA,2023-01-01\n").text


def test_a_file_that_cannot_be_read_yet_is_put_right_from_lists(admin, plant):
    page = admin.upload(plant, b"Thing,Whenever,Cost\nA,soon,5\nA,later,5\nA,never,5\nB,01/02/2023,7\n")
    assert "No column was recognised as the time of failure" in page.text
    page = then(admin, page, "check", columns__occurred_at="Whenever", date_order="dmy")
    imported(admin, page)
    assert pick(plant.items("/failures"), "asset", "occurred_at", "repair_cost") == [("B", "2023-02-01T00:00:00Z", 7)]


@pytest.mark.parametrize(
    ("changes", "assets"),
    [({}, ["B", "A"]), ({"option": "2"}, ["B"]), ({"sheet": "May"}, ["A"]), ({"source": "s"}, ["B", "A"])],
)
def test_sheets_are_chosen_by_an_answer_or_from_a_list(admin, plant, changes, assets):
    sheets = workbook(May=[("asset", "date"), ("A", "2023-05-01")], June=[("asset", "date"), ("B", "2023-06-01")])
    imported(admin, admin.upload(plant, sheets), **changes)
    assert sorted(pick(plant.items("/failures"), "asset")) == sorted(assets)


def test_like_faults_are_shown_once_need_consent_and_come_back(admin, plant):
    page = admin.upload(plant, b"asset,date\n" + b"A,2023-01-01\n" * 40 + b"A,soon\n" * 25)
    assert [row[:2] for row in page.rows if "not a date" in "".join(row)] == [["25", "Failed at"]]
    refused = then(admin, page, "import", skip=[])
    assert ("Nothing was stored" in refused.text, plant.items("/failures")) == (True, [])
    assert admin.refusal(page.form("job"), {"do": "import"})["status"] == 409
    landed = imported(admin, refused)
    assert "25 (38%) were rejected as faulty" in landed.text
    details = admin.open(next(link for link in landed.links if "/imports/" in link))
    assert "soon" in admin.client.get(next(link for link in details.links if "format=csv" in link)).text
    assert "It was undone" in admin.send(details.form("/undo")).text
    assert plant.items("/failures") == []


def test_one_of_saps_statuses_is_unticked_by_itself(admin, plant):
    content = "Order,Equipment,Date,System status\n1,A,2023-03-14,CLSD DLFL NMAT\n2,B,2023-03-14,CLSD NMAT\n"
    page = admin.upload(plant, content.encode())
    assert "CLSD 2 rows NMAT 2 rows DLFL 1 row" in page.text
    imported(admin, page, values__3=["0", "1"])
    assert pick(plant.items("/failures"), "asset") == ["B"]


def test_a_file_stays_with_its_plant(api, admin, plant):
    page = admin.upload(plant, ORDERS)
    assert admin.open(page.url.replace(plant.code, Plant.create(api).code)).status == 404


@pytest.mark.parametrize("case", read_json(INPUTS / "cases.json"), ids=lambda case: case["about"][:40])
def test_the_form_as_it_is_shown_imports_what_the_api_does(api, admin, case):
    by_page, by_api = (Plant.create(api, **case.get("plant", {})) for _ in range(2))
    content = (INPUTS / case["imports"][0]["file"]).read_bytes()
    answer = by_api.upload(content, on_error="skip", accept=True)
    page = admin.upload(by_page, content)
    if answer.is_success:
        then(admin, page, "import", skip="on")
    assert ("cannot be read" in page.text) == (not answer.is_success)
    assert by_page.get("/exports/failures").text == by_api.get("/exports/failures").text


def test_the_cleaned_excavators_with_one_choice(admin, plant, api):
    content = public_log("excavators-cleaned.csv").read_bytes()
    profile, other = read_json(EXAMPLES / "excavators" / "profile.json"), Plant.create(api)
    ok(other.upload(content, profile))
    page = admin.upload(plant, content)
    assert "Only PM01 5,216 rows" in page.text
    imported(admin, page, option="1")
    assert plant.items("/ranking", parent="D") == [
        item | {"id": own["id"]}
        for item, own in zip(other.items("/ranking", parent="D"), plant.items("/ranking", parent="D"), strict=True)
    ]
