"""Finds fields by their headings, and by their cells where headings do not tell. Where two fit alike, it asks."""

from itertools import takewhile

from app.core.errors import fault
from app.imports.columns.candidates import LABELS, Candidates, Matching
from app.imports.columns.vocabulary import TIERS
from app.imports.fields import FIELDS, TREE_FIELDS, asset_field
from app.imports.profile_schemas import Profile
from app.sheets.dates import holds_clocks, holds_dates
from app.sheets.units import TIME_UNIT_NAMES

_MAY_FALL_BACK = ("id", "asset", "occurred_at")
_MOST_FALLBACKS = 3
_FALLBACK = TIERS["fallback"]
_LAST_RESORT = max(TIERS.values()) + 1


def recognise(candidates: Candidates, profile: Profile, matching: Matching) -> None:
    recogniser = _Recogniser(candidates, profile, matching)
    for name, field_type in FIELDS[profile.kind].items():
        if name not in {*profile.constants, *profile.without, *matching.columns} and recogniser.is_wanted(name):
            (recogniser.choose_moment if field_type == "moment" else recogniser.choose)(name, recogniser.fitting(name))
    if candidates.fitting("maximo") and candidates.fitting("failure_class") and "failure_mode" not in matching.columns:
        matching.notes.append("Maximo's failurecode is a class of asset, so it is not read. The mode is problemcode.")
    if profile.kind == "statistics":
        recogniser.take_year_and_month()


def place_as_unit(matching: Matching, place: str) -> None:
    """Beside an area or a system, the machine's own column is the unit."""
    if place in matching.columns and not matching.columns.keys().isdisjoint({"area", "system"}):
        matching.columns = {"unit" if name == place else name: found for name, found in matching.columns.items()}
        matching.fallbacks = {"unit" if name == place else name: found for name, found in matching.fallbacks.items()}


def holds_time_units(candidates: Candidates, index: int) -> bool:
    words = {text.casefold().rstrip(".") for text in candidates.sample(index)}
    # Shifts D and N, or grades S and M, are no units.
    return 2 * len(words & TIME_UNIT_NAMES.keys()) > len(words) and not words <= {"d", "s", "m", "j", "с"}


