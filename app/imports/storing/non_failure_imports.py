"""Stores files of statistics, assets and assessments, through the same services as a pushed batch."""

from decimal import Decimal
from typing import Any, NamedTuple

from app.core.batch import Numbered, Tally, validate_rows
from app.core.quantities import MS_PER_HOUR, UNITS_PER_WHOLE
from app.history.placement import follow_assets
from app.history.statistics import store_statistics
from app.imports.fields import TREE_FIELDS, asset_field
from app.imports.models import ImportRun
from app.imports.parsing.reading import ReadFile
from app.imports.storing.asset_paths import AssetPaths
from app.imports.storing.restructuring import Restructuring
from app.plants.assessments import store_assessments
from app.plants.asset_changes import store_assets
from app.plants.references import AssetReferences
from app.plants.schemas import AssetIn
from app.plants.scope import PlantScope

_STORED_UNITS = {"downtime_hours": MS_PER_HOUR, "repair_cost": UNITS_PER_WHOLE}


def store_other_file(scope: PlantScope, tally: Tally, file: ReadFile, run: ImportRun) -> None:
    kind, paths = file.profile.kind, AssetPaths(scope, file)
    rows = _rows(file, paths.codes(file, file.kept, tally))
    tally.skipped += len(file.left_out)
    if kind == "assets":
        _store_register(scope, tally, rows, paths)
    else:
        store = store_statistics if kind == "statistics" else store_assessments
        store(scope, tally, rows=rows, blueprints=paths.blueprints)
    if "area" in file.fields:
        Restructuring(scope, tally, run).place_in_tree(paths.blueprints, may_move=True, may_name=False)


def _rows(file: ReadFile, codes: list[str | None]) -> list[Numbered[dict[str, Any]]]:
    """An empty cell is a field not sent, so a register with a blank column wipes nothing."""
    columns = {
        name: file.column(name, file.kept) for name in file.fields if name not in ("area", *TREE_FIELDS, "asset_name")
    }
    columns[asset_field(file.profile.kind)] = codes
    return [
        (line, {name: _as_sent(name, values[row]) for name, values in columns.items() if values[row] is not None})
        for row, line in enumerate(file.lines(file.kept))
    ]


def _as_sent(name: str, value: Any) -> Any:
    if name in _STORED_UNITS:
        return Decimal(value) / _STORED_UNITS[name]
    return value.casefold() if name == "level" else value


def _store_register(scope: PlantScope, tally: Tally, rows: list[Numbered[dict[str, Any]]], paths: AssetPaths) -> None:
    """Where the file builds a tree, its assets are made first, with those above them that have no row of their own."""
    if not paths.blueprints:
        store_assets(scope, tally, rows=rows, on_move=follow_assets)
        return
    good = tally.accepted(validate_rows(AssetIn, rows, tally))
    references = AssetReferences(
        scope, tally, [(line, _Named(each.code)) for line, each in good], blueprints=paths.blueprints
    )
    new = {references.identity(each.code) for _, each in good if references.find(each.code) is None}
    references.ids(each.code for _, each in good)
    outcomes = store_assets(scope, tally, rows=rows, on_move=follow_assets)
    # To the service these rows edit assets that exist, but it was this file that made them.
    for key in new & outcomes.keys():
        tally.created += 1
        tally.updated -= outcomes[key]
        tally.unchanged -= not outcomes[key]


class _Named(NamedTuple):
    asset: str
