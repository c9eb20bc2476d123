"""Stores the rows of a file of failures."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress
from operator import not_
from typing import Any

from app.core.batch import Tally
from app.history.failure_rows import (
    Columns,
    FailureDraft,
    FailureRow,
    fetch_rows,
    from_columns,
    sources_in_use,
    taken,
    write_rows,
)
from app.history.failures import check_times, is_outdated, store_failures, store_plain_rows
from app.imports.parsing.reading import ReadFile
from app.imports.profile_schemas import listed
from app.imports.schemas import ImportOptions
from app.imports.storing.asset_paths import REQUIRED, AssetPaths
from app.imports.storing.false_ids import UNKNOWN_SITE, false_ids
from app.imports.storing.look_alikes import LookAlikes, same_machine_and_day
from app.imports.storing.rematching import EarlierKey, Key, Rematcher
from app.imports.storing.repeated_ids import Drafts, folded
from app.imports.storing.row_ids import RowIds, downtimes_of, row_stem
from app.plants.references import AssetReferences
from app.plants.scope import PlantScope

_REUSED_ID = (
    "This replaced a record of another asset and another day. If the ids only number the rows, undo this import and "
    "leave `id` out of the profile's `columns`."
)
# Each stored value, with the fields of a file that can give it.
_OPTIONAL = {
    "cost_units": ("repair_cost",),
    "downtime_ms": ("downtime_hours", "restored_at"),
    "failure_mode": ("failure_mode",),
    "description": ("description",),
}
_CLASH = "Keep one, or set `repeated_ids` in the profile to sum or last."


@dataclass(frozen=True)
class Rows:
    """The columns of drafts, with each row's `line`.

    Its `key` is its id, or what its id will be made from, or None where it is rejected and has none.
    """

    kept: Columns
    left_out: Columns


class FailureStore:
    """One serves all the chunks of a file."""

    def __init__(
        self,
        scope: PlantScope,
        tally: Tally,
        first: ReadFile,
        rematcher: Rematcher,
        options: ImportOptions,
        *,
        import_id: int,
        keeps_other_fields: bool = False,
    ) -> None:
        self._scope, self._tally, self._profile, self._import_id = scope, tally, first.profile, import_id
        self._rematcher, self._options = rematcher, options
        lacking = [stored for stored, fields in _OPTIONAL.items() if not any(each in first.fields for each in fields)]
        self._kept_fields = lacking if keeps_other_fields else []
        self._paths = AssetPaths(scope, first)
        self.blueprints = self._paths.blueprints
        self._assets = AssetReferences(scope, tally, (), blueprints=self.blueprints)
        self._sources_in_use = sources_in_use(scope)
        self.look_alikes = LookAlikes()
        # For each asset whose records were read in another way before, the assets that they are on now.
        self.moves: dict[int, set[int]] = defaultdict(set)

    def rows_of(self, file: ReadFile) -> Rows:
        """What is wrong with left-out rows does not matter."""
        self._tally.skipped += len(file.left_out)
        earlier = self._rematcher.earlier_keys(file) if self._rematcher.readings else None
        kept = self._columns(file, file.kept, self._tally, earlier)
        return Rows(kept, self._columns(file, file.left_out, Tally(), earlier))

    def store(self, rows: Rows) -> tuple[list[FailureRow], list[FailureRow]]:
        """Give the records that were changed and those that were removed, as they were.

        Rows with one key must come together, `with_ids`.
        """
        rows = self._without_false_ids(rows)
        if not self._rematcher.readings:
            return self._store(rows), []
        kept, before, surplus = self._find_stored(rows)
        # A record that took a new id and was then corrected is put back as it was before both.
        before = {(row.source, row.id): row for row in self._store(Rows(kept, rows.left_out))} | before
        for line, source, record_id, code in zip(
            *(kept[name] for name in ("line", "source", "id", "asset")), strict=True
        ):
            row = None if line in self._tally.faults else before.get((source, record_id))
            if row and row.import_id in self._rematcher.imports and (node := self._assets.find(code)):
                self.moves[row.asset_id].add(node.id)
        return [row for row in before.values() if row.import_id != self._import_id], surplus

    def _without_false_ids(self, rows: Rows) -> Rows:
        """A left-out row must not cancel another's record either."""
        sites = None if len(listed(self._profile.columns.get("id", []))) > 1 else self._rematcher.sites_by_import
        for row, message in false_ids(self._scope, rows.kept, self._assets, sites):
            if message == UNKNOWN_SITE:
                self._tally.warn(rows.kept["line"][row], message)
            else:
                self._tally.reject(rows.kept["line"][row], "id", rows.kept["id"][row], message)
        false = {
            row
            for row, message in false_ids(self._scope, rows.left_out, self._assets, sites)
            if message != UNKNOWN_SITE
        }
        return Rows(rows.kept, _without(rows.left_out, false))

    def _find_stored(self, rows: Rows) -> tuple[Columns, dict[Key, FailureRow], list[FailureRow]]:
        """Give the rows still to be stored, the records that took new ids by those ids, and the records removed."""
        rematcher, kept, claimed = self._rematcher, rows.kept, set[Key]()
        # Together, as a record of either may hold the id that the other now needs.
        both = {name: [*values, *rows.left_out[name]] for name, values in kept.items()}
        good = [row for row, line in enumerate(both["line"]) if both["id"][row] and line not in self._tally.faults]
        matches = rematcher.match(both, good, claimed)
        write_rows(self._scope, remove=matches.surplus, add=[])
        before = rematcher.give_new_ids(both, matches.sure)
        if self._options.replace:
            return kept, before, matches.surplus

        new = self._new_rows(kept)
        pairs = {row: matches.unsure[row] for row in new if row in matches.unsure}
        claimed.update(zip(both["source"], both["id"], strict=True))
        others = [row for row in new if row not in pairs]
        pairs |= same_machine_and_day(
            self._scope, kept, others, imports=rematcher.unfitting, taken=claimed, blueprints=self.blueprints
        )
        self.look_alikes.add(self._scope, kept, new, pairs)
        policy = self._profile.look_alikes or (self.look_alikes.proposed if self._options.accept else "add")
        if policy == "skip":
            self._tally.skipped += len(pairs)
            kept = _without(kept, pairs)
        elif policy == "update":
            before |= rematcher.give_new_ids(kept, pairs)
        return kept, before, matches.surplus

    def _new_rows(self, kept: Columns) -> list[int]:
        """The first good row of each id that is not stored."""
        first: dict[str, dict[str, int]] = defaultdict(dict)
        for row, (source, record_id, line) in enumerate(zip(kept["source"], kept["id"], kept["line"], strict=True)):
            if record_id and line not in self._tally.faults:
                first[source].setdefault(record_id, row)
        stored = {source: fetch_rows(self._scope, source=source, ids=ids) for source, ids in first.items()}
        return [row for source, ids in first.items() for key, row in ids.items() if key not in stored[source]]

    def _store(self, rows: Rows) -> list[FailureRow]:
        scope, tally, kept, left_out = self._scope, self._tally, self._with_kept_fields(rows.kept), rows.left_out
        drafts = _drafts(taken(kept, self._store_plain(kept)))
        if self._profile.repeated_ids != "refuse":
            drafts = folded(scope, tally, drafts, self._assets, is_sum=self._profile.repeated_ids == "sum")
        changed = store_failures(
            scope, tally, drafts=drafts, assets=self._assets, import_id=self._import_id, clash_advice=_CLASH
        )
        read_alike = [row for row in changed if row.import_id != self._import_id]
        _warn_of_reused_ids(tally, drafts, read_alike, self._assets, scope)
        may_be_stored = [row for row, source in enumerate(left_out["source"]) if source in self._sources_in_use]
        cancelled = _cancel(scope, _drafts(taken(left_out, may_be_stored)), unless_in=kept, import_id=self._import_id)
        tally.updated += len(cancelled)
        tally.skipped -= len(cancelled)
        return changed + cancelled

    def _with_kept_fields(self, columns: Columns) -> Columns:
        sources = [each for each in set(columns["source"]) if each in self._sources_in_use]
        if not (self._kept_fields and sources):
            return columns
        stored = {source: fetch_rows(self._scope, source=source, ids=filter(None, columns["id"])) for source in sources}
        rows = [stored.get(source, {}).get(key) for source, key in zip(columns["source"], columns["id"], strict=True)]
        return {**columns, **{name: [row and getattr(row, name) for row in rows] for name in self._kept_fields}}

    def _store_plain(self, kept: Columns) -> list[int]:
        """Give the positions of the rows that need more thought: the rejected, the repeated and the changed."""
        ids, lines, faults = kept["id"], kept["line"], self._tally.faults
        repeated = {each for each, count in Counter(ids).items() if count > 1} if len(set(ids)) < len(ids) else ()
        plain: Sequence[int] = range(len(ids))
        if repeated or faults:
            plain = [row for row in plain if ids[row] not in repeated and lines[row] not in faults]
        others = sorted(set(range(len(ids))).difference(plain)) if len(plain) < len(ids) else []
        sources = dict.fromkeys(kept["source"])
        for source in sources:
            own = plain if len(sources) == 1 else [row for row in plain if kept["source"][row] == source]
            if own:
                sent = taken(kept, own)
                changed = store_plain_rows(
                    self._scope,
                    self._tally,
                    sent["line"],
                    sent,
                    assets=self._assets,
                    import_id=self._import_id,
                    may_be_stored=source in self._sources_in_use,
                )
                others += [own[place] for place in changed]
        return sorted(others)

    def _columns(
        self, file: ReadFile, rows: Sequence[int], tally: Tally, earlier: Sequence[list[EarlierKey]] | None
    ) -> Columns:
        profile, lines = self._profile, file.lines(rows)
        starts, downtimes = file.column("occurred_at", rows), downtimes_of(file, rows)
        columns: dict[str, Sequence[Any]] = {
            "line": lines,
            "source": file.column("source", rows, profile.source),
            "asset": self._paths.codes(file, rows, tally),
            "downtime_ms": downtimes,
            "cost_units": file.column("repair_cost", rows),
            "counts": file.column("counts", rows, True) if profile.counts else [False] * len(rows),
            "stops_unit": file.column("stops_unit", rows, True),
            "planned": file.column("planned", rows, False),
            "cancelled": file.column("cancelled", rows, False),
        }
        columns |= {name: file.column(name, rows) for name in FailureDraft._fields if name not in columns}
        columns["site"] = [None] * len(rows) if file.sites is None else [file.sites[row] for row in rows]
        if earlier is not None:
            columns["earlier"] = [earlier[row] for row in rows]
        for line in compress(lines, map(not_, starts)):
            tally.reject(line, "occurred_at", None, REQUIRED)
        check_times(self._scope.clock, tally, lines, columns)
        self._assets.look_up(columns["asset"])
        columns["key"] = columns["id"]
        if not all(columns["id"]):
            facts = zip(lines, columns["id"], columns["asset"], starts, downtimes, columns["cost_units"], strict=True)
            columns["key"] = [
                given if given or line in tally.faults else row_stem(self._assets.identity(asset), *values)
                for line, given, asset, *values in facts
            ]
        return columns


