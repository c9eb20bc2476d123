"""One pull: read the source, import what it gives, and move the bookmark in the same transaction."""

import logging
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from app.connections import pull_log
from app.connections.encryption import decrypt
from app.connections.leases import lease
from app.connections.models import Connection
from app.connections.outgoing import STOPPED
from app.connections.reading import doubts_in, own_profile_name, profile_of
from app.connections.schemas import PullOptions, PullReport
from app.connections.service import SOURCES, require_connection, settings_of, use_profile
from app.connections.sources.base import Batch, Source
from app.core.batch import Tally
from app.core.clock import now_ms
from app.core.errors import (
    ConflictError,
    InvalidInputError,
    NotFoundError,
    UnavailableError,
    VitalFewError,
    known_error,
    unexpected,
)
from app.core.settings import Settings
from app.imports.columns.vocabulary import load_vocabulary
from app.imports.profiles import save_answers
from app.imports.schemas import ImportOptions, ImportReport
from app.imports.service import FileToImport, run_import
from app.plants.scope import PlantAccess, PlantScope

logger = logging.getLogger(__name__)

_SUMMED = (
    "created",
    "updated",
    "unchanged",
    "skipped",
    "rejected",
    "removed",
    "errors",
    "error_count",
    "warnings",
    "created_assets",
)


class NewQuestionError(ConflictError):
    title = "Waiting for an answer"

    def __init__(self, file_name: str, questions: list[str]) -> None:
        super().__init__(f"{file_name} waits for a person, and nothing of it is stored. {' '.join(questions)}")
        self.file_name = file_name


class _NothingNewError(Exception):
    """Takes back an import that changed nothing, so that the plant's imports do not fill with those."""

    def __init__(self, report: ImportReport) -> None:
        self.report = report


def pull_now(
    access: PlantAccess, server: Settings, *, name: str, options: PullOptions, stopping: threading.Event
) -> PullReport:
    with _turn(access, server, name, wait_seconds=server.lease_seconds + 5) as is_ours:
        if not is_ours:
            raise ConflictError(f"{name} is being pulled now. Its runs will show the result.")
        return _Pull(access, server, name, options, stopping, is_attended=True).run()


def pull_if_due(access: PlantAccess, server: Settings, *, name: str, stopping: threading.Event) -> None:
    """It stays due until a pull has ended, so one that dies with its process is done again."""
    with _turn(access, server, name, wait_seconds=0) as is_ours:
        with access.reading() as scope:
            due = require_connection(scope, name).next_pull_ms
        if is_ours and due and due <= now_ms():
            _Pull(access, server, name, PullOptions(), stopping, is_attended=False).run()


@contextmanager
def _turn(access: PlantAccess, server: Settings, name: str, *, wait_seconds: float) -> Iterator[bool]:
    with access.reading() as scope:
        key = f"pull {require_connection(scope, name).id}"
    with lease(access.database, key, seconds=server.lease_seconds, wait_seconds=wait_seconds) as is_ours:
        yield is_ours


@contextmanager
def batches_of(
    access: PlantAccess, server: Settings, row: Connection, *, is_full: bool, stopping: threading.Event
) -> Iterator[Iterator[Batch]]:
    connection = settings_of(row)
    # The server's settings may have changed since the connection was made.
    SOURCES[connection.kind].check(server, connection)
    with access.reading() as scope:
        profile = profile_of(scope, connection)[0]
    secret = decrypt(server, row.encrypted_secret) if row.encrypted_secret else None
    bookmark = {} if is_full else row.bookmark
    source = Source(server, access, connection, secret, bookmark, profile.source, "area" in profile.without, stopping)
    try:
        with closing(SOURCES[connection.kind].read(source)) as batches:
            yield batches
    except VitalFewError as error:
        raise without_secret(error, secret) from None


def without_secret(error: VitalFewError, secret: str | None) -> VitalFewError:
    """Another system's error may repeat what it was sent."""
    if secret and secret in error.detail:
        error.detail = error.detail.replace(secret, "…")
        error.faults = [replace(each, message=each.message.replace(secret, "…")) for each in error.faults]
    return error


