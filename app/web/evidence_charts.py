"""Figures for the views of the evidence."""

from collections.abc import Callable, Sequence
from math import log, log10
from typing import Any

from app.evidence.backtest import Backtest
from app.evidence.calculations import WeibullOut
from app.evidence.forecast import Expected, Forecast
from app.evidence.jack_knife import JackKnife
from app.evidence.life import Life
from app.evidence.stability import Stability
from app.evidence.tables import RULE_WORDS, loss_title
from app.methods import Band
from app.web.charts import (
    ACCENT,
    BAND_COLOURS,
    BAND_SIGNS,
    INK,
    MOST_BARS,
    QUIET,
    Figure,
    as_text,
    axis,
    band_words,
    figure_of,
    named,
)
from app.web.formats import money, number, percent, words

Link = Callable[[Any], str | None]
_MOST_POINTS, _MOST_LABELS = 500, 8
_QUADRANTS = {
    "acute_and_chronic": (BAND_COLOURS[Band.CRITICAL], "triangle-up"),
    "acute": (BAND_COLOURS[Band.MODERATE], "diamond"),
    "chronic": (ACCENT, "square"),
    "neither": (BAND_COLOURS[Band.NON_CRITICAL], "circle"),
}
_SHARES = (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.632, 0.9, 0.99)


def backtest_chart(view: Backtest) -> Figure:
    names, shares = [as_text(RULE_WORDS[rule]) for rule, _ in view.captured], [share for _, share in view.captured]
    bars = {
        **{"type": "bar", "name": "average", "x": names, "y": shares, "width": 0.55, "hoverinfo": "skip"},
        "marker": {"color": ["#7fa3c4"] * (len(names) - 1) + ["#c9d2da"]},
        **{
            "text": list(map(percent, shares)),
            "textposition": "inside",
            "insidetextanchor": "start",
            "textfont": {"size": 15, "color": INK},
        },
    }
    dots = {
        **{
            "type": "scatter",
            "mode": "markers",
            "name": "one past date",
            "marker": {"color": INK, "size": 5, "opacity": 0.6},
        },
        **{
            "x": names * len(view.cuts),
            "y": [share for cut in view.cuts for _, share in cut.captured],
            "hoverinfo": "text",
        },
        "hovertext": [f"{cut.cut}: {as_text(percent(share))}" for cut in view.cuts for _, share in cut.captured],
    }
    return figure_of(
        [bars, dots], xaxis=axis(showgrid=False), yaxis=axis("Share caught", range=[0, 1.03], tickformat=".0%")
    )


def forecast_chart(view: Forecast, link: Link) -> Figure:
    def trace(places: list[int]) -> dict[str, Any]:
        found = [getattr(view.items[place], view.measure) for place in places]
        return {
            "y": [each.expected for each in found],
            "error_y": {
                **{"symmetric": False, "color": INK, "thickness": 1.2, "width": 3},
                "array": [max(0, each.high - each.expected) for each in found],
                "arrayminus": [max(0, each.expected - each.low) for each in found],
            },
            "hovertext": [
                f"{named(view.items[place])}<br>{money(each.expected)}, {_likely_range(each)}"
                for place, each in zip(places, found, strict=True)
            ],
        }

    return _by_band(
        view.items,
        trace,
        link,
        axis(f"{loss_title(view.measure, view.currency)} next year", rangemode="tozero", tickformat=",~r"),
    )


def _likely_range(outcome: Expected) -> str:
    if outcome.expected and not outcome.high:
        return f"but probably nothing: the chance of any is {as_text(percent(outcome.chance))}"
    return f"from {money(outcome.low)} to {money(outcome.high)}"


def stability_chart(view: Stability, link: Link) -> Figure:
    def trace(places: list[int]) -> dict[str, Any]:
        items = [view.items[place] for place in places]
        texts = [f"{named(item)}<br>Critical in {as_text(percent(item.critical_probability))}" for item in items]
        return {"y": [item.critical_probability for item in items], "hovertext": texts}

    # The likeliest come first, so this only cuts the list short.
    possible = [item for item in view.items if item.critical_probability] or view.items
    return _by_band(possible, trace, link, axis("Chance of being critical", range=[0, 1.03], tickformat=".0%"))


def _by_band(
    items: Sequence[Any], trace: Callable[[list[int]], dict[str, Any]], link: Link, values_axis: dict[str, Any]
) -> Figure:
    shown = items[:MOST_BARS]
    by_name = len({item.name for item in shown}) == len(shown)
    labels = [f"{BAND_SIGNS[item.band]} {as_text(item.name if by_name else item.code, longest=22)}" for item in shown]
    bars = [
        {"type": "bar", "name": band_words(band), "x": places, "width": 0.7, "marker": {"color": BAND_COLOURS[band]}}
        | {"hoverinfo": "text", "customdata": [link(shown[place]) for place in places]}
        | trace(places)
        for band in Band
        if (places := [place for place, item in enumerate(shown) if item.band is band])
    ]
    ticks = axis(
        tickvals=list(range(len(shown))),
        ticktext=labels,
        tickangle=-35 if sum(map(len, labels)) > 70 else 0,
        showgrid=False,
        ticklabeloverflow="allow",
    )
    return figure_of(
        bars,
        barmode="overlay",
        showlegend=True,
        xaxis=ticks,
        yaxis=values_axis,
        margin={"l": 8 + 5 * len(labels[0]), "r": 8, "t": 8, "b": 8},
    )


