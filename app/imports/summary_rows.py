"""Tells total and group rows from records that merely lack something.

Passing over a real record would lose it without a word, so a row needs a positive sign: a word for a total, amounts
that are the sum of other rows, or a lone label that does not look like its column's data. Any other stays, to be
rejected with its reason.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, compress
from typing import Any

from app.core.text import code_key
from app.imports.field_values import FieldValues
from app.imports.fields import Kind
from app.imports.matching import Matching
from app.imports.vocabulary import Vocabulary
from app.sheets.grid import text_of
from app.sheets.headings import skeleton
from app.sheets.table import Passed, Table

_COUNTED_LABEL = re.compile(r".+ \(\d+( \w+)?\)")
_MEASURES = ("failures", "downtime_hours", "repair_cost")
# A report sums figures before it rounds them for show: allow a hundredth of an hour or of money for each row.
_ROUNDING = {"failures": 0, "downtime_hours": 36_000, "repair_cost": 100}


def summary_rows(
    table: Table, kind: Kind, matching: Matching, fields: Mapping[str, FieldValues], vocabulary: Vocabulary
) -> dict[int, Passed]:
    """By position in the table."""
    finder = _Finder(table, kind, matching, fields, vocabulary.words("total_row"))
    return {row: found for row in finder.suspects if (found := finder.kind_of(row))}


class _Finder:
    def __init__(
        self, table: Table, kind: Kind, matching: Matching, fields: Mapping[str, FieldValues], total_words: set[str]
    ) -> None:
        self._table, self._matching, self._total_words = table, matching, total_words
        self._nothing = [None] * len(table.lines)
        self._values = {name: found.values for name, found in fields.items()}
        self._place = next(name for name in ("asset", "unit", "code") if name in fields)
        self._assets: Sequence[str | None] = self._values[self._place]
        self._ids = self._values.get("id", self._nothing)
        self._is_log = kind == "failures"
        self._measures = [name for name in _MEASURES if name in fields]

        codes = {code for code in set(self._assets) if code}
        keys = set(map(code_key, codes))
        # "Total" and "P-1 total" are no machines, but "Total station" may be one.
        labels = {code for code in codes if (rest := self._beside_total_word(code)) == "" or rest in keys}
        if kind == "statistics":
            labels |= {
                code for code in codes if _COUNTED_LABEL.fullmatch(code) and code_key(code.rpartition(" (")[0]) in keys
            }
        anchors = self._values["occurred_at"] if self._is_log else self._assets
        self._is_suspect = [not anchor or code in labels for anchor, code in zip(anchors, self._assets, strict=True)]
        self.suspects = list(compress(range(len(anchors)), self._is_suspect))

    def kind_of(self, row: int) -> Passed | None:
        columns = enumerate(self._table.raw_columns)
        filled = {index: text for index, column in columns if (text := text_of(column[row]).strip())}
        if not filled:
            return None
        has_amounts = any(self._values[name][row] is not None for name in self._measures)
        labels = [text for index, text in filled.items() if index not in self._columns_of("description", "reason")]
        has_time = self._is_log and self._values["occurred_at"][row] is not None
        if self._ids[row] and (has_time or (self._assets[row] and self._is_like_data(self._ids[row], "id"))):
            return None
        # A total has no period, parent or score of its own. A row that does may be an asset that is called Total.
        own = self._columns_of(*self._matching.columns.keys() - {self._place, *_MEASURES})
        if not self._is_log and self._assets[row] and own & filled.keys():
            return "total_rows" if has_amounts and self._is_sum(row) else None
        if any(self._beside_total_word(text) is not None or set(text) == {"*"} for text in labels[:2]):
            return "total_rows"
        if has_amounts:
            return "total_rows" if self._is_sum(row) else None
        if len(filled) == 1 and self._is_label(row, *filled.popitem()):
            return "group_rows" if row < self._last_record else "titles"
        return None

    def _beside_total_word(self, text: str) -> str | None:
        """What is left of "P-1 total" or "Итого по цеху". None if there is no such word, as in the code TOTAL-1."""
        words = text.replace(":", " ").strip("* ").split()
        for word, rest in ((words[:2], words[2:]), (words[:1], words[1:]), (words[-1:], words[:-1])):
            if skeleton("".join(word)) in self._total_words:
                return code_key(" ".join(rest))
        return None

    def _is_label(self, row: int, index: int, text: str) -> bool:
        if _COUNTED_LABEL.fullmatch(text):
            return True
        if index in self._columns_of(self._place):
            beside = {code_key(self._assets[each] or "") for each in (row - 1, row + 1) if self._is_record(each)}
            return code_key(text) in beside or not self._is_like_data(text, self._place)
        if index in self._columns_of("id"):
            return not self._is_like_data(text, "id")
        return not (index in self._columns_of("occurred_at") and self._values["occurred_at"][row])

    def _is_sum(self, row: int) -> bool:
        """A lone record whose amounts happen to equal its neighbour's is no total, so one row proves nothing alone."""
        stated = {name: value for name in self._measures if (value := self._values[name][row]) is not None}
        for count, sums in self._groups(row):
            is_telling = (count > 1 and any(stated.values())) or self._has_other_totals
            if (
                is_telling
                and count
                and all(abs(value - sums[name]) <= _ROUNDING[name] * count / 2 for name, value in stated.items())
            ):
                return True
        return (
            not self._assets[row]
            and not self._ids[row]
            and row > self._last_record
            and len(self._table.lines) > 2
            and self._only_amounts(row)
        )

    def _only_amounts(self, row: int) -> bool:
        amounts = self._columns_of(*_MEASURES)
        return not any(
            text_of(column[row]).strip() for index, column in enumerate(self._table.raw_columns) if index not in amounts
        )

    @cached_property
    def _has_other_totals(self) -> bool:
        """Whether some row is the sum of several others, which shows that this file has subtotals."""
        return any(
            count > 1 and any(stated.values()) and all(sums[name] == value for name, value in stated.items())
            for row in self.suspects[:200]
            if (stated := {name: value for name in self._measures if (value := self._values[name][row]) is not None})
            for count, sums in self._groups(row)
        )

    def _groups(self, row: int) -> Iterator[tuple[int, dict[str, Any]]]:
        """The sets of records that a total in this row might be of: all, the runs on either side, or its asset's."""
        before, after = self._neighbours[row]
        for start, end in ((0, len(self._nothing)), (before + 1, row), (row + 1, after)):
            sums = {name: running[end] - running[start] for name, running in self._running.items()}
            yield sums.pop("rows"), sums
        of_asset = dict(self._by_asset.get(code_key(self._assets[row] or ""), {}))
        yield of_asset.pop("rows", 0), of_asset

    @cached_property
    def _neighbours(self) -> dict[int, tuple[int, int]]:
        edges = [-1, *self.suspects, len(self._nothing)]
        return {row: (edges[place], edges[place + 2]) for place, row in enumerate(self.suspects)}

    @cached_property
    def _amounts(self) -> dict[str, list[Any]]:
        columns = {"rows": [1] * len(self._nothing)} | {name: self._values[name] for name in self._measures}
        return {
            name: [0 if suspect else value or 0 for value, suspect in zip(values, self._is_suspect, strict=True)]
            for name, values in columns.items()
        }

    @cached_property
    def _running(self) -> dict[str, list[Any]]:
        return {name: list(accumulate(values, initial=0)) for name, values in self._amounts.items()}

    @cached_property
    def _by_asset(self) -> dict[str, dict[str, Any]]:
        sums: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(int))
        for name, values in self._amounts.items():
            for code, value in zip(self._assets, values, strict=True):
                sums[code_key(code or "")][name] += value
        return sums

    @cached_property
    def _last_record(self) -> int:
        return max((row for row, suspect in enumerate(self._is_suspect) if not suspect), default=len(self._nothing))

    @cached_property
    def _forms(self) -> dict[str, set[str]]:
        return {
            name: {
                _form(text)
                for text in {each for each, bad in zip(values, self._is_suspect, strict=True) if each and not bad}
            }
            for name, values in (("id", self._ids), (self._place, self._assets))
        }

    def _is_like_data(self, text: str, name: str) -> bool:
        return not self._forms[name] or _form(text) in self._forms[name]

    def _is_record(self, row: int) -> bool:
        return 0 <= row < len(self._nothing) and not self._is_suspect[row]

    def _columns_of(self, *names: str) -> set[int]:
        return {index for name in names for index in self._matching.columns.get(name, ())}


def _form(text: str) -> str:
    """WO-101 and P-1 have one form, and "Page 2 of 3" has another."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text))
