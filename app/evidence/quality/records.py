"""A window's failure records as a frame for the checks to work on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from app.core.clock import MS_PER_DAY
from app.history.failure_rows import FailureRow, select_counted_rows
from app.history.windows import counted_failures
from app.methods import Window
from app.plants.scope import PlantScope
from app.ranking.service import Prioritisation


class Found(NamedTuple):
    """What a check found. `assets` replaces those of the records, for a finding that is about assets."""

    message: str
    rows: Sequence[FailureRow]
    is_in_window: bool = True
    assets: Sequence[str] = ()


@dataclass(frozen=True)
class Records:
    whole: Prioritisation
    asked_end: date | None

    def __post_init__(self) -> None:
        self.whole.prepare(self.whole.tree.areas_and_units(None))

    @cached_property
    def rows(self) -> list[FailureRow]:
        return counted_rows(self.whole.scope, self.whole.window)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Indexed by position in `rows`, with the id of each record's unit, or of its area if it has none."""
        numbers = ("day", "occurred_ms", "restored_ms", "downtime_ms", "cost_units")
        columns = {name: pd.array([getattr(row, name) for row in self.rows], dtype="Int64") for name in numbers}
        return pd.DataFrame(columns).assign(
            asset_id=[row.asset_id for row in self.rows],
            unit_id=[self.whole.tree.by_id(row.asset_id).holder_id for row in self.rows],
            has_clock=pd.array(
                [bool((row.occurred_wall or row.occurred_ms) % MS_PER_DAY) for row in self.rows], dtype="boolean"
            ),
            source=[row.source for row in self.rows],
            counts=pd.array([row.counts for row in self.rows], dtype="boolean"),
            stops_unit=pd.array([row.stops_unit for row in self.rows], dtype="boolean"),
        )

    @cached_property
    def medians(self) -> dict[str, float]:
        """Of the downtimes and costs above zero."""
        above_zero = {name: self.frame[name][self.frame[name] > 0] for name in ("downtime_ms", "cost_units")}
        return {name: float(values.median()) if len(values) else 0 for name, values in above_zero.items()}

    def where(self, mask: "pd.Series[bool]") -> list[FailureRow]:
        return [self.rows[position] for position in sorted(mask.index[mask.fillna(False).astype(bool)])]

    def of_all(self, rows: Sequence[FailureRow]) -> str:
        return f"{len(rows):,} of {len(self.rows):,} records"

    def code(self, asset_id: int) -> str:
        return self.whole.tree.by_id(asset_id).code


def counted_rows(scope: PlantScope, window: Window) -> list[FailureRow]:
    rows = scope.session.connection().execute(select_counted_rows(scope).where(counted_failures(scope, window)))
    return sorted(map(FailureRow._make, rows), key=lambda row: (row.occurred_ms, row.source, row.id))
