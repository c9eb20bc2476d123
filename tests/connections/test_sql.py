import sqlite3
from contextlib import closing

import pytest

from app.core.database import Database
from tests.support.api import counts, ok, places, refused
from tests.support.connections import Connection
from tests.support.databases import empty_database

TABLE = "CREATE TABLE orders (id text, asset text, occurred_at timestamp, downtime_hours float, repair_cost numeric)"
ROWS = (
    "INSERT INTO orders VALUES ('1', 'A', '2023-01-05 08:00', 1.125, 1000.5), ('2', 'B, \"2\"', '2023-02-03', NULL, 7)"
)
TOTALS = {"A": [1, 1.125, 1000.5], 'B, "2"': [1, 0, 7]}


@pytest.fixture
def cmms(backend, settings):
    """A database of the same kind as ours, and its address as a connection gives it."""
    with empty_database(backend, settings.import_root) as url, closing(Database(url)) as database:
        with database.writing() as session:
            for statement in (TABLE, ROWS):
                session.connection().exec_driver_sql(statement)
        if backend == "postgresql":
            settings.allowed_hosts.append(f"{database.url.host}:{database.url.port or 5432}")
        yield url if backend == "postgresql" else "sqlite:///test.db"


def test_a_query_is_read_as_a_file_is(plant, cmms):
    feed = Connection(plant, "sql", url=cmms, query="SELECT * FROM orders WHERE asset NOT LIKE 'x%';")
    assert counts(ok(feed.run())) == {"created": 2}
    assert plant.totals() == TOTALS
    assert counts(ok(feed.run())) == {"unchanged": 2}
    ok(plant.patch(feed.path, query="SELECT * FROM orders WHERE id = 'none'"))
    assert counts(ok(feed.run())) == {}


def test_a_query_can_change_nothing(plant, cmms, tmp_path):
    feed = Connection(plant, "sql", url=cmms, query="SELECT 1")
    for query in (
        "DELETE FROM orders",
        "DELETE FROM orders RETURNING *",
        "WITH gone AS (DELETE FROM orders RETURNING *) SELECT * FROM gone",
        "SELECT 1; COMMIT; DELETE FROM orders",
        f"ATTACH '{tmp_path / 'made.db'}' AS other",
        f"VACUUM INTO '{tmp_path / 'made.db'}'",
    ):
        ok(plant.patch(feed.path, query=query))
        assert places(refused(feed.run())) == [(None, "query")], query
    ok(plant.patch(feed.path, query="SELECT * FROM orders"))
    assert (ok(feed.run())["created"], (tmp_path / "made.db").exists()) == (2, False)


def test_our_own_database_is_no_source_under_any_name(api, plant, settings, backend, tmp_path):
    own = api.app.state.database.url
    if backend == "sqlite":
        with (
            closing(sqlite3.connect(own.database)) as ours,
            closing(sqlite3.connect(tmp_path / "root/copy.db")) as copy,
        ):
            ours.backup(copy)
        other_name = "sqlite:///copy.db"
    else:
        # The same server, by an address that reads otherwise.
        settings.allowed_hosts += [f"{own.host}:{own.port}", f"127.1:{own.port}"]
        other_name = own.set(host="127.1").render_as_string(hide_password=False)
    body = {"name": "own", "kind": "sql", "url": own.render_as_string(hide_password=False), "query": "SELECT 1"}
    assert places(refused(plant.post("/connections", body))) == [(None, "url")]
    feed = Connection(plant, "sql", url=other_name, query="SELECT * FROM token")
    assert "Vital Few itself" in refused(feed.run())["detail"]


def test_an_address_names_no_other_host_or_file(plant, receiver, stranger, tmp_path):
    for url in (
        f"sqlite:///{tmp_path}/outside.db",
        "sqlite:///../outside.db",
        f"sqlite:///file:{tmp_path}/outside.db?uri=true",
        f"postgresql://a@{receiver.host}/b?host=127.0.0.1&port={stranger.host.split(':')[1]}",
        f"postgresql://a@{receiver.host}/b?passfile={tmp_path}/x",
        "postgresql:///b",
    ):
        answer = plant.post("/connections", {"name": "x", "kind": "sql", "url": url, "query": "SELECT 1"})
        assert places(refused(answer)) == [(None, "url")], url


def test_a_password_in_the_address_becomes_the_secret(plant, receiver):
    feed = Connection(plant, "sql", url=f"postgresql://reader:pa%40ss@{receiver.host}/cmms", query="SELECT 1")
    assert (feed.made["url"], feed.made["has_secret"]) == (f"postgresql://reader@{receiver.host}/cmms", True)


def test_zones_and_intervals_are_kept(plant, cmms, backend):
    if backend == "sqlite":
        query = "SELECT 'A' AS asset, '2023-12-31T23:30:00-02:00' AS occurred_at, 26.5 AS downtime_hours"
    else:
        query = "SELECT 'A' asset, timestamptz '2023-12-31 23:30-02' occurred_at, interval '1 day 2:30' downtime_hours"
    ok(Connection(plant, "sql", url=cmms, query=query).run())
    [record] = plant.items("/failures")
    assert (record["occurred_at"][:16], record["downtime_hours"]) == ("2024-01-01T01:30", 26.5)
