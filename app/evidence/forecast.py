"""Each item's next year, and where that disagrees with its RPN."""

from collections.abc import Collection, Iterator, Sequence
from datetime import timedelta
from itertools import compress
from typing import Any, Literal, get_args

import numpy as np
from pydantic import Field

from app.core import descriptions
from app.core.schemas import Schema, example
from app.core.text import counted, some_of
from app.evidence.asset_selection import parent_of
from app.evidence.forecaster import YEAR_DAYS, Forecaster, Population
from app.evidence.schemas import LOSS_MEANINGS, LOSS_WORDS, ListQuery, Loss, OfAsset, View, lacking, naming
from app.history.windows import watched_days
from app.methods import Band, Window, top_count
from app.methods.evidence import Floats
from app.methods.evidence.forecast import YEARS_READ
from app.methods.window import SHORT_HISTORY_DAYS
from app.plants.tree import AssetNode, Tree
from app.ranking.prices import price_warnings
from app.ranking.schemas import WindowOut
from app.ranking.service import Prioritisation

_FEWEST_RECORDS = 5
Disagreement = Literal["forecast_only", "rpn_only"]
# By whether the forecast chooses it, and whether the RPN does.
_DISAGREEMENTS: dict[tuple[bool, bool], Disagreement] = {(True, False): "forecast_only", (False, True): "rpn_only"}


class ForecastQuery(ListQuery):
    """The window is that of the ranking. The forecast reads five years up to its end."""

    measure: Loss | None = Field(
        default=None,
        description=(
            f"What to order and choose the items by. {LOSS_MEANINGS} By default, the last of these that the plant has."
        ),
    )


class Expected(Schema):
    """Four outcomes in five should lie from `low` to `high`."""

    model_config = example(expected=58.2, low=46, high=71, chance=1)

    expected: float = Field(description="The amount to expect in the year, in the unit of its measure.")
    low: float = Field(description="The lower end of the range that should hold four outcomes in five.")
    high: float = Field(description="The upper end of that range.")
    chance: float = Field(
        description="The chance of any at all in the year, from 0 to 1. Where that is small, the range is from 0 to 0."
    )


class ForecastItem(OfAsset):
    """A measure is null where too little of it is recorded."""

    rpn: int = Field(description=descriptions.RPN, examples=[100])
    band: Band = Field(description=descriptions.BAND)
    failures: Expected | None = Field(description="Next year's number of failures.")
    downtime_hours: Expected | None = Field(description="Next year's hours of downtime.")
    repair_cost: Expected | None = Field(description="Next year's repair cost, in the plant's currency.")
    loss: Expected | None = Field(
        description=(
            "Next year's repair cost plus downtime at its price, in the plant's currency. Null without a price."
        )
    )
    downtime_cost_per_hour: float | None = Field(
        description="The price of an hour of its downtime, in the plant's currency. Null if it has none.",
        examples=[1500],
    )
    is_silent: bool = Field(
        default=False,
        description=(
            "Whether its unit has had no record for far longer than usual, so that its earlier ones are not used."
        ),
    )
    in_top_share: bool = Field(
        description="Whether the forecast puts it among the worst of the list, by the plant's `top_share`.",
        examples=[True],
    )
    disagreement: Disagreement | None = Field(
        description=(
            "`forecast_only` if it is among the forecast's worst but is not critical, and `rpn_only` for the "
            "reverse. Null if the two agree."
        )
    )


class Forecast(View[ForecastItem]):
    measure: Loss = Field(description=f"What the items are ordered and chosen by. {LOSS_MEANINGS}")
    currency: str | None = Field(
        default=None,
        description="The plant's currency. Null if it has none, or there is no forecast.",
        examples=["EUR"],
    )
    year: WindowOut | None = Field(default=None, description="The year that is forecast. Null if there is no forecast.")
    summary: str = Field(
        description="Where the forecast and the RPN disagree, in words.",
        examples=["The forecast and the RPN choose the same items."],
    )


