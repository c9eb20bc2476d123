"""Importing a file from a terminal, for the commands that do."""

import io
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click
from pydantic import ValidationError

from app.cli.text_tables import aligned, wrapped
from app.core.errors import InvalidInputError, validation_faults
from app.core.exact_json import load_json
from app.core.text import counted, printable, some_of
from app.imports.columns.vocabulary import load_vocabulary
from app.imports.profiles import of_kind
from app.imports.schemas import ImportOptions, ImportReport, Profile, Understanding
from app.imports.service import FileToImport, parse_file, store_file
from app.imports.source_file import open_source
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


def import_one(
    scope: PlantScope,
    path: Path,
    profile: Profile,
    options: ImportOptions,
    *,
    to_stderr: bool = False,
    explain: bool = False,
) -> ImportReport:
    # Read directly: loading the other settings would slow `rank`, which needs none of them.
    headings_file = os.environ.get("VITALFEW_HEADINGS_FILE")
    vocabulary = load_vocabulary(Path(headings_file) if headings_file else None)
    understanding = None
    try:
        with path.open("rb") as given, _progress_bar(path.name, is_long=path.stat().st_size > _LONG_BYTES) as advance:
            content = given if given.seekable() else io.BytesIO(given.read())
            wanted = FileToImport(
                content=content,
                name=printable(path.name),
                profile=of_kind(profile, options.kind),
                options=options,
                vocabulary=vocabulary,
            )
            with open_source(content, wanted.profile, vocabulary) as source:
                report = store_file(scope, parse_file(source, wanted), advance)
            understanding = report.understood
    except InvalidInputError as error:
        if "understood" in error.extensions:
            understanding = Understanding.model_validate(error.extensions["understood"])
        others = [fault for fault in error.faults if str(fault) != error.detail]
        raise InvalidInputError(f"{path}: {error.detail}", faults=others) from None
    finally:
        if explain and understanding:
            click.echo("\n".join(_understanding_lines(path, understanding)))
    for line in (*report.errors, *report.warnings):
        click.echo(printable(f"{path}: {line}"), err=True)
    outcomes = ("created", "updated", "unchanged", "skipped", "rejected")
    click.echo(f"{path}: {', '.join(f'{getattr(report, each):,} {each}' for each in outcomes)}.", err=to_stderr)
    if (made := report.created_assets) and not to_stderr:
        click.echo(printable(f"{path}: made {counted(len(made), 'asset')}: {some_of(made)}."))
    return report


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
    yield "As a profile:"
    yield printable(json.dumps(understood.profile, ensure_ascii=False))
    yield ""
