"""Finds or makes the item that a worksheet's row is of."""

from collections import defaultdict
from collections.abc import Sequence

from app.core.text import some_of
from app.fmeca.document import Document
from app.fmeca.records import Item
from app.fmeca.worksheets.rows import Row, name_key


class ItemMatcher:
    """A row names an item by its path: the titles and outer columns that it stands under, then its own name."""

    def __init__(self, document: Document, root_name: str) -> None:
        self._document = document
        items = document.all(Item)
        root = next((item for item in items if item.parent_id is None), None)
        self._root_id, self._root_name = root and root.id, root.name if root else root_name
        self._named: dict[str, list[int]] = defaultdict(list)
        for item in items:
            for key in {name_key(item.name), name_key(item.asset)} - {""}:
                self._named[key].append(item.id)
        self._by_path: dict[tuple[str, ...], int] = {}
        self._taken: set[int] = set()

    def ambiguity(self, row: Row) -> str | None:
        """Before any item is made: why the row cannot be placed, if so."""
        found = self._candidates(_path(row), row.get("item_code")) if "item" in row else []
        if len(found) < 2:
            return None
        places = [item.asset or item.code or f"(item {item.id} has none)" for item in found]
        return f"Several items have this name. Write one's code: {some_of(places)}."

    def item_of(self, row: Row) -> Item:
        if path := _path(row):
            return self._item_at(path, row.get("item_code"))
        self._root_id = self._root_id or self._document.add(Item, name=self._root_name).id
        return self._document.one(Item, self._root_id)

    def _item_at(self, path: Sequence[str], code: str | None = None) -> Item:
        key = (*map(name_key, path), name_key(code))
        if key not in self._by_path:
            free = (
                item for item in self._candidates(path, code) if item.id not in self._taken or not (path[1:] or code)
            )
            item = next(free, None)
            if item is None:
                parent_id = self._item_at(path[:-1]).id if path[1:] else self._root_id
                item = self._document.add(Item, name=path[-1], parent_id=parent_id)
            self._by_path[key] = item.id
            self._taken.add(item.id)
        return self._document.one(Item, self._by_path[key])

    def _candidates(self, path: Sequence[str], code: str | None) -> list[Item]:
        """Of the items that the study had. One that is an asset, or lies at the top, may lack the outer levels."""
        named = (self._document.one(Item, each) for each in self._named.get(name_key(path[-1]), ()))
        fitting = [item for item in named if not (code and item.code) or name_key(item.code) == name_key(code)]
        exact = [item for item in fitting if self._names_above(item)[-len(path) :] == list(map(name_key, path))]
        if len(path) == 1:
            at_top = [item for item in fitting if item.parent_id == self._root_id and not item.asset]
            return at_top if len(at_top) == 1 and not any(item.asset for item in fitting) else fitting
        beneath = [item for item in fitting if name_key(path[-2]) in self._names_above(item)[:-1]]
        is_of_one_place = len(path) == 2
        loose = [item for item in fitting if item.asset or item.parent_id == self._root_id]
        return exact or (beneath if is_of_one_place else []) or loose

    def _names_above(self, item: Item) -> list[str]:
        """From the top down to its own."""
        names, each = [], self._document.get(Item, item.id)
        while each:
            names.append(name_key(each.name))
            each = self._document.get(Item, each.parent_id)
        return names[::-1]


def _path(row: Row) -> list[str]:
    return [*row["path"], *([row["item"]] if "item" in row else [])]
