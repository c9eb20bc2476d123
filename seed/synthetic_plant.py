"""A synthetic cement works: every machine, record and assessment here is made up.

The same seed and last day always give the same plant. Losses are skewed as they are in real logs: each machine and
node has its own proneness to fail, and the sizes of stops and repairs are log-normal.
"""

import math
import random
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

Row = dict[str, Any]


class System(NamedTuple):
    name: str
    nodes: tuple[str, ...]
    modes: tuple[str, ...]
    severity: int
    detection: int
    reason: str


class Machine(NamedTuple):
    code: str
    name: str
    kind: str
    failures_a_year: float
    size: float
    health: int = 0
    environment: int = 0


# fmt: off
SYSTEMS = {
    "DRV": System("Drive", ("Motor", "Gearbox", "Coupling", "Main bearing", "Brake"),
                  ("overheats", "vibrates", "trips on overload"), 8, 7, "The machine stops; found on rounds."),
    "LUB": System("Lubrication", ("Oil pump", "Oil filter", "Oil cooler", "Pipework", "Flow switch"),
                  ("leaks", "loses pressure", "is blocked"), 8, 5, "A low-flow alarm gives some warning."),
    "HYD": System("Hydraulics", ("Pump", "Cylinder", "Accumulator", "Valve block", "Hoses"),
                  ("leaks", "loses pressure", "sticks"), 9, 9, "Hoses run near hot surfaces; checks are irregular."),
    "ELE": System("Power and control", ("Switchgear", "Frequency converter", "Cabling", "Sensors", "Controller"),
                  ("trips", "gives a false signal", "overheats"), 8, 4, "Protection trips on most faults."),
    "WEA": System("Wear parts", ("Liners", "Hammers", "Grate bars", "Inlet chute", "Fixings"),
                  ("is worn through", "cracks", "works loose"), 8, 8, "Seen only with the machine stopped."),
    "GRI": System("Grinding", ("Rollers", "Table", "Separator", "Feed gate", "Scraper"),
                  ("is worn", "jams", "cracks"), 8, 9, "Inspections are often put off."),
    "SHE": System("Shell and supports", ("Refractory", "Tyre", "Support roller", "Inlet seal", "Outlet seal"),
                  ("runs hot", "cracks", "is worn"), 10, 8, "Hot material can escape near the walkway."),
    "BUR": System("Burner", ("Nozzle", "Igniter", "Fuel valve", "Flame detector", "Primary air fan"),
                  ("is fouled", "fails to start", "sticks"), 10, 3, "Unburnt fuel can explode; trips are automatic."),
    "BEL": System("Belt line", ("Belt", "Idlers", "Head pulley", "Take-up", "Belt cleaner"),
                  ("is torn", "runs off line", "seizes"), 8, 7, "Found on walk-downs."),
    "AIR": System("Air path", ("Impeller", "Damper", "Duct", "Expansion joint", "Casing"),
                  ("is out of balance", "leaks", "is caked with dust"), 7, 6, "Output falls; vibration is measured."),
    "FIL": System("Filtration", ("Bags", "Pulse valves", "Hopper", "Rotary valve", "Dust monitor"),
                  ("is blocked", "leaks dust", "sticks"), 9, 5, "A leak breaks the emission permit."),
    "FEE": System("Filling", ("Spouts", "Weigher", "Bag placer", "Discharge belt", "Printer"),
                  ("jams", "drifts", "stops"), 7, 5, "The line runs on with fewer spouts."),
}
SYSTEMS_OF = {
    "crusher": ("DRV", "WEA", "LUB", "HYD", "ELE"),
    "conveyor": ("BEL", "DRV", "ELE"),
    "mill": ("GRI", "DRV", "HYD", "LUB", "ELE"),
    "kiln": ("SHE", "DRV", "BUR", "LUB", "HYD", "ELE"),
    "cooler": ("WEA", "HYD", "AIR", "ELE"),
    "fan": ("AIR", "DRV", "LUB", "ELE"),
    "filter": ("FIL", "AIR", "ELE"),
    "compressor": ("DRV", "LUB", "ELE"),
    "packer": ("FEE", "DRV", "ELE"),
}
AREAS = {
    ("QRY", "Quarry"): (
        Machine("CR-101", "Primary crusher", "crusher", 70, 2.2, health=1),
        Machine("CR-102", "Secondary crusher", "crusher", 22, 1.0),
        Machine("BC-110", "Overland conveyor", "conveyor", 34, 0.7, health=1),
        Machine("BC-111", "Stacker conveyor", "conveyor", 9, 0.4),
    ),
    ("RAW", "Raw grinding"): (
        Machine("RM-201", "Raw mill", "mill", 120, 2.4),
        Machine("FN-202", "Raw mill fan", "fan", 9, 0.8),
        Machine("BC-210", "Mill feed conveyor", "conveyor", 12, 0.3),
        Machine("BF-220", "Main bag filter", "filter", 14, 0.6, environment=1),
    ),
    ("PYR", "Kiln line"): (
        Machine("KL-301", "Rotary kiln", "kiln", 85, 4.5, health=1, environment=1),
        Machine("CC-302", "Clinker cooler", "cooler", 48, 1.6),
        Machine("FN-303", "Preheater fan", "fan", 8, 1.2),
        Machine("CM-310", "Coal mill", "mill", 24, 0.9, health=1),
        Machine("BF-320", "Cooler bag filter", "filter", 6, 0.4, environment=1),
    ),
    ("CEM", "Cement grinding"): (
        Machine("CM-401", "Cement mill 1", "mill", 95, 2.0),
        Machine("CM-402", "Cement mill 2", "mill", 26, 1.1),
        Machine("BC-410", "Clinker conveyor", "conveyor", 11, 0.4),
        Machine("FN-420", "Separator fan", "fan", 4, 0.5),
    ),
    ("DSP", "Dispatch and utilities"): (
        Machine("PK-501", "Rotary packer", "packer", 55, 0.15),
        Machine("AC-601", "Air compressor 1", "compressor", 6, 0.4),
        Machine("AC-602", "Air compressor 2", "compressor", 3, 0.4),
    ),
}
# fmt: on

