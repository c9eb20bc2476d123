"""Coding beside the import of the same records, and the memory that a million records take.

Run with: python -m tests.benchmarks.coding
"""

import csv
import io
import random
import re
import statistics
import tempfile
from pathlib import Path

from tests.benchmarks.synthetic_log import work_orders
from tests.benchmarks.workbook_import import seconds
from tests.support.api import Plant, ok
from tests.support.coding import apply
from tests.support.processes import serving

ANSWERS = 100


def log_with_texts(count, *, texts, units):
    """Synthetic work orders on whole units. A text has a made-up word for its system and one for its node."""
    chance = random.Random(1)
    words = [
        "".join(chance.choices("bcdfglmnprst", k=1)[0] + chance.choice("aeiou") for _ in range(4)) for _ in range(3000)
    ]
    told = [
        f"{words[chance.randrange(10)]} {words[10 + chance.randrange(10)]} {' '.join(chance.choices(words[20:], k=3))}"
        for _ in range(texts)
    ]
    csv.writer(content := io.StringIO()).writerows(
        [
            ("id", "asset", "occurred_at", "downtime_hours", "repair_cost", "description"),
            *(
                (number, unit, *amounts, told[place % texts])
                for place, (number, unit, _, _, *amounts, _) in enumerate(work_orders(count, units=units))
            ),
        ]
    )
    return content.getvalue().encode()


def answer(plant, texts):
    plant.send(
        "coding/answers",
        *(dict(zip(("text", "system", "node"), (text, *text.split()), strict=False)) for text in texts),
    )


def ranking_seconds(plant):
    """Each over another window, so that none is a cached response."""
    days = ({"from": f"2020-{month:02}-{day:02}", "to": "2024-12-31"} for month in range(1, 6) for day in range(1, 21))
    return statistics.median(seconds(lambda window=window: plant.ranking(**window)) for window in days)


def forty_thousand(client):
    def imported(plant):
        return seconds(lambda: ok(plant.upload(content)))

    content, plant, twin = log_with_texts(40_000, texts=30_000, units=20), Plant.create(client), Plant.create(client)
    importing = statistics.median(map(imported, (Plant.create(client), twin, plant)))
    first = seconds(lambda: plant.items("/coding/questions", limit=1))
    answer(plant, [item["text"] for item in plant.items("/coding/questions", limit=ANSWERS - 5)])
    later = []
    for _ in range(5):
        answer(plant, [plant.items("/coding/questions", limit=1)[0]["text"]])
        later.append(seconds(lambda: plant.items("/coding/questions", limit=1)))
    applying = seconds(apply, plant)
    assert plant.totals() == twin.totals()
    assert ok(plant.get("/coding"))["model"]["records"] > 39_000
    print(f"Importing 40,000 records with 30,000 texts takes {importing:.2f} s.")
    print(f"The first question / the import = {first / importing:.1f}")
    print(f"The next question / the first = {statistics.median(later) / first:.3f}")
    print(f"Applying / the import = {applying / importing:.1f}")
    print(f"Ranking the units, coded / not coded = {ranking_seconds(plant) / ranking_seconds(twin):.2f}")


def a_million(server):
    plant = Plant.create(server.client)
    ok(plant.upload(log_with_texts(1_000_000, texts=750_000, units=500)))
    answer(plant, [item["text"] for item in plant.items("/coding/questions", limit=ANSWERS)])
    taken = seconds(apply, plant)
    assert ok(plant.get("/coding"))["model"]["records"] > 990_000
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[1]
    print(f"A million records with 750,000 texts are coded in {taken:.0f} s. The server peaks at {int(peak) >> 10} MB.")


def main():
    for run in (lambda server: forty_thousand(server.client), a_million):
        with tempfile.TemporaryDirectory() as name, serving(f"sqlite:///{name}/a.db", Path(name)) as server:
            server.client.timeout = 1800
            run(server)


if __name__ == "__main__":
    main()
