"""Past imports, and the rows kept from them."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from sqlalchemy import func, insert, select
from sqlmodel import col

from app.core.bulk import chunks
from app.core.errors import NotFoundError
from app.core.paging import Page, PageQuery, fetch_page
from app.imports.models import ImportRows, ImportRun
from app.imports.schemas import PastImport, PastImportDetail
from app.plants.scope import PlantScope

RowRole = Literal["rejected", "changed", "removed"]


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


def keep_rows(
    scope: PlantScope, run: ImportRun, role: RowRole, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    key = {"plant_id": run.plant_id, "import_id": run.id, "role": role}
    for some in chunks(rows):
        part = scope.session.scalar(select(func.count()).select_from(ImportRows).filter_by(**key))
        scope.session.execute(insert(ImportRows).values(**key, part=part, columns=columns, rows=some))


def kept_rows(
    scope: PlantScope, run: ImportRun, role: RowRole, *, first_part_only: bool = False
) -> tuple[list[str], list[list[Any]]]:
    """The columns and the rows."""
    statement = select(ImportRows).filter_by(plant_id=run.plant_id, import_id=run.id, role=role)
    parts = scope.session.scalars(statement.order_by(col(ImportRows.part)).limit(1 if first_part_only else None)).all()
    return parts[0].columns if parts else [], [row for part in parts for row in part.rows]
