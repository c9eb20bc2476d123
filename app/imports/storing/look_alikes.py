"""Rows that may be stored already, though that cannot be proved. A person or the proposal must say what they are."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from sqlmodel import col

from app.core.clock import MS_PER_DAY, wall_ms
from app.core.text import code_key
from app.history.failure_rows import Columns, FailureRow, row_batches
from app.history.models import Failure
from app.imports.storing.rematching import Key
from app.imports.storing.row_ids import PREFIX
from app.plants.references import Blueprints
from app.plants.scope import PlantScope
from app.plants.tree import load_tree

Policy = Literal["update", "add", "skip"]

# Fewer could be chance.
_FEWEST_TELLING = 3


@dataclass
class LookAlikes:
    """`seem_the_same` where several rows have one, and those are nearly all the new rows of their days."""

    rows: int = 0
    seem_the_same: bool = False
    proposed: Policy = "add"

    def add(self, scope: PlantScope, kept: Columns, new: Sequence[int], pairs: Mapping[int, FailureRow]) -> None:
        """The first that a file shows settle the proposal for all of it."""
        if pairs and not self.rows:
            days = [record.day for record in pairs.values()]
            first, last = min(days), max(days)
            among = sum(first <= _day(scope, kept, row) <= last for row in new)
            self.seem_the_same = len(pairs) >= max(_FEWEST_TELLING, 0.8 * among) and last > first
            is_whole_file = len(pairs) == len(new) and not any(_differs(pairs[row], kept, row) for row in pairs)
            if self.seem_the_same or is_whole_file:
                self.proposed = "skip" if any(_loses_amount(pairs[row], kept, row) for row in pairs) else "update"
        self.rows += len(pairs)


def same_machine_and_day(
    scope: PlantScope,
    kept: Columns,
    new: Sequence[int],
    *,
    imports: Collection[int],
    taken: Collection[Key],
    blueprints: Blueprints,
) -> dict[int, FailureRow]:
    """By position, a record of these imports for each new row that has one."""
    if not (new and imports):
        return {}
    days, tree, stored = {row: _day(scope, kept, row) for row in new}, load_tree(scope), defaultdict(list)
    within = col(Failure.day).between(min(days.values()), max(days.values()))
    for records in row_batches(scope, within, col(Failure.import_id).in_(imports)):
        for record in records:
            if (record.source, record.id) not in taken and not record.cancelled:
                stored[record.source, record.day, tree.nodes[record.asset_id].holder_id].append(record)
    pairs = {}
    for row in new:
        nodes = filter(None, map(tree.find, _codes_above(kept["asset"][row], blueprints)))
        places = [(kept["source"][row], days[row], node.holder_id) for node in nodes]
        for records in filter(None, map(stored.get, places)):
            if like := next((each for each in records if _may_be(each, kept, row)), None):
                records.remove(like)
                pairs[row] = like
                break
    return pairs


def _day(scope: PlantScope, kept: Columns, row: int) -> int:
    return scope.clock.day(*scope.clock.store(kept["occurred_at"][row]))


def _codes_above(code: str, blueprints: Blueprints) -> list[str]:
    """A row's asset and those above it, each by its code and by its name alone."""
    found, above = [code], blueprints.get(code_key(code))
    while above:
        found += [above.code, above.name]
        above = blueprints.get(code_key(above.parent)) if above.parent else None
    return found


def _may_be(record: FailureRow, kept: Columns, row: int) -> bool:
    """Two numbers that differ are two records, and so are two times of day."""
    ours, theirs = wall_ms(kept["occurred_at"][row]), record.occurred_wall or 0
    is_other_time = bool(ours % MS_PER_DAY and theirs % MS_PER_DAY) and abs(ours - theirs) >= 60_000
    return not is_other_time and (record.id.startswith(PREFIX) or kept["id"][row].startswith(PREFIX))


def _differs(record: FailureRow, kept: Columns, row: int) -> bool:
    pairs = ((getattr(record, name), kept[name][row]) for name in ("description", "downtime_ms", "cost_units"))
    is_numbered = not (record.id.startswith(PREFIX) or kept["id"][row].startswith(PREFIX))
    return is_numbered or any(ours and theirs and ours != theirs for ours, theirs in pairs)


def _loses_amount(record: FailureRow, kept: Columns, row: int) -> bool:
    has_no_downtime = kept["downtime_ms"][row] is None and not kept["restored_at"][row]
    return bool((record.downtime_ms and has_no_downtime) or (record.cost_units and kept["cost_units"][row] is None))
