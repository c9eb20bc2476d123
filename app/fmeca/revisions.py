"""Draft, in review, approved; and what differs between two revisions."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from sqlalchemy import select
from sqlmodel import col

from app.access.changes import Edit
from app.access.models import Change
from app.core.clock import now
from app.core.errors import ConflictError, fault
from app.core.if_match import check_version
from app.core.text import counted
from app.fmeca.approved import Results, analysis_of, current_analysis
from app.fmeca.approvers import require_separate_approver
from app.fmeca.completeness import findings
from app.fmeca.critical_lists import TreeReason, critical_items
from app.fmeca.history_warnings import history_warnings
from app.fmeca.models import Revision
from app.fmeca.schemas import CriticalItem, Difference, RevisionOut
from app.fmeca.store import OpenStudy, load_study, require_study
from app.plants.scope import PlantScope

Step = Literal["submit", "return", "approve", "revise"]

STEPS: dict[Step, tuple[str, str]] = {
    "submit": ("draft", "in_review"),
    "return": ("in_review", "draft"),
    "approve": ("in_review", "approved"),
    "revise": ("approved", "draft"),
}
_RESULTS = {"category", "probability_level", "analysis_rank", "criticality_number", "priority", "rpn", "rpn_after"}


def take_step(
    scope: PlantScope,
    study_id: int,
    step: Step,
    *,
    note: str | None,
    if_match: str | None,
    of_trees: Mapping[int, Sequence[TreeReason]] | None = None,
) -> OpenStudy:
    study = load_study(scope, study_id)
    row, (needed, reached) = study.row, STEPS[step]
    check_version(if_match or "*", row.version)
    if row.state != needed:
        possible = " or ".join(f"/{name}" for name, (state, _) in STEPS.items() if state == row.state)
        raise ConflictError(f"The study is {row.state.replace('_', ' ')}. Its next step is {possible}.")
    if step == "approve":
        require_separate_approver(scope, study_id)
    if step in ("submit", "approve"):
        found = findings(analysis := current_analysis(study))
        if errors := [fault(each.record, each.record_id, each.message) for each in found if each.is_error]:
            raise ConflictError(f"The study has {counted(len(errors), 'error')}. Correct them first.", faults=errors)
        if step == "approve":
            # Another study's cover is left out, as it may end while this revision stands.
            found += [each for each in history_warnings(scope, study) if each.kind != "covered_twice"]
            _store_revision(
                scope, study, Results.of(analysis, found), critical_items(study, analysis, of_trees or {}), note
            )
    before = {"state": row.state, "revision": row.revision}
    row.state, row.version, row.revision = reached, row.version + 1, row.revision + (step == "revise")
    scope.log(
        "study", [Edit(row.id, study.asset.code, before, {"state": row.state, "revision": row.revision, "note": note})]
    )
    scope.session.flush()
    return load_study(scope, study_id)


def _store_revision(
    scope: PlantScope, study: OpenStudy, results: Results, listed: Sequence[CriticalItem], note: str | None
) -> None:
    row, ledger = study.row, study.document.ledger
    ledger.listed = {each.item_id: ledger.listed.get(each.item_id, each.reasons) for each in listed}
    row.ledger = ledger.model_dump(mode="json")
    scope.session.add(
        Revision(
            plant_id=row.plant_id,
            study_id=row.id,
            number=row.revision,
            approved_at=now(),
            approved_by=scope.caller.name,
            note=note,
            method=scope.plant.method,
            document=study.document.to_json(),
            results=results.model_dump(mode="json"),
        )
    )


def list_revisions(scope: PlantScope, study_id: int) -> list[RevisionOut]:
    row = require_study(scope, study_id)
    columns = (getattr(Revision, name) for name in RevisionOut.model_fields)
    statement = select(*columns).filter_by(plant_id=row.plant_id, study_id=row.id).order_by(col(Revision.number))
    return [RevisionOut(**each._asdict()) for each in scope.session.execute(statement)]


def last_step(scope: PlantScope, study_id: int) -> Change | None:
    """The latest change of state, whose `after` has the note that came with it."""
    changes = select(Change).filter_by(plant_id=scope.plant.id, entity="study", entity_id=study_id)
    newest_first = scope.session.scalars(changes.order_by(col(Change.id).desc()))
    return next((change for change in newest_first if change.after and "state" in change.after), None)


def differences(earlier: OpenStudy, later: OpenStudy) -> Iterator[Difference]:
    old, new = earlier.document, later.document
    yield from _compare_records(
        "settings", None, None, old.settings.model_dump(mode="json"), new.settings.model_dump(mode="json")
    )
    for key in sorted({*old.records, *new.records}):
        pair = (old.records.get(key), new.records.get(key))
        record = pair[1] or old.records[key]
        before, after = (each.model_dump(mode="json", exclude={"version"}) if each else None for each in pair)
        yield from _compare_records(record.kind, key, getattr(record, "name", None), before, after)
    results = {result.id: result.model_dump(include=_RESULTS) for result in analysis_of(earlier).modes}
    for result in analysis_of(later).modes:
        if result.id in results:
            yield from _compare_records(
                "result", result.id, result.name, results[result.id], result.model_dump(include=_RESULTS)
            )


def _compare_records(
    kind: str, key: int | None, name: str | None, before: dict[str, Any] | None, after: dict[str, Any] | None
) -> Iterator[Difference]:
    if before is None or after is None:
        yield Difference(
            record=kind, record_id=key, name=name, change="added" if after else "removed", before=before, after=after
        )
    elif changed := [field for field in {**before, **after} if before.get(field) != after.get(field)]:
        old, new = ({field: side.get(field) for field in changed} for side in (before, after))
        yield Difference(record=kind, record_id=key, name=name, change="changed", before=old, after=new)
