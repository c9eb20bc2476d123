"""Which columns say when a failure began and ended, and how their dates are written."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median

from app.core.text import counted
from app.imports.columns.proposals.column import Column
from app.imports.columns.proposals.draft import Choice, Draft, OpenQuestion, best_first, quoted
from app.sheets import dates
from app.sheets.dates import DateOrder

# By the tier of a heading in the vocabulary.
_TIER_SCORES = {0: 8, 1: 6, 2: 4.5, 3: 4, 4: 2.5}
_CLUE_SCORES = {
    "fault": 2,
    "start": 1.5,
    "reported": 1,
    "date": 0.5,
    "end": -3,
    "closed": -1.5,
    "planned": -3,
    "changed": -4,
}
_ORDER_WORDS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
_ROWS_COMPARED = 100
_MOST_FALLBACKS = 3


def propose_start(draft: Draft) -> None:
    scores = _date_scores(draft)
    ranked = best_first(scores, least=-10)
    if draft.is_open("occurred_at"):
        parts = _in_parts(draft)
        if ranked and (scores[ranked[0]] > -1 or not parts):
            draft.read("occurred_at", _with_clock(draft, ranked[0]))
            _ask_which_date(draft, ranked, scores)
        elif parts:
            draft.read("occurred_at", parts)
        elif headed := draft.headed.columns.get("occurred_at"):
            draft.read("occurred_at", draft.at(headed))
    if (start := draft.first("occurred_at")) and draft.may_fall_back("occurred_at"):
        headed_ones = draft.at(draft.headed.fallbacks.get("occurred_at", ()))
        others = [each for each in ranked if each is not start and not each.says("changed") and each in draft.unread()]
        if found := _gap_fillers(start, others, besides=[each for each in headed_ones if each is not start]):
            draft.fall_back("occurred_at", found)


def _date_scores(draft: Draft) -> dict[Column, float]:
    unread, tiers = draft.unread(), draft.sample.candidates.fitting("occurred_at")
    found = [column for column in unread if column.holds("date", share=0.5)]
    numeric = [column for column in unread if column.holds("number") and column.holds_days]
    found += [column for column in numeric if column.says("date", "start") or column.index in tiers or not found]
    scores = {}
    for column in found:
        by_heading = _TIER_SCORES.get(tiers.get(column.index, -1))
        by_clues = sum(score for clue, score in _CLUE_SCORES.items() if column.says(clue))
        is_constant = column.distinct == 1 and column.filled > 20
        # A failure's own date is best however often it is empty, as another can fill it.
        scores[column] = (by_clues + 2 * (column.fill - 1) if by_heading is None else by_heading) - 4 * is_constant
    # With nothing else to go by, the earlier of two dates is the start.
    for first, second in pairwise(best_first(scores, least=-10)[:3]):
        if abs(scores[first] - scores[second]) < 0.3 and median(hours_between([first], [second]) or [0]) < 0:
            scores[second] = scores[first] + 0.1
    return scores


def _in_parts(draft: Draft) -> list[Column]:
    """A year, a month and perhaps a day, each in a column of its own; or a month with its year in one."""
    unread = draft.unread()

    def within(column: Column, lowest: int, highest: int) -> bool:
        return all(
            text.isdecimal() and len(text) < 5 and lowest <= int(text) <= highest for text, _ in column.common[:12]
        )

    years = [each for each in unread if within(each, 1985, 2100) and (each.says("year") or each.distinct < 30)]
    months = [each for each in unread if each.holds("month") or (each.says("month") and within(each, 1, 12))]
    whole = [each for each in months if dates.read_month(each.common[0][0])]
    if whole or not (years and months):
        return whole[:1]
    year = max(years, key=lambda each: each.says("year"))
    days = [each for each in unread if each.says("date") and each is not months[0] and within(each, 1, 31)]
    return [year, months[0], *days[:1]]


def period_columns(draft: Draft) -> list[Column]:
    """Those that give a row's month, or else its day."""
    return _in_parts(draft) or best_first(_date_scores(draft), least=-10)[:1]


def _with_clock(draft: Draft, day: Column) -> list[Column]:
    headed = draft.at(draft.headed.columns.get("occurred_at", ()))
    if day in headed[:1] and len(headed) > 1:
        return headed if headed[-1].holds_times_of_day or not headed[-1].filled else [day]
    every = _clocks(draft)
    clocks = [each for each in every if not each.says("end", "closed", "changed", "planned")]
    # Two times side by side are the start and the end of the stop, whenever the form was sent.
    paired = [first for first, second in pairwise(every) if first in clocks and second.index == first.index + 1]
    near = [each for each in clocks if each.index == day.index + 1 or (each.says("start") and len(clocks) < 3)]
    return [day, *([] if day.has_times else near)[:1]] if len(every) != 2 or not paired else [day, *paired]


