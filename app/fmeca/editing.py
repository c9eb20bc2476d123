"""Adds, changes and deletes the records of a study."""

from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from typing import Any

from app.core.errors import ConflictError, InvalidInputError, NotFoundError, validated
from app.core.if_match import check_version
from app.core.schemas import Schema
from app.core.text import some_of
from app.fmeca.document import Document, R
from app.fmeca.observed_failures import draw_on_history
from app.fmeca.owners import owner_fields
from app.fmeca.records import KINDS, Action, Item, Mode, Stored
from app.fmeca.store import OpenStudy, load_study, require_draft, storing_changes
from app.plants.scope import PlantScope
from app.plants.tree import find_assets, require_asset, select_subtree_ids

SENT = {stored: sent for sent, stored, _ in KINDS.values()}
# A change of one of these changes which failures are a record's own.
_TIES_TO_HISTORY: dict[type[Stored], set[str]] = {Item: {"asset"}, Mode: {"item_id", "name", "failure_codes"}}


def require_record(document: Document, kind: type[R], record_id: int) -> R:
    if record := document.get(kind, record_id):
        return record
    raise NotFoundError(f"The study has no {kind.kind.replace('_', ' ')} with id {record_id}.")


def add_record(scope: PlantScope, study_id: int, kind: type[R], *, wanted: Schema) -> R:
    study = load_study(scope, study_id)
    with editor_of(scope, study) as editor:
        record = editor.add(kind, wanted)
    return study.document.one(kind, record.id)


def change_record(
    scope: PlantScope, study_id: int, kind: type[R], record_id: int, *, patch: Mapping[str, Any], if_match: str | None
) -> R:
    study = load_study(scope, study_id)
    record = require_record(study.document, kind, record_id)
    check_version(if_match, record.version)
    with editor_of(scope, study) as editor:
        editor.change(record, patch)
    return study.document.one(kind, record_id)


def delete_record(
    scope: PlantScope, study_id: int, kind: type[Stored], record_id: int, *, cascade: bool, if_match: str | None
) -> None:
    study = load_study(scope, study_id)
    require_draft(study.row)
    record = require_record(study.document, kind, record_id)
    check_version(if_match, record.version)
    with editor_of(scope, study) as editor:
        editor.delete(record, cascade=cascade)


class Editor:
    """Checks and makes any number of edits to a study in memory."""

    def __init__(self, scope: PlantScope, study: OpenStudy) -> None:
        self._scope, self._study, self.document = scope, study, study.document
        self.needs_history = False

    def add(self, kind: type[R], wanted: Schema) -> R:
        require_draft(self._study.row)
        record = self.document.add(kind, **_with_danger_stated(dict(wanted), sent=wanted.model_fields_set))
        self._check_record(record, changed=wanted.model_fields_set)
        return record

    def change(self, record: Stored, patch: Mapping[str, Any]) -> None:
        """The progress of an action may change in any state of the study."""
        sent = SENT[type(record)]
        current = {name: getattr(record, name) for name in sent.model_fields}
        wanted = _with_danger_stated(dict(validated(sent, current | dict(patch))), sent=patch.keys())
        changed = {name for name, value in wanted.items() if value != current[name]}
        if not (isinstance(record, Action) and changed <= Action.progress):
            require_draft(self._study.row)
        self._check_record(self.document.change(record, **wanted), changed=changed)

    def take_history(self) -> None:
        """If an edit so far bears on it."""
        if self.needs_history:
            draw_on_history(self._scope, self._study, add_modes=False)
        self.needs_history = False

    def delete(self, *deleted: Stored, cascade: bool) -> None:
        require_draft(self._study.row)
        records, gone = self.document.records, {record.id for record in deleted}
        while gone:
            for key in gone:
                del records[key]
            dependants = [each for each in records.values() if any(key in gone for *_, key in each.references())]
            if dependants and not cascade:
                names = some_of([f"{each.kind.replace('_', ' ')} {each.id}" for each in dependants])
                raise ConflictError(f"These refer to it: {names}. Change them first, or add cascade=true.")
            gone = {each.id for each in dependants if not _clear_links(self.document, each, gone)}
        self.needs_history |= any(type(record) in _TIES_TO_HISTORY for record in deleted)

    def _check_record(self, record: Stored, *, changed: Set[str]) -> None:
        self.document.require_sound([record], may_share_mode="mode_id" in changed)
        if isinstance(record, Item) and record.asset and "asset" in changed:
            self._check_asset(record.id, record.asset)
        if isinstance(record, Action) and changed & {"owner", "owner_id"}:
            by_id = "owner_id" in changed and (record.owner_id is not None or "owner" not in changed)
            self.document.change(record, **owner_fields(self._scope, record, by_id=by_id))
        self.needs_history |= bool(changed & _TIES_TO_HISTORY.get(type(record), set()))

    def _check_asset(self, item_id: int, code: str) -> None:
        scope, top = self._scope, self._study.asset
        node = require_asset(scope, code, field="asset")
        if node.id not in scope.session.scalars(select_subtree_ids(scope, top.id)).all():
            raise InvalidInputError.at("asset", code, f"This is not {top.code} or beneath it.")
        others = (each.asset for each in self.document.all(Item) if each.asset and each.id != item_id)
        if node in find_assets(scope, others).values():
            raise InvalidInputError.at("asset", code, "Another item has this asset, and so its failures.")


@contextmanager
def editor_of(scope: PlantScope, study: OpenStudy) -> Iterator[Editor]:
    """The edits are stored as the block ends. The history is read once, if any of them bears on it."""
    with storing_changes(scope, study):
        editor = Editor(scope, study)
        yield editor
        editor.take_history()


def _with_danger_stated(values: dict[str, Any], *, sent: Set[str]) -> dict[str, Any]:
    """`safety` is false until it is set, so only sending it shows that the analyst has considered it."""
    if "safety" not in values:
        return values
    is_denied = values["harmless"] or ("safety" in sent and "harmless" not in sent)
    return values | {"harmless": is_denied and not (values["safety"] or values["environmental"])}


def _clear_links(document: Document, record: Stored, gone: set[int]) -> bool:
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
