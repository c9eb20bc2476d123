"""Reads a form of a study's records as one batch of edits.

A stored record's fields are named `record.ID.FIELD`. A new one's are `KIND.MODE.FIELD`, with 0 for no mode.
"""

from app.fmeca.edit_batch import Addition, Change, Deletion, EditBatch, apply_edits, first_of_mode, stale_edit
from app.fmeca.records import STORED, Mode, Stored
from app.fmeca.store import OpenStudy, load_study
from app.plants.scope import PlantScope
from app.web.forms import Submitted
from app.web.pages.study.record_fields import RecordFields

_DELETED = "Someone else has deleted this. Copy what you need from it, then reload the page."


def save_records(scope: PlantScope, study_id: int, form: Submitted) -> int:
    """Give how many records were added, changed or deleted."""
    study = load_study(scope, study_id)
    batch = _read_batch(form, study, RecordFields(scope, study))
    form.require_no_conflict()
    apply_edits(scope, study, batch)
    return len(batch)


def _read_batch(form: Submitted, study: OpenStudy, fields: RecordFields) -> EditBatch:
    document, batch = study.document, EditBatch()

    def add_change(prefix: str, record: Stored | None) -> None:
        if record is None:
            raise stale_edit(prefix, _DELETED)
        changed = form.changes(fields[record.kind].values(), dict(record), prefix=prefix)
        batch.changes.append(Change(prefix, record.id, changed))

    for prefix, record_id in form.numbered("record"):
        if f"{prefix}delete" in form:
            batch.deletions.append(Deletion(f"{prefix}delete", record_id, form.text(f"{prefix}delete")))
        elif form.has_changes(prefix):
            add_change(prefix, document.records.get(record_id))
    blanks = ((kind, *each) for name, kind in STORED.items() for each in form.numbered(name))
    for kind, prefix, mode_id in (blank for blank in blanks if form.has_changes(blank[1])):
        mode = document.get(Mode, mode_id)
        if mode_id and mode is None:
            raise stale_edit(prefix, _DELETED)
        if mode and f"{prefix}first" in form and (filled := first_of_mode(document, kind, mode)):
            # The mode had none when the page was made, so two people have filled in the same blank.
            add_change(prefix, filled)
        else:
            values = form.values(fields[kind.kind].values(), prefix=prefix)
            batch.additions.append(Addition(prefix, kind, mode_id or None, values))
    return batch
