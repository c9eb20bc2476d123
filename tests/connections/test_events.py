import json
from datetime import date, timedelta

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from app.connections.events import delivering, news
from tests.support.api import eventually, failure, ok, pick, refused, statistic
from tests.support.connections import Connection, settled, subscribe
from tests.support.studies import Study


def bands(plant):
    return dict(pick(plant.items("/ranking", limit=1000), "code", "band"))


def set_loss(plant, asset, size):
    plant.send("statistics", statistic(asset, failures=size, downtime_hours=size, repair_cost=size))


@pytest.fixture
def pair(plant):
    """A is critical and B is not."""
    plant.tree("A", "B")
    set_loss(plant, "A", 100)
    set_loss(plant, "B", 1)
    return plant


def deliveries(plant, hook):
    return plant.items(f"/webhooks/{hook['id']}/deliveries")


def test_a_change_of_band_is_signed_as_the_reference_verifier_expects(pair, receiver, settings, monkeypatch):
    monkeypatch.setattr(settings, "public_url", "https://maintenance.example.org")
    hook, before = subscribe(pair, receiver, "band.changed"), bands(pair)
    set_loss(pair, "B", 100_000)
    settled(pair)
    changes = {(code, before[code], band) for code, band in bands(pair).items() if band != before[code]}
    assert set(pick(receiver.events("band.changed"), "asset", "before", "after")) == changes != set()
    request = receiver.requests[0]
    body = Webhook(hook["secret"]).verify(request.body, request.headers)
    assert list(body) == ["type", "timestamp", "data"]
    assert body["data"]["url"].startswith(f"https://maintenance.example.org/plants/{pair.code}/assets/")
    with pytest.raises(WebhookVerificationError):
        Webhook(hook["secret"]).verify(request.body.replace(b"critical", b"moderate"), request.headers)


def test_a_first_load_is_silent_and_many_changes_are_one_event(plant, receiver):
    plant.tree(*(f"U{n}" for n in range(60)))
    subscribe(plant, receiver, "band.changed", "failure.recorded")
    plant.send("failures", *(failure("U0", downtime_hours=9, repair_cost=9) for _ in range(40)))
    settled(plant)
    assert receiver.requests == []
    plant.send(
        "failures", *(failure(f"U{n}", downtime_hours=9, repair_cost=9) for n in range(1, 60) for _ in range(40))
    )
    settled(plant)
    assert [(each["type"], each["data"]["count"]) for each in receiver.events()] == [
        ("band.changed_many", 59),
        ("failure.recorded_many", 59 * 40),
    ]


def test_an_asset_that_wavers_is_held_at_its_higher_band_for_a_day(pair, receiver, monkeypatch):
    def told():
        return [each["after"] for each in receiver.events("band.changed") if each["asset"] == "B"]

    subscribe(pair, receiver, "band.changed")
    for size in (100, 1) * 4:
        set_loss(pair, "B", size)
        settled(pair)
    assert told() == ["critical", "non_critical", "critical"]
    monkeypatch.setattr(news, "MS_PER_DAY", 0)
    set_loss(pair, "A", 101)
    settled(pair)
    assert told()[3:] == ["non_critical"]


def test_only_a_new_failure_of_a_critical_unit_is_told(plant, receiver):
    plant.tree("A/pump", "B")
    old = [failure("A", downtime_hours=50, repair_cost=500) for _ in range(30)]
    plant.send("failures", *old, failure("B"))
    subscribe(plant, receiver, "failure.recorded")
    new = failure("pump", "2023-05-20", description="Seal leaks")
    plant.send("failures", new, old[0] | {"repair_cost": 501}, failure("B"), failure("A", planned=True))
    settled(plant)
    plant.send("failures", new)
    settled(plant)
    assert pick(receiver.events("failure.recorded"), "id", "asset", "unit") == [(new["id"], "pump", "A")]


