"""Takes a file of failures through its chunks, and does what concerns the file as a whole.

Rows that share an id must be judged together. A pass that finds some in different chunks names their keys, so that a
second pass can hold those rows back until the end.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from importlib.metadata import version
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import delete, func, insert, select
from sqlmodel import col

from app import __version__
from app.core.batch import Tally
from app.core.clock import day_of
from app.core.errors import InvalidInputError, fault
from app.core.tables import table_of
from app.core.text import counted, some_of
from app.history.failure_rows import Columns, FailureRow, row_batches, taken, write_rows
from app.history.models import Failure, KnownChunk
from app.history.rollups.writing import in_bulk
from app.imports.columns.vocabulary import Vocabulary
from app.imports.models import ImportRun
from app.imports.parsing.chunks import Chunk, ChunkReader
from app.imports.parsing.reading import ReadFile, tally_reading
from app.imports.parsing.summary import ParseSummary
from app.imports.rejected import cells_at
from app.imports.runs import save_rows
from app.imports.schemas import ImportOptions
from app.imports.storing.earlier_readings import earlier_readings
from app.imports.storing.failure_store import FailureStore, Rows, with_ids
from app.imports.storing.rematching import Rematcher
from app.imports.storing.restructuring import Restructuring
from app.imports.storing.seen_ids import NO_HASHES, Hashes, SeenIds, hashes_of
from app.plants.models import Asset, FormerCode
from app.plants.scope import PlantScope
from app.sheets.grid import Cell


class Unfinished(NamedTuple):
    """`repeated` has the keys that lie in several chunks. With none, the chunks could not be read apart."""

    repeated: Hashes


class FailureImport:
    """One pass over a file. `held` has the keys that an earlier pass found in several chunks."""

    def __init__(
        self,
        scope: PlantScope,
        tally: Tally,
        first: ReadFile,
        run: ImportRun,
        *,
        options: ImportOptions,
        vocabulary: Vocabulary,
        held: Hashes,
        keeps_other_fields: bool = False,
    ) -> None:
        self._scope, self._tally, self._run = scope, tally, run
        self._replaces, self._held_keys = options.replace, held
        self._restructuring = Restructuring(scope, tally, run)
        # Before any row is given its id, as that hangs on the asset that its spelling leads to.
        self._restructuring.merge_spellings(first.profile.spellings)
        self._readings = earlier_readings(scope)
        self._rematcher = Rematcher(scope, first, self._readings, import_id=run.id, vocabulary=vocabulary)
        self._store = FailureStore(
            scope, tally, first, self._rematcher, options, import_id=run.id, keeps_other_fields=keeps_other_fields
        )
        self.look_alikes = self._store.look_alikes
        self._keys, self._held = SeenIds(), Rows(defaultdict(list), defaultdict(list))
        self._coverage = _Coverage()
        self._known: dict[str, tuple[ParseSummary, bytes]] = {}
        self._first, self.summary = first, first.summary
        # The cells of the rows that are rejected, or may yet be.
        self.cells: dict[int, Sequence[Cell]] = {}

    def store_whole(self) -> None:
        with in_bulk(self._scope):
            tally_reading(self._tally, self._first)
            self._store_rows(self._store.rows_of(self._first))
            self._finish_rows()
        self._restructure()
        self.cells = cells_at(self._first.table, self._tally.faults)

    def store_chunks(self, reader: ChunkReader, progress: Callable[[float], None]) -> Unfinished | None:
        """What an unfinished pass has stored must be taken back."""
        scope = self._scope
        earlier = {} if self._replaces or len(self._held_keys) else _known_chunks(scope)
        summaries = {digest: summary for digest, (summary, _) in earlier.items()}
        with in_bulk(scope):
            for chunk in reader.chunks(summaries, salt=_salt(scope)):
                if chunk is None:
                    return Unfinished(NO_HASHES)
                self.summary = chunk.so_far
                if chunk.file:
                    self._store_chunk(chunk, chunk.file)
                elif chunk.digest:
                    self._known[chunk.digest] = earlier[chunk.digest]
                    self._keys.add(np.frombuffer(earlier[chunk.digest][1], "<u8"))
                    self._tally.unchanged += chunk.summary.kept
                    self._tally.skipped += chunk.summary.left_out
                progress(chunk.done * 0.98)
            if len(self._keys.repeated):
                return Unfinished(self._keys.repeated)
            self._finish_rows()
        if self._rematcher.needs_whole_file:
            return Unfinished(NO_HASHES)
        self._restructure()
        self._remember_chunks()
        return None

    def _finish_rows(self) -> None:
        if self._held.kept:
            self._store_rows(self._held)
        if self._replaces:
            self._remove_others()

    def _restructure(self) -> None:
        """After the records are written, as no asset may move while their totals wait in memory."""
        fields, profile = self._first.fields, self._first.profile
        earlier = [reading.profile for reading in self._readings]
        may_move = "area" in fields or any(each.path != profile.path or "area" in each.columns for each in earlier)
        may_name = "asset_name" in fields and any("asset_name" not in each.columns for each in earlier)
        if may_move or may_name:
            self._restructuring.place_in_tree(self._store.blueprints, may_move=may_move, may_name=may_name)
        if self._store.moves:
            self._restructuring.merge_emptied(self._store.moves)
        self._restructuring.remember_spellings(profile.spellings)

    def _store_chunk(self, chunk: Chunk, file: ReadFile) -> None:
        tally, remarks = self._tally, self._tally.remarks
        faults_before = len(tally.faults)
        tally_reading(tally, file)
        rows, held_lines = self._store.rows_of(file), set[int]()
        kept, kept_hashes = self._hold_back(rows.kept, self._held.kept, held_lines)
        left_out, left_out_hashes = self._hold_back(rows.left_out, self._held.left_out, set())
        rows, hashes = Rows(kept, left_out), np.concatenate([kept_hashes, left_out_hashes])
        self._keys.add(hashes)
        # Once a second pass is needed, all that is left for this one is to find every repeated key.
        if not len(self._keys.repeated):
            self._store_rows(rows)
        self.cells |= cells_at(file.table, held_lines.union(list(tally.faults)[faults_before:]))
        is_plain = tally.remarks == remarks and not chunk.summary.passed_lines and not len(self._held_keys)
        if chunk.digest and is_plain:
            self._known[chunk.digest] = (chunk.summary, hashes.astype("<u8").tobytes())

    def _hold_back(self, columns: Columns, held: Any, held_lines: set[int]) -> tuple[Columns, Hashes]:
        """Give the rows that can be stored now, and the hashes of their keys."""
        keys = columns["key"]
        hashes = hashes_of(columns["source"], keys)
        has_key = np.ones(len(keys), bool) if all(keys) else np.array([bool(key) for key in keys])
        if not len(self._held_keys):
            return columns, hashes[has_key]
        is_held = np.isin(hashes, self._held_keys) & has_key
        for name, values in columns.items():
            held[name] += compress(values, is_held)
        held_lines.update(compress(columns["line"], is_held))
        return taken(columns, np.flatnonzero(~is_held).tolist()), hashes[has_key & ~is_held]

    def _store_rows(self, rows: Rows) -> None:
        rows = with_ids(rows)
        changed, removed = self._store.store(rows)
        save_rows(self._scope, self._run, "changed", FailureRow._fields, changed)
        save_rows(self._scope, self._run, "removed", FailureRow._fields, removed)
        self._run.removed += len(removed)
        if self._replaces:
            self._coverage.add(self._scope, rows, self._tally)

    def _remove_others(self) -> None:
        """Take away each source's records that the file does not have, over the days that it covers."""
        scope, tally, coverage = self._scope, self._tally, self._coverage
        if unknown := sorted(tally.faults.keys() - coverage.rejected_with_ids):
            if not tally.keeps_good_rows:
                return
            message = (
                f"Row {some_of(unknown)} is rejected and has no id, so `replace` could take away the record that it "
                "stands for. Correct it, or import without `replace`."
            )
            raise InvalidInputError(message, faults=[fault("replace", True, message), *tally.errors()])
        for source, (first, last) in coverage.days.items():
            before = self._run.removed
            for rows in row_batches(scope, col(Failure.source) == source, col(Failure.day).between(first, last)):
                is_in_file = coverage.ids.has(hashes_of([source], [row.id for row in rows]))
                others = list(compress(rows, ~is_in_file))
                write_rows(scope, remove=others, add=[])
                save_rows(scope, self._run, "removed", FailureRow._fields, others)
                self._run.removed += len(others)
            gone, span = counted(self._run.removed - before, "record"), f"from {day_of(first)} to {day_of(last)}"
            tally.warnings.append(f"`replace` took away {gone} of {source!r} {span}.")

    def _remember_chunks(self) -> None:
        if self._known:
            plant_id, session = self._scope.plant.id, self._scope.session
            session.execute(delete(KnownChunk).filter_by(plant_id=plant_id))
            for digest, (summary, hashes) in self._known.items():
                values = {"digest": digest, "account": summary.model_dump(mode="json"), "id_hashes": hashes}
                session.execute(insert(KnownChunk).values(plant_id=plant_id, **values))


