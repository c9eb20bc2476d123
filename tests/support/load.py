"""Clients that keep writing while a server is made to suffer, and the ledger of what they were told."""

import itertools
import os
import threading
from collections import Counter
from contextlib import contextmanager, suppress

import httpx

from tests.support.api import Plant, eventually, ok

# The full runs, as docs/development.md gives them, set these higher.
KILLS, BATCHES = (int(os.environ.get(name, short)) for name, short in (("FAULT_KILLS", 4), ("FAULT_BATCHES", 12)))


def all_records(plant):
    return [line.split(",") for line in plant.get("/exports/failures").text.splitlines()[1:]]


class Ledger:
    """Each batch's ids begin with its number."""

    def __init__(self):
        self.sizes, self.acknowledged, self.refusals = {}, set(), []
        self._numbers = itertools.count()

    def send(self, plant, size, *, as_file=False):
        number = next(self._numbers)
        self.sizes[number] = size
        rows = [(f"{number}-{n}", f"U{n % 3}", f"2023-{1 + n % 12:02}-01", 1) for n in range(size)]
        with suppress(httpx.TransportError):
            if as_file:
                answer = plant.upload(
                    "id,asset,date,cost,description\n"
                    + "".join(f"{a},{b},{c},{d},{'x' * 400}\n" for a, b, c, d in rows)
                )
            else:
                answer = plant.post(
                    "/failures",
                    [dict(zip(("id", "asset", "occurred_at", "repair_cost"), row, strict=True)) for row in rows],
                )
            self.acknowledged.add(number) if answer.is_success else self.refusals.append(answer)
            return answer

    @contextmanager
    def writing(self, plant, *loads):
        """A thread for each pair of a size and whether it is sent as a file."""
        stop = threading.Event()

        def keep_sending(size, as_file):
            with httpx.Client(
                base_url=plant.client.base_url, headers=plant.client.headers, timeout=120, trust_env=False
            ) as client:
                while not stop.wait(0.005):
                    self.send(Plant(client, plant.code), size, as_file=as_file)

        threads = [threading.Thread(target=keep_sending, args=load) for load in loads]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            stop.set()
            for thread in threads:
                thread.join()

    def wait_for(self, batches):
        wanted = len(self.acknowledged) + batches
        eventually(lambda: len(self.acknowledged) >= wanted)

    def check(self, plant):
        """Every acknowledged batch is there, any other whole or not at all, and the totals agree with the records."""
        stored = Counter(int(record[0].partition("-")[0]) for record in all_records(plant))
        assert self.acknowledged <= stored.keys()
        assert stored == {number: self.sizes[number] for number in stored}
        assert [sum(column) for column in zip(*plant.totals().values(), strict=True)] == [
            stored.total(),
            0,
            stored.total(),
        ]
        files = [size for number, size in stored.items() if size > 1000]
        assert ok(plant.get("/imports"))["total"] == len(files)
        assert {(answer.status_code, "retry-after" in answer.headers) for answer in self.refusals} <= {(503, True)}
