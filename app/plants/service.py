"""Making, listing and changing plants."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session
from sqlmodel import col

from app.access import tokens, users
from app.access.changes import Edit
from app.access.roles import Caller
from app.core.errors import ConflictError, validated
from app.core.paging import Page, PageQuery
from app.core.text import code_key
from app.plants.method import patched
from app.plants.models import Plant
from app.plants.schemas import PlantIn, PlantOut, PlantPatch
from app.plants.scope import PlantScope


def create_plant(session: Session, caller: Caller, *, wanted: PlantIn) -> PlantScope:
    scope = PlantScope(session, Plant(**_columns(wanted)), caller)
    _store(scope, wanted, before=None)
    return scope


def change_plant(scope: PlantScope, *, patch: PlantPatch) -> None:
    before = describe_plant(scope.plant)
    fields = before.model_dump() | patch.sent()
    fields["method"] = {} if fields["method"] is None else patched(scope.plant.method, patch.method or {})
    wanted = validated(PlantIn, fields)
    _store(scope, wanted, before=before)
    if wanted.code != before.code:
        for holders in (tokens, users):
            holders.follow_plant_rename(scope.session, scope.caller, old_code=before.code, new_code=wanted.code)


def all_plants(session: Session) -> Sequence[Plant]:
    return session.scalars(select(Plant).order_by(col(Plant.code_key))).all()


def list_plants(session: Session, caller: Caller, *, query: PageQuery) -> Page[PlantOut]:
    return query.page_of([describe_plant(plant) for plant in all_plants(session) if caller.may_see(plant.code)])


def describe_plant(plant: Plant) -> PlantOut:
    return PlantOut.model_validate(plant, from_attributes=True)


def _columns(wanted: PlantIn) -> dict[str, Any]:
    return wanted.model_dump(mode="json") | {"code_key": code_key(wanted.code), "name": wanted.name or wanted.code}


def _store(scope: PlantScope, wanted: PlantIn, *, before: PlantOut | None) -> None:
    scope.caller.require_plant(wanted.code)
    plant = scope.plant.sqlmodel_update(_columns(wanted))
    scope.session.add(plant)
    try:
        scope.session.flush()
    except IntegrityError:
        raise ConflictError(f"There is a plant {wanted.code!r} already. Choose another code.") from None
    after = describe_plant(plant).model_dump()
    scope.log("plant", [Edit(plant.id, plant.code, before.model_dump() if before else None, after)])
