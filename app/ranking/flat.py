"""Every level in one table, for tools that want rows."""

from collections.abc import Iterator, Sequence
from datetime import date
from math import inf
from typing import Literal

from pydantic import Field

from app.core.paging import Page, PageQuery
from app.core.schemas import Number, Schema, example
from app.history.schemas import WindowQuery
from app.methods import Band
from app.methods.ranking import tie_order
from app.methods.scoring import Formula
from app.plants.levels import Level
from app.plants.tree import AssetNode
from app.ranking.responses import describe_item
from app.ranking.schemas import OrderQuery
from app.ranking.service import Prioritisation
from app.sheets.writing import Column, Sheet


class FlatQuery(PageQuery, WindowQuery, OrderQuery):
    level: Literal["unit", "system", "node", "part"] | None = None
    format: Literal["json", "csv", "xlsx"] = Field(default="json", description="A file holds the whole table.")


class FlatRow(Schema):
    """A row's totals hold those of the rows beneath it, so sum over one level only."""

    model_config = example(
        **{"id": 15, "code": "U1-S5", "name": "Lubrication", "level": "system", "kind": None, "parent": "U1"},
        **{"area": None, "unit": "U1", "system": "U1-S5", "node": None, "position": 1, "band": "critical"},
        **{"rpn": 640, "formula": "SOD", "severity": 10, "occurrence": 8, "detection": 8, "provisional": False},
        **{"safety": True, "followed": True, "target": False, "failures": 55, "downtime_hours": 20},
        **{"repair_cost": 9000, "estimated": False, "days_in_service": 365},
        **{"window_from": "2017-01-01", "window_to": "2017-12-31", "guessed_share": 0},
        **{"loss_share": 0.4, "retired": False, "partial_history": False},
    )

    id: int
    code: str
    name: str
    level: Level
    kind: str | None
    parent: str | None
    area: str | None = Field(description="The code of the nearest one at or above it, like the next three.")
    unit: str | None
    system: str | None
    node: str | None
    position: int = Field(description="Among its siblings, or for a unit among all units.")
    band: Band
    rpn: int
    formula: Formula
    severity: int
    occurrence: int
    detection: int | None
    provisional: bool
    safety: bool
    followed: bool
    target: bool
    failures: Number
    downtime_hours: Number
    repair_cost: Number
    estimated: bool
    days_in_service: int
    window_from: date
    window_to: date
    guessed_share: float
    loss_share: float
    retired: bool
    partial_history: bool


def flat_table(whole: Prioritisation, query: FlatQuery) -> Page[FlatRow]:
    """Each asset in service is followed by what lies in it. Without `order`, only the page asked for is ranked."""
    tree = whole.tree
    units = sorted(node for node in tree.areas_and_units(None) if node.level == "unit")
    if query.level != "unit":
        tree.open(node.id for node in units)
    nodes = units if query.level == "unit" else [each for unit in units for each in (unit, *tree.beneath(unit))]
    wanted = [
        node
        for node in nodes
        if query.level in (None, node.level) and whole.window.days_within(*tree.service_dates(node))
    ]
    if query.order:
        whole.prepare(node for node in wanted if node.unit_id)
        wanted.sort(
            key=lambda node: [_standing(whole, each) for each in (*tree.above(node), node) if each.level != "area"]
        )
    shown = query.cut(wanted) if query.format == "json" else wanted
    whole.prepare(node for node in shown if node.unit_id)
    return Page(items=list(_rows(whole, shown)), total=len(wanted))


def flat_sheet(rows: Sequence[FlatRow]) -> Sheet:
    cells = [[value.value if isinstance(value, Band) else value for _, value in row] for row in rows]
    return Sheet("Ranking", list(map(Column, FlatRow.model_fields)), cells)


def _standing(whole: Prioritisation, node: AssetNode) -> tuple[object, ...]:
    ranked = whole.list_holding(node)
    item = ranked.item(node)
    return (item.position, *tie_order(item, loss_share=whole.loss_share(ranked, item))) if item else (inf, node.id)


def _rows(whole: Prioritisation, nodes: Sequence[AssetNode]) -> Iterator[FlatRow]:
    followed, targets = whole.drilldown.followed, set(whole.drilldown.targets)
    for node in nodes:
        ranked, above = whole.list_holding(node), whole.tree.above(node)
        if item := ranked.item(node):
            described = describe_item(whole, ranked, item)
            place = dict.fromkeys(("area", "unit", "system", "node")) | {
                each.level: each.code for each in (*above, node)
            }
            own = {
                **{
                    "kind": node.kind,
                    "parent": above[-1].code if above else None,
                },
                **{flag: flag in described.flags for flag in ("safety", "retired", "partial_history")},
                **{"followed": node in followed, "target": node in targets},
                **{"window_from": whole.window.start, "window_to": whole.window.end},
            }
            yield FlatRow.model_validate(described.__dict__ | place | own, extra="ignore")