def jack_knife_chart(view: JackKnife, link: Link) -> Figure:
    """Both axes are logarithmic, so an item with no downtime has no place."""
    shown = [item for item in view.items if item.hours_per_failure][:_MOST_POINTS]
    labelled = {item.code for item in shown[:_MOST_LABELS]}
    points = [
        {
            **{
                "type": "scatter",
                "mode": "markers+text",
                "name": words(quadrant),
                "hoverinfo": "text",
                "cliponaxis": False,
            },
            **{"x": [item.failures for item in own], "y": [item.hours_per_failure for item in own]},
            "text": [as_text(item.name, longest=22) if item.code in labelled else "" for item in own],
            **{
                "textposition": "top center",
                "textfont": {"size": 10},
                "marker": {"color": colour, "symbol": symbol, "size": 10},
            },
            "hovertext": [
                f"{named(item)}<br>Failures: {number(item.failures)}, of {number(item.hours_per_failure)} h each"
                for item in own
            ],
            "customdata": list(map(link, own)),
        }
        for quadrant, (colour, symbol) in _QUADRANTS.items()
        if (own := [item for item in shown if item.quadrant == quadrant])
    ]
    line = {"type": "line", "line": {"color": QUIET, "width": 1, "dash": "dash"}}
    limits = [
        line | {"x0": view.chronic_above, "x1": view.chronic_above, "y0": 0, "y1": 1, "yref": "paper"},
        line | {"y0": view.acute_above, "y1": view.acute_above, "x0": 0, "x1": 1, "xref": "paper"},
    ]
    across = _log_axis("Failures", [view.chronic_above or 1, *(item.failures for item in shown)])
    up = _log_axis(
        "Downtime for each failure (h)", [view.acute_above or 1, *(item.hours_per_failure for item in shown)]
    )
    return figure_of(points, shapes=limits, showlegend=True, xaxis=across, yaxis=up)


def probability_plot(fit: WeibullOut) -> Figure:
    heights = [_weibull_height(point.failed_share) for point in fit.plot]

    def curve(name: str, ages: list[float], **style: Any) -> dict[str, Any]:
        return {"type": "scatter", "mode": "lines", "name": name, "x": ages, "y": heights, "hoverinfo": "skip", **style}

    dashes = {"line": {"color": QUIET, "width": 1, "dash": "dash"}}
    data = [
        curve("fit", [point.fitted_age for point in fit.plot], line={"color": ACCENT}),
        curve("90% bounds", [point.fitted_low for point in fit.plot], **dashes),
        curve("", [point.fitted_high for point in fit.plot], **dashes, showlegend=False),
        curve(
            "failures",
            [point.age for point in fit.plot],
            mode="markers",
            marker={"color": INK},
            hoverinfo="text",
            hovertext=[f"{number(point.age)} h" for point in fit.plot],
        ),
    ]
    ages = _log_axis("Age (h)", [age for point in fit.plot for age in (point.age, point.fitted_age)])
    shares = axis(
        "Failed", tickvals=list(map(_weibull_height, _SHARES)), ticktext=[f"{each * 100:g}%" for each in _SHARES]
    )
    return figure_of(data, xaxis=ages, yaxis=shares)


def failures_in_time(lives: Sequence[Life]) -> Figure | None:
    """It bends upward where they come faster."""
    days = [str(life.ended_on) for life in lives if life.failed]
    step = -(-len(days) // _MOST_POINTS) or 1
    line = {
        **{"type": "scatter", "mode": "lines+markers", "x": days[::step], "y": list(range(1, len(days) + 1, step))},
        **{"line": {"color": ACCENT, "shape": "hv"}, "marker": {"size": 4}, "hoverinfo": "x+y"},
    }
    return (
        figure_of([line], xaxis=axis(type="date"), yaxis=axis("Failures so far", rangemode="tozero"))
        if len(days) > 1
        else None
    )


def _weibull_height(share: float) -> float:
    return log(-log(1 - share))


def _log_axis(title: str, values: Sequence[float]) -> dict[str, Any]:
    low, high = log10(min(values)) - 0.12, log10(max(values)) + 0.12
    return axis(
        title,
        type="log",
        range=[low, high],
        tickformat=",~r",
        minorloglabels="complete",
        dtick="D2" if high - low < 4 else 1,
    )
