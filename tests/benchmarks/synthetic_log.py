"""A seeded synthetic log of ten years' work orders, with skewed losses."""

import csv
import random
from datetime import datetime, timedelta
from itertools import accumulate

HEADINGS = ("id", "unit", "system", "node", "occurred_at", "downtime_hours", "repair_cost", "description")


def work_orders(count, *, units):
    """Each unit has ten systems of ten nodes."""
    chance = random.Random(1)
    nodes = [
        (f"U{unit:03}", f"System {system}", f"Node {node}")
        for unit in range(units)
        for system in range(10)
        for node in range(10)
    ]
    proneness = [chance.lognormvariate(0, 1) for _ in range(units)]
    weights = list(accumulate(proneness[index // 100] * chance.lognormvariate(0, 1) for index in range(len(nodes))))
    for number in range(count):
        [place] = chance.choices(nodes, cum_weights=weights)
        moment = datetime(2015, 1, 1) + timedelta(minutes=number * 3650 * 1440 // count)
        hours, cost = round(chance.lognormvariate(0.5, 1), 2), round(chance.lognormvariate(6, 1.5), 2)
        yield (f"WO-{number}", *place, moment, hours, cost, f"{place[2]} runs hot, job {number}")


def write_csv(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADINGS)
        writer.writerows(rows)
