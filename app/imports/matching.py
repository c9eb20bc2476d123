"""Decides which columns hold which field. Where two fit equally well, it asks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from app.core.errors import Fault, InvalidInputError, fault
from app.core.text import some_of
from app.imports.fields import FIELDS, REQUIRED, TREE_FIELDS, Kind, asset_field
from app.imports.schemas import Profile
from app.imports.vocabulary import TIERS, Vocabulary
from app.sheets.dates import holds_clocks, holds_dates
from app.sheets.grid import Cell, text_of
from app.sheets.headings import parse_heading, skeleton
from app.sheets.table import Table
from app.sheets.units import TIME_UNIT_NAMES

# No number depends on these, so the first of several columns will do.
_LABELS = ("description", "failure_mode", "asset_name", "name", "kind", "reason")
_MAY_FALL_BACK = ("id", "asset", "occurred_at")
# What sets a kind of file apart from a log of failures.
_TELLING: dict[Kind, tuple[str, ...]] = {
    "statistics": ("failures", "period_start"),
    "assessments": ("health", "environment", "severity", "detection"),
    "assets": ("parent", "level"),
}
# Columns of our own exports that cannot be imported.
_READ_ONLY = {*map(skeleton, ("id", "former_codes", "child_count", "assessed_at", "assessed_by"))}
REJECTION_HEADINGS = ("rejected_row", "rejected_because")


@dataclass
class Matching:
    columns: dict[str, list[int]] = field(default_factory=dict)
    fallbacks: dict[str, int] = field(default_factory=dict)
    # The columns that give each row's unit of time and currency.
    time_unit: int | None = None
    currency: int | None = None
    notes: list[str] = field(default_factory=list)

    def used(self) -> set[int]:
        beside = {*self.fallbacks.values(), self.time_unit, self.currency}
        return {index for indexes in self.columns.values() for index in indexes} | {i for i in beside if i is not None}


class HeaderJudge:
    """Judges rows as headings, before anything is known of the columns beneath them."""

    def __init__(self, profile: Profile, vocabulary: Vocabulary) -> None:
        self._profile, self._vocabulary = profile, vocabulary
        self._named = {skeleton(heading) for headings in profile.columns.values() for heading in listed(headings)}
        self._kinds = [profile.kind] if "kind" in profile.model_fields_set or profile.columns else list(FIELDS)

    def score(self, row: Sequence[Cell]) -> int:
        if self._named:
            return self._named_in(row)
        return max(len(self._fields_in(row, kind)) for kind in self._kinds)

    def is_enough(self, row: Sequence[Cell]) -> bool:
        if self._named:
            return self._named_in(row) == len(self._named)
        kind = self.kind_of(row)
        found = self._fields_in(row, kind) | self._profile.constants.keys()
        has_asset = bool(found & {asset_field(kind), "unit"})
        return has_asset and found >= set(REQUIRED[kind]) and len(found) > 1

    def kind_of(self, row: Sequence[Cell]) -> Kind:
        """A file holds failures unless the profile says otherwise, or every one of its headings does."""
        headings = [text for cell in row if (text := text_of(cell).strip()) and text not in REJECTION_HEADINGS]
        for kind, telling in _TELLING.items() if len(self._kinds) > 1 else ():
            found = self._fields_in(row, kind)
            is_whole = all(self._fields_in([each], kind) or skeleton(each) in _READ_ONLY for each in headings)
            is_log = "occurred_at" in self._fields_in(row, "failures") and "failures" not in found
            if is_whole and not is_log and found & set(telling) and found >= set(REQUIRED[kind]):
                return kind
        return self._profile.kind

    def _named_in(self, row: Sequence[Cell]) -> int:
        forms = [skeleton(text_of(cell)[:300]) for cell in row]
        numbered = (
            {f"{form}{number}" for form in forms for number in range(1, forms.count(form) + 1)}
            if len(forms) < 300
            else set()
        )
        return len(
            self._named & {*forms, *numbered, *(f"column{index + 1}" for index, form in enumerate(forms) if not form)}
        )

    def _fields_in(self, row: Sequence[Cell], kind: Kind) -> set[str]:
        headings = [parse_heading(text) for cell in row if (text := text_of(cell).strip()) and not text[0].isdigit()]
        headings = list(filter(self._vocabulary.knows, headings))
        return {
            name for heading in headings for name in FIELDS[kind] if self._vocabulary.tier(name, heading) is not None
        }


def listed(headings: str | list[str]) -> list[str]:
    return [headings] if isinstance(headings, str) else headings


def match_columns(table: Table, profile: Profile, vocabulary: Vocabulary) -> Matching:
    matcher = _Matcher(table, profile, vocabulary)
    matcher.find_companions()
    if profile.columns:
        matcher.take_named()
    else:
        matcher.recognise()
    matching = matcher.matching
    for name, heading in profile.fallbacks.items():
        if found := matcher.named(heading, key=f"fallbacks.{name}"):
            matching.fallbacks[name] = found[0]
    matcher.check_required()
    if matcher.faults:
        raise InvalidInputError.of(matcher.faults)
    matching.notes += matcher.hints()
    return matching


def no_such_heading(table: Table, heading: str, *, key: str) -> Fault:
    found = [table.headings[index] for index in table.find(heading)]
    message = (
        f"Several columns have this heading. Name one of: {some_of(found)}."
        if found
        else f"No column has this heading. The file has: {some_of(table.headings, most=40)}."
    )
    return fault(key, heading, message, row=table.header_line)


class _Matcher:
    def __init__(self, table: Table, profile: Profile, vocabulary: Vocabulary) -> None:
        self.matching = Matching()
        self.faults: list[Fault] = []
        self._table, self._profile, self._vocabulary = table, profile, vocabulary
        self._fields = FIELDS[profile.kind]
        self._headings = [parse_heading(heading) for heading in table.written_headings]

    def find_companions(self) -> None:
        """A column headed "Unit" may hold machines or minutes, so its values decide."""
        for index in self._fitting("time_unit"):
            words = {text.casefold().rstrip(".") for text in set(self._table.texts(index)[:1000])} - {""}
            if 2 * len(words & TIME_UNIT_NAMES.keys()) > len(words) or (words and self._is(index, "MAUEH")):
                self.matching.time_unit = index
        self.matching.currency = next(iter(self._fitting("currency")), None)

    def take_named(self) -> None:
        for name, headings in self._profile.columns.items():
            wanted = listed(headings)
            repeated = self._table.find(wanted[0])
            if len(set(wanted)) == 1 and len(repeated) == len(wanted):
                self.matching.columns[name] = repeated
            else:
                key = f"columns.{name}"
                self.matching.columns[name] = [index for each in wanted for index in self.named(each, key=key)]
        named = {index for indexes in self.matching.columns.values() for index in indexes}
        if self.matching.time_unit in named:
            self.matching.time_unit = None

    def named(self, heading: str, *, key: str) -> list[int]:
        found = self._distinct(self._table.find(heading))
        if len(found) == 1 or (found and key.rpartition(".")[2] in _LABELS):
            return found[:1]
        self.faults.append(no_such_heading(self._table, heading, key=key))
        return []

    def recognise(self) -> None:
        columns = self.matching.columns
        for name, field_type in self._fields.items():
            taken = self.matching.used()
            candidates = {index: tier for index, tier in self._fitting(name).items() if index not in taken}
            if name in self._profile.constants or not self._is_wanted(name):
                continue
            if field_type == "moment":
                self._choose_moment(name, candidates)
            elif candidates:
                self._choose(name, self._for_path(name, candidates))
        if "system" in columns and (place := asset_field(self._profile.kind)) in columns:
            # The machine's own column becomes the top of the tree.
            self.matching.columns = {"unit" if name == place else name: found for name, found in columns.items()}
            self.matching.fallbacks.pop(place, None)

    def check_required(self) -> None:
        given = self.matching.columns.keys() | self._profile.constants.keys()
        asked = {each.field for each in self.faults}
        place = () if "unit" in given else (asset_field(self._profile.kind),)
        for name in (*place, *REQUIRED[self._profile.kind]):
            if name not in given and f"columns.{name}" not in asked:
                message = (
                    f"No column was recognised as {name}. Name it under `columns` in a profile, or set `kind` if these "
                    f"are not {self._profile.kind}. The headings are: {some_of(self._table.headings, most=40)}."
                )
                self.faults.append(fault(f"columns.{name}", None, message, row=self._table.header_line))

    def hints(self) -> Iterator[str]:
        if self._profile.columns:
            return
        unused = sorted(set(range(len(self._headings))) - self.matching.used())
        for name in ("downtime_hours", "repair_cost"):
            likely = [self._table.headings[i] for i in unused if self._vocabulary.hints_at(name, self._headings[i])]
            if likely and name in self._fields and name not in self.matching.columns:
                yield f"No column was read as {name}. If {_quoted(likely, 'or')} is that, name it as columns.{name}."

    def _is_wanted(self, name: str) -> bool:
        columns, place = self.matching.columns, asset_field(self._profile.kind)
        if name == "source":
            # Only our own exports mean a record's source by this word.
            is_ours = {"source", "id", "occurred_at"} <= set(self._table.written_headings)
            return is_ours and "source" not in self._profile.model_fields_set
        if name not in TREE_FIELDS:
            return True
        if self._profile.path or place in self._profile.constants or "parent" in self._table.written_headings:
            return False
        above = {"unit": place not in columns, "system": place in columns or "unit" in columns}
        return above.get(name, "system" in columns)

    def _for_path(self, name: str, candidates: dict[int, int]) -> dict[int, int]:
        """A tree is built from the functional location, not from the equipment number."""
        locations = {index: tier for index, tier in candidates.items() if tier == TIERS["fallback"]}
        return locations if self._profile.path and name in ("asset", "code") and locations else candidates

    def _choose(self, name: str, candidates: dict[int, int]) -> None:
        ordered = self._distinct(sorted(candidates, key=candidates.__getitem__))
        best, names = ordered[0], self._table.headings
        tied = [index for index in ordered if candidates[index] == candidates[best]]
        if len(tied) > 1 and name not in _LABELS:
            message = f"{_quoted([names[i] for i in tied], 'and')} fit {name} equally well. Name one under `columns`."
            self.faults.append(fault(f"columns.{name}", None, message, row=self._table.header_line))
            return
        self.matching.columns[name] = [best]
        if len(ordered) > 1 and name not in _LABELS:
            others = _quoted([names[index] for index in ordered[1:]], "or")
            self.matching.notes.append(f"{name} is read from {names[best]!r} rather than from {others}.")
        stand_ins = [index for index in ordered[1:] if candidates[index] == TIERS["fallback"]]
        if name in _MAY_FALL_BACK and len(stand_ins) == 1:
            self.matching.fallbacks[name] = stand_ins[0]

    def _choose_moment(self, name: str, candidates: dict[int, int]) -> None:
        """Headings do not tell a date from a time of day, so the cells do."""
        cells = self._table.cells
        clocks = {index: tier for index, tier in candidates.items() if holds_clocks(cells(index))}
        dates = {index: tier for index, tier in candidates.items() if index not in clocks and holds_dates(cells(index))}
        parts = [index for part in ("year", "month", "day") for index in list(self._fitting(part))[:1]]
        if dates:
            self._choose(name, dates)
        elif name == "occurred_at" and len(parts) == 3:
            self.matching.columns[name] = parts
        elif rest := {index: tier for index, tier in candidates.items() if index not in clocks}:
            self._choose(name, rest)
        chosen = self.matching.columns.get(name)
        if (
            chosen
            and clocks
            and not any(":" in text_of(cell) and "00:00" not in text_of(cell) for cell in islice(cells(chosen[0]), 200))
        ):
            tier = candidates.get(chosen[0])
            chosen.append(min(clocks, key=lambda index: (index != chosen[-1] + 1, clocks[index] != tier, index)))
        elif clocks and not chosen and name == "restored_at":
            self._choose(name, clocks)

    def _fitting(self, name: str) -> dict[int, int]:
        tiers = {index: self._vocabulary.tier(name, heading) for index, heading in enumerate(self._headings)}
        return {index: tier for index, tier in tiers.items() if tier is not None}

    def _distinct(self, indexes: Sequence[int]) -> list[int]:
        """Leave out columns that are empty or that repeat an earlier one: there is nothing to choose there."""
        kept: list[int] = []
        for index in indexes if len(indexes) > 1 else ():
            cells = self._table.cells(index)
            if any(cells) and all(cells != self._table.cells(other) for other in kept):
                kept.append(index)
        return kept or list(indexes[:1])

    def _is(self, index: int, heading: str) -> bool:
        return self._headings[index].forms[:1] == (skeleton(heading),)


def _quoted(headings: Sequence[str], conjunction: str) -> str:
    return f" {conjunction} ".join(map(repr, headings[:10]))
