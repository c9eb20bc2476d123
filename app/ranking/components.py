"""Like systems, nodes or failure modes, added up across units."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal
from urllib.parse import quote, urlencode

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from app.core import descriptions
from app.core.paging import Page, PageQuery
from app.core.quantities import plain
from app.core.schemas import Code, Number, Schema, example
from app.core.text import code_key
from app.history.failure_rows import BOOKED_ON
from app.history.models import Failure
from app.history.schemas import GUESSES, WindowQuery
from app.history.totals import totals_of_records
from app.history.windows import counted_failures
from app.methods import Totals
from app.plants.tree import AssetNode, select_subtree_ids
from app.ranking.schemas import TotalsOut, WindowOut
from app.ranking.service import Prioritisation
from app.ranking.warnings import about_guesses, about_modes, about_out_of_service, about_window
from app.sheets.writing import Column, Sheet

By = Literal["system", "node", "failure_mode"]
_Name = tuple[str | None, str]

_BY = "What is added up across the units: each `system`, `node` or `failure_mode` of the same name."


class ComponentQuery(PageQuery, WindowQuery):
    by: By = Field(default="system", description=_BY)
    parent: Code | None = Field(default=None, description="Only what lies in the area or unit with this code.")
    format: Literal["json", "csv", "xlsx"] = Field(default="json", description=descriptions.FORMAT)


class Component(Schema):
    model_config = example(
        name="Hose",
        system="Hydraulics",
        units=5,
        failures=212,
        downtime_hours=340.5,
        repair_cost=187000,
        guessed_share=0.6,
        records="/api/v1/plants/shop/failures?system=Hydraulics&node=Hose",
    )

    name: str = Field(description="The name that these systems, nodes or failure modes share.")
    system: str | None = Field(description="For a node, the name of the system that it lies in. Otherwise null.")
    units: int = Field(description="How many units have records of it in the window.")
    failures: Number = Field(description=descriptions.FAILURES)
    downtime_hours: Number = Field(description=descriptions.DOWNTIME)
    repair_cost: Number = Field(description=descriptions.REPAIR_COST)
    guessed_share: float = Field(description=descriptions.GUESSED_SHARE)
    records: str = Field(description="The API path that lists its records.")


class Components(Page[Component]):
    """The costliest first. Every failure counts, whether or not it stopped its unit."""

    window: WindowOut = Field(description=descriptions.WINDOW)
    by: By = Field(description=_BY, examples=["node"])
    unattributed: TotalsOut = Field(
        description="The part of the units' totals that belongs to none of these components."
    )
    warnings: list[str] = Field(description=descriptions.WARNINGS, examples=[[]])


@dataclass
class _Sum:
    """Of failure records, in stored units."""

    failures: int = 0
    downtime_ms: int = 0
    cost_units: int = 0
    records: int = 0
    guessed: int = 0
    units: set[int] = field(default_factory=set)

    @property
    def totals(self) -> Totals:
        return totals_of_records(self.failures, self.downtime_ms, self.cost_units)


def components(whole: Prioritisation, query: ComponentQuery) -> Components:
    """All of them, on one page. Systems and nodes have the totals that rank them. Modes have only records."""
    tree = whole.tree
    parent = tree.require(query.parent, field="parent") if query.parent else None
    tops = [parent] if parent and parent.level != "area" else list(tree.areas_and_units(parent))
    tops = [each for each in tops if each.level != "area"]
    whole.prepare(tops)
    members = [node for top in tops for node in (top, *tree.beneath(top))]
    spellings: dict[_Name, _Name] = {}

    def named(system: str | None, name: str | None) -> _Name | None:
        return spellings.setdefault((system and code_key(system), code_key(name)), (system, name)) if name else None

    places = {node.id: named(*_place(whole, node, query.by)) for node in members}
    sums: dict[_Name | None, _Sum] = defaultdict(_Sum)
    for asset_id, booked_id, mode, mode_is_coded, by, counts, downtime_ms, cost_units in _records(whole, parent):
        if asset_id in places:
            found = sums[named(None, mode) if query.by == "failure_mode" else places[asset_id]]
            found.failures += counts
            found.downtime_ms += downtime_ms or 0
            found.cost_units += cost_units or 0
            found.records += 1
            is_coded = mode_is_coded if query.by == "failure_mode" else places.get(booked_id) != places[asset_id]
            found.guessed += bool(is_coded) and by in GUESSES
            found.units.add(tree.by_id(asset_id).holder_id)
    left_out: list[str] = []
    if query.by == "failure_mode":
        totals, rest = {name: each.totals for name, each in sums.items() if name}, sums[None].totals
    else:
        totals = defaultdict(Totals)
        for node in members:
            if not ((name := places[node.id]) and node.level == query.by and whole.totals.of(node) != Totals()):
                continue
            if not whole.window.days_within(*tree.service_dates(node)):
                left_out.append(node.code)
            else:
                totals[name] += whole.totals.of(node)
                sums[name].units.add(node.holder_id)
        rest = _remainder(sum(map(whole.totals.in_full, tops), Totals()), sum(totals.values(), Totals()))
        if any(map(whole.totals.has_statistics_in, tops)):
            rest = Totals(rest.failures, rest.downtime_hours, max(rest.repair_cost, Fraction(0)))
    items = [_component(whole, query, name, total, sums[name]) for name, total in totals.items()]
    items.sort(key=lambda each: (-each.repair_cost, -each.downtime_hours, -each.failures, each.name, each.system or ""))
    return Components(
        items=items,
        total=len(items),
        window=WindowOut.of(whole.window),
        by=query.by,
        unattributed=TotalsOut.of(rest),
        warnings=[
            *about_window(whole),
            *about_guesses(whole.scope),
            *about_out_of_service(left_out),
            *(about_modes(whole, tops) if query.by == "failure_mode" else ()),
        ],
    )


def record_filters(by: By, *, name: str, system: str | None, parent: str | None) -> dict[str, str]:
    """The parameters that list a component's failure records."""
    within = {"asset": parent, "beneath": "true"} if parent else {}
    return within | ({"system": system} if system else {}) | {by: name}


