"""What is true of a plant now, as far as events tell of it. Each part is worked out only if it is asked for."""

import hashlib
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlmodel import col

from app.connections.events.schemas import EventType
from app.connections.models import Connection, Pull
from app.core.clock import day_number
from app.core.text import figure
from app.evidence.trends import worsening
from app.fmeca.actions import overdue_actions
from app.fmeca.models import Study
from app.fmeca.observed_failures import PlantHistory, history_flags
from app.fmeca.store import all_studies, load_study
from app.history.models import Failure
from app.history.schemas import WindowQuery
from app.history.windows import counted_failures
from app.methods import Band, last_months
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode
from app.ranking.service import prioritise

# Each has a `message` for people, and a `page` that shows more.
Data = dict[str, Any]
_MOST_FAILURES = 5000


class RecentFailure(NamedTuple):
    source: str
    id: str
    asset_id: int
    day: int
    occurred_ms: int
    description: str | None


class Facts:
    def __init__(self, scope: PlantScope) -> None:
        self.scope, self.whole = scope, prioritise(scope, WindowQuery())
        self._held: dict[EventType, dict[str, Data]] = {}

    @cached_property
    def bands(self) -> dict[AssetNode, Band]:
        """Of the units, and of the lists that the drill-down follows."""
        lists = self.whole.drilldown.lists
        return {ranked.node(item): item.band for ranked in lists for item in ranked.ranking.items}

    @cached_property
    def recent_failures(self) -> tuple[int, dict[str, RecentFailure]]:
        """From which day on, and the failures since by a short key. A long window is cut to its newest whole days."""
        # The ranking's own window starts no earlier than the records do, and a late entry can be dated before that.
        window = last_months(self.whole.window.end, months=self.scope.method.window_months)
        counted = (counted_failures(self.scope, window), col(Failure.counts))
        days = select(col(Failure.day)).where(*counted).order_by(col(Failure.day).desc())
        first = self.scope.session.scalar(days.offset(_MOST_FAILURES).limit(1)) or day_number(window.start)
        rows = select(*(getattr(Failure, name) for name in RecentFailure._fields))
        found = map(RecentFailure._make, self.scope.session.execute(rows.where(*counted, col(Failure.day) >= first)))
        return first, {
            hashlib.blake2b(f"{each.source}\n{each.id}".encode(), digest_size=6).hexdigest(): each for each in found
        }

    def holding(self, kind: EventType) -> dict[str, Data]:
        """The conditions of a kind that hold now, each by a key that is the same for as long as it does."""
        readers = {
            "trend.alarm": self._trend_alarms,
            "study.submitted": self._submitted_studies,
            "study.contradicted": self._contradicted_studies,
            "action.overdue": self._overdue_actions,
            "pull.failed": self._failed_pulls,
        }
        if kind not in self._held:
            self._held[kind] = dict(readers[kind]())
        return self._held[kind]

    @cached_property
    def _studies(self) -> dict[int, Study]:
        return {row.id: row for row in all_studies(self.scope)}

    def _trend_alarms(self) -> Iterator[tuple[str, Data]]:
        for node, trend in worsening(self.whole) if self.whole.recorded else ():
            hours = round(trend.current_mtbf_hours or 0, 1)
            message = f"The failures of {node.code} come ever faster, and now one in {figure(hours)} h."
            yield str(node.id), about(node, message) | {"failures": trend.failures, "current_mtbf_hours": hours}

    def _submitted_studies(self) -> Iterator[tuple[str, Data]]:
        for row in self._studies.values():
            if row.state == "in_review":
                yield f"{row.id} {row.version}", self._about_study(row, "awaits approval.")

    def _contradicted_studies(self) -> Iterator[tuple[str, Data]]:
        approved = [row for row in self._studies.values() if row.approved_revision]
        history = PlantHistory(self.scope, self.whole.tree) if approved else None
        for row in approved:
            in_force = load_study(self.scope, row.id, revision=row.approved_revision)
            if history and (found := history_flags(history, in_force)):
                words = f"is contradicted by newer failures. {found[0].message}"
                yield f"{row.id} {row.approved_revision}", self._about_study(row, words)

    def _overdue_actions(self) -> Iterator[tuple[str, Data]]:
        for study_id, action in overdue_actions(self.scope, self.whole.tree):
            words = f"has an overdue action: “{action.name}” was due on {action.due_on}."
            own = {"action_id": action.id, "action": action.name, "owner": action.owner, "due_on": str(action.due_on)}
            yield f"{study_id} {action.id} {action.due_on}", self._about_study(self._studies[study_id], words) | own

    def _failed_pulls(self) -> Iterator[tuple[str, Data]]:
        """From the runs, so that one which a later run has mended is still told."""
        statement = select(Pull, Connection).join(Connection).where(col(Connection.plant_id) == self.scope.plant.id)
        for pull, connection in self.scope.session.execute(statement.where(col(Pull.starts_trouble))):
            name = connection.settings["name"]
            message = f"The connection {name} {'waits' if pull.outcome == 'waiting' else 'has failed'}. {pull.detail}"
            own = {"connection": name, "run_id": pull.id, "outcome": pull.outcome}
            yield str(pull.id), own | {"message": message, "page": "/connections"}

    def _about_study(self, row: Study, words: str) -> Data:
        node = self.whole.tree.by_id(row.asset_id)
        return about(node, f"The study of {node.code} {words}") | {"study_id": row.id, "page": f"/studies/{row.id}"}


def about(node: AssetNode, message: str) -> Data:
    return {
        "asset": node.code,
        "name": node.name,
        "level": node.level,
        "message": message,
        "page": f"/assets/{node.id}",
    }
