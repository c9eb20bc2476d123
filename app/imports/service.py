"""Stores a file that has been read, and records the import."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

from app.access.changes import latest_change_id
from app.access.roles import Caller, Role
from app.core.batch import Tally, atomic_batch
from app.core.clock import now
from app.core.errors import InvalidInputError
from app.history.failure_rows import FailureRow
from app.imports.failure_file import store_failure_file
from app.imports.models import ImportRun
from app.imports.other_files import store_other_file
from app.imports.reading import ReadFile, read_file
from app.imports.rejected import rejected_rows
from app.imports.runs import keep_rows
from app.imports.schemas import ImportOptions, ImportReport, Profile
from app.imports.vocabulary import Vocabulary
from app.plants.scope import PlantAccess, PlantScope
from app.sheets.units import CURRENCIES, could_be_one_currency

_OUTCOMES = {"created", "updated", "unchanged", "skipped", "rejected", "warnings"}


@dataclass(frozen=True, kw_only=True)
class FileToImport:
    content: IO[bytes]
    name: str | None
    profile: Profile
    options: ImportOptions
    vocabulary: Vocabulary


def run_import(
    access: PlantAccess,
    wanted: FileToImport,
    *,
    progress: Callable[[float], None] = lambda _: None,
    then: Callable[[PlantScope, ImportReport], None] = lambda *_: None,
) -> ImportReport:
    """`then` is called inside the import's transaction."""
    # Reading can be slow, so it is done before the plant is locked.
    wanted.content.seek(0)
    file = read_file(
        wanted.content.read(), wanted.profile, wanted.vocabulary, progress=lambda done: progress(done * 0.3)
    )
    with access.writing() as scope:
        report = import_file(
            scope, file, options=wanted.options, file_name=wanted.name, progress=lambda done: progress(0.3 + done * 0.7)
        )
        then(scope, report)
    return report


def import_file(
    scope: PlantScope,
    file: ReadFile,
    *,
    options: ImportOptions,
    file_name: str | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> ImportReport:
    kind = file.profile.kind
    require_role_for(scope.caller, kind)
    if options.replace and kind != "failures":
        raise InvalidInputError.at("replace", True, f"This is only for failures: {kind} have no source. Leave it out.")
    try:
        with atomic_batch(scope.session, options) as tally:
            tally.progress = progress
            return _store(scope, tally, file, options, file_name)
    except InvalidInputError as error:
        # Bad rows are often a column misunderstood, so a refusal shows the reading too.
        error.extensions["understood"] = file.understanding.model_dump(mode="json")
        raise


def require_role_for(caller: Caller, kind: str) -> None:
    caller.require(Role.PLANNER if kind == "assessments" else Role.INTEGRATOR)


def _store(scope: PlantScope, tally: Tally, file: ReadFile, options: ImportOptions, name: str | None) -> ImportReport:
    run = ImportRun(
        plant_id=scope.plant.id,
        at=now(),
        by=scope.caller.name,
        file_name=name,
        kind=file.profile.kind,
        understood=file.understanding.model_dump(mode="json"),
        changes_after=latest_change_id(scope.session, plant_id=scope.plant.id),
    )
    scope.session.add(run)
    scope.session.flush()
    _tally_reading(scope, tally, file)
    if run.kind == "failures":
        displaced = store_failure_file(scope, tally, file, import_id=run.id, replace=options.replace)
        keep_rows(scope, run, "changed", FailureRow._fields, displaced.changed)
        keep_rows(scope, run, "removed", FailureRow._fields, displaced.removed)
        run.removed = len(displaced.removed)
    else:
        store_other_file(scope, tally, file)
    report = tally.report()
    keep_rows(scope, run, "rejected", *rejected_rows(file.table, report.errors, conventions=file.conventions))
    run.sqlmodel_update(report.model_dump(include=_OUTCOMES))
    run.changes_until = latest_change_id(scope.session, plant_id=scope.plant.id)
    run_id = None if options.dry_run else run.id
    return ImportReport(**dict(report), id=run_id, removed=run.removed, understood=file.understanding)


def _tally_reading(scope: PlantScope, tally: Tally, file: ReadFile) -> None:
    for line, message in file.table.broken.items():
        tally.reject(line, None, None, message)
    kept = set(file.kept) if any(found.errors for found in file.fields.values()) else set()
    for name, found in file.fields.items():
        for row in found.errors.keys() & kept:
            tally.reject(file.table.lines[row], name, *found.errors[row])
    tally.warnings += file.warnings
    for message, lines in file.row_warnings.items():
        for line in lines:
            tally.warn(line, message)
    currency = scope.plant.currency
    if (
        file.currency
        and currency
        and not could_be_one_currency(file.currency, CURRENCIES.get(currency.casefold(), currency))
    ):
        tally.warnings.append(
            f"The file's costs are in {file.currency} and the plant's in {currency}. Nothing is converted."
        )
    if not file.kept and not file.left_out and not file.table.broken:
        tally.warnings.append("The file has headings but no records.")
