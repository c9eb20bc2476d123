"""vitalfew import."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from app.cli.support import INPUT_FILE, configured_database, without_garbage_collection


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
def import_files(
    files: Sequence[Path], plant: str, create_plant: bool, profile: str | None, dry_run: bool, **given: Any
) -> None:
    """Import each FILE into a plant: all of them, or none."""
    without_garbage_collection()

    from app.access.roles import COMMAND_LINE
    from app.cli.file_imports import import_one, profile_from_file
    from app.imports.profiles import profile_for_import
    from app.imports.schemas import ImportOptions
    from app.plants import service
    from app.plants.schemas import PlantIn
    from app.plants.scope import PlantScope, lock_plant

    with configured_database() as database, database.writing() as session:
        if found := lock_plant(session, plant):
            scope = PlantScope(session, found, COMMAND_LINE)
        elif create_plant:
            scope = service.create_plant(session, COMMAND_LINE, wanted=PlantIn(code=plant))
        else:
            raise click.ClickException(f"There is no plant {plant!r}. Check the code, or add --create-plant.")
        if profile and (Path(profile).is_file() or profile.endswith(".json")):
            how_to_read = profile_from_file(Path(profile))
        else:
            how_to_read = profile_for_import(scope, name=profile)
        # Later files must see the earlier ones, so a dry run is a real run that is taken back at the end.
        reports = [import_one(scope, path, how_to_read, ImportOptions(**given), explain=dry_run) for path in files]
        if dry_run:
            session.rollback()
    ids = ", ".join(str(report.id) for report in reports)
    click.echo("This was a dry run: nothing was stored." if dry_run else f"Stored as import {ids}.")
