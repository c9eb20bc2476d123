"""Reads a study, or one of its approved revisions, and writes back what changed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from pydantic_core import from_json, to_json
from sqlalchemy import Text, cast, delete, select
from sqlmodel import col

from app.access.changes import Edit
from app.core.bulk import chunks, insert_rows
from app.core.errors import ConflictError, NotFoundError
from app.core.tables import table_of
from app.fmeca.document import Document
from app.fmeca.models import Revision, Study, StudyRecord
from app.fmeca.records import Stored
from app.plants.method import Method
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, asset_by_id

_NEXT_STEP = {
    "in_review": "Return it to its authors first.",
    "approved": "Start a new revision.",
}


@dataclass(frozen=True)
class OpenStudy:
    """`approval` is set where the document is an approved revision, or the study as it stands is approved."""

    row: Study
    asset: AssetNode
    document: Document
    # The plant's settings. An approved revision keeps the scales that its scores were given by.
    method: Method
    approval: Revision | None = None

    @property
    def revision(self) -> int:
        return self.approval.number if self.approval else self.row.revision

    @property
    def state(self) -> str:
        return "approved" if self.approval else self.row.state

    @property
    def title(self) -> str:
        return self.document.settings.title or self.asset.name


def require_study(scope: PlantScope, study_id: int) -> Study:
    study = scope.session.get(Study, study_id)
    if study is None or study.plant_id != scope.plant.id:
        raise NotFoundError(f"The plant has no study with id {study_id}.")
    return study


def all_studies(scope: PlantScope) -> Sequence[Study]:
    return scope.session.scalars(select(Study).filter_by(plant_id=scope.plant.id).order_by(col(Study.id))).all()


def load_study(scope: PlantScope, study_id: int, *, revision: int | None = None) -> OpenStudy:
    row = require_study(scope, study_id)
    asset, number = asset_by_id(scope, row.asset_id), revision or (row.revision if row.state == "approved" else None)
    approval = scope.session.get(Revision, (row.plant_id, row.id, number)) if number else None
    if revision and approval is None:
        raise NotFoundError(f"The study has no approved revision {revision}. See its /revisions.")
    method = Method.model_validate(approval.method) if approval else scope.method
    if revision and approval:
        return OpenStudy(row, asset, Document.from_json(**approval.document), method, approval)
    statement = select(col(StudyRecord.kind), cast(col(StudyRecord.content), Text)).filter_by(
        plant_id=row.plant_id, study_id=row.id
    )
    found = scope.session.connection().execute(statement.order_by(col(StudyRecord.id))).all()
    # The driver's own JSON parser takes several times as long.
    records = ((kind, from_json(content)) for kind, content in found)
    return OpenStudy(row, asset, Document.from_json(row.settings, row.ledger, records), method, approval)


def require_draft(row: Study) -> None:
    if row.state != "draft":
        raise ConflictError(
            f"The study is {row.state.replace('_', ' ')}, so it cannot be changed. {_NEXT_STEP[row.state]}"
        )


@contextmanager
def editing(
    scope: PlantScope, study_id: int, *, in_any_state: bool = False, is_work: bool = True
) -> Iterator[OpenStudy]:
    """Change the document in the block. What differs at its end is stored, given a new version, and logged."""
    study = load_study(scope, study_id)
    if not in_any_state:
        require_draft(study.row)
    with storing_changes(scope, study, is_work=is_work):
        yield study


@contextmanager
def storing_changes(scope: PlantScope, study: OpenStudy, *, is_work: bool = True) -> Iterator[None]:
    """The same, for a study that this transaction has loaded already."""
    row, document = study.row, study.document
    before = dict(document.records)
    yield

    touched = (key for key in sorted({*before, *document.records}) if before.get(key) is not document.records.get(key))
    edits = [Edit(key, "", _content(before.get(key)), _content(document.records.get(key))) for key in touched]
    edits = [edit for edit in edits if edit.before != edit.after]
    _write_records(scope, row, document, before, [edit.entity_id for edit in edits])
    kinds = {edit.entity_id: (document.records.get(edit.entity_id) or before[edit.entity_id]).kind for edit in edits}
    scope.log("study_record", (Edit(row.id, f"{kinds[key]} {key}", old, new) for key, _, old, new in edits))
    settings = document.settings.model_dump(mode="json")
    if settings != row.settings:
        scope.log("study", [Edit(row.id, study.asset.code, row.settings, settings)])
        row.settings, row.version = settings, row.version + 1
    document.ledger.is_worked_on |= is_work and bool(edits)
    row.ledger = document.ledger.model_dump(mode="json")
    scope.session.flush()


def _write_records(
    scope: PlantScope, row: Study, document: Document, before: dict[int, Stored], ids: list[int]
) -> None:
    of_study = delete(StudyRecord).filter_by(plant_id=row.plant_id, study_id=row.id)
    for some in chunks(key for key in ids if key in before):
        scope.session.execute(of_study.where(col(StudyRecord.id).in_(some)))
    written = [document.records[key] for key in ids if key in document.records]
    for record in written:
        record.version = before[record.id].version + 1 if record.id in before else 1
    rows = [
        (row.plant_id, row.id, each.id, each.kind, to_json(each.content() | {"version": each.version}).decode())
        for each in written
    ]
    insert_rows(scope.session, table_of(StudyRecord), ("plant_id", "study_id", "id", "kind", "content"), rows)


def _content(record: Stored | None) -> dict[str, object] | None:
    return None if record is None else {"kind": record.kind} | record.content()
