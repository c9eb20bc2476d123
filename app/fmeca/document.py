"""A study in memory: its settings and all its records, with the rules that hold between them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

from pydantic import Field

from app.core.errors import Fault, InvalidInputError, fault
from app.core.schemas import Schema
from app.fmeca.records import SCORES, STORED, Function, FunctionalFailure, Item, Mode, Policy, Stored
from app.fmeca.settings import StudySettings
from app.methods.criticality import mode_code

R = TypeVar("R", bound=Stored)


class Ledger(Schema):
    """What a study must remember besides its records."""

    next_id: int = Field(default=1, ge=1, le=10**9)
    # How many codes each item has been given, as "<item id>F" or "<item id>D", so that none is used twice.
    codes_given: dict[str, int] = Field(default_factory=dict)
    # The items on the critical list of an approved revision, with the reasons.
    listed: dict[int, list[str]] = Field(default_factory=dict)
    # The days of history that the records draw on, and its failures for each "<item id>:<code>".
    history_from: date | None = None
    history_to: date | None = None
    failures_seen: dict[str, int] = Field(default_factory=dict)
    # Until someone has worked on it, a draft holds nothing that could not be made again.
    is_worked_on: bool = False


@dataclass
class Document:
    """Records are replaced, never changed in place, so a copy of `records` is a snapshot."""

    settings: StudySettings
    ledger: Ledger = field(default_factory=Ledger)
    records: dict[int, Stored] = field(default_factory=dict)

    @classmethod
    def from_json(cls, settings: Any, ledger: Any, records: Iterable[tuple[str, Any]]) -> "Document":
        loaded = (STORED[kind].model_validate(content) for kind, content in records)
        return cls(
            StudySettings.model_validate(settings), Ledger.model_validate(ledger), {each.id: each for each in loaded}
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "settings": self.settings.model_dump(mode="json"),
            "ledger": self.ledger.model_dump(mode="json"),
            "records": [(each.kind, each.content() | {"version": each.version}) for each in self.records.values()],
        }

    def all(self, kind: type[R]) -> list[R]:
        return [each for each in self.records.values() if type(each) is kind]

    def get(self, kind: type[R], record_id: int | None) -> R | None:
        record = self.records.get(record_id or 0)
        return record if type(record) is kind else None

    def one(self, kind: type[R], record_id: int) -> R:
        """For a reference that has been checked."""
        record = self.get(kind, record_id)
        if record is None:
            raise LookupError(f"The study has no {kind.kind} {record_id}.")
        return record

    def grouped(self, kind: type[R], by: str = "mode_id") -> dict[Any, list[R]]:
        groups = defaultdict(list)
        for record in self.all(kind):
            groups[getattr(record, by)].append(record)
        return groups

    def function_of(self, mode: Mode) -> Function | None:
        failure = self.get(FunctionalFailure, mode.functional_failure_id)
        return self.get(Function, failure.function_id if failure else mode.function_id)

    def add(self, kind: type[R], **fields: Any) -> R:
        if kind is Mode:
            fields["code"] = self._next_code(fields["item_id"], is_damage=fields.get("is_damage", False))
        record = self.records[self.ledger.next_id] = kind.model_validate(fields | {"id": self.ledger.next_id})
        self.ledger.next_id += 1
        return record

    def change(self, record: R, **fields: Any) -> R:
        changed = type(record).model_validate(dict(record) | fields)
        if (
            isinstance(changed, Mode)
            and isinstance(record, Mode)
            and (changed.item_id, changed.is_damage) != (record.item_id, record.is_damage)
        ):
            changed.code = self._next_code(changed.item_id, is_damage=changed.is_damage)
        self.records[record.id] = changed
        return changed

    def faults(self, records: Collection[Stored], *, may_share_mode: bool = True) -> Iterator[tuple[Stored, Fault]]:
        """What makes these records impossible. What merely leaves a study unfinished is for the completeness check.

        Looking for two policies of one mode reads the whole study, so a caller that has moved none can leave it out.
        """
        has_policy = may_share_mode and any(isinstance(record, Policy) for record in records)
        policies = self.grouped(Policy) if has_policy else defaultdict(list)
        for record in records:
            yield from ((record, each) for each in (*self._bad_references(record), *self._bad_values(record)))
            if isinstance(record, Policy) and len(others := policies[record.mode_id]) > 1:
                yield (
                    record,
                    fault("mode_id", record.mode_id, f"This mode has policy {others[0].id} already. Change that."),
                )

    def require_sound(self, records: Collection[Stored], *, may_share_mode: bool) -> None:
        if faults := [each for _, each in self.faults(records, may_share_mode=may_share_mode)]:
            raise InvalidInputError.of(faults)

    def _bad_references(self, record: Stored) -> Iterator[Fault]:
        for name, kind, target_id in record.references():
            target = self.records.get(target_id)
            if target is None or target.kind != kind:
                yield fault(name, target_id, f"The study has no {kind.replace('_', ' ')} with this id.")
            elif kind == "cause" and getattr(target, "mode_id", None) != getattr(record, "mode_id", None):
                yield fault(name, target_id, "That cause belongs to another mode. Give the same mode_id.")
        if isinstance(record, Item | Function) and record.id in self.above(record):
            yield fault("parent_id", record.parent_id, "This would make a loop: nothing can lie beneath itself.")

    def _bad_values(self, record: Stored) -> Iterator[Fault]:
        values, settings = record.__dict__, self.settings
        if values.get("category") not in (None, *settings.categories):
            yield fault("category", values["category"], f"Use one of the words: {', '.join(settings.categories)}.")
        if "severity" in values:
            for name in (*SCORES, *(f"{each}_after" for each in SCORES)):
                if (values.get(name) or 0) > settings.worst_score:
                    yield fault(name, values[name], f"The study's scales run from 1 to {settings.worst_score}.")

    def above(self, record: Item | Function) -> set[int]:
        found: set[int] = set()
        parent_id = record.parent_id
        while parent_id and parent_id not in found:
            found.add(parent_id)
            parent_id = getattr(self.records.get(parent_id), "parent_id", None)
        return found

    def _next_code(self, item_id: int, *, is_damage: bool) -> str:
        key = f"{item_id}{'FD'[is_damage]}"
        index = self.ledger.codes_given.get(key, 0)
        try:
            code = mode_code(index, is_damage=is_damage)
        except ValueError as error:
            raise InvalidInputError.at("item_id", item_id, str(error)) from None
        self.ledger.codes_given[key] = index + 1
        return code
