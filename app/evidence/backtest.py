"""How much of the next period's loss each rule's choice would have caught, in the plant's own past."""

from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import count
from typing import Annotated

import numpy as np
from pydantic import Field

from app.core import descriptions
from app.core.clock import day_number
from app.core.schemas import Code, Schema, example
from app.core.text import counted
from app.evidence.asset_selection import at_level
from app.evidence.forecaster import Forecaster, Population, recent_losses
from app.evidence.schemas import LOSS_MEANINGS, LOSS_WORDS, Format, Judged, Loss, RankedLevel, lacking
from app.history.schemas import WindowQuery
from app.history.series import STOPPED
from app.history.windows import check_order, days_for_rates, recorded_days
from app.methods import Window, top_count
from app.methods.evidence import Flags
from app.methods.evidence.array_ranking import places_taken, so_rpns
from app.methods.totals import Number
from app.methods.window import SHORT_HISTORY_DAYS
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.ranking.prices import price_warnings
from app.ranking.schemas import WindowOut

_TELLING_PERIODS, _MOST_CUTS = 5, 240

_MONTHS = "The length in months of the periods before and after each cut."
_LEVEL = "The level of the assets among which the rules choose."


class BacktestQuery(WindowQuery):
    """By default it takes all the history."""

    measure: Loss | None = Field(
        default=None,
        description=f"What counts as the loss. {LOSS_MEANINGS} By default, the last of these that the plant has.",
    )
    months: Annotated[int, Field(ge=1, le=120)] = Field(default=12, description=_MONTHS)
    step_months: Annotated[int, Field(ge=1, le=120)] | None = Field(
        default=None,
        description="The months from one cut to the next. By default `months`, so that no two periods overlap.",
    )
    level: RankedLevel = Field(default="unit", description=_LEVEL)
    parent: Code | None = Field(default=None, description="Only the assets beneath the one with this code.")
    format: Format = Field(default="json", description=descriptions.FORMAT)


class Captured(Schema):
    """The share of the next period's loss, from 0 to 1, that fell on each rule's choice. Null if no cut was tried."""

    model_config = example(rpn=0.58, loss=0.55, failures=0.49, recent=0.62, forecast=0.63, hindsight=0.81)

    rpn: float | None = Field(
        default=None, description="The share caught by choosing the highest S × O of the period before."
    )
    loss: float | None = Field(
        default=None, description="The share caught by choosing the largest loss of the period before."
    )
    failures: float | None = Field(
        default=None, description="The share caught by choosing the most failures of the period before."
    )
    recent: float | None = Field(
        default=None,
        description="The share caught by choosing on all earlier losses, halved for each year of their age.",
    )
    forecast: float | None = Field(
        default=None, description="The share caught by choosing on the forecast made at the cut."
    )
    hindsight: float | None = Field(default=None, description="The most that any choice could have caught.")


class Cut(Schema):
    cut: date = Field(
        description="The day at which the history is cut. The rules see only what came before it.",
        examples=["2018-01-01"],
    )
    until: date = Field(description="The last day of the period after the cut.", examples=["2018-12-31"])
    assets: int = Field(description="How many assets there were to choose from.", examples=[10])
    chosen: int = Field(description="How many of them each rule chose.", examples=[2])
    total: float = Field(
        description="The loss of all those assets in the period after the cut, in the unit of the `measure`.",
        examples=[5200],
    )
    captured: Captured = Field(description="The share of that loss that each rule's choice caught.")


class Backtest(Judged):
    measure: Loss = Field(description=f"What counted as the loss. {LOSS_MEANINGS}")
    months: int = Field(description=_MONTHS, examples=[12])
    step_months: int = Field(description="The months from one cut to the next.", examples=[12])
    level: RankedLevel = Field(description=_LEVEL)
    window: WindowOut | None = Field(
        description="The days of history that were used. Null if nothing is recorded in them."
    )
    summary: str = Field(
        description="The result in a sentence.",
        examples=["The ranking was tried on 1 past date."],
    )
    captured: Captured = Field(description="The share that each rule caught, as the mean over the cuts.")
    cut_count: int = Field(description="How many cuts were tried.", examples=[1])
    separate_periods: int = Field(
        description="How many of the periods after the cuts do not overlap. A few prove little.", examples=[1]
    )
    cuts: list[Cut] = Field(description="Each point in the past at which the rules were tried, the earliest first.")
    warnings: list[str] = Field(description=descriptions.WARNINGS, examples=[[]])


