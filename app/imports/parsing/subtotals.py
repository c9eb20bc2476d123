"""Whether a row's amounts are the sum of other rows'."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, compress
from typing import Any, NamedTuple

from app.core.text import code_key

# A report sums figures before it rounds them for show: allow half a hundredth, of an hour or of money, for each row.
_ROUNDING = {"failures": 0, "downtime_hours": 18_000, "repair_cost": 50}


class _Group(NamedTuple):
    rows: int
    sums: Mapping[str, Any]
    # The key of its asset, if it has just one.
    asset: str | None


class Subtotals:
    """Suspects are the rows that may be totals. They split the others into runs, and are in no sum themselves."""

    def __init__(
        self, amounts: Mapping[str, Sequence[Any]], assets: Sequence[str | None], is_suspect: Sequence[bool]
    ) -> None:
        self._amounts, self._assets, self._is_suspect = amounts, assets, is_suspect

    def stated(self, row: int) -> dict[str, Any]:
        return {name: values[row] for name, values in self._amounts.items() if values[row] is not None}

    def matches(self, row: int, *, is_labelled: bool) -> bool:
        """Without a label, a match may be chance: it must be with its own asset's rows, and one row is not enough."""
        if is_labelled:
            return any(self.stated(row).values()) and any(self._matching(row))
        own = code_key(self._assets[row] or "")
        groups = [group for group in self._matching(row) if not own or group.asset == own]
        return any(group.rows > 1 and any(group.sums.values()) for group in groups) or bool(
            groups and self._has_subtotals
        )

    def _matching(self, row: int) -> Iterator[_Group]:
        stated = self.stated(row)
        if stated:
            for group in self._groups(row):
                gaps = (abs(value - group.sums[name]) - _ROUNDING[name] * group.rows for name, value in stated.items())
                if group.rows and max(gaps) <= 0:
                    yield group

    @cached_property
    def _has_subtotals(self) -> bool:
        """Whether most undated rows with amounts sum the rows beside them, some of them several."""
        sizes = [
            max((group.rows for group in self._matching(row)), default=0) for row in self._edges if self.stated(row)
        ]
        return max(sizes, default=0) > 1 and 2 * sizes.count(0) < len(sizes)

    def _groups(self, row: int) -> Iterator[_Group]:
        """All rows, the runs on either side, all since the last row with its label, and those of the row's asset."""
        before, after, same_label = self._edges[row]
        for start, end in ((0, len(self._assets)), (before + 1, row), (row + 1, after), (same_label + 1, row)):
            sums = {name: running[end] - running[start] for name, running in self._running.items()}
            is_one_asset = start < end and self._asset_changes[end - 1] == self._asset_changes[start]
            yield _Group(sums.pop("rows"), sums, self._keys[start] if is_one_asset else None)
        key = self._keys[row]
        if key in self._by_asset:
            sums = dict(self._by_asset[key])
            yield _Group(sums.pop("rows"), sums, key)

    @cached_property
    def _keys(self) -> list[str]:
        return [code_key(code or "") for code in self._assets]

    @cached_property
    def _asset_changes(self) -> list[int]:
        return list(accumulate(key != previous for previous, key in zip(["", *self._keys], self._keys, strict=False)))

    @cached_property
    def _edges(self) -> dict[int, tuple[int, int, int]]:
        """For each suspect: the one before, the one after, and the last one with the same asset cell."""
        suspects = list(compress(range(len(self._assets)), self._is_suspect))
        bounds, edges = [-1, *suspects, len(self._assets)], {}
        last_with: dict[str, int] = {}
        for place, row in enumerate(suspects):
            edges[row] = (bounds[place], bounds[place + 2], last_with.get(self._keys[row], -1))
            last_with[self._keys[row]] = row
        return edges

    @cached_property
    def _counted(self) -> dict[str, list[Any]]:
        columns = {"rows": [1] * len(self._assets), **self._amounts}
        return {
            name: [0 if suspect else value or 0 for value, suspect in zip(values, self._is_suspect, strict=True)]
            for name, values in columns.items()
        }

    @cached_property
    def _running(self) -> dict[str, list[Any]]:
        return {name: list(accumulate(values, initial=0)) for name, values in self._counted.items()}

    @cached_property
    def _by_asset(self) -> dict[str, dict[str, Any]]:
        sums: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(int))
        for name, values in self._counted.items():
            for key, value in zip(self._keys, values, strict=True):
                sums[key][name] += value
        return sums