def forecast(whole: Prioritisation, query: ForecastQuery) -> Forecast:
    """With every item, the largest first."""
    scope, tree, ranked = whole.scope, whole.tree, whole.ranked(parent_of(whole, query))
    listed, recorded = [ranked.node(item) for item in ranked.ranking.items], watched_days(scope)
    if recorded and any(map(whole.totals.is_partial, listed)):
        # As in the ranking, the window's days with no statistics had no failures.
        last = max(recorded.end, min(whole.window.end, scope.clock.today()))
        recorded = Window(min(recorded.start, whole.window.start), last)
    # Quiet days at the end of a window count only where later records show that they were watched.
    end = min(whole.window.end, recorded.end) if recorded else whole.window.end
    year = Window(end + timedelta(days=1), end + timedelta(days=YEAR_DAYS)) if recorded else whole.window
    days = [0 if whole.is_retired(node) else year.days_within(*tree.service_dates(node)) for node in listed]

    def without_figures(reason: str) -> Forecast:
        verdict, window = lacking(reason), WindowOut.of(whole.window)
        measure = query.measure or "failures"
        return Forecast(items=[], total=0, window=window, measure=measure, summary=verdict["reason"], **verdict)

    if recorded is None or recorded.days_within(None, end) < SHORT_HISTORY_DAYS or not any(days):
        return without_figures(f"a forecast needs assets in service, and records over {SHORT_HISTORY_DAYS} days.")
    read = Window(max(recorded.start, end - timedelta(days=YEARS_READ * YEAR_DAYS - 1)), end)
    population, in_service = Population(scope, tree, listed, read), np.array(days) / YEAR_DAYS
    forecaster = Forecaster(population, window=Window(min(whole.window.start, end), end), among=in_service > 0)
    measure, prices = population.chosen_measure(query.measure), population.prices
    measures = [each for each in get_args(Loss) if each != "loss" or prices.is_given.any()]
    measures = [each for each in measures if forecaster.events(each) >= _FEWEST_RECORDS]
    if measure not in measures and (query.measure or "failures" not in measures):
        return without_figures(f"a forecast needs {_FEWEST_RECORDS} records of {LOSS_WORDS[measure]} in this list.")
    measure = measure if measure in measures else "failures"
    figures = {each: _figures(forecaster, each, in_service) for each in measures}
    scores = figures[measure][0]
    edge = np.sort(scores)[-top_count(sum(map(bool, days)), share=ranked.rules.top_share)]
    items, silent = [], set(compress(compress(listed, days), forecaster.is_silent))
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
                is_silent=listed[index] in silent,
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
        summary=disagreements(items, measure, critical={item.id for item in items if item.band is Band.CRITICAL}),
        warnings=[
            *_warnings(forecaster, measure, list(compress(listed, days)), tree, read),
            *(price_warnings(scope, tree, listed, prices) if measure == "loss" else ()),
        ],
    )


def _figures(forecaster: Forecaster, measure: Loss, in_service: Floats) -> Floats:
    """The fields of `Expected`, for the part of the year that each item is in service."""
    prediction, share = forecaster.prediction(measure), in_service[in_service > 0]
    prediction = prediction._replace(expected=prediction.expected * share, rate=prediction.rate * share)
    figures = np.zeros((len(Expected.model_fields), len(in_service)))
    figures[:, in_service > 0] = np.round([prediction.expected, *forecaster.interval(measure, prediction)], 4)
    return figures


def _warnings(
    forecaster: Forecaster, measure: Loss, nodes: Sequence[AssetNode], tree: Tree, read: Window
) -> Iterator[str]:
    if silent := dict.fromkeys(tree.by_id(node.holder_id).name for node in compress(nodes, forecaster.is_silent)):
        yield (
            "These have had no record for far longer than usual, so their earlier ones are passed over: "
            f"{some_of(silent)}. If they are retired, give the date. If not, records may be missing."
        )
    if names := [node.name for node in compress(nodes, forecaster.rests_on_one_record(measure))]:
        yield (
            f"One day's {LOSS_WORDS[measure]} makes over half of the forecast for: {some_of(names, most=5)}. "
            "If that will not come again, expect less."
        )
    if read.days < YEAR_DAYS:
        yield f"The records cover only {counted(read.days, 'day')}, so no season is allowed for."


def disagreements(items: Sequence[ForecastItem], measure: Loss, *, critical: Collection[int]) -> str:
    """In words, where the forecast's choice is not the assets with the `critical` ids."""
    added = [item.name for item in items if item.in_top_share and item.id not in critical]
    dropped = [item.name for item in items if item.id in critical and not item.in_top_share]
    worst, sentences = f"the worst for next year's {LOSS_WORDS[measure]}", []
    if added:
        sentences.append(f"Not critical, but among {worst}: {some_of(added, most=5)}.")
    if dropped:
        sentences.append(f"Critical, but not among {'those worst' if added else worst}: {some_of(dropped, most=5)}.")
    return " ".join(sentences) or "The forecast and the RPN choose the same items."
