"""Which values of a column are failures: by their own words, else by what their rows look like."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import Literal, NamedTuple

from app.core.lexicon import words_of
from app.imports.columns.proposals.clues import value_clues
from app.imports.columns.proposals.column import Column
from app.imports.columns.proposals.draft import Draft
from app.sheets.flags import is_flag, read_flag

Meaning = Literal["planned", "routine", "corrective", "trade", "damage", "operational"]

# SAP's types of order, whose meaning each site sets for itself.
_SITE_CODE = re.compile(r"[zy]?pm[-_ ]?\d\d?", re.IGNORECASE)
# The first that a value has counts.
_MEANINGS: dict[str, Meaning] = {
    "planned": "planned",
    "operational": "operational",
    "fault": "damage",
    "routine": "routine",
    "part": "damage",
}
_CODE_STARTS: dict[str, Meaning] = {"COR": "corrective", "PRE": "planned"}
_ROWS_READ = 40


class Split(NamedTuple):
    """`strength` is from 0, for no sign at all, to about 6."""

    column: Column
    failures: frozenset[str]
    strength: float
    # Whether a value that is new in a later file is likelier to be other work than a failure.
    is_closed: bool = True


def meanings_of(values: Collection[str]) -> dict[str, Meaning | None]:
    """Some words mean one thing or another by their company: P is planned only beside C or NP."""
    meanings = {value: meaning_of(value) for value in values}
    letters = {value.casefold(): value for value in values}
    if "p" in letters and not letters.keys().isdisjoint({"c", "u", "n", "np"}):
        meanings |= {letters[each]: "corrective" for each in ("c", "u", "n") if each in letters}
        meanings[letters["p"]] = "planned"
    # Codes that join the type to the trade, such as CORMEC and PREELE.
    by_start = {value: _CODE_STARTS.get(value[:3]) for value in values if value.isupper() and value.isalpha()}
    if set(by_start.values()) >= set(_CODE_STARTS.values()):
        meanings |= {value: meaning for value, meaning in by_start.items() if meaning}
    found = set(meanings.values())
    for value in (value for value, meaning in meanings.items() if meaning is None):
        if "urgent" in value_clues(value) and "planned" in found and "operational" not in found:
            meanings[value] = "corrective"
        elif "upkeep" in value_clues(value) and len(words_of(value)) == 1:
            meanings[value] = "planned" if "corrective" in found else "trade"
    return meanings


def meaning_of(text: str) -> Meaning | None:
    clues = frozenset[str]() if _SITE_CODE.fullmatch(text) else value_clues(text)
    if {"planned", "negation"} <= clues or ("corrective" in clues and ("part" not in clues or "trade" in clues)):
        return "corrective"
    if "trade" in clues and len(words_of(text)) <= 3 and clues.isdisjoint({"planned", "routine", "operational"}):
        return "trade"
    return next((meaning for clue, meaning in _MEANINGS.items() if clue in clues), None)


class WorkSigns:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._description, self._downtime = draft.first("description"), draft.first("downtime_hours")
        self._rows_by_column: dict[Column, dict[str, list[int]]] = {}

    def split(self, column: Column, values: Collection[str], *, is_type: bool) -> Split:
        """`is_type` says whether its heading is that of a type of work."""
        if all(is_flag(value) for value in values if value) and (by_flag := self._by_flag(column, values)):
            return by_flag
        if by_words := self._by_words(column, meanings_of(values), is_type=is_type):
            return by_words
        is_short = len(values) <= 8 and column.mean_words < 1.5 and not column.clues
        if not (is_type or is_short):
            return Split(column, frozenset(values), 0)
        failures = frozenset(value for value in values if self._looks_planned(column, value) is not True)
        if not failures or len(failures) == len(values):
            return Split(column, frozenset(values), 0)
        is_clear = any(self._looks_planned(column, value) is False for value in failures)
        return Split(column, failures, (2 if is_type else 0.7) + is_clear)

    def _by_flag(self, column: Column, values: Collection[str]) -> Split | None:
        ticked = frozenset(value for value in values if value and read_flag(value))
        meaning = meaning_of(column.heading)
        if not ticked or ticked == set(values) or column.says("status", "downtime"):
            return None
        if meaning == "planned":
            return Split(column, frozenset(values) - ticked, 6 if column.fill > 0.9 else 4.2)
        if meaning == "corrective":
            # Some sites never tick SAP's breakdown flag, so that is offered but not proposed.
            return Split(column, ticked, 1.2 if {each.casefold() for each in ticked} == {"x"} else 4.5)
        return None

    def _by_words(self, column: Column, meanings: Mapping[str, Meaning | None], *, is_type: bool) -> Split | None:
        def meaning(*wanted: Meaning | None) -> frozenset[str]:
            return frozenset(value for value, found in meanings.items() if found in wanted)

        known = sum(column.counts[value] for value in meanings.keys() - meaning(None)) / column.filled
        bonus = known + is_type + column.says("work") / 2
        faults, every = meaning("corrective", "trade", "damage"), frozenset(meanings)
        unknown = meaning(None) if meaning("corrective") else ()
        unclear = self._like_failures(column, unknown, meaning("corrective"), meaning("planned", "routine"))
        is_of_faults = column.says("fault", "cause", "mode", "system", "component")
        if meaning("corrective") and meaning("planned") and not is_of_faults:
            return Split(column, faults | unclear, 3.3 + bonus)
        if meaning("trade", "corrective") and meaning("operational"):
            # The column says whose stop it was.
            return Split(column, faults, 2 + bonus)
        if column.says("status"):
            return None
        if meaning("corrective") and is_type and not is_of_faults and faults | unclear != every:
            return Split(column, faults | unclear, 1 + bonus)
        other_work = meaning("planned", "operational") if meaning("damage") else meaning("planned")
        if is_type and not is_of_faults:
            other_work |= meaning("routine", "operational")
        if other_work and other_work != every:
            return Split(column, every - other_work, 2 + bonus / 2, is_closed=False)
        return None

    def _like_failures(
        self, column: Column, unknown: Collection[str], failures: Collection[str], planned: Collection[str]
    ) -> frozenset[str]:
        """Those whose descriptions have the words of the known failures, and not the planned work's."""
        if not unknown:
            return frozenset()
        of_failures, of_planned = self._words(column, failures), self._words(column, planned)
        found = set()
        for value in unknown:
            own = self._words(column, [value])
            ours, theirs = (
                sum(count for word, count in own.items() if word in first and word not in second)
                for first, second in ((of_failures, of_planned), (of_planned, of_failures))
            )
            is_planned = self._looks_planned(column, value)
            if is_planned is False or (
                is_planned is None and of_planned and ours > 2 * theirs and ours > 0.3 * own.total()
            ):
                found.add(value)
        return frozenset(found)

    def _words(self, column: Column, values: Collection[str]) -> Counter[str]:
        rows = [row for value in values for row in self._rows(column).get(value, ())] if self._description else []
        texts = {self._description.texts[row] for row in rows[:: len(rows) // 100 + 1]} if self._description else ()
        return Counter(word for text in texts for word in text.casefold().split())

    def _looks_planned(self, column: Column, value: str) -> bool | None:
        """None where its rows show nothing either way."""
        rows = self._rows(column).get(value, [])
        routine, damage = self._said_of(rows)
        if routine >= 0.5 and routine > 2 * damage:
            return True
        if (stopped := self._stopped(rows)) is not None:
            most = max(
                self._stopped(others) or 0 for others in self._rows(column).values() if len(others) >= min(3, len(rows))
            )
            if most >= 0.5 and stopped <= 0.05 and damage < 0.25:
                return True
        if self._is_regular(rows):
            return True
        is_alone_stopped = bool(stopped) and any(self._stopped(others) == 0 for others in self._rows(column).values())
        return False if (damage >= 0.25 and damage > routine) or (is_alone_stopped and routine < 0.25) else None

    def _rows(self, column: Column) -> dict[str, list[int]]:
        if column not in self._rows_by_column:
            rows = self._rows_by_column[column] = defaultdict(list)
            for row, text in enumerate(column.texts):
                rows[text].append(row)
        return self._rows_by_column[column]

    def _said_of(self, rows: Sequence[int]) -> tuple[float, float]:
        """The shares of their descriptions that speak of routine work, and of damage."""
        texts = [self._description.texts[row] for row in _some(rows)] if self._description else []
        clues = [value_clues(text) for text in texts if text]
        damage = sum(not each.isdisjoint(("fault", "corrective")) for each in clues)
        routine = sum(not each.isdisjoint(("planned", "routine")) and "fault" not in each for each in clues)
        return routine / max(1, len(clues)), damage / max(1, len(clues))

    def _stopped(self, rows: Sequence[int]) -> float | None:
        downtime = self._downtime
        if downtime is None or not rows:
            return None
        return sum(bool(downtime.keys[row].strip("0.,:")) for row in _some(rows)) / len(_some(rows))

    def _is_regular(self, rows: Sequence[int]) -> bool:
        """Failures come at random. Work that comes to a machine at even intervals was planned."""
        machine, start = self._draft.first("unit"), self._draft.first("occurred_at")
        if machine is None or start is None or not start.holds("date"):
            return False
        days: dict[str, set[int]] = defaultdict(set)
        for row in sorted(rows, key=machine.keys.__getitem__)[: 2 * _ROWS_READ]:
            if moment := start.moment(row):
                days[machine.keys[row]].add(moment.toordinal())
        even = total = 0
        for own in days.values():
            gaps = [second - first for first, second in pairwise(sorted(own))]
            if len(gaps) >= 3 and (usual := median(gaps)) >= 5:
                even, total = even + sum(abs(gap - usual) <= 0.12 * usual for gap in gaps), total + len(gaps)
        return total >= 3 and even >= 0.8 * total

    def samples(self, column: Column, value: str) -> list[str]:
        description = self._description
        texts = (description.texts[row] for row in self._rows(column).get(value, ())) if description else ()
        found = list(dict.fromkeys(filter(None, texts)))[:2]
        if description and len(found) < 2:
            # A rare value may not be in the sample.
            found = self._draft.sample.texts_beside(column, value, description)[:2]
        return found


def _some(rows: Sequence[int]) -> Sequence[int]:
    return rows[:: len(rows) // _ROWS_READ + 1]
