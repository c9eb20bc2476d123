"""Stores batches of failure records: new ones, corrections, cancellations and late arrivals."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from app.core.batch import Numbered, Tally, group_repeats, validate_rows, without_repeats
from app.core.bulk import chunks
from app.core.clock import PlantClock, day_number
from app.core.quantities import ROUNDED, duration_ms, loses_digits, money_units
from app.history.failure_rows import FailureDraft, FailureRow, fetch_rows, has_records, to_row, write_rows
from app.history.schemas import FailureIn
from app.plants.references import AssetReferences, Blueprints
from app.plants.scope import PlantScope

_OUTDATED = "A version with a later updated_at stands, so this one is skipped."
_IN_THE_FUTURE = "This is dated in the future. It is stored, but the default window leaves it out."
_AT_CLOCK_CHANGE = (
    "A clock change repeats or skips this local time. It is read on the clock as it was before the change, "
    "unless the repair would then end before it began. Give an offset to be exact."
)
# Below this, looking for the ids costs no more than asking whether the source is new.
_FEW_ROWS = 100


def push_failures(
    scope: PlantScope, tally: Tally, *, rows: Iterable[Numbered[Any]], blueprints: Blueprints | None
) -> None:
    drafts = []
    for row, item in validate_rows(FailureIn, rows, tally):
        drafts.append((row, _draft(item)))
        if item.repair_cost and loses_digits(item.repair_cost):
            tally.warn(row, ROUNDED)
    assets = AssetReferences(scope, tally, drafts, blueprints=blueprints)
    check_times(scope.clock, tally, drafts)
    store_failures(scope, tally, drafts=drafts, assets=assets)


def check_times(clock: PlantClock, tally: Tally, drafts: Sequence[Numbered[FailureDraft]]) -> None:
    for row, draft in drafts:
        if draft.restored_at and draft.occurred_at:
            start, _ = clock.store(draft.occurred_at)
            if clock.store(draft.restored_at, not_before=start)[0] < start:
                message = f"This is before the failure began, at {draft.occurred_at.isoformat()}."
                tally.reject(row, "restored_at", draft.restored_at.isoformat(), message)


def store_failures(
    scope: PlantScope,
    tally: Tally,
    *,
    drafts: Sequence[Numbered[FailureDraft]],
    assets: AssetReferences,
    import_id: int | None = None,
    clash_advice: str = "Keep one, or give each its updated_at.",
) -> list[FailureRow]:
    """Store the drafts that are not rejected, and give the records that they replaced, as they were.

    Their times must have been through `check_times`.
    """
    by_source: dict[str, list[Numbered[FailureDraft]]] = defaultdict(list)
    for numbered in tally.accepted(drafts):
        by_source[numbered[1].source].append(numbered)
    replaced: list[FailureRow] = []
    done = 0
    for source, of_source in by_source.items():
        latest = _latest_versions(scope.clock, tally, of_source, assets, clash_advice)
        may_be_stored = len(latest) < _FEW_ROWS or has_records(scope, source=source)
        for some in chunks(latest):
            stored = fetch_rows(scope, source=source, ids=(draft.id for _, draft in some)) if may_be_stored else {}
            replaced += _store_some(scope, tally, some, stored, assets, import_id)
            done += len(some)
            tally.progress(done / len(drafts))
    return replaced


def _store_some(
    scope: PlantScope,
    tally: Tally,
    drafts: list[Numbered[FailureDraft]],
    stored: dict[str, FailureRow],
    assets: AssetReferences,
    import_id: int | None,
) -> list[FailureRow]:
    clock, plant_id, today = scope.clock, scope.plant.id, day_number(scope.clock.today())
    if outdated := {row for row, draft in drafts if draft.id in stored and is_outdated(clock, draft, stored[draft.id])}:
        drafts = [numbered for numbered in drafts if numbered[0] not in outdated]
        tally.skipped += len(outdated)
        for row in outdated:
            tally.warn(row, _OUTDATED)
    asset_ids = assets.ids(draft.asset for _, draft in drafts)
    remove, add = [], []
    for row, draft in drafts:
        after = to_row(draft, clock, plant_id=plant_id, asset_id=asset_ids[draft.asset], import_id=import_id)
        if before := stored.get(draft.id):
            if after.says_the_same_as(before):
                continue
            remove.append(before)
        add.append(after)
        if after.day > today and not after.planned:
            tally.warn(row, _IN_THE_FUTURE)
        if clock.unclear and not clock.unclear.isdisjoint((after.occurred_wall, after.restored_wall)):
            tally.warn(row, _AT_CLOCK_CHANGE)
    write_rows(scope, remove=remove, add=add)
    tally.created += len(add) - len(remove)
    tally.updated += len(remove)
    tally.unchanged += len(drafts) - len(add)
    return remove


def _latest_versions(
    clock: PlantClock, tally: Tally, drafts: Sequence[Numbered[FailureDraft]], assets: AssetReferences, advice: str
) -> list[Numbered[FailureDraft]]:
    """Where one batch has several versions of a record, only `updated_at` can say which of them stands."""
    single, groups = group_repeats(drafts, key=lambda draft: draft.id)
    if not groups:
        return single
    for group in groups:
        versions = [clock.store(draft.updated_at)[0] for _, draft in group if draft.updated_at]
        if len(versions) < len(group):
            single += group
            continue
        latest = max(versions)
        for version, numbered in zip(versions, group, strict=True):
            if version == latest:
                single.append(numbered)
            else:
                tally.skipped += 1
                tally.warn(numbered[0], _OUTDATED)
    return without_repeats(
        single,
        tally,
        key=lambda draft: draft.id,
        content=lambda draft: draft._replace(asset=assets.identity(draft.asset)),
        field="id",
        advice=advice,
    )


def is_outdated(clock: PlantClock, draft: FailureDraft, stored: FailureRow) -> bool:
    if draft.updated_at is None or stored.updated_ms is None:
        return False
    return clock.store(draft.updated_at)[0] < stored.updated_ms


def _draft(item: FailureIn) -> FailureDraft:
    fields = dict(item)
    hours: Decimal | None = fields.pop("downtime_hours")
    cost: Decimal | None = fields.pop("repair_cost")
    return FailureDraft(
        **fields,
        downtime_ms=None if hours is None else duration_ms(hours),
        cost_units=None if cost is None else money_units(cost),
    )
