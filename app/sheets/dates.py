"""Dates and times as people write them. A column has one order of day and month, drawn from all its cells."""

import re
from calendar import monthrange
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from itertools import islice
from typing import Literal, NamedTuple

from app.sheets.grid import Cell, text_of, texts_of, without_accents

DateOrder = Literal["dmy", "mdy", "ymd"]

_MONTH_NAMES = (
    "january januar janner enero janeiro janvier январь января gennaio januari styczen stycznia ocak",
    "february februar febrero fevereiro fevrier февраль февраля febbraio februari luty lutego subat",
    "march marz maerz mrz marzo marco mars март марта maart mrt maret marzec marca mart",
    "april abril avril апрель апреля aprile kwiecien kwietnia nisan",
    "may mai mayo maio маи мая maggio mei maj maja mayis mayıs",
    "june juni junio junho juin июнь июня giugno czerwiec czerwca haziran",
    "july juli julio julho juillet июль июля luglio lipiec lipca temmuz",
    "august agosto aout август августа augustus agustus sierpien sierpnia agustos",
    "september septiembre setiembre setembro septembre сентябрь сентября settembre wrzesien wrzesnia eylul",
    "october oktober octubre outubro octobre октябрь октября ottobre pazdziernik pazdziernika ekim",
    "november noviembre novembro novembre ноябрь ноября listopad listopada kasim kasım",
    "december dezember diciembre dezembro decembre декабрь декабря dicembre desember grudzien grudnia aralik aralık",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    # June and July in French.
    if name[:length] != "jui"
}
_FILLERS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th|er)\b|\b(de|of|at|um|г|года)\b\.?")
_ISO_SHAPE = re.compile(r"0000-00-00([ T]00:00(:00(\.0{1,9})?(Z|[-+]00:00)?|Z|\+00:00)?|T00:00-00:00)?")
_BUDDHIST_YEAR = re.compile(r"(?<![\d:])25[3-9]\d(?![\d:])")
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d")
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:[:h.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr)? ?(?P<zone>z|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|utc|gmt)?",
    re.ASCII,
)
_DAY = re.compile(r"(\d{1,4}|[^\W\d_]{3,10})([-/. ,]{0,3})(\d{1,2}|[^\W\d_]{3,10})([-/. ,]{0,3})(\d{4}|\d{1,2})(?!\d)")
_NO_DATE = re.compile(r"[0./\-: ]+")
# 08:00-10:00 is from eight to ten, not eight o'clock ten hours behind Greenwich.
_RANGE = re.compile(r"(^| )\d\d?:\d\d ?- ?\d\d?:\d\d$")
_IS_A_RANGE = "This looks like a range of times. Put the start and the end in columns of their own."
_SERIAL = re.compile(r"[1-7]\d{4}([.,]\d+)?", re.ASCII)
_SERIAL_EPOCHS = {1900: datetime(1899, 12, 30), 1904: datetime(1904, 1, 1)}
_EAST_ASIAN_DAY = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일号]?")
_EAST_ASIAN_HALF = re.compile(r"(?:(上午|午前|오전)|下午|午後|오후) ?([\d:]+)")
_MONTH_AND_YEAR = re.compile(r"([^\W\d_]{3,12}|\d\d?)\.?(?:[-/. ']+| de )(\d{4}|\d\d)")
_YEAR_AND_MONTH = re.compile(r"(\d{4}) ?[-/. 年년] ?([^\W\d_]{3,12}|\d\d?) ?[月월]?")
_LONGEST = 60

NOT_A_DATE = "This is not a date that we can read. Write it like 2024-03-14 or 2024-03-14 08:30."


class Clock(NamedTuple):
    since_midnight: timedelta
    zone: timezone | None = None

    def on(self, day: datetime) -> datetime:
        return (
            day.replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=self.zone or day.tzinfo) + self.since_midnight
        )


@dataclass
class OrderEvidence:
    """What the cells of a column say of its order. `examples` holds a cell for each order that some cell proves."""

    examples: dict[DateOrder, str] = field(default_factory=dict)
    # Such as 03/04/2024.
    either_way: str | None = None
    all_dotted: bool = True
    # Such as 24-01-15, where the column as a whole makes as much sense with the year first.
    year_may_lead: str | None = None


