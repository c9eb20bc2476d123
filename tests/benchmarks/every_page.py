"""Every GET route and page, each just after a write, on synthetic plants and studies of two sizes.

Run with: python -m tests.benchmarks.every_page [--assets N] [--modes N] [--only PATTERN] [--kinds flat,deep,study]
Ten times the size may cost 12 times the time, no request may add 200 MB, and three pages may cost 3 drill-downs.
It needs Linux. Times are the server's processor time, which other work on the machine disturbs far less than the clock.
"""

import argparse
import random
import re
import tempfile
import time
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from app.main import ROUTERS
from app.web.site import PAGES
from tests.benchmarks.scale_tools import peak_mb
from tests.support.api import Plant, failure, finished, ok
from tests.support.processes import serving
from tests.support.studies import Study

MOST_GROWTH, MOST_MB, MOST_DRILL_DOWNS = 12, 200, 3
PLANT, PAGE = "/api/v1/plants/{plant}", "/plants/{plant}"
DRILL_DOWN = f"{PLANT}/drilldown"
BESIDE_DRILL_DOWN = (PAGE, f"{PAGE}/worklist", f"{PLANT}/worklist", f"{PAGE}/assets/{{asset_id}}")
_RECORDS_AN_ASSET, _ROUNDS = 5, 3
_TEXTS = [f"{part} {fault}" for part in ("hose", "seal", "belt", "motor") for fault in ("leaks", "is worn", "is hot")]
_TREE = {"gates": [{"name": "T", "type": "or", "inputs": ["a"]}], "events": [{"name": "a", "probability": 0.1}]}
_MONITORED = {
    "hours": 100,
    "systems": [{"code": "S", "monitor_mtbf_hours": 1e5, "modes": [{"item": "I", "name": "M", "failure_rate": 1e-5}]}],
}


class Cost(NamedTuple):
    seconds: float
    added_mb: float


def get_paths():
    routers = (*ROUTERS, *(module.router for module in PAGES))
    return [route.path for router in routers for route in router.routes if "GET" in route.methods]


