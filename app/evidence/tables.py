"""Each view of the evidence as a table, for its file and its page."""

from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from functools import reduce
from typing import Any, NamedTuple, get_args

from app.evidence.backtest import Backtest, Captured
from app.evidence.forecast import Forecast
from app.evidence.jack_knife import JackKnife
from app.evidence.life import LifeEvidence
from app.evidence.reliability import Reliability
from app.evidence.schemas import LOSS_WORDS, Loss
from app.evidence.stability import Stability
from app.evidence.trends import Trends
from app.sheets.number_formats import AMOUNT, FINE_PERCENT, PERCENT, SCIENTIFIC, TENTHS, WHOLE
from app.sheets.writing import Column, FileFormat, Sheet, Value

RULE_WORDS = {
    "rpn": "RPN",
    "loss": "Last period's worst",
    "failures": "Most failures",
    "recent": "Recent years' worst",
    "forecast": "Forecast",
    "hindsight": "Hindsight",
}
_WORDS = {"forecast_only": "the forecast only", "rpn_only": "the RPN only", "non_critical": "non-critical"}
_DAY = "yyyy-mm-dd"
_ASSET = (Column("code", "Code"), Column("name", "Name"))
_RANK = (Column("band", "Band", tones={"critical": "alert", "moderate": "caution"}), Column("rpn", "RPN", WHOLE))
_REASON = Column("reason", "Note", width=45)


def loss_title(measure: Loss, currency: str | None) -> str:
    unit = {"failures": None, "downtime_hours": "h"}.get(measure, currency)
    return LOSS_WORDS[measure].capitalize() + (f" ({unit})" if unit else "")


def sheets_of(view: Any, currency: str | None, file_format: FileFormat) -> list[Sheet]:
    """A CSV file is for programs, and keeps the words of the API."""
    name, columns, rows = _LAYOUTS[type(view)](view, currency)
    show = _in_words if file_format == "xlsx" else lambda column, value: value
    cells = [[show(column, _value(row, column.name)) for column in columns] for row in rows]
    caption = f"{name}, {view.window}" if view.window else name
    notes = dict.fromkeys(
        filter(None, (getattr(view, "summary", None), getattr(view, "reason", None), *_facts(view), *view.warnings))
    )
    about = Sheet("Notes", [Column("note", caption, width=110)], [(text,) for text in notes], caption)
    table = Sheet(name, columns, cells, caption, frozen_columns=1)
    return [table, about] if notes else [table]


def _value(row: Any, path: str) -> Value:
    value = reduce(lambda each, name: None if each is None else getattr(each, name), path.split("."), row)
    return value.value if isinstance(value, Enum) else value  # type: ignore[no-any-return]


def _in_words(column: Column, value: Value) -> Value:
    is_term = isinstance(value, str) and column.name in ("band", "disagreement", "quadrant")
    return _WORDS.get(str(value), str(value).replace("_", " ")) if is_term else value


def _facts(view: Any) -> Iterator[str]:
    if isinstance(view, Forecast) and view.year:
        yield f"The forecast is for {view.year}. Four outcomes in five should lie from low to high."
        yield "Where both are 0 there will probably be nothing, and the expected figure allows for the chance of some."
    if isinstance(view, JackKnife) and view.chronic_above:
        yield (
            f"Chronic is above {view.chronic_above:,.2f} failures, and acute above {view.acute_above:,.2f} h for each."
        )
    if isinstance(view, LifeEvidence) and (fit := view.weibull).scale:
        yield f"The scale is {fit.scale:,.0f} h, from {fit.scale_low:,.0f} to {fit.scale_high:,.0f}. Bounds are 90%."


class _Layout(NamedTuple):
    name: str
    columns: Sequence[Column]
    rows: Sequence[Any]


def _backtest(view: Backtest, currency: str | None) -> _Layout:
    columns = [
        *(
            Column("cut", "Cut", _DAY),
            Column("until", "Until", _DAY),
            Column("assets", "Assets", WHOLE),
            Column("chosen", "Chosen", WHOLE),
        ),
        Column("total", loss_title(view.measure, currency), WHOLE),
        *(Column(f"captured.{rule}", RULE_WORDS[rule], PERCENT) for rule in Captured.model_fields),
    ]
    return _Layout("Backtest", columns, view.cuts)


def _forecast(view: Forecast, currency: str | None) -> _Layout:
    columns = [*_ASSET, *_RANK]
    for measure in (each for each in get_args(Loss) if any(getattr(item, each) for item in view.items)):
        kind, title = TENTHS if measure in ("failures", "downtime_hours") else WHOLE, loss_title(measure, currency)
        columns += [
            Column(f"{measure}.{end}", words, kind)
            for end, words in (("expected", title), ("low", "Low"), ("high", "High"))
        ]
    chance = Column(f"{view.measure}.chance", "Chance of any", PERCENT)
    return _Layout("Forecast", [*columns, Column("disagreement", "Chosen by"), chance], view.items)


def _stability(view: Stability, _: str | None) -> _Layout:
    columns = [
        *_ASSET,
        *_RANK,
        Column("critical_probability", "Critical in", PERCENT),
        Column("verdict", "Verdict", tones={"borderline": "caution"}),
    ]
    return _Layout("Stability", columns, view.items)


def _jack_knife(view: JackKnife, _: str | None) -> _Layout:
    columns = [
        *(*_ASSET, Column("failures", "Failures", TENTHS), Column("downtime_hours", "Downtime (h)", TENTHS)),
        Column("hours_per_failure", "Hours for each", AMOUNT),
        Column("quadrant", "Kind", tones={"acute and chronic": "alert", "acute": "caution", "chronic": "caution"}),
    ]
    return _Layout("Jack-knife", columns, view.items)


def _reliability(view: Reliability, _: str | None) -> _Layout:
    columns = [
        *(*_ASSET, Column("failures", "Failures", TENTHS), Column("downtime_hours", "Downtime (h)", TENTHS)),
        *(
            Column(f"mtbf{end}_hours", title, TENTHS)
            for end, title in (("", "MTBF (h)"), ("_low", "Low"), ("_high", "High"))
        ),
        *(Column("mttr_hours", "MTTR (h)", AMOUNT), Column("availability", "Availability", FINE_PERCENT), _REASON),
        Column("hours_down", "Down in the window (h)", TENTHS),
    ]
    return _Layout("MTBF and MTTR", columns, view.items)


def _trends(view: Trends, _: str | None) -> _Layout:
    columns = [
        *(
            *_ASSET,
            Column("observed_from", "From", _DAY),
            Column("failures", "Failures", WHOLE),
            Column("laplace", "Laplace U", AMOUNT),
        ),
        *(
            Column("direction", "Direction"),
            Column("beta", "β", AMOUNT),
            Column("current_mtbf_hours", "MTBF now (h)", WHOLE),
        ),
        *(Column("p_value", "p", SCIENTIFIC), Column("alarm", "Alarm", tones={True: "alert"}), _REASON),
    ]
    return _Layout("Trends", columns, view.items)


def _lives(view: LifeEvidence, _: str | None) -> _Layout:
    return _Layout(
        "Lives",
        [Column("ended_on", "Ended on", _DAY), Column("hours", "Hours", TENTHS), Column("failed", "Failed")],
        view.lives,
    )


_LAYOUTS: dict[type, Callable[[Any, str | None], _Layout]] = {
    **{Backtest: _backtest, Forecast: _forecast, Stability: _stability, JackKnife: _jack_knife},
    **{Reliability: _reliability, Trends: _trends, LifeEvidence: _lives},
}
