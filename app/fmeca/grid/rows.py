"""Which record and field each cell of the grid shows."""

from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

from app.fmeca.analysis import in_why_order
from app.fmeca.document import Document
from app.fmeca.records import Action, Cause, Control, Effect, FunctionalFailure, Item, Mode, Policy, Stored
from app.fmeca.worksheets.rows import name_key

Cells = dict[str, Any]


class Part(NamedTuple):
    """A kind of record of which a mode may have several, one to a row."""

    kind: type[Stored]
    # For each column, the record's field.
    fields: dict[str, str]
    type: str | None = None


def _same(*names: str) -> dict[str, str]:
    return {name: name for name in names}


SCORE_COLUMNS = ("severity", "occurrence", "detection", "severity_after", "occurrence_after", "detection_after")
PARTS = {
    "cause": Part(Cause, {"cause": "name"} | _same(*SCORE_COLUMNS)),
    "effect": Part(Effect, _same("local_effect", "next_effect", "end_effect", "category", "loss", "probability")),
    "control": Part(Control, {"control": "name"}, "detection"),
    "prevention": Part(Control, {"prevention": "name"}, "prevention"),
    "action": Part(Action, {"action": "name"} | _same("owner", "due_on")),
}
PART_COLUMNS = {column for part in PARTS.values() for column in part.fields}
MODE_FIELDS = {"mode": "name"} | _same("mode_ratio", "given_level")
POLICY_FIELDS = _same(
    *("failures_a_year", "hidden", "pf_interval_hours", "time_to_act_hours", "inspection_cost", "wear_out_hours"),
    *("discard_cost", "restorable", "restoration_cost", "tolerable_unavailability", "demands_a_year", "test_cost"),
    *("change_type", "change_cost", "change_lasts_years", "avoided_share"),
    *("choice", "interval_hours", "task", "trade", "task_hours", "reason"),
)
# The worst that a failure does, as the facts of its policy.
CONSEQUENCES: dict[str | None, dict[str, bool]] = {
    "people_and_environment": {"safety": True, "environmental": True, "harmless": False},
    "people": {"safety": True, "environmental": False, "harmless": False},
    "environment": {"safety": False, "environmental": True, "harmless": False},
    "output": {"safety": False, "environmental": False, "harmless": True, "operational": True},
    "repair": {"safety": False, "environmental": False, "harmless": True, "operational": False},
    None: {"safety": False, "environmental": False, "harmless": False, "operational": False},
}


class RowKey(NamedTuple):
    """The records that a row shows. A mode's first row, line 0, also shows the mode itself and its policy."""

    mode_id: int
    line: int
    # In the order of PARTS, with 0 for none.
    part_ids: tuple[int, ...]

    def __str__(self) -> str:
        return " ".join(map(str, (self.mode_id, self.line, *self.part_ids)))

    @classmethod
    def parse(cls, text: str) -> "RowKey | None":
        numbers = [int(word) for word in text.split() if word.isascii() and word.isdigit() and len(word) < 12]
        return cls(numbers[0], numbers[1], tuple(numbers[2:])) if len(numbers) == len(PARTS) + 2 else None


class GridReader:
    """Of a document as it is when this is made."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.policies = {policy.mode_id: policy for policy in document.all(Policy)}
        self._groups = {kind: document.grouped(kind) for kind in {part.kind for part in PARTS.values()}}

    @cached_property
    def item_labels(self) -> dict[int, str]:
        """Items of one name are told apart by their codes."""
        items = self._document.all(Item)
        counts = Counter(name_key(item.name) for item in items)
        return {
            item.id: item.name
            if counts[name_key(item.name)] == 1
            else f"{item.name} ({item.code or item.asset or item.id})"
            for item in items
        }

    def keys_of(self, mode_id: int) -> list[RowKey]:
        lists = [[record.id for record in self._records(name, mode_id)] for name in PARTS]
        return [
            RowKey(mode_id, line, tuple(ids[line] if line < len(ids) else 0 for ids in lists))
            for line in range(max(1, *map(len, lists)))
        ]

    def parts_of(self, key: RowKey) -> dict[str, Stored]:
        """Where a first row was blank and someone else has since filled it in, it is their record that it shows."""
        found = {}
        for name, record_id in zip(PARTS, key.part_ids, strict=True):
            records = self._records(name, key.mode_id)
            fitting = (each for each in records if each.id == record_id or not (record_id or key.line))
            if record := next(fitting, None):
                found[name] = record
        return found

    def cells(self, key: RowKey) -> Cells:
        cells = {
            column: getattr(record, field)
            for name, record in self.parts_of(key).items()
            for column, field in PARTS[name].fields.items()
        }
        return cells if key.line else cells | self.mode_cells(self._document.one(Mode, key.mode_id))

    def mode_cells(self, mode: Mode) -> Cells:
        function, policy = self._document.function_of(mode), self.policies.get(mode.id)
        failure = self._document.get(FunctionalFailure, mode.functional_failure_id)
        cells = {column: getattr(mode, field) for column, field in MODE_FIELDS.items()} | {
            "item": self.item_labels[mode.item_id],
            "function": function.name if function else None,
            "standard": function.standard if function else None,
            "functional_failure": failure.name if failure else None,
        }
        if policy is None:
            return cells
        cells |= policy.model_dump(include=set(POLICY_FIELDS), exclude_defaults=True)
        # A loss in the policy replaces those of the effects in every result, so it is the one to show.
        own_loss = {} if policy.loss_per_failure is None else {"loss": policy.loss_per_failure}
        return cells | own_loss | {"consequence": _consequence(policy)}

    def _records(self, name: str, mode_id: int) -> list[Any]:
        part = PARTS[name]
        records: list[Any] = self._groups[part.kind].get(mode_id, [])
        if part.kind is Cause:
            return [cause for cause, _ in in_why_order(records)]
        return [each for each in records if part.type is None or each.type == part.type]


def _consequence(policy: Policy) -> str | None:
    """A policy that only says that output is lost has not ruled out harm, so it has no word here."""
    for word, facts in CONSEQUENCES.items():
        if all(getattr(policy, name) == value for name, value in facts.items()):
            return word
    return None
