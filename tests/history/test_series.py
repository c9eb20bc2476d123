import random
from datetime import date, datetime, timedelta

import pytest

from app.access.roles import COMMAND_LINE
from app.core.clock import day_number
from app.evidence.asset_selection import at_level
from app.history.rollups import writing
from app.history.series import STOPPED, SeriesReader
from app.history.totals import WindowTotals
from app.methods import Window
from app.methods.totals import MEASURES
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantAccess
from tests.support.api import Plant, failure, statistic

CODES = [f"U{unit}{beneath}" for unit in range(3) for beneath in ("", "/a", "/b", "/a/x", "/a/y")]


@pytest.mark.parametrize("overlaps", ["sum", "merge"])
def test_a_series_adds_up_to_the_exact_totals(api, monkeypatch, overlaps):
    monkeypatch.setattr(writing, "_MOST_PENDING", 100)
    chance, plant = random.Random(1), Plant.create(api, method={"overlapping_downtime": overlaps})
    plant.send(
        "assets", {"code": "A", "level": "area"}, *({"code": code, "parent": code[:-2] or "A"} for code in CODES)
    )
    for count in (400, 30):
        rows = []
        for number in range(count):
            began = datetime(2023, 1, 1) + timedelta(hours=chance.randrange(24 * 300))
            flags = {
                name: chance.random() < share
                for name, share in (("counts", 0.8), ("stops_unit", 0.7), ("planned", 0.1))
            }
            ended = (began + timedelta(hours=chance.randrange(200))).isoformat()
            rows.append(
                failure(
                    chance.choice([*CODES, "A"]),
                    began.isoformat(),
                    id=number,
                    restored_at=ended,
                    repair_cost=chance.randrange(-20, 99),
                    **flags,
                )
            )
        plant.send("failures", *rows)
    plant.send(
        "statistics",
        statistic("U0", "2023-02-01", "2023-03-31", failures=7, downtime_hours=3),
        statistic("U0/a", "2023-01-15", "2023-05-31", failures=2.5, repair_cost=1000),
        statistic("U1/a/x", failures=9),
        statistic("A", failures=1000),
    )
    window = Window(date(2023, 1, 20), date(2023, 9, 9))
    with PlantAccess(api.app.state.database, COMMAND_LINE, plant.code).reading() as scope:
        for level, by_record in (("unit", False), ("unit", True), ("system", False), ("node", False)):
            nodes = at_level(tree := LazyTree(scope), level)
            series = SeriesReader(scope, WindowTotals(scope, tree, window), nodes).read(by_record=by_record)
            for part in (window, Window(window.start, date(2023, 3, 3))):
                exact = WindowTotals(scope, tree, part)
                for measure, row in zip(
                    MEASURES, series.totals(day_number(part.start), day_number(part.end))[:STOPPED], strict=True
                ):
                    assert row.tolist() == pytest.approx(
                        [float(exact.of(node)[measure]) for node in nodes], abs=1e-6
                    ), (level, measure)
