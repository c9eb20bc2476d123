"""What the words of a heading or a value hint at, by the lists in clues.toml."""

import tomllib
from functools import cache, lru_cache
from pathlib import Path

from app.core.lexicon import Lexicon


@lru_cache(maxsize=4096)
def heading_clues(text: str) -> frozenset[str]:
    return _lexicons()["headings"].clues_in(text)


@lru_cache(maxsize=20_000)
def value_clues(text: str) -> frozenset[str]:
    return _lexicons()["values"].clues_in(text)


@cache
def _lexicons() -> dict[str, Lexicon]:
    document = tomllib.loads(Path(__file__).with_name("clues.toml").read_text(encoding="utf-8"))
    return {name: Lexicon(lists) for name, lists in document.items()}
