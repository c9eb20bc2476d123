"""Each file in examples/releases has synthetic rows as a release stored them, and what that release answered."""

from contextlib import closing

import pytest
from sqlalchemy import Boolean, MetaData, text

from app.core.database import Database
from app.core.migrate import migrate
from tests.support.api import Plant, failure, ok
from tests.support.databases import client_on
from tests.support.files import EXAMPLES, read_json


def store_as_released(url, revision, tables):
    with closing(Database(url)) as database:
        migrate(database, revision=revision)
        with database.writing() as session:
            schema = MetaData()
            schema.reflect(session.connection())
            for table in schema.sorted_tables:
                for row in tables.get(table.name, ()):
                    values = {
                        name: bool(value) if isinstance(table.c[name].type, Boolean) else value
                        for name, value in row.items()
                    }
                    names = '", "'.join(values)
                    session.execute(
                        text(f'INSERT INTO "{table.name}" ("{names}") VALUES (:{", :".join(values)})'), values
                    )
                if not database.is_sqlite and table.autoincrement_column is not None:
                    session.execute(text(f"SELECT setval(pg_get_serial_sequence('{table.name}', 'id'), 1000)"))


@pytest.mark.parametrize("path", sorted((EXAMPLES / "releases").iterdir()), ids=lambda path: path.stem)
def test_a_released_database_answers_as_it_did_and_takes_changes(path, empty_url):
    release = read_json(path)
    store_as_released(empty_url, path.stem, release["tables"])
    with client_on(empty_url) as client:
        plant = Plant(client, "old")
        assert {address: ok(client.get(plant.url + address)) for address in release["answers"]} == release["answers"]
        ok(plant.delete("/imports/2"))
        ok(plant.patch(plant.asset_path("S"), parent="W"))
        plant.send("failures", failure("P", "2021-03-02", id="new", repair_cost=1))
        assert plant.totals(**{"from": "1960-01-01"}) == {
            "W": [9, 2.5, 180_000_000_000_000 - 3.5 + 10 + 20 + 7 + 1],
            "U": [0, 0, 0],
            "Compressor": [0, 0, 0],
        }