class _Written(NamedTuple):
    """Three parts of a date as they stand, and the text after them."""

    parts: tuple[str, str, str]
    separator: str
    rest: str

    @property
    def needs_order(self) -> bool:
        return all(part.isdigit() for part in self.parts) and len(self.parts[0]) <= 2


def is_iso(cells: Sequence[Cell]) -> bool:
    """Whether every cell is empty or has a shape that `datetime.fromisoformat` reads as people mean it."""
    return all(map(_ISO_SHAPE.fullmatch, texts_of(cells).shapes))


def order_evidence(cells: Iterable[Cell]) -> OrderEvidence:
    evidence = OrderEvidence()
    written = {each.parts: (each, text) for text in dict.fromkeys(map(text_of, cells)) if (each := _written(text))}
    readings = []
    for each, text in written.values():
        fits = {order: day for order in ("dmy", "mdy", "ymd") if each.needs_order and (day := _real_day(each, order))}
        if not fits:
            continue
        readings.append((each, text, fits))
        evidence.all_dotted &= each.separator == "."
        if "dmy" in fits and "mdy" in fits:
            evidence.either_way = evidence.either_way or (text if fits["dmy"] != fits["mdy"] else None)
        elif order := next((order for order in ("dmy", "mdy") if order in fits), None):
            evidence.examples.setdefault(order, text)
    if readings and all("ymd" in fits for *_, fits in readings) and (len(readings) > 2 or not evidence.all_dotted):
        # Read with the wrong part as the year, the days of a few months are scattered over decades.
        spans = {
            order: max(days) - min(days)
            for order in ("dmy", "mdy", "ymd")
            if len(days := [fits[order] for *_, fits in readings if order in fits]) == len(readings)
        }
        others = min((span for order, span in spans.items() if order != "ymd"), default=timedelta.max)
        if spans["ymd"] < others or (spans["ymd"] == others and readings[0][0].separator == "-"):
            evidence.year_may_lead = readings[0][1]
    return evidence


def read_moment(cell: Cell, *, order: DateOrder, date_system: int = 1900) -> datetime | None:
    """Read a date with or without a time. SAP's 00.00.0000 is no date."""
    text = text_of(cell)
    if _NO_DATE.fullmatch(text):
        return None
    if _SERIAL.fullmatch(text):
        return _SERIAL_EPOCHS[date_system] + timedelta(seconds=round(Decimal(text.replace(",", ".")) * 86400))
    if re.fullmatch(r"1\d{9}(\d{3})?", text, re.ASCII):
        return datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=int(text.ljust(13, "0")))
    if _RANGE.search(text):
        raise ValueError(_IS_A_RANGE)
    written = _written(text)
    if written is None:
        raise ValueError(NOT_A_DATE)
    day = _real_day(written, order)
    if day is None:
        reading = f" when read as {order}. Correct it, or set `date_order`" if written.needs_order else ""
        raise ValueError(f"There is no such day in the calendar{reading}.")
    start = datetime(day.year, day.month, day.day)
    try:
        return read_clock(written.rest, may_be_range=False).on(start) if written.rest else start
    except (ValueError, OverflowError):
        raise ValueError(NOT_A_DATE) from None


