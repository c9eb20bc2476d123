"""Stores a file, and records the import."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO

from app.access.changes import latest_change_id
from app.access.roles import Caller, Role
from app.core.batch import Tally, atomic_batch
from app.core.clock import now
from app.core.errors import InvalidInputError, unreadable_as_invalid
from app.imports.account import Account
from app.imports.failure_pieces import FailureImport, RepeatedAcrossPiecesError
from app.imports.file_reader import FileReader
from app.imports.models import ImportRun
from app.imports.other_files import store_other_file
from app.imports.reading import tally_reading
from app.imports.rejected import cells_at, rejected_rows
from app.imports.runs import keep_rows
from app.imports.schemas import ImportOptions, ImportReport, Profile
from app.imports.seen_ids import NO_HASHES
from app.imports.vocabulary import Vocabulary
from app.plants.scope import PlantAccess, PlantScope
from app.sheets.pieces import GZIP, CannotCutError, unpacked
from app.sheets.units import CURRENCIES, could_be_one_currency

_OUTCOMES = {"created", "updated", "unchanged", "skipped", "rejected", "warnings"}
_READING_SHARE = 0.5
Progress = Callable[[float], None]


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
    progress: Progress = lambda _: None,
    then: Callable[[PlantScope, ImportReport], None] = lambda *_: None,
) -> ImportReport:
    """`then` is called inside the import's transaction."""
    # Reading a workbook can be slow, so that is done before the plant is locked.
    with opened(wanted, progress) as file, access.writing() as scope:
        report = file.store(scope)
        then(scope, report)
    return report


@contextmanager
def opened(wanted: FileToImport, progress: Progress) -> Iterator["OpenFile"]:
    with ExitStack() as stack:
        content = wanted.content
        content.seek(0)
        if content.read(len(GZIP)) == GZIP:
            content.seek(0)
            with unreadable_as_invalid():
                content = stack.enter_context(unpacked(content))
        reader = FileReader(content, wanted.profile, wanted.vocabulary)
        progress(0 if reader.is_cut else _READING_SHARE)
        yield OpenFile(wanted, reader, progress)


class OpenFile:
    def __init__(self, wanted: FileToImport, reader: FileReader, progress: Progress) -> None:
        self._wanted, self._reader, self._progress = wanted, reader, progress
        self._held = NO_HASHES
        # Of as much of the file as has been read.
        self.account = reader.first.account

    def store(self, scope: PlantScope) -> ImportReport:
        kind, options = self._reader.first.profile.kind, self._wanted.options
        require_role_for(scope.caller, kind)
        if options.replace and kind != "failures":
            raise InvalidInputError.at(
                "replace", True, f"This is only for failures: {kind} have no source. Leave it out."
            )
        while True:
            try:
                with atomic_batch(scope.session, options, may_be_retried=True) as tally:
                    return self._try(scope, tally)
            except RepeatedAcrossPiecesError as error:
                self._held = error.repeated
            except CannotCutError:
                self._reader.read_whole()
                self._held, self.account = NO_HASHES, self._reader.first.account
            except InvalidInputError as error:
                # Bad rows are often a column misunderstood, so a refusal shows the reading too.
                error.extensions["understood"] = self.account.understanding.model_dump(mode="json")
                raise

    def _try(self, scope: PlantScope, tally: Tally) -> ImportReport:
        first, options = self._reader.first, self._wanted.options
        run = ImportRun(
            plant_id=scope.plant.id,
            at=now(),
            by=scope.caller.name,
            file_name=self._wanted.name,
            kind=first.profile.kind,
            understood={},
            changes_after=latest_change_id(scope.session, plant_id=scope.plant.id),
        )
        scope.session.add(run)
        scope.session.flush()
        if run.kind == "failures":
            failures = FailureImport(scope, tally, self._reader, run, replace=options.replace, held=self._held)
            failures.run(self._progress)
            self.account, cells = failures.account, failures.cells
        else:
            tally_reading(tally, first)
            store_other_file(scope, tally, first)
            cells = cells_at(first.table, tally.faults)
        account = self.account
        tally.warnings[:0] = [*account.warnings(first.table, first.profile), *_about_the_file(scope, account, tally)]
        report = tally.report()
        keep_rows(
            scope, run, "rejected", *rejected_rows(first.table, cells, report.errors, conventions=account.conventions)
        )
        run.sqlmodel_update(report.model_dump(include=_OUTCOMES))
        run.understood = account.understanding.model_dump(mode="json")
        run.changes_until = latest_change_id(scope.session, plant_id=scope.plant.id)
        run_id = None if options.dry_run else run.id
        return ImportReport(**dict(report), id=run_id, removed=run.removed, understood=account.understanding)


def require_role_for(caller: Caller, kind: str) -> None:
    caller.require(Role.PLANNER if kind == "assessments" else Role.INTEGRATOR)


def _about_the_file(scope: PlantScope, account: Account, tally: Tally) -> Iterator[str]:
    theirs, ours = account.currency, scope.plant.currency
    if theirs and ours and not could_be_one_currency(theirs, CURRENCIES.get(ours.casefold(), ours)):
        yield f"The file's costs are in {theirs} and the plant's in {ours}. Nothing is converted."
    if not (account.kept or account.left_out or tally.faults):
        yield "The file has headings but no records."
