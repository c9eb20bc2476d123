"""Imports that run on after their request is answered. Their state is in the database, so any replica can tell it."""

import logging
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import delete, select, update
from sqlmodel import col

from app.core.clock import MS_PER_DAY, now, now_ms
from app.core.database import Database
from app.core.errors import NotFoundError, UnavailableError, VitalFewError, known_error, unexpected
from app.core.metrics import JOBS
from app.core.problem import problem_of
from app.imports.models import ImportJob, ImportRun
from app.imports.runs import require_import
from app.imports.schemas import ImportReport, JobOut
from app.imports.service import FileToImport, run_import
from app.plants.scope import PlantAccess, PlantScope

logger = logging.getLogger(__name__)

_RUNNING_AT_ONCE, _MOST_JOBS = 2, 10
_HEARTBEAT_SECONDS = 0.5
_DEAD_AFTER_MS = 60_000
_RETENTION_MS = 7 * MS_PER_DAY
_STOPPED = "The server stopped before this import was done, so nothing was stored. Send the file again."


@dataclass
class RunningJob:
    id: str
    stopping: threading.Event
    progress: float = 0
    # Stays here until the database has taken it, as the database may be why the job failed.
    ending: dict[str, Any] | None = None
    recorded: threading.Event = field(default_factory=threading.Event)

    def advance(self, done: float) -> None:
        if self.stopping.is_set():
            raise UnavailableError(_STOPPED)
        self.progress = done

    def run_import(
        self,
        access: PlantAccess,
        wanted: FileToImport,
        then: Callable[[PlantScope, ImportReport], None] = lambda *_: None,
    ) -> ImportReport:
        def sign(scope: PlantScope, report: ImportReport) -> None:
            if report.id:
                require_import(scope, report.id).job_id = self.id
                then(scope, report)

        return run_import(access, wanted, progress=self.advance, then=sign)


class JobRunner:
    """One process's jobs."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._workers = ThreadPoolExecutor(_RUNNING_AT_ONCE, thread_name_prefix="import")
        self._jobs: dict[str, RunningJob] = {}
        self._stopping, self._lock = threading.Event(), threading.Lock()
        self._is_beating = False

    def __len__(self) -> int:
        return len(self._jobs)

    def start(self, access: PlantAccess, file: FileToImport, work: Callable[[RunningJob], ImportReport]) -> JobOut:
        """The job closes the file."""
        if len(self) >= _MOST_JOBS or self._stopping.is_set():
            raise UnavailableError("This server cannot take another import now. Try again shortly.")
        with access.reading() as scope:
            plant_id = scope.plant.id
        row = ImportJob(
            id=uuid.uuid4().hex,
            plant_id=plant_id,
            started_at=now(),
            by=access.caller.name,
            file_name=file.name,
            dry_run=file.options.dry_run,
            heard_ms=now_ms(),
        )
        with self._database.transient.writing() as session:
            session.execute(delete(ImportJob).where(col(ImportJob.heard_ms) < row.heard_ms - _RETENTION_MS))
            session.add(row)
        with self._lock:
            job = self._jobs[row.id] = RunningJob(row.id, self._stopping)
            JOBS.set(len(self))
            if not self._is_beating:
                self._is_beating = True
                threading.Thread(target=self._beat, name="import-heartbeat", daemon=True).start()
        self._workers.submit(copy_context().run, self._run_job, job, file, work)
        return _describe_job(row)

    def wait(self, job_id: str, *, seconds: float) -> None:
        if job := self._jobs.get(job_id):
            job.recorded.wait(seconds)

    def stop(self) -> None:
        """Unfinished imports are taken back."""
        self._stopping.set()
        self._workers.shutdown()

    def _run_job(self, job: RunningJob, file: FileToImport, work: Callable[[RunningJob], ImportReport]) -> None:
        try:
            with file.content:
                job.advance(0)
                job.ending = {"state": "done", "progress": 1, "outcome": work(job).model_dump(mode="json")}
        except Exception as error:
            if (known := known_error(error)) is None:
                logger.exception("unexpected error")
            job.ending = _failure_fields(known or unexpected())
        self._record(job)

    def _beat(self) -> None:
        while not self._stopping.wait(_HEARTBEAT_SECONDS):
            with self._lock:
                jobs = list(self._jobs.values())
                self._is_beating = bool(jobs)
            if not jobs:
                return
            for job in jobs:
                self._record(job)

    def _record(self, job: RunningJob) -> None:
        ending = job.ending
        with suppress(UnavailableError):
            with self._database.transient.writing() as session:
                running = update(ImportJob).filter_by(id=job.id, state="running")
                session.execute(running.values({"heard_ms": now_ms(), "progress": job.progress} | (ending or {})))
            if ending:
                with self._lock:
                    self._jobs.pop(job.id, None)
                    JOBS.set(len(self))
                job.recorded.set()


def read_job(access: PlantAccess, job_id: str) -> JobOut:
    with access.database.transient.reading() as session:
        row = session.get(ImportJob, job_id)
    with access.reading() as scope:
        if row is None or row.plant_id != scope.plant.id:
            raise NotFoundError("The plant has no such job. Jobs are forgotten after a week: see its imports instead.")
        if row.state == "done" or (row.state == "running" and row.heard_ms > now_ms() - _DEAD_AFTER_MS):
            return _describe_job(row)
        # Its process died, or lost the database, and may have done so just after the commit.
        stored = scope.session.scalar(select(ImportRun).filter_by(plant_id=row.plant_id, job_id=row.id))
    if stored:
        report = {name: getattr(stored, name, []) for name in ImportReport.model_fields}
        # The errors were lost with the process, but each rejected row had one.
        report["error_count"] = stored.rejected
        return _describe_job(row.sqlmodel_update({"state": "done", "progress": 1, "outcome": report}))
    return _describe_job(
        row if row.state == "failed" else row.sqlmodel_update(_failure_fields(UnavailableError(_STOPPED)))
    )


def _failure_fields(error: VitalFewError) -> dict[str, Any]:
    return {"state": "failed", "outcome": problem_of(error).model_dump(mode="json")}


def _describe_job(row: ImportJob) -> JobOut:
    fields = {name: getattr(row, name) for name in JobOut.model_fields if hasattr(row, name)}
    outcomes = {"result": row.state == "done", "error": row.state == "failed"}
    return JobOut.model_validate(fields | {name: row.outcome if is_it else None for name, is_it in outcomes.items()})
