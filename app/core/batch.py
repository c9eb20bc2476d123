"""Batches: stored whole or not at all, with every row accounted for and every bad row named."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, Self, TypeVar

from pydantic import Field, ValidationError, model_validator
from sqlalchemy.orm import Session

from app.core import descriptions
from app.core.errors import MOST_LISTED_FAULTS, Fault, InvalidInputError, fault, validation_faults
from app.core.schemas import Schema
from app.core.text import counted, some_of

Item = TypeVar("Item")
Model = TypeVar("Model", bound=Schema)
Numbered = tuple[int, Item]


class HasBefore(Protocol):
    @property
    def before(self) -> object: ...


class BatchOptions(Schema):
    on_error: Literal["refuse", "skip"] = Field(
        default="refuse", description="If some rows are bad, `refuse` stores nothing and `skip` stores the good ones."
    )
    dry_run: bool = Field(default=False, description=descriptions.DRY_RUN)


class RecordOptions(BatchOptions):
    create_assets: bool = Field(default=False, description="Make a unit for each unknown asset code.")


class BatchReport(Schema):
    """Each row is counted once, as created, updated, unchanged, skipped or rejected."""

    created: int = Field(description="The number of rows that made a new record.", examples=[1])
    updated: int = Field(description="The number of rows that changed a stored record.", examples=[0])
    unchanged: int = Field(description="The number of rows that said what is already stored.", examples=[0])
    skipped: int = Field(
        description=(
            "The number of rows left out on purpose, such as outdated versions and rows that a profile filters out."
        ),
        examples=[0],
    )
    rejected: int = Field(description="The number of rows that were not stored because of an error.", examples=[0])
    errors: list[Fault] = Field(description="What is wrong with each rejected row.", examples=[[]])
    error_count: int = Field(
        default=0, description="The number of errors. A rejected row may have several.", examples=[0]
    )
    warnings: list[str] = Field(description="What was assumed or looks doubtful, in sentences.", examples=[[]])
    created_assets: list[str] = Field(
        description="The codes of the assets that were made to hold the records.", examples=[[]]
    )

    @model_validator(mode="after")
    def _count_errors(self) -> Self:
        """Here, so that a job's report that was stored without the count has it too."""
        self.error_count = self.error_count or len(self.errors)
        return self


@dataclass
class Tally:
    """The running account of one batch."""

    keeps_good_rows: bool = False
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    skipped: int = 0
    created_assets: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: dict[int, list[Fault]] = field(default_factory=dict)
    # Of the faults that were forgotten, as no refusal would list them.
    unlisted_rows: int = 0
    unlisted_faults: int = 0
    _faulty_fields: set[tuple[int, str | None]] = field(default_factory=set)
    _rows_by_warning: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def reject(self, row: int, field: str | None, value: object, message: str) -> None:
        """Name a fault, unless this field of this row has one already."""
        if not self.has_fault(row, field):
            self._faulty_fields.add((row, field))
            self.faults.setdefault(row, []).append(fault(field, value, message, row=row))

    def has_fault(self, row: int, field: str | None) -> bool:
        return (row, field) in self._faulty_fields

    def forget_unlisted_faults(self) -> None:
        """Only count what a refusal will not list. For when the rows so far are done with."""
        self._faulty_fields.clear()
        if not self.keeps_good_rows:
            for row in sorted(self.faults)[MOST_LISTED_FAULTS:]:
                self.unlisted_rows += 1
                self.unlisted_faults += len(self.faults.pop(row))

    def warn(self, row: int, message: str) -> None:
        """Rows with the same warning are reported together."""
        self._rows_by_warning[message].append(row)

    @property
    def remarks(self) -> int:
        """A count that grows with each row that is rejected or warned of."""
        return len(self.faults) + sum(map(len, self._rows_by_warning.values()))

    def count(self, edits: Iterable[HasBefore]) -> None:
        for edit in edits:
            self.created += edit.before is None
            self.updated += edit.before is not None

    def accepted(self, rows: Iterable[Numbered[Item]]) -> list[Numbered[Item]]:
        return [row for row in rows if row[0] not in self.faults] if self.faults else list(rows)

    def errors(self) -> list[Fault]:
        return [each for row in sorted(self.faults) for each in self.faults[row]]

    def report(self) -> BatchReport:
        about_rows = [
            f"{'Row' if len(rows) == 1 else 'Rows'} {some_of(rows)}: {message}"
            for message, warned in self._rows_by_warning.items()
            if (rows := sorted(set(warned) - self.faults.keys()))
        ]
        return BatchReport(
            created=self.created,
            updated=self.updated,
            unchanged=self.unchanged,
            skipped=self.skipped,
            rejected=len(self.faults),
            errors=self.errors(),
            warnings=self.warnings + about_rows,
            created_assets=self.created_assets,
        )


