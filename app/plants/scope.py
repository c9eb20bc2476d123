"""One transaction on one plant: what nearly every service is given."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from sqlalchemy import bindparam, select, update
from sqlalchemy.orm import Session
from sqlmodel import col

from app.access.changes import Edit, log_changes
from app.access.roles import Caller
from app.access.schemas import Entity
from app.core.bulk import chunks
from app.core.clock import PlantClock
from app.core.database import Database
from app.core.errors import NotFoundError
from app.core.text import code_key
from app.plants.method import Method
from app.plants.models import Plant

_OF_KEY = col(Plant.code_key) == bindparam("key")
_READ = select(Plant).where(_OF_KEY)
_LOCK = update(Plant).where(_OF_KEY).values(data_version=col(Plant.data_version) + 1).returning(Plant)


@dataclass(frozen=True)
class PlantScope:
    session: Session
    plant: Plant
    caller: Caller
    # False where the plant is thrown away at the end of a command.
    keeps_log: bool = True
    # The `holder_id` of the assets that this transaction has met. Whatever writes an asset keeps it true.
    holders: dict[int, int] = field(default_factory=dict)

    @cached_property
    def method(self) -> Method:
        return Method.model_validate(self.plant.method)

    @cached_property
    def clock(self) -> PlantClock:
        return PlantClock(self.plant.timezone)

    def log(self, entity: Entity, edits: Iterable[Edit]) -> None:
        if self.keeps_log:
            for some in chunks(edits):
                log_changes(self.session, self.caller, plant_id=self.plant.id, entity=entity, edits=some)


@dataclass(frozen=True)
class PlantAccess:
    """A caller's way into one plant.

    A door opens the transaction in the thread that does the work. Were it opened in a FastAPI dependency, the holder
    of the lock could wait for a worker thread while every thread waited for the lock.
    """

    database: Database
    caller: Caller
    code: str

    def __post_init__(self) -> None:
        self.caller.require_plant(self.code)

    @contextmanager
    def reading(self) -> Iterator[PlantScope]:
        with self.database.reading() as session:
            yield self._scope(session, session.scalar(_READ, {"key": plant_key(self.code)}))

    @contextmanager
    def writing(self) -> Iterator[PlantScope]:
        with self.database.writing() as session:
            yield self._scope(session, lock_plant(session, self.code))

    def _scope(self, session: Session, plant: Plant | None) -> PlantScope:
        if plant is None:
            raise NotFoundError(f"There is no plant {self.code!r}. Check its code, or ask an admin to make it.")
        return PlantScope(session, plant, self.caller)


def lock_plant(session: Session, code: str) -> Plant | None:
    """Writers to one plant take turns, so checks such as "no loops" and "no overlaps" cannot race."""
    return session.scalar(_LOCK, {"key": plant_key(code)}, execution_options={"synchronize_session": False})


def plant_key(code: str) -> str:
    # PostgreSQL refuses NUL even in a query, and no stored code holds a line break.
    return code_key(code).replace("\x00", "\n")
