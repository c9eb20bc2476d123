"""Builds the asset tree from the columns that name a row's place in it."""

from collections.abc import Sequence
from itertools import compress
from operator import not_

from app.core.batch import Tally
from app.core.text import clean_code, code_key
from app.imports.fields import TREE_FIELDS, asset_field
from app.imports.parsing.reading import ReadFile
from app.imports.schemas import PathRule
from app.plants.levels import LEVELS
from app.plants.references import Blueprint
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, AssetTree, load_tree

REQUIRED = "This field is required."

Place = tuple[str | None, ...]


class AssetPaths:
    """Gives each row its asset's code, and gathers blueprints for the assets that do not exist yet."""

    def __init__(self, scope: PlantScope, file: ReadFile) -> None:
        self.blueprints: dict[str, Blueprint] = {}
        self._rule = file.profile.path
        self._codes: dict[Place, str] = {}
        self._fields = TREE_FIELDS if "unit" in file.fields else (asset_field(file.profile.kind),)
        self._tree = load_tree(scope) if "unit" in file.fields else AssetTree(())
        self._found: dict[Place, tuple[str, AssetNode | None]] = {}

    def codes(self, file: ReadFile, rows: Sequence[int], tally: Tally) -> list[str | None]:
        """A row with no code is rejected. `file` is the one that this was made for, or a later piece of it."""
        columns, lines = [file.column(name, rows) for name in self._fields], file.lines(rows)
        codes = list(map(self._codes.get, zip(*columns, strict=True)))
        for row in compress(range(len(codes)), map(not_, codes)):
            place = tuple([column[row] for column in columns])
            try:
                codes[row] = self._codes[place] = self._codes.get(place) or self._code(place)
            except ValueError as error:
                tally.reject(lines[row], self._fields[0], place[0], str(error))
        if "asset_name" in file.fields:
            names = zip(codes if len(columns) == 1 else columns[0], file.column("asset_name", rows), strict=True)
            for code, name in dict(filter(all, names)).items():
                self._name(code, name)
        return codes

    def _code(self, place: Place) -> str:
        if place[0] is None:
            raise ValueError(REQUIRED)
        if len(place) > 1:
            # A row goes to the deepest level named without a gap.
            return self._from_levels(place[: place.index(None)] if None in place else place)[0]
        return self._from_location(place[0], self._rule) if self._rule else place[0]

    def _from_levels(self, path: Place) -> tuple[str, AssetNode | None]:
        if path in self._found:
            return self._found[path]
        parent, above = self._from_levels(path[:-1]) if len(path) > 1 else (None, None)
        name = path[-1] or ""
        if self._tree.nodes and (node := self._stored(path, above)):
            return self._found.setdefault(path, (node.code, node))
        code = clean_code(f"{parent}/{name}" if parent else name)
        planned = self.blueprints.setdefault(code_key(code), Blueprint(code, name, parent, LEVELS[len(path)]))
        if planned.parent != parent:
            raise ValueError(f"Two different places in the tree would both get the code {code!r}. Rename one.")
        return self._found.setdefault(path, (planned.code, None))

    def _stored(self, path: Place, above: AssetNode | None) -> AssetNode | None:
        # After a unit is renamed, a file may give its new code while its systems' codes still begin with the old.
        prefixes = [above.code, *self._tree.former_codes[above.id]] if above else []
        codes = ("/".join(filter(None, path)), *(f"{prefix}/{path[-1]}" for prefix in prefixes))
        return next(filter(None, map(self._tree.find, codes)), None)

    def _from_location(self, location: str, rule: PathRule) -> str:
        pieces = [piece.strip() for piece in location.split(rule.separator)]
        if not all(pieces):
            raise ValueError(f"This location has an empty piece between, before or after its {rule.separator!r}.")
        parent = None
        for depth in range(1, len(pieces) + 1):
            code = rule.separator.join(pieces[:depth])
            level = LEVELS[min(max(depth - rule.unit_depth + 1, 0), len(LEVELS) - 1)]
            parent = self.blueprints.setdefault(code_key(code), Blueprint(code, code, parent, level)).code
        return parent or location

    def _name(self, code: str | None, name: str | None) -> None:
        if code and name:
            planned = self.blueprints.get(code_key(code)) or Blueprint(code, name)
            self.blueprints[code_key(code)] = planned._replace(name=name)