def backtest(scope: PlantScope, query: BacktestQuery) -> Backtest:
    check_order(query)
    tree, recorded = LazyTree(scope), recorded_days(scope, until=min(query.end or date.max, scope.clock.today()))
    nodes = at_level(tree, query.level, within=tree.require(query.parent, field="parent") if query.parent else None)
    start = recorded and max(recorded.start, query.start or date.min)
    window = Window(start, recorded.end) if recorded and start and start <= recorded.end else None
    step = query.step_months or query.months
    periods = list(_periods(window, query.months, step)) if window else []
    measure, cuts, warnings, blind = query.measure or "failures", [], list[str](), 0
    if window and nodes:
        population = Population(scope, tree, nodes, window)
        measure, firsts = population.chosen_measure(query.measure), population.series.first_days()
        for before, after in periods[-_MOST_CUTS:]:
            is_known = (firsts < day_number(after.start)) & (population.service.lasts >= day_number(after.start))
            if _is_blind(population, measure, before, is_known):
                blind += 1
                continue
            cuts += _score_cut(population, measure, before, after, is_known, share=scope.method.top_share)
        warnings += _about_strays(scope, window)
        if blind:
            warnings.append(f"Dates that fall within a period of statistics are left out: {blind}.")
        if len(periods) > _MOST_CUTS:
            warnings.append(f"Only the latest {_MOST_CUTS} dates are tried.")
        warnings += price_warnings(scope, tree, nodes, population.prices) if measure == "loss" else ()
    about = {
        "measure": measure,
        "months": query.months,
        "step_months": step,
        "separate_periods": (separate := _separate_periods(cuts)),
        "level": query.level,
        "window": window and WindowOut.of(window),
    }
    if not cuts:
        verdict = lacking(_why_no_cut(query, measure, periods=len(periods), assets=len(nodes)))
        return Backtest.model_validate(
            about | verdict | {"summary": verdict["reason"], "captured": {}, "cut_count": 0, "cuts": [], "warnings": []}
        )
    means = Captured(
        **{rule: sum(getattr(cut.captured, rule) for cut in cuts) / len(cuts) for rule in Captured.model_fields}
    )
    if separate < _TELLING_PERIODS:
        warnings.append(f"The trials cover only {counted(separate, 'separate period')}, and a few prove little.")
    share = sum(cut.chosen / cut.assets for cut in cuts) / len(cuts)
    period = "month" if query.months == 1 else f"{query.months} months"
    over = counted(len(cuts), "past date")
    over += f", which give {counted(separate, 'separate period')}" if separate < len(cuts) else ""
    summary = (
        f"The ranking was tried on {over}. On average, the {share:.0%} of {query.level}s that the RPN chose went on to "
        f"bring {means.rpn:.0%} of the {LOSS_WORDS[measure]} of the next {period}. Other ways to choose give "
        f"{means.loss:.0%} for the last period's worst, {means.recent:.0%} for the worst of recent years and "
        f"{means.forecast:.0%} for the forecast. With hindsight, the best choice gives {means.hindsight:.0%}."
    )
    return Backtest.model_validate(
        about | {"summary": summary, "captured": means, "cut_count": len(cuts), "cuts": cuts, "warnings": warnings}
    )


def _about_strays(scope: PlantScope, window: Window) -> Iterator[str]:
    steady = days_for_rates(scope)
    if steady and (window.start < steady.start or window.end > steady.end):
        yield (
            f"But for a few stray dates, the records run from {steady.start} to {steady.end}. A period that holds only "
            "those weighs as much as any other, so choose these days as the window."
        )


def _why_no_cut(query: BacktestQuery, measure: Loss, *, periods: int, assets: int) -> str:
    if assets < 2:
        return f"a choice needs at least two {query.level}s."
    if not periods:
        return (
            f"a backtest needs records over two whole periods of {counted(query.months, 'month')}. "
            "With single records, try a shorter period."
        )
    return f"no date has two {query.level}s with earlier records, and some {LOSS_WORDS[measure]} after it."


def _periods(window: Window, months: int, step: int) -> Iterator[tuple[Window, Window]]:
    """The period before each cut, and the whole one after it."""
    day = timedelta(days=1)
    for passed in count(0, step):
        start, cut, following = (_months_after(window.start, passed + each * months) for each in range(3))
        if following - day > window.end:
            return
        yield Window(start, cut - day), Window(cut, following - day)


def _months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def _separate_periods(cuts: Sequence[Cut]) -> int:
    found, reached = 0, date.min
    for cut in cuts:
        if cut.cut > reached:
            found, reached = found + 1, cut.until
    return found


def _is_blind(population: Population, measure: Loss, before: Window, is_known: Flags) -> bool:
    """Whether most of the period before lies in statistics that were not yet known."""
    series, first, last = population.series, day_number(before.start), day_number(before.end)
    if not len(series.stated.items):
        return False
    seen, whole = (
        population.amounts(measure, series.totals(first, last, known_by=day)) @ is_known for day in (last, None)
    )
    return bool(seen < whole / 2)


def _score_cut(
    population: Population, measure: Loss, before: Window, after: Window, is_known: Flags, *, share: Number
) -> list[Cut]:
    """None where there is nothing to choose from, or no loss follows.

    The RPN is S × O from the records. What experts gave, and their thresholds, may come from after the cut.
    """
    series, first, last = population.series, day_number(before.start), day_number(before.end)
    actual = np.maximum(0, population.amounts(measure, series.totals(last + 1, day_number(after.end))))[is_known]
    if len(actual) < 2 or not actual.any():
        return []
    past, chosen = series.totals(first, last, known_by=last), top_count(len(actual), share=share)
    days = np.clip(last + 1 - population.service.firsts, min(SHORT_HISTORY_DAYS, before.days), before.days)
    rates = (past[:STOPPED] / days)[:, is_known]
    scores = {
        # As in a ranking, an asset with nothing against it is never among the critical.
        "rpn": so_rpns(rates, count=chosen) * (rates > 0).any(axis=0),
        "loss": np.maximum(0, population.amounts(measure, past))[is_known],
        "failures": population.amounts("failures", past)[is_known],
        "recent": recent_losses(population, measure, last_day=last)[is_known],
        "forecast": Forecaster(population, window=before, among=is_known, is_at_a_cut=True)
        .prediction(measure)
        .expected,
        "hindsight": actual,
    }
    captured = {
        rule: min(1, float(places_taken(each, chosen) @ actual / actual.sum())) for rule, each in scores.items()
    }
    return [
        Cut(
            cut=after.start,
            until=after.end,
            assets=len(actual),
            chosen=chosen,
            total=round(float(actual.sum()), 4),
            captured=Captured(**captured),
        )
    ]
