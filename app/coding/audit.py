"""A seeded random sample of the guesses, for a person to check. Only this gives a figure for accuracy."""

import hashlib
import heapq
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from app.coding.answers import read_state, state_to_change
from app.coding.labels import LEVELS, Example, Label
from app.coding.schemas import AuditCheck, AuditItem, AuditResult
from app.core.batch import Numbered, Tally, validate_rows, without_repeats
from app.core.words import text_key
from app.history.failure_rows import Coding, FailureRow
from app.plants.scope import PlantScope

SAMPLE_SIZE = 50


class Sampler:
    """The seed comes from the answers. Were the sample to outlast a correction, only its right guesses would stay."""

    def __init__(self, answers: Sequence[Example]) -> None:
        facts = sorted((text_key(each.text), *map(bool, each.label)) for each in answers)
        self._seed = hashlib.blake2b(repr(facts).encode(), digest_size=16).digest()
        self._drawn: list[tuple[bytes, FailureRow, Coding]] = []

    def offer(self, row: FailureRow, coding: Coding) -> None:
        lot = hashlib.blake2b(f"{row.source}\n{row.id}".encode(), key=self._seed, digest_size=16).digest()
        (heapq.heappush if len(self._drawn) < SAMPLE_SIZE else heapq.heappushpop)(self._drawn, (lot, row, coding))

    def sample(
        self, in_force: Callable[[FailureRow, Coding], Label], *, earlier: Sequence[dict[str, Any]]
    ) -> list[dict[str, Any]]:
        """A check still holds where the same record is drawn with the same guess."""
        items = [
            {"source": row.source, "id": row.id, "text": row.description, "by": coding.by}
            | dict(zip(LEVELS, in_force(row, coding).names, strict=True))
            for _, row, coding in sorted(self._drawn, reverse=True)
        ]
        checks = {_identity(item): item["right"] for item in earlier}
        return [item | {"right": checks.get(_identity(item))} for item in items]


def _identity(item: dict[str, Any]) -> tuple[str | None, ...]:
    return tuple(item[key] for key in ("source", "id", "text", *LEVELS))


def audit_items(scope: PlantScope) -> list[AuditItem]:
    items = read_state(scope).audit if scope.plant.is_coded else []
    return [AuditItem(number=number, **item) for number, item in enumerate(items, start=1)]


def store_checks(scope: PlantScope, tally: Tally, *, rows: Iterable[Numbered[Any]]) -> None:
    items = [item.model_dump(exclude={"number"}) for item in audit_items(scope)]
    checks = tally.accepted(validate_rows(AuditCheck, rows, tally))
    for row, check in without_repeats(checks, tally, key=lambda each: each.number, content=dict, field="number"):
        if check.number > len(items):
            advice = f"The audit has {len(items)} guesses." if items else "Apply the coding first: nothing is guessed."
            tally.reject(row, "number", check.number, advice)
        elif items[check.number - 1]["right"] == check.right:
            tally.unchanged += 1
        else:
            items[check.number - 1]["right"] = check.right
            tally.updated += 1
    if tally.updated:
        state_to_change(scope).audit = items


def audit_result(items: Sequence[AuditItem]) -> AuditResult:
    checked, right = sum(item.right is not None for item in items), sum(bool(item.right) for item in items)
    low, high = wilson_interval(right, checked) if checked else (None, None)
    accuracy = right / checked if checked else None
    return AuditResult(sampled=len(items), checked=checked, right=right, accuracy=accuracy, low=low, high=high)


def wilson_interval(right: int, checked: int) -> tuple[float, float]:
    from scipy.stats import binomtest  # Slow to load, and needed only once a guess is checked.

    low, high = binomtest(right, checked).proportion_ci(method="wilson")
    return float(low), float(high)
