"""Pulling synthetic records from each kind of source beside pushing them, and pushes with and without a webhook.

Run with: python -m tests.benchmarks.connections [--rows N]
It needs Linux. Every pull has a server of its own on SQLite, so that its peak of memory is its own.
"""

import argparse
import csv
import itertools
import json
import random
import sqlite3
import statistics
import tempfile
from bisect import bisect_left
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import get_args

from app.connections.events.schemas import EventType
from tests.benchmarks.scale_tools import peak_mb, per_second, request, seconds
from tests.support.api import Plant, eventually, failure, ok
from tests.support.connections import Connection, subscribe
from tests.support.processes import serving
from tests.support.stand_ins import Maximo, Sap, StandIn, notification, work_order

KINDS, BATCH, ROUNDS, PUSH_SECONDS = ("folder", "sql", "maximo", "sap"), 5000, 3, 8


class QuickMaximo(Maximo):
    """Its rows are in order already, so that its own sorting is not what is measured."""

    def matching(self, rows, query):
        since = query.get("oslc.where", '""').split('"')[1]
        return rows[bisect_left(rows, since, key=lambda row: row["changedate"]) :]


class QuickSap(Sap):
    def matching(self, _):
        return self.notifications


def records(count):
    chance, start = random.Random(1), datetime(2022, 1, 1, tzinfo=UTC)
    return [
        {
            "id": str(100_000 + number),
            "asset": str(1000 + chance.randrange(200)),
            "occurred_at": (start + timedelta(minutes=5 * number)).isoformat(),
            "downtime_hours": 2,
            "repair_cost": round(chance.lognormvariate(6, 1), 2),
            "description": chance.choice(["Seal leaks", "Belt is torn", "Motor runs hot"]),
        }
        for number in range(count)
    ]


@contextmanager
def new_plant(*stand_ins):
    with tempfile.TemporaryDirectory() as name:
        root = Path(name, "root")
        (root / "drop").mkdir(parents=True)
        settings = {"IMPORT_ROOT": str(root), "SECRET_KEY": "k", "ALLOWED_HOSTS": ",".join(s.host for s in stand_ins)}
        environment = {f"VITALFEW_{key}": value for key, value in settings.items() if value}
        with serving(f"sqlite:///{name}/a.db", Path(name), **environment) as server:
            yield Plant.create(server.client), server, root


def push_all(plant, rows):
    """Give the seconds, without those of writing the JSON."""
    plant.tree(*{row["asset"] for row in rows})
    bodies = [json.dumps(rows[start : start + BATCH]) for start in range(0, len(rows), BATCH)]
    headers = {"Content-Type": "application/json"}
    return seconds(lambda: [ok(plant.client.post(f"{plant.url}/failures", content=b, headers=headers)) for b in bodies])


def connect(kind, plant, rows, root, maximo, sap):
    if kind == "folder":
        with (root / "drop" / "log.csv").open("w", newline="") as file:
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
        return Connection.to_folder(plant)
    if kind == "sql":
        with closing(sqlite3.connect(root / "cmms.db")) as database, database:
            database.execute(f"CREATE TABLE log ({', '.join(rows[0])})")
            database.executemany("INSERT INTO log VALUES (?, ?, ?, ?, ?, ?)", [list(row.values()) for row in rows])
        return Connection(plant, "sql", url="sqlite:///cmms.db", query="SELECT * FROM log")
    if kind == "maximo":
        maximo.orders = [
            work_order(number, asset, changed=at, reportdate=at, acttotalcost=cost, description=text)
            for number, asset, at, _, cost, text in map(dict.values, rows)
        ]
        return Connection.to_maximo(plant, maximo)
    sap.notifications = [
        notification(int(number), int(asset), day=at[:10], changed=at[:19], NotificationText=text)
        for number, asset, at, _, _, text in map(dict.values, rows)
    ]
    return Connection.to_sap(plant, sap)


def cost_of(kind, rows):
    """The seconds, and the server's peak in MB."""
    with QuickMaximo() as maximo, QuickSap() as sap, new_plant(maximo, sap) as (plant, server, root):
        if kind == "push":
            took = push_all(plant, rows)
        else:
            feed = connect(kind, plant, rows, root, maximo, sap)
            took = seconds(lambda: ok(feed.run()))
        peak = peak_mb(server.process)
        assert ok(plant.get("/failures", limit=1))["total"] == len(rows)
        return took, peak


def compare_pulls(count):
    rows, kinds = records(count), ("push", *KINDS)
    rounds = [{kind: cost_of(kind, rows) for kind in kinds} for _ in range(ROUNDS)]
    medians = {kind: statistics.median(each[kind][0] for each in rounds) for kind in kinds}
    print(f"Pushing {count:,} records in batches of {BATCH:,}: {medians['push']:.1f} s")
    for kind in KINDS:
        peak, tripled = rounds[0][kind][1], cost_of(kind, records(3 * count))[1]
        ratio = medians[kind] / medians["push"]
        print(
            f"  {kind:7} {ratio:.2f} of that; {peak:.0f} MB, and {tripled:.0f} MB for three times as many", flush=True
        )


def compare_pushes(count):
    """One record at a time, each of which is an event if its unit is critical."""
    with StandIn() as receiver, new_plant() as plain, new_plant(receiver) as watched:
        for plant, *_ in (plain, watched):
            push_all(plant, records(count))
        subscribe(watched[0], receiver, *get_args(EventType))
        last_day, assets = records(count)[-1]["occurred_at"][:10], itertools.cycle(range(1000, 1200))

        def rate(plant, server, _):
            headers = {"Authorization": server.client.headers["Authorization"]}

            def push():
                return request(f"{plant.url}/failures", headers, [failure(str(next(assets)), last_day)])

            return per_second(server.port, push, clients=1, duration=PUSH_SECONDS)

        rounds = [(rate(*plain), rate(*watched)) for _ in range(2 * ROUNDS + 1)]
        eventually(lambda: receiver.requests, seconds=60)
    without, with_one = map(statistics.median, zip(*rounds, strict=True))
    print(
        f"Pushes a second: {without:.0f}, and {with_one:.0f} with a webhook. Ratio of times: {without / with_one:.2f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    count = parser.parse_args().rows
    compare_pulls(count)
    compare_pushes(count)


if __name__ == "__main__":
    main()
