"""Imports one file."""

from collections.abc import Callable, Sequence
from typing import Any

from app.core.batch import BatchOptions, Numbered, Tally, atomic_batch
from app.core.clock import check_year, now
from app.core.errors import InvalidInputError
from app.core.quantities import duration_ms, money_units
from app.core.text import NAME_LENGTH, clean_code, clean_text, code_key, some_of
from app.history.failure_rows import FailureDraft, fetch_rows, has_records, write_rows
from app.history.failures import check_times, store_failures
from app.imports.asset_paths import AssetPaths
from app.imports.models import ImportRun
from app.imports.row_ids import RowIds
from app.imports.schemas import ImportReport, Profile
from app.plants.references import AssetReferences
from app.plants.scope import PlantScope
from app.plants.tree import load_tree
from app.sheets.reading import read_table
from app.sheets.table import Table, UnreadableError
from app.sheets.values import read_flag, read_number, read_time

_TREE = ("unit", "system", "node")
_READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("id", "asset", *_TREE), clean_code),
    **dict.fromkeys(("occurred_at", "restored_at", "updated_at"), lambda text: check_year(read_time(text))),
    "downtime_hours": lambda text: duration_ms(read_number(text)),
    "repair_cost": lambda text: money_units(read_number(text)),
    **dict.fromkeys(("counts", "stops_unit", "planned", "cancelled"), read_flag),
    "failure_mode": lambda text: clean_text(text, longest=NAME_LENGTH),
    "description": clean_text,
}
_DEFAULTS = {"counts": True, "stops_unit": True, "planned": False, "cancelled": False}


def import_file(scope: PlantScope, *, content: bytes, profile: Profile, options: BatchOptions) -> ImportReport:
    try:
        table = read_table(content)
    except UnreadableError as error:
        raise InvalidInputError.at(error.key, error.value, str(error), row=error.line) from None
    with atomic_batch(scope.session, options) as tally:
        run = ImportRun(plant_id=scope.plant.id, at=now(), by=scope.caller.name, profile=profile.model_dump())
        scope.session.add(run)
        scope.session.flush()
        run_id = run.id
        for line, message in table.broken.items():
            tally.reject(line, None, None, message)
        is_kept = _filter(table, profile)
        paths, ids = AssetPaths(load_tree(scope)), RowIds()
        kept, assets = _drafts(scope, tally, table, profile, paths, ids, [i for i, ok in enumerate(is_kept) if ok])
        store_failures(scope, tally, drafts=kept, assets=assets, import_id=run_id)
        left_out = [index for index, ok in enumerate(is_kept) if not ok]
        cancel = []
        if has_records(scope, source=profile.source):
            dropped, _ = _drafts(scope, Tally(), table, profile, paths, ids, left_out)
            gone = {draft.id for _, draft in dropped if draft.id} - {draft.id for _, draft in kept}
            cancel = [row for row in fetch_rows(scope, source=profile.source, ids=gone).values() if not row.cancelled]
        write_rows(scope, remove=cancel, add=[row._replace(cancelled=True, import_id=run_id) for row in cancel])
        tally.updated += len(cancel)
        tally.skipped += len(left_out) - len(cancel)
    return ImportReport(**dict(tally.report()), id=None if options.dry_run else run_id)


def _column(table: Table, heading: str, *, key: str) -> Sequence[str]:
    found = [index for index, each in enumerate(table.headings) if code_key(each) == code_key(heading)]
    if len(found) != 1:
        message = f"Exactly one column must have this heading. The file has: {some_of(table.headings, most=40)}."
        raise InvalidInputError.at(key, heading, message, row=1)
    return table.columns[found[0]]


def _filter(table: Table, profile: Profile) -> list[bool]:
    is_kept = [True] * len(table.lines)
    for key, rules in (("keep", profile.keep), ("drop", profile.drop)):
        for heading, values in rules.items():
            listed = set(map(code_key, values))
            cells = zip(is_kept, _column(table, heading, key=key), strict=True)
            is_kept = [ok and (code_key(cell) in listed) == (key == "keep") for ok, cell in cells]
    return is_kept


def _drafts(
    scope: PlantScope, tally: Tally, table: Table, profile: Profile, paths: AssetPaths, ids: RowIds, rows: list[int]
) -> tuple[list[Numbered[FailureDraft]], AssetReferences]:
    present = set(map(code_key, table.headings))
    headings: dict[Any, str] = profile.columns or {name: name for name in _READERS if name in present}
    place = "asset" if "asset" in headings else "unit"
    for name in (place, "occurred_at"):
        if name not in headings:
            raise InvalidInputError.at(f"columns.{name}", None, "Name this field's column in a profile.", row=1)
    columns = {name: _column(table, heading, key=f"columns.{name}") for name, heading in headings.items()}
    missing = {"", *profile.missing}
    drafts = []
    for index in rows:
        line = table.lines[index]
        values: dict[str, Any] = dict.fromkeys(_READERS) | _DEFAULTS
        for name, column in columns.items():
            text = column[index].strip()
            try:
                if text not in missing:
                    values[name] = _READERS[name](text)
                elif name in (place, "occurred_at"):
                    tally.reject(line, name, text, "This field is required.")
            except ValueError as error:
                tally.reject(line, name, text, str(error))
        names = [values.pop(name) for name in _TREE]
        try:
            if place == "unit" and names[0]:
                values["asset"] = paths.from_levels(names)
        except ValueError as error:
            tally.reject(line, "unit", names[0], str(error))
        values |= {"downtime_ms": values.pop("downtime_hours"), "cost_units": values.pop("repair_cost")}
        drafts.append((line, FailureDraft(source=profile.source, **values)))
    assets = AssetReferences(scope, tally, drafts, blueprints=paths.blueprints)
    check_times(scope.clock, tally, drafts)
    return [
        (line, draft)
        if draft.id or line in tally.faults
        else (line, draft._replace(id=ids.next_id(draft, asset_identity=assets.identity(draft.asset))))
        for line, draft in drafts
    ], assets
