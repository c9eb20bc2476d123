"""vitalfew import."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from app.cli.support import (
    ACCEPT,
    INPUT_FILE,
    SAVE_PROFILE,
    configured_database,
    require_no_input,
    without_garbage_collection,
)


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=INPUT_FILE, metavar="FILE...")
@click.option("--plant", required=True, metavar="CODE", help="The plant to import into.")
@click.option("--create-plant", is_flag=True, help="Make the plant if there is none with this code.")
@click.option("--profile", metavar="FILE|NAME", help="A JSON file, or the name of one of the plant's saved profiles.")
@click.option(
    "--kind", type=click.Choice(["failures", "statistics", "assets", "assessments"]), help="What the files hold."
)
@click.option("--on-error", type=click.Choice(["refuse", "skip"]), default="refuse", help="skip keeps the good rows.")
@click.option("--replace", is_flag=True, help="Each file is the whole truth for its source over the days it covers.")
@click.option("--dry-run", is_flag=True, help="Say how each file is understood, but store nothing.")
@ACCEPT
@SAVE_PROFILE
def import_files(
    files: Sequence[Path],
    plant: str,
    create_plant: bool,
    profile: str | None,
    dry_run: bool,
    save_profile: Path | None,
    **given: Any,
) -> None:
    """Import each FILE into a plant: all of them, or none. In a terminal it asks what a file cannot settle."""
    require_no_input(save_profile, files)
    without_garbage_collection()

    from app.cli.plant_imports import PlantImport
    from app.imports.schemas import ImportOptions

    with configured_database() as database:
        run = PlantImport(database, plant, create_plant, ImportOptions(**given), save_profile)
        reports = run.store(run.prepare(files, profile), dry_run=dry_run)
    ids = ", ".join(str(report.id) for report in reports)
    click.echo("This was a dry run: nothing was stored." if dry_run else f"Stored as import {ids}.")
