"""Finds the stored records of rows whose ids have changed, because their file is now read in another way.

The file is read again as each earlier import would have read it, which gives the ids that its rows had then. A record
that is found takes its row's new id, and is then corrected like any other. A match that is not sure is left to
`look_alikes`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain
from typing import NamedTuple

from sqlalchemy import select
from sqlmodel import col

from app.core.batch import Tally
from app.core.bulk import chunks
from app.core.clock import day_of
from app.history.failure_rows import Columns, FailureRow, fetch_rows, row_batches, write_rows
from app.history.models import Failure
from app.imports.columns.vocabulary import Vocabulary
from app.imports.parsing.reading import ReadFile
from app.imports.storing.asset_paths import AssetPaths
from app.imports.storing.earlier_readings import EarlierReading
from app.imports.storing.row_ids import PREFIX, downtimes_of, row_stem
from app.plants.references import AssetReferences
from app.plants.scope import PlantScope

# A record's source and id.
Key = tuple[str, str]


class EarlierKey(NamedTuple):
    """A row as an earlier reading had it. `key` is its id, or where `is_stem` what its id was made from."""

    key: str
    is_stem: bool
    asset_id: int
    began: datetime
    description: str | None
    # False where that reading took the machine or the day from a constant, which may be another file's.
    is_own: bool


class Matches(NamedTuple):
    """By position among the rows. A row that shares its id with an earlier one has a record that is now `surplus`."""

    sure: dict[int, FailureRow]
    surplus: list[FailureRow]
    unsure: dict[int, FailureRow]


class Rematcher:
    def __init__(
        self,
        scope: PlantScope,
        first: ReadFile,
        readings: Sequence[EarlierReading],
        *,
        import_id: int,
        vocabulary: Vocabulary,
    ) -> None:
        self._scope, self._import_id, self._vocabulary = scope, import_id, vocabulary
        now = self._now = EarlierReading.of(first.understanding)
        self.sites_by_import = {key: sites for each in readings for key, sites in each.sites_by_import.items()}
        others = (each for each in readings if each.may_be_of_one_log_with(now) and not each.gives_ids_like(now))
        self.readings = [each for each in others if not self._had_other_dates(each)]
        self.imports = {import_id for each in self.readings for import_id in each.sites_by_import}
        # Those of them whose columns this file lacks.
        self.unfitting: set[int] = set()
        # Set where a new id is held by a record that a row elsewhere in the file may account for.
        self.needs_whole_file = False
        self._paths: dict[int, AssetPaths] = {}
        self._assets = AssetReferences(scope, Tally(), (), blueprints={})

    def _had_other_dates(self, reading: EarlierReading) -> bool:
        """A file that gave a day after the 12th was read in its right order, so one in the other order is not it."""
        if {reading.profile.date_order, self._now.profile.date_order} != {"dmy", "mdy"}:
            return False
        days = select(col(Failure.day)).filter_by(plant_id=self._scope.plant.id).distinct()
        found = self._scope.session.scalars(days.where(col(Failure.import_id).in_(reading.sites_by_import)))
        return any(day_of(day).day > 12 for day in found.all())

    def earlier_keys(self, file: ReadFile) -> list[list[EarlierKey]]:
        """For each position in the file's table."""
        found: list[list[EarlierKey]] = [[] for _ in file.table.lines]
        has_own_ids = "id" in file.fields and all(file.fields["id"].values)
        for number, reading in enumerate(self.readings):
            if has_own_ids and reading.headings("id") == self._now.headings("id"):
                continue
            if not (earlier := reading.read_again(file, self._vocabulary)):
                self.unfitting.update(reading.sites_by_import)
                continue
            rows, is_own = range(len(found)), not reading.has_constant_that_is_not_in(self._now)
            paths = self._paths[number] = self._paths.get(number) or AssetPaths(self._scope, earlier)
            codes = paths.codes(earlier, rows, Tally())
            self._assets.look_up(codes)
            values = (earlier.column(name, rows) for name in ("id", "occurred_at", "repair_cost", "description"))
            for keys, code, downtime, given, began, cost, text in zip(
                found, codes, downtimes_of(earlier, rows), *values, strict=True
            ):
                if began and code and (node := self._assets.find(code)):
                    key = given or row_stem(node.first_key, began, downtime, cost)
                    keys.append(EarlierKey(key, not given, node.id, began, text, is_own))
        return found

    def match(self, rows: Columns, positions: Sequence[int], taken: set[Key]) -> Matches:
        """`positions` are those of the good rows. `taken` gathers the records that some row has accounted for."""
        found = Matches({}, [], {})
        for source in set(rows["source"]):
            self._match_in(source, rows, [row for row in positions if rows["source"][row] == source], taken, found)
        return found

    def _match_in(self, source: str, rows: Columns, own: Sequence[int], taken: set[Key], found: Matches) -> None:
        stored = fetch_rows(self._scope, source=source, ids={rows["id"][row] for row in own})
        # An id that another reading made may have come from another row.
        settled = {key for key, record in stored.items() if not (key.startswith(PREFIX) and self._is_earlier(record))}
        taken.update((source, key) for key in settled)
        waiting = [row for row in own if rows["id"][row] not in settled]
        # Rows that are now alike are told apart by their order only, so a settled one may lend its earlier key.
        spare: dict[str, list[EarlierKey]] = {rows["key"][row]: [] for row in waiting}
        for row in own:
            if rows["id"][row] in settled and rows["key"][row] in spare:
                spare[rows["key"][row]] += rows["earlier"][row]
        keys = chain(*spare.values(), *(rows["earlier"][row] for row in waiting))
        candidates = self._candidates(source, list(keys))
        matched: set[str] = set()
        for row in sorted(waiting, key=lambda row: rows["id"][row] not in stored):
            record, is_sure = self._best(
                rows, row, chain(rows["earlier"][row], spare[rows["key"][row]]), candidates, taken
            )
            if record is None or (not is_sure and rows["id"][row] in stored):
                continue
            taken.add((source, record.id))
            if not is_sure:
                found.unsure[row] = record
            elif rows["id"][row] in matched:
                found.surplus.append(record)
            else:
                found.sure[row] = record
                matched.add(rows["id"][row])
        self._leave_blocked(rows, found, {key for key in stored if (source, key) not in taken})

    def _is_earlier(self, record: FailureRow) -> bool:
        """One that was last corrected by a push has no import."""
        return record.import_id is None or record.import_id in self.imports

    def _candidates(self, source: str, keys: Sequence[EarlierKey]) -> dict[str, list[FailureRow]]:
        """By their id, or by what it was made from."""
        given = fetch_rows(self._scope, source=source, ids={key.key for key in keys if not key.is_stem})
        found = defaultdict(list, {key: [record] for key, record in given.items()})
        clock, stems = self._scope.clock, {key.key for key in keys if key.is_stem}
        for days in chunks({clock.day(*clock.store(key.began)) for key in keys if key.is_stem}):
            for records in row_batches(self._scope, col(Failure.source) == source, col(Failure.day).in_(days)):
                for record in records:
                    if (stem := record.id.rpartition("-")[0]) in stems and self._is_earlier(record):
                        found[stem].append(record)
        for records in found.values():
            records.sort(key=lambda record: (len(record.id), record.id))
        return found

    def _best(
        self,
        rows: Columns,
        row: int,
        keys: Iterable[EarlierKey],
        candidates: Mapping[str, list[FailureRow]],
        taken: Collection[Key],
    ) -> tuple[FailureRow | None, bool]:
        """The row's record, and whether that is sure."""
        unsure = None
        for key in keys:
            records = candidates.get(key.key, [])
            while records and (records[0].source, records[0].id) in taken:
                del records[0]
            for record in (each for each in records if (each.source, each.id) not in taken):
                is_same = self._is_the_same(record, key, rows, row)
                if is_same:
                    return record, True
                unsure = unsure or (record if is_same is None else None)
        return unsure, False

    def _is_the_same(self, record: FailureRow, key: EarlierKey, rows: Columns, row: int) -> bool | None:
        """None where it may be. An equal number proves little, as it may count rows, or be another site's."""
        if key.is_stem:
            is_told_alike = not (key.description and record.description) or key.description == record.description
            return (is_told_alike and key.is_own) or None
        site, sites = rows["site"][row], self.sites_by_import.get(record.import_id or 0)
        if site and sites and (len(sites) == 1 or site not in sites):
            return site in sites
        clock = self._scope.clock
        is_same_asset, is_same_day = record.asset_id == key.asset_id, record.day == clock.day(*clock.store(key.began))
        if not site or (is_same_asset and is_same_day):
            return is_same_asset and is_same_day
        pairs = ((record.cost_units, rows["cost_units"][row]), (record.description, key.description))
        return (is_same_asset and any(ours and ours == theirs for ours, theirs in pairs)) or None

    def _leave_blocked(self, rows: Columns, found: Matches, occupied: set[str]) -> None:
        """A row whose new id is held by a record that stays corrects that one, so its own record stays too."""
        while blocked := [row for row in found.sure if rows["id"][row] in occupied]:
            occupied = {found.sure.pop(row).id for row in blocked}
            self.needs_whole_file = True

    def give_new_ids(self, rows: Columns, records: Mapping[int, FailureRow]) -> dict[Key, FailureRow]:
        """Give each record that changes as it was, by its source and new id."""
        found = {(each.source, rows["id"][row]): each for row, each in records.items() if each.id != rows["id"][row]}
        renamed = [record._replace(id=new_id, import_id=self._import_id) for (_, new_id), record in found.items()]
        write_rows(self._scope, remove=list(found.values()), add=renamed)
        return found
