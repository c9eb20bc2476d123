"""A file's way from its bytes to stored records: open it, propose a reading, parse it, store it, and record that."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from app.access.changes import latest_change_id
from app.access.roles import Caller, Role
from app.core.batch import Tally, refuse_bad_rows
from app.core.clock import now
from app.core.errors import InvalidInputError, validated
from app.imports.columns.proposals.proposal import Proposal
from app.imports.columns.vocabulary import Vocabulary
from app.imports.models import ImportRun
from app.imports.parsing.chunks import ChunkReader, read_first_chunk
from app.imports.parsing.reading import ReadFile, read_file, tally_reading
from app.imports.parsing.summary import ParseSummary
from app.imports.profile_schemas import Profile
from app.imports.rejected import cells_at, rejected_rows
from app.imports.reporting import look_alike_warnings, refuse_look_alikes, understood_so_far, with_questions
from app.imports.runs import save_rows
from app.imports.schemas import ImportOptions, ImportReport
from app.imports.source_file import SourceFile, open_source
from app.imports.storing.earlier_readings import known_plant
from app.imports.storing.failure_import import FailureImport, Unfinished
from app.imports.storing.look_alikes import LookAlikes
from app.imports.storing.non_failure_imports import store_other_file
from app.imports.storing.seen_ids import NO_HASHES, Hashes
from app.plants.scope import PlantAccess, PlantScope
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
    # For a source that cannot give every field, such as SAP with no costs: a stored record keeps those that it lacks.
    keeps_other_fields: bool = False


@dataclass(frozen=True)
class ParsedFile:
    """`first` is the whole file, or where there is a `reader` its first chunk."""

    wanted: FileToImport
    source: SourceFile
    proposal: Proposal | None
    first: ReadFile
    reader: ChunkReader | None


def run_import(
    access: PlantAccess,
    wanted: FileToImport,
    *,
    progress: Progress = lambda _: None,
    then: Callable[[PlantScope, ImportReport], None] = lambda *_: None,
) -> ImportReport:
    """`then` is called inside the import's transaction."""
    with access.reading() as scope:
        known = known_plant(scope)
    with open_source(wanted.content, wanted.profile, wanted.vocabulary) as source:
        # Reading a workbook can be slow, so that is done before the plant is locked.
        parsed = parse_file(source, wanted, source.propose(wanted.profile, known))
        with access.writing() as scope:
            report = store_file(scope, parsed, progress)
            then(scope, report)
    return report


def parse_file(
    source: SourceFile, wanted: FileToImport, proposal: Proposal | None, *, may_cut: bool = True
) -> ParsedFile:
    text = source.long_text if may_cut else None
    try:
        profile = validated(Profile, proposal.profile) if proposal and wanted.options.accept else wanted.profile
        reader = read_first_chunk(text, profile, wanted.vocabulary) if text else None
        first = reader.first if reader else read_file(source.grids, profile, wanted.vocabulary)
    except InvalidInputError as error:
        if proposal:
            error.extensions["understood"] = understood_so_far(proposal, wanted.profile).model_dump(mode="json")
        raise
    return ParsedFile(wanted, source, proposal, first, reader)


def store_file(scope: PlantScope, parsed: ParsedFile, progress: Progress) -> ImportReport:
    """Nearly every file takes one pass. Only a long one can need a second or a third."""
    kind = parsed.first.profile.kind
    require_role_for(scope.caller, kind)
    if parsed.wanted.options.replace and kind != "failures":
        raise InvalidInputError.at("replace", True, f"This is only for failures: {kind} have no source. Leave it out.")
    progress(0 if parsed.reader else _READING_SHARE)

    outcome = _store_once(scope, parsed, progress, held=NO_HASHES)
    if isinstance(outcome, Unfinished) and len(outcome.repeated):
        outcome = _store_once(scope, parsed, progress, held=outcome.repeated)
    if isinstance(outcome, Unfinished):
        return store_file(scope, parse_file(parsed.source, parsed.wanted, parsed.proposal, may_cut=False), progress)
    return outcome


