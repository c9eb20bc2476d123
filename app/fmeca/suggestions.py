"""Modes that the classifiers know for a study's equipment. They are no part of the study until accepted."""

from collections.abc import Sequence

from app.core.errors import InvalidInputError, fault
from app.core.text import code_key
from app.fmeca.classifier_schemas import Acceptance, Suggestion
from app.fmeca.classifiers import classifier_entries, fits
from app.fmeca.document import Document
from app.fmeca.editing import Editor, editor_of
from app.fmeca.records import Cause, CauseIn, Item, Mode, ModeIn
from app.fmeca.store import load_study, require_draft
from app.plants.scope import PlantScope


def suggestions(scope: PlantScope, document: Document) -> list[Suggestion]:
    entries = [entry for entry in classifier_entries(scope) if entry.type == "mode"]
    known = {(mode.item_id, code_key(mode.name)) for mode in document.all(Mode)}
    found: dict[tuple[int, str], Suggestion] = {}
    for item in document.all(Item):
        for entry in entries:
            if (key := (item.id, code_key(entry.name))) not in known and fits(entry, item.equipment or item.name):
                found[key] = Suggestion(item_id=item.id, item=item.name, mode=entry)
    return list(found.values())


def accept_suggestions(scope: PlantScope, study_id: int, *, wanted: Sequence[Acceptance]) -> list[Mode]:
    study = load_study(scope, study_id)
    require_draft(study.row)
    with editor_of(scope, study) as editor:
        added = add_suggested_modes(scope, editor, wanted)
    return [study.document.one(Mode, mode.id) for mode in added]


def add_suggested_modes(scope: PlantScope, editor: Editor, wanted: Sequence[Acceptance]) -> list[Mode]:
    """A mode comes with its usual symptoms and causes. How it is detected here is for the analyst to say."""
    offered = {(each.item_id, code_key(each.mode.name)): each.mode for each in suggestions(scope, editor.document)}
    added, faults = [], []
    for row, choice in enumerate(wanted, start=1):
        if entry := offered.pop((choice.item_id, code_key(choice.name)), None):
            added.append(editor.add(Mode, ModeIn(item_id=choice.item_id, name=entry.name, symptoms=entry.symptoms)))
            for cause in entry.causes:
                editor.add(Cause, CauseIn(mode_id=added[-1].id, name=cause))
        else:
            faults.append(fault("name", choice.name, "This is not among the item's /suggestions.", row=row))
    if faults:
        raise InvalidInputError.of(faults)
    return added