def read_clock(cell: Cell, *, may_be_range: bool = True) -> Clock:
    """Read a time of day: 08:30, 8:30 PM, SAP's 083000, or a spreadsheet's fraction of a day."""
    # 8.30 typed into a spreadsheet becomes the number 8.3.
    is_typed_clock = isinstance(cell, Decimal) and cell.is_finite() and 1 < cell < 24 and cell == round(cell, 2)
    text = f"{cell:.2f}" if is_typed_clock else " ".join(text_of(cell).casefold().split())
    if may_be_range and _RANGE.search(text):
        raise ValueError(_IS_A_RANGE)
    if re.fullmatch(r"0[.,]\d{3,}", text, re.ASCII) or (
        isinstance(cell, Decimal) and cell.is_finite() and 0 < cell < 1
    ):
        return Clock(timedelta(seconds=round(Decimal(text.replace(",", ".")) * 86400)))
    if packed := re.fullmatch(r"(\d{1,2})(\d\d)(\d\d)(z?)|(\d{1,2})(\d\d)", text, re.ASCII):
        text = f"{packed[1]}:{packed[2]}:{packed[3]}{packed[4]}" if packed[1] else f"{packed[5]}:{packed[6]}"
    # A spreadsheet keeps a typed 24:00 as the first day of its calendar.
    text = "24:00" if text in ("1900-01-01", "1904-01-02") else _with_western_half(text)
    match = _CLOCK.fullmatch(re.sub(r"^(1899-12-3[01]|1900-01-01)[t ]", "", text))
    if match and (match["minute"] or match["half"] or text == "0"):
        hour, minute, second = (int(match[name] or 0) for name in ("hour", "minute", "second"))
        is_real = minute < 60 and second < 60 and hour <= (12 if match["half"] else 24)
        if is_real:
            hour = hour % 12 + 12 * (match["half"] == "p") if match["half"] else hour
            micro = int((match["fraction"] or "")[:6].ljust(6, "0"))
            return Clock(
                timedelta(hours=hour, minutes=minute, seconds=second, microseconds=micro), _zone(match["zone"])
            )
    raise ValueError("This is not a time of day that we can read. Write it like 08:30.")


def read_year_month_day(year: str, month: str, day: str) -> datetime:
    if found := _real_day(_Written((year, _plain(month).rstrip("."), day), "", ""), "ymd", is_fixed=True):
        return datetime(found.year, found.month, found.day)
    raise ValueError("There is no such day in the calendar. The columns must be year, month and day, in that order.")


def month_number(text: str) -> int | None:
    """Of a month's name or number, as in "Mar", "MARÇO", "3" or "03 - March"."""
    if numbered := re.fullmatch(r"(\d\d?)(?:[月월]|[-. _]+([^\W\d_]+))?", text.strip()):
        number = int(numbered[1])
        return number if 1 <= number <= 12 and (not numbered[2] or month_number(numbered[2]) == number) else None
    return _MONTHS.get(_plain(text).rstrip("."))


def read_month(first: str, second: str = "") -> datetime | None:
    """The first day of a month given like "2024-03" or "Mar-24", or as a year and a month in either order."""
    if second:
        year, month = (first, second) if re.fullmatch(r"\d{4}", first) else (second, first)
    elif match := _YEAR_AND_MONTH.fullmatch(first):
        year, month = match.groups()
    elif (match := _MONTH_AND_YEAR.fullmatch(first)) and not (match[1].isdigit() and len(match[2]) == 2):
        month, year = match[1], match[2] if len(match[2]) == 4 else f"20{match[2]}"
    else:
        return None
    number = month_number(month)
    return datetime(int(year), number, 1) if number and re.fullmatch(r"(19|20)\d\d", year, re.ASCII) else None


def has_buddhist_year(text: str) -> bool:
    return bool(_BUDDHIST_YEAR.search(text))


def in_common_era(cell: Cell) -> Cell:
    """Thai exports count the years from 543 BC."""
    return _BUDDHIST_YEAR.sub(lambda year: str(int(year[0]) - 543), cell) if isinstance(cell, str) else cell


def can_swap_day_and_month(cells: Sequence[Cell]) -> bool:
    """Whether a column has cells that a spreadsheet took for dates, and none of them lies after the 12th."""
    days = {text[8:10] for text in texts_of(cells) if _ISO_START.match(text)}
    return bool(days) and max(days) <= "12"


def with_day_and_month_swapped(cell: Cell) -> Cell:
    """Only what a spreadsheet took for a date. What it could not take for one is still as it was written."""
    if isinstance(cell, str) and _ISO_START.match(cell):
        return f"{cell[:5]}{cell[8:10]}-{cell[5:7]}{cell[10:]}"
    return cell


