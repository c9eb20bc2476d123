"""Stores what was changed in any form of a study's records: all of it, or none.

A stored record's fields are named `record.ID.FIELD`. A new one's are `KIND.MODE.FIELD`, with 0 for no mode.
"""

from typing import Any
from zlib import crc32

from app.core.errors import ConflictError, fault, validated
from app.fmeca.analysis import Analysis
from app.fmeca.document import Document
from app.fmeca.editing import add_record, change_record, delete_record, require_record
from app.fmeca.records import KINDS, Function, FunctionalFailure, Mode, Stored
from app.fmeca.store import load_study
from app.plants.scope import PlantScope
from app.web.forms import Submitted, within
from app.web.pages.study.record_fields import RecordFields

# Conflicts are found field by field here, which is finer than by version.
_ANY_VERSION = "*"


def save_records(scope: PlantScope, study_id: int, form: Submitted) -> int:
    """Give how many records were added, changed or deleted."""
    study = load_study(scope, study_id)
    document, fields = study.document, RecordFields(scope, study)
    (edited, unwanted), new = _stored_records(form, document), []
    for sent, stored, _ in KINDS.values():
        for prefix, mode_id in (each for each in form.numbered(stored.kind) if form.has_changes(each[0])):
            if mode_id and not document.get(Mode, mode_id):
                edited[prefix] = None
            elif f"{prefix}first" in form and (filled := _first_of(document, stored, mode_id)):
                # The mode had none when the page was made, so two people have filled in the same blank.
                edited[prefix] = filled
            else:
                new.append((prefix, sent, stored, mode_id))
    patches = {}
    for prefix, record in edited.items():
        if record is None:
            raise _refusal(prefix, "Someone else has deleted this. Copy what you need from it, then reload the page.")
        patches[prefix] = (record, form.changes(fields[record.kind].values(), dict(record), prefix=prefix))
    form.require_no_conflict()
    for prefix, (record, patch) in patches.items():
        with within(prefix):
            change_record(scope, study_id, type(record), record.id, patch=patch, if_match=_ANY_VERSION)
    for prefix, sent, stored, mode_id in new:
        values = form.values(fields[stored.kind].values(), prefix=prefix)
        with within(prefix):
            _add(scope, study_id, sent, stored, values, mode_id)
    for record_id in unwanted:
        # An earlier one may have taken it along.
        if record := load_study(scope, study_id).document.records.get(record_id):
            delete_record(scope, study_id, type(record), record_id, cascade=True, if_match=_ANY_VERSION)
    return len(patches) + len(new) + len(unwanted)


def _stored_records(form: Submitted, document: Document) -> tuple[dict[str, Stored | None], list[int]]:
    """Those that were edited, by prefix and None where they are gone, and the ids of those to delete."""
    records, edited, unwanted = document.records, {}, []
    for prefix, record_id in form.numbered("record"):
        if f"{prefix}delete" in form:
            if record_id in records and form.text(f"{prefix}delete") != footprints(document)[record_id]:
                raise _refusal(
                    f"{prefix}delete", "Someone else has worked on this since. Untick it, save, and look again."
                )
            unwanted.append(record_id)
        elif form.has_changes(prefix):
            edited[prefix] = records.get(record_id)
    return edited, unwanted


def footprints(document: Document) -> dict[int, str]:
    """For each record, what changes when it or anything that refers to it does. A deletion must quote it."""
    marks = {record.id: [record.version] for record in document.records.values()}
    for record in document.records.values():
        for *_, target in record.references():
            marks[target] += (record.id, record.version)
    return {record_id: f"{crc32(repr(numbers).encode()):x}" for record_id, numbers in marks.items()}


def _first_of(document: Document, kind: type[Stored], mode_id: int) -> Stored | None:
    mode = require_record(document, Mode, mode_id)
    if kind is Function:
        return Analysis(document).function_of(mode)
    if kind is FunctionalFailure:
        return document.get(kind, mode.functional_failure_id)
    return next((each for each in document.all(kind) if getattr(each, "mode_id", None) == mode_id), None)


def _add(
    scope: PlantScope, study_id: int, sent: Any, stored: type[Stored], values: dict[str, Any], mode_id: int
) -> None:
    """A mode's new function or functional failure is linked to it, as its other records are by their `mode_id`."""
    if not mode_id or stored not in (Function, FunctionalFailure):
        add_record(scope, study_id, stored, wanted=validated(sent, ({"mode_id": mode_id} if mode_id else {}) | values))
        return
    document = load_study(scope, study_id).document
    mode = require_record(document, Mode, mode_id)
    function = Analysis(document).function_of(mode)
    implied = {"item_ids": [mode.item_id]} if stored is Function else {"function_id": function and function.id}
    made = add_record(scope, study_id, stored, wanted=validated(sent, implied | values))
    change_record(scope, study_id, Mode, mode_id, patch={f"{stored.kind}_id": made.id}, if_match=_ANY_VERSION)


def _refusal(field: str, message: str) -> ConflictError:
    detail = "The study has changed since you opened this page, so nothing was saved."
    return ConflictError(detail, faults=[fault(field, None, message)])
