"""Works out whose each row of a worksheet is: what its blank cells take from above, and which rows are one mode."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import prod
from typing import Any

from app.core.batch import Numbered, Tally
from app.core.text import code_key
from app.fmeca.completeness import LARGEST_SUM
from app.fmeca.records import SCORES
from app.fmeca.worksheets.columns import EFFECTS
from app.methods.totals import exact

# A row has its fields, and some of these. `left` has the text of each other column left of the mode, by its heading.
# `numbers` has the same for columns of numbers. `section` is the title that it stands under, and `sheet` is set where
# the workbook has other FMEAs. `path` names the items above its own, and `context` tells like modes apart.
Row = dict[str, Any]

AFTER = tuple(f"{name}_after" for name in SCORES)
_OWNERS = {"section", "parent", "item", "item_code", "function", "function_code", "standard", "functional_failure"}
_ONLY_PLACES = {*_OWNERS, "code", "left", "numbers", "is_merged"}
# One value for each item, mode or effect, however many rows it has.
_SINGLE = {
    **{"failure_rate": "item", "duty_percent": "item", "mode_ratio": "mode", "probability_level": "mode"},
    **{"effect_probability": "effect", "loss": "effect"},
}


def name_key(name: str | None) -> str:
    """Names match whatever their case, their spacing, and a full stop or the like at the end."""
    key = code_key(" ".join((name or "").split()))
    return re.sub(r"[\s.,;:!]+$", "", key) or key


def given(row: Row, *names: str, **renamed: str) -> Row:
    """The row's values for these fields. A blank cell leaves a stored value alone."""
    fields = {name: name for name in names} | renamed
    return {field: row[name] for field, name in fields.items() if row.get(name) is not None}


def item_key(row: Row) -> tuple[str, ...]:
    return tuple(map(name_key, (*row["path"], row.get("item_code"), row.get("item"))))


def mode_key(row: Row) -> tuple[object, ...]:
    names = ("function", "standard", "functional_failure", "failure_mode", "context")
    return item_key(row), *(name_key(row.get(name)) for name in names)


def inherited(rows: Iterable[Numbered[Row]], tally: Tally, *, before_modes: Sequence[str]) -> Iterator[Numbered[Row]]:
    """Fill in the cells that a sheet leaves blank because they are the same as above.

    `before_modes` are the fields to the left of the modes, in their order. An effect among them holds for several.
    """
    above: Row = {}
    worst, effects_lead = 0, "end_effect" in before_modes
    for line, own in rows:
        row, is_same_function = _with_owners(own, above, before_modes)
        if is_same_function and "failure_mode" not in row:
            row |= given(above, "failure_mode")
        is_same = is_same_function and name_key(row.get("failure_mode")) == name_key(above.get("failure_mode"))
        if (is_same or (effects_lead and is_same_function)) and not own.keys() & set(EFFECTS):
            row = given(above, *EFFECTS, "category", "effect_probability", "loss") | row
            worst = worst if is_same else above.get("severity", 0)
        elif not is_same:
            worst = 0
        # A cause can bring about any of its mode's effects, so a blank S is the worst of them.
        if worst and line not in tally.faults:
            row.setdefault("severity", worst)
        worst = max(worst, row.get("severity", 0))
        if is_same and "cause" not in own and "cause" in above:
            row = _cause_above(own, above) | row
        is_continued = is_same and bool(above) and ("failure_mode" not in own or "is_merged" in own)
        others = {name: str(row[name]) for name in before_modes if name in row and name not in _ONLY_PLACES}
        row["marks"] = above["marks"] if is_continued else row["numbers"] | others
        above = row
        if not own.keys() - _ONLY_PLACES:
            tally.skipped += line not in tally.faults and bool(own.keys() & {*_OWNERS - {"section"}, "code"})
        elif "failure_mode" in row:
            yield line, row
        else:
            message = "This row has no failure mode, and none stands above it for its item."
            tally.reject(line, "failure_mode", None, message)


