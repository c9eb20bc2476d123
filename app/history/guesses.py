"""How much of what counts on an asset is there by a guess of coding."""

from collections import Counter
from collections.abc import Collection

from sqlalchemy import func, select
from sqlmodel import col

from app.core.bulk import chunks
from app.history.failure_rows import BOOKED_ON
from app.history.models import Failure
from app.history.schemas import GUESSES
from app.history.windows import counted_failures
from app.methods import Window
from app.plants.lazy_tree import LazyTree
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode


class Guesses:
    """Of the records in a window, or of all. A unit is read when something in it is first asked about."""

    def __init__(self, scope: PlantScope, tree: LazyTree, window: Window | None) -> None:
        self._scope, self._tree, self._window = scope, tree, window
        self._records, self._guessed = Counter[int](), Counter[int]()
        self._prepared: set[int] = set()

    def share_of(self, *nodes: AssetNode) -> float:
        """The share of the records on or beneath these assets that a guess brought there from above."""
        self.prepare({node.unit_id for node in nodes if node.unit_id})
        return sum(self._guessed[node.id] for node in nodes) / max(1, sum(self._records[node.id] for node in nodes))

    def prepare(self, unit_ids: Collection[int]) -> None:
        wanted = set(unit_ids) - self._prepared
        if not (wanted and self._scope.plant.is_coded):
            return
        self._prepared |= wanted
        self._tree.open(wanted)
        keys = (col(Failure.asset_id), BOOKED_ON, col(Failure.coded_by))
        statement = select(*keys, func.count()).where(counted_failures(self._scope, self._window)).group_by(*keys)
        for some in chunks(wanted):
            held = select(col(Asset.id)).filter_by(plant_id=self._scope.plant.id).where(col(Asset.unit_id).in_(some))
            for asset_id, booked_id, by, records in self._scope.session.execute(statement.where(keys[0].in_(held))):
                node, is_guess = self._tree.by_id(asset_id), by in GUESSES
                for each in (node, *reversed(self._tree.above(node))):
                    is_guess = is_guess and each.id != booked_id
                    self._records[each.id] += records
                    self._guessed[each.id] += records * is_guess
