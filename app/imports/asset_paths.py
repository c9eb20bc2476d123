"""Builds the asset tree from the columns that name a row's place in it."""

from collections.abc import Sequence

from app.core.text import clean_code, code_key
from app.plants.levels import Level
from app.plants.references import Blueprint
from app.plants.tree import AssetTree

_LEVELS: tuple[Level, ...] = ("unit", "system", "node")


class AssetPaths:
    """Gives each path its asset's code, and gathers blueprints for the assets that do not exist yet."""

    def __init__(self, tree: AssetTree) -> None:
        self.blueprints: dict[str, Blueprint] = {}
        self._tree = tree
        self._codes: dict[tuple[str, ...], str] = {}

    def from_levels(self, names: Sequence[str | None]) -> str:
        """A row goes to the deepest level named without a gap."""
        depth = next((index for index, name in enumerate(names) if name is None), len(names))
        return self._code(tuple(name for name in names[:depth] if name))

    def _code(self, path: tuple[str, ...]) -> str:
        if path not in self._codes:
            parent = self._code(path[:-1]) if len(path) > 1 else None
            self._codes[path] = self._existing(path, parent) or self._planned(path, parent)
        return self._codes[path]

    def _existing(self, path: tuple[str, ...], parent: str | None) -> str | None:
        # After a unit is renamed, a file may give its new code while its systems' codes still begin with the old.
        above = self._tree.find(parent) if parent else None
        prefixes = [above.code, *self._tree.former_codes[above.id]] if above else []
        for code in ("/".join(path), *(f"{prefix}/{path[-1]}" for prefix in prefixes)):
            if node := self._tree.find(code):
                return node.code
        return None

    def _planned(self, path: tuple[str, ...], parent: str | None) -> str:
        code = clean_code(f"{parent}/{path[-1]}" if parent else path[-1])
        planned = self.blueprints.setdefault(code_key(code), Blueprint(code, path[-1], parent, _LEVELS[len(path) - 1]))
        if planned.parent != parent:
            raise ValueError(f"Two different places in the tree would both get the code {code!r}. Rename one.")
        return planned.code
