"""A proposal while it is being made: what is read so far, what that assumes, and what is in doubt."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from app.imports.columns.candidates import Matching
from app.imports.columns.matching import match_what_fits
from app.imports.columns.proposals.column import Column
from app.imports.columns.proposals.sample import Sample
from app.imports.fields import asset_field
from app.imports.profile_schemas import Profile, listed, one_or_listed
from app.imports.schemas import QuestionKind, ShownValue

Answer = dict[str, Any]

ROLES = {
    "unit": "the machine",
    "area": "the line or area",
    "system": "the system",
    "node": "the component",
    "asset_name": "the machine's name",
    "occurred_at": "when the failure began",
    "restored_at": "when the failure ended",
    "downtime_hours": "the downtime",
    "repair_cost": "the repair cost",
    "id": "the work order's number",
    "description": "the description",
    "failure_mode": "the failure mode",
}
# No rank depends on these.
_LABELS = ("asset_name", "id", "description", "failure_mode")


@dataclass(frozen=True)
class KnownPlant:
    """What a plant already holds, so that a proposal goes on from it."""

    # By `code_key`, the code of each unit, and of those among them that lie in no area.
    units: Mapping[str, str] = field(default_factory=dict)
    loose_units: Mapping[str, str] = field(default_factory=dict)
    # From earlier imports: their spellings, and the sites of those that were read without their site.
    spellings: Mapping[str, str] = field(default_factory=dict)
    loose_sites: frozenset[str] = frozenset()


class Choice(NamedTuple):
    label: str
    rows: int
    answer: Answer


class OpenQuestion(NamedTuple):
    """`weight` is from 0 to 1: roughly, how much of the ranking hangs on it. The first choice is the proposed one."""

    kind: QuestionKind
    text: str
    weight: float
    choices: Sequence[Choice]
    heading: str | None = None
    values: Sequence[ShownValue] = ()


class Assumption(NamedTuple):
    text: str
    changes_ranking: bool = True


class Draft:
    """The machine's column is held as `unit`, whether or not there is a tree."""

    def __init__(self, sample: Sample, given: Profile, known: KnownPlant) -> None:
        self.sample, self.given, self.known = sample, given, known
        self._place = asset_field(given.kind)
        # How the file is read without the proposal, and how its headings alone would have it.
        self.plain = self._with_unit(match_what_fits(sample.candidates, given))
        headed = match_what_fits(sample.candidates, Profile(kind=given.kind)) if given.columns else self.plain
        self.headed = self._with_unit(headed)
        self._named = {self._inner(name) for name in (*given.columns, *given.constants)}
        self.columns = {name: self.at(found) for name, found in self.plain.columns.items() if name in self._named}
        self.fallbacks: dict[str, list[Column]] = {}
        self.keys: dict[str, Any] = {}
        self.without = list(given.without)
        self.assumptions: list[Assumption] = []
        # Of columns that might have been read.
        self.remarks: list[str] = []
        self.open_questions: list[OpenQuestion] = []

    def at(self, indexes: Iterable[int]) -> list[Column]:
        return [self.sample.columns[index] for index in indexes]

    def first(self, name: str) -> Column | None:
        return next(iter(self.columns.get(name, ())), None)

    def is_open(self, name: str) -> bool:
        return name not in self._named and name not in self.columns and name not in self.without

    def may_set(self, key: str) -> bool:
        return key not in self.given.model_fields_set

    def may_fall_back(self, name: str) -> bool:
        return name in self.columns and name not in map(self._inner, self.given.fallbacks)

    def unread(self) -> list[Column]:
        read = {column for found in (*self.columns.values(), *self.fallbacks.values()) for column in found}
        return [column for column in self.sample.filled_columns if column not in read]

    def read(self, name: str, columns: Sequence[Column]) -> None:
        self.columns[name] = list(columns)
        if self.plain.columns.get(name) != [column.index for column in columns]:
            self.assume(f"{quoted(columns)} is read as {ROLES.get(name, name)}.", changes_ranking=name not in _LABELS)

    def fall_back(self, name: str, columns: Sequence[Column]) -> None:
        self.fallbacks[name] = list(columns)
        if new := [column for column in columns if column.index not in self.plain.fallbacks.get(name, ())]:
            self.assume(f"Where {quoted(self.columns[name])} is empty, {quoted(new, 'or')} is read in its place.")

    def leave_unread(self, name: str, columns: Sequence[Column]) -> None:
        """No column is read as this field, though some could be."""
        self.without.append(name)
        self.remarks.append(
            f"No column is read as {ROLES[name]}. If {quoted(columns, 'or')} is, name it under `columns`."
        )

    def assume(self, text: str, *, changes_ranking: bool = True, **keys: Any) -> None:
        self.assumptions.append(Assumption(text, changes_ranking))
        self.keys |= keys

    def column_choice(self, name: str, columns: Sequence[Column]) -> Choice:
        examples = ", ".join(shortened(text, 24) for text, _ in columns[0].common[:3])
        field = self._place if name == "unit" else name
        answer = {"columns": {field: one_or_listed([column.heading for column in columns])}}
        return Choice(f"{quoted(columns)} ({examples})", self.sample.rows_of(columns[0].filled), answer)

    def as_profile(self) -> dict[str, Any]:
        def named(found: Mapping[str, Sequence[Column]]) -> dict[str, Any]:
            return {
                name: one_or_listed([each.heading for each in columns]) for name, columns in found.items() if columns
            }

        given = self.given.model_dump(mode="json", exclude_unset=True)
        proposed = {name: found for name, found in self.columns.items() if name not in self._named}
        columns = named(proposed) | {self._inner(name): each for name, each in self.given.columns.items()}
        fallbacks = named(self.fallbacks) | {self._inner(name): each for name, each in self.given.fallbacks.items()}
        has_tree = not {*columns, *self.given.constants}.isdisjoint({"area", "system"}) or "unit" in self.given.columns
        place = {} if has_tree else {"unit": self._place}
        profile = {"kind": self.given.kind} | given | self.keys
        profile["columns"] = {place.get(name, name): each for name, each in columns.items()}
        if fallbacks:
            profile["fallbacks"] = {place.get(name, name): each for name, each in fallbacks.items()}
        return profile | ({"without": self.without} if self.without else {})

    def _inner(self, name: str) -> str:
        return "unit" if name == self._place else name

    def _with_unit(self, matching: Matching) -> Matching:
        matching.columns = {self._inner(name): found for name, found in matching.columns.items()}
        matching.fallbacks = {self._inner(name): found for name, found in matching.fallbacks.items()}
        return matching