@contextmanager
def atomic_batch(session: Session, options: BatchOptions) -> Iterator[Tally]:
    """Keep what the block stores only if the options allow it.

    A dry run and a refused batch do all the work and then take it back, so they find exactly what a real run would.
    """
    tally = Tally(keeps_good_rows=options.on_error == "skip")
    # An error ends the whole transaction, so only a dry run needs a savepoint.
    with session.begin_nested() if options.dry_run else nullcontext() as savepoint:
        yield tally
        refuse_bad_rows(tally)
        if savepoint:
            savepoint.rollback()


def refuse_bad_rows(tally: Tally) -> None:
    if tally.faults and not tally.keeps_good_rows:
        error = InvalidInputError(
            f"{counted(len(tally.faults) + tally.unlisted_rows, 'row')} cannot be accepted, so nothing was stored. "
            "Correct the errors, or use on_error=skip to keep the good rows.",
            faults=tally.errors(),
        )
        error.extensions["error_count"] = len(error.faults) + tally.unlisted_faults
        raise error


def validate_rows(model: type[Model], rows: Iterable[Numbered[Any]], tally: Tally) -> list[Numbered[Model]]:
    """Validate each row. A bad row comes back too, with its good fields, so that later checks can name more faults."""
    validated = []
    for number, raw in rows:
        try:
            validated.append((number, model.model_validate(raw)))
        except ValidationError as error:
            for found in validation_faults(error.errors(), row=number):
                tally.reject(number, found.field, found.value, found.message)
            if isinstance(raw, dict):
                validated.append((number, _good_fields(model, raw)))
    return validated


def _good_fields(model: type[Model], raw: dict[str, Any]) -> Model:
    required: dict[str, Any] = {name: None for name, info in model.model_fields.items() if info.is_required()}
    partial = model.model_construct(set(), **required)
    for name in raw.keys() & model.model_fields.keys():
        with suppress(ValidationError):
            model.__pydantic_validator__.validate_assignment(partial, name, raw[name])
    return partial


def group_repeats(
    rows: Sequence[Numbered[Item]], key: Callable[[Item], Hashable]
) -> tuple[list[Numbered[Item]], list[list[Numbered[Item]]]]:
    """Split rows into those whose key stands once, and groups that share one."""
    keys = [key(item) for _, item in rows]
    if len(set(keys)) == len(keys):
        return list(rows), []
    groups: dict[Hashable, list[Numbered[Item]]] = defaultdict(list)
    for each_key, row in zip(keys, rows, strict=True):
        groups[each_key].append(row)
    single = [group[0] for group in groups.values() if len(group) == 1]
    return single, [group for group in groups.values() if len(group) > 1]


def without_repeats(
    rows: Sequence[Numbered[Item]],
    tally: Tally,
    *,
    key: Callable[[Item], Hashable],
    content: Callable[[Item], object],
    field: str,
    advice: str = "Keep one.",
) -> list[Numbered[Item]]:
    """Keep one of rows that say the same. Reject all that disagree, as a batch has no order to choose by."""
    kept, groups = group_repeats(rows, key)
    for group in groups:
        if all(content(item) == content(group[0][1]) for _, item in group):
            kept.append(group[0])
        else:
            numbers = some_of([number for number, _ in group])
            for number, item in group:
                tally.reject(
                    number, field, getattr(item, field), f"Rows {numbers} say different things of it. {advice}"
                )
    tally.unchanged += sum(len(group) - 1 for group in groups if group[0][0] not in tally.faults)
    return sorted(kept, key=lambda row: row[0])
