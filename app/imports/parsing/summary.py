"""How a file was read, in a form that can be added up over its chunks and stored."""

from collections import Counter
from typing import Any

from app.core.schemas import Schema
from app.core.text import some_of
from app.imports.columns.filters import MOST_VALUES, unfiltered_warnings
from app.imports.fields import FIELDS
from app.imports.parsing.field_cells import Reading
from app.imports.profile_schemas import Profile
from app.imports.schemas import TypeValue, Understanding, WorkType
from app.sheets.table import Table

FIRST_ROWS = 5
_CONVENTIONS = {"decimal": {".", ","}, "date_order": {"dmy", "mdy", "ymd"}}


class ParseSummary(Schema):
    understanding: Understanding
    kept: int
    left_out: int
    notes: list[str]
    # By heading, the warning for a `keep` that matched nothing.
    unmatched: dict[str, str]
    # Totals, group labels and titles that stand among the records.
    passed_lines: list[int | str]
    currency: str | None
    conventions: dict[int, str]
    # Whatever was decided from a whole column. Chunks that decide otherwise cannot be read apart.
    decisions: dict[str, str]

    def warnings(self, table: Table, profile: Profile) -> list[str]:
        found = [
            *self.notes,
            *self.unmatched.values(),
            *unfiltered_warnings(table, profile, self.understanding.work_types),
        ]
        if lines := self.passed_lines:
            # They are named, in case one of them was a record.
            found.append(
                f"Passed over as totals, group labels or titles: row{'s' * (len(lines) > 1)} {some_of(lines)}."
            )
        return found

    def agrees_with(self, later: "ParseSummary") -> bool:
        return all(self.decisions.get(name, decision) == decision for name, decision in later.decisions.items())

    def followed_by(self, later: "ParseSummary") -> "ParseSummary":
        first, second, conventions = self.understanding, later.understanding, self.conventions | later.conventions
        mixed = [key for key, choices in _CONVENTIONS.items() if len(choices & set(conventions.values())) > 1]
        understanding = {
            "columns": [
                ours.model_copy(update={"unit": ours.unit or theirs.unit, "format": ours.format or theirs.format})
                for ours, theirs in zip(first.columns, second.columns, strict=True)
            ],
            "first_rows": (first.first_rows + second.first_rows)[:FIRST_ROWS],
            "passed_over": dict(Counter(first.passed_over) + Counter(second.passed_over)),
            "left_out": self.left_out + later.left_out,
            "sites": sorted({*first.sites, *second.sites})[:MOST_VALUES],
            "work_types": _added(first.work_types + second.work_types),
            "profile": {key: value for key, value in (second.profile | first.profile).items() if key not in mixed},
        }
        return ParseSummary(
            understanding=first.model_copy(update=understanding),
            kept=self.kept + later.kept,
            left_out=self.left_out + later.left_out,
            notes=list(dict.fromkeys(self.notes + later.notes)),
            unmatched={heading: text for heading, text in self.unmatched.items() if heading in later.unmatched},
            passed_lines=self.passed_lines + later.passed_lines,
            currency=self.currency or later.currency,
            conventions=conventions,
            decisions=self.decisions | later.decisions,
        )


def summary_of(reading: Reading, understanding: Understanding, *, kept: int, left_out: int) -> ParseSummary:
    table, matching = reading.table, reading.matching
    decisions: dict[str, Any] = {
        "columns": (table.headings, matching.columns, matching.fallbacks, matching.time_unit, matching.currency),
        **{f"column {index}": each for index, each in reading.conventions.by_column.items()},
        **({"currency": reading.currency} if reading.currency else {}),
    }
    for name, found in reading.fields.items():
        kind = FIELDS[understanding.kind][name]
        if kind == "flag":
            decisions[name] = found.format
        elif kind == "moment" and any(found.values):
            decisions[name] = (
                found.format == "time of day",
                "restored_at" in reading.fields and found.days_only is None,
            )
    passed = (
        line
        for kind, lines in table.passed_over.items()
        for line in lines
        if kind in ("total_rows", "group_rows", "titles")
    )
    return ParseSummary(
        understanding=understanding,
        kept=kept,
        left_out=left_out,
        notes=reading.warnings,
        unmatched=reading.unmatched,
        passed_lines=[str(line) for line in sorted(passed) if line > (table.header_line or 0)],
        currency=reading.currency,
        conventions=reading.conventions.by_column,
        decisions={name: repr(decision) for name, decision in decisions.items()},
    )


def _added(types: list[WorkType]) -> list[WorkType]:
    sums: dict[str, tuple[Counter[str], Counter[str]]] = {}
    for work_type in types:
        rows, counted = sums.setdefault(work_type.heading, (Counter(), Counter()))
        for each in work_type.values:
            rows[each.value] += each.rows
            counted[each.value] += each.counted
    return [
        WorkType(
            heading=heading,
            values=[TypeValue(value=text, rows=n, counted=counted[text]) for text, n in rows.most_common(MOST_VALUES)],
        )
        for heading, (rows, counted) in sums.items()
    ]
