"""Headings reduced to what they say: no case, spacing, punctuation or accents, and their unit set apart."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from app.sheets.dates import DateOrder
from app.sheets.units import CURRENCIES, MULTIPLIERS, TIME_UNIT_NAMES

# People type these Latin letters for the Cyrillic ones that look the same, so both are matched as the Latin.
_LOOKALIKES = str.maketrans("авекмнорстух", "abekmhopctyx")
_TOKEN = re.compile(r"r\$|us\$|[^\W_]+|[€£$₽¥₹₸₴₺]")
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_DATE_PATTERN = re.compile(r"\b(?:(dd|tt|jj|дд)|mm|мм|(yyyy|aaaa|jjjj|гггг))[-/.](?:dd|tt|jj|дд|mm|мм)[-/.]\w+", re.I)
_CLOCK_PATTERN = re.compile(r"\b(hh?|чч):(mm|мм)(:(ss|сс))?", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{2,}|[hч])[)\]]")
_LONGEST = 120


class Heading(NamedTuple):
    """`forms` are the `spellings` of the heading, and of what is left as unit words are taken off its ends."""

    forms: tuple[tuple[str, str], ...] = ()
    words: frozenset[str] = frozenset()
    time_unit: str | None = None
    currency: str | None = None
    multiplier: int = 1
    date_order: DateOrder | None = None
    is_utc: bool = False
    # Hours and minutes, so that 1.30 is an hour and a half.
    is_clock: bool = False


def skeleton(text: str) -> str:
    """
    >>> skeleton("Störungs-Beginn") == skeleton("STORUNGSBEGINN")
    True
    """
    letters = unicodedata.normalize("NFKD", text.replace("№", "no").casefold())
    return _NOT_ALPHANUMERIC.sub("", letters).translate(_LOOKALIKES)


def _by_skeleton(table: Mapping[str, object]) -> dict[str, str]:
    return {(skeleton(word) or word) if "$" not in word else word: str(meaning) for word, meaning in table.items()}


_TIME_UNITS, _CURRENCIES, _MULTIPLIERS = (
    _by_skeleton(TIME_UNIT_NAMES),
    _by_skeleton(CURRENCIES),
    _by_skeleton(MULTIPLIERS),
)
_PREFIXES = {"k": 1000, "t": 1000, "m": 1_000_000}
_PREFIXED = {
    prefix + code: (currency, factor)
    for code, currency in _CURRENCIES.items()
    if len(code) == 3
    for prefix, factor in _PREFIXES.items()
}
_THOUSANDS = ("000", "000s", "1000")
_FILLERS = {*map(skeleton, ("in", "en", "em", "de", "of", "в", "x", "utc", "gmt", "local", "ht", "net", "netto"))}
_LINKS = {
    *map(skeleton, ("of", "the", "and", "de", "del", "da", "do", "la", "d", "l", "et", "y", "e", "und", "der", "и"))
}
_SYNONYMS = {
    **dict.fromkeys(map(skeleton, ("nr", "n", "num", "number", "nummer", "número", "номер")), "no"),
    **dict.fromkeys(("equip", "eqpt"), "equipment"),
    "cod": "codigo",
}


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """
    >>> parse_heading("Repair cost, тыс. руб.")[3:5]
    ('RUB', 1000)
    """
    if len(text) > _LONGEST:
        return Heading()
    pattern = _DATE_PATTERN.search(text)
    tokens = _tokens(_CLOCK_PATTERN.sub(" h ", _DATE_PATTERN.sub(" ", text.removeprefix("spi:"))))
    kept, forms, at_ends = list(tokens), [], []
    while kept:
        forms.append(spellings(kept))
        end = -1 if _is_unit(kept[-1]) else 0
        if len(kept) == 1 or not _is_unit(kept[end]):
            break
        at_ends.append(kept.pop(end))
    # A short word is a unit only at an end or in brackets: elsewhere "d" and "s" are scraps of other words.
    bracketed = [token for inside in _BRACKETED.findall(text) for token in _tokens(inside)]
    units = [*at_ends, *bracketed, *(token for token in kept if len(token) > 2 or not token.isalnum())]

    currency = next(_currencies(units), None)
    time_units = list(dict.fromkeys(_TIME_UNITS[word] for word in units if word in _TIME_UNITS))
    is_clock = {"hours", "minutes"} <= set(time_units) or bool(_CLOCK_PATTERN.search(text))
    return Heading(
        forms=tuple(forms),
        words=frozenset(tokens),
        time_unit="hours" if is_clock else next(iter(time_units), None),
        currency=currency,
        multiplier=max(_multipliers(units, tokens), default=1),
        date_order=None if pattern is None else "dmy" if pattern[1] else "ymd" if pattern[2] else "mdy",
        is_utc=bool({"utc", "gmt"} & set(tokens)) and not re.search(r"(?i)(utc|gmt) ?[-+]", text),
        is_clock=is_clock,
    )


def spellings(tokens: Sequence[str]) -> tuple[str, str]:
    """Two keys for a heading: its letters as they stand, and its telling words in any order."""
    words = [token for token in tokens if token.isalnum()]
    return "".join(words), "+".join(sorted(_SYNONYMS.get(word, word) for word in words if word not in _LINKS))


def keys_of(text: str) -> set[str]:
    return set(spellings(_tokens(text))) - {""}


def _tokens(text: str) -> list[str]:
    spaced = _CAMEL.sub(" ", unicodedata.normalize("NFC", text)).replace("№", " no ").casefold()
    return [token if "$" in token else skeleton(token) or token for token in _TOKEN.findall(spaced)]


def _is_unit(token: str) -> bool:
    return any(
        token in words for words in (_TIME_UNITS, _CURRENCIES, _MULTIPLIERS, _PREFIXED, _PREFIXES, _THOUSANDS, _FILLERS)
    )


def _currencies(units: list[str]) -> Iterator[str]:
    yield from (_CURRENCIES[word] for word in units if word in _CURRENCIES)
    yield from (_PREFIXED[word][0] for word in units if word in _PREFIXED)


def _multipliers(units: list[str], tokens: list[str]) -> Iterator[int]:
    # As in T€, т.р. and €M: a lone letter scales only the currency beside it.
    for first, second in pairwise(tokens):
        for letter, other in ((first, second), (second, first)):
            if letter in _PREFIXES and other in _CURRENCIES:
                yield _PREFIXES[letter]
    for word in units:
        if word in _MULTIPLIERS:
            yield int(_MULTIPLIERS[word])
        elif word in _PREFIXED:
            yield _PREFIXED[word][1]
        elif word in _THOUSANDS:
            yield 1000
