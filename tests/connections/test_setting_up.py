import pytest
from pydantic import SecretStr

from tests.support.api import ok, places, refused
from tests.support.connections import Connection, execute, subscribe
from tests.support.stand_ins import work_order


def test_with_nothing_set_up_nothing_can_be_reached(plant, stranger):
    for body, setting in (
        ({"kind": "folder", "path": "."}, "VITALFEW_IMPORT_ROOT"),
        ({"kind": "maximo", "url": stranger.url}, "VITALFEW_ALLOWED_HOSTS"),
        ({"kind": "sap", "url": stranger.url, "secret": "x"}, "VITALFEW_SECRET_KEY"),
        ({"kind": "sql", "url": f"postgresql://a@{stranger.host}/b", "query": "SELECT 1"}, "VITALFEW_ALLOWED_HOSTS"),
    ):
        assert setting in refused(plant.post("/connections", body | {"name": "x"}))["detail"]
    for url, setting in ((stranger.url, "VITALFEW_ALLOWED_HOSTS"), ("mailto:a@example.org", "VITALFEW_SMTP_HOST")):
        assert setting in refused(plant.post("/webhooks", {"url": url, "events": ["band.changed"]}))["detail"]


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"schedule": "daily"}, "schedule"),
        ({"schedule": "0 0 30 2 *"}, "schedule"),
        ({"profile": "unknown"}, "profile"),
        ({"name": "a/b"}, "name"),
        ({"path": "drop"}, "path"),
        ({"url": None}, "url"),
        ({"url": "ftp://x"}, "url"),
        ({"fields": {"colour": "x"}}, "fields"),
        ({"fields": {"id": ""}}, "fields"),
        ({"classes": {"critical": "A", "moderate": "2", "non_critical": "1"}}, "classes.critical"),
    ],
)
def test_a_bad_setting_is_named(plant, maximo, fields, place):
    answer = plant.post("/connections", {"name": "x", "kind": "maximo", "url": maximo.url} | fields)
    assert places(refused(answer)) == [(None, place)]


def test_the_documented_examples_are_accepted(api, plant, settings):
    paths = ok(api.get("/openapi.json"))["paths"]
    # Nothing is sent there, as the plant does not change.
    settings.allowed_hosts.append("alerts.example.org:443")
    for method, path in (("post", "connections"), ("patch", "connections/{name}"), ("post", "webhooks")):
        body = paths[f"/api/v1/plants/{{plant}}/{path}"][method]["requestBody"]["content"]["application/json"]
        ok(api.request(method, f"{plant.url}/{path.format(name='nightly')}", json=body["example"]))
    refused(plant.post("/connections", {"name": "NIGHTLY", "kind": "folder", "path": "x"}), 409)
    ok(plant.delete("/connections/nightly"))
    assert plant.items("/connections") == []


def test_no_secret_is_stored_shown_or_logged(api, plant, maximo, receiver, caplog):
    caplog.set_level("INFO")
    feed, hook = Connection.to_maximo(plant, maximo, secret="wrong-key-123"), subscribe(plant, receiver, "pull.failed")
    problem = refused(feed.run())
    assert "refused the sign-in" in problem["detail"]
    shown = [problem, feed.made, feed.runs(), *map(plant.items, ("/connections", "/webhooks", "/changes")), caplog.text]
    stored = [execute(api, f"SELECT * FROM {table}") for table in ("connection", "pull", "webhook", "change")]
    for secret in ("wrong-key-123", hook["secret"][6:]):
        assert secret not in str([shown, stored])


def test_a_secret_goes_to_no_new_address_and_needs_its_key(plant, maximo, receiver, settings):
    maximo.orders, feed = [work_order(1)], Connection.to_maximo(plant, maximo)
    assert places(refused(plant.patch(feed.path, url=receiver.url))) == [(None, "secret")]
    settings.secret_key = SecretStr("another key")
    assert "another VITALFEW_SECRET_KEY" in refused(feed.run())["detail"]
    ok(plant.patch(feed.path, secret=maximo.key))
    assert ok(feed.run())["created"] == 1


def test_a_redirect_or_a_link_leads_to_no_other_host(plant, maximo, stranger):
    feed = Connection.to_maximo(plant, maximo)
    for answer in (
        (302, None, {"Location": f"{stranger.url}/x"}),
        (307, None, {"Location": f"//{stranger.host}/x"}),
        (302, None, {"Location": f"http://{maximo.host}@{stranger.host}/x"}),
        (200, {"member": [work_order(1)], "responseInfo": {"nextPage": {"href": stranger.url}}}),
    ):
        maximo.before = lambda _, answer=answer: answer
        refused(feed.run())
    assert plant.items("/failures") == []


def test_credentials_stay_with_their_own_origin(plant, maximo, receiver):
    maximo.before = lambda _: (302, None, {"Location": receiver.url})
    refused(Connection.to_maximo(plant, maximo).run(), 502)
    assert "apikey" not in receiver.requests[0].headers


def test_a_host_that_is_taken_off_the_list_is_not_reached(plant, maximo, settings):
    feed = Connection.to_maximo(plant, maximo)
    settings.allowed_hosts.clear()
    refused(feed.run())
    assert maximo.requests == []


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((200, b"<html>Sign in</html>"), "sign-in page"),
        ((200, {"member": [1]}), "not what Maximo"),
        ((500, {"Error": {"message": "Out of order."}}), "Out of order."),
        ((302, None, {"Location": "/again"}), "again and again"),
        ((200, b" " * (2**20 + 1)), "MB"),
        ((429, None, {"Retry-After": "0"}), "429"),
    ],
)
def test_an_unusable_answer_is_an_error(plant, maximo, monkeypatch, answer, words):
    monkeypatch.setattr("app.connections.outgoing._LARGEST_MB", 1)
    maximo.before, feed = lambda _: answer, Connection.to_maximo(plant, maximo)
    assert words in refused(feed.run(), 502)["detail"]
    assert words in feed.read()["trouble"]
