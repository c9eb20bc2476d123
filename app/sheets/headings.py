"""Headings reduced to what they say: no case, spacing, punctuation or accents, and their unit set apart."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import lru_cache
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
_LONGEST = 120


class Heading(NamedTuple):
    """`forms` are the whole heading, and what is left as unit words are taken off its ends, longest first."""

    forms: tuple[str, ...] = ()
    words: frozenset[str] = frozenset()
    time_unit: str | None = None
    currency: str | None = None
    multiplier: int = 1
    date_order: DateOrder | None = None
    is_utc: bool = False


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
_PREFIXED = {
    prefix + code: (currency, factor)
    for code, currency in _CURRENCIES.items()
    if len(code) == 3
    for prefix, factor in (("k", 1000), ("t", 1000), ("m", 1_000_000))
}
_THOUSANDS = ("000", "000s", "1000")
_FILLERS = {*map(skeleton, ("in", "en", "em", "de", "of", "в", "x", "utc", "gmt", "local"))}


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """
    >>> parse_heading("Repair cost, тыс. руб.")[3:5]
    ('RUB', 1000)
    """
    if len(text) > _LONGEST:
        return Heading()
    pattern = _DATE_PATTERN.search(text)
    bare = _CLOCK_PATTERN.sub(" ", _DATE_PATTERN.sub(" ", text.removeprefix("spi:")))
    spaced = _CAMEL.sub(" ", unicodedata.normalize("NFC", bare)).replace("№", " no ").casefold()
    tokens = [token if "$" in token else skeleton(token) or token for token in _TOKEN.findall(spaced)]
    kept, forms, units = list(tokens), [], []
    while kept:
        forms.append("".join(token for token in kept if token.isalnum()))
        end = -1 if _is_unit(kept[-1]) else 0
        if len(kept) == 1 or not _is_unit(kept[end]):
            break
        units.append(kept.pop(end))
    if kept and _is_unit(kept[0]):
        units.append(kept[0])

    currency = next(_currencies(units), None)
    return Heading(
        forms=tuple(forms),
        words=frozenset(tokens),
        time_unit=next((_TIME_UNITS[word] for word in units if word in _TIME_UNITS), None),
        currency=currency,
        multiplier=max(_multipliers(units, has_currency=currency is not None), default=1),
        date_order=None if pattern is None else "dmy" if pattern[1] else "ymd" if pattern[2] else "mdy",
        is_utc=bool({"utc", "gmt"} & set(tokens)) and not re.search(r"(?i)(utc|gmt) ?[-+]", text),
    )


def _is_unit(token: str) -> bool:
    return any(token in words for words in (_TIME_UNITS, _CURRENCIES, _MULTIPLIERS, _PREFIXED, _THOUSANDS, _FILLERS))


def _currencies(units: list[str]) -> Iterator[str]:
    yield from (_CURRENCIES[word] for word in units if word in _CURRENCIES)
    yield from (_PREFIXED[word][0] for word in units if word in _PREFIXED)


def _multipliers(units: list[str], *, has_currency: bool) -> Iterator[int]:
    for word in units:
        if word in _MULTIPLIERS:
            yield int(_MULTIPLIERS[word])
        elif word in _PREFIXED:
            yield _PREFIXED[word][1]
        elif word in _THOUSANDS:
            yield 1000
        elif word == "m" and has_currency:
            yield 1_000_000
