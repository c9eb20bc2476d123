"""vitalfew rank."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from app.cli.support import INPUT_FILE, temporary_database, without_garbage_collection

if TYPE_CHECKING:
    from app.ranking.service import Prioritisation

OutputFormat = Literal["table", "json", "csv", "xlsx"]

_DAY = click.DateTime(["%Y-%m-%d"])


@click.command()
@click.argument("files", nargs=-1, required=True, type=INPUT_FILE, metavar="FILE...")
@click.option("--profile", type=INPUT_FILE, help="A JSON file that says how to read the files.")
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
    without_garbage_collection()

    from app.access.roles import COMMAND_LINE
    from app.cli.file_imports import import_one, profile_from_file
    from app.core.text import printable
    from app.history.windows import recorded_days
    from app.imports.schemas import ImportOptions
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
    how_to_read = profile_from_file(profile)
    with temporary_database() as database, database.writing() as session:
        wanted = PlantIn(code="files", name=printable(files[0].name), timezone=timezone)
        scope = create_plant(session, COMMAND_LINE, wanted=wanted)
        for path in files:
            import_one(scope, path, how_to_read, ImportOptions(on_error="skip"), to_stderr=True)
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