def with_ids(rows: Rows) -> Rows:
    ids = RowIds()
    return Rows(_with_ids(rows.kept, ids), _with_ids(rows.left_out, ids))


def _with_ids(columns: Columns, ids: RowIds) -> Columns:
    if all(columns["id"]):
        return columns
    pairs = zip(columns["id"], columns["key"], strict=True)
    return {**columns, "id": [given or (key and ids.next_id(key)) for given, key in pairs]}


def _without(columns: Columns, positions: Collection[int]) -> Columns:
    return taken(columns, [row for row in range(len(columns["id"])) if row not in positions]) if positions else columns


def _drafts(columns: Columns) -> Drafts:
    return list(zip(columns["line"], from_columns(FailureDraft, columns), strict=True))


def _warn_of_reused_ids(
    tally: Tally, drafts: Drafts, changed: Sequence[FailureRow], assets: AssetReferences, scope: PlantScope
) -> None:
    """Row numbers that restart in each month's file look like corrections of last month's records."""
    before = {(row.source, row.id): row for row in changed}
    if before:
        for line, draft in tally.accepted(drafts):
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


def _cancel(scope: PlantScope, left_out: Drafts, *, unless_in: Columns, import_id: int) -> list[FailureRow]:
    """An order that a later export shows as cancelled or planned stops counting. Give the records as they were."""
    standing = set(zip(unless_in["source"], unless_in["id"], strict=True)) if left_out else set()
    before, after = [], []
    for source, drafts in _by_source(left_out).items():
        for row in fetch_rows(
            scope, source=source, ids=(each for each in drafts if (source, each) not in standing)
        ).values():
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
