"""What `vitalfew import` does, once its arguments are checked."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import click

from app.access.roles import COMMAND_LINE
from app.cli.file_coding import code_new_records
from app.cli.file_imports import InputFile, profile_from_file
from app.cli.questions import ask, has_terminal, say
from app.core.database import Database
from app.core.errors import validated
from app.imports import profiles
from app.imports.profile_schemas import Profile
from app.imports.schemas import ImportOptions, ImportReport
from app.imports.storing.earlier_readings import known_plant
from app.plants import service
from app.plants.schemas import PlantIn
from app.plants.scope import PlantScope, lock_plant


@dataclass(frozen=True)
class PlantImport:
    database: Database
    code: str
    may_create: bool
    options: ImportOptions
    profile_file: Path | None

    def prepare(self, paths: Sequence[Path], profile: str | None) -> list[InputFile]:
        """Every question is asked here, as the plant must not stay locked while a person thinks."""
        with self._plant(keeps=False) as scope:
            is_file = profile and (Path(profile).is_file() or profile.endswith(".json"))
            given = (
                profile_from_file(Path(profile))
                if profile and is_file
                else profiles.profile_for_import(scope, name=profile)
            )
            known = known_plant(scope)
        asks = has_terminal() and not self.options.accept
        files = [
            InputFile(path, profiles.of_kind(given, self.options.kind), accept=self.options.accept) for path in paths
        ]
        if not (asks or self.options.accept):
            return files
        for earlier, file in zip([None, *files], files, strict=False):
            with file.opened() as source:
                file.profile_name = None if is_file else profile
                if not (profile or self.options.kind):
                    self._use_saved_profile(file, source.headings_by_sheet())
                if asks:
                    file.ask(source, known, earlier=earlier)
                    with self._plant(keeps=False) as scope:
                        question = file.ask_of_look_alikes(scope, source) if known.units else None
                    if question:
                        file.profile = validated(Profile, file.profile.sent() | ask(question, {}))
                    file.save_profile(self.profile_file)
        return files

    def _use_saved_profile(self, file: InputFile, sheets: Sequence[Sequence[str]]) -> None:
        with self._plant(keeps=False) as scope:
            saved = profiles.fitting_profile(scope, sheets=sheets)
        if saved:
            file.profile_name, file.profile = saved
            say([f"{file.path}: This is read with the saved profile {saved[0]!r}."])

    def store(self, files: Sequence[InputFile], *, dry_run: bool) -> list[ImportReport]:
        """Later files must see the earlier ones, so a dry run is a real run that is taken back at the end."""
        reports = []
        with self._plant(keeps=not dry_run) as scope:
            for file in files:
                with file.opened() as source:
                    reports.append(file.store(scope, source, self.options, explain=dry_run))
                file.tell(reports[-1])
                file.save_profile(self.profile_file, reports[-1])
                if file.has_answers and not dry_run:
                    _remember_answers(scope, file, reports[-1])
            if scope.plant.is_coded and not dry_run:
                code_new_records(scope)
        return reports

    @contextmanager
    def _plant(self, *, keeps: bool) -> Iterator[PlantScope]:
        with self.database.writing() as session:
            if found := lock_plant(session, self.code):
                yield PlantScope(session, found, COMMAND_LINE)
            elif self.may_create:
                yield service.create_plant(session, COMMAND_LINE, wanted=PlantIn(code=self.code))
            else:
                raise click.ClickException(f"There is no plant {self.code!r}. Check the code, or add --create-plant.")
            if not keeps:
                session.rollback()


def _remember_answers(scope: PlantScope, file: InputFile, report: ImportReport) -> None:
    saved = profiles.fitting_profile(scope, sheets=[list(profiles.headings_of(file.profile))])
    is_saved = saved is not None and saved[1].columns == file.profile.columns
    name = file.profile_name or (saved[0] if saved and is_saved else profiles.name_for(scope, file.name))
    profiles.save_answers(scope, name=name, understood=report.understood)
    say([f"{file.path}: The answers are saved as the profile {name!r}."])
