"""Stores many edits of a study at once, as a form makes them: all of them, or none."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple
from zlib import crc32

from app.core.errors import ConflictError, fault, faults_within, validated
from app.fmeca.document import Document
from app.fmeca.editing import SENT, Editor, editor_of, require_record
from app.fmeca.records import Function, FunctionalFailure, Mode, Stored
from app.fmeca.store import OpenStudy
from app.plants.scope import PlantScope


class Change(NamedTuple):
    """`place` goes before the name of a field in an error, here and in the other edits."""

    place: str
    record_id: int
    fields: dict[str, Any]


class Addition(NamedTuple):
    place: str
    kind: type[Stored]
    mode_id: int | None
    fields: dict[str, Any]


class Deletion(NamedTuple):
    place: str
    record_id: int
    footprint: str


@dataclass
class EditBatch:
    changes: list[Change] = field(default_factory=list)
    additions: list[Addition] = field(default_factory=list)
    deletions: list[Deletion] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.changes) + len(self.additions) + len(self.deletions)


def apply_edits(scope: PlantScope, study: OpenStudy, batch: EditBatch) -> None:
    records = study.document.records
    _require_deletions_are_current(study.document, batch.deletions)
    with editor_of(scope, study) as editor:
        for place, record_id, fields in batch.changes:
            with faults_within(place):
                editor.change(records[record_id], fields)
        for addition in batch.additions:
            with faults_within(addition.place):
                _add_record(editor, addition)
        if gone := [records[each.record_id] for each in batch.deletions if each.record_id in records]:
            editor.delete(*gone, cascade=True)


def footprints(document: Document) -> dict[int, str]:
    """For each record, what changes when it or anything that refers to it does. A deletion must quote it."""
    marks = {record.id: [record.version] for record in document.records.values()}
    for record in document.records.values():
        for *_, target in record.references():
            marks[target] += (record.id, record.version)
    return {record_id: f"{crc32(repr(numbers).encode()):x}" for record_id, numbers in marks.items()}


def first_of_mode(document: Document, kind: type[Stored], mode: Mode) -> Stored | None:
    if kind is Function:
        return document.function_of(mode)
    if kind is FunctionalFailure:
        return document.get(kind, mode.functional_failure_id)
    return next((each for each in document.all(kind) if getattr(each, "mode_id", None) == mode.id), None)


def stale_edit(place: str, message: str) -> ConflictError:
    detail = "The study has changed since you opened this page, so nothing was saved."
    return ConflictError(detail, faults=[fault(place, None, message)])


def _require_deletions_are_current(document: Document, deletions: list[Deletion]) -> None:
    present = footprints(document) if deletions else {}
    for place, record_id, footprint in deletions:
        if present.get(record_id, footprint) != footprint:
            raise stale_edit(place, "Someone else has worked on this since. Untick it, save, and look again.")


def _add_record(editor: Editor, addition: Addition) -> None:
    """A mode's new function or functional failure is linked to it, as its other records are by their `mode_id`."""
    _, kind, mode_id, fields = addition
    if mode_id is None or kind not in (Function, FunctionalFailure):
        editor.add(kind, validated(SENT[kind], ({"mode_id": mode_id} if mode_id else {}) | fields))
        return
    mode = require_record(editor.document, Mode, mode_id)
    function = editor.document.function_of(mode)
    implied = {"item_ids": [mode.item_id]} if kind is Function else {"function_id": function and function.id}
    added = editor.add(kind, validated(SENT[kind], implied | fields))
    editor.change(mode, {f"{kind.kind}_id": added.id})
