"""The wording that studies draw on, and the CMMS's failure codes."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from sqlalchemy import func, select
from sqlmodel import col

from app.access.changes import Edit
from app.core.batch import Numbered, Tally, validate_rows, without_repeats
from app.core.errors import NotFoundError
from app.core.paging import Page
from app.core.text import code_key, printable
from app.fmeca.classifier_schemas import (
    ClassifierIn,
    ClassifierOut,
    ClassifierQuery,
    FailureCodeIn,
    FailureCodeOut,
    FailureCodeQuery,
)
from app.fmeca.models import FailureCode
from app.history.models import Failure
from app.history.windows import counted_failures
from app.plants.classifiers import equipment_words, own_classifiers, starter_classifiers
from app.plants.models import ClassifierEntry
from app.plants.scope import PlantScope

_LISTS = {"symptom": "symptoms", "cause": "causes", "detection_method": "detection_methods", "measure": "measures"}


def classifier_entries(scope: PlantScope) -> list[ClassifierOut]:
    """The starter set and the plant's own, which win. What a mode lists is an entry of its own type too."""
    starters = [
        ClassifierOut(type="mode", equipment=equipment, id=None, origin="model-written starting point", **mode)
        for equipment, content in starter_classifiers().items()
        for mode in content["modes"]
    ]
    own = [ClassifierOut(**row.content, id=row.id, origin="plant") for row in own_classifiers(scope)]
    implied = [
        ClassifierOut.model_validate(
            {"type": kind, "equipment": mode.equipment, "name": name[:255], "id": None, "origin": mode.origin}
        )
        for mode in (*starters, *own)
        for kind, field in _LISTS.items()
        for name in map(printable, getattr(mode, field))
    ]
    return list({_identity(entry): entry for entry in (*starters, *implied, *own)}.values())


def list_classifiers(scope: PlantScope, *, query: ClassifierQuery) -> Page[ClassifierOut]:
    def is_wanted(entry: ClassifierOut) -> bool:
        return query.type in (None, entry.type) and (not query.equipment or fits(entry, query.equipment))

    return query.page_of(sorted(filter(is_wanted, classifier_entries(scope)), key=_identity))


def fits(entry: ClassifierOut, description: str) -> bool:
    """Whether an entry is for the equipment that some words, such as "Main feed pumps", describe."""
    if entry.equipment is None:
        return True
    names = equipment_words(entry.equipment)
    return any(re.search(rf"\b{re.escape(name)}(e?s)?\b", code_key(description)) for name in names)


def store_classifiers(scope: PlantScope, tally: Tally, *, rows: Iterable[Numbered[Any]]) -> None:
    items = tally.accepted(validate_rows(ClassifierIn, rows, tally))
    stored = {(row.type, row.equipment_key, row.name_key): row for row in own_classifiers(scope)}
    edits = []
    for _, item in without_repeats(items, tally, key=_identity, content=dict, field="name"):
        kind, equipment, name = _identity(item)
        row = stored.get((kind, equipment, name))
        before, after = row.content if row else None, item.model_dump()
        if before == after:
            tally.unchanged += 1
            continue
        row = row or ClassifierEntry(
            plant_id=scope.plant.id, type=kind, equipment_key=equipment, name_key=name, content={}
        )
        row.content = after
        scope.session.add(row)
        scope.session.flush()
        edits.append(Edit(row.id, item.name, before, after))
    scope.log("classifier", edits)
    tally.count(edits)


def delete_classifier(scope: PlantScope, *, entry_id: int) -> None:
    row = scope.session.get(ClassifierEntry, entry_id)
    if row is None or row.plant_id != scope.plant.id:
        raise NotFoundError(f"The plant has no classifier entry with id {entry_id}.")
    scope.log("classifier", [Edit(row.id, row.content["name"], row.content, None)])
    scope.session.delete(row)


def mode_names_by_code(scope: PlantScope) -> dict[str, str]:
    """By `code_key`. A code that is itself a mode's name in the classifiers needs no mapping."""
    names = [mode["name"] for content in starter_classifiers().values() for mode in content["modes"]]
    names += [row.content["name"] for row in own_classifiers(scope) if row.type == "mode"]
    return {code_key(name): name for name in names} | {key: row.mode for key, row in _mappings(scope).items()}


def list_failure_codes(scope: PlantScope, *, query: FailureCodeQuery) -> Page[FailureCodeOut]:
    coded = select(col(Failure.failure_mode), func.count()).where(
        counted_failures(scope), col(Failure.failure_mode).is_not(None)
    )
    spellings = {key: row.code for key, row in _mappings(scope).items()}
    counts: Counter[str] = Counter()
    for code, count in sorted(scope.session.execute(coded.group_by(col(Failure.failure_mode))).all()):
        spellings.setdefault(code_key(code or ""), code or "")
        counts[code_key(code or "")] += count
    names = mode_names_by_code(scope)
    items = [FailureCodeOut(code=code, mode=names.get(key), records=counts[key]) for key, code in spellings.items()]
    wanted = (item for item in items if not (query.unmapped and item.mode))
    return query.page_of(sorted(wanted, key=lambda item: (-item.records, item.code)))


def store_failure_codes(scope: PlantScope, tally: Tally, *, rows: Iterable[Numbered[Any]]) -> None:
    items, stored, edits = tally.accepted(validate_rows(FailureCodeIn, rows, tally)), _mappings(scope), []
    for _, item in without_repeats(
        items, tally, key=lambda item: code_key(item.code), content=lambda item: item.mode, field="code"
    ):
        row = stored.get(code_key(item.code))
        if item.mode == (row.mode if row else None):
            tally.unchanged += 1
            continue
        edits.append(Edit(scope.plant.id, item.code, {"mode": row.mode} if row else None, {"mode": item.mode}))
        if item.mode:
            scope.session.merge(
                FailureCode(plant_id=scope.plant.id, code_key=code_key(item.code), code=item.code, mode=item.mode)
            )
        else:
            scope.session.delete(row)
    scope.log("failure_code", edits)
    tally.count(edits)


def _mappings(scope: PlantScope) -> dict[str, FailureCode]:
    return {row.code_key: row for row in scope.session.scalars(select(FailureCode).filter_by(plant_id=scope.plant.id))}


def _identity(entry: ClassifierIn) -> tuple[str, str, str]:
    return entry.type, code_key(entry.equipment or ""), code_key(entry.name)
