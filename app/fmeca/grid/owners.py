"""Finds or makes the item, the function and the functional failure that a row of the grid names."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from app.core.errors import InvalidInputError, validated
from app.core.text import some_of
from app.fmeca.document import R
from app.fmeca.editing import SENT, Editor
from app.fmeca.grid.rows import Cells
from app.fmeca.records import Function, FunctionalFailure, Item, Mode, Stored
from app.fmeca.worksheets.rows import name_key


class Owners:
    def __init__(self, editor: Editor, item_labels: Mapping[int, str]) -> None:
        self._editor, self._document = editor, editor.document
        self._labels = dict(item_labels)
        self._named: dict[tuple[type[Stored], str], list[int]] = defaultdict(list)
        for item_id, label in item_labels.items():
            for key in {name_key(label), name_key(self._document.one(Item, item_id).name)}:
                self._named[Item, key].append(item_id)
        for record in (*self._document.all(Function), *self._document.all(FunctionalFailure)):
            self._named[type(record), name_key(getattr(record, "name", ""))].append(record.id)
        self._standards: dict[int, str | None] = {}

    def renames(self, edits: Sequence[tuple[Mode, Cells]]) -> Iterator[tuple[str, Stored, list[Cells]]]:
        """Where all the modes of an owner get one new name for it, it is renamed, and so keeps its other fields.

        This gives the column, the owner, and the cells that name it. An item that is an asset is never renamed.
        """
        for column, kind in (("item", Item), ("function", Function), ("functional_failure", FunctionalFailure)):
            groups = defaultdict(list)
            for mode, cells in (edit for edit in edits if edit[1].get(column)):
                groups[self._owner_id(kind, mode)].append(cells)
            users = Counter(self._owner_id(kind, mode) for mode in self._document.all(Mode)) if groups else Counter()
            for owner_id, group in groups.items():
                owner, names = self._document.records.get(owner_id or 0), {name_key(cells[column]) for cells in group}
                is_new = len(names) == 1 and self._named[kind, names.pop()] in ([], [owner_id])
                if owner and is_new and len(group) == users[owner_id] and not getattr(owner, "asset", None):
                    yield column, owner, group

    def rename(self, owner: Stored, name: str) -> None:
        self._editor.change(owner, {"name": name})
        self._named[type(owner), name_key(getattr(owner, "name", ""))].remove(owner.id)
        self._named[type(owner), name_key(name)].append(owner.id)

    def item(self, name: str | None) -> int:
        """With no name, the study's top item."""
        top = next((key for key in self._labels if self._document.one(Item, key).parent_id is None), None)
        if name is None:
            if top is None:
                raise InvalidInputError.at("item", None, "Name the item that fails.")
            return top
        found = self._named[Item, name_key(name)]
        if len(found) > 1:
            labels = some_of([self._labels[each] for each in found], most=5)
            raise InvalidInputError.at("item", name, f"Several items have this name. Write one of: {labels}.")
        return found[0] if found else self._add(Item, "item", name=name, parent_id=top).id

    def links(self, cells: Cells, item_id: int, *, like: Mode | None) -> dict[str, int | None]:
        """A mode's function and functional failure. What the cells do not name is as in the mode `like`."""
        function = self._document.function_of(like) if like else None
        failure = self._document.get(FunctionalFailure, like.functional_failure_id) if like else None
        if "function" in cells:
            function = self._function(cells, before=function) if cells["function"] else None
        if function is None:
            if column := next((each for each in ("standard", "functional_failure") if cells.get(each)), None):
                raise InvalidInputError.at(column, None, "Name the function first.")
            return {"function_id": None, "functional_failure_id": None}
        self._update(function, cells, item_id)
        name = cells.get("functional_failure", failure.name if failure else None)
        category = failure.category if failure and "functional_failure" not in cells else None
        return {
            "function_id": function.id,
            "functional_failure_id": self._failure(function.id, name, category) if name else None,
        }

    def _function(self, cells: Cells, *, before: Function | None) -> Function:
        standard = cells.get("standard")
        for key in self._named[Function, name_key(cells["function"])]:
            function = self._document.one(Function, key)
            if not (standard and function.standard) or name_key(standard) == name_key(function.standard):
                return function
        return self._add(Function, "function", name=cells["function"], standard=before and before.standard)

    def _update(self, function: Function, cells: Cells, item_id: int) -> None:
        patch: dict[str, Any] = {} if item_id in function.item_ids else {"item_ids": [*function.item_ids, item_id]}
        if "standard" in cells:
            if name_key(self._standards.setdefault(function.id, cells["standard"])) != name_key(cells["standard"]):
                raise InvalidInputError.at("standard", None, "Another row gives this function a different standard.")
            patch["standard"] = cells["standard"]
        if patch:
            self._editor.change(function, patch)

    def _failure(self, function_id: int, name: str, category: str | None) -> int:
        for key in self._named[FunctionalFailure, name_key(name)]:
            if self._document.one(FunctionalFailure, key).function_id == function_id:
                return key
        fields = {"name": name, "function_id": function_id, "category": category}
        return self._add(FunctionalFailure, "functional_failure", **fields).id

    def _add(self, kind: type[R], column: str, **fields: Any) -> R:
        try:
            record = self._editor.add(kind, validated(SENT[kind], fields))
        except InvalidInputError as error:
            raise InvalidInputError.at(column, None, error.faults[0].message) from None
        self._named[kind, name_key(fields["name"])].append(record.id)
        return record

    def _owner_id(self, kind: type[Stored], mode: Mode) -> int | None:
        if kind is Function:
            function = self._document.function_of(mode)
            return function.id if function else None
        return mode.item_id if kind is Item else mode.functional_failure_id
