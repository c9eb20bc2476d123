"""Which field a worksheet's heading names, by the rules in headings.toml."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from app.fmeca.records import SCORES
from app.sheets.grid import without_accents
from app.sheets.headings import skeleton

# A sheet may give these twice: before action and after it.
BEFORE_AND_AFTER = (*SCORES, "rpn")
_LONGEST = 150


@lru_cache(maxsize=4096)
def field_of(heading: str) -> str | None:
    if not heading or len(heading) > _LONGEST:
        return None
    plain = _plain(heading)
    if name := next((name for name, rule in _rules().items() if re.search(rule.get("first", "(?!)"), plain)), None):
        return name
    # A range or a prime does not change what a score is: "S (1-5)", "O'", "D2".
    bare = re.sub(r"(?i)^(initial|current|score|балл) (?=\w$)|\(.*\)|['’′]|(?<=^\w)\d$", "", heading).strip()
    for text in (heading, bare, _patterns()["after"].sub("", _plain(bare))):
        if name := _whole_headings().get(skeleton(text) or text):
            return name
    return next((name for name, pattern in _patterns().items() if name != "after" and pattern.search(plain)), None)


def mentions(heading: str, rule: str) -> bool:
    return bool(_patterns()[rule].search(_plain(heading)))


def says_after(heading: str) -> bool:
    return mentions(heading, "after") or bool(re.search(r"\b\w['’′2]$", heading))


@cache
def _rules() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name("headings.toml").read_text(encoding="utf-8"))


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    return {name: re.compile(without_accents(rule["has"])) for name, rule in _rules().items() if "has" in rule}


@cache
def _whole_headings() -> dict[str, str]:
    own = [*_rules().keys() - {"after"}, "probability_level", *(f"{name}_after" for name in BEFORE_AND_AFTER)]
    listed = {skeleton(text) or text: name for name, rule in reversed(_rules().items()) for text in rule.get("is", ())}
    return listed | {skeleton(name): name for name in own}


def _plain(text: str) -> str:
    return without_accents(text.casefold().replace("_", " "))