@dataclass
class _Pull:
    access: PlantAccess
    server: Settings
    name: str
    options: PullOptions
    stopping: threading.Event
    is_attended: bool
    total: PullReport = field(
        default_factory=lambda: PullReport(**dict(Tally().report()), id=None, removed=0, understood=None)
    )

    def run(self) -> PullReport:
        with self.access.reading() as scope:
            row = require_connection(scope, self.name)
        try:
            self._import_all(row)
        except Exception as error:
            if (known := known_error(error)) is None:
                logger.exception("unexpected error")
            # Our own database being busy or away is no fault of the connection's, and the pull stays due.
            if not (self.options.dry_run or isinstance(known, UnavailableError)):
                waiting = known.file_name if isinstance(known, NewQuestionError) else None
                pull_log.record_trouble(self.access, self.name, known or unexpected(), waiting_file=waiting)
            raise known or unexpected() from None
        if not self.options.dry_run:
            pull_log.record_success(self.access, self.name, has_imported=self.total.id is not None)
        return self.total

    def _import_all(self, row: Connection) -> None:
        """A file that is refused does not hold up later ones. One that waits does, to keep their order."""
        refusals = []
        with batches_of(self.access, self.server, row, is_full=self.options.full, stopping=self.stopping) as batches:
            for batch in batches:
                self.total.warnings += batch.warnings
                try:
                    self._import_batch(row, batch)
                except InvalidInputError as error:
                    first = f" The first is: {error.faults[0]}" if len(error.faults) > 1 else ""
                    error.detail = f"{batch.name} was refused. {error.detail}{first}"
                    refusals.append(error)
        if refusals:
            raise refusals[0]

    def _import_batch(self, row: Connection, batch: Batch) -> None:
        if batch.content is not None:
            try:
                return self._add_to_total(self._import_file(row, batch), is_stored=True)
            except _NothingNewError as nothing:
                self._add_to_total(nothing.report, is_stored=False)
        if batch.bookmark and not self.options.dry_run:
            with pull_log.quietly(self.access) as scope:
                _move_bookmark(require_connection(scope, self.name), row, batch.bookmark)
        return None

    def _import_file(self, started_as: Connection, batch: Batch) -> ImportReport:
        assert batch.content is not None
        with self.access.reading() as scope:
            row = require_connection(scope, self.name)
            connection = settings_of(row)
            profile, is_followed = profile_of(scope, connection, batch)
        # Whoever runs a new connection by hand reads the answer, as they would that of any import.
        is_first = self.is_attended and row.state in ("new", "failing") and not pull_log.has_imported(self.access, row)
        accepts = self.options.accept or (is_first and not is_followed and connection.kind != "folder")
        lets_pass = accepts or (is_first and is_followed)

        def then(scope: PlantScope, report: ImportReport) -> None:
            if report.rejected and not (report.created or report.updated or report.unchanged or report.skipped):
                raise InvalidInputError.of(report.errors)
            if not self.options.dry_run:
                row = require_connection(scope, self.name)
                _settle_doubts(scope, row, batch, report, accepts=accepts, lets_pass=lets_pass)
                _move_bookmark(row, started_as, batch.bookmark)
                pull_log.record_import(scope, row, report, file_name=batch.name)

        on_error = self.options.on_error or connection.on_error
        options = ImportOptions(dry_run=self.options.dry_run, on_error=on_error, accept=accepts)
        vocabulary = load_vocabulary(self.server.headings_file)
        wanted = FileToImport(
            content=batch.content,
            name=batch.name,
            profile=profile,
            options=options,
            vocabulary=vocabulary,
            keeps_other_fields=connection.kind in ("maximo", "sap"),
        )
        return run_import(self.access, wanted, progress=self._require_running, then=then)

    def _require_running(self, _: float) -> None:
        if self.stopping.is_set():
            raise UnavailableError(STOPPED)

    def _add_to_total(self, report: ImportReport, *, is_stored: bool) -> None:
        for name in _SUMMED:
            setattr(self.total, name, getattr(self.total, name) + getattr(report, name))
        self.total.id, self.total.understood = report.id if is_stored else self.total.id, report.understood


def _settle_doubts(
    scope: PlantScope, row: Connection, batch: Batch, report: ImportReport, *, accepts: bool, lets_pass: bool
) -> None:
    """Raises, and so takes the import back, if it must wait or has changed nothing."""
    doubts, known = doubts_in(report), set(row.known_questions)
    new = list(dict.fromkeys(text for key, text in doubts.items() if key not in known))
    has_changes = report.created or report.updated or report.removed or report.rejected
    if new and not lets_pass:
        error = NewQuestionError(batch.name, new)
        error.extensions["understood"] = report.understood.model_dump(mode="json")
        raise error
    if not (has_changes or new or accepts):
        raise _NothingNewError(report)
    row.known_questions = sorted(known | doubts.keys())
    if accepts:
        name = own_profile_name(settings_of(row))
        save_answers(scope, name=name, understood=report.understood)
        use_profile(scope, row, name=name)


def _move_bookmark(row: Connection, started_as: Connection, changes: dict[str, Any]) -> None:
    if row.id != started_as.id:
        raise NotFoundError("The connection was deleted during the pull.")
    # What was read under other settings says nothing of how far these have got.
    if {**row.settings, "profile": None} == {**started_as.settings, "profile": None}:
        row.bookmark = {key: value for key, value in (row.bookmark | changes).items() if value is not None}
