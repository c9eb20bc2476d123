"""A plant's pushes take turns. Small ones that have waited together are stored together, in one commit.

With eight clients, that takes twice as many pushes a second as a commit for each, which would miss the goal on
PostgreSQL.
"""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from contextvars import Context, copy_context
from dataclasses import dataclass, field
from itertools import chain, takewhile
from typing import Any

from app.core.batch import BatchReport, RecordOptions, Tally, atomic_batch
from app.core.batch_parts import in_parts, sent_code
from app.core.database import BUSY
from app.core.errors import UnavailableError
from app.core.json_array import JsonArray
from app.history.failures import push_failures
from app.history.rollups.writing import in_bulk
from app.history.schemas import FailureIn
from app.plants.references import plain_units
from app.plants.scope import PlantAccess, plant_key

_PLANTS_AT_ONCE = 12
_SMALL_ROWS, _MOST_TOGETHER = 20, 100
_USUAL_SOURCE = FailureIn.model_fields["source"].default


@dataclass
class _Push:
    access: PlantAccess
    rows: list[Any] | JsonArray
    options: RecordOptions
    context: Context = field(default_factory=copy_context)
    arrived: float = field(default_factory=time.monotonic)
    answer: Future[BatchReport] = field(default_factory=Future)

    @property
    def is_small(self) -> bool:
        return len(self.rows) <= _SMALL_ROWS and not self.options.dry_run

    @property
    def is_long(self) -> bool:
        return isinstance(self.rows, JsonArray)


class _NotAllNewError(Exception):
    pass


class PushQueues:
    def __init__(self) -> None:
        self._waiting: dict[str, list[_Push]] = {}
        self._lock = threading.Lock()
        self._writers = ThreadPoolExecutor(_PLANTS_AT_ONCE, thread_name_prefix="pushes")

    def push(self, access: PlantAccess, rows: list[Any], options: RecordOptions) -> Future[BatchReport]:
        """The answer comes only after the commit."""
        key, push = plant_key(access.code), _Push(access, rows, options)
        push.answer.set_running_or_notify_cancel()
        with self._lock:
            if key not in self._waiting:
                self._writers.submit(self._drain_queue, key)
            self._waiting.setdefault(key, []).append(push)
        return push.answer

    def _drain_queue(self, key: str) -> None:
        while group := self._next_group(key):
            try:
                reports = _store_together(group) if len(group) > 1 else []
            except UnavailableError as error:
                for push in group:
                    push.answer.set_exception(error)
                continue
            for push, report in zip(group, reports, strict=False):
                push.answer.set_result(report)
            for push in group[len(reports) :]:
                try:
                    push.answer.set_result(push.context.run(_store_alone, push))
                except Exception as error:
                    push.answer.set_exception(error)

    def _next_group(self, key: str) -> list[_Push]:
        with self._lock:
            waiting = self._waiting[key]
            group = list(takewhile(lambda push: push.is_small, waiting[:_MOST_TOGETHER])) or waiting[:1]
            del waiting[: len(group)]
            if not group:
                del self._waiting[key]
        return group


def _store_alone(push: _Push) -> BatchReport:
    if time.monotonic() - push.arrived > push.access.database.lock_wait_seconds:
        raise UnavailableError(BUSY)
    with (
        push.access.writing() as scope,
        atomic_batch(scope.session, push.options) as tally,
        in_bulk(scope) if push.is_long else nullcontext(),
    ):
        for part in in_parts(push.rows, tally, key=_identity):
            push_failures(scope, tally, rows=part, blueprints=plain_units(push.options))
    return tally.report()


def _identity(row: dict[str, Any]) -> tuple[str, str] | None:
    record_id = sent_code(row, "id")
    return (sent_code(row, "source") or _USUAL_SOURCE, record_id) if record_id else None


def _store_together(pushes: list[_Push]) -> list[BatchReport]:
    """Only if every row is new and draws no remark, as each push's own report is then plain. Else store none."""
    rows, tally = list(chain.from_iterable(push.rows for push in pushes)), Tally()
    try:
        with pushes[0].access.writing() as scope:
            push_failures(scope, tally, rows=enumerate(rows, start=1), blueprints=None)
            if tally.created < len(rows) or tally.remarks:
                raise _NotAllNewError
    except UnavailableError:
        raise
    except Exception:
        # Whichever push is at fault meets the same error again when it is stored alone.
        return []
    return [Tally(created=len(push.rows)).report() for push in pushes]
