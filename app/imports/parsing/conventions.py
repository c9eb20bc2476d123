"""One decimal mark and one date order for each column: from its own values, else from the file's other columns."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import compress, islice
from typing import TypeVar

from app.core.errors import InvalidInputError
from app.imports.profile_schemas import Profile
from app.imports.rejected import inherited_conventions
from app.sheets.dates import DateOrder, OrderEvidence, holds_dates, is_iso, order_evidence
from app.sheets.grid import Cell, text_of
from app.sheets.headings import parse_heading
from app.sheets.numbers import Mark, mark_evidence, read_amount
from app.sheets.table import Table

Choice = TypeVar("Choice", bound=str)


class Conventions:
    """`marks` and `orders` gather what the file was found to use, leaving out columns that had no need of one."""

    def __init__(
        self,
        table: Table,
        profile: Profile,
        is_kept: Sequence[bool],
        *,
        quantities: Collection[int],
        read: Collection[int],
        earlier: Mapping[int, str],
    ) -> None:
        self.marks: set[Mark] = set()
        self.orders: set[DateOrder] = set()
        # Each column's own mark or order, by index.
        self.by_column: dict[int, str] = {}
        # For columns whose mark came from others, a cell that it makes a fraction rather than thousands.
        self.borrowed_fractions: dict[int | None, str] = {}
        # From the file that these rows were rejected from, or from the earlier chunks of this one.
        self._inherited = inherited_conventions(table) | {
            table.headings[index]: each for index, each in earlier.items()
        }
        self._table, self._profile, self._is_kept = table, profile, is_kept
        self._quantities, self._read = quantities, read

    def mark(self, cells: Sequence[Cell], *, index: int | None) -> Mark | None:
        """None where no cell has a mark. `index` is None for a constant."""
        if self._profile.decimal:
            self._note(index, self._profile.decimal)
            return self._profile.decimal
        evidence = mark_evidence(cells if all(self._is_kept) else compress(cells, self._is_kept))
        points, commas = (evidence.examples.get(mark, []) for mark in (".", ","))
        # A few cells that go against the column are rejected one by one, unless they cast doubt on others.
        if points and commas and (evidence.either_way or len(points) == len(commas)):
            problem = f"has both {points[0]!r} and {commas[0]!r}, so its decimal mark is unclear"
            raise self._question(cells, index, commas[0], "decimal", problem)
        mark: Mark | None = "." if len(points) > len(commas) else "," if commas else None
        if mark is None and evidence.either_way:
            mark = self._inherited_one(index, (".", ","))
        if mark is None and evidence.either_way:
            mark = next((marks.pop() for marks in self._other_marks() if len(marks) == 1), None)
            if mark and mark in evidence.either_way:
                self.borrowed_fractions[index] = evidence.either_way
            if mark is None:
                problem = f"has {evidence.either_way!r}, which may or may not be in thousands"
                raise self._question(cells, index, evidence.either_way, "decimal", problem)
        if mark:
            self.marks.add(mark)
            self._note(index, mark)
        return mark

    def order(self, cells: Sequence[Cell], *, index: int | None) -> DateOrder | None:
        """None where every date shows its own order."""
        if self._profile.date_order:
            self._note(index, self._profile.date_order)
            return self._profile.date_order
        if index is not None and (stated := parse_heading(self._table.written_headings[index]).date_order):
            return stated
        evidence = order_evidence(compress(cells, self._is_kept))
        if len(evidence.examples) > 1:
            day_first, month_first = evidence.examples["dmy"], evidence.examples["mdy"]
            problem = f"has both {day_first!r} and {month_first!r}, so its order of day and month is unclear"
            raise self._question(cells, index, month_first, "date_order", problem)
        if evidence.year_may_lead:
            problem = f"has {evidence.year_may_lead!r}, where the year may come first or last"
            raise self._question(cells, index, evidence.year_may_lead, "date_order", problem)
        order = next(iter(evidence.examples), None)
        if order is None and evidence.either_way:
            order = self._inherited_one(index, ("dmy", "mdy")) or (
                "dmy" if evidence.all_dotted else self._other_order()
            )
            if order is None:
                problem = f"has {evidence.either_way!r}, and nothing in the file tells day from month"
                raise self._question(cells, index, evidence.either_way, "date_order", problem)
        if order:
            self.orders.add(order)
            self._note(index, order)
        return order

    def _note(self, index: int | None, convention: str) -> None:
        if index is not None:
            self.by_column[index] = convention

    def _inherited_one(self, index: int | None, choices: tuple[Choice, ...]) -> Choice | None:
        given = None if index is None else self._inherited.get(self._table.headings[index])
        return next((choice for choice in choices if choice == given), None)

    def _other_marks(self) -> Iterator[set[Mark]]:
        """Columns that we read as quantities are better witnesses than those that only look like numbers."""
        unread = (index for index in range(len(self._table.headings)) if index not in self._read)
        for indexes in (self._quantities, filter(self._holds_amounts, unread)):
            marks = {mark for index in indexes for mark in mark_evidence(self._table.cells(index)).examples}
            yield marks
            if marks:
                return

    def _holds_amounts(self, index: int) -> bool:
        def is_amount(cell: Cell, mark: Mark) -> bool:
            try:
                read_amount(cell, mark=mark)
            except ValueError:
                return False
            return True

        sample = list(islice(filter(None, self._table.cells(index)), 200))
        # Codes such as 1.2 and times such as 08.30 look like numbers too. Amounts show themselves by a comma, by
        # grouping, or by more digits than those have.
        is_telling = any("," in text or len(text.partition(".")[0]) > 2 for text in map(text_of, sample))
        return is_telling and all(is_amount(cell, ".") or is_amount(cell, ",") for cell in sample)

    def _other_order(self) -> DateOrder | None:
        columns = map(self._table.cells, range(len(self._table.headings)))
        found: list[OrderEvidence] = [
            order_evidence(each) for each in columns if holds_dates(each) and not is_iso(each)
        ]
        # Dotted dates are day-first everywhere, so they say nothing of a column with slashes.
        orders = {order for each in found if not (each.all_dotted or each.year_may_lead) for order in each.examples}
        return orders.pop() if len(orders) == 1 else None

    def _question(
        self, cells: Sequence[Cell], index: int | None, example: str, key: str, problem: str
    ) -> InvalidInputError:
        choices = '"." or ","' if key == "decimal" else "dmy, mdy or ymd"
        subject = "A constant" if index is None else f"The column {self._table.headings[index]!r}"
        line = None if index is None else self._table.lines[list(map(text_of, cells)).index(example)]
        message = f"{subject} {problem}. Set `{key}` in the profile to {choices}."
        return InvalidInputError.at(key, example, message, row=line)
