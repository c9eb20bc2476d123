"""Commands that read files."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from app.cli.support import configured_database, temporary_database

if TYPE_CHECKING:
    from app.core.batch import BatchOptions
    from app.imports.schemas import Profile
    from app.plants.scope import PlantScope
    from app.ranking.service import Prioritisation

OutputFormat = Literal["table", "json", "csv", "xlsx"]

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_DAY = click.DateTime(["%Y-%m-%d"])


@click.command()
@click.argument("files", nargs=-1, required=True, type=_FILE, metavar="FILE...")
@click.option("--profile", type=_FILE, help="A JSON file that says how to read the files.")
@click.option("--from", "start", type=_DAY, metavar="YYYY-MM-DD", help="The first day. Default: the first recorded.")
@click.option("--to", "end", type=_DAY, metavar="YYYY-MM-DD", help="The last day. Default: the last recorded.")
@click.option("--parent", metavar="CODE", help="Show only the ranked children of this asset.")
@click.option("--timezone", default="UTC", show_default=True, help="The plant's time zone.")
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json", "csv", "xlsx"]),
    help="json gives the units' ranking; the others add the drill-down. Default: by the output's ending, else table.",
)
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Write to this file.")
def rank(
    files: Sequence[Path],
    profile: Path | None,
    start: datetime | None,
    end: datetime | None,
    parent: str | None,
    timezone: str,
    output_format: OutputFormat | None,
    output: Path | None,
) -> None:
    """Rank the assets in FILE and drill down, with no server and nothing kept.

    Bad rows are skipped and listed on standard error.
    """
    # Nearly everything made from here on lives until the process ends, so looking for garbage would only cost time.
    gc.disable()
    click.get_current_context().call_on_close(gc.enable)

    from app.access.roles import COMMAND_LINE
    from app.core.batch import BatchOptions
    from app.history.windows import recorded_days
    from app.methods import Window
    from app.plants.schemas import PlantIn
    from app.plants.service import create_plant
    from app.ranking.service import Prioritisation

    output_format = output_format or _format_of(output)
    if output_format == "xlsx" and output is None:
        raise click.UsageError("A workbook needs a file: add -o ranking.xlsx.")
    if output and output.exists() and any(output.samefile(path) for path in (*files, profile) if path):
        raise click.UsageError(f"{output} is one of the inputs. Choose another name for the output.")
    if start and end and end < start:
        raise click.UsageError("--to is before --from. Swap them.")
    how_to_read = _profile_from_file(profile)
    with temporary_database() as database, database.writing() as session:
        wanted = PlantIn(code="files", name=files[0].name.encode(errors="replace").decode(), timezone=timezone)
        scope = create_plant(session, COMMAND_LINE, wanted=wanted)
        _import_all(scope, files, how_to_read, BatchOptions(on_error="skip"), to_stderr=True)
        recorded = recorded_days(scope)
        if recorded is None:
            raise click.ClickException("No failure record could be read, so there is nothing to rank.")
        last = end.date() if end else max(recorded.end, start.date() if start else recorded.end)
        window = Window(start.date() if start else min(recorded.start, last), last)
        content = _rendered(Prioritisation(scope, window), parent, output_format)
        # Nothing is kept, so there is no need to wait for the disk.
        session.rollback()
    if output:
        output.write_bytes(content)
    else:
        click.echo(content.decode() if output_format == "table" else content, nl=False)


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=_FILE, metavar="FILE...")
@click.option("--plant", required=True, metavar="CODE", help="The plant to import into.")
@click.option("--create-plant", is_flag=True, help="Make the plant if there is none with this code.")
@click.option("--profile", metavar="FILE|NAME", help="A JSON file, or the name of one of the plant's saved profiles.")
@click.option("--on-error", type=click.Choice(["refuse", "skip"]), default="refuse", help="skip keeps the good rows.")
@click.option("--dry-run", is_flag=True, help="Check and count, but store nothing.")
def import_files(
    files: Sequence[Path],
    plant: str,
    create_plant: bool,
    profile: str | None,
    on_error: Literal["refuse", "skip"],
    dry_run: bool,
) -> None:
    """Import each FILE into a plant: all of them, or none."""
    from app.core.batch import BatchOptions
    from app.imports.profiles import profile_for_import

    with _plant_scope(plant, create=create_plant) as scope:
        if profile and (Path(profile).is_file() or profile.endswith(".json")):
            how_to_read = _profile_from_file(Path(profile))
        else:
            how_to_read = profile_for_import(scope, name=profile)
        # Later files must see the earlier ones, so a dry run is a real run that is taken back at the end.
        _import_all(scope, files, how_to_read, BatchOptions(on_error=on_error), to_stderr=False)
        if dry_run:
            scope.session.rollback()
            click.echo("This was a dry run: nothing was stored.")


@contextmanager
def _plant_scope(code: str, *, create: bool) -> Iterator[PlantScope]:
    from app.access.roles import COMMAND_LINE
    from app.plants.schemas import PlantIn
    from app.plants.scope import PlantScope, lock_plant
    from app.plants.service import create_plant

    with configured_database() as database, database.writing() as session:
        if plant := lock_plant(session, code):
            yield PlantScope(session, plant, COMMAND_LINE)
        elif create:
            yield create_plant(session, COMMAND_LINE, wanted=PlantIn(code=code))
        else:
            raise click.ClickException(f"There is no plant {code!r}. Check the code, or add --create-plant.")


def _profile_from_file(path: Path | None) -> Profile:
    from pydantic import ValidationError

    from app.core.errors import InvalidInputError, validation_faults
    from app.core.exact_json import load_json
    from app.imports.schemas import Profile

    try:
        return Profile.model_validate(load_json(path.read_bytes())) if path else Profile()
    except (ValidationError, InvalidInputError) as error:
        faults = validation_faults(error.errors()) if isinstance(error, ValidationError) else error.faults
        raise InvalidInputError(f"The profile {path} cannot be used.", faults=faults) from None


def _import_all(
    scope: PlantScope, files: Sequence[Path], profile: Profile, options: BatchOptions, *, to_stderr: bool
) -> None:
    from app.core.errors import InvalidInputError
    from app.core.text import counted, some_of
    from app.imports.service import import_file

    for path in files:
        try:
            report = import_file(scope, content=path.read_bytes(), profile=profile, options=options)
        except InvalidInputError as error:
            others = [fault for fault in error.faults if str(fault) != error.detail]
            raise InvalidInputError(f"{path}: {error.detail}", faults=others) from None
        for line in (*report.errors, *report.warnings):
            click.echo(f"{path}: {line}", err=True)
        outcomes = ("created", "updated", "unchanged", "skipped", "rejected")
        counts = ", ".join(f"{getattr(report, outcome):,} {outcome}" for outcome in outcomes)
        click.echo(f"{path}: {counts}.", err=to_stderr)
        if (made := report.created_assets) and not to_stderr:
            click.echo(f"{path}: made {counted(len(made), 'asset')}: {some_of(made)}.")


def _format_of(output: Path | None) -> OutputFormat:
    by_ending: dict[str, OutputFormat] = {".json": "json", ".csv": "csv", ".xlsx": "xlsx"}
    return by_ending.get(output.suffix.lower(), "table") if output else "table"


def _rendered(whole: Prioritisation, parent: str | None, output_format: OutputFormat) -> bytes:
    from app.cli.text_tables import drilldown_lines, ranking_lines
    from app.plants.service import describe_plant
    from app.ranking.answers import describe_list
    from app.ranking.exports import ranking_sheets
    from app.sheets.writing import write_file

    top = whole.tree.find(parent) if parent else None
    if parent and top is None:
        raise click.ClickException(f"The files name no asset {parent!r}.")
    if output_format == "json":
        return describe_list(whole, whole.ranked(top)).model_dump_json(indent=2).encode() + b"\n"
    lists = [describe_list(whole, ranked) for ranked in ([whole.ranked(top)] if top else whole.drilldown.lists)]
    if output_format != "table":
        return write_file(ranking_sheets(lists, describe_plant(whole.scope.plant), output_format), output_format)
    if top:
        return "\n".join(ranking_lines(lists[0])).encode()
    followed, targets = ([node.code for node in nodes] for nodes in (whole.drilldown.followed, whole.drilldown.targets))
    return "\n".join([*drilldown_lines(lists, followed=set(followed), targets=targets), ""]).encode()
