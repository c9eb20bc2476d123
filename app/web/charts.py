"""Figures for Plotly, as plain data."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import accumulate
from typing import Any

from app.methods import Band, Totals, Window
from app.methods.totals import Measure
from app.ranking.components import Component
from app.ranking.schemas import RankedItem
from app.ranking.words import BAND_WORDS
from app.web.formats import measure_title, percent, with_unit

Figure = dict[str, Any]

INK, QUIET, LINE, ACCENT = "#1d2730", "#55626e", "#dfe4e9", "#24527a"
BAND_COLOURS = {Band.CRITICAL: "#b5443b", Band.MODERATE: "#e3ac4a", Band.NON_CRITICAL: "#a9b8c6"}
BAND_SIGNS = {Band.CRITICAL: "▲", Band.MODERATE: "◆", Band.NON_CRITICAL: "○"}
MOST_BARS = 25
_PATTERNS = {Band.CRITICAL: "", Band.MODERATE: "/", Band.NON_CRITICAL: "."}
_LONGEST_LABEL = 22


def as_text(text: str, *, longest: int = 120) -> str:
    """Plotly reads tags and entities in every label."""
    return escape(text if len(text) <= longest else text[: longest - 1] + "…", quote=False)


def axis(title: str | None = None, **options: Any) -> dict[str, Any]:
    titled = {"title": {"text": as_text(title), "standoff": 10}} if title else {}
    return {"automargin": True, "fixedrange": True, "gridcolor": LINE, "zeroline": False, **titled, **options}


def amount_axis(title: str | None = None, *, largest: float, **options: Any) -> dict[str, Any]:
    ticks = {"tickformat": ",~r"} | ({"dtick": 1} if 1 <= largest <= 4 else {})
    return axis(title, range=[0, largest * 1.05 or 1], **ticks | options)


def figure_of(data: Sequence[Mapping[str, Any]], **layout: Any) -> Figure:
    common = {
        "font": {"family": "system-ui, 'Segoe UI', Arial, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "itemclick": False,
            "itemdoubleclick": False,
        },
        "hoverlabel": {"bgcolor": "white", "bordercolor": QUIET, "font": {"color": INK}, "align": "left"},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
    }
    return {"data": data, "layout": common | layout}


def named(item: Any) -> str:
    """For a tooltip."""
    return f"<b>{as_text(item.name)}</b>" + ("" if item.code == item.name else f"<br>{as_text(item.code)}")


def band_words(band: Band) -> str:
    return f"{BAND_SIGNS[band]} {BAND_WORDS[band]}"


def pareto_chart(
    items: Sequence[RankedItem], measure: Measure, *, currency: str | None, link: Callable[[RankedItem], str | None]
) -> Figure | None:
    """The largest first. The line is a share of the whole list, however many bars are shown. Credits count as 0."""
    ordered = sorted(items, key=lambda item: -getattr(item, measure))
    values = [max(0, getattr(item, measure)) for item in ordered]
    whole = sum(values)
    if not whole:
        return None
    shown = list(enumerate(ordered[:MOST_BARS]))

    def bars(band: Band) -> dict[str, Any]:
        own = [(place, item) for place, item in shown if item.band is band]
        return {
            "type": "bar",
            "name": band_words(band),
            "x": [place for place, _ in own],
            "y": [values[place] for place, _ in own],
            "width": 0.7,
            "marker": {
                "color": BAND_COLOURS[band],
                "pattern": {
                    "shape": _PATTERNS[band],
                    "fillmode": "overlay",
                    "fgcolor": "white",
                    "size": 7,
                    "solidity": 0.18,
                },
            },
            "customdata": [link(item) for _, item in own],
            "hoverinfo": "text",
            "hovertext": [
                f"{named(item)}<br>{as_text(with_unit(getattr(item, measure), measure, currency))}, "
                f"{as_text(percent(values[place] / whole))} of the list<br>{band_words(band)}, RPN {item.rpn}"
                for place, item in own
            ],
        }

    # Like machines often share a name.
    by_name = len({item.name for _, item in shown}) == len(shown)
    labels = [
        f"{BAND_SIGNS[item.band]} {as_text(item.name if by_name else item.code, longest=_LONGEST_LABEL)}"
        for _, item in shown
    ]
    traces = [trace for trace in map(bars, Band) if trace["x"]]
    return _pareto_figure(traces, values, labels, title=measure_title(measure, currency))


def component_chart(
    items: Sequence[Component], measure: Measure, *, currency: str | None, link: Callable[[Component], str]
) -> Figure | None:
    """The items come in falling order of the measure."""
    values, shown = [max(0, getattr(item, measure)) for item in items], items[:MOST_BARS]
    if not any(values):
        return None
    names = [f"{item.name} ({item.system})" if item.system else item.name for item in shown]
    bars = {
        "type": "bar",
        "name": as_text(measure_title(measure, currency)),
        "x": list(range(len(shown))),
        "y": values[:MOST_BARS],
        "width": 0.7,
        "marker": {"color": ACCENT},
        "customdata": list(map(link, shown)),
        "hoverinfo": "text",
        "hovertext": [
            f"<b>{as_text(name)}</b><br>{as_text(with_unit(getattr(item, measure), measure, currency))}"
            for name, item in zip(names, shown, strict=True)
        ],
    }
    labels = [as_text(name, longest=_LONGEST_LABEL + 6) for name in names]
    return _pareto_figure([bars], values, labels, title=measure_title(measure, currency))


def _pareto_figure(bars: Sequence[Figure], values: Sequence[float], labels: Sequence[str], *, title: str) -> Figure:
    whole = sum(values)
    shares = [total / whole for total in accumulate(values[: len(labels)])]
    line = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "cumulative share",
        "x": list(range(len(labels))),
        "y": shares,
        "yaxis": "y2",
        "cliponaxis": False,
        "line": {"color": INK, "width": 1.5},
        "marker": {"size": 5},
        "hoverinfo": "text",
        "hovertext": [f"The first {count}: {as_text(percent(share))}" for count, share in enumerate(shares, start=1)],
    }
    return figure_of(
        [*bars, line],
        barmode="overlay",
        margin={"l": 8 + 5 * len(labels[0]), "r": 8, "t": 8, "b": 8},
        xaxis=axis(
            tickvals=line["x"],
            ticktext=labels,
            ticklabeloverflow="allow",
            tickangle=-35 if sum(map(len, labels)) > 70 else 0,
            showgrid=False,
            range=[-0.6, len(labels) - 0.4],
        ),
        yaxis=amount_axis(title, largest=values[0]),
        yaxis2=axis(
            "Cumulative share",
            overlaying="y",
            side="right",
            range=[0, 1.05],
            tickformat=".0%",
            tickmode="linear",
            dtick=0.2,
            showgrid=False,
        ),
    )


def history_chart(
    months: Sequence[tuple[Window, Totals]], measure: Measure, *, window: Window, currency: str | None
) -> Figure | None:
    """The months that the window does not touch are paler."""
    values = [float(totals[measure]) for _, totals in months]
    if not any(values):
        return None
    bars = {
        "type": "bar",
        "x": [f"{month.start:%b<br>%Y}" for month, _ in months],
        "y": values,
        "marker": {
            "color": [ACCENT if window.days_within(month.start, month.end) else "#b9c7d4" for month, _ in months]
        },
        "hoverinfo": "text",
        "hovertext": [
            f"{month.start:%B %Y}: {as_text(with_unit(value, measure, currency))}"
            for (month, _), value in zip(months, values, strict=True)
        ],
    }
    values_axis = amount_axis(largest=max(values)) | ({"range": None} if min(values) < 0 else {})
    return figure_of(
        [bars], xaxis=axis(type="category", dtick=-(-len(months) // 4), tickangle=0, showgrid=False), yaxis=values_axis
    )