def test_a_trend_alarm_is_told_once(plant, receiver):
    def on(day):
        return failure("A", str(date(2021, 1, 1) + timedelta(day)))

    plant.tree("A").send("failures", *map(on, range(0, 1000, 50)))
    subscribe(plant, receiver, "trend.alarm")
    for days in (range(800, 950, 3), range(951, 1000, 2)):
        plant.send("failures", *map(on, days))
        settled(plant)
    assert pick(receiver.events("trend.alarm"), "asset") == ["A"]


def test_a_study_that_awaits_approval_is_contradicted_or_has_an_overdue_action(plant, receiver):
    plant.tree("U/S/P").send("failures", failure("P", "2022-01-01", failure_mode="Leaks"))
    study = Study.open(plant)
    head = (
        "item,function,failure_mode,cause,end_effect,category,mode_ratio,severity,occurrence,detection,failure_rate\n"
    )
    ok(study.upload(f"{head}Seal,Holds,Leaks,Wear,Stops,marginal,1,3,2,5,1e-6\n"))
    subscribe(plant, receiver, "study.submitted", "study.contradicted", "action.overdue")
    study.add("actions", mode_id=study.modes("id")[0], name="Align", due_on="2020-01-01")
    ok(study.post("/submit"))
    settled(plant)
    ok(study.post("/approve"))
    plant.send("failures", *(failure("P", f"2022-02-{day:02}", failure_mode="Seizes") for day in range(1, 28)))
    settled(plant)
    plant.send("failures", failure("P"))
    settled(plant)
    assert sorted(pick(receiver.events(), "type")) == ["action.overdue", "study.contradicted", "study.submitted"]
    assert {each["data"]["study_id"] for each in receiver.events()} == {study.id}


def test_a_failing_pull_is_told_once_even_if_it_has_mended(plant, receiver, settings):
    subscribe(plant, receiver, "pull.failed")
    feed = Connection.to_folder(plant, path="later")
    for _ in range(3):
        refused(feed.run())
    (settings.import_root / "later").mkdir()
    ok(feed.run())
    settled(plant)
    assert pick(receiver.events("pull.failed"), "connection", "outcome") == [("feed", "failed")]


def test_a_delivery_is_retried_under_one_id_given_up_and_sent_again(pair, receiver, stranger, monkeypatch):
    monkeypatch.setattr(delivering, "PAUSES", (0, 0))
    hook, answers = subscribe(pair, receiver, "band.changed"), [(500, None), (307, None, {"Location": stranger.url})]
    receiver.before = lambda _: answers[len(receiver.requests) % 2] if len(receiver.requests) < 4 else None
    set_loss(pair, "B", 100)
    [given_up] = eventually(lambda: [each for each in deliveries(pair, hook) if each["state"] == "failed"], seconds=30)
    assert (given_up["attempts"], given_up["last_answer"]) == (3, "HTTP 307")
    ok(pair.post(f"/webhooks/{hook['id']}/deliveries/{given_up['id']}/resend", None))
    eventually(lambda: deliveries(pair, hook)[0]["state"] == "delivered", seconds=30)
    assert [each.headers["webhook-id"] for each in receiver.requests] == [given_up["message_id"]] * 4
    assert len({json.dumps(json.loads(each.body)) for each in receiver.requests}) == 1


def test_the_pauses_grow_and_last_about_three_days():
    assert list(delivering.PAUSES) == sorted(delivering.PAUSES)
    assert 2.5 < sum(delivering.PAUSES) / 86400 < 3.5


def test_410_disables_and_what_was_missed_comes_once_it_is_enabled(pair, receiver):
    hook, receiver.before = subscribe(pair, receiver, "band.changed"), lambda _: (410, None)
    set_loss(pair, "B", 100)
    eventually(lambda: pair.items("/webhooks")[0]["disabled"], seconds=30)
    receiver.before = lambda _: None
    set_loss(pair, "A", 0)
    ok(pair.patch(f"/webhooks/{hook['id']}", disabled=False))
    settled(pair)
    assert pick(receiver.events("band.changed"), "asset") == ["B", "A"]
    ok(pair.delete(f"/webhooks/{hook['id']}"))
    assert pair.items("/webhooks") == []
