import json

import pytest

from tests.support.api import counts, ok, pick, refused
from tests.support.connections import Connection, execute
from tests.support.stand_ins import work_order

LATER = "2023-07-01T00:00:00+00:00"


def at_minute(minute):
    return f"2023-06-01T{10 + minute // 60}:{minute % 60:02}:00+00:00"


def numbers(plant):
    return sorted(int(each.removeprefix("BED/")) for each in pick(plant.items("/failures", limit=1000), "id"))


def test_it_pages_resumes_with_an_overlap_and_cancels(plant, maximo):
    maximo.orders = [work_order(n, f"P{n % 3}", changed=at_minute(n), description="Seal leaks") for n in range(120)]
    maximo.largest_page, feed = 40, Connection.to_maximo(plant, maximo)
    assert counts(ok(feed.run())) == {"created": 120}
    assert plant.totals() == {f"P{n}": [40, 0, 400] for n in range(3)}

    maximo.orders[0] |= {"changedate": LATER, "acttotalcost": 15}
    maximo.orders[1] |= {"changedate": LATER, "status": "CAN"}
    # Committed late, with a time from before the bookmark.
    maximo.orders.append(work_order(500, "P2", changed=at_minute(110)))
    assert counts(ok(feed.run())) == {"created": 1, "updated": 2, "unchanged": 16}
    assert plant.totals() == {"P0": [40, 0, 405], "P1": [39, 0, 390], "P2": [41, 0, 410]}


@pytest.mark.parametrize("minute_of", [lambda n: n, lambda n: 0, lambda n: n // 25], ids=["apart", "one", "ties"])
def test_no_row_is_lost_when_rows_change_between_pages(plant, maximo, minute_of):
    maximo.orders = [work_order(100 + n, changed=at_minute(minute_of(n))) for n in range(60)]

    def change_a_row_that_was_read(_):
        if len(maximo.requests) in (2, 3):
            maximo.orders[len(maximo.requests)] |= {"changedate": LATER, "acttotalcost": 11}

    maximo.before = change_a_row_that_was_read
    ok(Connection.to_maximo(plant, maximo, page_size=10).run())
    assert (numbers(plant), plant.totals()["P1"]) == (list(range(100, 160)), [60, 0, 602])


def test_a_pull_that_breaks_off_stores_nothing_and_moves_no_bookmark(plant, maximo):
    maximo.orders, feed = [work_order(0)], Connection.to_maximo(plant, maximo, page_size=5)
    ok(feed.run())
    maximo.orders += [work_order(n, changed=at_minute(20 * n)) for n in range(1, 20)]
    answers = {2: (429, None, {"Retry-After": "0"}), 5: (500, None)}
    maximo.before = lambda _: answers.get(len(maximo.requests))
    refused(feed.run(), 502)
    assert (numbers(plant), len(maximo.requests)) == ([0], 5)
    ok(feed.run())
    assert numbers(plant) == list(range(20))


def test_everything_is_read_again_each_week(api, plant, maximo):
    maximo.orders, feed = [work_order(1), work_order(2, changed=LATER)], Connection.to_maximo(plant, maximo)
    ok(feed.run())
    maximo.orders[0]["acttotalcost"] = 99
    assert counts(ok(feed.run())) == {"unchanged": 1}
    bookmark = json.dumps({"changed": LATER, "read_all": "2024-01-01T00:00:00+00:00"})
    execute(api, f"UPDATE connection SET bookmark = '{bookmark.replace(':', chr(92) + ':')}'")
    assert counts(ok(feed.run())) == {"updated": 1, "unchanged": 1}


def test_the_first_pull_says_what_it_assumed_and_a_new_type_of_work_waits(plant, maximo):
    maximo.orders = [work_order(n, worktype=kind) for n, kind in enumerate(["CM", "CM", "PM", "EM"])]
    feed = Connection.to_maximo(plant, maximo)
    report = ok(feed.run())
    assert counts(report) == {"created": 3, "skipped": 1}
    assert any("not being failures: PM" in each for each in report["warnings"])
    maximo.orders += [work_order(10, changed=LATER, description="Noise", problemcode="NOISE", worktype="EM")]
    maximo.orders += [work_order(11, changed=LATER, worktype="PM")]
    assert ok(feed.run())["created"] == 1
    assert ("Noise", "NOISE") in pick(plant.items("/failures"), "description", "failure_mode")
    maximo.orders += [work_order(12, changed=LATER, worktype="ZX")]
    refused(feed.run(), 409)


def test_it_carries_on_from_an_export_and_its_fields_can_be_named(plant, maximo):
    maximo.orders = [work_order(n, f"P{n % 2}", zdown=1.5) for n in range(6)]
    export = "\n".join([",".join(maximo.orders[0]), *(",".join(map(str, row.values())) for row in maximo.orders[:4])])
    ok(plant.upload(export, accept=True))
    maximo.orders.append(work_order(9, siteid="OTHER"))
    ok(Connection.to_maximo(plant, maximo, site="BED", fields={"downtime_hours": "zdown"}).run())
    assert plant.totals() == {"BED/P0": [3, 4.5, 30], "BED/P1": [3, 4.5, 30]}


def test_one_site_finds_the_plants_own_assets_and_a_second_site_is_not_mixed_in(plant, maximo):
    plant.tree("U/P1")
    maximo.orders, feed = [work_order(1), work_order(2)], Connection.to_maximo(plant, maximo)
    assert ok(feed.run())["created_assets"] == []
    maximo.orders.append(work_order(3, siteid="OTHER", changed=LATER))
    assert "several sites (BED, OTHER)" in str(refused(feed.run()))
    assert numbers(plant) == [1, 2]


def test_two_sites_may_share_the_numbers_of_orders_and_assets(plant, maximo):
    maximo.orders = [work_order(n, siteid=site) for n in range(3) for site in ("BED", "OTHER")]
    ok(Connection.to_maximo(plant, maximo).run())
    assert plant.totals() == {"BED/P1": [3, 0, 30], "OTHER/P1": [3, 0, 30]}
