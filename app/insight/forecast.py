"""Each item's next year, and where that disagrees with its RPN."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, Literal, get_args

import numpy as np
from pydantic import Field

from app.core.clock import day_number
from app.core.schemas import Schema, example
from app.core.text import counted, some_of
from app.history.windows import recorded_days
from app.insight.members import at_level, parent_of
from app.insight.outlook import YEAR_DAYS, Foresight, Population
from app.insight.prices import price_cautions
from app.insight.schemas import LOSS_WORDS, ListQuery, Loss, OfAsset, View, lacking, naming
from app.methods import Band, Window, top_count
from app.methods.evidence import Floats, ratio
from app.methods.evidence.forecast import YEARS_READ, amount_interval, count_interval
from app.methods.window import SHORT_HISTORY_DAYS
from app.plants.tree import AssetNode
from app.ranking.schemas import WindowOut
from app.ranking.service import Prioritisation

_FEWEST_RECORDS, _MOST_SEARCHED = 5, 1000


class ForecastQuery(ListQuery):
    """The window is that of the ranking. The forecast reads five years up to its end."""

    measure: Loss | None = Field(default=None, description="To order by. By default money, as far as it is recorded.")


class Expected(Schema):
    """Four outcomes in five should lie from `low` to `high`."""

    model_config = example(expected=58.2, low=46, high=71)

    expected: float
    low: float
    high: float


class ForecastItem(OfAsset):
    """A measure is null where too little of it is recorded."""

    rpn: int = Field(examples=[100])
    band: Band
    failures: Expected | None
    downtime_hours: Expected | None
    repair_cost: Expected | None
    loss: Expected | None = Field(description="Repair cost and priced downtime. Null without a price.")
    downtime_cost_per_hour: float | None = Field(examples=[1500])
    in_top_share: bool = Field(description="Whether the forecast would choose it.", examples=[True])
    disagreement: Literal["forecast_only", "rpn_only"] | None = Field(
        description="Where only one of the two chooses it."
    )


class Forecast(View[ForecastItem]):
    measure: Loss
    currency: str | None = Field(default=None, examples=["EUR"])
    year: WindowOut | None = Field(default=None, description="The year that is forecast.")
    summary: str = Field(examples=["The forecast and the RPN choose the same items."])


def forecast(whole: Prioritisation, query: ForecastQuery) -> Forecast:
    """With every item, the largest first."""
    scope, tree, ranked = whole.scope, whole.tree, whole.ranked(parent_of(whole, query))
    recorded = recorded_days(scope, until=scope.clock.today())
    # Quiet days at the end of a window count only where later records show that they were watched.
    end = min(whole.window.end, recorded.end) if recorded else whole.window.end
    listed = [ranked.node(item) for item in ranked.ranking.items]

    def without_figures(reason: str) -> Forecast:
        verdict = lacking(reason)
        return Forecast(
            items=[],
            total=0,
            window=WindowOut.of(whole.window),
            measure=query.measure or "failures",
            summary=verdict["reason"],
            **verdict,
        )

    if recorded is None or recorded.days_within(None, end) < SHORT_HISTORY_DAYS or not listed:
        return without_figures(f"a forecast needs assets in service, and records over {SHORT_HISTORY_DAYS} days.")
    read = Window(max(recorded.start, end - timedelta(days=YEARS_READ * YEAR_DAYS - 1)), end)
    population = Population(scope, tree, _with_likes(whole, listed), read)
    sight = Foresight(population, last_day=day_number(end), among=np.ones(len(population.nodes), dtype=bool))
    measure, year = (
        population.chosen_measure(query.measure),
        Window(end + timedelta(days=1), end + timedelta(days=YEAR_DAYS)),
    )
    measures = [each for each in get_args(Loss) if each != "loss" or population.prices.is_given.any()]
    measures = [each for each in measures if sight.events(each) >= _FEWEST_RECORDS]
    if measure not in measures and (query.measure or "failures" not in measures):
        return without_figures(f"a forecast needs {_FEWEST_RECORDS} records of {LOSS_WORDS[measure]} at this level.")
    measure = measure if measure in measures else "failures"
    in_service = np.array([year.days_within(*tree.service_dates(node)) / YEAR_DAYS for node in population.nodes])
    figures = {each: _figures(sight, each, in_service) for each in measures}
    places, prices = {node.id: index for index, node in enumerate(population.nodes)}, population.prices
    scores = figures[measure][0][[places[node.id] for node in listed]]
    edge = np.sort(scores)[-top_count(len(scores), share=ranked.rules.top_share)]
    items = []
    for position in np.argsort(-scores, kind="stable").tolist():
        item, node = ranked.ranking.items[position], listed[position]
        index, is_top = places[node.id], bool(scores[position] >= edge and scores[position] > 0)
        found = {
            name: Expected(**dict(zip(Expected.model_fields, each[:, index].tolist(), strict=True)))
            for name, each in figures.items()
        }
        figured: dict[str, Any] = dict.fromkeys(get_args(Loss)) | found
        figured |= {} if prices.is_given[index] or measure == "loss" else {"loss": None}
        items.append(
            ForecastItem(
                **naming(node) | figured,
                rpn=item.score.rpn,
                band=item.band,
                downtime_cost_per_hour=float(prices.per_hour[index]) if prices.is_given[index] else None,
                in_top_share=is_top,
                disagreement=None
                if is_top == (item.band is Band.CRITICAL)
                else "forecast_only"
                if is_top
                else "rpn_only",
            )
        )
    silent = {tree.by_id(node.holder_id).name: None for node in listed if sight.is_silent[places[node.id]]}
    warnings = {
        (
            "These have had no record for far longer than usual, so their earlier ones are passed over: "
            f"{some_of(silent)}. If they are retired, give the date. If not, records may be missing."
        ): bool(silent),
        f"The records cover only {counted(read.days, 'day')}, so no season is allowed for.": read.days < YEAR_DAYS,
    }
    return Forecast(
        items=items,
        total=len(items),
        window=WindowOut.of(whole.window),
        measure=measure,
        currency=scope.plant.currency,
        year=WindowOut.of(year),
        summary=_summary(items, measure),
        warnings=[
            *(text for text, applies in warnings.items() if applies),
            *(price_cautions(scope, tree, listed, prices) if measure == "loss" else ()),
        ],
    )


def _with_likes(whole: Prioritisation, listed: Sequence[AssetNode]) -> list[AssetNode]:
    """Those of their level, to borrow strength from. In a large plant some units are enough, like ones first."""
    tree, level = whole.tree, listed[0].level
    everyone = at_level(tree, "unit")
    if level not in ("area", "unit"):
        own = tree.by_id(listed[0].holder_id)
        units, everyone, searched = sorted(everyone, key=lambda unit: (unit != own, unit.kind != own.kind)), [], 0
        for unit in units:
            everyone += at_level(tree, level, within=unit)
            if (searched := searched + 1 + len(list(tree.beneath(unit)))) >= _MOST_SEARCHED:
                break
    return everyone if set(listed) <= set(everyone) else list(listed)


def _figures(sight: Foresight, measure: Loss, in_service: Floats) -> Floats:
    """The expected value and the two ends, for the part of the year that each item is in service."""
    outlook, expected = sight.outlook(measure), sight.expected(measure) * in_service
    outlook = outlook._replace(rate=outlook.rate * in_service, size=ratio(expected, outlook.rate * in_service))
    ends = (count_interval if measure == "failures" else amount_interval)(outlook, bursts=sight.bursts)
    return np.round([expected, *ends], 4)


def _summary(items: Sequence[ForecastItem], measure: Loss) -> str:
    added, dropped = (
        [item.name for item in items if item.disagreement == kind] for kind in ("forecast_only", "rpn_only")
    )
    sentences = [
        *[f"Not critical, but among the worst for next year's {LOSS_WORDS[measure]}: {some_of(added, most=5)}."]
        * bool(added),
        *[
            f"Critical, but not among those worst: {some_of(dropped, most=5)}."
            if added
            else f"Critical, but not among the worst for next year's {LOSS_WORDS[measure]}: {some_of(dropped, most=5)}."
        ]
        * bool(dropped),
    ]
    return " ".join(sentences) or "The forecast and the RPN choose the same items."
