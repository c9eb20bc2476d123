"""Importing a file from a terminal, for the commands that do."""

import io
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import click
from pydantic import ValidationError

from app.cli.questions import say, settle
from app.cli.support import fault_lines, in_terminal_words
from app.cli.text_tables import aligned, wrapped
from app.core.errors import InvalidInputError, validated, validation_faults
from app.core.exact_json import load_json
from app.core.text import counted, printable, some_of
from app.imports.columns.proposals.draft import KnownPlant
from app.imports.columns.vocabulary import Vocabulary, load_vocabulary
from app.imports.profile_schemas import Profile
from app.imports.profiles import fits
from app.imports.schemas import ImportOptions, ImportReport, Question, Understanding
from app.imports.service import FileToImport, parse_file, store_file
from app.imports.source_file import SourceFile, open_source
from app.imports.storing.earlier_readings import known_plant
from app.plants.scope import PlantScope

_STEPS = 100
# A smaller file is done before a bar could be seen.
_LONG_BYTES = 500_000


def profile_from_file(path: Path | None) -> Profile:
    try:
        return Profile.model_validate(load_json(path.read_bytes())) if path else Profile()
    except (ValidationError, InvalidInputError) as error:
        faults = validation_faults(error.errors()) if isinstance(error, ValidationError) else error.faults
        raise InvalidInputError(f"The profile {path} cannot be used.", faults=faults) from None


class InputFile:
    """One of a command's files, with how it is to be read: by `profile`, or if `is_accepted` by its proposal."""

    def __init__(self, path: Path, profile: Profile, *, accept: bool) -> None:
        self.path, self.profile, self.is_accepted = path, profile, accept
        self.name = printable(path.name)
        # Of the saved profile that it is read with, or that its answers are to be saved as.
        self.profile_name: str | None = None
        self.has_answers = False
        # A pipe can be read only once.
        self._piped = None if path.is_file() else path.read_bytes()

    @contextmanager
    def opened(self) -> Iterator[SourceFile]:
        try:
            with (
                self.path.open("rb") if self._piped is None else io.BytesIO(self._piped) as content,
                open_source(content, self.profile, _vocabulary()) as source,
            ):
                yield source
        except InvalidInputError as error:
            others = [fault for fault in error.faults if str(fault) != error.detail]
            raise InvalidInputError(f"{self.path}: {error.detail}", faults=others) from None

    def ask(self, source: SourceFile, known: KnownPlant, *, earlier: "InputFile | None") -> None:
        """A file with the headings of the one before it takes that one's answers."""
        is_like = earlier and earlier.has_answers and fits(earlier.profile, source.headings_by_sheet())
        if earlier and is_like and source.propose(earlier.profile, known):
            self.profile, self.profile_name = earlier.profile, earlier.profile_name
            self.is_accepted = self.has_answers = True
        proposal = source.propose(self.profile, known)
        answered = proposal and settle(str(self.path), self.profile, proposal, partial(source.propose, known=known))
        if answered:
            self.profile, self.is_accepted, self.has_answers = validated(Profile, answered.profile), True, True

    def ask_of_look_alikes(self, scope: PlantScope, source: SourceFile) -> Question | None:
        """Only storing the rows shows whether the plant has their like, so this is a dry run."""
        wanted = self._file_to_import(source, ImportOptions(dry_run=True, on_error="skip", accept=True))
        parsed = parse_file(source, wanted, source.propose(self.profile, known_plant(scope)))
        questions = store_file(scope, parsed, lambda _: None).understood.questions
        return next((each for each in questions if "look_alikes" in each.options[0].answer), None)

    def store(
        self, scope: PlantScope, source: SourceFile, options: ImportOptions, *, explain: bool = False
    ) -> ImportReport:
        wanted = self._file_to_import(source, options.model_copy(update={"accept": self.is_accepted}))
        understanding = None
        try:
            with _progress_bar(self.name, is_long=source.content.seek(0, 2) > _LONG_BYTES) as advance:
                proposal = source.propose(wanted.profile, known_plant(scope))
                report = store_file(scope, parse_file(source, wanted, proposal), advance)
            understanding = report.understood
        except InvalidInputError as error:
            if "understood" in error.extensions:
                understanding = Understanding.model_validate(error.extensions["understood"])
            raise
        finally:
            if explain and understanding:
                click.echo("\n".join(_understanding_lines(self.path, understanding)))
            elif understanding and not self.has_answers:
                say(f"{self.path}: {line}" for line in _open_questions(understanding, is_accepted=self.is_accepted))
        say(f"{self.path}: {in_terminal_words(line)}" for line in (*fault_lines(report.errors), *report.warnings))
        return report

    def _file_to_import(self, source: SourceFile, options: ImportOptions) -> FileToImport:
        return FileToImport(
            content=source.content, name=self.name, profile=self.profile, options=options, vocabulary=_vocabulary()
        )

    def tell(self, report: ImportReport, *, to_stderr: bool = False) -> None:
        outcomes = ("created", "updated", "unchanged", "skipped", "rejected")
        click.echo(
            f"{self.path}: {', '.join(f'{getattr(report, each):,} {each}' for each in outcomes)}.", err=to_stderr
        )
        if (made := report.created_assets) and not to_stderr:
            click.echo(printable(f"{self.path}: made {counted(len(made), 'asset')}: {some_of(made)}."))

    def save_profile(self, path: Path | None, report: ImportReport | None = None) -> None:
        """As soon as there are answers, so that a refusal does not lose them; else once the file is read."""
        if path and (report or self.has_answers):
            profile = self.profile.model_dump(mode="json", exclude_unset=True)
            if report:
                profile = (self.is_accepted and report.understood.proposal) or report.understood.profile
            path.write_text(json.dumps(profile, ensure_ascii=False, indent=2) + "\n", encoding="utf-8")


