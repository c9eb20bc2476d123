"""A cycle on one printable page, for management."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from app.evidence.backtest import BacktestQuery, backtest
from app.evidence.forecast import ForecastQuery, disagreements, forecast
from app.evidence.schemas import LOSS_WORDS
from app.fmeca.actions import action_effect, all_actions, overdue_actions
from app.fmeca.like_assets import coverage
from app.fmeca.plan.overview import plant_overview
from app.fmeca.records import Action
from app.fmeca.store import all_studies, load_study
from app.plants.scope import PlantScope
from app.ranking.cycles import service as cycles
from app.ranking.cycles.comparison import compare_cycles
from app.ranking.cycles.models import Cycle
from app.ranking.cycles.schemas import ComparisonQuery
from app.ranking.prices import prices_of
from app.ranking.schemas import RankedItem
from app.ranking.service import Prioritisation
from app.ranking.summary import critical_few
from app.ranking.warnings import about_window
from app.workflow.reports.last_cycle import Trend, a_year, cycle_before, trends
from app.workflow.reports.rendering import document_template

# As many as fit on the page.
_MOST_UNITS, _MOST_EFFECTS = 10, 4


class _Earlier(NamedTuple):
    name: str
    entered: list[str]
    left: list[str]
    warnings: list[str]
    trends: list[Trend]
    # Each unit's loss then, over as many days as this cycle has.
    losses: dict[int, float]


def cycle_summary(scope: PlantScope, cycle_id: int) -> str:
    """The ranking is the frozen one. Prices, the forecast up to its last day, and the actions are as they are now."""
    cycle = cycles.require_cycle(scope, cycle_id)
    ranking, window = cycles.frozen_list(scope, cycle, parent=None), cycles.window_of(cycle)
    few, whole = critical_few(ranking), Prioritisation(scope, window)
    # A cycle of the default window took the units that had been retired since its last day for retired.
    flagged = {item.id for item in ranking.items if "retired" in item.flags}
    whole.is_latest = any(
        node.id in flagged and not whole.is_retired(node) for node in whole.tree.areas_and_units(None)
    )
    ahead, critical = forecast(whole, ForecastQuery()), {item.id for item in few.items}
    expected = {item.id: getattr(item, ahead.measure) for item in ahead.items}
    losses, actions = _losses(whole, ranking.items), list(_actions(scope))
    done = sorted(((action.done_on, study, action.id) for study, action in actions if action.done_on), reverse=True)
    today, studies = scope.clock.today(), all_studies(scope)
    plan = plant_overview(scope, whole.tree)
    approved = [key for key, each in coverage(scope, studies).items() if each[-1].is_approved]
    planned = {node.holder_id for node in whole.tree.by_ids(approved)}
    return document_template("cycle_summary.html").render(
        plan=plan,
        unstudied=[item.name for item in few.items if item.id not in planned],
        earlier=_earlier(whole, cycle, ranking.items),
        plant=scope.plant,
        cycle=cycles.summarise(cycle),
        today=today,
        warnings=list(about_window(Prioritisation(scope, window, whole.tree))),
        few=few,
        shown=few.items[:_MOST_UNITS],
        is_priced=losses is not None,
        losses=losses or {item.id: max(0, item.repair_cost) for item in ranking.items},
        ahead=ahead,
        disagreements=disagreements(ahead.items, ahead.measure, critical=critical),
        silent=[item.name for item in ahead.items if item.is_silent and item.id in critical],
        has_retired=any(item.id in flagged and item.failures for item in ranking.items),
        ahead_words=LOSS_WORDS[ahead.measure],
        expected=expected,
        expected_sum=sum(found.expected for item in few.items if (found := expected.get(item.id))),
        expected_of_all=sum(found.expected for found in expected.values() if found),
        cycle_days=window.days,
        backtest=backtest(scope, BacktestQuery.model_validate({"to": window.end, "step_months": 3})),
        studies=len(studies),
        approved=sum(bool(each.approved_revision) for each in studies),
        states=Counter(action.status for _, action in actions),
        overdue=len(list(overdue_actions(scope, whole.tree))),
        action_cost=sum(action.cost or 0 for _, action in actions),
        effects=[
            action_effect(scope, load_study(scope, study), key, days=365) for _, study, key in done[:_MOST_EFFECTS]
        ],
    )


def _earlier(whole: Prioritisation, cycle: Cycle, units: list[RankedItem]) -> _Earlier | None:
    scope = whole.scope
    if (last := cycle_before(scope, cycle.last_day)) is None:
        return None
    old, window = cycles.frozen_list(scope, last, parent=None).items, cycles.window_of(last)
    losses = _losses(whole, old) or {item.id: max(0, item.repair_cost) for item in old}
    query, names = (
        ComparisonQuery.model_validate({"with": last.id, "limit": 1}),
        {each.code: each.name for each in units},
    )
    comparison = compare_cycles(scope, cycle_id=cycle.id, query=query)
    return _Earlier(
        last.name,
        [names[code] for code in comparison.entered_critical if code in names],
        [names[code] for code in comparison.left_critical if code in names],
        # Both sets of figures are for a year here, so a warning about the windows' lengths does not apply.
        [text for text in comparison.warnings if "per_year" not in text],
        trends(a_year(old, window), a_year(units, whole.window)),
        {key: loss * float(whole.window.years / window.years) for key, loss in losses.items()},
    )


def _losses(whole: Prioritisation, units: list[RankedItem]) -> dict[int, float] | None:
    """None unless every unit's downtime has a price."""
    nodes = [node for node in whole.tree.areas_and_units(None) if node.level == "unit"]
    prices = prices_of(whole.scope, whole.tree, nodes)
    if not nodes or not prices.is_given.all():
        return None
    per_hour = dict(zip((node.id for node in nodes), prices.per_hour.tolist(), strict=True))
    of_plant = float(whole.scope.method.downtime_cost_per_hour or 0)
    return {each.id: max(0, each.repair_cost + each.downtime_hours * per_hour.get(each.id, of_plant)) for each in units}


def _actions(scope: PlantScope) -> Iterator[tuple[int, Action]]:
    return ((study_id, action) for study_id, action in all_actions(scope) if action.status != "cancelled")
