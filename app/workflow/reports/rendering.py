"""The reports' templates, and how they write numbers."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from app.core.text import counted, figure, percentage


@cache
def document_template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: "" if value is None else value,
    )
    environment.filters["figure"] = lambda value: "" if value is None else figure(value)
    environment.filters["precise"] = lambda value: "" if value is None else f"{float(value):.3g}"
    environment.filters["rounded"] = lambda value: figure(round(value, 0 if abs(value) >= 100 else 1) or value)
    environment.filters["roughly"] = lambda value: figure(float(f"{value:.3g}"))
    environment.filters["percent"] = lambda share: "–" if share is None else percentage(share)
    environment.filters["signed_percent"] = lambda change: f"{change:+.0%}".replace("-", "−")
    environment.filters["counted"] = counted
    return environment.get_template(name)