# Experts have been to these only, so the rest of the drill-down shows provisional ranks.
ASSESSED_MACHINES = ("KL-301", "RM-201")
NEWEST_MACHINE = "AC-602"


def generate(*, until: date, years: int = 5, seed: int = 20) -> dict[str, Any]:
    """Give request bodies for a plant, its assets, its failures up to `until`, and its assessments."""
    chance = random.Random(seed)
    start = until - timedelta(days=365 * years)
    assets: list[Row] = []
    failures: list[Row] = []
    assessments: list[Row] = []
    for (area, area_name), machines in AREAS.items():
        assets.append({"code": area, "name": area_name, "level": "area"})
        for machine in machines:
            since = until - timedelta(days=200) if machine.code == NEWEST_MACHINE else start
            assets += _assets(machine, area, since)
            assessments += _assessments(machine, chance)
            failures += _failures(machine, since, until, chance)
    failures.sort(key=lambda failure: failure["occurred_at"])
    return {
        "plant": {
            "code": "sample",
            "name": "Sample cement works (synthetic)",
            "currency": "EUR",
            "method": {"downtime_cost_per_hour": 900},
        },
        "assets": assets,
        "failures": [{"id": f"WO-{number}", **failure} for number, failure in enumerate(failures, start=100_001)],
        "assessments": assessments,
    }


def _nodes(machine: Machine) -> Iterator[tuple[str, str, System, str]]:
    for key in SYSTEMS_OF[machine.kind]:
        for number, name in enumerate(SYSTEMS[key].nodes, start=1):
            yield f"{machine.code}-{key}", f"{machine.code}-{key}-{number}", SYSTEMS[key], name


def _assets(machine: Machine, area: str, since: date) -> Iterator[Row]:
    unit = {"code": machine.code, "name": machine.name, "kind": machine.kind, "parent": area}
    yield unit | {"in_service_from": since.isoformat()}
    for key in SYSTEMS_OF[machine.kind]:
        yield {"code": f"{machine.code}-{key}", "name": SYSTEMS[key].name, "parent": machine.code}
    for system_code, code, _, name in _nodes(machine):
        yield {"code": code, "name": name, "parent": system_code, "kind": name.lower()}


def _assessments(machine: Machine, chance: random.Random) -> Iterator[Row]:
    yield {"asset": machine.code, "health": machine.health, "environment": machine.environment}
    if machine.code not in ASSESSED_MACHINES:
        return
    for key in SYSTEMS_OF[machine.kind]:
        system = SYSTEMS[key]
        scores = {"severity": system.severity, "detection": system.detection}
        yield {"asset": f"{machine.code}-{key}", **scores, "reason": system.reason}
    for _, code, system, _ in _nodes(machine):
        severity, detection = system.severity - chance.choice((0, 1, 2, 2)), system.detection - chance.choice((0, 1))
        yield {"asset": code, "severity": severity, "detection": detection}


def _failures(machine: Machine, since: date, until: date, chance: random.Random) -> Iterator[Row]:
    nodes = list(_nodes(machine))
    # The first system of each kind of machine does the hard work, and fails most.
    proneness = [chance.lognormvariate(0, 1) * (4 if system is nodes[0][2] else 1) for _, _, system, _ in nodes]
    typical_hours = {code: chance.lognormvariate(0.6, 0.6) for _, code, _, _ in nodes}
    moment, end = datetime.combine(since, time()), datetime.combine(until, time())
    while (moment := moment + timedelta(days=chance.expovariate(machine.failures_a_year / 365))) < end:
        [(system_code, code, system, name)] = chance.choices(nodes, proneness)
        hours = typical_hours[code] * math.sqrt(machine.size) * chance.lognormvariate(0, 0.8)
        mode = chance.choice(system.modes)
        yield {
            # Clerks book some orders no deeper than the system or the machine.
            "asset": chance.choices((code, system_code, machine.code), (88, 8, 4))[0],
            "occurred_at": moment.isoformat(timespec="minutes"),
            "downtime_hours": round(hours, 1) if chance.random() < 0.93 else None,
            "repair_cost": round(320 * machine.size * hours * chance.lognormvariate(0, 0.7), 2),
            "stops_unit": chance.random() < 0.85,
            "failure_mode": mode,
            "description": f"{name}: {mode}",
        }
