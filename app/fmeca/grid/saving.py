"""Stores the edited rows of the grid: all of them, or none."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from app.core.errors import Fault, InvalidInputError, fault, validated
from app.fmeca.edit_batch import footprints, stale_edit
from app.fmeca.editing import SENT, Editor
from app.fmeca.grid.owners import Owners
from app.fmeca.grid.rows import (
    CONSEQUENCES,
    MODE_FIELDS,
    PART_COLUMNS,
    PARTS,
    POLICY_FIELDS,
    Cells,
    GridReader,
    Part,
    RowKey,
)
from app.fmeca.records import Cause, Mode, Policy, Stored
from app.fmeca.worksheets.merging import UNNAMED_CAUSE
from app.fmeca.worksheets.rows import name_key

_OWNERS = ("item", "function", "standard", "functional_failure")
_LINKS = ("explains_id", "lower_mode_id", "upper_mode_id", "functional_failure_id", "severity")


class RowEdit(NamedTuple):
    """Rows come in the grid's order, changed or not, as a new one may take its blank cells from the one above."""

    # It goes before the name of a column in an error.
    place: str
    # None for a new row.
    key: RowKey | None
    # The cells that were changed.
    cells: Cells
    # Deletes the row. It is the mode's footprint as the page showed it.
    deletion: str | None = None


def save_rows(editor: Editor, reader: GridReader, edits: Sequence[RowEdit]) -> None:
    _Saver(editor, reader).save(edits)


