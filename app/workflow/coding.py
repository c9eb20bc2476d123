"""Coding together with what it does to the drill-down."""

from collections.abc import Callable
from contextlib import nullcontext

from pydantic import Field

from app.coding.schemas import CodingOut
from app.coding.service import Applied
from app.coding.status import describe_coding
from app.core.schemas import Schema
from app.history.schemas import WindowQuery
from app.plants.scope import PlantScope
from app.ranking.responses import describe_drilldown
from app.ranking.schemas import DrilldownOut
from app.ranking.service import prioritise


class ApplyOptions(WindowQuery):
    """`from` and `to` choose the window of the drill-down that is shown. All records are coded."""

    dry_run: bool = Field(default=False, description="Show what the ranking would become, but store nothing.")


class CodingReport(Schema):
    dry_run: bool = Field(description="Whether this is only a preview, with nothing stored.", examples=[False])
    changed: int = Field(description="How many records are coded differently than before.", examples=[4810])
    created_assets: list[str] = Field(
        description="The codes of the systems and nodes that were made to hold the records.",
        examples=[["U1/Hydraulics", "U1/Hydraulics/Pump"]],
    )
    removed_assets: list[str] = Field(
        description="The codes of the assets that earlier coding made, and that were deleted as they are now empty.",
        examples=[[]],
    )
    coding: CodingOut = Field(description="How much of the history is now coded.")
    targets_before: list[str] = Field(
        description="The codes of the assets at which the drill-down ended before.", examples=[["U1"]]
    )
    drilldown: DrilldownOut = Field(description="The drill-down with the new coding.")


def with_effect(scope: PlantScope, change: Callable[[], Applied], options: ApplyOptions) -> CodingReport:
    """A dry run does all the work and takes it back, so it shows exactly what a real run would."""
    before = [node.code for node in prioritise(scope, options).drilldown.targets]
    with scope.session.begin_nested() if options.dry_run else nullcontext() as savepoint:
        applied = change()
        report = CodingReport(
            dry_run=options.dry_run,
            changed=applied.changed,
            created_assets=applied.created_assets,
            removed_assets=applied.removed_assets,
            coding=describe_coding(scope),
            targets_before=before,
            drilldown=describe_drilldown(prioritise(scope, options), is_by_loss=True),
        )
        if savepoint:
            savepoint.rollback()
    return report
