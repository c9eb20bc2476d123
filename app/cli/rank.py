"""vitalfew rank."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Literal

import click

from app.cli.scratch import scratch_database
from app.cli.support import ACCEPT, INPUT_FILE, SAVE_PROFILE, require_no_input, without_garbage_collection

OutputFormat = Literal["table", "json", "csv", "xlsx"]

_OUTPUT_FILE = click.Path(dir_okay=False, path_type=Path)
_DAY = click.DateTime(["%Y-%m-%d"])


@click.command()
@click.argument("files", nargs=-1, required=True, type=INPUT_FILE, metavar="FILE...")
@click.option("--profile", type=INPUT_FILE, help="A JSON file that says how to read the files.")
@ACCEPT
@SAVE_PROFILE
@click.option("--from", "start", type=_DAY, metavar="YYYY-MM-DD", help="The first day. Default: the first recorded.")
@click.option("--to", "end", type=_DAY, metavar="YYYY-MM-DD", help="The last day. Default: the last recorded.")
@click.option("--parent", metavar="CODE", help="Show only the ranked children of this asset.")
@click.option("--split", is_flag=True, help="Guess each record's system, node and mode from its text.")
@click.option("--answers", type=INPUT_FILE, help="Code the records with the answers in this file of questions.")
@click.option("--questions", type=_OUTPUT_FILE, help="Write the texts whose answers teach most to this workbook.")
@click.option("--timezone", default="UTC", show_default=True, help="The plant's time zone.")
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json", "csv", "xlsx"]),
    help="json gives the units' ranking; the others add the drill-down. Default: by the output's ending, else table.",
)
@click.option("-o", "--output", type=_OUTPUT_FILE, help="Write to this file.")
def rank(
    files: Sequence[Path],
    profile: Path | None,
    accept: bool,
    save_profile: Path | None,
    start: datetime | None,
    end: datetime | None,
    parent: str | None,
    split: bool,
    answers: Path | None,
    questions: Path | None,
    timezone: str,
    output_format: OutputFormat | None,
    output: Path | None,
) -> None:
    """Rank the assets in FILE and drill down, with no server and nothing kept.

    In a terminal it asks what a file cannot settle. Bad rows are skipped and listed on standard error.
    """
    output_format = output_format or _format_of(output)
    if output_format == "xlsx" and output is None:
        raise click.UsageError("A workbook needs a file: add -o ranking.xlsx.")
    require_no_input(output, [*files, profile, answers])
    require_no_input(questions, [*files, profile, answers])
    require_no_input(save_profile, files)
    if start and end and end < start:
        raise click.UsageError("--to is before --from. Swap them.")
    without_garbage_collection()
    with scratch_database() as open_database:
        from app.cli.file_imports import InputFile, profile_from_file
        from app.cli.file_ranking import import_files, prioritise_files, rendered

        how_to_read = profile_from_file(profile)
        inputs = [InputFile(path, how_to_read, accept=accept) for path in files]
        with open_database().writing() as session:
            days = (start.date() if start else None, end.date() if end else None)
            scope = import_files(session, inputs, timezone=timezone, save_profile=save_profile)
            if split or answers or questions:
                from app.cli.file_coding import code_files

                code_files(scope, split=split, answers=answers, questions=questions, parent=parent)
            content = rendered(prioritise_files(scope, days), parent, output_format)
    if output:
        output.write_bytes(content)
    else:
        click.echo(content.decode() if output_format == "table" else content, nl=False)


def _format_of(output: Path | None) -> OutputFormat:
    by_ending: dict[str, OutputFormat] = {".json": "json", ".csv": "csv", ".xlsx": "xlsx"}
    return by_ending.get(output.suffix.lower(), "table") if output else "table"
