"""How a plant's earlier files were read, so that a file which is now read better finds the records that it made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError
from sqlalchemy import select
from sqlmodel import col

from app.core.errors import InvalidInputError
from app.core.tables import table_of
from app.core.text import code_key
from app.imports.columns.header_judge import HeaderJudge
from app.imports.columns.proposals.draft import KnownPlant
from app.imports.columns.vocabulary import Vocabulary
from app.imports.fields import PLACE_FIELDS
from app.imports.models import ImportRun
from app.imports.parsing.reading import ReadFile, read_table
from app.imports.profile_schemas import Profile, listed
from app.imports.schemas import Understanding
from app.plants.scope import PlantScope
from app.plants.tree import read_nodes
from app.sheets.grid import Cell
from app.sheets.headings import skeleton
from app.sheets.table import Table

# What a row's id is made from, and the keys of a profile that change those values.
_IDENTITY_FIELDS = ("id", "source", *PLACE_FIELDS, "occurred_at", "downtime_hours", "repair_cost")
_IDENTITY_KEYS = (
    *("encoding", "decimal", "date_order", "swapped_dates", "buddhist_years", "downtime_unit"),
    *("fill_down", "path", "constants", "missing", "zero_downtime"),
)


@dataclass
class EarlierReading:
    profile: Profile
    date_system: int
    # The imports that read their files in this way, each with the sites that its file named.
    sites_by_import: dict[int, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, understood: Understanding) -> "EarlierReading":
        return cls(Profile.model_validate(understood.profile), understood.date_system)

    def gives_ids_like(self, later: "EarlierReading") -> bool:
        """A spelling that is added later does not count, as merging it gives its stored records their new ids."""
        ours, theirs = self.profile, later.profile
        return (
            self.date_system == later.date_system
            and all(getattr(ours, key) == getattr(theirs, key) for key in _IDENTITY_KEYS)
            and all(self.headings(name) == later.headings(name) for name in _IDENTITY_FIELDS)
            and ours.spellings.items() <= theirs.spellings.items()
        )

    def may_be_of_one_log_with(self, later: "EarlierReading") -> bool:
        """Another source, a file of costs alone, or a file that a constant gives to another machine, is meant apart."""
        ours, theirs = self.profile, later.profile
        fixed = ours.constants.keys() & theirs.constants.keys()
        are_constants_alike = all(ours.constants[name] == theirs.constants[name] for name in fixed)
        return (ours.source, ours.counts) == (theirs.source, theirs.counts) and are_constants_alike

    def has_constant_that_is_not_in(self, later: "EarlierReading") -> bool:
        return not {*PLACE_FIELDS, "occurred_at"}.isdisjoint(
            self.profile.constants.keys() - later.profile.constants.keys()
        )

    def headings(self, name: str) -> tuple[list[str], ...]:
        """Those that a field is read from, and those that stand in for them."""
        named = (self.profile.columns, self.profile.fallbacks)
        return tuple([skeleton(heading) for heading in listed(each.get(name, []))] for each in named)

    def read_again(self, file: ReadFile, vocabulary: Vocabulary) -> ReadFile | None:
        """The file as this reading would have had it, or None where it lacks the columns."""
        table = replace(file.table.afresh(), grid=replace(file.table.grid, date_system=self.date_system))
        encodings = (file.table.grid.encoding or "utf-8", self.profile.encoding)
        if encodings[1] and encodings[0] != encodings[1] and not encodings[0].startswith("utf"):
            table = _decoded_otherwise(table, encodings[0], encodings[1])

        def has_all(headings: str | list[str]) -> bool:
            return all(table.find(heading) for heading in listed(headings))

        wanted = [*_IDENTITY_FIELDS, *(["restored_at"] if self.profile.zero_downtime == "from_dates" else [])]
        wanted += ["description"] if has_all(self.profile.columns.get("description", [])) else []
        columns = {name: each for name, each in self.profile.columns.items() if name in wanted}
        if not all(map(has_all, columns.values())):
            return None
        narrowed = {
            "columns": columns,
            "fallbacks": {
                name: each for name, each in self.profile.fallbacks.items() if name in columns and has_all(each)
            },
            "keep": {heading: values for heading, values in self.profile.keep.items() if has_all(heading)},
            "drop": {heading: values for heading, values in self.profile.drop.items() if has_all(heading)},
        }
        profile = self.profile.model_copy(update=narrowed)
        try:
            return read_table(table, profile, vocabulary, HeaderJudge(profile, vocabulary), earlier={})
        except InvalidInputError:
            return None


def _decoded_otherwise(table: Table, right: str, wrong: str) -> Table:
    def garbled(cell: Cell) -> Any:
        is_plain = not isinstance(cell, str) or cell.isascii()
        return cell if is_plain else str(cell).encode(right, errors="replace").decode(wrong, errors="replace")

    columns = [list(map(garbled, column)) for column in table.raw_columns]
    return replace(table, written_headings=list(map(garbled, table.written_headings)), raw_columns=columns)


def earlier_readings(scope: PlantScope) -> list[EarlierReading]:
    """Of the imports of failures that still stand, the latest first."""
    understood = table_of(ImportRun).c.understood
    statement = (
        select(col(ImportRun.id), understood["profile"], understood["date_system"], understood["sites"])
        .filter_by(plant_id=scope.plant.id, kind="failures", undone_at=None)
        .order_by(col(ImportRun.id).desc())
    )
    found: dict[str, EarlierReading] = {}
    for import_id, profile, date_system, sites in scope.session.execute(statement):
        if profile:
            key = repr((profile, date_system))
            found[key] = found.get(key) or EarlierReading(_stored_profile(profile), date_system or 1900)
            found[key].sites_by_import[import_id] = sites or []
    return list(found.values())


def _stored_profile(keys: Mapping[str, Any]) -> Profile:
    """A heading that a profile cannot hold was found by recognition, which then finds it again."""
    try:
        return Profile.model_validate(keys)
    except ValidationError:
        return Profile.model_validate(
            {key: value for key, value in keys.items() if key not in ("columns", "fallbacks")}
        )


def known_plant(scope: PlantScope) -> KnownPlant:
    units, readings = read_nodes(scope, "level = 'unit'"), earlier_readings(scope)
    spellings: Mapping[str, str] = {
        text: usual for reading in reversed(readings) for text, usual in reading.profile.spellings.items()
    }
    without_area = (reading for reading in readings if "area" not in reading.profile.columns)
    return KnownPlant(
        units={code_key(node.code): node.code for node in units},
        loose_units={code_key(node.code): node.code for node in units if node.parent_id is None},
        spellings=spellings,
        loose_sites=frozenset(
            site for each in without_area for sites in each.sites_by_import.values() for site in sites
        ),
    )
