"""Codes the records that arrive while coding is applied, in a thread of its own, so that no push waits for a model."""

import logging
import threading
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from sqlalchemy import select
from sqlalchemy.exc import ProgrammingError
from sqlalchemy.orm import Session
from sqlmodel import col

from app.access.roles import Caller, Role
from app.coding.answers import read_state
from app.coding.coder import Coder
from app.coding.models import CodingState
from app.coding.service import applied_coder, code_waiting
from app.coding.vocabulary import Vocabulary
from app.core.database import Database
from app.core.errors import UnavailableError
from app.history.failure_rows import WAITING
from app.history.models import IS_WAITING, Failure
from app.plants.models import Plant
from app.plants.scope import PlantAccess

logger = logging.getLogger(__name__)

_CALLER = Caller("coding", Role.PLANNER)
# The plant is locked for one turn, and pushes get theirs in the pause after it.
_BATCH_SIZE, _PAUSE_SECONDS, _RETRY_SECONDS = 2000, 0.2, 5
_MOST_PLANTS = 4


class BackgroundCoder:
    def __init__(self, database: Database, vocabulary: Vocabulary) -> None:
        self._database, self._vocabulary = database, vocabulary
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="coding")
        self._asked: set[str] = set()
        self._coders: OrderedDict[str, tuple[object, Coder]] = OrderedDict()
        self._lock, self._stopping = threading.Lock(), threading.Event()
        database.after_commit.append(self._queue_waiting_plants)

    def start(self) -> None:
        """Records may have been left waiting when a process stopped."""
        waiting = select(col(Failure.id)).where(col(Failure.plant_id) == col(Plant.id), IS_WAITING).exists()
        statement = select(col(Plant.code)).where(col(Plant.guessed_share).is_not(None), waiting)
        # A server starts even if its database is away or not yet migrated.
        with suppress(UnavailableError, ProgrammingError), self._database.reading() as session:
            for code in session.scalars(statement):
                self._queue_plant(code)

    def stop(self) -> None:
        with self._lock:
            self._stopping.set()
        self._worker.shutdown(cancel_futures=True)

    def _queue_waiting_plants(self, session: Session) -> None:
        for code in session.info.get(WAITING, ()):
            self._queue_plant(code)

    def _queue_plant(self, code: str) -> None:
        with self._lock:
            if code not in self._asked and not self._stopping.is_set():
                self._asked.add(code)
                self._worker.submit(self._code_plant, code)

    def _code_plant(self, code: str) -> None:
        with self._lock:
            self._asked.discard(code)
        try:
            if not self._code_a_batch(PlantAccess(self._database, _CALLER, code)):
                self._queue_plant(code)
        except UnavailableError:
            self._stopping.wait(_RETRY_SECONDS)
            self._queue_plant(code)
        except Exception:
            logger.exception("unexpected error")
        self._stopping.wait(_PAUSE_SECONDS)

    def _code_a_batch(self, access: PlantAccess) -> bool:
        """Say whether the plant is done. The model is made before the plant is locked."""
        with access.reading() as scope:
            if not scope.plant.is_coded:
                return True
            state = read_state(scope)
            version, coder = self._coders.pop(access.code, (None, None))
            if coder is None or version != _version(state):
                version, coder = _version(state), applied_coder(scope, state, self._vocabulary)
        coder.verdicts(["warm up"])
        self._coders[access.code] = (version, coder)
        if len(self._coders) > _MOST_PLANTS:
            self._coders.popitem(last=False)
        with access.writing() as scope:
            return version == _version(read_state(scope)) and code_waiting(scope, coder, most=_BATCH_SIZE)


def _version(state: CodingState) -> object:
    return state.applied_at, state.renames