def read_period(year: str, month: str = "") -> tuple[date, date] | None:
    """The first and last day of a year or a month: "2024", "2024-03", or the two parts apart. None for other text."""
    if not month and (both := re.fullmatch(r"(\d{4})[-/](\d\d?)", year, re.ASCII)):
        year, month = both.groups()
    if not re.fullmatch(r"(19|2\d)\d\d", year, re.ASCII):
        return None
    first = read_year_month_day(year, month or "1", "1").date()
    return first, first.replace(day=monthrange(first.year, first.month)[1]) if month else first.replace(
        month=12, day=31
    )


def holds_clocks(cells: Iterable[Cell]) -> bool:
    """Whether a column has times of day, and no dates."""

    def is_clock(cell: Cell) -> bool:
        try:
            read_clock(cell)
        except ValueError:
            return False
        return True

    sample = list(islice(filter(None, cells), 200))
    # 45306 is a spreadsheet's 15 January 2024, and SAP's 04:53:06. A column of nothing else is taken for dates.
    is_all_serials = all(re.fullmatch(r"[345]\d{4}", text_of(cell)) for cell in sample if cell != "0")
    # 02.03.25 is a time too, but times would not all be days of the calendar as well.
    if sample and all(re.fullmatch(r"(?!00)\d\d?\.(0?[1-9]|1[0-2])\.\d\d", text_of(cell)) for cell in sample):
        return False
    return 2 * sum(map(is_clock, sample)) > len(sample) and not (is_all_serials and set(sample) != {"0"})


def holds_dates(cells: Iterable[Cell]) -> bool:
    """Whether most of a column's first cells are dates, in one order or another."""

    def is_date(cell: Cell) -> bool:
        for order in ("dmy", "mdy", "ymd"):
            with suppress(ValueError):
                return read_moment(cell, order=order) is not None
        return False

    sample = list(islice((cell for cell in cells if cell and not _NO_DATE.fullmatch(text_of(cell))), 200))
    days = {text_of(cell)[:10] for cell in sample} if is_iso(sample) else ()
    return (bool(days) and all(map(is_date, days))) or 2 * sum(map(is_date, sample)) > len(sample)


def _zone(text: str | None) -> timezone | None:
    offset = re.search(r"([-+])(\d\d?):?(\d\d)?$", text or "")
    if offset is None:
        return UTC if text else None
    length = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
    return timezone(-length if offset[1] == "-" else length)


def _with_western_half(text: str) -> str:
    return _EAST_ASIAN_HALF.sub(lambda match: f"{match[2]} {'am' if match[1] else 'pm'}", text)


def _plain(text: str) -> str:
    return without_accents(" ".join(text.casefold().split()))


def _written(text: str) -> _Written | None:
    if len(text) > _LONGEST:
        return None
    if not text.isascii():
        text = _with_western_half(_EAST_ASIAN_DAY.sub(r"\1-\2-\3 ", text))
    plain = " ".join(_FILLERS.sub(" ", _plain(text)).split()).lstrip(", ")
    if packed := re.fullmatch(r"((?:19|20)\d\d)(0\d|1[0-2])(\d\d)[t ]?(\d{4}|\d{6}z?|\d\d?:.*)?", plain):
        return _Written((packed[1], packed[2], packed[3]), "", packed[4] or "")
    match = _DAY.match(plain)
    if match is None:
        return None
    first, before, second, after, third = match.groups()
    if (first.isdigit() and second.isdigit() and not before) or (second.isdigit() and not after):
        return None
    rest = re.sub(r"^(t|[ ,.:-]+)", "", plain[match.end() :])
    return _Written((first, second, third), before.strip(), rest)


def _real_day(written: _Written, order: str, *, is_fixed: bool = False) -> date | None:
    first, second, third = written.parts
    if not is_fixed and not written.needs_order:
        is_year_first = len(first) == 4 or (order == "ymd" and len(third) <= 2)
        order = "mdy" if not first.isdigit() else "ymd" if is_year_first else "dmy"
    year, month, day = {"dmy": (third, second, first), "mdy": (third, first, second)}.get(order, written.parts)
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        return date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
