"""One transaction on one plant: what nearly every service is given."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pydantic_core import from_json
from sqlalchemy.orm import Session, class_mapper, make_transient_to_detached

from app.access.changes import Edit, log_changes
from app.access.roles import Caller
from app.access.schemas import Entity
from app.core.bulk import run
from app.core.clock import PlantClock
from app.core.database import Database
from app.core.errors import NotFoundError
from app.core.text import code_key
from app.plants.method import Method
from app.plants.models import Plant

_PLAIN = [name for name in Plant.model_fields if name != "method"]
_COLUMNS = f"{', '.join(_PLAIN)}, CAST(method AS text)"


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
            log_changes(self.session, self.caller, plant_id=self.plant.id, entity=entity, edits=edits)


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
            rows = run(session, f"SELECT {_COLUMNS} FROM plant WHERE code_key = ?", plant_key(self.code))
            yield self._scope(session, _plant(session, rows))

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
    statement = f"UPDATE plant SET data_version = data_version + 1 WHERE code_key = ? RETURNING {_COLUMNS}"
    return _plant(session, run(session, statement, plant_key(code)))


def plant_key(code: str) -> str:
    # PostgreSQL refuses NUL even in a query, and no stored code holds a line break.
    return code_key(code).replace("\x00", "\n")


def _plant(session: Session, rows: Sequence[Sequence[Any]]) -> Plant | None:
    """Every request needs its plant, and the ORM's own query would be a large part of a small one."""
    for *values, method in rows:
        plant: Plant = class_mapper(Plant).class_manager.new_instance()
        vars(plant).update(zip(_PLAIN, values, strict=True), method=from_json(method))
        make_transient_to_detached(plant)
        session.add(plant)
        return plant
    return None