def with_answer(profile: Mapping[str, Any], answer: Answer) -> dict[str, Any]:
    """A profile's keys with one more question settled. What the answer does not touch stays."""
    merged = {**profile, **answer}
    declined = answer.get("without", ())
    columns = {name: each for name, each in profile.get("columns", {}).items() if name not in declined}
    answered = answer.get("columns", {})
    if not answered.keys().isdisjoint({"asset", "unit"}):
        columns = {name: each for name, each in columns.items() if name not in ("asset", "unit")}
    taken = {heading for each in answered.values() for heading in listed(each)}
    columns = {name: each for name, each in columns.items() if taken.isdisjoint(listed(each))} | answered
    if "asset" in columns and not columns.keys().isdisjoint({"area", "system"}):
        columns["unit"] = columns.pop("asset")
    without = [name for name in dict.fromkeys([*profile.get("without", ()), *declined]) if name not in columns]
    spellings = profile.get("spellings", {}) | answer.get("spellings", {})
    for key, value in (("columns", columns), ("without", without), ("spellings", spellings)):
        if key in merged:
            merged[key] = value
    return merged


def quoted(columns: Sequence[Column], conjunction: str = "with") -> str:
    return f" {conjunction} ".join(repr(column.heading) for column in columns[:6])


def shortened(text: str, longest: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def best_first(scores: Mapping[Column, float], *, least: float) -> list[Column]:
    """Of equals, the leftmost."""
    return sorted((column for column, score in scores.items() if score >= least), key=lambda column: -scores[column])