class _Recogniser:
    def __init__(self, candidates: Candidates, profile: Profile, matching: Matching) -> None:
        self._candidates, self._profile, self._matching = candidates, profile, matching
        self._table, self._place = candidates.table, asset_field(profile.kind)

    def is_wanted(self, name: str) -> bool:
        columns, written = self._matching.columns, self._table.written_headings
        if name == "source":
            # Only our own exports mean a record's source by this word.
            return {"source", "id", "occurred_at"} <= set(written) and "source" not in self._profile.model_fields_set
        if name not in TREE_FIELDS:
            return name != self._place or "unit" not in {*columns, *self._profile.constants}
        if self._profile.path or self._place in self._profile.constants or "parent" in written:
            return False
        above = {"unit": self._place not in columns, "system": self._place in columns or "unit" in columns}
        return above.get(name, "system" in columns)

    def fitting(self, name: str) -> dict[int, int]:
        tiers = self._candidates.fitting(name)
        if name == self._place:
            tiers = self._with_locations(tiers)
        taken = self._matching.used()
        return {index: tier for index, tier in tiers.items() if index not in taken and self._may_hold(name, index)}

    def choose(self, name: str, tiers: dict[int, int]) -> None:
        if not tiers:
            return
        by_tier = sorted(tiers, key=tiers.__getitem__)
        ordered = self._candidates.distinct(by_tier)
        tied = [index for index in ordered if tiers[index] == tiers[ordered[0]]]
        if len(tied) > 1 and name not in LABELS:
            message = f"{self._candidates.quoted(tied, 'and')} fit {name} equally well. Name one under `columns`."
            self._matching.questions.append(fault(f"columns.{name}", None, message, row=self._table.header_line))
            return
        # A better column that happens to be empty in this file is still the one that a saved profile should read.
        if name in _MAY_FALL_BACK and tiers[ordered[0]] == _FALLBACK > tiers[by_tier[0]]:
            ordered.insert(0, by_tier[0])
        best, *others = ordered
        self._matching.columns[name] = [best]
        if name not in LABELS and (others or tiers[best] == _LAST_RESORT):
            instead = (
                f"rather than from {self._candidates.quoted(others, 'or')}" if others else "as nothing fits better"
            )
            self._matching.notes.append(f"{name} is read from {self._table.headings[best]!r} {instead}.")
        stand_ins = [index for index in others if tiers[index] == _FALLBACK]
        if name == "occurred_at":
            later = [index for index in self._candidates.fitting("later_date") if holds_dates(self._table.cells(index))]
            self._matching.fallbacks[name] = [*others, *later][:_MOST_FALLBACKS]
        elif name in _MAY_FALL_BACK and len(stand_ins) == 1:
            self._matching.fallbacks[name] = stand_ins

    def choose_moment(self, name: str, tiers: dict[int, int]) -> None:
        """Headings do not tell a date from a time of day, so the cells do."""
        cells = self._table.cells
        clocks = {index: tier for index, tier in tiers.items() if holds_clocks(cells(index))}
        others = {index: tier for index, tier in tiers.items() if index not in clocks}
        dates = {index: tier for index, tier in others.items() if holds_dates(cells(index))}
        parts = self._parts("year", "month", "day")
        if not dates and name == "occurred_at" and len(parts) == 3:
            self._matching.columns[name] = parts
        else:
            empty = {index: tier for index, tier in others.items() if not any(cells(index))}
            self.choose(name, dates | empty if dates else others)
        chosen = self._matching.columns.get(name)
        if not chosen and name == "restored_at":
            self.choose(name, clocks)
        elif chosen and not any(":" in text and "00:00" not in text for text in self._candidates.sample(chosen[0])):
            chosen += self._clock_for(chosen[-1], clocks, name)

    def take_year_and_month(self) -> None:
        periods = {"period_start", "period_end"}
        parts = self._parts("year", "month")
        if parts and periods.isdisjoint({*self._matching.columns, *self._profile.constants}):
            self._matching.columns |= {name: list(parts) for name in sorted(periods, reverse=True)}

    def _clock_for(self, date_index: int, clocks: dict[int, int], name: str) -> list[int]:
        """The time under the best heading, and of equals the next one; else an unclaimed time just after the date."""
        if clocks:
            return [min(clocks, key=lambda index: (clocks[index], index < date_index, abs(index - date_index)))]
        index = date_index + 1
        if index >= len(self._candidates.headings) or index in self._matching.used():
            return []
        heading, vocabulary = self._candidates.headings[index], self._candidates.vocabulary
        is_claimed = vocabulary.is_quantity(heading) or (name == "occurred_at" and index in self.fitting("restored_at"))
        is_clock = all(":" in text for text in self._candidates.sample(index)) and holds_clocks(
            self._table.cells(index)
        )
        return [index] if is_clock and not is_claimed and vocabulary.hints_at("clock", heading) else []

    def _with_locations(self, tiers: dict[int, int]) -> dict[int, int]:
        is_functional = bool(self._profile.path) or self._candidates.is_maximo
        has_units = any(self._may_hold("unit", index) for index in self._candidates.fitting("unit"))
        if is_functional or not (tiers or has_units):
            tiers |= dict.fromkeys(self._candidates.fitting("location"), _FALLBACK if is_functional else _LAST_RESORT)
        # A tree is built from the functional location, not from the equipment number.
        locations = {index: tier for index, tier in tiers.items() if tier == _FALLBACK}
        return locations if self._profile.path and locations else tiers

    def _may_hold(self, name: str, index: int) -> bool:
        if name == "unit":
            return not holds_time_units(self._candidates, index)
        if name == "failure_mode":
            return not (self._candidates.fitting("maximo") and index in self._candidates.fitting("failure_class"))
        if name not in ("id", "downtime_hours") or self._table.written_headings[index] == name:
            return True
        sample = self._candidates.sample(index)
        if name == "id":
            # "Nota" is SAP's notification in Portuguese, and a remark in Spanish.
            return 2 * sum(" " in text and not any(map(str.isdigit, text)) for text in sample) <= len(sample)
        # Maximo's "downtime" only says whether there was any.
        flags = {"true", "false", "y", "n", "x"} | ({"0", "1"} if self._candidates.fitting("maximo") else set())
        return not sample or not {text.casefold() for text in sample} <= flags

    def _parts(self, *names: str) -> list[int]:
        """The columns of these fields, as far as they go without a gap."""
        found = takewhile(bool, (list(self._candidates.fitting(name)) for name in names))
        return [indexes[0] for indexes in found]
