"""Which assets a view is of."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from app.core.clock import day_number
from app.evidence.schemas import LevelQuery, ListQuery, RankedLevel, View
from app.methods import Window
from app.methods.evidence import Ints
from app.plants.lazy_tree import LazyTree
from app.plants.tree import AssetNode, Tree
from app.ranking.service import Prioritisation
from app.ranking.warnings import about_guesses, about_partial_histories, about_window

AnyView = TypeVar("AnyView", bound=View[Any])


class ServiceDays(NamedTuple):
    """The numbers of each asset's first and last day in service, within a window. With none, the last comes first."""

    firsts: Ints
    lasts: Ints


def parent_of(whole: Prioritisation, query: ListQuery) -> AssetNode | None:
    return whole.tree.require(query.parent, field="parent") if query.parent else None


def at_level(tree: LazyTree, level: RankedLevel, *, within: AssetNode | None = None) -> list[AssetNode]:
    """Parts of parts are left out, as their records are in those above them."""
    if within is None or within.level == "area":
        tops = sorted(node for node in tree.areas_and_units(within) if node.level == "unit")
        if level == "unit":
            return tops
        tree.open(node.id for node in tops)
    else:
        tops = [within]
    found = (node for top in tops for node in tree.beneath(top) if node.level == level)
    return [node for node in found if level != "part" or tree.by_id(node.parent_id or 0).level != level]


def members_of(whole: Prioritisation, query: LevelQuery) -> list[AssetNode]:
    """Those that were in service in the window."""
    parent, tree = parent_of(whole, query), whole.tree
    if query.level or parent is None or parent.level == "area":
        nodes = at_level(tree, query.level or "unit", within=parent)
    else:
        nodes = tree.children(parent)
    return [node for node in nodes if whole.window.days_within(*tree.service_dates(node))]


def service_days_of(tree: Tree, nodes: Sequence[AssetNode], window: Window) -> ServiceDays:
    dates = list(map(tree.service_dates, nodes))
    firsts = [day_number(max(first or window.start, window.start)) for first, _ in dates]
    lasts = [day_number(min(last or window.end, window.end)) for _, last in dates]
    return ServiceDays(np.array(firsts, dtype=np.int64), np.array(lasts, dtype=np.int64))


def with_warnings(view: AnyView, whole: Prioritisation) -> AnyView:
    """With what a ranking would say of the window and of each item."""
    for item in (item for item in view.items if item.id):
        item.flags = whole.flags(whole.tree.by_id(item.id))
    view.warnings[:0] = about_partial_histories(item.code for item in view.items if "partial_history" in item.flags)
    view.warnings[:0] = [*(about_window(whole) if whole.recorded else ()), *about_guesses(whole.scope)]
    return view