def component_sheet(found: Components, *, plant_name: str) -> Sheet:
    columns = [
        *([Column("system", "System")] if found.by == "node" else []),
        Column("name", found.by.replace("_", " ").capitalize()),
        Column("units", "Units", "#,##0"),
        Column("failures", "Failures", "#,##0"),
        Column("downtime_hours", "Downtime (h)", "#,##0.0"),
        Column("repair_cost", "Repair cost", "#,##0"),
        Column("guessed_share", "Guessed", "0%"),
    ]
    rows = [[getattr(item, column.name) for column in columns] for item in found.items]
    return Sheet("Components", columns, rows, f"{plant_name}, {found.window}", frozen_columns=1)


def _place(whole: Prioritisation, node: AssetNode, by: By) -> tuple[str | None, str | None]:
    system, own = whole.tree.system_and_node(node)
    return (system, own) if by == "node" else (None, system if by == "system" else None)


def _records(whole: Prioritisation, parent: AssetNode | None) -> Iterator[Any]:
    names = ("failure_mode", "mode_is_coded", "coded_by", "counts", "downtime_ms", "cost_units")
    statement = select(col(Failure.asset_id), BOOKED_ON, *(getattr(Failure, name) for name in names))
    statement = statement.where(counted_failures(whole.scope, whole.window))
    if parent:
        statement = statement.where(col(Failure.asset_id).in_(select_subtree_ids(whole.scope, parent.id)))
    yield from whole.scope.session.connection().execute(statement.order_by(col(Failure.day), col(Failure.id)))


def _remainder(whole: Totals, part: Totals) -> Totals:
    """Merged stops, or statistics of a unit, can leave the whole with less than its parts."""
    failures, hours = whole.failures - part.failures, whole.downtime_hours - part.downtime_hours
    return Totals(max(failures, Fraction(0)), max(hours, Fraction(0)), whole.repair_cost - part.repair_cost)


def _component(whole: Prioritisation, query: ComponentQuery, name: _Name, totals: Totals, found: _Sum) -> Component:
    filters = record_filters(query.by, name=name[1], system=name[0], parent=query.parent)
    window = {"from": whole.window.start, "to": whole.window.end}
    return Component(
        name=name[1],
        system=name[0],
        units=len(found.units),
        failures=plain(totals.failures),
        downtime_hours=plain(totals.downtime_hours),
        repair_cost=plain(totals.repair_cost),
        guessed_share=found.guessed / max(1, found.records),
        records=f"/api/v1/plants/{quote(whole.scope.plant.code)}/failures?{urlencode(filters | window)}",
    )
