"""Ranks any list of a plant's assets over one window."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from app.history.guesses import Guesses
from app.history.schemas import WindowQuery
from app.history.totals import WindowTotals
from app.history.windows import choose_window, recorded_days
from app.imports.runs import unread_shares
from app.methods import Band, Candidate, Ranked, Ranking, Rules, Window, items_to_follow, rank
from app.methods.scoring import Formula
from app.methods.totals import loss_shares
from app.plants.assessments import Assessed, assessments_within, judgement_of
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode
from app.ranking.prices import own_prices, prices_of


@dataclass(frozen=True)
class RankedList:
    parent: AssetNode | None
    rules: Rules
    ranking: Ranking
    members: dict[str, AssetNode]
    out_of_service: Sequence[AssetNode]

    @property
    def is_of_units(self) -> bool:
        return self.parent is None or self.parent.level == "area"

    def node(self, item: Ranked) -> AssetNode:
        return self.members[item.candidate.code]

    def item(self, node: AssetNode) -> Ranked | None:
        return self._items.get(node.code)

    @cached_property
    def _items(self) -> dict[str, Ranked]:
        return {item.candidate.code: item for item in self.ranking.items}


@dataclass
class Drilldown:
    """`lists` starts with the units; each other list is that of a followed asset's children."""

    lists: list[RankedList] = field(default_factory=list)
    followed: dict[AssetNode, Ranked] = field(default_factory=dict)
    targets: list[AssetNode] = field(default_factory=list)


class Prioritisation:
    """A plant over one window. Each list is read and ranked when it is first asked for."""

    def __init__(
        self, scope: PlantScope, window: Window, tree: LazyTree | None = None, *, is_latest: bool = False
    ) -> None:
        """A window `is_latest` where its end was not asked for. It then stands for the plant as it is today."""
        self.scope = scope
        self.window, self.is_latest = window, is_latest
        self.tree = tree or LazyTree(scope)
        self.totals = WindowTotals(scope, self.tree, window)
        self.guesses = Guesses(scope, self.tree, window)
        self._assessments: dict[int, Assessed] = {}
        self._prepared: set[int | None] = set()
        self._loss_shares: dict[tuple[AssetNode | None, AssetNode], float] = {}
        self._lists: dict[tuple[AssetNode | None, bool], RankedList] = {}

    @cached_property
    def recorded(self) -> Window | None:
        return recorded_days(self.scope)

    @cached_property
    def unread_shares(self) -> list[str]:
        return unread_shares(self.scope)

    @cached_property
    def _own_prices(self) -> dict[int, int]:
        return own_prices(self.scope)

    def prepare(self, nodes: Iterable[AssetNode]) -> None:
        """Read what lies in these assets' units now, which is quicker than a unit at a time."""
        holders = {node.holder_id for node in nodes} - self._prepared
        if holders:
            self.tree.open(holders)
            self.totals.prepare(holders)
            self.guesses.prepare(holders)
            self._assessments |= assessments_within(self.scope, holders)
            self._prepared |= holders

    def assessment(self, node: AssetNode) -> Assessed | None:
        if node.unit_id not in self._prepared:
            self._assessments |= assessments_within(self.scope, {node.unit_id})
            self._prepared.add(node.unit_id)
        return self._assessments.get(node.id)

    def ranked(self, parent: AssetNode | None, *, by_so: bool = False) -> RankedList:
        """Rank an asset's children, an area's units, or with no parent all units."""
        if (parent, by_so) not in self._lists:
            self._lists[parent, by_so] = self._rank_list(parent, by_so)
        return self._lists[parent, by_so]

    def is_retired(self, node: AssetNode) -> bool:
        """Before the window's last day or, in the latest window, before today."""
        last = self.tree.service_dates(node)[1]
        return last is not None and (last < self.window.end or (self.is_latest and last < self.scope.clock.today()))

    def flags(self, node: AssetNode) -> list[str]:
        """Those that bear on its figures in any view."""
        raised = {"retired": self.is_retired(node), "partial_history": self.totals.is_partial(node)}
        return [flag for flag, is_raised in raised.items() if is_raised]

    def priced_losses(self, nodes: Sequence[AssetNode]) -> list[float] | None:
        """Repair cost and downtime in money. None unless the downtime of each has a price."""
        prices = prices_of(self.scope, self.tree, nodes, self._own_prices)
        if not prices.is_given.all():
            return None
        totals = (
            self.totals.of_stops(node) if is_for_stops else self.totals.of(node)
            for node, is_for_stops in zip(nodes, prices.is_for_stops, strict=True)
        )
        return [
            float(each.repair_cost) + price * float(each.downtime_hours)
            for each, price in zip(totals, prices.per_hour.tolist(), strict=True)
        ]

    def loss_share(self, ranked: RankedList, item: Ranked) -> float:
        key = (ranked.parent, ranked.node(item))
        if key not in self._loss_shares:
            items = ranked.ranking.items
            nodes = list(map(ranked.node, items))
            shares = loss_shares([each.candidate.totals for each in items], priced=self.priced_losses(nodes))
            self._loss_shares |= {(ranked.parent, node): share for node, share in zip(nodes, shares, strict=True)}
        return self._loss_shares[key]

    def above_items(self, ranked: RankedList) -> list[AssetNode]:
        """The parent, and for units the areas beneath it: what is booked on these belongs to no item."""
        between = self.tree.areas_and_units(ranked.parent) if ranked.is_of_units else ()
        return [*filter(None, [ranked.parent]), *(node for node in between if node.level == "area")]

    def list_holding(self, node: AssetNode) -> RankedList:
        return self.ranked(None if node.level == "unit" else self.tree.parent(node))

    @cached_property
    def drilldown(self) -> Drilldown:
        units = self.ranked(None)
        found = Drilldown([units])
        critical = [item for item in units.ranking.items if item.band is Band.CRITICAL]
        self.prepare(map(units.node, critical))
        for item in critical:
            self._follow_branch(units.node(item), item, found)
        return found

    def _follow_branch(self, node: AssetNode, item: Ranked, found: Drilldown) -> None:
        found.followed[node] = item
        children = self.ranked(node) if node.level in ("unit", "system") else None
        followed = items_to_follow(children.ranking, share=children.rules.top_share) if children else ()
        if children is None or not followed:
            found.targets.append(node)
            return
        found.lists.append(children)
        for child in followed:
            self._follow_branch(children.node(child), child, found)

    def _rank_list(self, parent: AssetNode | None, by_so: bool) -> RankedList:
        of_units = parent is None or parent.level == "area"
        members = (
            [node for node in self.tree.areas_and_units(parent) if node.level == "unit"]
            if of_units
            else self.tree.children(parent)
        )
        days = {node.id: self.window.days_within(*self.tree.service_dates(node)) for node in members}
        candidates = [
            Candidate(
                node.code,
                self.totals.of(node),
                judgement_of(self.assessment(node)),
                days[node.id],
                self.is_retired(node),
            )
            for node in members
            if days[node.id]
        ]
        formula: Formula = "SO" if of_units or by_so else "SOD"
        rules = self.scope.method.rules(formula=formula, for_units=of_units)
        return RankedList(
            parent=parent,
            rules=rules,
            ranking=rank(candidates, window=self.window, rules=rules),
            members={node.code: node for node in members},
            out_of_service=[node for node in members if not days[node.id]],
        )


def prioritise(scope: PlantScope, query: WindowQuery) -> Prioritisation:
    return Prioritisation(scope, choose_window(scope, query), is_latest=query.end is None)