def _clocks(draft: Draft) -> list[Column]:
    """Times of day are spread over a shift at least. Durations on a clock are mostly short."""
    return [
        column
        for column in draft.unread()
        if column.holds("clock", share=0.98) and column.holds_times_of_day
        if column.says("start", "end")
        or (median(column.numbers or [12]) > 6 and not column.says("duration", "total", "labour"))
    ]


def _ask_which_date(draft: Draft, ranked: Sequence[Column], scores: dict[Column, float]) -> None:
    """Dates that lie days apart give the same ranking."""
    best = ranked[0]
    rivals = [each for each in ranked[1:4] if scores[each] > scores[best] - 1 and each.fill > 0.5]
    rivals = [each for each in rivals if median(map(abs, hours_between([best], [each]) or [0])) > 30 * 24]
    if rivals:
        choices = [draft.column_choice("occurred_at", _with_clock(draft, each)) for each in rivals]
        choices.insert(0, draft.column_choice("occurred_at", draft.columns["occurred_at"]))
        draft.open_questions.append(OpenQuestion("column", "Which column says when a failure began?", 0.3, choices))


def _gap_fillers(own: Column, others: Sequence[Column], *, besides: Sequence[Column]) -> list[Column]:
    gaps, found = {row for row, key in enumerate(own.keys) if not key.strip("0./-: ")}, []
    for column in dict.fromkeys([*besides, *others]):
        filled = {row for row in gaps if column.keys[row]}
        if filled or column in besides:
            found.append(column)
            gaps -= filled
    return found[:_MOST_FALLBACKS]


def find_end(draft: Draft) -> list[Column]:
    """The columns that may say when a failure ended. Whether they are read depends on the downtime."""
    start = draft.columns.get("occurred_at")
    if not draft.is_open("restored_at") or not start:
        return draft.columns.get("restored_at", [])
    if headed := draft.at(draft.headed.columns.get("restored_at", ())):
        return headed if headed[0] not in start else []
    unread = [*draft.unread(), *draft.fallbacks.get("occurred_at", ())]
    days = [each for each in unread if each.holds_days and not each.says("planned", "changed", "start", "reported")]
    clocks = [each for each in _clocks(draft) if not each.says("planned", "changed", "start", "reported")]
    for day in sorted(days, key=lambda each: not each.says("end")):
        if day.says("end", "closed") or day.index == start[-1].index + 1:
            return [day, *(each for each in clocks if each.index == day.index + 1 and not day.has_times)]
    ends = [each for each in clocks if each.says("end") or each.index == start[-1].index + 1]
    return ends[:1] if len(start) == 2 or start[0].has_times else []


def has_clock(columns: Sequence[Column]) -> bool:
    return columns[-1].has_times or columns[-1].holds("clock") or (len(columns) == 2 and columns[0].holds_days)


def hours_between(start: Sequence[Column], end: Sequence[Column]) -> list[float]:
    return list(spans(start, end).values())


def spans(start: Sequence[Column], end: Sequence[Column]) -> dict[int, float]:
    """The hours from start to end, for some of the sample's rows."""
    found = {}
    for row in _spread(end[0]):
        began = _moment(start, row)
        ended = began and (_on_day(began, end[0], row) if end[0].holds("clock") else _moment(end, row))
        if began and ended:
            hours = (ended.replace(tzinfo=None) - began.replace(tzinfo=None)) / timedelta(hours=1)
            found[row] = hours % 24 if end[0].holds("clock") else hours
    return found


