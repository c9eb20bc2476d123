"""A cycle on one printable page, for management."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from app.evidence.backtest import BacktestQuery, backtest
from app.evidence.forecast import Expected, ForecastQuery, disagreements, forecast
from app.evidence.schemas import LOSS_WORDS, Loss
from app.fmeca.actions import action_effect, all_actions, overdue_actions
from app.fmeca.like_assets import coverage
from app.fmeca.plan.overview import plant_overview
from app.fmeca.records import Action
from app.fmeca.store import all_studies, load_study
from app.methods.totals import MEASURES, Measure
from app.plants.scope import PlantScope
from app.ranking.cycles import service as cycles
from app.ranking.cycles.comparison import compare_cycles
from app.ranking.cycles.models import Cycle
from app.ranking.cycles.schemas import Comparison, ComparisonQuery
from app.ranking.prices import prices_of
from app.ranking.schemas import RankedItem, WindowOut
from app.ranking.service import Prioritisation
from app.ranking.summary import CriticalFew, critical_few
from app.ranking.warnings import about_window
from app.workflow.reports.last_cycle import Trend, a_year, cycle_before, trends
from app.workflow.reports.rendering import document_template, short_name

# As many as fit on the page.
_MOST_UNITS, _MOST_EFFECTS = 10, 4


class _Loss(NamedTuple):
    """Repair cost, with downtime if that `is_priced`."""

    is_priced: bool
    few: float
    all: float
    of_shown: dict[int, float]


class _Frozen(NamedTuple):
    few: CriticalFew
    loss: _Loss
    a_year: dict[Measure, float]
    # The measures that any unit has. The others were not recorded, which is not the same as zero.
    recorded: list[Measure]
    retired_ids: set[int]
    has_retired: bool
    names: dict[str, str]


class _Earlier(NamedTuple):
    name: str
    entered: list[str]
    left: list[str]
    warnings: list[str]
    trends: list[Trend]
    # Each shown unit's loss then, over as many days as this cycle has.
    losses: dict[int, float]


class _Ahead(NamedTuple):
    measure: Loss
    year: WindowOut | None
    reason: str | None
    expected: dict[int, Expected | None]
    of_few: float
    of_all: float
    silent: list[str]
    disagreements: str


def cycle_summary(scope: PlantScope, cycle_id: int) -> str:
    """The ranking is the frozen one. Prices, the forecast up to its last day, and the actions are as they are now.

    Several steps read a list of every unit. Each gives back only what the page shows, so that on a large plant those
    lists are not in memory together.
    """
    cycle = cycles.require_cycle(scope, cycle_id)
    window, last = cycles.window_of(cycle), cycle_before(scope, cycle.last_day)
    query = last and ComparisonQuery.model_validate({"with": last.id, "limit": 1})
    comparison = compare_cycles(scope, cycle_id=cycle.id, query=query) if query else None
    tested = backtest(scope, BacktestQuery.model_validate({"to": window.end, "step_months": 3}))
    whole = Prioritisation(scope, window)
    frozen = _read_frozen(whole, cycle)
    earlier = _compare_with(whole, last, frozen, comparison) if last and comparison else None
    # A cycle of the default window took the units that had been retired since its last day for retired.
    whole.is_latest = any(
        node.id in frozen.retired_ids and not whole.is_retired(node) for node in whole.tree.areas_and_units(None)
    )
    ahead, actions = _look_ahead(whole, frozen.few), list(_actions(scope))
    done = sorted(((action.done_on, study, action.id) for study, action in actions if action.done_on), reverse=True)
    studies = all_studies(scope)
    approved = [key for key, each in coverage(scope, studies).items() if each[-1].is_approved]
    planned = {node.holder_id for node in whole.tree.by_ids(approved)}
    return document_template("cycle_summary.html").render(
        plan=plant_overview(scope, whole.tree),
        unstudied=[item.name for item in frozen.few.items if item.id not in planned],
        earlier=earlier,
        plant=scope.plant,
        cycle=cycles.summarise(cycle),
        today=scope.clock.today(),
        warnings=list(about_window(Prioritisation(scope, window, whole.tree))),
        frozen=frozen,
        shown=frozen.few.items[:_MOST_UNITS],
        ahead=ahead,
        ahead_words=LOSS_WORDS[ahead.measure],
        cycle_days=window.days,
        backtest=tested,
        studies=len(studies),
        approved=sum(bool(each.approved_revision) for each in studies),
        states=Counter(action.status for _, action in actions),
        overdue=len(list(overdue_actions(scope, whole.tree))),
        action_cost=sum(action.cost or 0 for _, action in actions),
        effects=[
            action_effect(scope, load_study(scope, study), key, days=365) for _, study, key in done[:_MOST_EFFECTS]
        ],
    )


def _read_frozen(whole: Prioritisation, cycle: Cycle) -> _Frozen:
    ranking = cycles.frozen_list(whole.scope, cycle, parent=None)
    units, few = ranking.items, critical_few(ranking)
    priced = _losses(whole, units)
    losses = priced or _repair_costs(units)
    retired = [item for item in units if "retired" in item.flags]
    return _Frozen(
        few=few,
        loss=_Loss(
            is_priced=priced is not None,
            few=sum(losses[item.id] for item in few.items),
            all=sum(losses.values()),
            of_shown={item.id: losses[item.id] for item in few.items[:_MOST_UNITS]},
        ),
        a_year=a_year(units, whole.window),
        recorded=[measure for measure in MEASURES if any(getattr(item, measure) for item in units)],
        retired_ids={item.id for item in retired},
        has_retired=any(item.failures for item in retired),
        names={item.code: item.name for item in units},
    )


def _compare_with(whole: Prioritisation, last: Cycle, frozen: _Frozen, comparison: Comparison) -> _Earlier:
    old, window = cycles.frozen_list(whole.scope, last, parent=None).items, cycles.window_of(last)
    losses, names = _losses(whole, old) or _repair_costs(old), frozen.names
    return _Earlier(
        last.name,
        [names[code] for code in comparison.entered_critical if code in names],
        [names[code] for code in comparison.left_critical if code in names],
        # Both sets of figures are for a year here, so a warning about the windows' lengths does not apply.
        [text for text in comparison.warnings if "per_year" not in text],
        trends(a_year(old, window), frozen.a_year),
        {key: losses[key] * float(whole.window.years / window.years) for key in frozen.loss.of_shown if key in losses},
    )


def _look_ahead(whole: Prioritisation, few: CriticalFew) -> _Ahead:
    ahead, critical = forecast(whole, ForecastQuery()), {item.id for item in few.items}
    expected = {item.id: getattr(item, ahead.measure) for item in ahead.items}
    silent = [item.name for item in ahead.items if item.is_silent and item.id in critical]
    for item in ahead.items:
        item.name = short_name(item.name)
    return _Ahead(
        measure=ahead.measure,
        year=ahead.year,
        reason=ahead.reason,
        expected={item.id: expected.get(item.id) for item in few.items[:_MOST_UNITS]},
        of_few=sum(found.expected for item in few.items if (found := expected.get(item.id))),
        of_all=sum(found.expected for found in expected.values() if found),
        silent=silent,
        disagreements=disagreements(ahead.items, ahead.measure, critical=critical),
    )


def _repair_costs(units: list[RankedItem]) -> dict[int, float]:
    return {item.id: max(0, item.repair_cost) for item in units}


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
