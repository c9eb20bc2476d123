"""Merges a worksheet's rows into a study. Records are matched by their names, so a second import adds nothing."""

from collections import defaultdict
from collections.abc import Sequence
from math import prod
from typing import Any

from app.core.batch import Numbered, Tally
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
from app.fmeca.worksheets.columns import EFFECTS
from app.fmeca.worksheets.item_matching import ItemMatcher
from app.fmeca.worksheets.rows import AFTER, Row, given, mode_key, name_key

UNNAMED_CAUSE = "Cause not stated"


class Merger:
    def __init__(self, document: Document, root_name: str, tally: Tally) -> None:
        self._document, self._tally = document, tally
        self._existing, self._before = set(document.records), dict(document.records)
        self._items = ItemMatcher(document, root_name)
        self._named: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        for record in document.records.values():
            self._named[self._identity(type(record), dict(record))].append(record.id)
        # The record that each of the sheet's modes and functions has become. No two of them share one.
        self._matched: dict[object, int] = {}
        self._taken: set[int] = set()
        self._worst: dict[int, int] = {}
        self._severest: dict[int, tuple[int, Row]] = {}
        self._categories: dict[tuple[Any, ...], str] = {}
        self._touched: list[int] = []

    def merge(self, rows: Sequence[Numbered[Row]]) -> None:
        for line, row in rows:
            if message := self._items.ambiguity(row):
                self._tally.reject(line, "item", row["item"], message)
        touched: dict[int, list[int]] = {}
        for line, row in self._tally.accepted(rows):
            self._touched = touched[line] = []
            self._merge_row(line, row)
        records = self._document.records
        for ids in touched.values():
            if any(key not in self._existing for key in ids):
                self._tally.created += 1
            elif any(
                records[key].content() != self._before[key].content()
                for key in ids
                if records[key] is not self._before[key]
            ):
                self._tally.updated += 1
            else:
                self._tally.unchanged += 1

    def _merge_row(self, line: int, row: Row) -> None:
        item = self._update(self._items.item_of(row), given(row, "failure_rate", "duty_percent", code="item_code"))
        mode = self._mode(row, item)
        if symptoms := [each for each in dict.fromkeys(row.get("symptom", ())) if each not in mode.symptoms]:
            self._document.change(mode, symptoms=[*mode.symptoms, *symptoms])
        of_mode = {"mode_id": mode.id}
        has_cause, effect = (
            row.keys() & {"cause", "occurrence", "detection"},
            of_mode | {name: row.get(name) for name in EFFECTS},
        )
        if row.keys() & {*EFFECTS, "category", "loss"} or ("severity" in row and not has_cause):
            values = given(row, "category", "loss", probability="effect_probability")
            values |= given(row, "severity") if "continues_cause" in row or not has_cause else {}
            self._effect(line, effect, values)
        of_cause = of_mode | {"cause_id": self._cause(line, row, effect).id if has_cause else None}
        for field, kind in (("prevention", "prevention"), ("control", "detection")):
            for name in row.get(field, ()):
                self._put(Control, of_cause | {"name": name, "type": kind}, {})
        for name in row.get("measure", ()):
            self._put(Measure, of_mode | {"name": name}, {})
        # The sheet does not say on which day a taken action was done, so that is left to its owner.
        for field, new in (("action", {}), ("action_taken", {"status": "in_progress"})):
            for name in row.get(field, ()):
                self._put(Action, of_cause | {"name": name}, given(row, "owner", "due_on"), new=new)

    def _mode(self, row: Row, item: Item) -> Mode:
        place = self._functions(row, item) | given(row, "context")
        values = given(row, "mode_ratio", given_level="probability_level")
        # The rows of one mode may each have a number. The first stands for them all.
        values |= {} if mode_key(row) in self._matched else given(row, reference="code")
        return self._match(Mode, mode_key(row), {"item_id": item.id, "name": row["failure_mode"]}, place, values)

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

    def _functions(self, row: Row, item: Item) -> Row:
        if not row.keys() & {"function", "standard", "functional_failure"}:
            return {}
        name, standard = row.get("function") or f"Function of {item.name}"[:4000], given(row, "standard")
        key = (name_key(name), name_key(row.get("standard")))
        function = self._match(Function, key, {"name": name}, standard, given(row, code="function_code"))
        if item.id not in function.item_ids:
            self._document.change(function, item_ids=[*function.item_ids, item.id])
        if "functional_failure" not in row:
            return {"function_id": function.id}
        failure = self._put(FunctionalFailure, {"function_id": function.id, "name": row["functional_failure"]}, {})
        return {"function_id": function.id, "functional_failure_id": failure.id}

    def _cause(self, line: int, row: Row, effect: Row) -> Cause:
        cause = self._put(Cause, {"mode_id": effect["mode_id"], "name": row.get("cause", UNNAMED_CAUSE)}, {})
        if "continues_cause" in row:
            scores = given(row, *AFTER)
            if row.get("severity", 0) > (cause.severity or 0):
                scores["severity"] = row["severity"]
            return self._document.change(cause, **scores)
        rpn, earlier = prod(row.get(name, 1) for name in SCORES), self._worst.get(cause.id)
        if earlier is not None and earlier != rpn:
            self._tally.warn(line, "An earlier row scores the same cause differently. The worse scores are kept.")
        self._worst[cause.id] = max(rpn, earlier or 0)
        if rpn >= (earlier or 0):
            cause = self._document.change(cause, **given(row, *SCORES, *AFTER))
        if row.get("severity", 0) > self._severest.get(cause.id, (0,))[0]:
            self._severest[cause.id] = (row["severity"], effect)
        severity, of_effect = self._severest.get(cause.id, (0, effect))
        if severity > (cause.severity or 0):
            # The scores with the lower RPN may have the higher S, which must not be lost with them.
            self._put(Effect, of_effect, {"severity": severity})
        return cause

    def _match(self, kind: type[R], key: object, identity: Row, place: Row, values: Row) -> R:
        """For what may have like ones beside it. A stored one is taken unless it is known to have another place."""
        record = self._document.get(kind, self._matched.get(key))
        if record is None:
            free = (each for each in self._named[self._identity(kind, identity)] if each not in self._taken)
            stored = [self._document.one(kind, each) for each in free]
            # A standard may have been reworded since the last import, which makes no other function.
            fitting = [each for each in stored if kind is Function or _agreement(each, place) >= 0]
            record = max(fitting, key=lambda each: _agreement(each, place), default=None)
        record = self._update(record or self._document.add(kind, **identity), place | values)
        self._matched[key] = record.id
        self._taken.add(record.id)
        return record

    def _put(self, kind: type[R], identity: Row, values: Row, *, new: Row | None = None) -> R:
        ids = self._named[self._identity(kind, identity)]
        if not ids:
            ids.append(self._document.add(kind, **identity, **values, **(new or {})).id)
        return self._update(self._document.one(kind, ids[0]), values)

    def _update(self, record: R, values: Row) -> R:
        self._touched.append(record.id)
        is_changed = any(getattr(record, name) != value for name, value in values.items())
        return self._document.change(record, **values) if is_changed else record

    @staticmethod
    def _identity(kind: type[Stored], fields: Row) -> tuple[Any, ...]:
        if kind is Effect:
            return kind, fields["mode_id"], *(name_key(fields[name]) for name in EFFECTS)
        owners = {
            Mode: ("item_id",),
            FunctionalFailure: ("function_id",),
            Control: ("mode_id", "cause_id", "type"),
            Action: ("mode_id", "cause_id"),
        }
        names = owners.get(kind, ("mode_id",) if "mode_id" in fields else ())
        return kind, *(fields.get(name) for name in names), name_key(fields.get("name"))


def _agreement(record: Stored, place: Row) -> int:
    """How many of these fields the record has too, or −1 if it has another value for one."""
    known = {name: name_key(str(value)) for name in place if (value := getattr(record, name)) is not None}
    return len(known) if all(key == name_key(str(place[name])) for name, key in known.items()) else -1
