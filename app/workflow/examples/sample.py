"""The synthetic plant, taken through the whole job as its planner would take it."""

import io
import runpy
from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from app.access.roles import Caller
from app.coding import audit
from app.coding.answers import store_answers
from app.coding.corpus import Corpora
from app.coding.labels import LEVELS
from app.coding.questions import Questioning
from app.coding.service import apply_coding
from app.coding.vocabulary import load_parts
from app.core.batch import BatchOptions, atomic_batch
from app.core.database import Database
from app.core.paging import PageQuery
from app.core.resources import bundled
from app.imports.columns.vocabulary import load_vocabulary
from app.imports.profile_schemas import Profile
from app.imports.schemas import ImportOptions
from app.imports.service import FileToImport, run_import
from app.plants.assessments import store_assessments
from app.plants.scope import PlantAccess, PlantScope
from app.plants.tree import load_tree
from app.ranking.cycles.schemas import CycleIn
from app.ranking.cycles.service import freeze_cycle
from app.workflow.examples.loading import Bodies, load_plant
from app.workflow.examples.sample_analyses import add_analyses

# For each short text, its system, node and failure mode. It is empty where the text does not say.
Meanings = Mapping[str, dict[str, str]]

_QUESTIONS = 150
# Experts have been to these only, so the rest of the drill-down shows provisional ranks.
_ASSESSED_UNITS = ("KL-301", "RM-201", "CM-401", "CM-402", "CM-403")


def raw_export() -> Path:
    return bundled("seed") / "raw-export.csv"


def raw_export_answers() -> Path:
    return bundled("seed") / "raw-export-answers.csv"


@cache
def generator() -> dict[str, Any]:
    """The names in seed/synthetic_plant.py, which is no module of the package."""
    return runpy.run_path(str(bundled("seed") / "synthetic_plant.py"))


def synthetic_plant(*, until: date) -> Bodies:
    bodies: Bodies = generator()["generate"](until=until)
    return bodies


def load_sample(database: Database, caller: Caller, *, today: date) -> PlantAccess:
    """Its records end yesterday, and all its other dates are counted back from `today` too."""
    works = synthetic_plant(until=today)
    with database.writing() as session:
        access = PlantAccess(database, caller, load_plant(session, caller, bodies=works).plant.code)
    _import_orders(access, generator()["as_export"](works["orders"]))
    with access.writing() as scope:
        meanings: Meanings = {order.text: order.fault._asdict() if order.fault else {} for order in works["orders"]}
        _code_records(scope, meanings)
        _audit_guesses(scope, meanings)
        _assess_parts(scope, works["systems"])
        action_day = works["action_day"]
        _freeze_year(scope, "Before the hoses were rerouted", until=action_day)
        add_analyses(scope, action_day=action_day, today=today)
        _freeze_year(scope, "A year later", until=today)
    return access


def _import_orders(access: PlantAccess, export: str) -> None:
    wanted = FileToImport(
        content=io.BytesIO(export.encode()),
        name="synthetic-work-orders.csv",
        profile=Profile(),
        options=ImportOptions(accept=True),
        vocabulary=load_vocabulary(),
    )
    run_import(access, wanted)


def _freeze_year(scope: PlantScope, name: str, *, until: date) -> None:
    """The 365 days before `until`, so that two cycles are equally long in a leap year too."""
    window = {"from": until - timedelta(days=365), "to": until - timedelta(days=1)}
    freeze_cycle(scope, wanted=CycleIn.model_validate({"name": name, **window}))


def _code_records(scope: PlantScope, meanings: Meanings) -> None:
    """Only the questions that coding asks are answered. The other texts are guessed, and some of them wrongly."""
    corpora = Corpora(load_parts())
    questions = Questioning(scope, corpora, parent=None).questions(PageQuery(limit=_QUESTIONS)).items
    answers = [{"text": each.text, **meanings[each.text]} for each in questions]
    with atomic_batch(scope.session, BatchOptions()) as tally:
        store_answers(scope, tally, rows=enumerate(answers, start=1))
    apply_coding(scope, corpora.vocabulary)


def _audit_guesses(scope: PlantScope, meanings: Meanings) -> None:
    checks = [
        {
            "number": guess.number,
            "right": {level: getattr(guess, level) for level in LEVELS} == meanings[str(guess.text)],
        }
        for guess in audit.audit_items(scope)
    ]
    with atomic_batch(scope.session, BatchOptions()) as tally:
        audit.store_checks(scope, tally, rows=enumerate(checks, start=1))


def _assess_parts(scope: PlantScope, systems: Mapping[str, Any]) -> None:
    """A system is as severe, and as hard to watch, as the worst of its nodes."""
    scores = {}
    for name, system in systems.items():
        for node, facts in system["nodes"].items():
            scores[f"{name}/{node}"] = {"severity": facts["severity"], "detection": facts["detection"]}
        worst = {score: max(node[score] for node in system["nodes"].values()) for score in ("severity", "detection")}
        scores[name] = worst | {"reason": system["reason"]}
    tree = load_tree(scope)
    rows = [{"asset": f"{unit}/{part}", **given} for unit in _ASSESSED_UNITS for part, given in scores.items()]
    found = (row for row in rows if tree.find(row["asset"]))
    with atomic_batch(scope.session, BatchOptions()) as tally:
        store_assessments(scope, tally, rows=enumerate(found, start=1), blueprints=None)
