"""Enters the synthetic plant's studies, fault tree and safety reviews."""

import tomllib
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from app.core.resources import bundled
from app.fmeca.accepting import accept_proposals
from app.fmeca.document import R
from app.fmeca.editing import SENT, Editor, editor_of
from app.fmeca.records import Action, Cause, Control, Effect, Function, FunctionalFailure, Item, Mode, Policy
from app.fmeca.revisions import take_step
from app.fmeca.schemas import StudyIn
from app.fmeca.service import open_study
from app.plants.scope import PlantScope
from app.safety.schemas import AnalysisIn
from app.safety.service import create_analysis
from app.workflow.safety_reviews import record_review
from app.workflow.schemas import SafetyReviewIn

Table = Mapping[str, Any]


def add_analyses(scope: PlantScope, *, action_day: date, today: date) -> None:
    """The fleet's study draws on the history before its action, as that is what its team knew."""
    seed = tomllib.loads((bundled("seed") / "sample" / "analyses.toml").read_text(encoding="utf-8"))
    fleet = _write_study(scope, seed["fleet"], history_to=action_day - timedelta(days=1), today=today)
    take_step(scope, fleet, "submit", note=None, if_match=None)
    take_step(scope, fleet, "approve", note="Agreed with production.", if_match=None)
    _write_study(scope, seed["draft"], history_to=None, today=today)
    create_analysis(scope, wanted=AnalysisIn.model_validate(seed["fault_tree"]))
    for asset, note in seed["safety_reviews"].items():
        record_review(scope, wanted=SafetyReviewIn(asset=asset, note=note))


def _write_study(scope: PlantScope, seed: Table, *, history_to: date | None, today: date) -> int:
    """An action that is done was done on the day after `history_to`."""
    study = open_study(scope, wanted=StudyIn.model_validate({**seed["study"], "to": history_to}))
    done_on = history_to and history_to + timedelta(days=1)
    with editor_of(scope, study) as editor:
        items = {item.name: item.id for item in study.document.all(Item)}
        modes = {(mode.item_id, mode.name): mode for mode in study.document.all(Mode)}
        function = _add(editor, Function, seed["function"], item_ids=list(items.values()))
        failure = _add(editor, FunctionalFailure, seed["functional_failure"], function_id=function.id)
        for facts in seed["modes"]:
            mode = modes[items[facts["item"]], facts["name"]]
            editor.change(mode, {"function_id": function.id, "functional_failure_id": failure.id})
            _describe_mode(editor, mode, facts)
            if "action" in facts:
                _add(editor, Action, _with_dates(facts["action"], done_on=done_on, today=today), mode_id=mode.id)
        accept_proposals(editor)
    return study.row.id


def _describe_mode(editor: Editor, mode: Mode, facts: Table) -> None:
    _add(editor, Cause, facts["cause"], mode_id=mode.id, takes_mode_occurrence=True)
    for key, kind in (("effect", Effect), ("rare_effect", Effect), ("control", Control)):
        if key in facts:
            _add(editor, kind, facts[key], mode_id=mode.id)
    if "policy" in facts:
        _add(editor, Policy, facts["policy"], mode_id=mode.id, operational=True, harmless=True)


def _with_dates(action: Table, *, done_on: date | None, today: date) -> Table:
    fields = dict(action)
    if fields.get("status") == "done":
        return fields | {"due_on": done_on, "done_on": done_on}
    due_on = today + timedelta(days=fields.pop("due_in_days"))
    return fields | {"due_on": due_on}


def _add(editor: Editor, kind: type[R], fields: Table, **more: object) -> R:
    return editor.add(kind, SENT[kind].model_validate({**fields, **more}))
