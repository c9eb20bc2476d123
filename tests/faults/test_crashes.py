"""Real processes on loopback, stopped at bad moments."""

import random
import resource
import signal
import socket
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from app.access.roles import COMMAND_LINE
from app.core.database import Database
from app.plants.scope import PlantAccess
from tests.support.api import Plant, eventually, failure, finished, ok, refused
from tests.support.databases import Cluster
from tests.support.load import KILLS, Ledger
from tests.support.processes import serving

# This many rows of a ledger's file are enough for it to be read in pieces.
LONG = 11_000


def new_plant(server):
    return Plant.create(server.client).tree("U0", "U1", "U2")


@contextmanager
def locked(url, plant):
    with closing(Database(url)) as database, PlantAccess(database, COMMAND_LINE, plant.code).writing():
        yield


def test_kill_9_during_imports_and_pushes(empty_url, tmp_path):
    ledger, chance = Ledger(), random.Random(1)
    with serving(empty_url, tmp_path) as server:
        code, token = new_plant(server).code, server.client.headers
    for _ in range(KILLS):
        with serving(empty_url, tmp_path) as server:
            server.client.headers = token
            with ledger.writing(Plant(server.client, code), (LONG, True), (1, False), (1, False), (150, False)):
                ledger.wait_for(1)
                time.sleep(chance.uniform(0, 0.8))
                server.process.kill()
    with serving(empty_url, tmp_path) as server:
        server.client.headers = token
        ledger.check(Plant(server.client, code))
    assert len(ledger.sizes) - len(ledger.acknowledged) >= KILLS


def test_postgresql_restarted_under_load(tmp_path):
    ledger = Ledger()
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(folder)
        cluster.start()
        try:
            with serving(cluster.url, tmp_path) as server:
                plant = new_plant(server)
                for mode in ("fast", "immediate"):
                    with ledger.writing(plant, (LONG, True), (1, False), (50, False)):
                        ledger.wait_for(5)
                        cluster.control("stop", "-m", mode)
                        assert "cannot be reached" in refused(plant.get("/ranking"), 503)["detail"]
                        refused(server.client.get("/readyz"), 503)
                        ok(server.client.get("/healthz"))
                        cluster.start()
                        ok(plant.get("/ranking"))
                        ledger.wait_for(2)
                ledger.check(plant)
        finally:
            cluster.control("stop", "-m", "immediate")
    assert ledger.refusals


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_disk_that_takes_no_more(tmp_path):
    """A limit on the size of files makes writes fail as a full disk does, and needs no privileges."""
    ledger = Ledger()
    with serving(f"sqlite:///{tmp_path / 'a.db'}", tmp_path) as server:
        plant = new_plant(server)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (2**21, resource.RLIM_INFINITY))
        assert "full" in refused(ledger.send(plant, LONG, as_file=True), 503)["detail"]
        assert "full" in refused(ledger.send(plant, 6000, as_file=True), 503)["detail"]
        eventually(lambda: not ledger.send(plant, 500).is_success)
        assert "full" in ledger.refusals[-1].json()["detail"]
        ledger.check(plant)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        ok(ledger.send(plant, LONG, as_file=True))
        ledger.check(plant)


def test_an_upload_that_is_cut_off_stores_nothing(empty_url, tmp_path):
    with serving(empty_url, tmp_path) as server:
        plant, rows = new_plant(server), b"asset,date\n" + b"U0,2023-01-01\n" * 5000
        part = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n' + rows
        sendings = (
            ("text/csv", "Content-Length: 900000", rows),
            ("multipart/form-data; boundary=b", "Content-Length: 900000", part),
            ("text/csv", "Transfer-Encoding: chunked", b"%x\r\n%s\r\n" % (len(rows), rows)),
        )
        for kind, length, body in sendings:
            token = server.client.headers["Authorization"]
            head = f"POST {plant.url}/imports HTTP/1.1\r\nHost: a\r\nAuthorization: {token}\r\n"
            with socket.create_connection(("127.0.0.1", server.port)) as connection:
                connection.sendall(f"{head}Content-Type: {kind}\r\n{length}\r\n\r\n".encode() + body)
        eventually(lambda: server.log.read_text().count('/imports", "status"') == len(sendings))
        assert plant.items("/failures") == plant.items("/imports") == []
        assert ok(plant.upload(rows))["created"] == 5000
    assert "Traceback" not in server.log.read_text()


def test_writers_that_cannot_get_their_turn_get_503_and_reads_go_on(empty_url, tmp_path):
    with serving(empty_url, tmp_path, VITALFEW_LOCK_WAIT_SECONDS="2") as server, ThreadPoolExecutor(90) as pool:
        plant = new_plant(server)
        with locked(empty_url, plant):
            batches = [("/failures", [failure("U0")]), ("/assets", [{"code": "New"}])] * 45
            writes = [pool.submit(plant.post, *batch) for batch in batches]
            time.sleep(0.5)
            assert plant.totals()["U0"] == [0, 0, 0]
            assert not any(write.done() for write in writes[-40:])
            for write in writes:
                assert "Send it again" in refused(write.result(), 503)["detail"]
                assert write.result().headers["retry-after"]
        plant.send("failures", failure("U0"))


def test_a_server_that_is_told_to_stop_finishes_requests_and_takes_back_jobs(empty_url, tmp_path):
    with serving(empty_url, tmp_path) as server, ThreadPoolExecutor() as pool:
        plant, token = new_plant(server), server.client.headers
        with locked(empty_url, plant):
            push = pool.submit(plant.send, "failures", failure("U0"))
            time.sleep(0.5)
            server.process.send_signal(signal.SIGTERM)
            eventually(lambda: "Shutting down" in server.log.read_text())
        assert push.result()["created"] == 1
        server.process.wait(60)
    with serving(empty_url, tmp_path) as server:
        server.client.headers = token
        with locked(empty_url, plant):
            started = Plant(server.client, plant.code).upload("asset,date\nU1,2023-01-01\n", job=True)
            server.process.send_signal(signal.SIGTERM)
            eventually(lambda: "Waiting for application shutdown" in server.log.read_text())
            time.sleep(0.3)
        server.process.wait(60)
    with serving(empty_url, tmp_path) as server:
        server.client.headers = token
        assert "Send the file again" in finished(server.client, started)["error"]["detail"]
        assert Plant(server.client, plant.code).totals() == {"U0": [1, 0, 0], "U1": [0, 0, 0], "U2": [0, 0, 0]}
