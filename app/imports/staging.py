"""A file that is checked, and checked again with corrections, before it is imported."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from sqlalchemy import delete, insert, select, update
from sqlalchemy.orm import Session
from sqlmodel import col

from app.core.clock import MS_PER_DAY, now_ms
from app.core.errors import NotFoundError
from app.imports.columns.vocabulary import Vocabulary
from app.imports.jobs import JobRunner, RunningJob
from app.imports.models import StagedFile, StagedPart
from app.imports.outline import outline_of
from app.imports.profile_schemas import Profile
from app.imports.profiles import fitting_profile, save_answers
from app.imports.schemas import ImportOptions, ImportReport
from app.imports.service import FileToImport
from app.imports.source_file import open_source
from app.imports.storing.earlier_readings import known_plant
from app.plants.scope import PlantAccess, PlantScope

_PART_BYTES = 2**21
# A small file is done by then, and its page need not show a progress bar at all.
_WAIT_SECONDS = 1.5


@dataclass(frozen=True)
class Staging:
    access: PlantAccess
    jobs: JobRunner
    vocabulary: Vocabulary

    def stage(self, content: IO[bytes], *, name: str | None, profile: Profile | None = None) -> StagedFile:
        """Keep a file for a day, and start checking it with this profile, or with whichever saved profile fits."""
        with self.access.reading() as scope:
            file = StagedFile(id=uuid.uuid4().hex, plant_id=scope.plant.id, name=name, staged_ms=now_ms(), job_id="")
        with self.access.database.transient.writing() as session:
            old = select(col(StagedFile.id)).where(col(StagedFile.staged_ms) < file.staged_ms - MS_PER_DAY)
            for file_id in session.scalars(old).all():
                _delete_parts(session, file_id)
                session.execute(delete(StagedFile).filter_by(id=file_id))
            session.add(file)
            for part, chunk in enumerate(iter(lambda: content.read(_PART_BYTES), b"")):
                session.execute(insert(StagedPart).values(file_id=file.id, part=part, content=chunk))
        self.check(file, profile, replaces=False, may_use_saved=profile is None)
        return file

    def find(self, file_id: str) -> StagedFile:
        with self.access.database.transient.reading() as session:
            file = session.get(StagedFile, file_id)
        with self.access.reading() as scope:
            if file is None or file.plant_id != scope.plant.id:
                raise NotFoundError("This file is no longer here: one is kept for a day. Upload it again.")
        return file

    def check(self, file: StagedFile, profile: Profile | None, *, replaces: bool, may_use_saved: bool = False) -> None:
        """`profile` has the answers so far. The rest is proposed, and shown for a person to accept."""

        def work(job: RunningJob, wanted: FileToImport) -> ImportReport:
            self._update_file(file, outline=None, **({"profile_name": None} if profile is None else {}))
            with open_source(wanted.content, wanted.profile, self.vocabulary) as source:
                sheets = source.headings_by_sheet() if may_use_saved else []
                with self.access.reading() as scope:
                    known, saved = known_plant(scope), fitting_profile(scope, sheets=sheets)
                if saved:
                    wanted = replace(wanted, profile=saved[1])
                    self._update_file(file, profile_name=saved[0], profile=_as_stored(saved[1]))
                outline = outline_of(source, source.propose(wanted.profile, known))
            self._update_file(file, outline=outline.model_dump(mode="json"))
            return job.run_import(self.access, wanted)

        self._start_job(
            file, profile, ImportOptions(dry_run=True, on_error="skip", replace=replaces, accept=True), work
        )

    def store(self, file: StagedFile, profile: Profile, options: ImportOptions) -> None:
        """`options.profile` is the name under which to remember how the file was read."""

        def remember(scope: PlantScope, report: ImportReport) -> None:
            if options.profile:
                save_answers(scope, name=options.profile, understood=report.understood)

        def work(job: RunningJob, wanted: FileToImport) -> ImportReport:
            report = job.run_import(self.access, wanted, remember)
            with self.access.database.transient.writing() as session:
                _delete_parts(session, file.id)
            return report

        self._start_job(file, profile, options, work)

    def _start_job(
        self,
        file: StagedFile,
        profile: Profile | None,
        options: ImportOptions,
        work: Callable[[RunningJob, FileToImport], ImportReport],
    ) -> None:
        wanted = FileToImport(
            content=self._content(file),
            name=file.name,
            profile=profile or Profile(),
            options=options,
            vocabulary=self.vocabulary,
        )
        self._update_file(file, profile=profile and _as_stored(profile), replace=options.replace)
        job = self.jobs.start(self.access, wanted, lambda running: work(running, wanted))
        self._update_file(file, job_id=job.id)
        self.jobs.wait(job.id, seconds=_WAIT_SECONDS)

    def _content(self, file: StagedFile) -> IO[bytes]:
        content = SpooledTemporaryFile(_PART_BYTES)  # noqa: SIM115 (the job closes it)
        with self.access.database.transient.reading() as session:
            parts = select(col(StagedPart.part)).filter_by(file_id=file.id).order_by(col(StagedPart.part))
            for part in session.scalars(parts).all():
                content.write(
                    session.scalars(select(col(StagedPart.content)).filter_by(file_id=file.id, part=part)).one()
                )
        return content

    def _update_file(self, file: StagedFile, **values: Any) -> None:
        with self.access.database.transient.writing() as session:
            session.execute(update(StagedFile).filter_by(id=file.id).values(values))


def _delete_parts(session: Session, file_id: str) -> None:
    session.execute(delete(StagedPart).filter_by(file_id=file_id))


def _as_stored(profile: Profile) -> dict[str, Any]:
    return profile.model_dump(mode="json", exclude_unset=True)
