"""Writes the raw export in seed/ and its answers anew. Run it as `python -m tests.make_raw_export`."""

import csv
import tempfile
from pathlib import Path

from app.workflow.examples.sample import generator, raw_export, raw_export_answers
from tests.support.api import Plant, ok, pick
from tests.support.databases import client_on, empty_database

QUESTIONS = 100


def main():
    orders = generator()["raw_export_orders"]()
    raw_export().write_text(generator()["as_export"](orders), encoding="utf-8", newline="")
    with tempfile.TemporaryDirectory() as folder, empty_database("sqlite", Path(folder)) as url, client_on(url) as api:
        plant = Plant.create(api)
        ok(plant.upload(raw_export().read_bytes(), accept=True))
        texts = pick(plant.items("/coding/questions", limit=QUESTIONS), "text")
    faults = {order.text: order.fault for order in orders}
    with raw_export_answers().open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("text", "system", "node", "failure_mode", "does_not_say"))
        writer.writerows((text, *faults[text], "") if faults[text] else (text, "", "", "", "yes") for text in texts)


if __name__ == "__main__":
    main()
