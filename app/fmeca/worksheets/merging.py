"""Merges a worksheet's rows into a study. Records are matched by their names, so a second import adds nothing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import prod
from typing import Any

from app.core.batch import Numbered, Tally
from app.core.text import code_key, some_of
from app.fmeca.completeness import LARGEST_SUM
from app.fmeca.document import Document, R
from app.fmeca.records import (
    SCORES,
    Action,
    Cause,
    Control,
    Effect,
    Function,
    FunctionalFailure,
    Item,
    Measure,
    Mode,
    Stored,
)
from app.fmeca.worksheets.cells import Row
from app.methods.totals import exact

_EFFECTS = ("local_effect", "next_effect", "end_effect")
_AFTER = tuple(f"{name}_after" for name in SCORES)
# From the widest to the narrowest. A blank cell means "as above" until a wider one changes.
_NESTING = (("item",), ("function", "standard"), ("functional_failure",), ("failure_mode",))
_UNNAMED_CAUSE = "Cause not stated"
# One value for each item, mode or effect, however many rows it has.
_SINGLE = {
    **{"failure_rate": "item", "duty_percent": "item", "mode_ratio": "mode", "probability_level": "mode"},
    **{"effect_probability": "effect", "loss": "effect"},
}


def inherited(rows: Iterable[Numbered[Row]], tally: Tally, *, effects_lead: bool) -> Iterator[Numbered[Row]]:
    """Fill in the cells that a sheet leaves blank because they are the same as above.

    Where the effects stand to the left of the modes, one effect holds for several modes.
    """
    above: Row = {}
    worst = 0
    for line, own in rows:
        row, is_same = dict(own), True
        for names in _NESTING:
            is_same_function = is_same
            if is_same and names[0] not in row:
                row = {name: above[name] for name in names if name in above} | row
            is_same &= code_key(row.get(names[0], "")) == code_key(above.get(names[0], ""))
        if (is_same or (effects_lead and is_same_function)) and not own.keys() & set(_EFFECTS):
            carried = (*_EFFECTS, "category", "effect_probability", "loss")
            row = {name: above[name] for name in carried if name in above} | row
            worst = worst if is_same else above.get("severity", 0)
        elif not is_same:
            worst = 0
        # A cause can bring about any of its mode's effects, so a blank S is the worst of them.
        if worst and line not in tally.faults:
            row.setdefault("severity", worst)
        worst = max(worst, row.get("severity", 0))
        if is_same and "cause" not in own and "cause" in above:
            row = _cause_above(own, above) | row
        above = row
        if "failure_mode" in row:
            yield line, row
        elif own.keys() - {"item", "function", "standard", "functional_failure", "code"}:
            tally.reject(
                line, "failure_mode", None, "This row has no failure mode, and none stands above it for its item."
            )
        elif line not in tally.faults:
            tally.skipped += 1


def _cause_above(own: Row, above: Row) -> Row:
    """What a row with no cause takes from the one above. With both O and D of its own, it is another cause."""
    scored = own.keys() & {"occurrence", "detection"}
    taken = _given(above, "cause", "occurrence", "detection") if len(scored) < 2 else {}
    return taken if scored else taken | {"continues_cause": True}


def check_rows(rows: Sequence[Numbered[Row]], tally: Tally) -> None:
    """What is wrong between rows, and stored RPNs that are not the product of their scores."""
    first: dict[tuple[str | None, ...], tuple[int, Any]] = {}
    shares: dict[str, dict[str, Fraction]] = defaultdict(dict)
    for line, row in rows:
        item, mode = code_key(row.get("item", "")), code_key(row["failure_mode"])
        owners = {"item": (item,), "mode": (item, mode), "effect": (item, mode, *map(row.get, _EFFECTS))}
        for name, owner in _SINGLE.items():
            if name in row and (seen := first.setdefault((name, *owners[owner]), (line, row[name])))[1] != row[name]:
                tally.reject(line, name, row[name], f"Row {seen[0]} gives {seen[1]} for the same {owner}.")
        if "mode_ratio" in row:
            shares[item][mode] = exact(row["mode_ratio"])
        before = [row.get(name, 0) for name in SCORES]
        if not all(before) and line not in tally.faults and any(map(row.get, ("rpn", *SCORES[1:], *_AFTER))):
            lacking = " or ".join(name for name in SCORES if name not in row)
            tally.warn(line, f"No {lacking} is read for this row, so it has no RPN. See `ignored_columns`.")
        for name, scores in (
            ("rpn", before),
            ("rpn_after", [row.get(each, old) for each, old in zip(_AFTER, before, strict=True)]),
        ):
            if row.get(name) and "continues_cause" not in row and all(scores) and row[name] != prod(scores):
                product = " × ".join(map(str, scores))
                tally.warn(line, f"The sheet says RPN {row[name]}, but {product} is {prod(scores)}, which is used.")
    over = {item: total for item, by_mode in shares.items() if (total := sum(by_mode.values())) > LARGEST_SUM}
    for line, row in rows:
        if "mode_ratio" in row and (total := over.get(code_key(row.get("item", "")), 0)):
            tally.reject(
                line,
                "mode_ratio",
                row["mode_ratio"],
                f"The shares of this item's modes sum to {float(total):.6g}, more than 1.",
            )


class Merger:
    def __init__(self, document: Document, root_name: str, tally: Tally) -> None:
        self._document, self._tally = document, tally
        self._index: dict[tuple[Any, ...], int] = {}
        for record in reversed(document.records.values()):
            self._index[self._identity(type(record), dict(record))] = record.id
        for item in document.all(Item):
            self._index.setdefault((Item, code_key(item.asset or item.name)), item.id)
        self._root = next((item for item in document.all(Item) if item.parent_id is None), None)
        self._root_name = root_name
        self._worst: dict[int, int] = {}
        self._categories: dict[tuple[Any, ...], str] = {}
        self._existing, self._before = set(document.records), dict(document.records)
        self._touched: list[int] = []
        self._ambiguous = self._repeated_names()

    def merge(self, rows: Sequence[Numbered[Row]]) -> None:
        for line, row in rows:
            if places := self._ambiguous.get(code_key(row.get("item", ""))):
                self._tally.reject(
                    line, "item", row["item"], f"Several items have this name. Write one's code: {some_of(places)}."
                )
        touched: dict[int, list[int]] = {}
        for line, row in self._tally.accepted(rows):
            self._touched = touched[line] = []
            self._merge_row(line, row)
        for ids in touched.values():
            if any(key not in self._existing for key in ids):
                self._tally.created += 1
            elif any(
                self._document.records[key].content() != self._before[key].content()
                for key in ids
                if self._document.records[key] is not self._before[key]
            ):
                self._tally.updated += 1
            else:
                self._tally.unchanged += 1

    def _merge_row(self, line: int, row: Row) -> None:
        root = self._root
        name = row.get("item") or (root.name if root else self._root_name)
        item = self._put(
            Item,
            {"name": name},
            _given(row, "failure_rate", "duty_percent"),
            new={"parent_id": root.id if root else None},
        )
        links = self._functions(row, item)
        values = links | _given(row, "mode_ratio", given_level="probability_level", reference="code")
        mode = self._put(Mode, {"item_id": item.id, "name": row["failure_mode"]}, values)
        if row.get("symptom") not in (None, *mode.symptoms):
            self._document.change(mode, symptoms=[*mode.symptoms, row["symptom"]])
        of_mode = {"mode_id": mode.id}
        has_cause = row.keys() & {"cause", "occurrence", "detection"}
        if row.keys() & {*_EFFECTS, "category", "loss"} or ("severity" in row and not has_cause):
            values = _given(row, "category", "loss", probability="effect_probability")
            values |= _given(row, "severity") if "continues_cause" in row or not has_cause else {}
            self._effect(line, of_mode | {name: row.get(name) for name in _EFFECTS}, values)
        of_cause = of_mode | {"cause_id": self._cause(line, row, mode).id if has_cause else None}
        for field, kind in (("prevention", "prevention"), ("control", "detection")):
            if field in row and row[field].casefold() not in ("none", "нет", "keine", "aucun", "ninguno", "nenhum"):
                self._put(Control, of_cause | {"name": row[field], "type": kind}, {})
        if "measure" in row:
            self._put(Measure, of_mode | {"name": row["measure"]}, {})
        for field in ("action", "action_taken"):
            if field in row and row[field].casefold() != "none":
                # The sheet does not say on which day a taken action was done, so that is left to its owner.
                new = {"status": "in_progress"} if field == "action_taken" else {}
                self._put(Action, of_cause | {"name": row[field]}, _given(row, "owner", "due_on"), new=new)

    def _effect(self, line: int, identity: Row, values: Row) -> None:
        if "category" in values:
            key, category = self._identity(Effect, identity), str(values["category"])
            earlier = self._categories.get(key, category)
            if earlier != category:
                self._tally.warn(line, "An earlier row gives the same effect another category. The worse is kept.")
            order = self._document.settings.categories
            self._categories[key] = min(category, earlier, key=order.index)
            values["category"] = self._categories[key]
        self._put(Effect, identity, values)

    def _functions(self, row: Row, item: Item) -> dict[str, int]:
        if "function" not in row and "functional_failure" not in row:
            return {}
        function = self._put(
            Function, {"name": row.get("function") or f"Function of {item.name}"[:4000]}, _given(row, "standard")
        )
        if item.id not in function.item_ids:
            self._document.change(function, item_ids=[*function.item_ids, item.id])
        if "functional_failure" not in row:
            return {"function_id": function.id}
        failure = self._put(FunctionalFailure, {"function_id": function.id, "name": row["functional_failure"]}, {})
        return {"function_id": function.id, "functional_failure_id": failure.id}

    def _cause(self, line: int, row: Row, mode: Mode) -> Cause:
        cause = self._put(Cause, {"mode_id": mode.id, "name": row.get("cause", _UNNAMED_CAUSE)}, {})
        if "continues_cause" in row:
            scores = _given(row, *_AFTER)
            if row.get("severity", 0) > (cause.severity or 0):
                scores["severity"] = row["severity"]
            return self._document.change(cause, **scores)
        rpn, earlier = prod(row.get(name, 1) for name in SCORES), self._worst.get(cause.id)
        if earlier is not None and earlier != rpn:
            self._tally.warn(line, "An earlier row scores the same cause differently. The worse scores are kept.")
        self._worst[cause.id] = max(rpn, earlier or 0)
        return self._document.change(cause, **_given(row, *SCORES, *_AFTER)) if rpn >= (earlier or 0) else cause

    def _put(self, kind: type[R], identity: Row, values: Row, *, new: Row | None = None) -> R:
        key = self._identity(kind, identity)
        record = self._document.get(kind, self._index.get(key))
        if record is None:
            record = self._document.add(kind, **identity, **values, **(new or {}))
            self._index[key] = record.id
        elif any(getattr(record, name) != value for name, value in values.items()):
            record = self._document.change(record, **values)
        self._touched.append(record.id)
        return record

    @staticmethod
    def _identity(kind: type[Stored], fields: Row) -> tuple[Any, ...]:
        if kind is Effect:
            return kind, fields["mode_id"], *(code_key(fields[name] or "") for name in _EFFECTS)
        owners = {
            Mode: ("item_id",),
            FunctionalFailure: ("function_id",),
            Control: ("mode_id", "cause_id", "type"),
            Action: ("mode_id", "cause_id"),
        }
        names = owners.get(kind, ("mode_id",) if "mode_id" in fields else ())
        return kind, *(fields.get(name) for name in names), code_key(fields.get("name", ""))

    def _repeated_names(self) -> dict[str, list[str]]:
        places = defaultdict(list)
        for item in self._document.all(Item):
            places[code_key(item.name)].append(item.asset or f"(item {item.id} has none)")
        return {name: codes for name, codes in places.items() if len(codes) > 1}


def _given(row: Row, *names: str, **renamed: str) -> Row:
    """The row's values for these fields. A blank cell leaves a stored value alone."""
    return {
        field: row[name]
        for field, name in ({name: name for name in names} | renamed).items()
        if row.get(name) is not None
    }
