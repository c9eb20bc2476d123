"""Each file in examples/releases has synthetic rows as a release stored them, and what that release answered."""

from base64 import b64decode
from contextlib import closing, contextmanager

from sqlalchemy import Boolean, MetaData, text

from app.core.database import Database
from app.core.migrate import migrate
from tests.support.api import Plant, counts, failure, ok
from tests.support.databases import client_on
from tests.support.files import EXAMPLES, read_json

REWORDED_WARNINGS = {
    "Harm to people or the environment is not assessed for these, so they are ranked as harmless": (
        "H (health) or E (environment) is not assessed, and counts as 0, for"
    ),
    "These ranks are provisional, and come from the records alone, until someone assesses how bad a failure is and "
    "whether it gives warning": "Provisional, and ranked by S × O until experts give S and D",
}


def as_stored(column, value):
    if isinstance(value, dict):
        return b64decode(value["base64"])
    return bool(value) if isinstance(column.type, Boolean) and value is not None else value


def store_as_released(url, revision, tables):
    with closing(Database(url)) as database:
        migrate(database, revision=revision)
        with database.writing() as session:
            schema = MetaData()
            schema.reflect(session.connection())
            for table in schema.sorted_tables:
                for row in tables.get(table.name, ()):
                    values = {name: as_stored(table.c[name], value) for name, value in row.items()}
                    names = '", "'.join(values)
                    session.execute(
                        text(f'INSERT INTO "{table.name}" ("{names}") VALUES (:{", :".join(values)})'), values
                    )
                if not database.is_sqlite and table.autoincrement_column is not None:
                    session.execute(text(f"SELECT setval(pg_get_serial_sequence('{table.name}', 'id'), 1000)"))


def as_released(answer, released):
    """The answer without its later fields and the later flag on partial statistics, and in the release's words."""
    if isinstance(answer, str):
        for today, then in REWORDED_WARNINGS.items():
            answer = answer.replace(today, then)
    if isinstance(answer, list) and isinstance(released, list):
        answer = [each for each in answer if not str(each).startswith(("partial_history", "These have statistics for"))]
    if isinstance(answer, dict) and isinstance(released, dict):
        return {key: as_released(value, released[key]) for key, value in answer.items() if key in released}
    if isinstance(answer, list) and isinstance(released, list) and len(answer) == len(released):
        return list(map(as_released, answer, released))
    return answer


@contextmanager
def upgraded(url, name):
    """The release's plant, once it has given every answer that it gave then."""
    release = read_json(EXAMPLES / "releases" / f"{name}.json")
    store_as_released(url, name.partition("-")[0], release["tables"])
    with client_on(url) as client:
        plant = Plant(client, "old")
        answers = {address: ok(client.get(plant.url + address)) for address in release["answers"]}
        assert as_released(answers, release["answers"]) == release["answers"]
        yield plant


def test_a_database_of_0002_answers_as_it_did_and_takes_changes(empty_url):
    with upgraded(empty_url, "0002") as plant:
        ok(plant.delete("/imports/2"))
        ok(plant.patch(plant.asset_path("S"), parent="W"))
        plant.send("failures", failure("P", "2021-03-02", id="new", repair_cost=1))
        assert plant.totals(**{"from": "1960-01-01"}) == {
            "W": [9, 2.5, 180_000_000_000_000 - 3.5 + 10 + 20 + 7 + 1],
            "U": [0, 0, 0],
            "Compressor": [0, 0, 0],
        }


def test_a_database_of_0006_answers_as_it_did_and_takes_changes(empty_url):
    with upgraded(empty_url, "0006") as plant:
        ok(plant.delete("/imports/3"))
        # The release stored this file without its minutes, and with the preventive order as a failure.
        again = (
            "Date,Equipment,Minutes,Kind,Description\n2023-01-14,W,30,CORR,seal leaks\n"
            "2023-01-14,W,60,CORR,belt broken\n2023-02-14,W,90,PREV,oil change\n"
        )
        assert counts(ok(plant.upload(again, accept=True))) == {"updated": 3}
        assert plant.totals() == {"U": [4, 2, 100 + 50 + 7], "W": [2, 1.5, 0], "Compressor": [0, 0, 0]}
