"""Past imports, and the rows kept from them."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from sqlalchemy import func, insert, select
from sqlmodel import col

from app.core.bulk import chunks
from app.core.bulk import run as run_sql
from app.core.errors import NotFoundError
from app.core.paging import Page, PageQuery, fetch_page
from app.core.tables import table_of
from app.core.text import counted
from app.imports.models import ImportRows, ImportRun
from app.imports.rejected import REJECTION_HEADINGS
from app.imports.schemas import PastImport, PastImportDetail
from app.plants.scope import PlantScope

_LATEST_FILES, _MOST_FILES_TOLD = 12, 3

RowRole = Literal["rejected", "changed", "removed", "merged", "codes"]


def list_imports(scope: PlantScope, *, query: PageQuery) -> Page[PastImport]:
    statement = select(ImportRun).where(col(ImportRun.plant_id) == scope.plant.id).order_by(col(ImportRun.id).desc())
    rows, total = fetch_page(scope.session, statement, query)
    return Page(items=[PastImport.model_validate(run, from_attributes=True) for (run,) in rows], total=total)


def require_import(scope: PlantScope, import_id: int) -> ImportRun:
    run = scope.session.get(ImportRun, import_id)
    if run is None or run.plant_id != scope.plant.id:
        raise NotFoundError(f"The plant has no import with id {import_id}.")
    return run


def describe_import(run: ImportRun) -> PastImportDetail:
    return PastImportDetail.model_validate(run, from_attributes=True)


def unread_shares(scope: PlantScope) -> list[str]:
    """What the latest files of failures had that is not counted. A file that came twice is told of once."""
    # Every ranking asks this, so it goes straight to the driver.
    statement = (
        "SELECT id, file_name, rejected, skipped, created + updated + unchanged FROM import_run "
        f"WHERE plant_id = ? AND kind = 'failures' AND undone_at IS NULL ORDER BY id DESC LIMIT {_LATEST_FILES}"
    )
    latest = {row[1] or row[0]: row for row in reversed(run_sql(scope.session, statement, scope.plant.id))}
    found: list[str] = []
    for import_id, name, rejected, skipped, stored in sorted(latest.values(), reverse=True):
        if (rejected or skipped) and len(found) < _MOST_FILES_TOLD:
            mended = rejected and _has_rejected_rows_since(scope, import_id)
            left_out = scope.session.scalar(
                select(table_of(ImportRun).c.understood["left_out"]).filter_by(id=import_id)
            )
            rows = stored + skipped + rejected
            shares = [
                f"{count:,} ({_percent(count / rows)}) {'was' if count == 1 else 'were'} {what}"
                for count, what in (
                    (left_out, "left out as not being failures"),
                    (0 if mended else rejected, "rejected as faulty"),
                )
                if count and left_out is not None
            ]
            subject = f"Of the {counted(rows, 'row')} of {name or f'import {import_id}'}"
            found += [f"{subject}, {' and '.join(shares)}."] if shares else []
    return found


def _has_rejected_rows_since(scope: PlantScope, import_id: int) -> bool:
    """Whether a later file was a table of rejected rows. That one then tells of those which are still wrong."""
    ignored = select(table_of(ImportRun).c.understood["ignored_columns"]).filter_by(
        plant_id=scope.plant.id, undone_at=None
    )
    later = scope.session.scalars(ignored.where(col(ImportRun.id) > import_id)).all()
    return any(REJECTION_HEADINGS[0] in (headings or ()) for headings in later)


def _percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"{share:.1%}" if share < 0.1 or share > 0.99 else f"{share:.0%}"


def save_rows(
    scope: PlantScope, run: ImportRun, role: RowRole, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    key = {"plant_id": run.plant_id, "import_id": run.id, "role": role}
    for some in chunks(rows):
        part = scope.session.scalar(select(func.count()).select_from(ImportRows).filter_by(**key))
        scope.session.execute(insert(ImportRows).values(**key, part=part, columns=columns, rows=some))


def saved_rows(
    scope: PlantScope, run: ImportRun, role: RowRole, *, first_part_only: bool = False
) -> tuple[list[str], list[list[Any]]]:
    """The columns and the rows."""
    statement = select(ImportRows).filter_by(plant_id=run.plant_id, import_id=run.id, role=role)
    parts = scope.session.scalars(statement.order_by(col(ImportRows.part)).limit(1 if first_part_only else None)).all()
    return parts[0].columns if parts else [], [row for part in parts for row in part.rows]
