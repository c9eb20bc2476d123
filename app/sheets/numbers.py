"""Numbers as people write them: either decimal mark, any grouping, credits in brackets, units and currency signs."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from app.sheets.grid import Cell, TextColumn, texts_of
from app.sheets.units import CURRENCIES, MULTIPLIERS, TIME_UNITS

Mark = Literal[".", ","]

_SPACES = " \xa0\u202f\u2009'’"
# A run of digits with the marks inside it.
_DIGITS = rf"(?:[0-9]+(?:[.,][0-9]+|[{_SPACES}][0-9]{{3}}(?![0-9]))*[.,]?|[.,][0-9]+)"
_RUN = re.compile(_DIGITS)
_NUMBER = re.compile(
    rf"(?P<before>[^0-9]{{0,12}}?)(?P<digits>{_DIGITS})(?P<power>[eE][-+]?[0-9]{{1,2}})?(?P<after>[^0-9]{{0,24}})"
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:_[0-9]{3})+|[1-9][0-9]?(?:_[0-9]{2})+_[0-9]{3}|[0-9]*")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_PLAIN_SHAPE = re.compile(r"-?0{1,18}(\.0{1,18})?")
_PLAIN_FRACTION = re.compile(r"[0-9]+\.[0-9]+")
_TWO_POINTS = re.compile(r"\.[0-9]+\.")
_MINUS = re.compile("[-−–]")
_CLOCK = re.compile(r"(?:([0-9]+) ?(?:days?|d),? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?(?: ?h)?")
_OVER_A_DAY = re.compile(r"1900-01-([0-9]{2})(?:t([0-9:.]+))?")
_ISO_DURATION = re.compile(r"p(?:([0-9.]+)d)?t(?:([0-9.]+)h)?(?:([0-9.]+)m)?(?:([0-9.]+)s)?")
_PART = re.compile(rf"({_DIGITS}) ?([^\W\d]+)\.?(?:,? |(?=[0-9])|$)")
_LONGEST = 60

NOT_A_NUMBER = "This is not a number. If it means that there is no value, list it under `missing` in the profile."


@dataclass
class MarkEvidence:
    """What the cells of a column say of its decimal mark."""

    examples: dict[Mark, list[str]] = field(default_factory=dict)
    # Such as 1.234, which is either a little over one or over a thousand.
    either_way: str | None = None


class Amount(NamedTuple):
    value: Decimal
    currency: str | None = None
    # Whether the cell itself says thousands or millions.
    is_scaled: bool = False


def mark_evidence(cells: Iterable[Cell]) -> MarkEvidence:
    evidence = MarkEvidence()
    texts = cells if isinstance(cells, TextColumn) else TextColumn(cell for cell in cells if isinstance(cell, str))
    if (proof := _plain_proof(texts)) is not None:
        return MarkEvidence({".": [proof]} if proof else {})
    for text in dict.fromkeys(texts):
        if len(text) <= _LONGEST and ":" not in text:
            for digits in _RUN.findall(text):
                if _EITHER_WAY.fullmatch(digits):
                    evidence.either_way = evidence.either_way or text
                elif len(marks := [mark for mark in (".", ",") if _fits(digits, mark)]) == 1:
                    evidence.examples.setdefault(marks[0], []).append(text)  # type: ignore[arg-type]
    return evidence


def plain_numbers(cells: Sequence[Cell], *, scale: int) -> list[int | None] | None:
    """Read a column of numbers like -1200.5 times `scale`, or give None unless each product is a whole number.

    Floating point is exact here once rounded, as no product has more than 15 digits.
    """
    texts = texts_of(cells)
    for shape in texts.shapes:
        whole, _, fraction = shape.lstrip("-").partition(".")
        if not _PLAIN_SHAPE.fullmatch(shape) or scale % 10 ** len(fraction) or 10 ** len(whole) * scale > 10**15:
            return None
    if not all(texts):
        return [round(float(text) * scale) if text else None for text in texts]
    scaled: list[int | None] = (
        np.rint(np.fromiter(map(float, texts), float, len(texts)) * scale).astype(np.int64).tolist()
    )
    return scaled


def is_bare(cell: Cell) -> bool:
    """Whether a cell is a number other than zero, with no unit and not on a clock."""
    return isinstance(cell, Decimal) or bool(_RUN.fullmatch(cell) and cell.strip("0.,"))


def read_amount(cell: Cell, *, mark: Mark) -> Amount:
    """Read a number with any sign, currency or word such as "million" around it."""
    if isinstance(cell, Decimal):
        return Amount(_finite(cell))
    match = _NUMBER.fullmatch(cell) if len(cell) <= _LONGEST else None
    if match is None:
        raise ValueError(NOT_A_NUMBER)
    around = f"{match['before']} {match['after']}"
    minuses = len(_MINUS.findall(around)) + ("(" in match["before"] and ")" in match["after"])
    if match["digits"][-1] in ".," and _MINUS.match(match["after"]):
        minuses -= 1  # 1.200,- is a round amount, not a credit.
    if minuses > 1 or around.count("(") != around.count(")"):
        raise ValueError(NOT_A_NUMBER)
    value, currency, is_scaled = _digits(match["digits"], mark), None, False
    for word in re.sub(r"[-−–+()]", " ", around).casefold().split():
        if word.rstrip(".") in CURRENCIES and currency is None:
            currency = CURRENCIES[word.rstrip(".")]
        elif word.rstrip(".") in MULTIPLIERS and not is_scaled:
            value, is_scaled = value * MULTIPLIERS[word.rstrip(".")], True
        else:
            raise ValueError(NOT_A_NUMBER)
    value = value.scaleb(int(match["power"][1:])) if match["power"] else value
    return Amount(-value if minuses else value, currency, is_scaled)


def read_number(cell: Cell, *, mark: Mark) -> Decimal:
    amount = read_amount(cell, mark=mark)
    if amount.currency or amount.is_scaled:
        raise ValueError(NOT_A_NUMBER)
    return amount.value


def read_seconds(cell: Cell, *, mark: Mark, unit: int) -> Decimal:
    """Read a duration. `unit` is the length in seconds of a bare 1; a unit in the cell overrides it."""
    if isinstance(cell, Decimal) or len(cell) > _LONGEST:
        return read_number(cell, mark=mark) * unit
    text = " ".join(cell.casefold().split())
    if _MINUS.match(text) and not _MINUS.search(text, 1):
        return -read_seconds(text[1:], mark=mark, unit=unit)
    if over := _OVER_A_DAY.fullmatch(text):
        # A spreadsheet cell formatted as a time of day shows 40 hours as a date in January 1900.
        text = f"{int(over[1])} days {over[2] or '0:00:00'}"
    if clock := _CLOCK.fullmatch(text):
        if clock[4] is None and unit < 3600 and not clock[1] and not text.endswith("h"):
            raise ValueError("In a column of minutes or seconds this could be h:mm or m:ss. Write it as h:mm:ss.")
        return _total(clock.groups())
    if (iso := _ISO_DURATION.fullmatch(text)) and all(re.fullmatch(r"\d+(\.\d+)?", each) for each in iso.groups("0")):
        return _total(iso.groups())
    text = re.sub(r"^([0-9]+ ?h ?[0-5][0-9])$", r"\1 min", text)
    parts = _PART.findall(text)
    if parts and not _PART.sub("", text) and all(word in TIME_UNITS for _, word in parts):
        return sum((_digits(digits, mark) * TIME_UNITS[word] for digits, word in parts), Decimal())
    return read_number(cell, mark=mark) * unit


def _total(parts: Sequence[str | None]) -> Decimal:
    lengths = zip(parts, (86400, 3600, 60, 1), strict=True)
    return sum((Decimal(part.replace(",", ".")) * length for part, length in lengths if part), Decimal())


def _plain_proof(texts: TextColumn) -> str | None:
    """Settle the common case without looking at each cell: no comma, no cell with two points, and a cell like 2.5."""
    joined = texts.joined
    if "," in joined or _TWO_POINTS.search(joined):
        return None
    return (
        next((text for text in texts if _PLAIN_FRACTION.fullmatch(text) and not _EITHER_WAY.search(text)), None)
        if "." in joined
        else ""
    )


def _split(digits: str, mark: str) -> tuple[str, str] | None:
    whole, _, fraction = digits.partition(mark)
    grouped = re.sub(rf"[.,{_SPACES}]", "_", whole)
    separators = {each for each in whole if not each.isdigit()}
    if (fraction and not fraction.isdigit()) or len(separators) > 1 or not _GROUPED.fullmatch(grouped):
        return None
    return grouped.replace("_", ""), fraction


def _fits(digits: str, mark: str) -> bool:
    return _split(digits, mark) is not None


def _digits(digits: str, mark: Mark) -> Decimal:
    if parts := _split(digits, mark):
        return Decimal(f"{parts[0] or 0}.{parts[1]}")
    raise ValueError(f"This does not fit the column, whose decimal mark is {mark!r}. Correct it, or set `decimal`.")


def _finite(value: Decimal) -> Decimal:
    if not value.is_finite():
        raise ValueError(NOT_A_NUMBER)
    return value