def require_role_for(caller: Caller, kind: str) -> None:
    caller.require(Role.PLANNER if kind == "assessments" else Role.INTEGRATOR)


def _store_once(
    scope: PlantScope, parsed: ParsedFile, progress: Progress, *, held: Hashes
) -> ImportReport | Unfinished:
    """A dry run does all the work and then takes it back, so it finds exactly what a real run would."""
    with scope.session.begin_nested() as savepoint:
        outcome = _store_rows(scope, parsed, progress, held=held)
        if isinstance(outcome, Unfinished) or parsed.wanted.options.dry_run:
            savepoint.rollback()
            scope.holders.clear()
    return outcome


def _store_rows(
    scope: PlantScope, parsed: ParsedFile, progress: Progress, *, held: Hashes
) -> ImportReport | Unfinished:
    first, options, proposal = parsed.first, parsed.wanted.options, parsed.proposal
    run, tally = _start_run(scope, parsed), Tally(keeps_good_rows=options.on_error == "skip")
    summary, look_alikes = first.summary, LookAlikes()
    try:
        if run.kind == "failures":
            failures = FailureImport(
                scope,
                tally,
                first,
                run,
                options=options,
                vocabulary=parsed.wanted.vocabulary,
                held=held,
                keeps_other_fields=parsed.wanted.keeps_other_fields,
            )
            if parsed.reader is None:
                failures.store_whole()
            elif unfinished := failures.store_chunks(parsed.reader, progress):
                return unfinished
            summary, cells, look_alikes = failures.summary, failures.cells, failures.look_alikes
        else:
            tally_reading(tally, first)
            store_other_file(scope, tally, first, run)
            cells = cells_at(first.table, tally.faults)
        refuse_look_alikes(look_alikes, first.profile, options)
        refuse_bad_rows(tally)
    except InvalidInputError as error:
        # Bad rows are often a column misunderstood, so a refusal shows the reading too.
        understood = with_questions(summary.understanding, proposal, look_alikes, first.profile)
        error.extensions["understood"] = understood.model_dump(mode="json")
        raise

    understood = with_questions(summary.understanding, proposal, look_alikes, first.profile)
    tally.warnings[:0] = [
        *summary.warnings(first.table, first.profile),
        *(proposal.warnings(is_accepted=options.accept) if proposal else ()),
        *look_alike_warnings(look_alikes, first.profile, options),
        *_about_the_file(scope, summary, tally),
    ]
    report = tally.report()
    save_rows(scope, run, "rejected", *rejected_rows(first.table, cells, tally.faults, conventions=summary.conventions))
    run.sqlmodel_update(report.model_dump(include=_OUTCOMES))
    run.understood = understood.model_dump(mode="json")
    run.changes_until = latest_change_id(scope.session, plant_id=scope.plant.id)
    return ImportReport(
        **dict(report), id=None if options.dry_run else run.id, removed=run.removed, understood=understood
    )


def _start_run(scope: PlantScope, parsed: ParsedFile) -> ImportRun:
    run = ImportRun(
        plant_id=scope.plant.id,
        at=now(),
        by=scope.caller.name,
        file_name=parsed.wanted.name,
        kind=parsed.first.profile.kind,
        understood={},
        changes_after=latest_change_id(scope.session, plant_id=scope.plant.id),
    )
    scope.session.add(run)
    scope.session.flush()
    return run


def _about_the_file(scope: PlantScope, summary: ParseSummary, tally: Tally) -> Iterator[str]:
    theirs, ours = summary.currency, scope.plant.currency
    if theirs and ours and not could_be_one_currency(theirs, CURRENCIES.get(ours.casefold(), ours)):
        yield f"The file's costs are in {theirs} and the plant's in {ours}. Nothing is converted."
    if not (summary.kept or summary.left_out or tally.faults):
        yield "The file has headings but no records."