def log_of(assets, *, is_deep):
    """Two years, with skewed losses and some very large ones. A deep plant has 10 systems of 9 nodes to a unit."""
    chance = random.Random(1)
    places = (
        [f"U{n // 90},S{n // 9 % 10},N{n % 9}" for n in range(assets * 9 // 10)]
        if is_deep
        else [f"M{n}" for n in range(assets)]
    )
    weights = [chance.lognormvariate(0, 1) for _ in places]
    lines = ["id,unit,system,node" if is_deep else "id,asset"]
    lines[0] += ",occurred_at,downtime_hours,repair_cost,failure_mode,description"
    for number, place in enumerate(
        [*places, *chance.choices(places, weights, k=assets * _RECORDS_AN_ASSET - len(places))]
    ):
        day, text = date(2022, 1, 1) + timedelta(chance.randrange(730)), chance.choice(_TEXTS)
        losses = f"{chance.lognormvariate(0, 1.2):.1f},{chance.lognormvariate(6, 1.8):.2f}"
        lines.append(f"{number},{place},{day},{losses},{text.split()[-1]},{text}")
    return "\n".join(lines)


def worksheet_of(modes):
    head = (
        "item,function,failure_mode,cause,end_effect,category,mode_ratio,severity,occurrence,detection,failure_rate\n"
    )
    rows = (f"Item {n // 5},Works,Mode {n},Wear,Stops,marginal,0.2,{n % 8 + 1},4,5,1e-5\n" for n in range(modes))
    return head + "".join(rows)


def fill(plant, *, assets, modes, is_deep):
    """Give a value for each parameter of a path, and the queries that some need."""
    ok(plant.client.put(f"{plant.url}/profiles/log", json={}))
    job = plant.upload(log_of(assets, is_deep=is_deep), job=True)
    imported = finished(plant.client, job)
    first, second = (ok(plant.post("/cycles", {"to": f"{year}-12-31"}))["id"] for year in (2022, 2023))
    worst = plant.items("/ranking", limit=1)[0]
    study = Study.open(plant, worst["code"])
    ok(study.upload(worksheet_of(modes)))
    mode = study.modes("id")[0]
    records = {"items": 1, "modes": mode, "functions": study.items("/functions")[0]["id"]}
    records["functional-failures"] = study.add("functional-failures", function_id=records["functions"], name="Stops")
    for kind, fields in (
        ("controls", {"name": "Look"}),
        ("measures", {"name": "Spare"}),
        ("policies", {"pf_interval_hours": 720, "choice": "on_condition"}),
        ("actions", {"name": "Align", "status": "done", "done_on": "2023-01-01"}),
    ):
        records[kind] = study.add(kind, mode_id=mode, **fields)
    records |= {kind: study.items(f"/{kind}")[0]["id"] for kind in ("causes", "effects")}
    records["processes"] = study.add("processes", name="Welding")
    study.approve()
    ok(study.post("/revise"))
    analysis = ok(plant.post("/analyses", {"kind": "testability", "asset": worst["code"], "model": _MONITORED}))
    values = {"plant": plant.code, "asset_id": worst["id"], "cycle_id": second, "study_id": study.id, "mode_id": mode}
    values |= {"import_id": imported["result"]["id"], "job_id": imported["id"], "analysis_id": analysis["id"]}
    values |= {"name": "log", "kind": "failures", "finding": "decisive_outliers", "plural": "modes"}
    queries = {
        "/cycles/{cycle_id}/comparison": {"with": first},
        "/cycles/comparison": {"cycle": second, "with": first},
        "/studies/{study_id}/comparison": {"before": 1},
    }
    return values, records, queries


@contextmanager
def filled_server(**size):
    """It is started anew after the import, and gives freed memory back, so that no request can hide in that."""
    with tempfile.TemporaryDirectory() as folder:
        url = f"sqlite:///{folder}/a.db"
        with serving(url, Path(folder)) as server:
            filled, headers = fill(Plant.create(server.client), **size), server.client.headers
        with serving(url, Path(folder), MALLOC_TRIM_THRESHOLD_=str(2**22), MALLOC_ARENA_MAX="1") as server:
            client, token = server.client, headers["Authorization"].split()[1]
            client.headers, client.follow_redirects = headers, True
            client.get("/sign-in")
            client.post("/sign-in", data={"form_token": client.cookies["vitalfew_form"], "token": token})
            yield server, filled


def resident_mb(process):
    """It also starts the peak anew."""
    Path(f"/proc/{process.pid}/clear_refs").write_text("5")
    return peak_mb(process)


def processor_seconds(process):
    """This is the id that clock_getcpuclockid gives, for which Python has no function."""
    return time.clock_gettime(~process.pid << 3 | 2)


def costs_of(paths, **size):
    with filled_server(**size) as (server, (values, records, queries)):
        plant = Plant(server.client, values["plant"])
        written_on, costs = plant.items("/assets", limit=1)[0]["code"], {}
        for path in paths:
            record_id = next((records[kind] for kind in records if f"/{kind}/" in path), records["modes"])
            address = path.format(**values, record_id=record_id)
            query = next((each for end, each in queries.items() if path.endswith(end)), None)
            rounds = []
            for _ in range(_ROUNDS):
                plant.send("failures", failure(written_on, "2023-12-01"))
                before, started = resident_mb(server.process), processor_seconds(server.process)
                server.client.get(address, params=query).raise_for_status()
                rounds.append(Cost(processor_seconds(server.process) - started, peak_mb(server.process) - before))
            costs[path] = Cost(min(each.seconds for each in rounds), max(each.added_mb for each in rounds))
        return costs


def report(title, small, large, *, is_plant):
    """Give how many goals are missed."""
    print(f"{title}: {len(small)} routes and pages{'small (s)':>38} large (s)  growth   MB  drill-downs")
    missed = 0
    for path in sorted(small, key=lambda each: -large[each].seconds):
        growth, added = large[path].seconds / small[path].seconds, max(small[path].added_mb, large[path].added_mb)
        is_bounded = is_plant and path in BESIDE_DRILL_DOWN and DRILL_DOWN in small
        multiples = [costs[path].seconds / costs[DRILL_DOWN].seconds for costs in (small, large)] if is_bounded else []
        is_missed = growth > MOST_GROWTH or added > MOST_MB or max(multiples, default=0) > MOST_DRILL_DOWNS
        missed += is_missed
        beside = " ".join(f"{each:4.1f}" for each in multiples)
        figures = f"{small[path].seconds:6.3f} {large[path].seconds:9.3f} {growth:7.1f} {added:4.0f}"
        print(f"  {path:66} {figures}  {beside} {'MISSED' if is_missed else ''}", flush=True)
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=2000, help="of the smaller plants")
    parser.add_argument("--modes", type=int, default=200, help="of the smaller study")
    parser.add_argument("--only", default="", help="a pattern for the paths")
    parser.add_argument("--kinds", default="flat,deep,study")
    options = parser.parse_args()
    # A file that is being imported has a page only while that lasts, and the import's own benchmark times it.
    # Nor do the pages of one user, connection or webhook, or of signing in, grow with the plant.
    left_out = r"{file_id}|{user_id}|{webhook_id}|/connections/|write-back|invitation|sign-in"
    paths = [path for path in get_paths() if re.search(options.only, path) and not re.search(left_out, path)]
    of_study = [path for path in paths if re.search(r"\{study_id\}|plan$", path)]
    missed = 0
    for kind in options.kinds.split(","):
        sizes = [
            {"assets": 100, "modes": options.modes * times}
            if kind == "study"
            else {"assets": options.assets * times, "modes": 20}
            for times in (1, 10)
        ]
        own = of_study if kind == "study" else paths
        missed += report(
            kind, *(costs_of(own, is_deep=kind == "deep", **size) for size in sizes), is_plant=kind != "study"
        )
    print(f"Missed: {missed}")


if __name__ == "__main__":
    main()