def _vocabulary() -> Vocabulary:
    # Read directly: loading the other settings would slow `rank`, which needs none of them.
    headings_file = os.environ.get("VITALFEW_HEADINGS_FILE")
    return load_vocabulary(Path(headings_file) if headings_file else None)


def _open_questions(understood: Understanding, *, is_accepted: bool) -> Iterator[str]:
    for question in understood.questions:
        outcome = "Taken" if is_accepted else "Run this in a terminal to answer, or add --accept for"
        yield f"{question.text} {outcome}: {question.options[0].label}."


@contextmanager
def _progress_bar(label: str, *, is_long: bool) -> Iterator[Callable[[float], None]]:
    is_shown = is_long and sys.stderr.isatty()
    with click.progressbar(length=_STEPS, label=printable(label), file=sys.stderr, hidden=not is_shown) as bar:
        yield lambda done: bar.update(int(done * _STEPS) - bar.pos)
        bar.update(_STEPS - bar.pos)


def _understanding_lines(path: Path, understood: Understanding) -> Iterator[str]:
    form = {
        "format": understood.format,
        "encoding": understood.encoding,
        "separator": understood.separator and repr(understood.separator),
        "sheet": understood.sheet and repr(understood.sheet),
        "headings in row": understood.header_row,
    }
    yield from wrapped(f"{path} holds {understood.kind}: {', '.join(f'{k} {v}' for k, v in form.items() if v)}.")
    yield ""
    columns = [
        (each.field, " + ".join(each.headings) or "(constant)", each.unit, each.format) for each in understood.columns
    ]
    yield from aligned(("Field", "Column", "Unit", "Format"), columns, right=())
    if understood.first_rows:
        yield ""
        yield from aligned(
            list(understood.first_rows[0]), [list(row.values()) for row in understood.first_rows], right=()
        )
    yield ""
    if understood.ignored_columns:
        yield from wrapped(f"Ignored columns: {', '.join(understood.ignored_columns)}.")
    if understood.passed_over:
        passed = (f"{kind.replace('_', ' ')} {count:,}" for kind, count in understood.passed_over.items())
        yield f"Passed over: {', '.join(passed)}."
    for work_type in understood.work_types:
        values = (f"{each.value or '(empty)'} {each.counted:,} of {each.rows:,}" for each in work_type.values)
        yield from wrapped(f"Counted, by {work_type.heading}: {'; '.join(values)}.")
    if understood.proposal and (
        understood.questions or understood.proposal["columns"] != understood.profile.get("columns")
    ):
        for question in understood.questions:
            yield from wrapped(f"Question: {question.text} Proposed: {question.options[0].label}.")
        yield "The proposal:"
        yield printable(json.dumps(understood.proposal, ensure_ascii=False))
    yield "As a profile:"
    yield printable(json.dumps(understood.profile, ensure_ascii=False))
    yield ""
