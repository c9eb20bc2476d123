"""Builds the asset tree from the columns that name a row's place in it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from operator import not_

from app.core.batch import Tally
from app.core.text import clean_code, code_key
from app.imports.fields import TREE_FIELDS, asset_field
from app.imports.parsing.reading import ReadFile
from app.imports.profile_schemas import PathRule
from app.plants.levels import LEVELS
from app.plants.references import Blueprint
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, AssetTree, load_tree

REQUIRED = "This field is required."
_ONLY_AREA = "This names an area but no machine, so it counts for no unit. The ranking shows it as unattributed."

Place = tuple[str | None, ...]
Found = tuple[str, AssetNode | None]


class AssetPaths:
    """Gives each row its asset's code, and gathers blueprints for the assets that do not exist yet.

    A stored asset has a blueprint too where the file puts it elsewhere in the tree.
    """

    def __init__(self, scope: PlantScope, file: ReadFile) -> None:
        self.blueprints: dict[str, Blueprint] = {}
        self._rule, self._is_register = file.profile.path, file.profile.kind == "assets"
        self._codes: dict[Place, str] = {}
        self._has_tree = "unit" in file.fields
        self._fields = ("area", *TREE_FIELDS) if self._has_tree else (asset_field(file.profile.kind),)
        self._tree = load_tree(scope) if self._has_tree else AssetTree(())
        self._found: dict[Place, Found] = {}
        self._areas_of_units = _areas_of_units(file) if self._tree.nodes and "area" in file.fields else {}

    def codes(self, file: ReadFile, rows: Sequence[int], tally: Tally) -> list[str | None]:
        """A row with no code is rejected. `file` is the one that this was made for, or a later chunk of it."""
        columns, lines = [file.column(name, rows) for name in self._fields], file.lines(rows)
        codes = list(map(self._codes.get, zip(*columns, strict=True)))
        machine = 1 if self._has_tree else 0
        for row in compress(range(len(codes)), map(not_, codes)):
            place = tuple([column[row] for column in columns])
            try:
                codes[row] = self._codes[place] = self._codes.get(place) or self._code(place)
            except ValueError as error:
                tally.reject(lines[row], self._fields[machine], place[machine], str(error))
        if "area" in file.fields and not self._is_register:
            for line in compress(lines, map(not_, columns[machine])):
                tally.warn(line, _ONLY_AREA)
        if "asset_name" in file.fields:
            units = zip(*columns[:2], strict=True)
            named = [unit[1] and self._found.get(unit, [None])[0] for unit in units] if self._has_tree else codes
            for code, name in dict(filter(all, zip(named, file.column("asset_name", rows), strict=True))).items():
                self._name(code, name)
        return codes

    def _code(self, place: Place) -> str:
        if not any(place[:2]):
            raise ValueError(REQUIRED)
        if self._has_tree:
            # A row goes to the deepest level named without a gap. It need name no area.
            return self._from_levels(place[: place.index(None, 1)] if None in place[1:] else place)[0]
        return self._from_location(place[0] or "", self._rule) if self._rule else place[0] or ""

    def _from_levels(self, path: Place) -> Found:
        """`path` begins with the area, or with None."""
        if path in self._found:
            return self._found[path]
        parent, above = self._from_levels(path[:-1]) if any(path[:-1]) else (None, None)
        name, level = path[-1] or "", LEVELS[len(path) - 1]
        if self._tree.nodes and (node := self._stored(path, above) or self._loose_unit(path, above)):
            if node.parent_id is None and (parent or node.level != level):
                self.blueprints[code_key(node.code)] = Blueprint(node.code, node.name, parent, level)
            return self._found.setdefault(path, (node.code, node))
        code = clean_code(f"{parent}/{name}" if parent else name)
        planned = self.blueprints.setdefault(code_key(code), Blueprint(code, name, parent, level))
        if planned.parent != parent:
            raise ValueError(f"Two different places in the tree would both get the code {code!r}. Rename one.")
        return self._found.setdefault(path, (planned.code, None))

    def _stored(self, path: Place, above: AssetNode | None) -> AssetNode | None:
        # After a unit is renamed, a file may give its new code while its systems' codes still begin with the old.
        prefixes = [above.code, *self._tree.former_codes[above.id]] if above else []
        codes = ("/".join(filter(None, path)), *(f"{prefix}/{path[-1]}" for prefix in prefixes))
        return next(filter(None, map(self._tree.find, codes)), None)

    def _loose_unit(self, path: Place, above: AssetNode | None) -> AssetNode | None:
        """A unit whose code does not begin with its area: one that lies there, or that can only belong there."""
        node = self._tree.find(path[1] or "") if len(path) == 2 and path[0] else None
        if node is None or node.level != "unit":
            return None
        if node.parent_id is not None:
            return node if above and node.parent_id == above.id else None
        return node if self._areas_of_units.get(code_key(path[1] or "")) == {code_key(path[0] or "")} else None

    def _from_location(self, location: str, rule: PathRule) -> str:
        segments = [segment.strip() for segment in location.split(rule.separator)]
        if not all(segments):
            raise ValueError(f"This location has an empty segment between, before or after its {rule.separator!r}.")
        parent = None
        for depth in range(1, len(segments) + 1):
            code = rule.separator.join(segments[:depth])
            level = LEVELS[min(max(depth - rule.unit_depth + 1, 0), len(LEVELS) - 1)]
            parent = self.blueprints.setdefault(code_key(code), Blueprint(code, code, parent, level)).code
        return parent or location

    def _name(self, code: str | None, name: str | None) -> None:
        if code and name:
            planned = self.blueprints.get(code_key(code)) or Blueprint(code, name)
            self.blueprints[code_key(code)] = planned._replace(name=name)


def _areas_of_units(file: ReadFile) -> dict[str, set[str]]:
    """By their keys, the areas that a stored unit of each name could be moved into."""
    allowed = file.profile.areas_of_stored_units
    keys = None if allowed is None else set(map(code_key, allowed))
    areas = defaultdict(set)
    for area, unit in set(zip(file.fields["area"].values, file.fields["unit"].values, strict=True)):
        if area and unit and (keys is None or code_key(area) in keys):
            areas[code_key(unit)].add(code_key(area))
    return areas
