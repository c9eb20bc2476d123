"""A synthetic plant of 200 units and 20,000 nodes over ten years, on a live server, each figure beside its baseline.

Run with: python -m tests.benchmarks.scale [--rows N] [--largest N] [--only sqlite|postgresql]
PostgreSQL needs TEST_POSTGRES_URL. Peak memory needs Linux.
"""

import argparse
import itertools
import os
import random
import statistics
import sys
import tempfile
from contextlib import closing, contextmanager
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import pandas as pd

from app.core.database import Database
from tests.benchmarks.scale_tools import median_seconds, peak_mb, per_second, request, seconds
from tests.benchmarks.synthetic_log import work_orders, write_csv
from tests.support.api import Plant, ok
from tests.support.databases import empty_database
from tests.support.files import ROOT
from tests.support.processes import free_port, running, serving

_numbers = itertools.count()


def report(work, ours, baseline, unit, *, must=None, aim=None, is_rate=False):
    ratio = ours / baseline
    reached = [ratio >= limit if is_rate else ratio <= limit for limit in (aim or must, must) if limit]
    verdict = "" if not reached else "aim" if aim and reached[0] else "met" if reached[1] else "MISSED"
    print(
        f"  {work:52} {ours:9.4g} {baseline:9.4g} {unit:3} ratio {ratio:7.3f}  {must or '':5} {aim or '':5} {verdict}",
        flush=True,
    )


def medians(pairs):
    return map(statistics.median, zip(*pairs, strict=True))


@contextmanager
def new_database(backend):
    with tempfile.TemporaryDirectory() as folder, empty_database(backend, Path(folder)) as url:
        yield url, Path(folder)


@contextmanager
def new_plant(backend):
    with new_database(backend) as (url, folder), serving(url, folder, VITALFEW_MAX_BODY_MB="2000") as server:
        server.client.timeout = 3600
        yield server, Plant.create(server.client)


def upload(plant, path, **expected):
    with path.open("rb") as file:
        answer = ok(plant.upload(file))
    assert answer | expected == answer


def one_record():
    number = next(_numbers)
    asset = f"U{number % 200:03}/System {number % 7}/Node 1"
    return [
        {
            "id": f"P{number}",
            "asset": asset,
            "occurred_at": "2024-12-01T08:00",
            "downtime_hours": 1.5,
            "repair_cost": 90,
        }
    ]


def to_sql(backend, log):
    with new_database(backend) as (url, _), closing(Database(url)) as database:
        return seconds(lambda: pd.read_csv(log).to_sql("failure", database.engine, index=False))


def pandas_ranking(log):
    frame = pd.read_csv(log, usecols=["unit", "occurred_at", "downtime_hours", "repair_cost"])
    return frame.groupby("unit").agg({"occurred_at": "size", "downtime_hours": "sum", "repair_cost": "sum"})


def windows():
    """The default, all ten years, and eleven that are drawn."""
    chance, first = random.Random(2), date(2015, 1, 1)
    spans = [(0, 3649), *(sorted(chance.sample(range(3650), 2)) for _ in range(11))]
    return [{}, *({"from": first + timedelta(start), "to": first + timedelta(end)} for start, end in spans)]


def after_a_write(plant, address, query):
    plant.send("failures", *one_record(), create_assets=True)
    return seconds(lambda: plant.client.get(address, params=query).raise_for_status())


def by_window(plant, path, log):
    """Each window's median, with the pandas script's time just before it."""
    return [
        (
            seconds(lambda: pandas_ranking(log)),
            statistics.median(after_a_write(plant, plant.url + path, each) for _ in range(5)),
        )[::-1]
        for each in windows()
    ]


def measure_reads(server, plant, log):
    for work, path, must, aim in (("Unit ranking", "/ranking", 0.1, 0.02), ("Drill-down", "/drilldown", 0.5, 0.1)):
        ours, script = zip(*by_window(plant, path, log), strict=True)
        report(f"{work} after a write, slowest window", max(ours), statistics.median(script), "s", must=must, aim=aim)
    token = {"Authorization": server.client.headers["Authorization"]}
    asks = [request(f"{plant.url}/ranking", token), request("/healthz", {})]
    for clients in (1, 8):
        rates = [
            [per_second(server.port, lambda ask=ask: ask, clients=clients, duration=1) for ask in asks]
            for _ in range(3)
        ]
        report(
            f"Repeated ranking, {clients} at once",
            *medians(rates),
            "/s",
            must=0.5,
            aim=0.8,
            is_rate=True,
        )


def measure_evidence(plant, log):
    ok(plant.patch(method={"downtime_cost_per_hour": 500}))
    views = ("backtest", "forecast", "stability", "jack-knife", "jack-knife?by=failure_mode", "reliability", "trends")
    for view in (*views, "worklist"):
        address = f"{plant.url}/{view}"
        times = [(after_a_write(plant, address, None), seconds(lambda: pandas_ranking(log))) for _ in range(5)]
        report(f"/{view} after a write", *medians(times), "s", must=1 if view in views else None)


