"""Stores what was changed in any form of a study's records: all of it, or none.

A stored record's fields are named `record.ID.FIELD`. A new one's are `KIND.MODE.FIELD`, with 0 for no mode.
"""

from typing import Any

from app.core.errors import ConflictError, fault, validated
from app.fmeca.analysis import Analysis
from app.fmeca.editing import add_record, change_record, delete_record, require_record
from app.fmeca.records import KINDS, Function, FunctionalFailure, Mode, Stored
from app.fmeca.store import load_study
from app.plants.scope import PlantScope
from app.web.fields import FormField
from app.web.forms import Submitted, within
from app.web.pages.study.record_fields import RecordFields

# Conflicts are found field by field here, which is finer than by version.
_ANY_VERSION = "*"


def save_records(scope: PlantScope, study_id: int, form: Submitted) -> int:
    """Give how many records were added, changed or deleted."""
    study = load_study(scope, study_id)
    fields, records = RecordFields(scope, study), study.document.records
    patches, unwanted = {}, []
    for prefix, record_id in form.numbered("record"):
        record = records.get(record_id)
        if f"{prefix}delete" in form:
            unwanted += [record_id] if record else []
        elif form.has_changes(prefix):
            if record is None:
                raise _gone(prefix)
            patches[prefix] = (record, form.changes(fields[record.kind].values(), dict(record), prefix=prefix))
    form.require_no_conflict()
    for prefix, (record, patch) in patches.items():
        with within(prefix):
            change_record(scope, study_id, type(record), record.id, patch=patch, if_match=_ANY_VERSION)
    added = 0
    for sent, stored, _ in KINDS.values():
        for prefix, mode_id in form.numbered(stored.kind):
            if values := _typed_in(form, list(fields[stored.kind].values()), prefix):
                if mode_id and not isinstance(records.get(mode_id), Mode):
                    raise _gone(prefix)
                with within(prefix):
                    _add(scope, study_id, sent, stored, values, mode_id)
                added += 1
    for record_id in unwanted:
        # An earlier one may have taken it along.
        if record := load_study(scope, study_id).document.records.get(record_id):
            delete_record(scope, study_id, type(record), record_id, cascade=True, if_match=_ANY_VERSION)
    return len(patches) + added + len(unwanted)


def _typed_in(form: Submitted, fields: list[FormField], prefix: str) -> dict[str, Any]:
    """Nothing, where the blank record was left as it was shown."""
    return form.values(fields, prefix=prefix) if form.has_changes(prefix) else {}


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


def _gone(prefix: str) -> ConflictError:
    message = "Someone else has deleted this record. Copy what you need from it, then reload the page."
    return ConflictError(
        "A record that you changed is gone, so nothing was saved.", faults=[fault(prefix, None, message)]
    )
