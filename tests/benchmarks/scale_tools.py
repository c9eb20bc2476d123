"""Baselines, and a client light enough not to be what is measured."""

import json
import os
import selectors
import socket
import statistics
import time
from pathlib import Path

from fastapi import FastAPI
from pydantic import BaseModel
from sqlalchemy import text

from app.core.database import Database


class Row(BaseModel):
    id: str
    asset: str
    occurred_at: str
    downtime_hours: float
    repair_cost: float


def bare_app():
    """One route that commits one row, on an engine as durable as ours."""
    app, engine = FastAPI(), Database(os.environ["VITALFEW_DATABASE_URL"]).writers
    with engine.begin() as connection:
        connection.exec_driver_sql(
            "CREATE TABLE pushed (id text PRIMARY KEY, asset text, at text, hours float, cost float)"
        )
    insert = text("INSERT INTO pushed VALUES (:id, :asset, :occurred_at, :downtime_hours, :repair_cost)")

    @app.get("/readyz")
    def ready():
        return {}

    @app.post("/rows")
    def push(rows: list[Row]):
        with engine.begin() as connection:
            connection.execute(insert, rows[0].model_dump())
        return {"created": 1}

    return app


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def median_seconds(work, rounds):
    return statistics.median(seconds(work) for _ in range(rounds))


def peak_mb(process):
    return int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def request(path, headers, body=None):
    content = b"" if body is None else json.dumps(body).encode()
    fixed = {"Host": "localhost", "Accept-Encoding": "gzip", "Content-Type": "application/json"}
    lines = "".join(
        f"{name}: {value}\r\n" for name, value in (fixed | headers | {"Content-Length": len(content)}).items()
    )
    return f"{'POST' if content else 'GET'} {path} HTTP/1.1\r\n{lines}\r\n".encode() + content


def per_second(port, make_request, *, clients, duration):
    """Each client sends its next request when its last is answered. Every answer must be 200."""
    answered, selector, started = 0, selectors.DefaultSelector(), time.perf_counter()
    for _ in range(clients):
        connection = socket.create_connection(("127.0.0.1", port))
        selector.register(connection, selectors.EVENT_READ, bytearray())
        connection.sendall(make_request())
    while selector.get_map():
        for key, _ in selector.select(60):
            key.data.extend(key.fileobj.recv(2**20))
            head, blank, body = key.data.partition(b"\r\n\r\n")
            if blank and len(body) >= int(head.lower().split(b"content-length:")[1].split()[0]):
                assert head.startswith(b"HTTP/1.1 200"), key.data[:600]
                answered += 1
                key.data.clear()
                if time.perf_counter() - started < duration:
                    key.fileobj.sendall(make_request())
                else:
                    selector.unregister(key.fileobj).fileobj.close()
    return answered / (time.perf_counter() - started)