def measure_pages(server, plant):
    client = server.client
    client.get("/sign-in")
    client.post(
        "/sign-in",
        data={"form_token": client.cookies["vitalfew_form"], "token": client.headers["Authorization"].split()[1]},
    )
    addresses = (f"/plants/{plant.code}/ranking", f"{plant.url}/ranking")
    for name, query in (("units", {}), ("systems", {"parent": "U001"})):
        times = [[after_a_write(plant, address, query) for address in addresses] for _ in range(15)]
        report(
            f"Page of {name} after a write, beside its API call",
            *medians(times),
            "s",
            must=3,
        )
    repeated = [median_seconds(lambda each=each: client.get(each).raise_for_status(), 51) for each in addresses]
    report("Page of units repeated, beside its API call", *repeated, "s", must=3)


def measure_pushes(backend, server, plant):
    port, token = free_port(), {"Authorization": server.client.headers["Authorization"]}
    command = [
        sys.executable,
        "-m",
        "uvicorn",
        "--factory",
        "tests.benchmarks.scale_tools:bare_app",
        "--port",
        str(port),
    ]
    with (
        new_database(backend) as (url, folder),
        running(command, port=port, folder=folder, VITALFEW_DATABASE_URL=url, PYTHONPATH=str(ROOT)),
    ):
        asks = (
            (server.port, lambda: request(f"{plant.url}/failures?create_assets=true", token, one_record())),
            (port, lambda: request("/rows", {}, one_record())),
        )
        for clients in (1, 8):
            rates = [[per_second(*ask, clients=clients, duration=1.5) for ask in asks] for _ in range(3)]
            report(
                f"One-record pushes, {clients} at once",
                *medians(rates),
                "/s",
                must=0.5,
                aim=0.8,
                is_rate=True,
            )


def measure(backend, logs, rows, *, rounds):
    print(f"{backend}, {rows:,} rows{'ours':>42} {'baseline':>9} {'must':>24} aim")
    with new_plant(backend) as (server, plant):
        upload(plant, logs["small"], created=rows // 10)
        small_peak = peak_mb(server.process)
    imports, baselines = [], []
    for is_last in [False] * (rounds - 1) + [True]:
        baselines.append(to_sql(backend, logs["main"]))
        with new_plant(backend) as (server, plant):
            load = partial(upload, plant, logs["main"])
            imports.append(seconds(partial(load, created=rows)))
            if is_last:
                first, again = statistics.median(imports), partial(load, unchanged=rows)
                report("Import over HTTP", first, statistics.median(baselines), "s", must=1, aim=0.5)
                report(
                    "Peak memory, beside a tenth of the rows",
                    peak_mb(server.process),
                    small_peak,
                    "MB",
                    must=2,
                    aim=1.1,
                )
                report("Import again, unchanged", seconds(again), first, "s", must=0.5, aim=0.2)
                measure_reads(server, plant, logs["main"])
                measure_evidence(plant, logs["main"])
                measure_pages(server, plant)
                measure_pushes(backend, server, plant)
                report("Import again, after other records have changed", seconds(again), first, "s")
                if "largest" in logs:
                    measure_largest(backend, logs["largest"], plant, first, small_peak)


def measure_largest(backend, log, smaller, first_import, small_peak):
    with new_plant(backend) as (server, plant):
        report("Import of the largest plant, beside the first", seconds(lambda: upload(plant, log)), first_import, "s")
        report("Its peak memory", peak_mb(server.process), small_peak, "MB")
        times = [
            [after_a_write(each, f"{each.url}/ranking", window) for each in (plant, smaller)]
            for window in windows() * 5
        ]
        report("Its unit ranking, beside the first plant's", *medians(times), "s", must=1.5, aim=1.1)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--largest", type=int, default=10_000_000, help="0 leaves that plant out")
    parser.add_argument("--rounds", type=int, default=3, help="of the import and its baseline")
    parser.add_argument("--only", choices=["sqlite", "postgresql"])
    options = parser.parse_args(arguments)
    backends = [options.only] if options.only else ["sqlite", *["postgresql"] * ("TEST_POSTGRES_URL" in os.environ)]
    with tempfile.TemporaryDirectory() as folder:
        sizes = {"small": options.rows // 10, "main": options.rows, "largest": options.largest}
        logs = {name: Path(folder, f"{name}.csv") for name, size in sizes.items() if size}
        for name, path in logs.items():
            write_csv(path, work_orders(sizes[name], units=200))
        for backend in backends:
            measure(backend, logs, options.rows, rounds=options.rounds)


if __name__ == "__main__":
    main()
