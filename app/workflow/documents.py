"""The templates of the documents that are one HTML file and need nothing else."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from app.core.text import figure, percentage


@cache
def document_template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: "" if value is None else value,
    )
    environment.filters["figure"] = lambda value: "" if value is None else figure(value)
    environment.filters["precise"] = lambda value: "" if value is None else f"{float(value):.3g}"
    environment.filters["rounded"] = lambda value: figure(round(value, 0 if abs(value) >= 100 else 1) or value)
    environment.filters["roughly"] = lambda value: figure(float(f"{value:.3g}"))
    environment.filters["percent"] = lambda share: "–" if share is None else percentage(share)
    return environment.get_template(name)
