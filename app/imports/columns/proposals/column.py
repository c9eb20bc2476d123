"""What a sample of one column shows of it."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import cached_property
from itertools import islice, pairwise
from math import log
from typing import Literal

from app.imports.columns.proposals.clues import heading_clues, value_clues
from app.sheets import dates, numbers
from app.sheets.flags import is_flag
from app.sheets.grid import Cell, text_of, texts_of
from app.sheets.headings import parse_heading

Form = Literal["date", "month", "clock", "duration", "money", "number", "flag", "text"]

PLACEHOLDERS = {
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "n/d",
    "#n/d",
    "s/n",
    "s/d",
    "null",
    "none",
    "nan",
    "nat",
    "(blank)",
    "н/д",
}
_MARKS: tuple[numbers.Mark, ...] = (".", ",")
# "Code" under "Equipment" is the equipment's code.
_NEED_A_SUBJECT = {"code", "name", "date", "clock", "hours", "minutes", "total", "start", "end"}
_ZEROS = str.maketrans("123456789", "000000000")
_DASHES = re.compile(r"[-–—.?/]+")
_SHAPES_TRIED, _VALUES_TRIED, _NUMBERS_READ = 25, 60, 400


class Column:
    """`cells` has one for each row of the sample. `group` is the heading that stands over its own, if any."""

    def __init__(self, index: int, heading: str, written: str, cells: Sequence[Cell], *, group: str = "") -> None:
        self.index, self.heading, self.cells = index, heading, cells
        self.parsed = parse_heading(written)
        self.clues = heading_clues(written)
        if self.clues <= _NEED_A_SUBJECT:
            self.clues |= heading_clues(group)
        self.texts = texts_of(cells)
        # Of the cells that hold something.
        self.counts = Counter(self.texts)
        self.placeholders = [text for text in self.counts if len(text) < 8 and text.casefold() in PLACEHOLDERS]
        for text in [
            "",
            *self.placeholders,
            *(text for text in self.counts if len(text) < 4 and _DASHES.fullmatch(text)),
        ]:
            self.counts.pop(text, None)
        self.filled = self.counts.total()
        self.fill = self.filled / max(1, len(cells))

    def __repr__(self) -> str:
        return repr(self.heading)

    def says(self, *clues: str) -> bool:
        """Whether its heading has any of these clues."""
        return not self.clues.isdisjoint(clues)

    def holds(self, *forms: Form, share: float = 0.7) -> bool:
        return sum(self._forms[form] for form in forms) >= share

    @cached_property
    def _forms(self) -> Counter[Form]:
        """Cells that differ only in their digits have one form, so one of each shape is tried."""
        shapes: Counter[str] = Counter()
        examples: dict[str, str] = {}
        for text, count in islice(self.counts.items(), 0, None, len(self.counts) // 200 + 1):
            shape = text.translate(_ZEROS)
            shapes[shape] += count
            examples.setdefault(shape, text)
        tried = shapes.most_common(_SHAPES_TRIED)
        total = sum(count for _, count in tried)
        forms: Counter[Form] = Counter()
        for shape, count in tried:
            forms[form_of(examples[shape])] += count / total  # type: ignore[assignment]
        return forms

    @cached_property
    def keys(self) -> list[str]:
        """Its cells as they are compared: without regard to case, and empty for a placeholder."""
        folded = {text: text.casefold() for text in self.counts}
        return [folded.get(text, "") for text in self.texts]

    @cached_property
    def distinct(self) -> int:
        return len(set(map(str.casefold, self.counts)))

    @cached_property
    def evenness(self) -> float:
        """1 where every value is as common as the next, and near 0 where one is nearly all."""
        shares = [count / self.filled for count in self.counts.values()]
        return -sum(share * log(share) for share in shares) / log(len(shares)) if len(shares) > 1 else 0

    @cached_property
    def common(self) -> list[tuple[str, int]]:
        return self.counts.most_common(_VALUES_TRIED)

    @cached_property
    def mean_words(self) -> float:
        """Scripts with no spaces take about two characters to a word."""
        spread = list(islice(self.counts, 0, None, len(self.counts) // _VALUES_TRIED + 1))
        lengths = [len(text) / 2 if text[0] > "\u0e00" and " " not in text else len(text.split()) for text in spread]
        return sum(lengths) / max(1, len(lengths))

    @cached_property
    def code_share(self) -> float:
        """Of values such as P-101: one word, with a digit."""
        return self._share([" " not in text and any(map(str.isdigit, text)) for text, _ in self.common])

    def share_saying(self, *clues: str) -> float:
        """Of its values that have any of these clues."""
        return self._share([not value_clues(text).isdisjoint(clues) for text, _ in self.common])

    def _share(self, tests: Sequence[bool]) -> float:
        weights = [count for _, count in self.common]
        return sum(weight for weight, passes in zip(weights, tests, strict=True) if passes) / max(1, sum(weights))

    @cached_property
    def mark(self) -> numbers.Mark:
        examples = numbers.mark_evidence(self.cells[:_NUMBERS_READ]).examples
        return "," if len(examples.get(",", ())) > len(examples.get(".", ())) else "."

    def number(self, row: int) -> float | None:
        """A duration on a clock, or with its unit, is given in hours."""
        cell = self.cells[row]
        if cell != "":
            with suppress(ValueError):
                return float(numbers.read_amount(cell, mark=self.mark).value)
            with suppress(ValueError):
                return float(numbers.read_seconds(cell, mark=self.mark, unit=3600)) / 3600
        return None

    @cached_property
    def numbers(self) -> list[float]:
        """Some of those that are not zero."""
        rows = [row for row, text in enumerate(self.texts) if text.strip("0.,:")]
        return [value for row in rows[:: len(rows) // _NUMBERS_READ + 1] if (value := self.number(row))]

    @cached_property
    def is_rising(self) -> bool:
        """As the numbers of the rows are, or a meter's readings."""
        return len(self.numbers) >= 8 and sum(a < b for a, b in pairwise(self.numbers)) >= 0.95 * (
            len(self.numbers) - 1
        )

    @cached_property
    def holds_days(self) -> bool:
        """Written out, or as a spreadsheet's serials, 20240314, or Unix times."""
        if not self.holds("number"):
            return self.holds("date", share=0.5)
        if self.says("cost", "order", "code", "machine") or not dates.holds_dates(list(self.counts)[:20]):
            return False
        years = [
            moment.year for row in range(0, len(self.cells), len(self.cells) // 50 + 1) if (moment := self.moment(row))
        ]
        return bool(years) and min(years) >= 1985 and max(years) <= date.today().year + 2

    @cached_property
    def holds_times_of_day(self) -> bool:
        """In every cell, as one that cannot be read would lose its row."""
        if not self.holds("clock", "number", share=0.98):
            return False
        try:
            for text in {text.translate(_ZEROS): text for text in self.counts}.values():
                dates.read_clock(text)
        except ValueError:
            return False
        return True

    @cached_property
    def zero_share(self) -> float:
        return sum(count for text, count in self.counts.items() if not text.strip("0.,:")) / max(1, self.filled)

    @cached_property
    def has_times(self) -> bool:
        return any(":" in text and "00:00" not in text[-9:].replace("12:00 AM", "00:00") for text, _ in self.common)

    @cached_property
    def order_evidence(self) -> dates.OrderEvidence:
        days = {text.partition(" ")[0] if text[:1].isdigit() and ":" in text else text for text in self.counts}
        written = sorted(day for day in days if not dates.is_iso([day]))
        return dates.order_evidence(written[:: len(written) // _NUMBERS_READ + 1])

    def moment(self, row: int, order: dates.DateOrder | None = None) -> datetime | None:
        with suppress(ValueError):
            order = order or next(iter(self.order_evidence.examples), "dmy")
            moment = dates.read_moment(self.cells[row], order=order)
            # Times with and without an offset cannot be compared, and a few hours change no proposal.
            return moment and moment.replace(tzinfo=None)
        return None


def form_of(cell: Cell) -> Form:
    text = text_of(cell)
    if len(text) > 60:
        return "text"
    if not any(map(str.isdigit, text)):
        return "flag" if is_flag(text) else "month" if dates.month_number(text) else "text"
    for mark in _MARKS:
        with suppress(ValueError):
            return "money" if numbers.read_amount(cell, mark=mark).currency else "number"
    if not text.startswith(("1899-12-3", "1900-01-")) and dates.holds_dates([text]):
        return "date"
    if dates.read_month(text) or dates.month_number(text):
        return "month"
    if dates.holds_clocks([text]) and "h" not in text:
        return "clock"
    for mark in _MARKS:
        with suppress(ValueError):
            numbers.read_seconds(cell, mark=mark, unit=3600)
            return "duration"
    return "text"