def _spread(column: Column) -> list[int]:
    rows = [row for row, key in enumerate(column.keys) if key]
    return rows[:: len(rows) // _ROWS_COMPARED + 1]


def _moment(columns: Sequence[Column], row: int) -> datetime | None:
    day = columns[0].moment(row)
    return _on_day(day, columns[1], row) if day and len(columns) == 2 else day


def _on_day(day: datetime, clock: Column, row: int) -> datetime | None:
    try:
        return dates.read_clock(clock.cells[row]).on(day)
    except ValueError:
        return None


def propose_date_format(draft: Draft) -> None:
    fields = ("occurred_at", "restored_at", "updated_at", "period_start", "period_end", "in_service_from", "retired_on")
    read = [found[0] for name in fields if (found := draft.columns.get(name))] + draft.fallbacks.get("occurred_at", [])
    columns = [column for column in read if column.holds("date", share=0.3)]
    buddhist = next((text for each in columns for text, _ in each.common[:1] if dates.has_buddhist_year(text)), None)
    if buddhist and draft.may_set("buddhist_years"):
        draft.assume(
            f"The year in a date such as {buddhist!r} is read as one of the Buddhist era.", buddhist_years=True
        )
    if draft.may_set("date_order"):
        _propose_order(draft, [column for column in columns if not column.parsed.date_order])
    if draft.may_set("swapped_dates"):
        _propose_swap(draft, columns)


def _propose_order(draft: Draft, columns: Sequence[Column]) -> None:
    found = [column.order_evidence for column in columns]
    proved = {order for evidence in found for order in evidence.examples}
    unclear = next((each for each in columns if _is_unclear(each.order_evidence, is_proved=bool(proved))), None)
    if unclear is None:
        draft.keys |= {"date_order": proved.pop()} if len(proved) == 1 else {}
        return
    elsewhere = [each.order_evidence for each in draft.unread() if each.holds("date")]
    witnessed = {order for each in elsewhere if not (each.all_dotted or each.year_may_lead) for order in each.examples}
    evidence = unclear.order_evidence
    if len(witnessed) == 1 and not evidence.examples and not evidence.year_may_lead:
        draft.keys["date_order"] = witnessed.pop()
        return
    orders: list[DateOrder] = ["dmy", "mdy", "ymd"] if evidence.year_may_lead else ["dmy", "mdy"]
    readings = {order: [day for row in _spread(unclear) if (day := unclear.moment(row, order))] for order in orders}
    # Read the wrong way, days are lost, or are scattered over the year.
    orders.sort(key=lambda order: (-len(readings[order]), _scatter(readings[order])))
    choices = [
        Choice(
            f"{_ORDER_WORDS[order]}: from {min(days):%d %b %Y} to {max(days):%d %b %Y}",
            draft.sample.rows_of(unclear.filled * len(days) // len(_spread(unclear))),
            {"date_order": order},
        )
        for order in orders
        if (days := readings[order])
    ]
    example = evidence.either_way or evidence.year_may_lead or unclear.common[0][0]
    draft.assume(f"Dates such as {example!r} are read {_ORDER_WORDS[orders[0]].lower()}.", date_order=orders[0])
    draft.open_questions.append(
        OpenQuestion("dates", f"How is a date such as {example!r} in {unclear!r} written?", 0.6, choices)
    )


def _is_unclear(evidence: dates.OrderEvidence, *, is_proved: bool) -> bool:
    is_open = bool(evidence.either_way) and not (is_proved or evidence.all_dotted)
    return is_open or len(evidence.examples) > 1 or bool(evidence.year_may_lead)


def _scatter(days: Sequence[datetime]) -> int:
    return sum(abs(second.toordinal() - first.toordinal()) for first, second in pairwise(days))


def _propose_swap(draft: Draft, columns: Sequence[Column]) -> None:
    """A spreadsheet with another order of dates takes 6/3 for 6 March, and leaves 6/16 as text."""
    for column in columns:
        typed = [text for text in column.counts if dates.with_day_and_month_swapped(text) != text]
        if not (typed and column.order_evidence.examples and dates.can_swap_day_and_month(list(column.counts))):
            continue
        order = next(iter(column.order_evidence.examples))
        as_text = [day for row in _spread(column) if column.texts[row][4:5] != "-" and (day := column.moment(row))]
        both = [
            (
                dates.read_moment(text, order=order),
                dates.read_moment(dates.with_day_and_month_swapped(text), order=order),
            )
            for text in typed[:_ROWS_COMPARED]
            if dates.holds_dates([text])
        ]
        as_it_stands, swapped = (_distance([day for pair in both if (day := pair[side])], as_text) for side in (0, 1))
        has_late_texts_only = len(typed) > 5 and not column.order_evidence.either_way
        is_swapped = swapped < as_it_stands or (swapped == as_it_stands and has_late_texts_only)
        rows, other = draft.sample.rows_of(sum(map(column.counts.__getitem__, typed))), both[0][1]
        choices = [
            Choice(f"Yes: {typed[0][:10]} means {other:%d %b %Y}", rows, {"swapped_dates": True}),
            Choice("No: read them as they stand", rows, {"swapped_dates": False}),
        ]
        text = f"Did a spreadsheet swap day and month in {counted(rows, 'date')} of {quoted([column])}?"
        draft.open_questions.append(OpenQuestion("dates", text, 0.6, choices if is_swapped else choices[::-1]))
        draft.keys["swapped_dates"] = is_swapped
        if is_swapped:
            draft.assume(f"Day and month are swapped back in {counted(rows, 'date')} that a spreadsheet had swapped.")
        return


def _distance(days: Sequence[datetime], others: Sequence[datetime]) -> int:
    """How many months in all the days lie from the nearest month that the others have."""
    months = {12 * day.year + day.month for day in others}
    return sum(min((abs(12 * day.year + day.month - month) for month in months), default=0) for day in days)