def _with_owners(own: Row, above: Row, before_modes: Sequence[str]) -> tuple[Row, bool]:
    """A blank cell means "as above" until a wider one changes. Also give whether all is as above but for the mode."""
    row = dict(own)
    is_same = own.get("section") == above.get("section")
    parents = list(own.get("parent", ()))
    for level, upper in enumerate(above.get("parent", ())):
        parents[level] = parents[level] or (upper if is_same else None)
        is_same &= name_key(parents[level]) == name_key(upper)
    row["parent"], row["path"] = parents, [name for name in (own.get("section"), *parents) if name]
    # A function to the left of the items is one that several of them perform.
    is_wider = "item" in before_modes and "function" in before_modes[: before_modes.index("item")]
    for names in (("item", "item_code"), ("function", "function_code", "standard"), ("functional_failure",)):
        if names[0] not in row and (is_same or (is_wider and names[0] == "function")):
            row = given(above, *names) | row
        is_same &= name_key(row.get(names[0])) == name_key(above.get(names[0]))
        if names[0] == "item":
            for name in ("left", "numbers"):
                row[name] = (above.get(name, {}) if is_same else {}) | own.get(name, {})
    return row, is_same


def _cause_above(own: Row, above: Row) -> Row:
    """What a row with no cause takes from the one above. With both O and D of its own, it is another cause."""
    scored = own.keys() & {"occurrence", "detection"}
    taken = given(above, "cause", "occurrence", "detection") if len(scored) < 2 else {}
    return taken if scored else taken | {"continues_cause": True}


def tell_modes_apart(rows: Iterable[Numbered[Row]]) -> None:
    """Rows are one mode only if all to their left agrees. Where like modes differ there, that becomes their context."""
    groups = defaultdict(list)
    for _, row in rows:
        groups[mode_key(row)].append((row, row["left"] | row["marks"]))
    for group in groups.values():
        headings = dict.fromkeys(heading for _, cells in group for heading in cells)
        differing = [each for each in headings if len({name_key(cells.get(each)) for _, cells in group}) > 1]
        for row, cells in group if differing else ():
            parts = (f"{each.replace('_', ' ')}: {cells.get(each, 'blank')}" for each in differing)
            row["context"] = "; ".join(parts)[:3000]
    for row, _ in (each for group in groups.values() for each in group if "sheet" in each[0]):
        row["context"] = "; ".join(filter(None, (f"Sheet: {row['sheet']}", row.get("context"))))


def check_rows(rows: Sequence[Numbered[Row]], tally: Tally) -> None:
    """What is wrong between rows, and stored RPNs that are not the product of their scores."""
    first: dict[tuple[object, ...], tuple[int, Any]] = {}
    shares: dict[object, dict[object, Fraction]] = defaultdict(dict)
    for line, row in rows:
        item, mode = item_key(row), mode_key(row)
        owners = {"item": (item,), "mode": (mode,), "effect": (mode, *map(row.get, EFFECTS))}
        for name, owner in _SINGLE.items():
            if name in row and (seen := first.setdefault((name, *owners[owner]), (line, row[name])))[1] != row[name]:
                tally.reject(line, name, row[name], f"Row {seen[0]} gives {seen[1]} for the same {owner}.")
        if "mode_ratio" in row:
            shares[item][mode] = exact(row["mode_ratio"])
        _check_scores(line, row, tally)
    over = {item: total for item, by_mode in shares.items() if (total := sum(by_mode.values())) > LARGEST_SUM}
    for line, row in rows:
        if "mode_ratio" in row and (total := over.get(item_key(row), 0)):
            message = f"The shares of this item's modes sum to {float(total):.6g}, more than 1."
            tally.reject(line, "mode_ratio", row["mode_ratio"], message)


def _check_scores(line: int, row: Row, tally: Tally) -> None:
    before = [row.get(name, 0) for name in SCORES]
    after = [row.get(name, old) for name, old in zip(AFTER, before, strict=True)]
    if not all(before) and line not in tally.faults and any(map(row.get, ("rpn", *SCORES[1:], *AFTER))):
        lacking = " or ".join(name for name in SCORES if name not in row)
        tally.warn(line, f"No {lacking} is read for this row, so it has no RPN. See `ignored_columns`.")
    for name, scores in (("rpn", before), ("rpn_after", after)):
        if row.get(name) and "continues_cause" not in row and all(scores) and row[name] != prod(scores):
            product = " × ".join(map(str, scores))
            tally.warn(line, f"The sheet says RPN {row[name]}, but {product} is {prod(scores)}, which is used.")
