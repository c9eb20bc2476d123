"""Every level in one table, for tools that want rows."""

from collections.abc import Iterator, Sequence
from datetime import date
from math import inf
from typing import Literal

from pydantic import Field

from app.core import descriptions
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
    level: Literal["unit", "system", "node", "part"] | None = Field(
        default=None, description="Only the rows of this level in the tree. By default, all four."
    )
    format: Literal["json", "csv", "xlsx"] = Field(
        default="json", description=f"{descriptions.FORMAT} A file holds the whole table."
    )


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

    id: int = Field(description=descriptions.ASSET_ID)
    code: str = Field(description=descriptions.ASSET_CODE)
    name: str = Field(description=descriptions.ASSET_NAME)
    level: Level = Field(description=descriptions.LEVEL)
    kind: str | None = Field(description=descriptions.ASSET_KIND)
    parent: str | None = Field(
        description="The code of the asset or area directly above it. Null at the top of the tree."
    )
    area: str | None = Field(description="The code of the nearest area above it. Null if there is none.")
    unit: str | None = Field(description="The code of the unit that it is or lies in.")
    system: str | None = Field(description="The code of the system that it is or lies in. Null if there is none.")
    node: str | None = Field(description="The code of the node that it is or lies in. Null if there is none.")
    position: int = Field(
        description="Its place among its siblings, or for a unit among all units, from 1 for the worst."
    )
    band: Band = Field(description=descriptions.BAND)
    rpn: int = Field(description=descriptions.RPN)
    formula: Formula = Field(description=descriptions.FORMULA)
    severity: int = Field(description=descriptions.SEVERITY_USED)
    occurrence: int = Field(description=descriptions.OCCURRENCE_USED)
    detection: int | None = Field(description=descriptions.DETECTION_USED)
    provisional: bool = Field(description=descriptions.PROVISIONAL)
    safety: bool = Field(
        description="Whether experts found a hazard to people or the environment, or gave a severity of 9 or 10."
    )
    followed: bool = Field(description=descriptions.FOLLOWED)
    target: bool = Field(description="Whether the drill-down ends at it, which makes it one to work on.")
    failures: Number = Field(description=descriptions.FAILURES)
    downtime_hours: Number = Field(description=descriptions.DOWNTIME)
    repair_cost: Number = Field(description=descriptions.REPAIR_COST)
    estimated: bool = Field(description=descriptions.ESTIMATED)
    days_in_service: int = Field(description=descriptions.DAYS_IN_SERVICE)
    window_from: date = Field(description="The first day that the figures cover.")
    window_to: date = Field(description="The last day that the figures cover.")
    guessed_share: float = Field(description=descriptions.GUESSED_SHARE)
    loss_share: float = Field(description=descriptions.LOSS_SHARE)
    retired: bool = Field(description="Whether it is retired, which makes it non-critical.")
    partial_history: bool = Field(
        description="Whether its statistics cover only a part of the window. The rest counts as having no failures."
    )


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
