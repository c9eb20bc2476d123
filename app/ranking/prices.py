"""The cost of an hour of downtime: the plant's, or an asset's own."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from app.access.changes import Edit
from app.core import descriptions
from app.core.batch import Numbered, Tally, validate_rows, without_repeats
from app.core.paging import Page, PageQuery, fetch_page
from app.core.quantities import UNITS_PER_WHOLE, amount_of, money_units
from app.core.schemas import Code, Money, Number, Schema, example
from app.core.text import some_of
from app.history.series import DOWNTIME, STOPPED
from app.methods.evidence import Flags, Floats, Ints
from app.plants.lazy_tree import LazyTree
from app.plants.models import Asset
from app.plants.references import AssetReferences
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, Tree
from app.ranking.models import DowntimeCost


class DowntimeCostIn(Schema):
    model_config = example(asset="U1", cost_per_hour=2500)

    asset: Code = Field(description="The code of the asset. The price also holds for everything beneath it.")
    cost_per_hour: Annotated[Money, Field(ge=0)] | None = Field(
        description="What an hour of its downtime costs, in the plant's currency. Null removes the price."
    )


class DowntimeCostOut(Schema):
    model_config = example(asset="U1", cost_per_hour=2500)

    asset: str = Field(description=descriptions.ASSET_CODE)
    cost_per_hour: Number | None = Field(description="What an hour of its downtime costs, in the plant's currency.")


class Prices(NamedTuple):
    """For each item. A price that is the plant's or a unit's is that of a stopped unit, and is paid only for stops."""

    per_hour: Floats
    is_given: Flags
    is_for_stops: Flags

    def hours(self, values: Floats, items: Ints | slice = slice(None)) -> Floats:
        """The downtime that has a price, from the rows of a series."""
        hours: Floats = np.where(self.is_for_stops[items], values[STOPPED], values[DOWNTIME])
        return hours


def own_prices(scope: PlantScope) -> dict[int, int]:
    """By asset, in ten-thousandths for an hour."""
    rows = scope.session.scalars(select(DowntimeCost).filter_by(plant_id=scope.plant.id))
    return {row.asset_id: row.cost_units for row in rows}


def prices_of(scope: PlantScope, tree: Tree, nodes: Sequence[AssetNode], own: dict[int, int] | None = None) -> Prices:
    """A caller that prices many lists passes `own_prices`, so that they are read once."""
    own = own_prices(scope) if own is None else own
    of_plant = scope.method.downtime_cost_per_hour
    holders = [
        next((each for each in (node, *tree.above(node)[::-1]) if each.id in own), None) if own else None
        for node in nodes
    ]
    return Prices(
        np.array([own[each.id] / UNITS_PER_WHOLE if each else float(of_plant or 0) for each in holders]),
        np.array([bool(each or of_plant) for each in holders], dtype=bool),
        np.array([each is None or each.is_unit_or_area for each in holders], dtype=bool),
    )


def price_warnings(scope: PlantScope, tree: LazyTree, nodes: Sequence[AssetNode], prices: Prices) -> Iterator[str]:
    if not prices.is_given.all():
        yield "Some assets have no cost for an hour of downtime, so their loss is their repair cost alone."
    priced, listed = (
        scope.session.scalars(select(col(DowntimeCost.asset_id)).filter_by(plant_id=scope.plant.id)),
        set(nodes),
    )
    if beneath := [node.code for node in tree.by_ids(list(priced)) if not listed.isdisjoint(tree.above(node))]:
        yield f"An item's downtime has one price, so the prices of these beneath them are not used: {some_of(beneath)}."


def own_price(scope: PlantScope, asset_id: int) -> Number | None:
    row = scope.session.get(DowntimeCost, (scope.plant.id, asset_id))
    return amount_of(row.cost_units) if row else None


def store_prices(scope: PlantScope, tally: Tally, *, rows: Iterable[Numbered[Any]]) -> None:
    named = [(row, item) for row, item in validate_rows(DowntimeCostIn, rows, tally) if item.asset]
    assets = AssetReferences(scope, tally, named, blueprints=None)
    distinct = without_repeats(
        tally.accepted(named),
        tally,
        key=lambda item: assets.identity(item.asset),
        content=lambda item: item.cost_per_hour,
        field="asset",
    )
    ids = assets.ids(item.asset for _, item in distinct)
    for _, item in distinct:
        stored = scope.session.get(DowntimeCost, (scope.plant.id, ids[item.asset]))
        old, new = (
            stored.cost_units if stored else None,
            None if item.cost_per_hour is None else money_units(item.cost_per_hour),
        )
        tally.unchanged += old == new
        tally.created += old is None and new is not None
        tally.updated += old is not None and old != new
        if new is not None:
            scope.session.merge(DowntimeCost(plant_id=scope.plant.id, asset_id=ids[item.asset], cost_units=new))
        elif stored:
            scope.session.delete(stored)
        states = (None if each is None else {"cost_per_hour": amount_of(each)} for each in (old, new))
        scope.log("downtime_cost", [Edit(ids[item.asset], item.asset, *states)])
    scope.session.flush()


def list_prices(scope: PlantScope, *, query: PageQuery) -> Page[DowntimeCostOut]:
    statement = (
        select(col(Asset.code), col(DowntimeCost.cost_units)).join(Asset).where(col(Asset.plant_id) == scope.plant.id)
    )
    rows, total = fetch_page(scope.session, statement.order_by(col(Asset.code_key)), query)
    return Page(
        items=[DowntimeCostOut(asset=code, cost_per_hour=amount_of(units)) for code, units in rows], total=total
    )
