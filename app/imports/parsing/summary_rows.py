"""Tells total and group rows from records that merely lack something.

Passing over a real record would lose it, so a row needs a positive sign: a word for a total where a code or date
belongs, amounts that are the sum of its own rows, or a lone label that does not look like its column's data. Any other
row stays, to be stored or rejected with its reason.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from operator import not_
from typing import Any

from app.core.text import code_key
from app.imports.parsing.field_cells import Reading
from app.imports.parsing.subtotals import Subtotals
from app.methods.totals import MEASURES
from app.sheets.grid import text_of
from app.sheets.headings import skeleton
from app.sheets.table import Passed

_COUNTED_LABEL = re.compile(r"(.+) \(\d+( \w+)?\)")
# SAP marks a subtotal with stars in a first column of its own.
_STARS = re.compile(r"\*+")


def summary_rows(reading: Reading) -> dict[int, Passed]:
    """By position in the table."""
    return _Finder(reading).find()


class _Finder:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._table, self._columns, self._fields = reading.table, reading.matching.columns, reading.fields
        self._words = reading.vocabulary.words("total_row")
        self._size = len(self._table.lines)
        self._place = next(name for name in ("asset", "unit", "code") if name in self._fields)
        self._assets: Sequence[str | None] = self._fields[self._place].values
        self._ids = self._fields["id"].values if "id" in self._fields else [None] * self._size
        self._is_log = reading.profile.kind == "failures"
        self._anchors = self._fields["occurred_at"].values if self._is_log else self._assets

        codes = set(filter(None, self._assets))
        self._keys = set(map(code_key, codes))
        labels = {code for code in codes if self._beside_total_word(code) is not None or self._counts_a_code(code)}
        self._is_suspect = list(map(not_, self._anchors))
        if labels:
            for row in compress(range(self._size), map(labels.__contains__, self._assets)):
                self._is_suspect[row] = True
        self._marked = self._marked_rows()
        for row in self._marked:
            self._is_suspect[row] = True
        amounts: dict[str, list[Any]] = {name: self._fields[name].values for name in MEASURES if name in self._fields}
        self._subtotals = Subtotals(amounts, self._assets, self._is_suspect)

    def find(self) -> dict[int, Passed]:
        found: dict[int, Passed] = {}
        by_label = defaultdict(list)
        for row in compress(range(self._size), self._is_suspect):
            if self._anchors[row] and row not in self._marked:
                by_label[self._assets[row] or ""].append(row)
            elif passed := self._kind_of(row):
                found[row] = passed
        for label, rows in by_label.items():
            found |= dict.fromkeys(rows if self._is_total_label(label, rows) else (), "total_rows")
        return found

    def _marked_rows(self) -> set[int]:
        """Rows that may have both an asset and a date, but have stars or the bare word for a total in another cell."""
        marked: set[int] = set()
        if self._table.headings:
            for index in {0, *self._columns_of("id", "description")} - self._columns_of(self._place):
                texts = self._table.texts(index)
                if marks := {
                    text for text in texts.shapes if len(text) <= 20 and "0" not in text and self._is_mark(text)
                }:
                    marked.update(row for row, text in enumerate(texts) if text in marks)
        return marked

    def _is_mark(self, text: str) -> bool:
        return bool(_STARS.fullmatch(text)) or self._beside_total_word(text) == ""

    def _is_total_label(self, label: str, rows: Sequence[int]) -> bool:
        """For whole rows whose asset has a word for a total in it, as "Daily total" and "Total station" both do."""
        if any(self._ids[row] for row in rows):
            return False
        self._reading.weighs_totals = True
        if 2 * sum(self._subtotals.matches(row, is_labelled=True) for row in rows) > len(rows):
            return True
        rest = self._beside_total_word(label)
        is_plain = rest is None or rest == "" or rest in self._keys or bool(re.search(r": *\d", label))
        # A total has no period, parent or score of its own. A row that does may be an asset that is called Total.
        own = self._columns_of(*self._columns.keys() - {self._place, *MEASURES})
        return is_plain and not any(own & self._filled(row).keys() for row in rows)

    def _kind_of(self, row: int) -> Passed | None:
        filled = self._filled(row)
        code, record_id = self._assets[row], self._ids[row]
        if not filled or (record_id and code and row not in self._marked and self._is_like_data(record_id, "id")):
            return None
        is_starred = bool(_STARS.fullmatch(filled.get(0, "")))
        if row in self._marked and self._anchors[row]:
            self._reading.weighs_totals = True
            return "total_rows" if self._subtotals.matches(row, is_labelled=True) else None
        # Beside an ordinary asset, "Total loss of power" is a description.
        places = self._columns_of(self._place, "id", "occurred_at") if code else filled.keys()
        if is_starred or any(self._beside_total_word(filled[index]) is not None for index in places & filled.keys()):
            return "total_rows"
        if len(filled) == 1 and not self._subtotals.stated(row):
            return (
                ("group_rows" if row < self._last_record else "titles")
                if self._is_label(row, *filled.popitem())
                else None
            )
        if self._is_log and row in self._fields["occurred_at"].errors:
            return None
        is_footer = row > self._last_record > 0 and filled.keys() <= self._columns_of(*MEASURES)
        is_labelled = row in self._marked or bool(code and self._counts_a_code(code))
        return "total_rows" if is_footer or self._subtotals.matches(row, is_labelled=is_labelled) else None

    def _beside_total_word(self, text: str) -> str | None:
        """What is left of "P-1 total" or "Итого по цеху". None if there is no such word, as in the code TOTAL-1."""
        words = text.replace(":", " ").strip("* ").split()
        for word, rest in ((words[:2], words[2:]), (words[:1], words[1:]), (words[-1:], words[:-1])):
            if skeleton("".join(word)) in self._words:
                return code_key(" ".join(rest))
        return None

    def _counts_a_code(self, text: str) -> bool:
        """Like "P-1 (2)", where P-1 is an asset of the file."""
        match = _COUNTED_LABEL.fullmatch(text) if text.endswith(")") else None
        return match is not None and code_key(match[1]) in self._keys

    def _is_label(self, row: int, index: int, text: str) -> bool:
        if _COUNTED_LABEL.fullmatch(text):
            return True
        if index and index in self._columns_of("name", "asset_name"):
            # An asset with a name and no code. A group's label would stand in the first column.
            return False
        if index in self._columns_of(self._place):
            records = (each for each in (row - 1, row + 1) if 0 <= each < self._size and not self._is_suspect[each])
            beside = {code_key(self._assets[each] or "") for each in records}
            return code_key(text) in beside or not self._is_like_data(text, self._place)
        return index not in self._columns_of("id") or not self._is_like_data(text, "id")

    def _filled(self, row: int) -> dict[int, str]:
        columns = enumerate(self._table.raw_columns)
        return {index: text for index, column in columns if (text := text_of(column[row]).strip())}

    @cached_property
    def _last_record(self) -> int:
        return max((row for row, suspect in enumerate(self._is_suspect) if not suspect), default=self._size)

    @cached_property
    def _forms(self) -> dict[str, set[str]]:
        is_record = [not suspect for suspect in self._is_suspect]
        columns = {"id": self._ids, self._place: self._assets}
        return {
            name: set(map(_form, set(filter(None, compress(values, is_record))))) for name, values in columns.items()
        }

    def _is_like_data(self, text: str, name: str) -> bool:
        return not self._forms[name] or _form(text) in self._forms[name]

    def _columns_of(self, *names: str) -> set[int]:
        return {index for name in names for index in self._columns.get(name, ())}


def _form(text: str) -> str:
    """WO-101 and P-1 have one form, and "Page 2 of 3" has another."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text))
