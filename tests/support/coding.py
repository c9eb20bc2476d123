"""Plays a planner who answers from a labelled log, and scores the coding against its labels."""

import csv
import io
from collections import Counter, defaultdict
from math import ceil
from typing import NamedTuple

from app.core.words import text_key
from tests.support.api import eventually, ok
from tests.support.files import public_log


class Labelled(NamedTuple):
    unit: str
    text: str
    label: str | None
    cost: float = 1


def excavator_repairs(column):
    content = public_log("excavators-cleaned.csv").read_bytes().decode("utf-8", errors="replace")
    rows = (row for row in csv.DictReader(io.StringIO(content)) if row["PMType"] == "PM01")
    return [
        Labelled(
            row["Asset"], row["OriginalShorttext"], None if row[column] == "NA" else row[column], float(row["Cost"])
        )
        for row in rows
    ]


def every_failure(plant, **query):
    found = []
    while page := plant.items("/failures", limit=1000, offset=len(found), **query):
        found += page
    return found


def apply(plant, **query):
    return ok(plant.post("/coding/apply", None, **query))


def caught_up(plant):
    eventually(lambda: ok(plant.get("/coding"))["waiting"] == 0)


def scores(plant, records, *, level, questions=100):
    """The shares coded rightly by count and by cost, and what each unit's top fifth carries of the true one's cost."""
    rows = (
        {"id": str(place), "asset": each.unit, "occurred_at": "2023-06-01", "description": each.text}
        | {"repair_cost": round(each.cost, 2)}
        for place, each in enumerate(records)
    )
    plant.send("failures", *rows, create_assets=True)
    labels = defaultdict(Counter)
    for each in records:
        labels[text_key(each.text)][each.label] += 1
    texts = [item["text"] for item in plant.items("/coding/questions", limit=questions)]
    plant.send(
        "coding/answers", *({"text": text, level: labels[text_key(text)].most_common(1)[0][0]} for text in texts)
    )
    apply(plant)
    true, coded = defaultdict(Counter), defaultdict(Counter)
    right, known = Counter(), Counter()
    for item in every_failure(plant):
        record, found = records[int(item["id"])], item["coded"] or {"asset": "", "failure_mode": ""}
        name = found["failure_mode"] if level == "failure_mode" else found["asset"].removeprefix(f"{record.unit}/")
        if name:
            coded[record.unit][name.casefold()] += record.cost
        if record.label:
            true[record.unit][record.label.casefold()] += record.cost
            amounts = {"count": 1, "cost": abs(record.cost)}
            known.update(amounts)
            right.update(amounts if (name or "").casefold() == record.label.casefold() else {})
    carried = best = 0
    for unit, costs in true.items():
        fifth = ceil(len(costs) / 5)
        carried += sum(costs[name] for name, _ in coded[unit].most_common(fifth))
        best += sum(cost for _, cost in costs.most_common(fifth))
    return {measure: right[measure] / known[measure] for measure in known} | {"top_fifth": carried / best}


def codings(plant):
    """For each record that is coded, its asset, its mode and by what."""
    return {item["id"]: tuple(item["coded"].values()) for item in every_failure(plant) if item["coded"]}
