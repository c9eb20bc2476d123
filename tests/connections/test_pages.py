import json

from tests.support.api import YEAR, ok, pick, statistic
from tests.support.connections import Connection, settled
from tests.support.pages import Visitor
from tests.support.stand_ins import work_order

TYPED = "id,asset,occurred_at,Order type\n"


def test_a_connection_is_made_tried_pulled_changed_and_deleted(api, plant, maximo):
    admin, maximo.orders = Visitor(api), [work_order(1, description="<b>Leak</b>")]
    form = admin.open(f"/plants/{plant.code}/connections", kind="maximo").form("name")
    page = admin.send(form, {"name": "Main #1?", "url": f"{maximo.url}/maximo", "password": maximo.key})
    tried = admin.send(page.form("dry_run"))
    assert "<b>Leak</b>" in tried.text
    assert (plant.items("/failures"), maximo.key in tried.html) == ([], False)
    page = admin.send(
        next(each for each in tried.forms if each["action"].endswith("/run") and len(each["fields"]) == 1)
    )
    assert "Imported Main #1?" in page.text
    classes = {"classes.critical": "3", "classes.moderate": "2", "classes.non_critical": "1"}
    page = admin.send(page.form("schedule"), {"schedule": "0 6 1 1 *"} | classes)
    assert pick(plant.items("/connections"), "schedule", "has_secret", "classes") == [
        ("0 6 1 1 *", True, {"critical": "3", "moderate": "2", "non_critical": "1"})
    ]
    admin.send(page.form("/delete"))
    assert plant.items("/connections") == []


def test_a_waiting_file_is_answered_on_the_import_page_and_the_answer_is_kept(api, plant, settings):
    admin, feed, drop = Visitor(api), Connection.to_folder(plant), settings.import_root / "drop"
    (drop / "1.csv").write_text(f"{TYPED}1,A,2023-01-05,PM01\n2,A,2023-01-06,PM02\n3,B,2023-01-07,PM01\n")
    assert feed.run().status_code == 409
    page = admin.settled(admin.send(admin.open(f"/plants/{plant.code}/connections/feed").form("/answer")))
    admin.settled(admin.send(page.form("job"), {"do": "import", "failures": ["0"]}))
    assert sorted(pick(plant.items("/failures"), "id")) == ["1", "3"]
    (drop / "2.csv").write_text(f"{TYPED}4,A,2023-01-15,PM01\n5,A,2023-01-16,PM02\n")
    assert (ok(feed.run())["created"], feed.read()["state"]) == (1, "working")


def test_an_alert_shows_its_secret_once_and_its_deliveries(api, plant, receiver):
    admin, feed = Visitor(api), Connection.to_folder(plant, path="missing")
    form = admin.open(f"/plants/{plant.code}/connections").form("/webhooks")
    assert "whsec_" in admin.send(form, {"url": receiver.url, "events": ["pull.failed"]}).text
    feed.run()
    settled(plant)
    page = admin.open(f"/plants/{plant.code}/webhooks/{plant.items('/webhooks')[0]['id']}")
    assert ("whsec_" in page.html, page.rows[1][2:5]) == (False, ["delivered", "1", "HTTP 204"])
    assert "Nothing is sent" in admin.send(page.form("disabled")).text


def test_a_planner_writes_the_ticked_classes_and_a_hazard_is_not_ticked(api, plant, sap):
    plant.tree("10", "20").send("statistics", statistic("10", failures=100, downtime_hours=9, repair_cost=9))
    sap.classes, cycle = {"10": "B", "20": "A"}, ok(plant.post("/cycles", YEAR))["id"]
    Connection.to_sap(plant, sap, classes={"critical": "A", "moderate": "B", "non_critical": "C"})
    planner, path = Visitor(api, "planner"), f"/plants/{plant.code}/cycles/{cycle}/write-back"
    form = planner.open(path, connection="feed").form("change")
    assert [json.loads(each)["asset"] for each in form["fields"]["change"]] == ["10"]
    assert "1 of 1 written" in planner.send(form).text
    assert sap.classes == {"10": "A", "20": "A"}
    file = planner.client.get(path, params={"connection": "feed", "format": "csv", "confirmed": "20"})
    assert file.text.splitlines()[1:] == ["20,20,non_critical,A,C"]
