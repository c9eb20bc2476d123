import pytest

from tests.support.api import counts, ok, pick
from tests.support.connections import Connection
from tests.support.stand_ins import notification, sap_date


def only(plant, sap, **fields):
    sap.notifications = [notification(1, **fields)]
    report = ok(Connection.to_sap(plant, sap).run())
    return plant.items("/failures")[0], report["warnings"]


@pytest.mark.parametrize(("largest", "asked"), [(7, 1000), (1000, 10), (4, 10)])
def test_it_pages_by_link_and_by_offset_while_rows_change(plant, sap, largest, asked):
    sap.largest_page, sap.notifications = largest, [notification(n, 1000 + n % 2) for n in range(1, 31)]
    sap.before = lambda _: sap.notifications[0].update(LastChangeDateTime=sap_date("2023-08-01"))
    assert counts(ok(Connection.to_sap(plant, sap, page_size=asked).run())) == {"created": 30}
    assert plant.totals() == {"1000": [15, 30, 0], "1001": [15, 30, 0]}


def test_a_new_notification_with_no_change_time_is_found(plant, sap):
    sap.notifications, feed = [notification(1, changed="2023-06-01"), notification(2)], Connection.to_sap(plant, sap)
    ok(feed.run())
    sap.notifications.append(notification(3, day="2023-06-03", changed=None))
    assert counts(ok(feed.run())) == {"created": 1, "unchanged": 1}


@pytest.mark.parametrize(
    ("duration", "is_down", "hours", "is_warned"),
    [
        ("1.728E5", True, 48, False),
        ("48", True, 48, True),
        ("3600", True, 1, False),
        ("0", True, 48, False),
        ("0", False, 0, False),
    ],
)
def test_downtime_is_in_seconds_whatever_the_unit_says(plant, sap, duration, is_down, hours, is_warned):
    end = {"MalfunctionEndDate": sap_date("2023-06-03"), "MalfunctionEndTime": "PT08H00M00S"}
    record, warnings = only(plant, sap, MaintObjectDowntimeDuration=duration, MaintenanceObjectIsDown=is_down, **end)
    assert (record["downtime_hours"], any("read as hours" in each for each in warnings)) == (hours, is_warned)


@pytest.mark.parametrize(("zone", "utc"), [("CET", "06:00"), ("EST", "12:00"), ("UTC+8", "00:00"), ("ZOWN", "08:00")])
def test_the_time_zone_is_the_notifications(plant, sap, zone, utc):
    record, warnings = only(plant, sap, NotificationTimeZone=zone)
    assert (record["occurred_at"][11:16], any("ZOWN" in each for each in warnings)) == (utc, zone == "ZOWN")


def test_a_location_a_missing_start_and_a_damage_code(plant, sap):
    place = {"TechObjIsEquipOrFuncnlLoc": "EAMS_FL", "TechnicalObject": "?0100000000000000012"}
    items = {"to_Item": {"results": [{"Damage": ""}, {"Damage": "LEAK"}]}, "MalfunctionStartDate": None}
    sap.notifications = [notification(1, FunctionalLocationLabelName="N1-PUMP", **place, **items)]
    ok(Connection.to_sap(plant, sap, fields={"failure_mode": "to_Item/Damage"}).run())
    [(asset, mode, when)] = pick(plant.items("/failures"), "asset", "failure_mode", "occurred_at")
    assert (asset, mode, when[:10], sap.requests[0].query["$expand"]) == ("N1-PUMP", "LEAK", "2023-06-01", "to_Item")


@pytest.mark.parametrize("width", [0, 10, 12])
def test_it_takes_over_from_exports_whatever_the_zeros_and_keeps_their_costs(plant, sap, width):
    rows = "".join(f"{str(n).zfill(width)},{'1000'.zfill(width)},2023-06-01 08:00,100\n" for n in (10001, 10002))
    columns = {"id": "Notification", "asset": "Equipment", "occurred_at": "Malfunction start", "repair_cost": "Cost"}
    ok(plant.upload(",".join(columns.values()) + "\n" + rows, profile={"source": "iw29", "columns": columns}))
    sap.notifications = [notification(n) for n in (10001, 10002, 10003)]
    feed = Connection.to_sap(plant, sap, profile="test")
    assert counts(ok(feed.run())) == {"created": 1, "updated": 2}
    assert plant.totals() == {"1000".zfill(width): [3, 6, 200]}
    assert counts(ok(feed.run(full=True))) == {"unchanged": 3}
