"""Makes a plant from request bodies."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from app.access.roles import Caller
from app.core.batch import BatchOptions, atomic_batch
from app.core.exact_json import load_json
from app.core.resources import bundled
from app.history.failures import push_failures
from app.history.placement import follow_assets
from app.history.statistics import store_statistics
from app.plants.assessments import store_assessments
from app.plants.asset_changes import store_assets
from app.plants.schemas import PlantIn
from app.plants.scope import PlantScope
from app.plants.service import create_plant

Bodies = Mapping[str, Any]


def worked_example() -> Bodies:
    return {path.stem: load_json(path.read_bytes()) for path in (bundled("seed") / "shop").glob("*.json")}


def load_plant(session: Session, caller: Caller, *, bodies: Bodies) -> PlantScope:
    """Make a plant from request bodies, named after their routes."""
    scope = create_plant(session, caller, wanted=PlantIn.model_validate(bodies["plant"]))
    with atomic_batch(session, BatchOptions()) as tally:
        store_assets(scope, tally, rows=enumerate(bodies["assets"], start=1), on_move=follow_assets)
    stores = {"failures": push_failures, "statistics": store_statistics, "assessments": store_assessments}
    for name, store in stores.items():
        with atomic_batch(session, BatchOptions()) as tally:
            store(scope, tally, rows=enumerate(bodies.get(name, ()), start=1), blueprints=None)
    return scope
