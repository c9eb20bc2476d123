"""Adds, changes and deletes single records."""

from collections.abc import Mapping, Set
from typing import Any

from app.core.errors import ConflictError, InvalidInputError, NotFoundError, validated
from app.core.schemas import Schema
from app.core.text import some_of
from app.core.versions import check_version
from app.fmeca.document import Document, R
from app.fmeca.history import draw_on_history
from app.fmeca.records import KINDS, Action, Item, Mode, Stored
from app.fmeca.store import OpenStudy, editing, require_draft
from app.plants.scope import PlantScope
from app.plants.tree import find_assets, require_asset, select_subtree_ids

_SENT = {stored: sent for sent, stored, _ in KINDS.values()}
# A change of one of these changes which failures are a record's own.
_TIES_TO_HISTORY: dict[type[Stored], set[str]] = {Item: {"asset"}, Mode: {"item_id", "name", "failure_codes"}}


def require_record(document: Document, kind: type[R], record_id: int) -> R:
    if record := document.get(kind, record_id):
        return record
    raise NotFoundError(f"The study has no {kind.kind.replace('_', ' ')} with id {record_id}.")


def add_record(scope: PlantScope, study_id: int, kind: type[R], *, wanted: Schema) -> R:
    with editing(scope, study_id) as study:
        record = study.document.add(kind, **_with_danger_stated(dict(wanted), sent=wanted.model_fields_set))
        _settle(scope, study, record, changed=wanted.model_fields_set)
    return study.document.one(kind, record.id)


def change_record(
    scope: PlantScope, study_id: int, kind: type[R], record_id: int, *, patch: Mapping[str, Any], if_match: str | None
) -> R:
    with editing(scope, study_id, in_any_state=True) as study:
        record = require_record(study.document, kind, record_id)
        check_version(if_match, record.version)
        sent = _SENT[kind]
        current = {name: getattr(record, name) for name in sent.model_fields}
        wanted = _with_danger_stated(dict(validated(sent, current | dict(patch))), sent=patch.keys())
        changed = {name for name, value in wanted.items() if value != current[name]}
        if not (kind is Action and changed <= Action.progress):
            require_draft(study.row)
        _settle(scope, study, study.document.change(record, **wanted), changed=changed)
    return study.document.one(kind, record_id)


def delete_record(
    scope: PlantScope, study_id: int, kind: type[Stored], record_id: int, *, cascade: bool, if_match: str | None
) -> None:
    with editing(scope, study_id) as study:
        document = study.document
        check_version(if_match, require_record(document, kind, record_id).version)
        gone = {record_id}
        while gone:
            for key in gone:
                del document.records[key]
            dependants = [
                each for each in document.records.values() if any(key in gone for *_, key in each.references())
            ]
            if dependants and not cascade:
                names = some_of([f"{each.kind.replace('_', ' ')} {each.id}" for each in dependants])
                raise ConflictError(f"These refer to it: {names}. Change them first, or add cascade=true.")
            gone = {each.id for each in dependants if not _unlinked(document, each, gone)}
        if kind in _TIES_TO_HISTORY:
            draw_on_history(scope, study, add_modes=False)


def _with_danger_stated(values: dict[str, Any], *, sent: Set[str]) -> dict[str, Any]:
    """`safety` is false until it is set, so only sending it shows that the analyst has considered it."""
    if "safety" not in values:
        return values
    is_denied = values["harmless"] or ("safety" in sent and "harmless" not in sent)
    return values | {"harmless": is_denied and not (values["safety"] or values["environmental"])}


def _unlinked(document: Document, record: Stored, gone: set[int]) -> bool:
    """Clear a record's optional links to deleted ones. False if it cannot stand without them."""
    fields = {name for name, _, key in record.references() if key in gone}
    if any(type(record).model_fields[name].is_required() for name in fields):
        return False
    values = {name: getattr(record, name) for name in fields}
    document.change(
        record,
        **{
            name: [key for key in each if key not in gone] if isinstance(each, list) else None
            for name, each in values.items()
        },
    )
    return True


def _settle(scope: PlantScope, study: OpenStudy, record: Stored, *, changed: set[str]) -> None:
    study.document.require_sound([record])
    if isinstance(record, Item) and record.asset and "asset" in changed:
        node = require_asset(scope, record.asset, field="asset")
        if node.id not in scope.session.scalars(select_subtree_ids(scope, study.asset.id)).all():
            raise InvalidInputError.at("asset", record.asset, f"This is not {study.asset.code} or beneath it.")
        others = (each.asset for each in study.document.all(Item) if each.asset and each.id != record.id)
        if node in find_assets(scope, others).values():
            raise InvalidInputError.at("asset", record.asset, "Another item has this asset, and so its failures.")
    if changed & _TIES_TO_HISTORY.get(type(record), set()):
        draw_on_history(scope, study, add_modes=False)
