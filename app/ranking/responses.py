"""Ranked lists in the shapes that clients get."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from app.core.quantities import plain
from app.methods import Ranked, Scale, Totals
from app.methods.totals import MEASURES, exact, loss_shares
from app.plants.assessments import assessment_state
from app.plants.tree import AssetNode
from app.ranking.schemas import (
    Assessed,
    AssetRef,
    BandLimitsOut,
    Basis,
    DrilldownOut,
    DrillItem,
    ListQuery,
    RankedItem,
    RankingOut,
    RankingQuery,
    ScaleOut,
    TotalsOut,
    WindowOut,
)
from app.ranking.service import Prioritisation, RankedList
from app.ranking.warnings import list_warnings

Item = TypeVar("Item", bound=RankedItem)


def requested_ranking(whole: Prioritisation, query: RankingQuery) -> RankingOut:
    parent = whole.tree.require(query.parent, field="parent") if query.parent else None
    formula = (query.formula or "").upper()
    ranked = whole.ranked(parent, by_so=formula == "SO")
    ranking = describe_list(whole, ranked)
    if formula == "SOD" and ranked.is_of_units:
        ranking.warnings.append("Units are always ranked by S × O. S × O × D is for their systems and nodes.")
    return selected(ranking, query)


def selected(ranking: RankingOut, query: ListQuery) -> RankingOut:
    """The band and page that a query asks for. A file is never paged."""
    ordered = by_loss(ranking.items) if query.order else ranking.items
    items = [item for item in ordered if query.band in (None, item.band)]
    shown = query.cut(items) if query.format == "json" else items
    return ranking.model_copy(update={"items": shown, "total": len(items)})


def describe_list(whole: Prioritisation, ranked: RankedList) -> RankingOut:
    items = [describe_item(whole, ranked, item) for item in ranked.ranking.items]
    return RankingOut(**dict(describe_basis(whole, ranked)), items=items, total=len(items))


def describe_for_people(whole: Prioritisation, ranked: RankedList) -> RankingOut:
    ranking = describe_list(whole, ranked)
    return ranking.model_copy(update={"items": by_loss(ranking.items)})


def by_loss(items: Sequence[Item]) -> list[Item]:
    """Equal items by severity, where experts gave that, and then by loss. Older cycles have only the totals."""
    shares = [item.loss_share or 0 for item in items]
    if any(item.loss_share is None for item in items):
        shares = loss_shares([Totals(item.failures, item.downtime_hours, item.repair_cost) for item in items])
    keys = [
        (item.position, -item.severity if item.formula == "SOD" else 0, -share)
        for item, share in zip(items, shares, strict=True)
    ]
    return [items[place] for place in sorted(range(len(items)), key=keys.__getitem__)]


def describe_drilldown(whole: Prioritisation, *, is_by_loss: bool = False) -> DrilldownOut:
    found = whole.drilldown
    lists = {ranked.parent: ranked for ranked in found.lists}

    def drill_items(ranked: RankedList, items: Iterable[Ranked]) -> list[DrillItem]:
        described = [drill_item(ranked, item) for item in items]
        return by_loss(described) if is_by_loss else described

    def drill_item(ranked: RankedList, item: Ranked) -> DrillItem:
        node = ranked.node(item)
        children = lists.get(node)
        return DrillItem(
            **_item_fields(whole, ranked, item),
            followed=node in found.followed,
            children=drill_items(children, children.ranking.items) if children else [],
            children_basis=describe_basis(whole, children) if children else None,
        )

    units = lists[None]
    return DrilldownOut(
        **dict(describe_basis(whole, units)),
        items=drill_items(units, (item for item in units.ranking.items if units.node(item) in found.followed)),
        targets=[node.code for node in found.targets],
    )


def describe_basis(whole: Prioritisation, ranked: RankedList) -> Basis:
    parent, rules = ranked.parent, ranked.rules
    return Basis(
        window=WindowOut.of(whole.window),
        parent=asset_ref(parent) if parent else None,
        scales={measure: _scale(scale) for measure, scale in ranked.ranking.scales.items()},
        occurrence_days=[plain(exact(days)) for days in rules.occurrence_days] if rules.formula == "SOD" else None,
        band_limits={
            formula: BandLimitsOut(critical=limits.critical, moderate=limits.moderate)
            for formula, limits in ranked.ranking.band_limits.items()
        },
        unattributed=TotalsOut.of(whole.totals.booked_on(whole.above_items(ranked))),
        parent_totals=TotalsOut.of(whole.totals.of(parent)) if parent else None,
        warnings=list_warnings(whole, ranked),
    )


def describe_item(whole: Prioritisation, ranked: RankedList, item: Ranked) -> RankedItem:
    return RankedItem(**_item_fields(whole, ranked, item))


def _item_fields(whole: Prioritisation, ranked: RankedList, item: Ranked) -> dict[str, Any]:
    node, candidate, score = ranked.node(item), item.candidate, item.score
    assessment, statistics = whole.assessment(node), whole.totals.statistics_in(node)
    return {
        "position": item.position,
        "id": node.id,
        "code": node.code,
        "name": node.name,
        "level": node.level,
        "failures": plain(candidate.totals.failures),
        "downtime_hours": plain(candidate.totals.downtime_hours),
        "repair_cost": plain(candidate.totals.repair_cost),
        "estimated": any(statistic.estimated for statistic, _ in statistics) if statistics else False,
        "days_in_service": candidate.service_days(whole.window),
        "per_year": {measure: plain(getattr(item.per_year, measure)) for measure in MEASURES},
        "formula": score.formula,
        "health": score.health,
        "environment": score.environment,
        "production_rank": score.production_rank,
        "cost_rank": score.cost_rank,
        "severity": score.severity,
        "occurrence": score.occurrence,
        "data_occurrence": score.data_occurrence,
        "expert_occurrence": candidate.judgement.occurrence,
        "detection": score.detection,
        "rpn": score.rpn,
        "band": item.band,
        "provisional": item.provisional,
        "flags": list(dict.fromkeys([*candidate.flags(whole.window), *whole.flags(node)])),
        "child_count": whole.tree.child_count(node),
        "assessment": Assessed(**assessment_state(assessment)) if assessment else None,
        "loss_share": whole.loss_share(ranked, item),
        "guessed_share": whole.guesses.share_of(node),
    }


def asset_ref(node: AssetNode) -> AssetRef:
    return AssetRef(id=node.id, code=node.code, name=node.name, level=node.level)


def _scale(scale: Scale) -> ScaleOut:
    if scale.top is None or scale.step is None:
        return ScaleOut(top=None, step=None, set_by=scale.set_by)
    return ScaleOut(top=plain(scale.top), step=plain(scale.step), set_by=scale.set_by)
