"""Rows of a file that share an id."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from app.core.batch import Numbered, Tally, group_repeats
from app.core.quantities import MOST_HOURS, MOST_MONEY, MS_PER_HOUR, UNITS_PER_WHOLE
from app.core.text import some_of
from app.history.failure_rows import FailureDraft
from app.plants.references import AssetReferences
from app.plants.scope import PlantScope

Drafts = list[Numbered[FailureDraft]]


def folded(scope: PlantScope, tally: Tally, drafts: Drafts, assets: AssetReferences, *, is_sum: bool) -> Drafts:
    """Make one record of the rows that share an id. If one of them is bad, the rest would give a wrong record."""
    single, groups = group_repeats([each for each in drafts if each[1].id], key=lambda draft: draft[:2])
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
