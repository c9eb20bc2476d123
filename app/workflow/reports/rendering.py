"""The reports' templates, and how they write numbers."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from app.core.text import counted, figure, percentage, some_of
from app.fmeca import wording

_LONGEST_NAME = 30


@cache
def document_template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: "" if value is None else value,
    )
    environment.filters["figure"] = lambda value: "" if value is None else figure(value)
    environment.filters["rounded"] = lambda value: figure(round(value, 0 if abs(value) >= 100 else 1) or value)
    environment.filters["roughly"] = lambda value: figure(float(f"{value:.3g}"))
    environment.filters["percent"] = lambda share: "–" if share is None else percentage(share)
    environment.filters["signed_percent"] = lambda change: f"{change:+.0%}".replace("-", "−")
    environment.filters["counted"] = counted
    environment.filters["some_names"] = some_names
    environment.globals["say"] = wording
    return environment.get_template(name)


def short_name(name: str) -> str:
    """Where room is scarce, names are shortened, so that no sentence has to be."""
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1].rstrip()}…"


def some_names(names: Sequence[str]) -> str:
    return some_of([short_name(name) for name in names], most=3)
