"""What `vitalfew rank` does, once its arguments are checked."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Literal

import click
from sqlalchemy.orm import Session

from app.access.roles import COMMAND_LINE
from app.cli.file_imports import InputFile
from app.cli.questions import has_terminal
from app.cli.text_tables import drilldown_lines, ranking_lines
from app.history.windows import recorded_days
from app.imports.schemas import ImportOptions
from app.imports.storing.earlier_readings import known_plant
from app.methods import Window
from app.plants.schemas import PlantIn
from app.plants.scope import PlantScope
from app.plants.service import create_plant, describe_plant
from app.ranking.exports import ranking_sheets
from app.ranking.responses import describe_for_people, describe_list
from app.ranking.service import Prioritisation
from app.ranking.warnings import about_guesses, first_warnings
from app.sheets.writing import write_file


def import_files(
    session: Session, files: Sequence[InputFile], *, timezone: str, save_profile: Path | None
) -> PlantScope:
    wanted = PlantIn(code="files", name=files[0].name, timezone=timezone)
    scope = replace(create_plant(session, COMMAND_LINE, wanted=wanted), keeps_log=False)
    for earlier, file in zip([None, *files], files, strict=False):
        with file.opened() as source:
            if has_terminal() and not file.is_accepted:
                file.ask(source, known_plant(scope), earlier=earlier)
                file.save_profile(save_profile)
            report = file.store(scope, source, ImportOptions(on_error="skip"))
        file.tell(report, to_stderr=True)
        file.save_profile(save_profile, report)
    return scope


def prioritise_files(scope: PlantScope, days: tuple[date | None, date | None]) -> Prioritisation:
    recorded = recorded_days(scope)
    if recorded is None:
        raise click.ClickException("No failure record could be read, so there is nothing to rank.")
    start, end = days
    end = end or max(recorded.end, start or recorded.end)
    whole = Prioritisation(scope, Window(start or min(recorded.start, end), end))
    whole.recorded = recorded
    return whole


def rendered(
    whole: Prioritisation, parent: str | None, output_format: Literal["table", "json", "csv", "xlsx"]
) -> bytes:
    top = whole.tree.find(parent) if parent else None
    if parent and top is None:
        raise click.ClickException(f"The files name no asset {parent!r}.")
    if output_format == "json":
        return describe_list(whole, whole.ranked(top)).model_dump_json(indent=2).encode() + b"\n"
    describe = describe_list if output_format == "csv" else describe_for_people
    lists = [describe(whole, ranked) for ranked in ([whole.ranked(top)] if top else whole.drilldown.lists)]
    if output_format != "table":
        return write_file(ranking_sheets(lists, describe_plant(whole.scope.plant), output_format), output_format)
    first = first_warnings(whole, whole.ranked(top))
    if top:
        return "\n".join(ranking_lines(lists[0], first=first)).encode()
    first += about_guesses(whole.scope)
    followed, targets = ([node.code for node in nodes] for nodes in (whole.drilldown.followed, whole.drilldown.targets))
    return "\n".join([*drilldown_lines(lists, followed=set(followed), targets=targets, first=first), ""]).encode()
