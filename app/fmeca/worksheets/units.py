"""The unit of a column of failure rates, from its heading."""

import re
from decimal import Decimal
from typing import Literal

from app.methods.rcm import HOURS_A_YEAR
from app.sheets.grid import without_accents

RateUnit = Literal["hour", "thousand_hours", "million_hours", "billion_hours", "day", "week", "month", "year"]
HOURS_IN: dict[RateUnit, Decimal] = {
    "hour": Decimal(1),
    "thousand_hours": Decimal(10**3),
    "million_hours": Decimal(10**6),
    "billion_hours": Decimal(10**9),
    "day": Decimal(24),
    "week": Decimal(168),
    "month": Decimal(HOURS_A_YEAR) / 12,
    "year": Decimal(HOURS_A_YEAR),
}

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
# "Per 10^6 hours" and "× 10^-6" say the same.
_POWER = re.compile(r"(?:\b10(?:\^[-+]?|-)|x10(?:\^[-+]?|-)|\b1?e[-+]?)(\d{1,2})\b|\b10([69])\b|\b1((?:[ ,.]?000)+)\b")
_NAMED_POWERS = {
    r"\bfits?\b|\bbillion\b": 9,
    r"\bmill[io]\w+|\bmilh\w+|\bmio\b\.?|fpmh|\bmh\b|\bmhrs?\b|млн|миллион\w*": 6,
    r"\bthousand\b|\bkh\b|\bтыс\w*": 3,
}
_PERIODS: dict[str, RateUnit] = {
    r"h|hrs?|hours?|hourly|ч|час\w*|std|stunden?|stundlich\w*|horas?|horari[ao]|heures?|horaire": "hour",
    r"days?|daily|сут\w*|tag|taglich\w*|dia|diari[ao]|jour|journalier|quotidien": "day",
    r"weeks?|weekly|недел\w*|woche|wochentlich\w*|semanal?|semaine|hebdomadaire": "week",
    r"months?|monthly|(еже)?мес\w*|monat\w*|mes|mensu?[ae]l|mois": "month",
    r"years?|yearly|yr|annum|annual\w*|(еже)?год\w*|jahr\w*|ano|an|anual|annuel|(?<=/)a": "year",
}
_MARK = "§"
_UNREAD = re.compile(rf"\d|%|(?:/|\b(?:per|pro|por|par|на|в)\s)(?!\s*{_MARK})")
# What a heading may say besides a unit. Any other word could be a unit that we do not know.
_HARMLESS = re.compile(
    r"failures?|fail|rates?|λ\w?|lambda|f|x|per|of|the|in|item|part|component|equipment|element|base|basic|total|"
    r"predicted|estimated|expected|observed|assumed|mean|average|constant|operating|calendar|data|value|"
    r"интенсивность|отказ\w*|элемента|на|в|ausfallrate|ausfalle|pro|je|"
    r"tasa|taxa|taux|de|fall[ao]s?|falhas?|defaillances?|por|par"
)


def rate_unit(heading: str) -> Decimal | None:
    """What a rate of 1 is per hour. None where the heading has a unit, or any word, that is not understood.

    >>> rate_unit("λ"), rate_unit("Failure rate (per 1000 h)"), rate_unit("Failure rate (per cycle)")
    (Decimal('1'), Decimal('0.001'), None)
    """
    text = re.sub(r"(?<=10)(?=[⁰¹²³⁴-⁹⁻])", "^", heading.casefold()).translate(_RAISED)
    text = re.sub(r"\b1\s?/", "/", without_accents(text).replace(" / ", " ").replace("_", " "))
    powers = {int(found[1] or found[2] or found[3].count("0")) for found in _POWER.finditer(text)}
    text = _POWER.sub(_MARK, text)
    for pattern, power in _NAMED_POWERS.items():
        text, count = re.subn(pattern, _MARK, text)
        powers |= {power} if count else set()
    periods = set()
    for pattern, period in _PERIODS.items():
        text, count = re.subn(rf"\b(?:{pattern})\b", _MARK, text)
        periods |= {HOURS_IN[period]} if count else set()
    is_known = all(map(_HARMLESS.fullmatch, re.findall(r"\w+", text)))
    if len(powers) > 1 or len(periods) > 1 or _UNREAD.search(text) or not is_known:
        return None
    return Decimal(10) ** -next(iter(powers), 0) / next(iter(periods), Decimal(1))
