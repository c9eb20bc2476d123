"""A synthetic cement works: every machine and work order here is made up.

As in a real plant, work is booked on whole machines, and only a short and untidy text names the part. Losses are
skewed: each machine and node has its own proneness to fail, and the sizes of stops and repairs are log-normal.
Another last day gives the same orders, moved by as many days.
"""

import csv
import io
import math
import random
import tomllib
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

Row = dict[str, Any]


class Machine(NamedTuple):
    code: str
    name: str
    kind: str
    failures_a_year: float
    size: float
    health: int = 0
    environment: int = 0


class Fault(NamedTuple):
    system: str
    node: str
    failure_mode: str


class Order(NamedTuple):
    """`tag` is the machine's code as it was typed. `fault` is what the text tells, which no export gives."""

    start: datetime
    machine: Machine
    tag: str
    type: str
    text: str
    minutes_down: int | None
    cost: float
    fault: Fault | None = None


PARTS = tomllib.loads((Path(__file__).parent / "sample" / "parts.toml").read_text(encoding="utf-8"))
# The first system of each kind of machine does the hard work, and fails most.
SYSTEMS_OF = {
    "crusher": ("Wear parts", "Drive", "Lubrication", "Power and control"),
    "conveyor": ("Belt line", "Drive", "Power and control"),
    "mill": ("Grinding", "Drive", "Lubrication", "Power and control"),
    "cement mill": ("Hydraulics", "Grinding", "Drive", "Power and control"),
    "kiln": ("Shell and supports", "Drive", "Burner", "Lubrication", "Power and control"),
    "cooler": ("Wear parts", "Air path", "Power and control"),
    "fan": ("Air path", "Drive"),
    "filter": ("Filtration", "Air path"),
    "compressor": ("Drive", "Lubrication"),
    "packer": ("Filling", "Drive", "Power and control"),
}
AREAS = {
    ("QRY", "Quarry"): (
        Machine("CR-101", "Primary crusher", "crusher", 42, 1.6, health=1),
        Machine("CR-102", "Secondary crusher", "crusher", 14, 0.8),
        Machine("BC-110", "Overland conveyor", "conveyor", 20, 0.6, health=1),
        Machine("BC-111", "Stacker conveyor", "conveyor", 6, 0.4),
    ),
    ("RAW", "Raw grinding"): (
        Machine("RM-201", "Raw mill", "mill", 90, 2.4),
        Machine("FN-202", "Raw mill fan", "fan", 6, 0.8),
        Machine("BC-210", "Mill feed conveyor", "conveyor", 8, 0.3),
        Machine("BF-220", "Main bag filter", "filter", 9, 0.6, environment=1),
    ),
    ("PYR", "Kiln line"): (
        Machine("KL-301", "Rotary kiln", "kiln", 75, 4.0, health=1, environment=1),
        Machine("CC-302", "Clinker cooler", "cooler", 20, 1.6),
        Machine("FN-303", "Preheater fan", "fan", 5, 1.0),
        Machine("CM-310", "Coal mill", "mill", 12, 0.7, health=1),
        Machine("BF-320", "Cooler bag filter", "filter", 4, 0.4, environment=1),
    ),
    ("CEM", "Cement grinding"): (
        Machine("CM-401", "Cement mill 1", "cement mill", 80, 1.6),
        Machine("CM-402", "Cement mill 2", "cement mill", 62, 1.5),
        Machine("CM-403", "Cement mill 3", "cement mill", 30, 1.0),
        Machine("BC-410", "Clinker conveyor", "conveyor", 7, 0.4),
    ),
    ("DSP", "Dispatch and utilities"): (
        Machine("PK-501", "Rotary packer", "packer", 35, 0.15),
        Machine("AC-601", "Air compressor 1", "compressor", 5, 0.4),
        Machine("AC-602", "Air compressor 2", "compressor", 9, 0.4),
    ),
}
# How many times as often as its like a node fails.
WEAK_SPOTS = {"Hoses": 9, "Support rollers": 2, "Rollers": 3, "Grate bars": 2}

# The story. A year before the last day the hoses were rerouted, and since then few have burst, while the cooler has
# been getting worse.
DAYS_SINCE_ACTION = 366
SHARE_LEFT_BY_ACTION = {Fault("Hydraulics", "Hoses", "Bursts"): 0.08, Fault("Hydraulics", "Hoses", "Leaks"): 0.3}
WORSENING_MACHINE, WORSENS_BY = "CC-302", 5
NEWEST_MACHINE, DAYS_OF_NEWEST = "AC-602", 200

PHRASES = ("{} {}", "{} {}", "{} {}", "{} {} - replaced", "{} {}, pls check", "rep. {} {}", "{} {} again", "{} {} n/s")
VAGUE_TEXTS = ("see shift log", "m/c stopped", "breakdown", "called out by control room")
# Each with its type of order and the days between two.
ROUTINES = (("PM", "6-wkly service + greasing", 42), ("INSP", "Quarterly inspection", 91))
HEADINGS = ("Order", "Type", "Equipment", "Equipment name", "Start", "Short text", "Downtime (min)", "Cost (EUR)")


