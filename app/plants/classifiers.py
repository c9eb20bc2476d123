"""The classifiers as they are stored: the starter set, and a plant's own entries. Coding and studies both read them."""

import tomllib
from collections.abc import Iterable
from functools import cache
from typing import Any

from sqlalchemy import select
from sqlmodel import col

from app.core.resources import bundled
from app.core.text import code_key
from app.plants.models import ClassifierEntry
from app.plants.scope import PlantScope


@cache
def starter_classifiers() -> dict[str, Any]:
    """For each sort of equipment, its `modes`, and `also` the other words for it."""
    return tomllib.loads((bundled("seed") / "classifiers.toml").read_text(encoding="utf-8"))


def equipment_words(equipment: str) -> tuple[str, ...]:
    key = code_key(equipment)
    return key, *starter_classifiers().get(key, {}).get("also", ())


def own_classifiers(scope: PlantScope) -> Iterable[ClassifierEntry]:
    return scope.session.scalars(
        select(ClassifierEntry).filter_by(plant_id=scope.plant.id).order_by(col(ClassifierEntry.id))
    )