class _Saver:
    def __init__(self, editor: Editor, reader: GridReader) -> None:
        self._editor, self._document, self._reader = editor, editor.document, reader
        self._owners = Owners(editor, reader.item_labels)
        self._policy_ids = {mode_id: policy.id for mode_id, policy in reader.policies.items()}
        self._faults: list[Fault] = []
        self._gone: list[Stored] = []
        # For each mode that new rows have added to, what its rows say so far.
        self._said: dict[int, list[Cells]] = {}

    def save(self, edits: Sequence[RowEdit]) -> None:
        self._note_deletions([edit for edit in edits if edit.deletion is not None])
        edits = [edit._replace(cells=dict(edit.cells)) for edit in edits if edit.deletion is None]
        self._rename_owners(edits)
        above, is_lost = None, False
        for edit in edits:
            if edit.key:
                above, is_lost = self._change_row(edit, edit.key), False
            elif edit.cells and not (is_lost and "mode" not in edit.cells):
                added = self._add_row(edit, above)
                # The rows that continue a refused one would only repeat its error.
                above, is_lost = added or above, added is None
        if self._faults:
            raise InvalidInputError.of(self._faults)
        if self._gone:
            self._editor.delete(*self._gone, cascade=True)

    def _note_deletions(self, edits: Sequence[RowEdit]) -> None:
        present = footprints(self._document) if edits else {}
        for edit in edits:
            if edit.key and (mode := self._document.get(Mode, edit.key.mode_id)):
                if present[mode.id] != edit.deletion:
                    message = "Someone else has worked on this since. Untick it, save, and look again."
                    raise stale_edit(f"{edit.place}delete", message)
                self._gone += self._reader.parts_of(edit.key).values() if edit.key.line else [mode]

    def _rename_owners(self, edits: Sequence[RowEdit]) -> None:
        stored = [(self._document.get(Mode, edit.key.mode_id), edit) for edit in edits if edit.key and edit.cells]
        places = {id(edit.cells): edit.place for _, edit in stored}
        for column, owner, group in self._owners.renames([(mode, edit.cells) for mode, edit in stored if mode]):
            with self._noting(places[id(group[0])], {column: "name"}):
                self._owners.rename(owner, group[0][column])
            for cells in group:
                del cells[column]

    def _change_row(self, edit: RowEdit, key: RowKey) -> Mode | None:
        mode, cells = self._document.get(Mode, key.mode_id), edit.cells
        if mode is None or not cells:
            return mode
        with self._noting(edit.place, MODE_FIELDS):
            patch = _fields(cells, MODE_FIELDS, Mode)
            if cells.keys() & set(_OWNERS):
                patch["item_id"] = self._owners.item(cells["item"]) if "item" in cells else mode.item_id
                patch |= self._owners.links(cells, patch["item_id"], like=mode)
            if patch:
                self._editor.change(mode, patch)
        self._write_policy(edit.place, mode.id, cells, is_first=key.line == 0)
        records = self._reader.parts_of(key)
        for name, part in PARTS.items():
            self._write_part(edit.place, mode.id, part, records.get(name), cells)
        return self._document.one(Mode, mode.id)

    def _add_row(self, edit: RowEdit, above: Mode | None) -> Mode | None:
        """A blank item or function is as above. With no other mode than the one above, the row adds to that one."""
        cells, mode = edit.cells, None
        with self._noting(edit.place, MODE_FIELDS):
            item_id = above.item_id if above and "item" not in cells else self._owners.item(cells.get("item"))
            like = above if above and above.item_id == item_id else None
            is_new_function = like and "function" in cells and not self._has_function(like, cells["function"])
            links = self._owners.links(cells, item_id, like=None if is_new_function else like)
            if like and self._continues(like, cells, links):
                mode, cells = like, self._without_repeats(edit.place, like, cells)
            else:
                fields = {"item_id": item_id, "name": "", **links, **_fields(cells, MODE_FIELDS, Mode)}
                mode = self._editor.add(Mode, validated(SENT[Mode], fields))
                self._said[mode.id] = []
        if mode is None:
            return None
        self._said[mode.id].append(cells)
        self._write_policy(edit.place, mode.id, cells, is_first=False)
        for part in PARTS.values():
            self._write_part(edit.place, mode.id, part, None, cells)
        return mode

    def _has_function(self, mode: Mode, name: str) -> bool:
        function = self._document.function_of(mode)
        return function is not None and name_key(function.name) == name_key(name)

    def _continues(self, mode: Mode, cells: Cells, links: Mapping[str, int | None]) -> bool:
        function = self._document.function_of(mode)
        own = {"function_id": function.id if function else None, "functional_failure_id": mode.functional_failure_id}
        return own == links and name_key(cells.get("mode", mode.name)) == name_key(mode.name)

    def _without_repeats(self, place: str, mode: Mode, cells: Cells) -> Cells:
        """A pasted or copied row may repeat what its mode has. It may not give the mode a second value of one thing."""
        if mode.id not in self._said:
            self._said[mode.id] = [self._reader.cells(key) for key in self._reader.keys_of(mode.id)]
        rows, left = self._said[mode.id], dict(cells)
        for column in cells.keys() - PART_COLUMNS - {*_OWNERS, "mode"}:
            known = next((row[column] for row in rows if row.get(column) is not None), None)
            if known is not None or column in MODE_FIELDS:
                del left[column]
                if not _is_same(known, cells[column]):
                    message = "This row continues the mode above, which has another value here. Give it in that row."
                    self._faults.append(fault(place + column, None, message))
        for part in PARTS.values():
            given = cells.keys() & part.fields.keys()
            if any(all(_is_same(row.get(column), cells[column]) for column in given) for row in rows):
                left = {column: value for column, value in left.items() if column not in given}
        return left

    def _write_policy(self, place: str, mode_id: int, cells: Cells, *, is_first: bool) -> None:
        policy, patch = self._document.get(Policy, self._policy_ids.get(mode_id)), _fields(cells, POLICY_FIELDS, Policy)
        if "consequence" in cells:
            patch |= CONSEQUENCES[cells["consequence"]]
        if is_first and "loss" in cells and policy and policy.loss_per_failure is not None:
            patch["loss_per_failure"] = cells.pop("loss")
        with self._noting(place, POLICY_FIELDS | {"loss": "loss_per_failure"}):
            if policy and patch:
                self._editor.change(policy, patch)
            elif patch:
                added = self._editor.add(Policy, validated(SENT[Policy], patch | {"mode_id": mode_id}))
                self._policy_ids[mode_id] = added.id

    def _write_part(self, place: str, mode_id: int, part: Part, record: Stored | None, cells: Cells) -> None:
        if not (patch := _fields(cells, part.fields, part.kind)):
            return
        whole = {field: getattr(record, field, None) for field in part.fields.values()} | patch
        if not any(value not in (None, "") for value in whole.values()):
            is_linked = any(getattr(record, name, None) for name in _LINKS if name not in whole)
            if record is None or not is_linked:
                self._gone += [record] if record else []
                return
        if part.kind is Cause and patch.keys() & {"occurrence", "detection"}:
            patch["takes_mode_occurrence"] = whole["occurrence"] is None
        with self._noting(place, part.fields):
            if record:
                self._editor.change(record, patch)
            else:
                implied = {"name": UNNAMED_CAUSE} if part.kind is Cause else {"type": part.type} if part.type else {}
                self._editor.add(part.kind, validated(SENT[part.kind], implied | patch | {"mode_id": mode_id}))

    @contextmanager
    def _noting(self, place: str, fields: Mapping[str, str]) -> Iterator[None]:
        """Note the block's faults under their columns and go on, so that one save shows them all."""
        try:
            yield
        except InvalidInputError as error:
            columns = {field: column for column, field in fields.items()}
            self._faults += [
                replace(each, field=place + columns.get(each.field or "", each.field or "")) for each in error.faults
            ]


def _fields(cells: Cells, fields: Mapping[str, str], kind: type[Stored]) -> dict[str, Any]:
    """A cell that was cleared gives its field the default."""
    declared = kind.model_fields

    def cleared(name: str) -> Any:
        return "" if declared[name].is_required() else declared[name].default

    return {
        name: cleared(name) if cells[column] is None else cells[column]
        for column, name in fields.items()
        if column in cells
    }


def _is_same(stored: Any, typed: Any) -> bool:
    try:
        return float(stored) == float(typed)
    except (TypeError, ValueError):
        return stored is not None and name_key(str(stored)) == name_key(str(typed))
