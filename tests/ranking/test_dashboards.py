import csv
import io
from datetime import datetime, timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.core.http import response_cache
from app.plants import cache_versions
from tests.support.api import Plant, as_role, bearer, failure, make_token, ok, pick, refused
from tests.support.databases import client_on
from tests.support.processes import serving


def metric(client, name, **labels):
    samples = (
        sample for family in text_string_to_metric_families(client.get("/metrics").text) for sample in family.samples
    )
    return sum(sample.value for sample in samples if sample.name == name and sample.labels.items() >= labels.items())


@pytest.mark.parametrize("path", ["/ranking", "/ranking?format=csv", "/drilldown", "/worklist", "/flat-ranking"])
def test_an_etag_holds_until_the_answer_changes(shop, path):
    def ask(etag):
        return shop.client.get(shop.url + path, headers={"If-None-Match": etag})

    first = ask('"other"')
    again = ask(f'"other", {first.headers["etag"]}')
    assert (first.status_code, again.status_code, again.content, again.headers["etag"]) == (
        200,
        304,
        b"",
        first.headers["etag"],
    )
    shop.send("classifiers", {"type": "cause", "name": "Nothing to do with ranks"})
    assert ask(first.headers["etag"]).status_code == 304
    shop.send("assessments", {"asset": "U1", "health": 0}, {"asset": "U5", "health": 1})
    assert ask(first.headers["etag"]).status_code == 200


def test_a_kept_answer_is_only_for_tokens_that_may_have_it(api, shop):
    token = ok(make_token(api, "viewer"))
    ok(api.get(f"{shop.url}/ranking", headers=bearer(token["token"])))
    hits = metric(api, "vitalfew_kept_answers_total", outcome="hit")
    ok(shop.get("/ranking"))
    assert metric(api, "vitalfew_kept_answers_total", outcome="hit") == hits + 1
    ok(api.delete(f"/api/v1/tokens/{token['id']}"))
    for headers, status in (
        (bearer(token["token"]), 401),
        ({"Authorization": ""}, 401),
        (as_role(api, "admin", "other"), 403),
    ):
        refused(api.get(f"{shop.url}/ranking", headers=headers), status)


def test_a_kept_answer_ends_with_the_day_and_the_room_for_them_is_bounded(api, shop, monkeypatch):
    def misses(*queries):
        before = metric(api, "vitalfew_kept_answers_total", outcome="miss")
        for query in queries:
            ok(shop.get("/ranking", **query))
        return metric(api, "vitalfew_kept_answers_total", outcome="miss") - before

    assert misses({}, {}) == 1
    monkeypatch.setattr(
        cache_versions, "datetime", type("Later", (), {"now": lambda zone: datetime.now(zone) + timedelta(1)})
    )
    assert misses({}, {}) == 1
    monkeypatch.setattr(response_cache, "_MOST_BYTES", 12_000)
    assert misses({"limit": 50}, {"limit": 60}, {"limit": 50}) == 3


def test_a_read_sees_a_write_that_another_replica_took(empty_url):
    with client_on(empty_url) as one, client_on(empty_url) as other:
        plant = Plant.create(one).tree("U")
        for count in range(3):
            assert Plant(other, plant.code).totals() == {"U": [count, 0, 0]}
            plant.send("failures", failure("U"))
        assert len({client.get(f"{plant.url}/ranking").headers["etag"] for client in (one, other)}) == 1


@pytest.mark.parametrize("path", ["/ranking", "/assets"])
def test_compression_for_those_who_take_it(shop, path):
    packed, plain = (
        shop.client.get(shop.url + path, headers={"Accept-Encoding": each}) for each in ("gzip", "identity")
    )
    assert (packed.headers["content-encoding"], packed.json()) == ("gzip", plain.json())
    assert int(packed.headers["content-length"]) * 3 < int(plain.headers["content-length"]) == len(plain.content)


def test_cors_only_by_setting(api, empty_url):
    def allowed(client, origin):
        asking = {
            "Origin": origin,
            "Access-Control-Request-Method": "GET",
            "Access-Control-Request-Headers": "authorization",
        }
        return client.options("/api/v1/plants", headers=asking).headers.get("access-control-allow-origin")

    assert allowed(api, "https://bi.example") is None
    with client_on(empty_url, cors_origins="https://bi.example/, http://other.example:3000") as client:
        assert [allowed(client, each) for each in ("https://bi.example", "https://else.example")] == [
            "https://bi.example",
            None,
        ]
        headers = client.get(f"{Plant.create(client).url}/ranking", headers={"Origin": "https://bi.example"}).headers
        assert "ETag" in headers["access-control-expose-headers"]
        assert "access-control-allow-credentials" not in headers


def test_the_flat_table_has_every_list(shop):
    rows = shop.items("/flat-ranking")
    assert sorted(pick(rows, "code")) == sorted(pick(shop.items("/assets"), "code"))
    for parent in (None, "U1", "U1-S5"):
        listed = shop.items("/ranking", **{"parent": parent} if parent else {})
        fields = ("code", "position", "rpn", "band", "failures")
        assert sorted(pick([row for row in rows if row["parent"] == parent], *fields)) == sorted(pick(listed, *fields))
    assert sorted(row["code"] for row in rows if row["target"]) == sorted(ok(shop.get("/drilldown"))["targets"])
    assert ("U1", "U1-S5", "U1-S5-N1") in pick(shop.items("/flat-ranking", level="node"), "unit", "system", "node")
    assert shop.items("/flat-ranking", offset=7, limit=5) == rows[7:12]
    table = list(csv.DictReader(io.StringIO(shop.get("/flat-ranking", format="csv", limit=1).text)))
    assert pick(table, "code", "band", "rpn") == [(row["code"], row["band"], str(row["rpn"])) for row in rows]


def test_metrics_add_up_over_workers_and_name_no_plant(tmp_path):
    with serving(f"sqlite:///{tmp_path / 'a.db'}", tmp_path, "--workers", "2") as server:
        plant = Plant.create(server.client)
        for _ in range(20):
            ok(server.client.get(f"{plant.url}/ranking", headers={"Connection": "close"}))
        server.client.get("/made/up")
        assert (
            metric(server.client, "vitalfew_requests_total", route="/api/v1/plants/{plant}/ranking", status="200") == 20
        )
        assert not any(word in server.client.get("/metrics").text for word in (plant.code, "made"))
        refused(server.client.get("/metrics", headers={"Authorization": ""}), 401)