class _Coverage:
    """What `replace` must know of a file."""

    def __init__(self) -> None:
        self.ids = SeenIds()
        self.days: dict[str, tuple[int, int]] = {}
        self.rejected_with_ids: set[int] = set()

    def add(self, scope: PlantScope, rows: Rows, tally: Tally) -> None:
        for columns in (rows.kept, rows.left_out):
            self.ids.add(hashes_of(columns["source"], columns["id"]))
            for source, record_id, moment in zip(columns["source"], columns["id"], columns["occurred_at"], strict=True):
                if record_id and moment:
                    day = scope.clock.day(*scope.clock.store(moment))
                    first, last = self.days.get(source, (day, day))
                    self.days[source] = (min(first, day), max(last, day))
        self.rejected_with_ids.update(tally.faults.keys() & compress(rows.kept["line"], rows.kept["id"]))


def _known_chunks(scope: PlantScope) -> dict[str, tuple[ParseSummary, bytes]]:
    rows = scope.session.execute(select(table_of(KnownChunk)).filter_by(plant_id=scope.plant.id))
    return {digest: (ParseSummary.model_validate(summary), hashes) for _, digest, summary, hashes in rows}


def _salt(scope: PlantScope) -> str:
    """Once an asset has been renamed, a new asset can change where a path of unit, system and node leads."""
    renames = scope.session.scalar(select(func.count()).select_from(FormerCode).filter_by(plant_id=scope.plant.id))
    newest = renames and scope.session.scalar(select(func.max(col(Asset.id))).filter_by(plant_id=scope.plant.id))
    return f"{__version__} {version('pandas')} {scope.plant.timezone} {renames} {newest}"
