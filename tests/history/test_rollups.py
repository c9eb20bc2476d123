"""After any sequence of changes, a ranking's totals equal a plain recount of the records that the API lists."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from app.history.rollups import writing
from tests.support.api import Plant, failure, ok

CODES = ["A", "U", "S", "N", "V", "T"]
# Day 0 of a long block, and so of a short one. The days cluster where blocks and time zones change.
EDGE = date(1970, 1, 1) + timedelta(days=37 * 512)
days = st.sampled_from([-513, -512, -33, -32, -1, 0, 1, 31, 32, 200, 511, 512, 700]).map(lambda n: EDGE + timedelta(n))
records = st.fixed_dictionaries(
    {
        "id": st.sampled_from("abcdefgh"),
        "asset": st.sampled_from(CODES),
        "occurred_at": st.builds("{}T{}".format, days, st.sampled_from(["00:10", "23:50", "00:10Z", "23:50Z"])),
        "downtime_hours": st.sampled_from([None, 0.25, 9_000_000]),
        "repair_cost": st.sampled_from([None, 0.5, -7, 9 * 10**13]),
    },
    optional={name: st.booleans() for name in ("counts", "stops_unit", "planned", "cancelled")},
)
batches = st.lists(records, min_size=1, max_size=5, unique_by=lambda record: record["id"])


def recount(plant, first, last):
    assets = {asset["code"]: asset for asset in plant.items("/assets")}
    totals = defaultdict(lambda: [0, 0, 0])
    for record in plant.items("/failures"):
        day = datetime.fromisoformat(record["occurred_at"]).date()
        code = record["asset"] if first <= day <= last and not (record["planned"] or record["cancelled"]) else None
        while code:
            if record["stops_unit"] or assets[code]["level"] not in ("unit", "area"):
                totals[code][0] += record["counts"]
                totals[code][1] += record["downtime_hours"] or 0
            totals[code][2] += Decimal(record["repair_cost"] or 0)
            code = assets[code]["parent"]
    return {
        code: [*totals[code][:2], float(totals[code][2])] for code, asset in assets.items() if asset["level"] != "area"
    }


def ranked(plant, first, last):
    rows = plant.items("/flat-ranking", **{"from": first, "to": last})
    return {row["code"]: [row["failures"], row["downtime_hours"], row["repair_cost"]] for row in rows}


def test_rollups_equal_a_recount(api, monkeypatch):
    monkeypatch.setattr(writing, "_MOST_PENDING", 6)
    monkeypatch.setattr(writing, "_FEW_RECORDS", 3)

    class Changes(RuleBasedStateMachine):
        @initialize(first=batches)
        def make_plant(self, first):
            self.plant, self.imports = Plant.create(api), []
            self.plant.send("assets", {"code": "A", "level": "area"})
            self.plant.tree("A/U/S/N", "V/T")
            self.push(first, "api", (EDGE, EDGE))

        def check(self, window):
            for first, last in (sorted(window), (date(1900, 1, 1), date(2999, 1, 1))):
                assert ranked(self.plant, first, last) == recount(self.plant, first, last)

        @rule(batch=batches, source=st.sampled_from(["api", "file"]), window=st.tuples(days, days))
        def push(self, batch, source, window):
            self.plant.send("failures", *(record | {"source": source} for record in batch))
            self.check(window)

        @rule(
            batch=batches,
            replace=st.booleans(),
            dry_run=st.sampled_from([False, False, True]),
            window=st.tuples(days, days),
        )
        def import_file(self, batch, replace, dry_run, window):
            self.imports += filter(
                None, [ok(self.plant.post("/imports", batch, replace=replace, dry_run=dry_run))["id"]]
            )
            self.check(window)

        @rule(window=st.tuples(days, days))
        def undo(self, window):
            if self.imports:
                assert self.plant.delete(f"/imports/{self.imports.pop()}").status_code in (200, 409)
                self.check(window)

        @rule(
            code=st.sampled_from(CODES),
            parent=st.sampled_from([None, *CODES]),
            level=st.sampled_from([None, None, "area", "unit"]),
            window=st.tuples(days, days),
        )
        def move(self, code, parent, level, window):
            assert self.plant.post("/assets", [{"code": code, "parent": parent, "level": level}]).status_code in (
                200,
                422,
            )
            self.check(window)

        @rule(zone=st.sampled_from(["UTC", "Asia/Tokyo", "America/Denver"]), window=st.tuples(days, days))
        def change_time_zone(self, zone, window):
            ok(self.plant.patch(timezone=zone))
            self.check(window)

    run_state_machine_as_test(Changes, settings=settings(max_examples=25, stateful_step_count=14))


def test_a_total_may_pass_what_64_bits_hold(plant):
    plant.send("failures", *(failure("U", repair_cost=9 * 10**13) for _ in range(1200)), create_assets=True)
    assert plant.totals() == {"U": [1200, 0, 1200 * 9 * 10**13]}
