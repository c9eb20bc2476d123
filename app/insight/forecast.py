"""Each item's next year, and where that disagrees with its RPN."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import compress
from typing import Any, Literal, get_args

import numpy as np
from pydantic import Field

from app.core.schemas import Schema, example
from app.core.text import counted, some_of
from app.history.windows import watched_days
from app.insight.members import parent_of
from app.insight.outlook import YEAR_DAYS, Foresight, Population
from app.insight.schemas import LOSS_WORDS, ListQuery, Loss, OfAsset, View, lacking, naming
from app.methods import Band, Window, top_count
from app.methods.evidence import Floats
from app.methods.evidence.forecast import YEARS_READ
from app.methods.window import SHORT_HISTORY_DAYS
from app.plants.tree import AssetNode, Tree
from app.ranking.prices import price_cautions
from app.ranking.schemas import WindowOut
from app.ranking.service import Prioritisation

_FEWEST_RECORDS = 5
Disagreement = Literal["forecast_only", "rpn_only"]
# By whether the forecast chooses it, and whether the RPN does.
_DISAGREEMENTS: dict[tuple[bool, bool], Disagreement] = {(True, False): "forecast_only", (False, True): "rpn_only"}


class ForecastQuery(ListQuery):
    """The window is that of the ranking. The forecast reads five years up to its end."""

    measure: Loss | None = Field(default=None, description="To order by. By default money, as far as it is recorded.")


class Expected(Schema):
    """Four outcomes in five should lie from `low` to `high`."""

    model_config = example(expected=58.2, low=46, high=71, chance=1)

    expected: float
    low: float
    high: float
    chance: float = Field(description="Of any at all. Where that is small, the interval is from 0 to 0.")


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
    disagreement: Disagreement | None = Field(description="Where only one of the two chooses it.")


class Forecast(View[ForecastItem]):
    measure: Loss
    currency: str | None = Field(default=None, examples=["EUR"])
    year: WindowOut | None = Field(default=None, description="The year that is forecast.")
    summary: str = Field(examples=["The forecast and the RPN choose the same items."])


def forecast(whole: Prioritisation, query: ForecastQuery) -> Forecast:
    """With every item, the largest first."""
    scope, tree, ranked = whole.scope, whole.tree, whole.ranked(parent_of(whole, query))
    recorded = watched_days(scope)
    # Quiet days at the end of a window count only where later records show that they were watched.
    end = min(whole.window.end, recorded.end) if recorded else whole.window.end
    year = Window(end + timedelta(days=1), end + timedelta(days=YEAR_DAYS)) if recorded else whole.window
    listed = [ranked.node(item) for item in ranked.ranking.items]
    days = [0 if whole.is_retired(node) else year.days_within(*tree.service_dates(node)) for node in listed]

    def without_figures(reason: str) -> Forecast:
        verdict, window = lacking(reason), WindowOut.of(whole.window)
        measure = query.measure or "failures"
        return Forecast(items=[], total=0, window=window, measure=measure, summary=verdict["reason"], **verdict)

    if recorded is None or recorded.days_within(None, end) < SHORT_HISTORY_DAYS or not any(days):
        return without_figures(f"a forecast needs assets in service, and records over {SHORT_HISTORY_DAYS} days.")
    read = Window(max(recorded.start, end - timedelta(days=YEARS_READ * YEAR_DAYS - 1)), end)
    population, in_service = Population(scope, tree, listed, read), np.array(days) / YEAR_DAYS
    sight = Foresight(population, window=Window(min(whole.window.start, end), end), among=in_service > 0)
    measure, prices = population.chosen_measure(query.measure), population.prices
    measures = [each for each in get_args(Loss) if each != "loss" or prices.is_given.any()]
    measures = [each for each in measures if sight.events(each) >= _FEWEST_RECORDS]
    if measure not in measures and (query.measure or "failures" not in measures):
        return without_figures(f"a forecast needs {_FEWEST_RECORDS} records of {LOSS_WORDS[measure]} in this list.")
    measure = measure if measure in measures else "failures"
    figures = {each: _figures(sight, each, in_service) for each in measures}
    scores = figures[measure][0]
    edge = np.sort(scores)[-top_count(sum(map(bool, days)), share=ranked.rules.top_share)]
    items = []
    for index in np.argsort(-scores, kind="stable").tolist():
        item, is_top = ranked.ranking.items[index], bool(scores[index] >= edge and scores[index] > 0)
        figured: dict[str, Any] = dict.fromkeys(get_args(Loss)) | {
            name: Expected(**dict(zip(Expected.model_fields, each[:, index].tolist(), strict=True)))
            for name, each in figures.items()
            if name != "loss" or measure == "loss" or prices.is_given[index]
        }
        items.append(
            ForecastItem(
                **naming(listed[index]) | figured,
                rpn=item.score.rpn,
                band=item.band,
                downtime_cost_per_hour=float(prices.per_hour[index]) if prices.is_given[index] else None,
                in_top_share=is_top,
                disagreement=_DISAGREEMENTS.get((is_top, item.band is Band.CRITICAL)),
            )
        )
    return Forecast(
        items=items,
        total=len(items),
        window=WindowOut.of(whole.window),
        measure=measure,
        currency=scope.plant.currency,
        year=WindowOut.of(year),
        summary=_summary(items, measure),
        warnings=[
            *_cautions(sight, measure, list(compress(listed, days)), tree, read),
            *(price_cautions(scope, tree, listed, prices) if measure == "loss" else ()),
        ],
    )


def _figures(sight: Foresight, measure: Loss, in_service: Floats) -> Floats:
    """The fields of `Expected`, for the part of the year that each item is in service."""
    outlook, share = sight.outlook(measure), in_service[in_service > 0]
    outlook = outlook._replace(expected=outlook.expected * share, rate=outlook.rate * share)
    figures = np.zeros((len(Expected.model_fields), len(in_service)))
    figures[:, in_service > 0] = np.round([outlook.expected, *sight.interval(measure, outlook)], 4)
    return figures


def _cautions(sight: Foresight, measure: Loss, nodes: Sequence[AssetNode], tree: Tree, read: Window) -> Iterator[str]:
    if silent := dict.fromkeys(tree.by_id(node.holder_id).name for node in compress(nodes, sight.is_silent)):
        yield (
            "These have had no record for far longer than usual, so their earlier ones are passed over: "
            f"{some_of(silent)}. If they are retired, give the date. If not, records may be missing."
        )
    if names := [node.name for node in compress(nodes, sight.rests_on_one_record(measure))]:
        yield (
            f"One day's {LOSS_WORDS[measure]} makes over half of the forecast for: {some_of(names, most=5)}. "
            "If that will not come again, expect less."
        )
    if read.days < YEAR_DAYS:
        yield f"The records cover only {counted(read.days, 'day')}, so no season is allowed for."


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
