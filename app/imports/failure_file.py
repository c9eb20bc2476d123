"""Stores a file of failures."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlmodel import col

from app.core.batch import Numbered, Tally, group_repeats
from app.core.clock import day_of
from app.core.errors import InvalidInputError, fault
from app.core.quantities import MOST_HOURS, MOST_MONEY, MS_PER_HOUR, UNITS_PER_WHOLE
from app.core.text import counted, some_of
from app.history.failure_rows import (
    FailureDraft,
    FailureRow,
    fetch_rows,
    from_columns,
    has_records,
    select_rows,
    write_rows,
)
from app.history.failures import check_times, is_outdated, store_failures
from app.history.models import Failure
from app.imports.asset_paths import REQUIRED, AssetPaths
from app.imports.reading import ReadFile
from app.imports.row_ids import RowIds
from app.plants.references import AssetReferences
from app.plants.scope import PlantScope

Drafts = list[Numbered[FailureDraft]]

_REUSED_ID = (
    "This replaced a record of another asset and another day. If the ids only number the rows, undo this import and "
    "leave `id` out of the profile's `columns`."
)
_CLASH = "Keep one, or set `repeated_ids` in the profile to sum or last."


@dataclass(frozen=True)
class Displaced:
    """The stored records that a file changed or took away, as they were."""

    changed: list[FailureRow]
    removed: list[FailureRow]


def store_failure_file(scope: PlantScope, tally: Tally, file: ReadFile, *, import_id: int, replace: bool) -> Displaced:
    paths, ids = AssetPaths(scope, file), RowIds()
    kept, assets = _drafts(scope, tally, file, file.kept, paths, ids)
    # Left-out rows matter only if they may be stored already. What is wrong with them does not matter at all.
    sources = set(file.column("source", file.left_out, file.profile.source))
    left_out: Drafts = []
    if any(has_records(scope, source=source) for source in sources):
        left_out, _ = _drafts(scope, Tally(), file, file.left_out, paths, ids)

    settled = kept if file.profile.repeated_ids == "refuse" else _folded(scope, tally, kept, assets, file)
    changed = store_failures(scope, tally, drafts=settled, assets=assets, import_id=import_id, clash_advice=_CLASH)
    _warn_of_reused_ids(tally, settled, changed, assets, scope)
    cancelled = _cancel(scope, left_out, unless_in=kept, import_id=import_id)
    tally.updated += len(cancelled)
    tally.skipped += len(file.left_out) - len(cancelled)
    removed = _remove_others(scope, tally, kept, left_out) if replace else []
    return Displaced(changed + cancelled, removed)


def _drafts(
    scope: PlantScope, tally: Tally, file: ReadFile, rows: Sequence[int], paths: AssetPaths, ids: RowIds
) -> tuple[Drafts, AssetReferences]:
    profile, lines = file.profile, file.lines(rows)
    starts, ends = file.column("occurred_at", rows), file.column("restored_at", rows)
    downtimes = file.column("downtime_hours", rows)
    if profile.zero_downtime == "from_dates":
        downtimes = [None if downtime == 0 and end else downtime for downtime, end in zip(downtimes, ends, strict=True)]
    columns = {
        "source": file.column("source", rows, profile.source),
        "asset": paths.codes(rows, tally),
        "downtime_ms": downtimes,
        "cost_units": file.column("repair_cost", rows),
        "counts": file.column("counts", rows, True) if profile.counts else [False] * len(rows),
        "stops_unit": file.column("stops_unit", rows, True),
        "planned": file.column("planned", rows, False),
        "cancelled": file.column("cancelled", rows, False),
    }
    columns |= {name: file.column(name, rows) for name in FailureDraft._fields if name not in columns}
    drafts = list(zip(lines, from_columns(FailureDraft, columns), strict=True))
    for line, start in zip(lines, starts, strict=True) if None in starts else ():
        if start is None:
            tally.reject(line, "occurred_at", None, REQUIRED)
    check_times(scope.clock, tally, drafts)
    assets = AssetReferences(scope, tally, drafts, blueprints=paths.blueprints)
    if None in file.column("id", rows):
        drafts = [
            (line, draft)
            if draft.id or line in tally.faults
            else (line, FailureDraft(draft.source, ids.next_id(draft, assets.identity(draft.asset)), *draft[2:]))
            for line, draft in drafts
        ]
    return drafts, assets


def _folded(scope: PlantScope, tally: Tally, drafts: Drafts, assets: AssetReferences, file: ReadFile) -> Drafts:
    """Make one record of the rows that share an id. If one of them is bad, the rest would give a wrong record."""
    single, groups = group_repeats([each for each in drafts if each[1].id], key=lambda draft: draft[:2])
    is_sum = file.profile.repeated_ids == "sum"
    for group in groups:
        used = group if is_sum else group[-1:]
        bad = {line: None for line, _ in used if line in tally.faults}
        if bad:
            problem: str | None = f"Row {some_of(bad)} has the same id and is rejected, so this cannot stand alone."
        else:
            problem = _cannot_be_summed([draft for _, draft in used], assets)
        if problem:
            for line, draft in group:
                if line not in bad:
                    tally.reject(line, "id", draft.id, problem)
            continue
        single.append((used[0][0], _summed(scope, [draft for _, draft in used])))
        for line, _ in tally.accepted(each for each in group if each is not used[0]):
            tally.skipped += 1
            tally.warn(line, f"This is {'added to an earlier' if is_sum else 'replaced by a later'} row with its id.")
    return single


def _cannot_be_summed(drafts: Sequence[FailureDraft], assets: AssetReferences) -> str | None:
    if len({assets.identity(draft.asset) for draft in drafts}) > 1:
        return (
            "Rows with this id name different assets, so they cannot be summed. Join the task to the id in `columns`."
        )
    if len({(draft.stops_unit, draft.planned, draft.cancelled) for draft in drafts}) > 1:
        return "Rows with this id differ in stops_unit, planned or cancelled. Leave some out with `drop`."
    too_long = sum(draft.downtime_ms or 0 for draft in drafts) > MOST_HOURS * MS_PER_HOUR
    too_dear = abs(sum(draft.cost_units or 0 for draft in drafts)) >= MOST_MONEY * UNITS_PER_WHOLE
    return "The sum of the rows with this id is too large. Check their units." if too_long or too_dear else None


def _summed(scope: PlantScope, drafts: Sequence[FailureDraft]) -> FailureDraft:
    """It began with its earliest row and ended with its latest, so the order of the rows does not matter."""

    def instant(moment: datetime) -> int:
        return scope.clock.store(moment)[0]

    def total(values: Iterable[int | None]) -> int | None:
        return sum(known) if (known := [value for value in values if value is not None]) else None

    return min(drafts, key=lambda draft: instant(draft.occurred_at))._replace(
        restored_at=max(filter(None, (draft.restored_at for draft in drafts)), key=instant, default=None),
        updated_at=max(filter(None, (draft.updated_at for draft in drafts)), key=instant, default=None),
        downtime_ms=total(draft.downtime_ms for draft in drafts),
        cost_units=total(draft.cost_units for draft in drafts),
        counts=any(draft.counts for draft in drafts),
    )


def _warn_of_reused_ids(
    tally: Tally, drafts: Drafts, changed: Sequence[FailureRow], assets: AssetReferences, scope: PlantScope
) -> None:
    """Row numbers that restart in each month's file look like corrections of last month's records."""
    before = {(row.source, row.id): row for row in changed}
    for line, draft in tally.accepted(drafts) if before else ():
        if row := before.get(draft[:2]):
            is_same_day = row.day == scope.clock.day(*scope.clock.store(draft.occurred_at))
            if not is_same_day and row.asset_id != assets.ids([draft.asset])[draft.asset]:
                tally.warn(line, _REUSED_ID)


def _by_source(drafts: Drafts) -> dict[str, dict[str, FailureDraft]]:
    found: dict[str, dict[str, FailureDraft]] = defaultdict(dict)
    for _, draft in drafts:
        if draft.id:
            found[draft.source][draft.id] = draft
    return found


def _cancel(scope: PlantScope, left_out: Drafts, *, unless_in: Drafts, import_id: int) -> list[FailureRow]:
    """An order that a later export shows as cancelled or planned stops counting. Give the records as they were."""
    standing = _by_source(unless_in) if left_out else {}
    before, after = [], []
    for source, drafts in _by_source(left_out).items():
        for row in fetch_rows(scope, source=source, ids=drafts.keys() - standing.get(source, {}).keys()).values():
            draft = drafts[row.id]
            if not row.cancelled and not is_outdated(scope.clock, draft, row):
                version = (
                    scope.clock.store(draft.updated_at) if draft.updated_at else (row.updated_ms, row.updated_wall)
                )
                before.append(row)
                after.append(
                    row._replace(cancelled=True, import_id=import_id, updated_ms=version[0], updated_wall=version[1])
                )
    write_rows(scope, remove=before, add=after)
    return before


def _remove_others(scope: PlantScope, tally: Tally, kept: Drafts, left_out: Drafts) -> list[FailureRow]:
    """Take away the source's records that the file does not have, over the days that it covers."""
    if unknown := sorted(tally.faults.keys() - {line for line, draft in kept if draft.id}):
        if not tally.keeps_good_rows:
            return []
        message = (
            f"Row {some_of(unknown)} is rejected and has no id, so `replace` could take away the record that it "
            "stands for. Correct it, or import without `replace`."
        )
        raise InvalidInputError(message, faults=[fault("replace", True, message), *tally.errors()])
    removed: list[FailureRow] = []
    for source, drafts in _by_source(kept + left_out).items():
        days = [
            scope.clock.day(*scope.clock.store(draft.occurred_at)) for draft in drafts.values() if draft.occurred_at
        ]
        if days:
            statement = select_rows(scope).where(
                col(Failure.source) == source, col(Failure.day).between(min(days), max(days))
            )
            others = [row for row in map(FailureRow._make, scope.session.execute(statement)) if row.id not in drafts]
            span = f"from {day_of(min(days))} to {day_of(max(days))}"
            tally.warnings.append(f"`replace` took away {counted(len(others), 'record')} of {source!r} {span}.")
            removed += others
    write_rows(scope, remove=removed, add=[])
    return removed
