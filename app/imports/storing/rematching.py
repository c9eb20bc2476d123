"""Finds the stored records of rows whose ids have changed, because their file is now read in another way.

The file is read again as each earlier import would have read it, which gives the ids that its rows had then. A record
that is found takes its row's new id, and is then corrected like any other. Where an earlier reading does not fit the
file, a record of the same machine and day is only a look-alike, and a person or the proposal must say what it is.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from sqlmodel import col

from app.core.batch import Tally
from app.core.clock import MS_PER_DAY, wall_ms
from app.core.text import code_key
from app.history.failure_rows import Columns, FailureRow, fetch_rows, rows_in_turn, taken, write_rows
from app.history.models import Failure
from app.imports.columns.vocabulary import Vocabulary
from app.imports.parsing.reading import ReadFile
from app.imports.storing.asset_paths import AssetPaths
from app.imports.storing.earlier_readings import EarlierReading
from app.imports.storing.row_ids import PREFIX, downtimes_of, row_stem
from app.plants.references import AssetReferences, Blueprints
from app.plants.scope import PlantScope
from app.plants.tree import load_tree

Policy = Literal["update", "add", "skip"]

_OTHER_SITE = (
    "The stored record with this number is of the site {site}, and this row would overwrite it. "
    "Accept the proposal, which joins the site to the number."
)
# Fewer could be chance.
_FEWEST_TELLING = 3


class EarlierKey(NamedTuple):
    """A row as an earlier reading had it. `key` is its id, or where `is_stem` what its id was made from."""

    key: str
    is_stem: bool
    asset_id: int
    began: datetime


@dataclass
class LookAlikes:
    """`seem_the_same` where nearly every new row of their days has one."""

    rows: int = 0
    seem_the_same: bool = False
    # What the proposal does with them.
    proposed: Policy = "add"


class Rematcher:
    def __init__(
        self,
        scope: PlantScope,
        tally: Tally,
        first: ReadFile,
        readings: Sequence[EarlierReading],
        *,
        import_id: int,
        vocabulary: Vocabulary,
    ) -> None:
        self._scope, self._tally, self._import_id, self._vocabulary = scope, tally, import_id, vocabulary
        now = self._now = EarlierReading.of(first.understanding)
        self._sites_by_import = {key: sites for each in readings for key, sites in each.sites_by_import.items()}
        self.readings = [each for each in readings if each.may_be_of_one_log_with(now) and not each.gives_ids_like(now)]
        self.imports = {import_id for each in self.readings for import_id in each.sites_by_import}
        self._unfitting: set[int] = set()
        # By a row's source and id, a record that has its number but whose site was not noted.
        self._same_numbers: dict[tuple[str, str], FailureRow] = {}
        self._paths: dict[int, AssetPaths] = {}
        self._earlier_assets = AssetReferences(scope, Tally(), (), blueprints={})
        self.look_alikes = LookAlikes()

    def earlier_keys(self, file: ReadFile) -> list[list[EarlierKey]]:
        """For each position in the file's table."""
        found: list[list[EarlierKey]] = [[] for _ in file.table.lines]
        has_own_ids = "id" in file.fields and all(file.fields["id"].values)
        for number, reading in enumerate(self.readings):
            if has_own_ids and reading.headings("id") == self._now.headings("id"):
                continue
            if not (earlier := reading.read_again(file, self._vocabulary)):
                self._unfitting.update(reading.sites_by_import)
                continue
            rows = range(len(found))
            paths = self._paths[number] = self._paths.get(number) or AssetPaths(self._scope, earlier)
            codes = paths.codes(earlier, rows, Tally())
            self._earlier_assets.look_up(codes)
            values = (earlier.column(name, rows) for name in ("id", "occurred_at", "repair_cost"))
            for keys, code, downtime, given, began, cost in zip(
                found, codes, downtimes_of(earlier, rows), *values, strict=True
            ):
                node = self._earlier_assets.find(code) if code else None
                if began and (given or node):
                    key = given or row_stem(node.first_key if node else "", began, downtime, cost)
                    keys.append(EarlierKey(key, not given, node.id if node else 0, began))
        return found

    def refuse_other_sites(self, kept: Columns) -> None:
        """Read without its site, a Maximo number would overwrite the order of that number at another."""
        if not any(self._sites_by_import.values()) or len(self._now.headings("id")[0]) != 1:
            return
        for source in set(kept["source"]):
            stored = fetch_rows(self._scope, source=source, ids=filter(None, kept["id"]))
            for line, record_id, site in zip(kept["line"], kept["id"], kept["site"], strict=True):
                sites = self._sites_by_import.get(stored[record_id].import_id or 0) if record_id in stored else None
                if site and sites and site not in sites:
                    self._tally.reject(line, "id", record_id, _OTHER_SITE.format(site=" or ".join(sites)))

    def give_new_ids(self, rows: Columns, standing: Collection[str]) -> dict[tuple[str, str], FailureRow]:
        """Give each record as it was, by its source and new id. `standing` are the ids of all the rows at hand."""
        found: dict[tuple[str, str], FailureRow] = {}
        for source, new in self._new_rows(rows).items():
            keys = [key for row in new for key in rows["earlier"][row]]
            by_id = fetch_rows(self._scope, source=source, ids={key.key for key in keys if not key.is_stem})
            pools = self._pools(source, {key.key for key in keys if key.is_stem}, standing)
            for row in new:
                if stored := self._take_stored(rows, row, by_id, pools, standing):
                    found[source, rows["id"][row]] = stored
            self._same_numbers |= {
                (source, rows["id"][row]): stored
                for row in new
                for key in rows["earlier"][row]
                if (stored := by_id.get(key.key)) and stored.id not in standing and rows["site"][row]
                if (source, rows["id"][row]) not in found and not self._sites_by_import.get(stored.import_id or 0)
            }
        self._rename(found)
        return found

    def _new_rows(self, rows: Columns) -> dict[str, list[int]]:
        """By source, the first good row of each id that is not stored."""
        first: dict[str, dict[str, int]] = defaultdict(dict)
        for row, (source, record_id, line) in enumerate(zip(rows["source"], rows["id"], rows["line"], strict=True)):
            if record_id and line not in self._tally.faults:
                first[source].setdefault(record_id, row)
        stored = {source: fetch_rows(self._scope, source=source, ids=ids) for source, ids in first.items()}
        return {source: [row for key, row in ids.items() if key not in stored[source]] for source, ids in first.items()}

    def _pools(self, source: str, stems: Iterable[str], standing: Collection[str]) -> dict[str, list[FailureRow]]:
        """The records of each stem, in order. They are taken from the end, so that those which stay have no gap."""
        pools: dict[str, list[FailureRow]] = defaultdict(list)
        number, waiting = 1, list(stems)
        while stored := fetch_rows(self._scope, source=source, ids=(f"{stem}-{number}" for stem in waiting)):
            number, waiting = number + 1, [record_id.rpartition("-")[0] for record_id in stored]
            for stem, record in zip(waiting, stored.values(), strict=True):
                if record.import_id in self.imports and record.id not in standing:
                    pools[stem].append(record)
        return pools

    def _take_stored(
        self,
        rows: Columns,
        row: int,
        by_id: dict[str, FailureRow],
        pools: Mapping[str, list[FailureRow]],
        standing: Collection[str],
    ) -> FailureRow | None:
        for key in rows["earlier"][row]:
            if key.is_stem and pools.get(key.key):
                return pools[key.key].pop()
            stored = by_id.get(key.key)
            if stored and stored.id not in standing and self._is_the_same(stored, key, rows["site"][row]):
                return by_id.pop(key.key)
        return None

    def _is_the_same(self, stored: FailureRow, key: EarlierKey, site: str | None) -> bool:
        """An equal number proves little where the file has sites, as each numbers its orders from the start."""
        sites = self._sites_by_import.get(stored.import_id or 0)
        if site and sites and (len(sites) == 1 or site not in sites):
            return site in sites
        clock = self._scope.clock
        agreeing = (stored.asset_id == key.asset_id) + (stored.day == clock.day(*clock.store(key.began)))
        return agreeing >= (2 if site else 1)

    def _rename(self, found: Mapping[tuple[str, str], FailureRow]) -> None:
        renamed = [record._replace(id=new_id, import_id=self._import_id) for (_, new_id), record in found.items()]
        write_rows(self._scope, remove=list(found.values()), add=renamed)

    def settle_look_alikes(
        self, kept: Columns, standing: Collection[str], blueprints: Blueprints, *, policy: Policy | None
    ) -> tuple[Columns, dict[tuple[str, str], FailureRow]]:
        """Give the rows that are still to be stored, and the records that took their ids. No policy is the proposed."""
        pairs, are_most = self._look_alikes(kept, standing, blueprints) if self._unfitting else ({}, False)
        ids = enumerate(zip(kept["source"], kept["id"], strict=True))
        numbered = {self._same_numbers.pop(key): row for row, key in ids if key in self._same_numbers}
        pairs |= {row: record for record, row in numbered.items()}
        if not pairs:
            return kept, {}
        loses = any(
            (record.downtime_ms and kept["downtime_ms"][row] is None and not kept["restored_at"][row])
            or (record.cost_units and kept["cost_units"][row] is None)
            for row, record in pairs.items()
        )
        seen = self.look_alikes
        if not seen.rows:
            seen.seem_the_same = are_most and len(pairs) >= _FEWEST_TELLING
            seen.proposed = ("skip" if loses else "update") if are_most else "add"
        seen.rows += len(pairs)
        policy = policy or seen.proposed
        if policy == "skip":
            self._tally.skipped += len(pairs)
            return taken(kept, [row for row in range(len(kept["id"])) if row not in pairs]), {}
        found = {(record.source, kept["id"][row]): record for row, record in pairs.items() if policy == "update"}
        self._rename(found)
        return kept, found

    def _look_alikes(
        self, kept: Columns, standing: Collection[str], blueprints: Blueprints
    ) -> tuple[dict[int, FailureRow], bool]:
        """By position, and whether nearly all the new rows of the stored days have one."""
        clock, new = self._scope.clock, [row for rows in self._new_rows(kept).values() for row in rows]
        days = {row: clock.day(*clock.store(kept["occurred_at"][row])) for row in new}
        tree, stored = load_tree(self._scope), defaultdict(list)
        within = col(Failure.day).between(min(days.values(), default=0), max(days.values(), default=-1))
        for records in rows_in_turn(self._scope, within, col(Failure.import_id).in_(self._unfitting)):
            for record in records:
                if record.id not in standing and not record.cancelled:
                    unit = tree.nodes[tree.nodes[record.asset_id].holder_id]
                    stored[record.source, record.day, unit.id].append(record)
        pairs = {}
        for row in new:
            nodes = filter(None, map(tree.find, _codes_above(kept["asset"][row], blueprints)))
            places = [(kept["source"][row], days[row], node.holder_id) for node in nodes]
            for records in filter(None, map(stored.get, places)):
                if like := next((each for each in records if _may_be(each, kept, row)), None):
                    records.remove(like)
                    pairs[row] = like
                    break
        first, last = (extreme((day for _, day, _ in stored), default=0) for extreme in (min, max))
        return pairs, bool(pairs) and len(pairs) >= 0.8 * sum(first <= day <= last for day in days.values())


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