def generate(*, until: date, years: int = 5, seed: int = 20) -> dict[str, Any]:
    """Give the plant and its register as request bodies, its orders up to `until`, and what its experts know."""
    end = datetime.combine(until, time())
    assets: list[Row] = []
    orders: list[Order] = []
    for (area, area_name), machines in AREAS.items():
        assets.append({"code": area, "name": area_name, "level": "area"})
        for machine in machines:
            chance = random.Random(f"{seed} {machine.code}")
            start = end - timedelta(days=DAYS_OF_NEWEST if machine.code == NEWEST_MACHINE else 365 * years)
            unit = {"code": machine.code, "name": machine.name, "kind": machine.kind, "parent": area}
            assets.append(unit | {"in_service_from": start.date().isoformat()})
            orders += [*_breakdowns(machine, start, end, chance), *_routines(machine, start, end, chance)]
    return {
        "plant": {
            "code": "sample",
            "name": "Sample cement works (synthetic)",
            "currency": "EUR",
            "method": {"downtime_cost_per_hour": 900},
        },
        "assets": assets,
        "assessments": [
            {"asset": machine.code, "health": machine.health, "environment": machine.environment}
            for machines in AREAS.values()
            for machine in machines
        ],
        "orders": sorted(orders, key=lambda order: order.start),
        "action_day": until - timedelta(days=DAYS_SINCE_ACTION),
        "systems": PARTS["systems"],
    }


def as_export(orders: Iterable[Order]) -> str:
    """The orders as a CMMS writes them to a file."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(HEADINGS)
    for number, order in enumerate(orders, start=400_001):
        place, start = (order.tag, order.machine.name), f"{order.start:%d.%m.%Y %H:%M}"
        writer.writerow((number, order.type, *place, start, order.text, order.minutes_down, f"{order.cost:.2f}"))
    return file.getvalue()


def raw_export_orders() -> list[Order]:
    """The two years before the action, here 2024 and 2025, when the job was still to be done."""
    orders: list[Order] = generate(until=date(2026, 1, 1) + timedelta(days=DAYS_SINCE_ACTION))["orders"]
    return [order for order in orders if order.start.year in (2024, 2025)]


def _proneness(machine: Machine, chance: random.Random) -> dict[Fault, float]:
    weights = {}
    for place, system in enumerate(SYSTEMS_OF[machine.kind]):
        for node, facts in PARTS["systems"][system]["nodes"].items():
            weight = chance.lognormvariate(0, 0.3) * (1 if place else 3 * WEAK_SPOTS.get(node, 1))
            for number, mode in enumerate(facts["modes"]):
                weights[Fault(system, node, mode)] = weight / 3**number
    return weights


def _moments(machine: Machine, start: datetime, end: datetime, chance: random.Random) -> Iterator[datetime]:
    moment, year = start, timedelta(days=365)
    while True:
        lateness = max(0.0, 1 - (end - moment) / year) if machine.code == WORSENING_MACHINE else 0
        moment += year * chance.expovariate(machine.failures_a_year * (1 + WORSENS_BY * lateness))
        if moment >= end:
            return
        yield moment


def _breakdowns(machine: Machine, start: datetime, end: datetime, chance: random.Random) -> Iterator[Order]:
    weights, action = _proneness(machine, chance), end - timedelta(days=DAYS_SINCE_ACTION)
    for moment in _moments(machine, start, end, chance):
        [fault] = chance.choices(list(weights), list(weights.values()))
        if moment > action and chance.random() > SHARE_LEFT_BY_ACTION.get(fault, 1):
            continue
        node = PARTS["systems"][fault.system]["nodes"][fault.node]
        hours = node["hours"] * math.sqrt(machine.size) * chance.lognormvariate(0, 0.6)
        is_vague = chance.random() < 0.04
        yield Order(
            start=moment,
            machine=machine,
            tag=machine.code.replace("-", "") if machine.size > 2 and chance.random() < 0.05 else machine.code,
            type=chance.choices(("BRKD", "CORR"), (3, 1))[0],
            text=chance.choice(VAGUE_TEXTS) if is_vague else _short_text(node["words"], fault.failure_mode, chance),
            minutes_down=max(5, 5 * round(hours * 12)) if chance.random() < 0.96 else None,
            cost=round(320 * machine.size * hours * chance.lognormvariate(0, 0.5), 2),
            fault=None if is_vague else fault,
        )


def _short_text(node_words: list[str], mode: str, chance: random.Random) -> str:
    text = chance.choice(PHRASES).format(chance.choice(node_words), chance.choice(PARTS["modes"][mode]))
    if chance.random() < 0.1:
        slip = chance.randrange(1, len(text) - 1)
        text = text[:slip] + text[slip + 1] + text[slip] + text[slip + 2 :]
    return chance.choice((text, text, text.upper(), text[0].upper() + text[1:]))


def _routines(machine: Machine, start: datetime, end: datetime, chance: random.Random) -> Iterator[Order]:
    """Only the large machines have planned work on record."""
    if machine.size < 1:
        return
    for order_type, text, interval in ROUTINES:
        for day in range(chance.randrange(interval), (end - start).days, interval):
            cost = round(400 * machine.size * chance.lognormvariate(0, 0.2), 2)
            yield Order(start + timedelta(days=day, hours=7), machine, machine.code, order_type, text, None, cost)
