"""Looks in the database for work that is due, and does it. Every process has one, and leases share the work out."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from app.access.roles import Caller, Role
from app.connections.events.delivering import deliver_due
from app.connections.events.digest import send_digest_if_due
from app.connections.events.watching import watch_plant
from app.connections.leases import lease
from app.connections.pulling import pull_if_due
from app.connections.service import TROUBLED
from app.core.bulk import run
from app.core.clock import now_ms
from app.core.database import Database
from app.core.errors import UnavailableError, VitalFewError
from app.core.metrics import CONNECTIONS, DELIVERIES
from app.core.settings import Settings
from app.plants.scope import PlantAccess

logger = logging.getLogger(__name__)

_POLL_SECONDS, _AFTER_FAULT_SECONDS = 1, 10
# Each kind of work has threads of its own, so that a long pull delays no event.
_THREADS = {"pull": 2, "watch": 2, "deliver": 4, "digest": 1}
# A plant that is written to without pause is watched for a thirtieth of the time, but more than once a minute.
_REST_FACTOR, _LONGEST_REST_SECONDS = 30, 30
# Actions fall due at midnight, and no time zone's midnight is off the quarter hour.
_QUARTER_HOUR_MS = 15 * 60_000

_PULLS = "SELECT code, name_key FROM connection JOIN plant ON plant.id = plant_id WHERE next_pull_ms <= ?"
_PLANTS = (
    "SELECT DISTINCT plant.id, code FROM webhook JOIN plant ON plant.id = plant_id "
    "WHERE NOT disabled AND (seen_version != data_version OR seen_ms < ?)"
)
_WEBHOOKS = (
    "SELECT DISTINCT webhook_id FROM delivery JOIN webhook ON webhook.id = webhook_id "
    "WHERE next_try_ms <= ? AND NOT disabled"
)
_DIGESTS = "SELECT user_id FROM digest WHERE next_ms <= ?"


class _Work(NamedTuple):
    kind: str
    key: str
    do: Callable[[], None]


class Scheduler:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings, self.stopping = database, settings, threading.Event()
        self._pools = {kind: ThreadPoolExecutor(count, thread_name_prefix=kind) for kind, count in _THREADS.items()}
        self._poller = threading.Thread(target=self._poll, name="scheduler", daemon=True)
        # By the name of a piece of work, when this process may next take it up.
        self._resting_until: dict[str, float] = {}

    def start(self) -> None:
        self._poller.start()

    def stop(self) -> None:
        """Unfinished work stays due, for this server or another."""
        self.stopping.set()
        self._poller.join()
        for pool in self._pools.values():
            pool.shutdown(cancel_futures=True)

    def _poll(self) -> None:
        pause = _POLL_SECONDS
        while not self.stopping.wait(pause):
            try:
                with self._database.reading() as session:
                    due, pause = list(self._due(session)), _POLL_SECONDS
                    _count_for_metrics(session)
            # The database may be away, or not yet migrated. Requests say so.
            except (UnavailableError, DBAPIError):
                due, pause = [], _AFTER_FAULT_SECONDS
            for work in due:
                if self._resting_until.get(name := f"{work.kind} {work.key}", 0) <= time.monotonic():
                    self._resting_until[name] = float("inf")
                    self._pools[work.kind].submit(self._do_work, name, work)

    def _due(self, session: Session) -> Iterator[_Work]:
        database, settings, at_ms = self._database, self._settings, now_ms()
        for code, name in run(session, _PULLS, at_ms):
            access = PlantAccess(database, Caller(f"connection {name}", Role.PLANNER), code)
            pull = partial(pull_if_due, access, settings, name=name, stopping=self.stopping)
            yield _Work("pull", f"{code} {name}", pull)
        for plant_id, code in run(session, _PLANTS, at_ms - at_ms % _QUARTER_HOUR_MS):
            access = PlantAccess(database, Caller("webhooks", Role.VIEWER), code)
            yield _Work("watch", str(plant_id), partial(watch_plant, access, settings))
        for (webhook_id,) in run(session, _WEBHOOKS, at_ms):
            deliver = partial(deliver_due, database, settings, webhook_id=webhook_id, stopping=self.stopping)
            yield _Work("deliver", str(webhook_id), deliver)
        for (user_id,) in run(session, _DIGESTS, at_ms):
            yield _Work("digest", str(user_id), partial(send_digest_if_due, database, settings, user_id=user_id))

    def _do_work(self, name: str, work: _Work) -> None:
        started, rest = time.monotonic(), 0.0
        try:
            if work.kind == "pull":
                # It takes the lease itself, as a pull that is asked for does.
                work.do()
            else:
                with lease(self._database, name, seconds=self._settings.lease_seconds) as is_ours:
                    if is_ours:
                        work.do()
            if work.kind == "watch":
                rest = min(_LONGEST_REST_SECONDS, _REST_FACTOR * (time.monotonic() - started))
        except VitalFewError as error:
            logger.warning("scheduled work failed", extra={"fields": {"work": name, "cause": error.detail}})
            rest = _AFTER_FAULT_SECONDS
        except Exception:
            logger.exception("unexpected error")
            rest = _AFTER_FAULT_SECONDS
        finally:
            self._resting_until[name] = time.monotonic() + rest


def _count_for_metrics(session: Session) -> None:
    states = dict(run(session, "SELECT state, count(*) FROM connection GROUP BY state"))
    for state in ("new", "working", *TROUBLED):
        CONNECTIONS.labels(state).set(states.get(state, 0))
    [(waiting,)] = run(session, "SELECT count(*) FROM delivery WHERE next_try_ms > 0")
    DELIVERIES.set(waiting)
