"""Events are the differences between the plant as it is and what a receiver has been told.

No write has to remember to raise one, and none is lost: until the differences are stored as deliveries, they remain.
"""

from collections.abc import Collection, Mapping
from typing import Any

from app.connections.events.facts import Data, Facts, about
from app.connections.events.schemas import EventType
from app.core.clock import MS_PER_DAY
from app.methods import Band

# A band that has changed this often within a day is lowered again only once that day has passed.
_MOST_CHANGES_A_DAY = 2
# A condition that ends and comes back within this time is the same one.
_MEMORY_MS = 30 * MS_PER_DAY

Told = dict[str, Any]


def news(
    facts: Facts, kinds: Collection[EventType], told: Mapping[str, Told], *, now_ms: int
) -> tuple[dict[EventType, list[Data]], dict[str, Told]]:
    """Give the events by kind, and what the receiver will then have been told."""
    events: dict[EventType, list[Data]] = {}
    after: dict[str, Told] = {}
    for kind in kinds:
        before = told.get(kind, {})
        if kind == "band.changed":
            events[kind], after[kind] = _band_changes(facts, before, now_ms)
        elif kind == "failure.recorded":
            events[kind], after[kind] = _new_failures(facts, before)
        else:
            holding = facts.holding(kind)
            events[kind] = [data for key, data in holding.items() if key not in before]
            remembered = {key: seen for key, seen in before.items() if seen > now_ms - _MEMORY_MS}
            after[kind] = remembered | dict.fromkeys(holding, now_ms)
    return events, after


def _band_changes(facts: Facts, told: Told, now_ms: int) -> tuple[list[Data], Told]:
    """With no history there are no bands yet, so a first load changes none."""
    if facts.whole.recorded is None:
        return [], {}
    recent = {key: [at for at in times if at > now_ms - MS_PER_DAY] for key, times in told.get("changed", {}).items()}
    events, bands = [], {}
    for node, band in facts.bands.items():
        key = str(node.id)
        was = Band(told["bands"][key]) if key in told.get("bands", ()) else None
        is_wavering = was and band.order > was.order and len(recent.get(key, ())) >= _MOST_CHANGES_A_DAY
        bands[key] = was if is_wavering else band
        # A system that the drill-down reaches for the first time has not changed, but a new unit may be news.
        is_new_unit = bool(told) and node.level == "unit" and band is not Band.NON_CRITICAL
        if bands[key] != was and (was or is_new_unit):
            recent.setdefault(key, []).append(now_ms)
            message = f"{node.code} is now {_words(band)}. It was {_words(was) if was else 'not ranked'}."
            events.append(about(node, message) | {"before": was, "after": band})
    return events, {"bands": bands, "changed": {key: times for key, times in recent.items() if times}}


def _words(band: Band) -> str:
    return band.replace("_", "-")


def _new_failures(facts: Facts, told: Told) -> tuple[list[Data], Told]:
    """Those of every asset are remembered, so that a unit which turns critical does not announce its old ones."""
    if facts.whole.recorded is None:
        return [], {}
    (first_day, failures), known, whole = facts.recent_failures, set(told.get("keys", ())), facts.whole
    new = [each for key, each in failures.items() if told and key not in known and each.day >= told["first_day"]]
    units = whole.ranked(None)
    critical = {units.node(item).id: units.node(item) for item in units.ranking.items if item.band is Band.CRITICAL}
    nodes = {node.id: node for node in whole.tree.by_ids(sorted({each.asset_id for each in new}))}
    events = []
    for each in sorted(new, key=lambda failure: failure.occurred_ms):
        if unit := critical.get((node := nodes[each.asset_id]).holder_id):
            when = facts.scope.clock.local(each.occurred_ms)
            message = f"The critical unit {unit.code} failed on {when:%Y-%m-%d}. {each.description or ''}".strip()
            own = {"unit": unit.code, "id": each.id, "source": each.source, "occurred_at": when.isoformat()}
            events.append(about(node, message) | own | {"description": each.description})
    return events, {"first_day": first_day, "keys": list(failures)}
