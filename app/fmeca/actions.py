"""Whether actions are done in time, and what came of them."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from sqlalchemy import select
from sqlmodel import col

from app.core.errors import ConflictError
from app.core.text import counted
from app.fmeca.editing import require_record
from app.fmeca.models import StudyRecord
from app.fmeca.observed_failures import PlantHistory, StudyHistory
from app.fmeca.plan.tasks import assets_of_item
from app.fmeca.records import Action, Item, Mode
from app.fmeca.schemas import ActionEffect, Period
from app.fmeca.store import OpenStudy, load_study
from app.methods import Totals, Window
from app.methods.window import SHORT_HISTORY_DAYS
from app.plants.scope import PlantScope
from app.plants.tree import Tree
from app.ranking.schemas import TotalsOut, WindowOut

_TELLING_FAILURES = 5


def all_actions(scope: PlantScope) -> Iterator[tuple[int, Action]]:
    """Each with its study's id."""
    statement = select(col(StudyRecord.study_id), col(StudyRecord.content)).filter_by(
        plant_id=scope.plant.id, kind=Action.kind
    )
    rows = scope.session.execute(statement.order_by(col(StudyRecord.study_id), col(StudyRecord.id)))
    return ((study_id, Action.model_validate(content)) for study_id, content in rows)


def overdue_actions(scope: PlantScope, tree: Tree) -> Iterator[tuple[int, Action]]:
    """An asset that is retired has none."""
    today, late = scope.clock.today(), defaultdict(list)
    for study_id, action in all_actions(scope):
        if action.status in ("planned", "in_progress") and action.due_on and action.due_on < today:
            late[study_id].append(action)
    for study_id, actions in late.items():
        study = load_study(scope, study_id)
        for action in actions:
            mode = study.document.get(Mode, action.mode_id)
            assets = assets_of_item(study, mode.item_id if mode else action.item_id, tree)
            if not all(tree.is_retired_by(node, today) for node in assets):
                yield study_id, action


def action_effect(scope: PlantScope, study: OpenStudy, action_id: int, *, days: int) -> ActionEffect:
    """The day of the action itself is on neither side."""
    document, plant = study.document, PlantHistory(scope)
    action = require_record(document, Action, action_id)
    if action.done_on is None:
        raise ConflictError("The action is not done, so there is no after. Set its status and done_on first.")
    mode = document.get(Mode, action.mode_id)
    item = document.get(Item, mode.item_id if mode else action.item_id)
    node = (plant.tree.find(item.asset) if item and item.asset else None) or study.asset
    first, last = plant.tree.service_dates(node)

    def period(start: date, end: date) -> Period | None:
        recorded = plant.recorded
        if recorded is None:
            return None
        start, end = max(start, recorded.start, first or start), min(end, recorded.end, last or end)
        if end < start:
            return None
        window = Window(start, end)
        totals = plant.totals(window).in_full(node)
        seen = StudyHistory(plant, study, window, is_pooled=False).by_mode()[0][mode.id] if mode else []
        return Period(
            window=WindowOut.of(window),
            totals=TotalsOut.of(totals),
            per_year=TotalsOut.of(totals.scaled(1 / window.years)),
            mode_totals=TotalsOut.of(sum((each.totals for each in seen), Totals()))
            if seen or (mode and mode.history_failures)
            else None,
        )

    day, span = timedelta(days=1), timedelta(days=days)
    before, after = (
        period(action.done_on - span, action.done_on - day),
        period(action.done_on + day, action.done_on + span),
    )
    return ActionEffect(
        action=action, asset=node.code, before=before, after=after, warnings=list(_warnings(before, after))
    )


def _warnings(before: Period | None, after: Period | None) -> Iterator[str]:
    for side, period in (("before", before), ("after", after)):
        if period is None:
            yield f"Nothing is recorded {side} the action."
        elif (days := (period.window.end - period.window.start).days + 1) < SHORT_HISTORY_DAYS:
            yield f"The records cover only {counted(days, 'day')} {side} the action, which proves little."
    if before and before.totals.failures < _TELLING_FAILURES:
        yield "With so few failures before the action, a fall may be chance."
