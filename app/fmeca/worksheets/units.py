"""The unit of a column of failure rates, from its heading."""

import re
from decimal import Decimal

from app.methods.rcm import HOURS_A_YEAR

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
# "Per 10^6 hours" and "× 10^-6" say the same.
_POWER = re.compile(r"(?:\b10(?:\^[-+]?|-)|x10(?:\^[-+]?|-)|\b1?e[-+]?)(\d{1,2})\b|\b10([69])\b|\b1((?:[ ,.]?000)+)\b")
_NAMED_POWERS = {r"\bfits?\b": 9, r"\bmill[ioó]\w+|\bmilh\w+|\bmio\b\.?|fpmh|\bmh\b|\bmhrs?\b|млн|миллион\w*": 6}
_PERIODS = {
    r"h|hrs?|hours?|ч|час\w*|std|stunden?|horas?|heures?": Decimal(1),
    r"days?|сут\w*|tag|d[ií]a|jour": Decimal(24),
    r"months?|мес\w*|monat|m[eê]s|mois": Decimal(HOURS_A_YEAR) / 12,
    r"years?|yearly|yr|annum|annual|год\w*|jahr|a[ñn]o|an|(?<=/)a": Decimal(HOURS_A_YEAR),
}
_MARK = "§"
_UNREAD = re.compile(rf"\d|%|cycl|demand|\bkm\b|mile|цикл|zykl|cicl|(?:/|\b(?:per|pro|por|par|на|в)\s)(?!\s*{_MARK})")


def rate_unit(heading: str) -> Decimal | None:
    """What a rate of 1 is per hour. None where the heading gives a unit that is not understood.

    >>> rate_unit("λ"), rate_unit("Failure rate (per 1000 h)"), rate_unit("Failure rate (per cycle)")
    (Decimal('1'), Decimal('0.001'), None)
    """
    text = re.sub(r"(?<=10)(?=[⁰¹²³⁴-⁹⁻])", "^", heading.casefold()).translate(_RAISED)
    text = re.sub(r"\b1\s?/", "/", text.replace(" / ", " ").replace("_", " "))
    powers = {int(found[1] or found[2] or found[3].count("0")) for found in _POWER.finditer(text)}
    text = _POWER.sub(_MARK, text)
    for pattern, power in _NAMED_POWERS.items():
        text, count = re.subn(pattern, _MARK, text)
        powers |= {power} if count else set()
    periods = set()
    for pattern, hours in _PERIODS.items():
        text, count = re.subn(rf"\b(?:{pattern})\b", _MARK, text)
        periods |= {hours} if count else set()
    if len(powers) > 1 or len(periods) > 1 or _UNREAD.search(text):
        return None
    return Decimal(10) ** -next(iter(powers), 0) / next(iter(periods), Decimal(1))
