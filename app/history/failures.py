"""Stores batches of failure records: new ones, corrections, cancellations and late arrivals."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from decimal import Decimal
from operator import attrgetter
from typing import Any

from app.core.batch import Numbered, Tally, group_repeats, validate_rows, without_repeats
from app.core.bulk import chunks
from app.core.clock import PlantClock, day_number
from app.core.quantities import ROUNDED, duration_ms, loses_digits, money_units
from app.history.failure_rows import (
    COMPARED,
    Columns,
    FailureDraft,
    FailureRow,
    add_columns,
    as_stored,
    columns_of,
    fetch_rows,
    taken,
    to_rows,
    write_rows,
)
from app.history.schemas import FailureIn
from app.plants.references import AssetReferences, Blueprints
from app.plants.scope import PlantScope

_OUTDATED = "A version with a later updated_at stands, so this one is skipped."
_STALE_DOWNTIME = (
    "Its start or end has changed, but its downtime has not, and is kept as given. "
    "Leave out the downtime to have it worked out from the times."
)
_IN_THE_FUTURE = "This is dated in the future. Check its date: it counts in any window that reaches that far."
_AT_CLOCK_CHANGE = (
    "A clock change repeats or skips this local time. It is read on the clock as it was before the change, "
    "unless the repair would then end before it began. Give an offset to be exact."
)


def push_failures(
    scope: PlantScope, tally: Tally, *, rows: Iterable[Numbered[Any]], blueprints: Blueprints | None
) -> None:
    drafts = []
    for row, item in validate_rows(FailureIn, rows, tally):
        drafts.append((row, _draft(item)))
        if item.repair_cost and loses_digits(item.repair_cost):
            tally.warn(row, ROUNDED)
    assets = AssetReferences(scope, tally, drafts, blueprints=blueprints)
    check_times(
        scope.clock, tally, [row for row, _ in drafts], columns_of(FailureDraft, [draft for _, draft in drafts])
    )
    store_failures(scope, tally, drafts=drafts, assets=assets)


def check_times(clock: PlantClock, tally: Tally, rows: Sequence[int], sent: Columns) -> None:
    if any(sent["restored_at"]):
        for row, began, restored in zip(rows, sent["occurred_at"], sent["restored_at"], strict=True):
            if restored and began:
                start, _ = clock.store(began)
                if clock.store(restored, not_before=start)[0] < start:
                    message = f"This is before the failure began, at {began.isoformat()}."
                    tally.reject(row, "restored_at", restored.isoformat(), message)


def store_plain_rows(
    scope: PlantScope,
    tally: Tally,
    rows: Sequence[int],
    sent: Columns,
    *,
    assets: AssetReferences,
    import_id: int,
    may_be_stored: bool,
) -> list[int]:
    """The quick way for accepted rows of one source, each with an id of its own, that are new or unchanged.

    Give the positions of the others, which `store_failures` must take.
    """
    ids = sent["id"]
    stored = fetch_rows(scope, source=sent["source"][0], ids=ids) if may_be_stored else {}
    new = [row for row, record_id in enumerate(ids) if record_id not in stored] if stored else range(len(ids))
    assets.ids(taken({"id": sent["asset"]}, new)["id"])
    columns = as_stored(
        sent,
        scope.clock,
        plant_id=scope.plant.id,
        asset_ids=assets.known_ids(sent["asset"]),
        import_ids=[import_id] * len(ids),
    )
    others = []
    if stored:
        for place, values in enumerate(zip(*(columns[name] for name in COMPARED), strict=True)):
            if (known := stored.get(ids[place])) and known[: len(COMPARED)] != values:
                others.append(place)
    add_columns(scope, taken(columns, new))
    tally.created += len(new)
    tally.unchanged += len(stored) - len(others)
    _warn_of_times(scope.clock, tally, rows, columns, but=set(others))
    return others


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
    for source, of_source in by_source.items():
        for some in chunks(_latest_versions(scope.clock, tally, of_source, assets, clash_advice)):
            stored = fetch_rows(scope, source=source, ids=(draft.id for _, draft in some))
            replaced += _store_some(scope, tally, some, stored, assets, import_id)
    return replaced


def _store_some(
    scope: PlantScope,
    tally: Tally,
    drafts: list[Numbered[FailureDraft]],
    stored: dict[str, FailureRow],
    assets: AssetReferences,
    import_id: int | None,
) -> list[FailureRow]:
    clock = scope.clock
    known = [numbered for numbered in drafts if numbered[1].id in stored] if stored else []
    if outdated := {row for row, draft in known if is_outdated(clock, draft, stored[draft.id])}:
        drafts = [numbered for numbered in drafts if numbered[0] not in outdated]
        tally.skipped += len(outdated)
        for row in outdated:
            tally.warn(row, _OUTDATED)
    records = [draft for _, draft in drafts]
    codes = [draft.asset for draft in records]
    asset_ids = list(map(assets.ids(codes).__getitem__, codes))
    rows = to_rows(records, clock, plant_id=scope.plant.id, asset_ids=asset_ids, import_ids=[import_id] * len(codes))
    _warn_of_times(clock, tally, [number for number, _ in drafts], columns_of(FailureRow, rows))
    if known:
        rows = [_with_known_version(row, stored.get(row.id)) for row in rows]
        for (number, _), record in zip(drafts, rows, strict=True):
            if record.id in stored and _keeps_a_stale_downtime(record, stored[record.id]):
                tally.warn(number, _STALE_DOWNTIME)
    add = [row for row in rows if row.id not in stored or not row.says_the_same_as(stored[row.id])] if stored else rows
    remove = [stored[row.id] for row in add if row.id in stored] if stored else []
    write_rows(scope, remove=remove, add=add)
    tally.created += len(add) - len(remove)
    tally.updated += len(remove)
    tally.unchanged += len(rows) - len(add)
    return remove


def _keeps_a_stale_downtime(row: FailureRow, stored: FailureRow) -> bool:
    old, new = (each.restored_ms and each.restored_ms - each.occurred_ms for each in (stored, row))
    return new is not None and old is not None and new != old == stored.downtime_ms == row.downtime_ms


def _with_known_version(row: FailureRow, stored: FailureRow | None) -> FailureRow:
    """A correction with no `updated_at` keeps the stored one, or an older version could then overwrite it."""
    if stored is None or stored.updated_ms is None or row.updated_ms is not None:
        return row
    return row._replace(updated_ms=stored.updated_ms, updated_wall=stored.updated_wall)


def _warn_of_times(
    clock: PlantClock, tally: Tally, rows: Sequence[int], columns: Columns, *, but: Container[int] = ()
) -> None:
    today = day_number(clock.today())
    if clock.unclear or max(columns["day"], default=today) > today:
        facts = zip(
            rows, *(columns[name] for name in ("day", "planned", "occurred_wall", "restored_wall")), strict=True
        )
        for place, (row, day, planned, start, end) in enumerate(facts):
            if day > today and not planned and place not in but:
                tally.warn(row, _IN_THE_FUTURE)
            if (start in clock.unclear or end in clock.unclear) and place not in but:
                tally.warn(row, _AT_CLOCK_CHANGE)


def _latest_versions(
    clock: PlantClock, tally: Tally, drafts: Sequence[Numbered[FailureDraft]], assets: AssetReferences, advice: str
) -> list[Numbered[FailureDraft]]:
    """Where one batch has several versions of a record, only `updated_at` can say which of them stands."""
    single, groups = group_repeats(drafts, key=attrgetter("id"))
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
        key=attrgetter("id"),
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
    del fields["coded"]
    hours: Decimal | None = fields.pop("downtime_hours")
    cost: Decimal | None = fields.pop("repair_cost")
    return FailureDraft(
        **fields,
        downtime_ms=None if hours is None else duration_ms(hours),
        cost_units=None if cost is None else money_units(cost),
    )
